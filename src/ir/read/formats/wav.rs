//! WAV and its relatives: RIFX, RF64, BW64 and Wave64.

use super::library;
use crate::ir::Cause;
use crate::ir::read::chunks::{Chunk, Framing};
use crate::ir::read::pcm::{Number, Order, Pcm, SampleType};
use crate::ir::read::warnings::unknown_compression;
use crate::ir::read::{Ambisonics, Reader, Source, speakers};

const EXTENSIBLE: u64 = 0xFFFE;
/// The end of the sub-format that marks B-format, as in `.amb` files.
const B_FORMAT_SUFFIX: [u8; 8] = [0x86, 0x44, 0xC8, 0xC1, 0xCA, 0, 0, 0];
/// Writers that cannot seek back put a length here that is about 2 GiB, or all ones.
const STREAMED_LENS: [std::ops::RangeInclusive<u64>; 3] =
    [0x7FFF_E000..=0x8000_0000, 0xFFFF_FF00..=0xFFFF_FFFF, 1 << 62..=u64::MAX];

pub(super) fn open(mut source: Source, container: &'static str) -> Result<Reader, Cause> {
    let order = if container == "RIFX" { Order::Big } else { Order::Little };
    let wide = container == "W64";
    let framing = Framing {
        first: if wide { 40 } else { 12 },
        name_bytes: if wide { 16 } else { 4 },
        len_bytes: if wide { 8 } else { 4 },
        order,
        len_counts_header: wide,
        alignment: if wide { 8 } else { 2 },
        audio: *b"data",
    };
    let chunk = framing.require(&mut source, b"fmt ")?;
    let header = chunk.content::<16>(&mut source)?;
    let field = |at: usize, bytes: usize| order.number(&header[at..at + bytes]);
    let (mut tag, channels, rate) = (field(0, 2), field(2, 2) as usize, field(4, 4) as f64);
    let (frame_bytes, bits) = (field(12, 2) as usize, field(14, 2) as usize);
    let (mut container, mut ambisonics, mut speakers) = (container, None, None);
    if tag == EXTENSIBLE {
        let header = chunk.content::<40>(&mut source)?;
        // Big-endian writers disagree on whether the sub-format starts with two bytes or four.
        tag = order.number(&header[24..26]).max(order.number(&header[26..28]));
        ambisonics = header.ends_with(&B_FORMAT_SUFFIX).then_some(Ambisonics::FuMa);
        speakers = Some(speakers::of_mask(order.number(&header[20..24])));
        if container == "WAV" {
            container = "WAV-extensible";
        }
    }

    // The frame's size knows of containers wider than their samples, unless it is nonsense.
    let bytes = match frame_bytes.checked_div(channels) {
        Some(bytes)
            if bytes * channels == frame_bytes && (bits..=bits + 15).contains(&(bytes * 8)) =>
        {
            bytes
        }
        _ => bits.div_ceil(8),
    };
    let number = match tag {
        1 if bytes == 1 => Number::Unsigned,
        1 => Number::Signed,
        3 => Number::Float,
        6 => Number::ALaw,
        7 => Number::MuLaw,
        2 | 0x11 => return library::open(source, container, 0),
        _ => return unknown_compression(format!("{tag:#06x}")),
    };
    let sample = SampleType::new(number, bytes, order)?;

    let mut data = framing.require(&mut source, b"data")?;
    if data.len == u64::from(u32::MAX)
        && let Some(sizes) = framing.find(&mut source, b"ds64")?
    {
        data.len = order.number(&sizes.content::<16>(&mut source)?[8..]);
    }
    let mut warnings = Vec::new();
    let len = audio_len(&mut source, framing, data, &mut warnings)?;
    Pcm {
        container,
        sample,
        rate,
        channels,
        ambisonics,
        speakers,
        start: data.start,
        len,
        warnings,
    }
    .open(source)
}

/// How many bytes of samples there should be; `None` for the rest of the file.
fn audio_len(
    source: &mut Source,
    framing: Framing,
    data: Chunk,
    warnings: &mut Vec<String>,
) -> Result<Option<u64>, Cause> {
    let is_streamed = STREAMED_LENS.iter().any(|lens| lens.contains(&data.len));
    let Some(file_len) = source.len() else {
        return Ok((!is_streamed && data.len > 0).then_some(data.len));
    };
    let next = framing.after(source, data)?;
    if is_streamed && (next > file_len || !framing.fits(source, next)?) {
        return Ok(None);
    }
    let rest = source.peek(next, 16)?;
    let is_tag = [&b"ID3"[..], b"TAG", b"APETAGEX"].iter().any(|tag| rest.starts_with(tag));
    if rest.is_empty() || is_tag || framing.fits(source, next)? {
        return Ok(Some(data.len));
    }
    // What follows is no chunk. It is taken for samples only where the header vouches for it.
    let outer_len = source.array::<4>(4)?.map_or(0, |len| framing.order.number(&len));
    let has_name =
        rest.len() < 16 || rest[..4].iter().all(|c| c.is_ascii_alphanumeric() || *c == b' ');
    let wrapped = (file_len - next).is_multiple_of(1 << 32);
    if data.len == 0 || wrapped || (outer_len + 8 == file_len && !has_name && rest != [0; 16]) {
        warnings.push("its header gives too small a length, so it was read to its end".into());
        return Ok(None);
    }
    if !has_name {
        let extra = file_len - next;
        warnings
            .push(format!("{extra} bytes after the length that its header gives were left out"));
    }
    Ok(Some(data.len))
}
