//! Uncompressed samples: their types, and reading a run of them.

use std::fmt;
use std::io::{Read, Seek, SeekFrom};
use std::str::FromStr;

use audio_codec_algorithms::{decode_alaw, decode_ulaw};

use super::{Ambisonics, Decode, Format, Reader, Source};
use crate::ir::{Cause, limits, refuse};

const CHUNK_BYTES: usize = 1 << 16;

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
    Unsigned,
    Float,
    ALaw,
    MuLaw,
}

/// How samples are stored. It parses from names such as `f32le`, `s24be` and `u8`, and from
/// those of ALSA, BruteFIR and CamillaDSP, such as `S32_LE`, `FLOAT_LE` and `S24LE3`.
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
            Number::Float => bytes == 4 || bytes == 8,
            Number::Unsigned | Number::ALaw | Number::MuLaw => bytes == 1,
        };
        if !known {
            refuse!("its header is damaged: no sample of its type has {} bits", bytes * 8);
        }
        Ok(Self { number, bytes, order: if bytes == 1 { Order::Little } else { order } })
    }

    fn decode(self, bytes: &[u8], to: &mut Vec<f32>) {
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
        let name = name.trim().to_ascii_lowercase().replace(['_', '-'], "");
        let order = if name.contains("be") { Order::Big } else { Order::Little };
        let (number, bytes) =
            match name.replace("double", "f64").replace("le", "").replace("be", "").as_str() {
                "u8" => (Number::Unsigned, 1),
                "s8" => (Number::Signed, 1),
                "s16" | "int16" => (Number::Signed, 2),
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
    bytes: Vec<u8>,
}

impl Pcm {
    pub fn open(self, mut source: Source) -> Result<Reader, Cause> {
        let channels = limits::check_channels(self.channels)?;
        let rate = Some(limits::check_rate(self.rate)?);
        let frame_bytes = channels * self.sample.bytes;
        let promised = self.len.map(|len| len / frame_bytes as u64);
        let present = source.len().map(|len| len.saturating_sub(self.start) / frame_bytes as u64);
        source.seek(SeekFrom::Start(self.start))?;
        let format = Format {
            container: self.container,
            encoding: self.sample.to_string(),
            rate,
            channels,
            frames: present.map(|present| present.min(promised.unwrap_or(u64::MAX))),
            is_length_sure: true,
            ambisonics: self.ambisonics,
        };
        let sample = self.sample;
        let decoder = PcmDecoder { source, sample, frame_bytes, promised, done: 0, bytes: vec![] };
        Ok(Reader { format, warnings: self.warnings, decoder: Box::new(decoder) })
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
            warnings.extend(super::cut_short(self.done, self.promised));
            if self.promised.is_none() && !self.bytes.len().is_multiple_of(self.frame_bytes) {
                warnings.push("it ends in the middle of a frame, which was left out".into());
            }
        }
        Ok(more)
    }
}
