//! Ogg Vorbis, decoded by lewton, which keeps the file's own channel order and is right for any
//! number of channels. Symphonia 0.6 garbles more than two.

use std::fmt::Display;
use std::io::Seek;

use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use lewton::samples::InterleavedSamples;
use ogg::PacketReader;
use symphonia::core::io::{BitReaderRtl, ReadBitsRtl};

use super::{Decode, Format, Reader, Source};
use crate::ir::{Cause, limits, refuse};

struct Decoder {
    packets: PacketReader<Source>,
    serial: u32,
    headers: (IdentHeader, SetupHeader),
    window: PreviousWindowRight,
    done: u64,
}

fn damaged(error: impl Display) -> Cause {
    Cause::Invalid(format!("it is damaged or cut short ({error})"))
}

pub(super) fn open(mut source: Source) -> Result<Reader, Cause> {
    let start = source.peek(0, 64)?;
    let holds = |name: &[u8]| start.windows(name.len()).any(|window| window == name);
    if holds(b"\x7FFLAC") {
        return super::library::open(source, "Ogg");
    } else if holds(b"OpusHead") {
        refuse!("it is Ogg Opus, and only Ogg Vorbis is read; save it as WAV or FLAC");
    }
    source.rewind()?;
    let mut packets = PacketReader::new(source);
    let first = packets.read_packet_expected().map_err(damaged)?;
    let (ident, serial) = (read_header_ident(&first.data).map_err(damaged)?, first.stream_serial());
    let mut next = || loop {
        let packet = packets.read_packet_expected().map_err(damaged)?;
        if packet.stream_serial() == serial {
            return Ok::<_, Cause>(packet.data);
        }
    };
    // The comments are of no use, and lewton would allocate for as many as they claim to be.
    let (_, setup) = (next()?, next()?);
    if !codebooks_are_small(&setup).map_err(damaged)? {
        refuse!("it is damaged: its codebooks are far larger than any encoder's");
    }
    let sizes = (ident.blocksize_0, ident.blocksize_1);
    let setup = read_header_setup(&setup, ident.audio_channels, sizes).map_err(damaged)?;
    let format = Format {
        container: "Ogg",
        encoding: "vorbis".into(),
        rate: Some(limits::check_rate(ident.audio_sample_rate.into())?),
        channels: limits::check_channels(ident.audio_channels.into())?,
        frames: None,
        is_length_sure: false,
        ambisonics: None,
    };
    let (headers, window) = ((ident, setup), PreviousWindowRight::new());
    let decoder = Decoder { packets, serial, headers, window, done: 0 };
    Ok(Reader { format, warnings: Vec::new(), decoder: Box::new(decoder) })
}

/// Walks the codebooks of a setup header. lewton allocates whatever they ask for, and to run out
/// of memory would end the host.
fn codebooks_are_small(setup: &[u8]) -> std::io::Result<bool> {
    const MAX_ENTRIES: u64 = 1 << 19;
    const MAX_VALUES: u64 = 1 << 22;
    let mut bits = BitReaderRtl::new(setup.get(7..).unwrap_or_default());
    let mut read = |count: u32| bits.read_bits_leq32(count).map(u64::from);
    let (mut all_entries, mut all_values) = (0, 0);
    for _ in 0..=read(8)? {
        let (_sync, dimensions, entries) = (read(24)?, read(16)?, read(24)?);
        (all_entries, all_values) = (all_entries + entries, all_values + entries * dimensions);
        if all_entries > MAX_ENTRIES || all_values > MAX_VALUES {
            return Ok(false);
        }
        // The lengths of the codewords: in runs if they are ordered, and else one by one.
        if read(1)? == 1 {
            let (_first_length, mut left) = (read(5)?, entries);
            while left > 0 {
                left = left.saturating_sub(read(left.ilog2() + 1)?);
            }
        } else {
            let is_sparse = read(1)? == 1;
            for _ in 0..entries {
                if !is_sparse || read(1)? == 1 {
                    read(5)?;
                }
            }
        }
        let fits =
            |side: &u64| side.checked_pow(dimensions as u32).is_some_and(|all| all <= entries);
        let values = match read(4)? {
            0 => continue,
            1 if dimensions == 0 => return Ok(false),
            1 => (1..).take_while(fits).count() as u64,
            _ => entries * dimensions,
        };
        let (_least, _step, width, _accumulates) = (read(32)?, read(32)?, read(4)? + 1, read(1)?);
        (0..values).try_for_each(|_| read(width as u32).map(drop))?;
    }
    Ok(true)
}

impl Decode for Decoder {
    fn next(&mut self, to: &mut Vec<f32>, warnings: &mut Vec<String>) -> Result<bool, Cause> {
        let packet = match self.packets.read_packet() {
            Ok(Some(packet)) if packet.stream_serial() != self.serial => return Ok(true),
            Ok(Some(packet)) => packet,
            Ok(None) | Err(ogg::OggReadError::ReadError(_)) => {
                warnings.push(format!("it is cut short after {} frames", self.done));
                return Ok(false);
            }
            Err(error) => return Err(damaged(error)),
        };
        let (ident, setup) = &self.headers;
        let audio: InterleavedSamples<f32> =
            read_audio_packet_generic(ident, setup, &packet.data, &mut self.window)
                .map_err(damaged)?;
        let channels = usize::from(ident.audio_channels);
        let mut frames = (audio.samples.len() / channels) as u64;
        // The last page's position says how much of its last packets is audio.
        if packet.absgp_page() != u64::MAX {
            frames = frames.min(packet.absgp_page().saturating_sub(self.done));
        }
        to.extend(&audio.samples[..frames as usize * channels]);
        self.done += frames;
        Ok(!packet.last_in_stream())
    }
}
