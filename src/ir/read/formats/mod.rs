//! The formats, and how each is known. A new one is a file here, and a line in [`open`].

mod alac;
mod apple;
mod codebooks;
mod flac;
mod ima4;
mod library;
mod mp3;
mod mp4;
mod opus;
pub(super) mod raw;
mod sun;
pub(super) mod text;
mod vorbis;
mod wav;
mod waves;

use self::raw::Raw;
use super::{Reader, Source};
use crate::ir::{Cause, refuse};

pub(super) fn open(mut source: Source, raw: Option<Raw>) -> Result<Reader, Cause> {
    let start = source.peek(0, 4096)?;
    let kind = start.get(8..12).unwrap_or_default();
    match (start.get(..4).unwrap_or_default(), kind) {
        _ if start.is_empty() => refuse!("the file is empty"),
        (b"RIFF", b"WAVE" | b"") => return wav::open(source, "WAV"),
        (b"RIFX", b"WAVE") => return wav::open(source, "RIFX"),
        (b"RF64", b"WAVE") => return wav::open(source, "RF64"),
        (b"BW64", b"WAVE") => return wav::open(source, "BW64"),
        (b"riff", b"\xA5\xD6\x28\xDB") => return wav::open(source, "W64"),
        (b"FORM", b"AIFF") => return apple::open_aiff(source, "AIFF"),
        (b"FORM", b"AIFC") => return apple::open_aiff(source, "AIFC"),
        (b"caff", _) => return apple::open_caf(source),
        (b".snd", _) => return sun::open(source),
        (b"wvIR", _) => return waves::open(source),
        (b"fLaC", _) => return library::open(source, "FLAC", 0),
        (b"OggS", _) if opus::is_one(&start) => return opus::open(source),
        (b"OggS", _) => return vorbis::open(source),
        ([b'I', b'D', b'3', 2..=4], _) if start.len() > 10 => {
            let len = start[6..10].iter().fold(0, |len, &byte| len << 7 | u64::from(byte & 0x7F));
            let is_flac = source.array(10 + len)? == Some(*b"fLaC");
            return library::open(source, if is_flac { "FLAC" } else { "MP3" }, 10 + len);
        }
        (b"PK\x03\x04", _) => {
            refuse!("it is a zip archive or a spreadsheet, not audio; unpack it, or save it as CSV")
        }
        (b"\0\x05\x16\x07", _) => {
            refuse!(
                "it is a macOS sidecar, not audio; open the file of the same name without the “._”"
            )
        }
        (b"wvpk", _) => refuse!("it is WavPack, which is not read; save it as WAV or FLAC"),
        _ if start.get(4..8) == Some(b"ftyp") => return mp4::open(source),
        _ => {}
    }
    // A few raw samples can look like text by chance.
    if text::is_text(&start) && (raw.is_none() || text::has_numbers(&start)) {
        return text::open(source);
    }
    match raw {
        Some(raw) => raw::open(source, raw),
        None if mp3::is_mp3(&start) => library::open(source, "MP3", 0),
        None => Err(Cause::Unknown),
    }
}
