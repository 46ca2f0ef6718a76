//! AIFF, AIFC and CAF.

use super::{alac, ima4};
use crate::ir::Cause;
use crate::ir::read::chunks::Framing;
use crate::ir::read::pcm::Order::{Big, Little};
use crate::ir::read::pcm::{Number, Pcm, SampleType};
use crate::ir::read::speakers::{self, Speakers};
use crate::ir::read::warnings::unknown_compression;
use crate::ir::read::{Ambisonics, Format, Reader, Source};

const AIFF: Framing = Framing {
    first: 12,
    name_bytes: 4,
    len_bytes: 4,
    order: Big,
    len_counts_header: false,
    alignment: 2,
    audio: *b"SSND",
};
const CAF: Framing = Framing { first: 8, len_bytes: 8, alignment: 1, audio: *b"data", ..AIFF };

pub(super) fn open_aiff(mut source: Source, container: &'static str) -> Result<Reader, Cause> {
    let common = AIFF.require(&mut source, b"COMM")?;
    let header = common.content::<18>(&mut source)?;
    let (channels, frames) = (Big.number(&header[..2]), Big.number(&header[2..6]));
    let bytes = Big.number(&header[6..8]).div_ceil(8) as usize;
    let exponent = Big.number(&header[8..10]) as i32 - 16_383 - 63;
    let rate = Big.number(&header[10..]) as f64 * 2f64.powi(exponent);
    let compression = match common.content::<22>(&mut source) {
        Ok(header) if container == "AIFC" => header[18..].to_ascii_lowercase(),
        _ => b"none".to_vec(),
    };
    let sound = AIFF.require(&mut source, b"SSND")?;
    let skipped = 8 + source.array::<4>(sound.start)?.map_or(0, |offset| Big.number(&offset));
    let (ambisonics, speakers) = layout(&mut source, AIFF, b"CHAN")?;
    let (number, bytes, order) = match &compression[..] {
        b"none" | b"twos" | b"\0\0\0\0" => (Number::Signed, bytes, Big),
        b"sowt" => (Number::Signed, bytes, Little),
        b"raw " => (Number::Unsigned, 1, Big),
        b"in24" => (Number::Signed, 3, Big),
        b"in32" => (Number::Signed, 4, Big),
        b"42ni" => (Number::Signed, 3, Little),
        b"23ni" => (Number::Signed, 4, Little),
        b"fl32" => (Number::Float, 4, Big),
        b"fl64" => (Number::Float, 8, Big),
        b"alaw" => (Number::ALaw, 1, Big),
        b"ulaw" => (Number::MuLaw, 1, Big),
        b"ima4" => {
            let len = sound.len.checked_sub(skipped).filter(|&len| len > 0);
            let format = Format::new(container, "ima4", Some(rate), channels as usize)?;
            return ima4::open(
                source,
                Format { ambisonics, speakers, ..format },
                (sound.start + skipped, len),
            );
        }
        other => return unknown_compression(other.escape_ascii()),
    };
    // A writer that cannot seek back leaves both lengths at 0.
    let len = match frames {
        0 => (sound.len > skipped || AIFF.fits(&mut source, sound.start + skipped)?)
            .then(|| sound.len.saturating_sub(skipped)),
        _ if sound.len > skipped => {
            Some((frames * channels * bytes as u64).min(sound.len - skipped))
        }
        _ => Some(frames * channels * bytes as u64),
    };
    let pcm = Pcm::new(container, SampleType::new(number, bytes, order)?, rate, channels as usize);
    Pcm { ambisonics, speakers, start: sound.start + skipped, len, ..pcm }.open(source)
}

pub(super) fn open_caf(mut source: Source) -> Result<Reader, Cause> {
    let header = CAF.require(&mut source, b"desc")?.content::<32>(&mut source)?;
    let field = |at: usize| Big.number(&header[at..at + 4]) as usize;
    let (flags, frame_bytes, channels) = (field(12), field(16), field(24));
    let (rate, data) =
        (f64::from_bits(Big.number(&header[..8])), CAF.require(&mut source, b"data")?);
    // The samples follow a count of edits. A length of −1 means the rest of the file.
    let (start, len) = (data.start + 4, data.len.checked_sub(4).filter(|_| data.len != u64::MAX));
    let (ambisonics, speakers) = layout(&mut source, CAF, b"chan")?;
    let number = match &header[8..12] {
        b"lpcm" if flags & 1 == 1 => Number::Float,
        b"lpcm" => Number::Signed,
        b"alaw" => Number::ALaw,
        b"ulaw" => Number::MuLaw,
        b"ima4" => {
            let format = Format::new("CAF", "ima4", Some(rate), channels)?;
            return ima4::open(source, Format { ambisonics, speakers, ..format }, (start, len));
        }
        b"alac" => {
            let (cookie, table) =
                (CAF.require(&mut source, b"kuki")?, CAF.require(&mut source, b"pakt")?);
            return alac::open(source, [cookie, table, data], (ambisonics, speakers));
        }
        other => return unknown_compression(other.escape_ascii()),
    };
    let order = if flags & 2 == 2 { Little } else { Big };
    let sample = SampleType::new(number, frame_bytes.checked_div(channels).unwrap_or(4), order)?;
    Pcm { ambisonics, speakers, start, len, ..Pcm::new("CAF", sample, rate, channels) }.open(source)
}

/// What a Core Audio channel layout says: by the upper half of its tag, by a mask, or by labels.
fn layout(
    source: &mut Source,
    framing: Framing,
    name: &[u8; 4],
) -> Result<(Option<Ambisonics>, Option<Speakers>), Cause> {
    const DESCRIPTION_BYTES: usize = 20;
    let Some(chunk) = framing.find(source, name)? else { return Ok((None, None)) };
    let bytes = source.peek(chunk.start, chunk.len.min(2048))?;
    let Some((head, descriptions)) = bytes.split_at_checked(12) else { return Ok((None, None)) };
    let labels: Vec<u64> =
        descriptions.chunks_exact(DESCRIPTION_BYTES).map(|one| Big.number(&one[..4])).collect();
    Ok(match Big.number(&head[..2]) {
        0 => (None, speakers::of_labels(&labels).filter(|all| !all.is_empty())),
        1 => (None, Some(speakers::of_mask(Big.number(&head[4..8])))),
        107 => (Some(Ambisonics::FuMa), None),
        190 => (Some(Ambisonics::AmbiX), None),
        tag => (None, speakers::of_tag(tag)),
    })
}
