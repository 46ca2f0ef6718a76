//! Uncompressed samples: their types, and reading a run of them.

use std::fmt;
use std::io::{Read, Seek, SeekFrom};
use std::str::FromStr;

use audio_codec_algorithms::{decode_alaw, decode_ulaw};

use super::reader::Decode;
use super::speakers::Speakers;
use super::warnings::{JOINED_ON, cut_short, left_out};
use super::{Ambisonics, Format, Reader, Source};
use crate::ir::{Cause, refuse};

const CHUNK_BYTES: usize = 1 << 16;
const PROBED_BYTES: u64 = 4 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    Little,
    Big,
}

impl Order {
    /// The unsigned number in up to eight bytes.
    #[inline(always)]
    pub fn number(self, bytes: &[u8]) -> u64 {
        let push = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, push),
            Self::Big => bytes.iter().fold(0, push),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Number {
    Signed,
    /// In the low three bytes of four.
    Padded,
    Unsigned,
    Float,
    ALaw,
    MuLaw,
}

/// How samples are stored. It parses from names such as `f32le`, `s24be` and `u8`, and from
/// those of ALSA, BruteFIR and CamillaDSP, such as `S32_LE`, `FLOAT_LE` and `S24LE3`. As they mean
/// it, `S24_LE` or `S24LE` is 24 bits in four bytes; `s24le` is three.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SampleType {
    number: Number,
    bytes: usize,
    order: Order,
}

/// A name that is no [`SampleType`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected u8, s8, alaw, ulaw, or s16, s24, s32, f32 or f64 followed by le or be")]
#[non_exhaustive]
pub struct UnknownSampleType;

impl SampleType {
    pub(super) fn new(number: Number, bytes: usize, order: Order) -> Result<Self, Cause> {
        let known = match number {
            Number::Signed => (1..=8).contains(&bytes),
            Number::Padded => bytes == 4,
            Number::Float => bytes == 4 || bytes == 8,
            Number::Unsigned | Number::ALaw | Number::MuLaw => bytes == 1,
        };
        if !known {
            refuse!("its header is damaged: no sample of its type has {} bits", bytes * 8);
        }
        Ok(Self { number, bytes, order: if bytes == 1 { Order::Little } else { order } })
    }

    /// What raw data of this type really holds, with a warning if that is another type. Many take
    /// `S24_LE` for three bytes, which shows where every fourth byte is no padding.
    pub(super) fn as_stored(
        self,
        source: &mut Source,
        channels: usize,
    ) -> std::io::Result<(Self, Option<String>)> {
        if self.number != Number::Padded {
            return Ok((self, None));
        }
        let start = source.peek(0, PROBED_BYTES)?;
        let len =
            source.len().or((start.len() < PROBED_BYTES as usize).then_some(start.len() as u64));
        let fits = |bytes: usize| {
            len.is_none_or(|len| len.is_multiple_of(bytes.saturating_mul(channels) as u64))
        };
        let is_padded = |word: &[u8]| matches!(self.order.number(word) >> 23, 0 | 1 | 0x1FF);
        if !fits(3) || fits(4) && start.chunks_exact(4).all(is_padded) {
            return Ok((self, None));
        }
        let packed = Self { number: Number::Signed, bytes: 3, ..self };
        Ok((
            packed,
            Some(format!(
                "{self} has four bytes a sample, but it has three, and was read as {packed}"
            )),
        ))
    }

    pub(crate) fn decode(self, bytes: &[u8], to: &mut Vec<f32>) {
        #[inline(always)]
        fn each<const N: usize>(
            bytes: &[u8],
            order: Order,
            to: &mut Vec<f32>,
            convert: impl Fn(u64) -> f32,
        ) {
            let samples = bytes.as_chunks::<N>().0.iter();
            match order {
                Order::Little => to.extend(samples.map(|s| convert(Order::Little.number(s)))),
                Order::Big => to.extend(samples.map(|s| convert(Order::Big.number(s)))),
            }
        }
        let scale = |top: u64| top as u32 as i32 as f32 / 2_147_483_648.0;
        let expand = |word: i16| f32::from(word) / 32_768.0;
        let order = self.order;
        match (self.number, self.bytes) {
            (Number::Unsigned, _) => each::<1>(bytes, order, to, |n| scale((n ^ 0x80) << 24)),
            (Number::ALaw, _) => each::<1>(bytes, order, to, |n| expand(decode_alaw(n as u8))),
            (Number::MuLaw, _) => each::<1>(bytes, order, to, |n| expand(decode_ulaw(n as u8))),
            (Number::Float, 4) => each::<4>(bytes, order, to, |n| f32::from_bits(n as u32)),
            (Number::Float, _) => each::<8>(bytes, order, to, |n| f64::from_bits(n) as f32),
            (Number::Padded, _) => each::<4>(bytes, order, to, |n| scale(n << 8)),
            (Number::Signed, 2) => each::<2>(bytes, order, to, |n| scale(n << 16)),
            (Number::Signed, 3) => each::<3>(bytes, order, to, |n| scale(n << 8)),
            (Number::Signed, 4) => each::<4>(bytes, order, to, scale),
            (Number::Signed, width) => to.extend(bytes.chunks_exact(width).map(|sample| {
                (order.number(sample) << (64 - 8 * width)) as i64 as f32 / 2f32.powi(63)
            })),
        }
    }
}

impl fmt::Display for SampleType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letter = match self.number {
            Number::ALaw => return f.write_str("alaw"),
            Number::MuLaw => return f.write_str("ulaw"),
            Number::Padded => {
                return f.write_str(if self.order == Order::Big { "S24_BE" } else { "S24_LE" });
            }
            Number::Signed => 's',
            Number::Unsigned => 'u',
            Number::Float => 'f',
        };
        let order = match (self.bytes, self.order) {
            (1, _) => "",
            (_, Order::Little) => "le",
            (_, Order::Big) => "be",
        };
        write!(f, "{letter}{}{order}", self.bytes * 8)
    }
}

impl FromStr for SampleType {
    type Err = UnknownSampleType;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let is_alsas = name.contains(['S', '_']) && name.contains(['E', 'e']);
        let name = name.trim().to_ascii_lowercase().replace(['_', '-'], "");
        let order = if name.contains("be") { Order::Big } else { Order::Little };
        let (number, bytes) =
            match name.replace("double", "f64").replace("le", "").replace("be", "").as_str() {
                "u8" => (Number::Unsigned, 1),
                "s8" => (Number::Signed, 1),
                "s16" | "int16" => (Number::Signed, 2),
                "s24" if is_alsas => (Number::Padded, 4),
                "s244rj" => (Number::Padded, 4),
                "s24" | "s243" | "int24" => (Number::Signed, 3),
                "s32" | "int32" => (Number::Signed, 4),
                "f32" | "float" | "float32" => (Number::Float, 4),
                "f64" | "float64" => (Number::Float, 8),
                "alaw" => (Number::ALaw, 1),
                "ulaw" | "mulaw" => (Number::MuLaw, 1),
                _ => return Err(UnknownSampleType),
            };
        Self::new(number, bytes, order).map_err(|_| UnknownSampleType)
    }
}

/// Where a container keeps its samples, and what they are.
pub(super) struct Pcm {
    pub container: &'static str,
    pub sample: SampleType,
    pub rate: f64,
    pub channels: usize,
    pub ambisonics: Option<Ambisonics>,
    pub speakers: Option<Speakers>,
    pub start: u64,
    /// How many bytes the header promises; `None` for all the rest.
    pub len: Option<u64>,
    pub warnings: Vec<String>,
}

struct PcmDecoder {
    source: Source,
    sample: SampleType,
    frame_bytes: usize,
    /// The frames that the header promises, and those read.
    promised: Option<u64>,
    done: u64,
    /// How the file starts, and so how another of its kind would.
    magic: Option<[u8; 12]>,
    bytes: Vec<u8>,
}

impl Pcm {
    /// Samples that fill the whole file.
    pub fn new(container: &'static str, sample: SampleType, rate: f64, channels: usize) -> Self {
        Self {
            container,
            sample,
            rate,
            channels,
            ambisonics: None,
            speakers: None,
            start: 0,
            len: None,
            warnings: Vec::new(),
        }
    }

    pub fn open(self, mut source: Source) -> Result<Reader, Cause> {
        let Self { container, sample, rate, channels, ambisonics, speakers, start, len, warnings } =
            self;
        let format = Format {
            ambisonics,
            speakers,
            ..Format::new(container, sample, Some(rate), channels)?
        };
        let (frame_bytes, magic) = (channels * sample.bytes, source.array(0)?);
        let (format, promised) =
            seek_run(&mut source, format, (start, len), |bytes| bytes / frame_bytes as u64)?;
        let decoder =
            PcmDecoder { source, sample, frame_bytes, promised, done: 0, magic, bytes: vec![] };
        Ok(Reader::new(format, warnings, decoder))
    }
}

/// Goes to audio that lies from `start` on, in `len` bytes or in all the rest. Returns the format
/// with the frames that are there, and the frames that were promised.
pub(super) fn seek_run(
    source: &mut Source,
    format: Format,
    (start, len): (u64, Option<u64>),
    frames_in: impl Fn(u64) -> u64,
) -> std::io::Result<(Format, Option<u64>)> {
    let (promised, present) =
        (len.map(&frames_in), source.len().map(|len| frames_in(len.saturating_sub(start))));
    source.seek(SeekFrom::Start(start))?;
    let frames = present.map(|present| present.min(promised.unwrap_or(u64::MAX)));
    Ok((Format { frames, is_length_sure: true, ..format }, promised))
}

impl PcmDecoder {
    fn is_another_joined_on(&mut self) -> std::io::Result<bool> {
        let Some(own) = self.magic else { return Ok(false) };
        self.bytes.clear();
        (&mut self.source).take(CHUNK_BYTES as u64).read_to_end(&mut self.bytes)?;
        // Bytes 4 to 8 are a length, and so in Sun audio are the next.
        let is_start = |start: &[u8]| {
            start[..4] == own[..4] && (start[8..] == own[8..] || own.starts_with(b".snd"))
        };
        Ok(self.bytes.windows(own.len()).any(is_start))
    }
}

impl Decode for PcmDecoder {
    fn next(&mut self, to: &mut Vec<f32>, warnings: &mut Vec<String>) -> Result<bool, Cause> {
        let left = self.promised.map_or(u64::MAX, |promised| promised - self.done);
        let wanted = left.min((CHUNK_BYTES / self.frame_bytes) as u64);
        self.bytes.clear();
        (&mut self.source).take(wanted * self.frame_bytes as u64).read_to_end(&mut self.bytes)?;
        let frames = self.bytes.len() / self.frame_bytes;
        self.sample.decode(&self.bytes[..frames * self.frame_bytes], to);
        self.done += frames as u64;
        let more = wanted > 0 && frames as u64 == wanted;
        if !more {
            warnings.extend(cut_short(self.done, self.promised));
            if self.promised.is_none() && !self.bytes.len().is_multiple_of(self.frame_bytes) {
                warnings.push("it ends in the middle of a frame, which was left out".into());
            }
            if self.promised.is_some() && self.is_another_joined_on()? {
                warnings.push(left_out(self.done, JOINED_ON));
            }
        }
        Ok(more)
    }
}
