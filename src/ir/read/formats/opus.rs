//! Ogg Opus, which always decodes at 48 kHz. The encoder's delay and padding are left out.

use std::io::Seek;

use opus_pure::{MAX_PACKET_SAMPLES, OggOpusReader, OpusMSDecoder, Trim};

use crate::ir::read::reader::Decode;
use crate::ir::read::warnings::{CUT_SHORT, JOINED_ON, left_out};
use crate::ir::read::{Format, Reader, Source, speakers};
use crate::ir::{Cause, refuse};

const RATE: i32 = 48_000;
const NAME: &[u8] = b"OpusHead";
const SCANNED_BYTES: u64 = 1 << 18;

struct Decoder {
    packets: OggOpusReader<Source>,
    codec: OpusMSDecoder,
    trim: Trim,
    block: Vec<f32>,
    is_another_joined_on: bool,
}

fn damaged(error: impl std::fmt::Display) -> Cause {
    Cause::Invalid(format!("it is damaged, or of a kind that is not read ({error})"))
}

pub(super) fn is_one(start: &[u8]) -> bool {
    memchr::memmem::find(&start[..start.len().min(64)], NAME).is_some()
}

pub(super) fn open(mut source: Source) -> Result<Reader, Cause> {
    let mut is_another_joined_on = false;
    for at in (64..source.len().unwrap_or(0)).step_by(SCANNED_BYTES as usize) {
        is_another_joined_on |=
            memchr::memmem::find(&source.peek(at, SCANNED_BYTES + 7)?, NAME).is_some();
    }
    source.rewind()?;
    let packets = OggOpusReader::new(source).map_err(damaged)?;
    let (head, channels) = (packets.head(), usize::from(packets.head().channel_count));
    let mut codec = OpusMSDecoder::new(RATE, channels, head.mapping_family).map_err(damaged)?;
    let usual = codec.layout();
    let own = (head.stream_count.into(), head.coupled_count.into(), &head.channel_mapping);
    if head.mapping_family != 0
        && own != (usual.nb_streams, usual.nb_coupled_streams, &usual.mapping)
    {
        refuse!("it is Opus with channels in an order of its own; save it as WAV or FLAC");
    }
    codec.streams_mut().iter_mut().for_each(|stream| stream.gain_q8 = head.output_gain_q8.into());
    let format = Format {
        speakers: speakers::of_vorbis(channels),
        ..Format::new("Ogg", "opus", Some(RATE.into()), channels)?
    };
    let (trim, block) = (
        Trim::new(head, RATE, channels).map_err(damaged)?,
        vec![0.0; MAX_PACKET_SAMPLES * channels],
    );
    Ok(Reader::new(
        format,
        Vec::new(),
        Decoder { packets, codec, trim, block, is_another_joined_on },
    ))
}

impl Decode for Decoder {
    fn next(&mut self, to: &mut Vec<f32>, warnings: &mut Vec<String>) -> Result<bool, Cause> {
        let packet = match self.packets.read_packet() {
            Ok(Some(packet)) => packet,
            ended if self.trim.samples_emitted() > 0 => {
                let why = ended.err().map_or(String::new(), |error| format!(" ({error})"));
                warnings.push(format!(
                    "{CUT_SHORT} or damaged after {} frames{why}",
                    self.trim.samples_emitted()
                ));
                return Ok(false);
            }
            ended => return ended.map(|_| false).map_err(damaged),
        };
        let frames = self
            .codec
            .decode(&packet.data, MAX_PACKET_SAMPLES, &mut self.block)
            .map_err(damaged)?;
        to.extend(self.trim.keep(&packet, &self.block[..frames * self.codec.channels()]));
        warnings.extend(
            (packet.end_of_stream && self.is_another_joined_on)
                .then(|| left_out(self.trim.samples_emitted(), JOINED_ON)),
        );
        Ok(!packet.end_of_stream)
    }
}
