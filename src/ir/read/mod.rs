//! From bytes to samples. A file is known by its content, and read a piece at a time.
//!
//! Uncompressed containers have readers of our own, because no library reads all the variants
//! and mistakes that are found in response files.

mod chunks;
mod format;
mod formats;
mod pcm;
mod reader;
mod source;
pub(crate) mod speakers;
mod warnings;

use super::Cause;

pub(crate) use format::{Ambisonics, Format};
pub use formats::raw::Raw;
#[cfg(any(feature = "cli", feature = "editor"))]
pub(crate) use formats::text::points::read_curve;
pub(crate) use formats::text::{decode as decode_text, is_text};
pub use pcm::{SampleType, UnknownSampleType};
pub(crate) use reader::{Reader, guarded};
pub(crate) use source::Source;

impl Reader {
    /// [`Self::open`], for a file whose name may say that it is a sound field. That keeps its order,
    /// whichever speakers its format takes the channels for.
    pub fn open_named(source: Source, raw: Option<Raw>, name: &str) -> Result<Self, Cause> {
        let mut reader = Self::open(source, raw)?;
        let format = &mut reader.format;
        format.ambisonics = format.ambisonics.or_else(|| named_ambisonics(name));
        if format.ambisonics.is_some() || has_word(name, &[" hoa", " foa ", " toa ", "ambisonic"]) {
            reader.keep_order();
        }
        Ok(reader)
    }

    /// `raw` counts only for a file that is neither audio with a header nor text.
    pub fn open(source: Source, raw: Option<Raw>) -> Result<Self, Cause> {
        let shrunk = source.shrunk();
        let reader = guarded(|| formats::open(source, raw));
        shrunk.check()?;
        reader.map(|reader| reader.watching(shrunk))
    }
}

/// A blank in one of the `words` stands for the name's end or any separator.
fn has_word(name: &str, words: &[&str]) -> bool {
    let spaced = format!(" {} ", name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), " "));
    words.iter().any(|word| spaced.contains(word))
}

/// The convention that a file's name gives away.
fn named_ambisonics(name: &str) -> Option<Ambisonics> {
    if has_word(name, &["ambix", " acn ", "sn3d"]) {
        return Some(Ambisonics::AmbiX);
    }
    let words = ["bformat", " b format", " bfmt ", " bf ", " fuma ", "wxyz"];
    (name.to_lowercase().ends_with(".amb") || has_word(name, &words)).then_some(Ambisonics::FuMa)
}
