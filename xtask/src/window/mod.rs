//! The plugin's editor in a real window, with a pointer, a keyboard and a camera.

#[cfg(windows)]
mod win32;
#[cfg(target_os = "linux")]
mod x11;

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};

#[cfg(windows)]
pub use self::win32::{Frame, dispatch_messages};
#[cfg(target_os = "linux")]
pub use self::x11::{Frame, PACKAGES, VirtualScreen, set_resources};

/// Between two steps of a user or a busy host.
const PAUSE: Duration = Duration::from_millis(60);

/// A key that the tests press.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Key {
    /// The space bar.
    Space,
    /// The right arrow.
    Right,
    /// The down arrow.
    Down,
    /// Escape.
    Escape,
    /// The key of a small letter or a digit on a US keyboard, by its scan code.
    Typed(u8, char),
    /// Return.
    Enter,
    /// The digit 4.
    Four,
    /// S while Ctrl is held.
    ControlS,
}

impl Frame {
    /// Types small letters, digits and spaces.
    pub fn write(&self, text: &str) -> Result<()> {
        const ROWS: [(u8, &str); 4] =
            [(0x02, "1234567890"), (0x10, "qwertyuiop"), (0x1e, "asdfghjkl"), (0x2c, "zxcvbnm")];
        text.chars().try_for_each(|letter| {
            let code = ROWS.iter().find_map(|(first, row)| Some(first + row.find(letter)? as u8));
            self.press(code.map_or(Key::Space, |code| Key::Typed(code, letter)))
        })
    }

    /// Presses the left button at one place, and lets it go at another or the same.
    pub fn drag(&self, from: (i16, i16), to: (i16, i16)) -> Result<()> {
        self.point(from)?;
        self.button(true)?;
        self.point(((from.0 + to.0) / 2, (from.1 + to.1) / 2))?;
        self.point(to)?;
        self.button(false)
    }

    /// Writes [`Self::photograph`] as a PNG file.
    pub fn save_photograph(&self, path: &Path) -> Result<()> {
        let file = std::fs::File::create(path)
            .with_context(|| format!("cannot write {}", path.display()))?;
        let mut png = png::Encoder::new(std::io::BufWriter::new(file), self.size.0, self.size.1);
        png.set_color(png::ColorType::Rgb);
        Ok(png.write_header()?.write_image_data(&self.photograph()?)?)
    }
}

/// Red, green and blue, from the four bytes a pixel that both systems give.
fn to_rgb(pixels: &[u8]) -> Vec<u8> {
    pixels.chunks_exact(4).flat_map(|pixel| [pixel[2], pixel[1], pixel[0]]).collect()
}
