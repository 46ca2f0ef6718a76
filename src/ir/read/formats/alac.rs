//! Apple Lossless in CAF. Symphonia decodes the packets. Its own CAF reader fails on the files
//! that libsndfile writes with large packets or padding, so they are found here.

use std::io::{Read, Seek, SeekFrom};

use symphonia::core::codecs::audio::well_known::CODEC_ID_ALAC;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use super::library::{codec, damaged};
use crate::ir::Cause;
use crate::ir::read::chunks::Chunk;
use crate::ir::read::pcm::Order::Big;
use crate::ir::read::reader::Decode;
use crate::ir::read::speakers::{self, Speakers};
use crate::ir::read::warnings::cut_short;
use crate::ir::read::{Ambisonics, Format, Reader, Source};

/// Enough for the packet table of a day of audio.
const MAX_TABLE_BYTES: u64 = 16 << 20;
const MAX_PACKET_BYTES: u64 = 4 << 20;

/// The Core Audio tags of the layouts in which three to eight channels are stored. The decoder sorts
/// the channels from these to WAV's order.
const STORED_LAYOUTS: [u64; 6] = [114, 116, 120, 124, 142, 127];

struct Decoder {
    source: Source,
    codec: Box<dyn AudioDecoder>,
    /// The packets' lengths, seven bits in a byte.
    table: std::vec::IntoIter<u8>,
    packets_left: u64,
    /// Where each of the file's channels is among the decoder's.
    order: Vec<usize>,
    promised: u64,
    done: u64,
}

/// The chunks are the cookie, the packet table and the data.
pub(super) fn open(
    mut source: Source,
    [cookie, table, data]: [Chunk; 3],
    (ambisonics, speakers): (Option<Ambisonics>, Option<Speakers>),
) -> Result<Reader, Cause> {
    let mut params = AudioCodecParameters::new();
    params
        .for_codec(CODEC_ID_ALAC)
        .with_extra_data(source.peek(cookie.start, cookie.len.min(256))?.into());
    let counts = table.content::<24>(&mut source)?;
    let (packets_left, promised) = (Big.number(&counts[..8]), Big.number(&counts[8..16]));
    let (codec, format @ Format { channels, .. }) = codec("CAF", &params, Some(promised))?;

    // A file that names other speakers was sorted for storing, which is undone. In any other the
    // channels are given as they are stored.
    let stored =
        STORED_LAYOUTS.get(channels.wrapping_sub(3)).and_then(|&tag| speakers::of_tag(tag));
    let order = stored.map_or((0..channels).collect(), |mut stored| {
        if speakers.as_ref().is_some_and(|named| *named != stored) {
            stored.sort();
        }
        // Of seven or eight, the decoder takes the back pair for the sides, which come last.
        let rank = |speaker: u8| (channels >= 7 && speakers::BACK_PAIR.contains(&speaker), speaker);
        stored
            .iter()
            .map(|&own| stored.iter().filter(|&&other| rank(other) < rank(own)).count())
            .collect()
    });

    let table = source.peek(table.start + 24, (table.len - 24).min(MAX_TABLE_BYTES))?.into_iter();
    source.seek(SeekFrom::Start(data.start + 4))?;
    let decoder = Decoder { source, codec, table, packets_left, order, promised, done: 0 };
    Ok(Reader::new(Format { ambisonics, speakers, ..format }, Vec::new(), decoder))
}

impl Decode for Decoder {
    fn next(&mut self, to: &mut Vec<f32>, warnings: &mut Vec<String>) -> Result<bool, Cause> {
        // Some writers count the last packet as a full one, so only missing packets are missed.
        let Some(packets_left) = self.packets_left.checked_sub(1) else { return Ok(false) };
        let mut len = 0;
        for byte in &mut self.table {
            len = (len << 7 | u64::from(byte & 0x7F)).min(MAX_PACKET_BYTES);
            if byte < 0x80 {
                break;
            }
        }
        let mut bytes = Vec::new();
        if len == 0 || (&mut self.source).take(len).read_to_end(&mut bytes)? < len as usize {
            warnings.extend(cut_short(self.done, Some(self.promised)));
            return Ok(false);
        }
        let packet = Packet::new(0, Timestamp::ZERO, Duration::ZERO, bytes);
        let mut decoded = Vec::<f32>::new();
        self.codec.decode(&packet).map_err(damaged)?.copy_to_vec_interleaved(&mut decoded);
        for frame in decoded.chunks_exact(self.order.len()) {
            to.extend(self.order.iter().map(|&channel| frame[channel]));
            self.done += 1;
        }
        self.packets_left = packets_left;
        Ok(true)
    }
}
