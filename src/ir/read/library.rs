//! FLAC, MP3 and ADPCM, decoded by Symphonia.

use std::io::{ErrorKind, Seek};

use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, FormatReader, TrackType};
use symphonia::core::io::{MediaSourceStream, MediaSourceStreamOptions};
use symphonia::core::meta::MetadataOptions;

use super::{Decode, Format, Reader, Source};
use crate::ir::{Cause, limits, refuse};

struct Decoder {
    packets: Box<dyn FormatReader>,
    codec: Box<dyn AudioDecoder>,
    track: u32,
    channels: usize,
    promised: Option<u64>,
    done: u64,
    /// Whether a packet may fail, as the first ones of a cut MP3 do.
    lossy: bool,
}

pub(super) fn damaged(error: Error) -> Cause {
    match error {
        Error::IoError(error) if error.kind() != ErrorKind::UnexpectedEof => error.into(),
        Error::Unsupported(_) => {
            Cause::Invalid(format!("it is damaged, or of a kind that is not read ({error})"))
        }
        error => Cause::Invalid(format!("it is damaged or cut short ({error})")),
    }
}

/// The decoder for a stream that promises so many `frames`, and what it makes of the stream.
pub(super) fn codec(
    container: &'static str,
    params: &AudioCodecParameters,
    frames: Option<u64>,
) -> Result<(Box<dyn AudioDecoder>, Format), Cause> {
    let codec = symphonia::default::get_codecs()
        .make_audio_decoder(params, &AudioDecoderOptions::default())
        .map_err(damaged)?;
    let params = codec.codec_params();
    let format = Format {
        container,
        encoding: match (container, params.bits_per_sample) {
            ("FLAC", Some(bits)) => format!("s{bits}"),
            _ => codec.codec_info().short_name.to_owned(),
        },
        channels: limits::check_channels(params.channels.as_ref().map_or(0, |c| c.count()))?,
        rate: Some(limits::check_rate(params.sample_rate.unwrap_or(0).into())?),
        frames,
        is_length_sure: false,
        ambisonics: None,
    };
    Ok((codec, format))
}

pub(super) fn open(mut source: Source, container: &'static str) -> Result<Reader, Cause> {
    source.rewind()?;
    let stream = MediaSourceStream::new(Box::new(source), MediaSourceStreamOptions::default());
    let packets = symphonia::default::get_probe()
        .probe(&Hint::new(), stream, FormatOptions::default(), MetadataOptions::default())
        .map_err(damaged)?;
    let track = packets.default_track(TrackType::Audio);
    let Some((track, params)) = track.and_then(|t| Some((t, t.codec_params.as_ref()?.audio()?)))
    else {
        refuse!("it holds no audio");
    };
    let (codec, format) = codec(container, params, track.num_frames)?;
    let (channels, lossy) = (format.channels, container == "MP3");
    // An MP3's length may be an estimate.
    let (promised, track) = (track.num_frames.filter(|_| !lossy), track.id);
    let decoder = Decoder { packets, codec, track, channels, promised, done: 0, lossy };
    Ok(Reader { format, warnings: Vec::new(), decoder: Box::new(decoder) })
}

impl Decode for Decoder {
    fn next(&mut self, to: &mut Vec<f32>, warnings: &mut Vec<String>) -> Result<bool, Cause> {
        let packet = match self.packets.next_packet() {
            Ok(Some(packet)) if packet.track_id != self.track => return Ok(true),
            Ok(packet) => packet,
            Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => None,
            Err(error) => return Err(damaged(error)),
        };
        let Some(packet) = packet else {
            warnings.extend(super::cut_short(self.done, self.promised));
            return Ok(false);
        };
        // The reader steps over frames whose checksum is wrong, which would shift all the rest.
        if !self.lossy && packet.pts.get() > self.done as i64 {
            refuse!("it is damaged: audio is missing after frame {}", self.done);
        }
        let audio = match self.codec.decode(&packet) {
            Err(Error::DecodeError(_)) if self.lossy => return Ok(true),
            decoded => decoded.map_err(damaged)?,
        };
        if audio.samples_interleaved() != audio.frames() * self.channels {
            refuse!("its number of channels changes after frame {}", self.done);
        }
        let start = to.len();
        to.resize(start + audio.samples_interleaved(), 0.0);
        audio.copy_to_slice_interleaved(&mut to[start..]);
        self.done += audio.frames() as u64;
        Ok(true)
    }
}
