//! One response as text, losslessly and in no more bits than its samples use.

use std::collections::BTreeSet;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};

use crate::ir::response::About;
use crate::ir::{Cause, Response, limits, refuse};

/// A-law and µ-law have this many values, spread over more bits.
const MAX_TABLE: usize = 256;

#[derive(Serialize, Deserialize)]
struct Header {
    #[serde(flatten)]
    about: About,
    channels: usize,
    frames: usize,
    coding: Coding,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    parts: Option<usize>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Coding {
    /// Signed integers of so many bits, where full scale is 1.
    Integer(u32),
    /// Bytes that index these floats, given by their bits.
    Table(Vec<u32>),
    Float,
}

impl Coding {
    fn choose(samples: impl Iterator<Item = f32> + Clone) -> Self {
        let as_integer = |sample: f32| {
            let integer = (sample * 2f32.powi(31)) as i32;
            (sample < 1.0 && (integer as f32 / 2f32.powi(31)).to_bits() == sample.to_bits())
                .then_some(integer)
        };
        let used = samples.clone().try_fold(0, |used, sample| Some(used | as_integer(sample)?));
        let bits = used.map_or(32, |used: i32| 32 - used.trailing_zeros()).max(1);
        let mut table = BTreeSet::new();
        let mut add = |sample: f32| {
            table.insert(sample.to_bits());
            table.len() <= MAX_TABLE
        };
        if bits > 8 && samples.clone().all(&mut add) && samples.count() > MAX_TABLE {
            Self::Table(table.into_iter().collect())
        } else if bits < 32 {
            Self::Integer(bits)
        } else {
            Self::Float
        }
    }

    fn bits(&self) -> u32 {
        match self {
            Self::Integer(bits) => *bits,
            Self::Table(_) => 8,
            Self::Float => 32,
        }
    }

    fn encode(&self, sample: f32) -> u32 {
        match self {
            Self::Integer(bits) => (sample * 2f32.powi(31)) as i32 as u32 >> (32 - bits),
            Self::Table(table) => table.partition_point(|&bits| bits < sample.to_bits()) as u32,
            Self::Float => sample.to_bits(),
        }
    }

    fn decode(&self, code: u32) -> f32 {
        match self {
            Self::Integer(bits) => (code << (32 - bits)) as i32 as f32 / 2f32.powi(31),
            Self::Table(table) => {
                table.get(code as usize).map_or(f32::NAN, |&bits| f32::from_bits(bits))
            }
            Self::Float => f32::from_bits(code),
        }
    }
}

/// Three lines: a header in JSON, the samples in Base64, and a checksum of the two.
pub(crate) fn pack(response: &Response) -> String {
    // A network's samples are made again.
    let taps = if response.about().network.is_some() { &[] } else { response.taps() };
    let samples = taps.iter().flat_map(|channel| channel.iter().copied());
    let coding = Coding::choose(samples.clone());
    let (mut bytes, mut pending, mut count) = (Vec::new(), 0u64, 0);
    for sample in samples {
        pending |= u64::from(coding.encode(sample)) << count;
        count += coding.bits();
        if count >= 32 {
            bytes.extend((pending as u32).to_le_bytes());
            (pending, count) = (pending >> 32, count - 32);
        }
    }
    bytes.extend(&pending.to_le_bytes()[..count.div_ceil(8) as usize]);

    let (channels, frames) = (taps.len(), taps.first().map_or(0, |taps| taps.len()));
    let parts = Some(response.parts().len()).filter(|&parts| parts > 0);
    let header = Header { about: response.about().clone(), channels, frames, coding, parts };
    let header = serde_json::to_string(&header).expect("strings and integers are valid JSON");
    let text = [header, BASE64_STANDARD.encode(bytes)].join("\n");
    [text.as_str(), &format!("{:08x}", crc32fast::hash(text.as_bytes()))].join("\n")
}

/// `part` gives the text of each of its parts, by their numbers from 1.
pub(crate) fn unpack<'a>(
    text: &str,
    part: &dyn Fn(usize) -> Option<&'a str>,
) -> Result<Response, Cause> {
    let is_whole =
        |(text, sum): &(&str, &str)| format!("{:08x}", crc32fast::hash(text.as_bytes())) == *sum;
    let Some((text, _)) = text.rsplit_once('\n').filter(is_whole) else {
        refuse!("its checksum is wrong");
    };
    let (header, samples) = text.split_once('\n').unwrap_or_default();
    let (Ok(header), Ok(mut bytes)) =
        (serde_json::from_str(header), BASE64_STANDARD.decode(samples))
    else {
        refuse!("it is not in a known form");
    };
    let Header { about, channels, frames, coding, parts } = header;
    let unpack_part = |number| {
        part(number)
            .map_or_else(|| refuse!("a part of it is missing"), |text| unpack(text, &|_| None))
    };
    let parts: Vec<_> = (1..=parts.unwrap_or(0)).map(unpack_part).collect::<Result<_, _>>()?;
    if about.network.is_some() {
        return Response::of_network(about, parts);
    }
    limits::check_length(frames as u64, limits::check_channels(channels)?, None)?;
    let bits = coding.bits() as usize;
    if !(1..=32).contains(&bits) || (channels * frames * bits).div_ceil(8) != bytes.len() {
        refuse!("its samples do not match its header");
    }
    bytes.extend([0; 8]);
    let sample = |index: usize| {
        let word =
            bytes[index * bits / 8..].first_chunk().map_or(0, |&word| u64::from_le_bytes(word));
        coding.decode((word >> (index * bits % 8)) as u32 & u32::MAX >> (32 - bits))
    };
    let channel =
        |index: usize| Arc::new((index * frames..(index + 1) * frames).map(sample).collect());
    Response::checked(about.clone(), (0..channels).map(channel).collect())?
        .with_versions(about, parts)
}
