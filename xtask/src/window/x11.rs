//! A host's window on X11, and a virtual screen to put it on.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{self as x, ConnectionExt, EventMask};
use x11rb::protocol::xtest::ConnectionExt as _;
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

use super::{Key, PAUSE, to_rgb};
use crate::host::Host;

/// The Debian packages that a window on a virtual screen takes.
pub const PACKAGES: &str =
    "xvfb libgl1 libglx-mesa0 libgl1-mesa-dri libx11-xcb1 libxcursor1 libxkbcommon-x11-0";

/// The keys to hold down, in order. A virtual screen has a US keyboard.
fn keycodes(key: Key) -> Vec<u8> {
    match key {
        Key::Space => vec![65],
        Key::Right => vec![114],
        Key::Down => vec![116],
        Key::Escape => vec![9],
        Key::Typed(code, _) => vec![code + 8],
        Key::Enter => vec![36],
        Key::Four => vec![13],
        Key::ControlS => vec![37, 39],
    }
}

/// Sets the screen's resources, such as its density.
pub fn set_resources(lines: &str) -> Result<()> {
    let (connection, screen) = x11rb::connect(None)?;
    let (root, name) = (connection.setup().roots[screen].root, x::AtomEnum::RESOURCE_MANAGER);
    Ok(connection
        .change_property8(x::PropMode::REPLACE, root, name, x::AtomEnum::STRING, lines.as_bytes())?
        .check()?)
}

/// An X server of our own, which ends when this is dropped.
pub struct VirtualScreen(Child);

impl VirtualScreen {
    /// Starts it, and points this process at it.
    ///
    /// # Safety
    ///
    /// It sets `DISPLAY`, so no other thread may be reading the environment.
    pub unsafe fn start() -> Result<Self> {
        let mut server = Command::new("Xvfb");
        server.args("-displayfd 1 -noreset -nolisten tcp -screen 0 2400x1600x24".split(' '));
        let mut screen = Self(
            server
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .context("cannot start Xvfb")?,
        );
        let mut number = String::new();
        BufReader::new(screen.0.stdout.as_mut().context("no pipe")?).read_line(&mut number)?;
        let number: u32 = number.trim().parse().context("Xvfb did not start")?;
        // SAFETY: the caller has promised it.
        unsafe { std::env::set_var("DISPLAY", format!(":{number}")) };
        Ok(screen)
    }
}

impl Drop for VirtualScreen {
    fn drop(&mut self) {
        // Asked politely, it removes its socket.
        if !Command::new("sh")
            .args(["-c", &format!("kill {}", self.0.id())])
            .status()
            .is_ok_and(|s| s.success())
        {
            _ = self.0.kill();
        }
        _ = self.0.wait();
    }
}

/// A host's window with the editor in it.
pub struct Frame {
    connection: RustConnection,
    root: x::Window,
    window: x::Window,
    /// In pixels.
    pub size: (u32, u32),
}

impl Frame {
    /// Opens the editor, at the host's scale factor. Like a busy host it pauses between the steps,
    /// and sizes its own window last.
    pub fn open(host: &mut Host, scale: f64) -> Result<Self> {
        let (connection, screen) = x11rb::connect(None)?;
        let (root, window) = (connection.setup().roots[screen].root, connection.generate_id()?);
        let (width, height) = host.create_editor(scale)?;
        let keys = x::CreateWindowAux::new().event_mask(EventMask::KEY_PRESS);
        connection.create_window(
            0,
            window,
            root,
            0,
            0,
            1,
            1,
            0,
            x::WindowClass::INPUT_OUTPUT,
            0,
            &keys,
        )?;
        connection.map_window(window)?.check()?;
        std::thread::sleep(PAUSE);
        host.attach_editor(window as usize)?;
        let size = x::ConfigureWindowAux::new().width(width).height(height);
        connection.configure_window(window, &size)?.check()?;
        std::thread::sleep(PAUSE);
        host.show_editor()?;
        Ok(Self { connection, root, window, size: (width, height) })
    }

    /// The window of a program that has one of its own, if the screen shows one.
    pub fn of_app() -> Result<Self> {
        let (connection, screen) = x11rb::connect(None)?;
        let root = connection.setup().roots[screen].root;
        let windows = connection.query_tree(root)?.reply()?.children;
        for window in windows {
            let place = connection.get_geometry(window)?.reply()?;
            if place.width > 100
                && connection.get_window_attributes(window)?.reply()?.map_state
                    == x::MapState::VIEWABLE
            {
                return Ok(Self {
                    connection,
                    root,
                    window,
                    size: (place.width.into(), place.height.into()),
                });
            }
        }
        bail!("no window is open")
    }

    /// Closes the editor, and then the window.
    pub fn close(self, host: &mut Host) {
        host.close_editor();
    }

    /// Resizes it to the nearest size that the editor allows.
    pub fn resize(&mut self, host: &mut Host, size: (u32, u32)) -> Result<()> {
        self.size = host.nearest_editor_size(size)?;
        let size = x::ConfigureWindowAux::new().width(self.size.0).height(self.size.1);
        self.connection.configure_window(self.window, &size)?.check()?;
        host.resize_editor(self.size)
    }

    fn fake(&self, kind: u8, detail: u8, (x, y): (i16, i16)) -> Result<()> {
        let at = self.connection.translate_coordinates(self.window, self.root, x, y)?.reply()?;
        self.connection
            .xtest_fake_input(kind, detail, 0, self.root, at.dst_x, at.dst_y, 0)?
            .check()?;
        std::thread::sleep(PAUSE);
        Ok(())
    }

    /// Moves the pointer.
    pub fn point(&self, at: (i16, i16)) -> Result<()> {
        self.fake(x::MOTION_NOTIFY_EVENT, 0, at)
    }

    /// Presses the left button, or lets it go.
    pub fn button(&self, is_down: bool) -> Result<()> {
        self.fake(if is_down { x::BUTTON_PRESS_EVENT } else { x::BUTTON_RELEASE_EVENT }, 1, (0, 0))
    }

    /// Clicks the right button at a place.
    pub fn right_click(&self, at: (i16, i16)) -> Result<()> {
        self.point(at)?;
        [x::BUTTON_PRESS_EVENT, x::BUTTON_RELEASE_EVENT]
            .into_iter()
            .try_for_each(|kind| self.fake(kind, 3, (0, 0)))
    }

    /// Presses and releases a key.
    pub fn press(&self, key: Key) -> Result<()> {
        keycodes(key).iter().try_for_each(|&code| self.fake(x::KEY_PRESS_EVENT, code, (0, 0)))?;
        keycodes(key)
            .iter()
            .rev()
            .try_for_each(|&code| self.fake(x::KEY_RELEASE_EVENT, code, (0, 0)))
    }

    /// Whether a key has reached the host's own window since the last call.
    pub fn host_got(&self, key: Key) -> bool {
        let is_it = |got: x::KeyPressEvent| {
            Some(&got.detail) == keycodes(key).last()
                && got.state.contains(x::KeyButMask::CONTROL) == (key == Key::ControlS)
        };
        let mut events = std::iter::from_fn(|| self.connection.poll_for_event().ok()?);
        events.any(|event| matches!(event, Event::KeyPress(got) if is_it(got)))
    }

    /// The version and the flags that the editor's window gives to an embedder.
    pub fn xembed_info(&self) -> Option<Vec<u32>> {
        let atom = self.connection.intern_atom(false, b"_XEMBED_INFO").ok()?.reply().ok()?.atom;
        let property = self
            .connection
            .get_property(false, self.editor()?, atom, atom, 0, 2)
            .ok()?
            .reply()
            .ok()?;
        property.value32().map(Iterator::collect)
    }

    fn editor(&self) -> Option<x::Window> {
        self.connection.query_tree(self.window).ok()?.reply().ok()?.children.first().copied()
    }

    /// The size of the editor's own window, if there is one.
    pub fn editor_size(&self) -> Option<(u32, u32)> {
        let geometry = self.connection.get_geometry(self.editor()?).ok()?.reply().ok()?;
        Some((geometry.width.into(), geometry.height.into()))
    }

    /// Drags a file in from an X client of its own, as a file manager does by XDND.
    pub fn drop_file(&self, path: &Path, (x, y): (i16, i16)) -> Result<()> {
        // A host's toolkit may have windows of its own around the editor's.
        let inner = |&window: &x::Window| {
            let child = self
                .connection
                .translate_coordinates(self.window, window, x, y)
                .ok()?
                .reply()
                .ok()?
                .child;
            (child != x11rb::NONE).then_some(child)
        };
        let target = std::iter::successors(Some(self.window), inner).last().context("no editor")?;
        let at = self.connection.translate_coordinates(self.window, self.root, x, y)?.reply()?;
        let (client, _) = x11rb::connect(None)?;
        let (source, plain) = (client.generate_id()?, x::CreateWindowAux::new());
        client.create_window(
            0,
            source,
            self.root,
            0,
            0,
            1,
            1,
            0,
            x::WindowClass::INPUT_OUTPUT,
            0,
            &plain,
        )?;
        let atom =
            |name: &str| anyhow::Ok(client.intern_atom(false, name.as_bytes())?.reply()?.atom);
        let send = |name: &str, [a, b, c, d]: [u32; 4]| {
            let message = x::ClientMessageEvent::new(32, target, atom(name)?, [source, a, b, c, d]);
            anyhow::Ok(client.send_event(false, target, EventMask::NO_EVENT, message)?.check()?)
        };
        client.set_selection_owner(source, atom("XdndSelection")?, x11rb::CURRENT_TIME)?;
        send("XdndEnter", [5 << 24, atom("text/uri-list")?, 0, 0])?;
        send(
            "XdndPosition",
            [0, (at.dst_x as u32) << 16 | at.dst_y as u32, 0, atom("XdndActionCopy")?],
        )?;

        let escape = |&byte: &u8| if byte == b'/' { "/".into() } else { format!("%{byte:02X}") };
        let uri: String =
            std::path::absolute(path)?.as_os_str().as_encoded_bytes().iter().map(escape).collect();
        let start = Instant::now();
        while start.elapsed() < Duration::from_secs(20) {
            match client.poll_for_event()? {
                Some(Event::SelectionRequest(x::SelectionRequestEvent {
                    time,
                    requestor,
                    selection,
                    target,
                    property,
                    ..
                })) => {
                    client.change_property8(
                        x::PropMode::REPLACE,
                        requestor,
                        property,
                        target,
                        format!("file://{uri}\r\n").as_bytes(),
                    )?;
                    let (response_type, sequence) = (x::SELECTION_NOTIFY_EVENT, 0);
                    let answer = x::SelectionNotifyEvent {
                        response_type,
                        sequence,
                        time,
                        requestor,
                        selection,
                        target,
                        property,
                    };
                    client.send_event(false, requestor, EventMask::NO_EVENT, answer)?.check()?;
                }
                Some(Event::ClientMessage(message)) if message.type_ == atom("XdndStatus")? => {
                    send("XdndDrop", [0; 4])?
                }
                Some(Event::ClientMessage(message)) if message.type_ == atom("XdndFinished")? => {
                    return Ok(());
                }
                _ => std::thread::sleep(Duration::from_millis(5)),
            }
        }
        bail!("the editor did not take the drop")
    }

    /// The window's pixels, as red, green and blue.
    pub fn photograph(&self) -> Result<Vec<u8>> {
        let (width, height) = (self.size.0 as u16, self.size.1 as u16);
        let image = self
            .connection
            .get_image(x::ImageFormat::Z_PIXMAP, self.window, 0, 0, width, height, !0)?
            .reply()?;
        Ok(to_rgb(&image.data))
    }
}
