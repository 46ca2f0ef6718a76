//! From bytes to samples. A file is known by its content, and read a piece at a time.
//!
//! Uncompressed containers have readers of our own, because no library reads all the variants
//! and mistakes that are found in response files.

mod alac;
mod apple;
mod chunks;
mod codebooks;
mod flac;
mod ima4;
mod library;
mod mp3;
mod pcm;
mod source;
pub(crate) mod speakers;
mod sun;
mod text;
mod vorbis;
mod wav;
mod waves;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub use pcm::{SampleType, UnknownSampleType};
use serde::{Deserialize, Serialize};
pub(crate) use source::Source;
#[cfg(feature = "cli")]
pub(crate) use text::is_text;

use super::{Cause, limits, refuse};

/// How to read a file that has no header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Raw {
    /// How each sample is stored.
    pub sample_type: SampleType,
    /// The sample rate in Hz.
    pub rate: u32,
    /// How many channels are interleaved.
    pub channels: usize,
}

/// A convention for the channels of a sound field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Ambisonics {
    /// W, X, Y, Z, with W 3 dB down.
    FuMa,
    /// W, Y, Z, X, in SN3D.
    AmbiX,
}

/// What a file says of itself.
#[derive(Clone, Debug)]
pub(crate) struct Format {
    pub container: &'static str,
    pub encoding: String,
    pub rate: Option<u32>,
    pub channels: usize,
    /// The length, where it is known before reading.
    pub frames: Option<u64>,
    /// Whether that is measured, and not just promised.
    pub is_length_sure: bool,
    pub ambisonics: Option<Ambisonics>,
    /// What the channels are, where the file says so. They are read in WAV's order.
    pub speakers: Option<speakers::Speakers>,
}

impl Format {
    /// Of a file that says no more than this, which is checked.
    fn new(
        container: &'static str,
        encoding: impl ToString,
        rate: Option<f64>,
        channels: usize,
    ) -> Result<Self, Cause> {
        Ok(Self {
            container,
            encoding: encoding.to_string(),
            channels: limits::check_channels(channels)?,
            rate: rate.map(limits::check_rate).transpose()?,
            frames: None,
            is_length_sure: false,
            ambisonics: None,
            speakers: None,
        })
    }

    /// WAV's channel mask for it, if it says what its channels are.
    pub fn mask(&self) -> Option<u32> {
        Some(self.speakers.as_ref()?.iter().fold(0, |mask, speaker| mask | 1 << speaker))
    }
}

trait Decode: Send {
    /// Appends some whole interleaved frames, perhaps none. Returns whether more may follow.
    fn next(&mut self, to: &mut Vec<f32>, warnings: &mut Vec<String>) -> Result<bool, Cause>;
}

/// Samples that are all in memory already, or none that are left.
impl Decode for Vec<f32> {
    fn next(&mut self, to: &mut Vec<f32>, _: &mut Vec<String>) -> Result<bool, Cause> {
        to.append(self);
        Ok(false)
    }
}

/// An open audio file of any length.
pub(crate) struct Reader {
    pub format: Format,
    /// Complete once the file has been read.
    pub warnings: Vec<String>,
    decoder: Box<dyn Decode>,
    /// The stored channel for each place, unless that is the order that they are in.
    order: Option<Vec<usize>>,
}

impl Reader {
    fn new(mut format: Format, warnings: Vec<String>, decoder: impl Decode + 'static) -> Self {
        // Two channels are left and right, whatever a file calls them.
        format
            .speakers
            .take_if(|all| format.channels <= 2 || ![0, format.channels].contains(&all.len()));
        let order =
            format.speakers.as_deref().map(speakers::order).filter(|order| !order.is_sorted());
        Self { format, warnings, decoder: Box::new(decoder), order }
    }

    /// [`Self::open`], for a file whose name may say that it is a sound field. That keeps its order,
    /// whichever speakers its format takes the channels for.
    pub fn open_named(source: Source, raw: Option<Raw>, name: &str) -> Result<Self, Cause> {
        let mut reader = Self::open(source, raw)?;
        let format = &mut reader.format;
        format.ambisonics = format.ambisonics.or_else(|| named_ambisonics(name));
        if format.ambisonics.is_some() || has_word(name, &[" hoa", " foa ", " toa ", "ambisonic"]) {
            (format.speakers, reader.order) = (Some(Vec::new()), None);
        }
        Ok(reader)
    }

    /// `raw` counts only for a file that is neither audio with a header nor text.
    pub fn open(source: Source, raw: Option<Raw>) -> Result<Self, Cause> {
        guarded(|| open(source, raw))
    }

    /// Appends some whole interleaved frames, perhaps none. Returns whether more may follow.
    pub fn read(&mut self, to: &mut Vec<f32>) -> Result<bool, Cause> {
        let start = to.len();
        let more = guarded(|| self.decoder.next(to, &mut self.warnings))?;
        if let Some(order) = &self.order {
            let stored = to.split_off(start);
            to.extend(
                stored
                    .chunks_exact(order.len())
                    .flat_map(|frame| order.iter().map(|&at| frame[at])),
            );
        }
        if !more {
            self.decoder = Box::new(Vec::new());
        }
        Ok(more)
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

/// Keeps a decoding library's panic on a damaged file from taking the host down.
fn guarded<T>(decode: impl FnOnce() -> Result<T, Cause>) -> Result<T, Cause> {
    catch_unwind(AssertUnwindSafe(decode)).unwrap_or_else(|_| refuse!("{DECODER_FAILED}"))
}

const JOINED_ON: &str = "another file, which was joined on to it";
const OTHER_PART: &str = "its next part has another rate, number of channels or codec";
const DECODER_FAILED: &str = "it is damaged: its decoder gave up";

fn open(mut source: Source, raw: Option<Raw>) -> Result<Reader, Cause> {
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
        _ if start.get(4..8) == Some(b"ftyp") => {
            refuse!("it is MP4 or M4A, which is not read; save it as WAV or FLAC")
        }
        _ => {}
    }
    // A few raw samples can look like text by chance.
    if text::is_text(&start) && (raw.is_none() || text::has_numbers(&start)) {
        return text::open(source);
    }
    match raw {
        Some(Raw { sample_type, rate, channels }) => {
            let (sample, warning) = sample_type.as_stored(&mut source, channels)?;
            let pcm = pcm::Pcm::new("raw", sample, rate.into(), channels);
            pcm::Pcm { warnings: warning.into_iter().collect(), ..pcm }.open(source)
        }
        None if is_mp3(&start) => library::open(source, "MP3", 0),
        None => Err(Cause::Unknown),
    }
}

/// Whether it starts with a layer III frame that another follows, which raw data does not.
fn is_mp3(start: &[u8]) -> bool {
    const KBITS: [[usize; 14]; 2] = [
        [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
        [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
    ];
    let frame_len = |at: usize| {
        let &[0xFF, kind @ (0xE2 | 0xE3 | 0xF2 | 0xF3 | 0xFA | 0xFB), speed] =
            start.get(at..at + 3)?
        else {
            return None;
        };
        let (version, speed) = (usize::from(kind >> 3 & 3), usize::from(speed));
        let kbits = KBITS[usize::from(version != 3)].get((speed >> 4).checked_sub(1)?)?;
        let rate = [44_100, 48_000, 32_000].get(speed >> 2 & 3)? / if version == 0 { 2 } else { 1 };
        Some(144_000 * kbits / rate + (speed >> 1 & 1))
    };
    frame_len(0).and_then(frame_len).is_some()
}

/// The warning for a file that ended early.
fn cut_short(frames: u64, promised: Option<u64>) -> Option<String> {
    let promised = promised.filter(|&promised| promised > frames)?;
    Some(format!("it is cut short: {frames} of {promised} frames are there"))
}

fn unknown_compression(name: impl std::fmt::Display) -> Result<Reader, Cause> {
    refuse!("its samples are compressed in a way that is not read ({name}); save it as PCM")
}

/// The warning for a file that another was joined on to.
fn left_out(frames: u64, what: &str) -> String {
    format!("what follows frame {frames} was left out: {what}")
}
