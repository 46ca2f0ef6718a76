//! Ogg Vorbis, decoded by lewton, which keeps the file's own channel order and is right for any
//! number of channels. Symphonia 0.6 garbles more than two.

use std::fmt::Display;
use std::io::Seek;

use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader};
use lewton::samples::InterleavedSamples;
use ogg::PacketReader;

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
    let ((ident, _, setup), serial) =
        lewton::inside_ogg::read_headers(&mut packets).map_err(damaged)?;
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
