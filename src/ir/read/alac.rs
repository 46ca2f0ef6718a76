//! Apple Lossless in CAF. Symphonia decodes the packets. Its own CAF reader fails on the files
//! that libsndfile writes with large packets or padding, so they are found here.

use std::io::{Read, Seek, SeekFrom};

use symphonia::core::codecs::audio::well_known::CODEC_ID_ALAC;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};

use super::apple::CAF;
use super::library::{codec, damaged};
use super::pcm::Order::Big;
use super::{Decode, Format, Reader, Source};
use crate::ir::Cause;

/// Enough for the packet table of a day of audio.
const MAX_TABLE_BYTES: u64 = 16 << 20;
const MAX_PACKET_BYTES: u64 = 4 << 20;

/// The layouts that Apple Lossless stores, by their Core Audio tags. The decoder sorts their
/// channels as WAV does, and these are the places that it puts them in.
const STORED_LAYOUTS: [(u8, &[usize]); 6] = [
    (114, &[2, 0, 1]),
    (116, &[2, 0, 1, 3]),
    (120, &[2, 0, 1, 3, 4]),
    (124, &[2, 0, 1, 4, 5, 3]),
    (142, &[2, 0, 1, 5, 6, 4, 3]),
    (127, &[2, 4, 5, 0, 1, 6, 7, 3]),
];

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

pub(super) fn open(mut source: Source) -> Result<Reader, Cause> {
    let [cookie, table, data] =
        [b"kuki", b"pakt", b"data"].map(|name| CAF.require(&mut source, name));
    let (cookie, table, data) = (cookie?, table?, data?);
    let mut params = AudioCodecParameters::new();
    params
        .for_codec(CODEC_ID_ALAC)
        .with_extra_data(source.peek(cookie.start, cookie.len.min(256))?.into());
    let counts = table.content::<24>(&mut source)?;
    let (packets_left, promised) = (Big.number(&counts[..8]), Big.number(&counts[8..16]));
    let (codec, format @ Format { channels, .. }) = codec("CAF", &params, Some(promised))?;

    // A file that names another layout was sorted for storing, and the decoder undoes that.
    let layout = CAF.find(&mut source, b"chan")?.map(|chunk| source.array::<2>(chunk.start));
    let tag = layout.transpose()?.flatten().map(|[_, tag]| tag);
    let stored = STORED_LAYOUTS
        .iter()
        .find(|(stored, order)| order.len() == channels && tag.is_none_or(|tag| tag == *stored));
    let order = stored.map_or_else(|| (0..channels).collect(), |(_, order)| order.to_vec());

    let table = source.peek(table.start + 24, (table.len - 24).min(MAX_TABLE_BYTES))?.into_iter();
    source.seek(SeekFrom::Start(data.start + 4))?;
    let decoder = Decoder { source, codec, table, packets_left, order, promised, done: 0 };
    Ok(Reader { format, warnings: Vec::new(), decoder: Box::new(decoder) })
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
            warnings.extend(super::cut_short(self.done, Some(self.promised)));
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
