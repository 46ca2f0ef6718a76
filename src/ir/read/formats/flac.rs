//! What Symphonia does not tell of a FLAC file.

use crate::ir::read::{Source, speakers};

const MASK_TAG: &[u8] = b"WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0X";
const COMMENTS: u8 = 4;
const MAX_BLOCKS: usize = 1000;
/// How a stream starts: its name, and the header of the block that describes it.
const STARTS: [&[u8]; 2] = [b"fLaC\0\0\0\x22", b"fLaC\x80\0\0\x22"];
const SCANNED_BYTES: u64 = 1 << 18;
const ID3V1_BYTES: u64 = 128;

#[derive(Default)]
pub(super) struct Outline {
    /// The first bytes of the audio. A stream that was cut starts with a later frame than 0, and
    /// so does one whose first frame is damaged, but then not here.
    pub first_frame: Vec<u8>,
    pub is_another_joined_on: bool,
    pub speakers: Option<speakers::Speakers>,
}

impl Outline {
    /// `start` is where `fLaC` stands. The source is made to end with the audio, since Symphonia
    /// loses a last frame that anything follows.
    pub fn read(source: &mut Source, start: u64) -> std::io::Result<Self> {
        let (mut outline, mut at) = (Self::default(), start + 4);
        for _ in 0..MAX_BLOCKS {
            let Some([kind, a, b, c]) = source.array(at)? else { break };
            let len = u64::from(u32::from_be_bytes([0, a, b, c]));
            if kind & 0x7F == COMMENTS {
                let comments = source.peek(at + 4, len.min(1 << 16))?.to_ascii_uppercase();
                outline.speakers = mask(&comments).map(speakers::of_mask);
            }
            at += 4 + len;
            if kind & 0x80 != 0 {
                outline.first_frame = source.peek(at, 8)?;
                outline.is_another_joined_on = end_at_next_stream(source, at)?;
                let tag = source
                    .len()
                    .and_then(|len| len.checked_sub(ID3V1_BYTES))
                    .filter(|&tag| tag > at);
                if let Some(tag) = tag
                    && source.array(tag)? == Some(*b"TAG")
                {
                    source.end_at(tag);
                }
                break;
            }
        }
        Ok(outline)
    }
}

/// Returns whether there is one after `from`. A pipe is not searched.
fn end_at_next_stream(source: &mut Source, from: u64) -> std::io::Result<bool> {
    for at in (from..source.len().unwrap_or(0)).step_by(SCANNED_BYTES as usize) {
        let bytes = source.peek(at, SCANNED_BYTES + 7)?;
        let is_start =
            |&found: &usize| STARTS.iter().any(|start| bytes[found..].starts_with(start));
        if let Some(found) = memchr::memmem::find_iter(&bytes, "fLaC").find(is_start) {
            source.end_at(at + found as u64);
            return Ok(true);
        }
    }
    Ok(false)
}

fn mask(comments: &[u8]) -> Option<u64> {
    let at = comments.windows(MASK_TAG.len()).position(|name| name == MASK_TAG)?;
    let len = u32::from_le_bytes(*comments[..at].last_chunk()?) as usize;
    u64::from_str_radix(str::from_utf8(comments[at..].get(MASK_TAG.len()..len)?).ok()?, 16).ok()
}
