//! FLAC, MP3, M4A and ADPCM, decoded by Symphonia.

use std::io::{ErrorKind, Seek};

use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, FormatReader, Track, TrackType};
use symphonia::core::io::{MediaSourceStream, MediaSourceStreamOptions};
use symphonia::core::meta::MetadataOptions;
use symphonia::core::packet::Packet;
use symphonia::core::units::Duration;

use super::{flac, mp3};
use crate::ir::read::reader::Decode;
use crate::ir::read::warnings::{JOINED_ON, OTHER_PART, cut_short, left_out};
use crate::ir::read::{Format, Reader, Source};
use crate::ir::{Cause, refuse};

/// In one packet.
const MAX_MP3_FRAMES: u64 = 1152;

struct Decoder {
    packets: Box<dyn FormatReader>,
    codec: Box<dyn AudioDecoder>,
    track: u32,
    format: Format,
    promised: Option<u64>,
    done: u64,
    /// The stream's own count at frame 0, once its first packet has come.
    origin: Option<i64>,
    flac: flac::Outline,
    /// For an MP3, whose packets may fail, as the first ones of a cut one do.
    ending: Option<mp3::Ending>,
    failed_frames: u64,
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
    let encoding = match (container, params.bits_per_sample) {
        ("FLAC", Some(bits)) => format!("s{bits}"),
        _ => codec.codec_info().short_name.to_owned(),
    };
    let (rate, channels) =
        (params.sample_rate.unwrap_or(0), params.channels.as_ref().map_or(0, |c| c.count()));
    Ok((codec, Format { frames, ..Format::new(container, encoding, Some(rate.into()), channels)? }))
}

fn audio_track(packets: &dyn FormatReader) -> Result<(&Track, &AudioCodecParameters), Cause> {
    let track = packets.default_track(TrackType::Audio);
    let found = track.and_then(|track| Some((track, track.codec_params.as_ref()?.audio()?)));
    found.ok_or_else(|| Cause::Invalid("it holds no audio".into()))
}

/// `start` is where the stream begins, after any tag.
pub(super) fn open(
    mut source: Source,
    container: &'static str,
    start: u64,
) -> Result<Reader, Cause> {
    let flac = if container == "FLAC" {
        flac::Outline::read(&mut source, start)?
    } else {
        Default::default()
    };
    let first_bytes = source.peek(start, 4096)?;
    source.rewind()?;
    let stream = MediaSourceStream::new(Box::new(source), MediaSourceStreamOptions::default());
    let packets = symphonia::default::get_probe()
        .probe(&Hint::new(), stream, FormatOptions::default(), MetadataOptions::default())
        .map_err(damaged)?;
    let (track, params) = audio_track(&*packets)?;
    let ending = (container == "MP3").then(|| mp3::Ending::new(track, &first_bytes));
    let promised = ending.as_ref().map_or(track.num_frames, |ending| ending.promised);
    let (codec, mut format) = codec(container, params, promised)?;
    format.speakers = flac.speakers.clone();
    let track = track.id;
    let decoder = Decoder {
        packets,
        codec,
        track,
        format: format.clone(),
        promised,
        done: 0,
        origin: None,
        flac,
        ending,
        failed_frames: 0,
    };
    Ok(Reader::new(format, Vec::new(), decoder))
}

impl Decoder {
    /// Goes on with the next part of a chained Ogg. Returns whether that is of the same kind.
    fn start_next_part(&mut self) -> Result<bool, Cause> {
        let Ok((track, params)) = audio_track(&*self.packets) else { return Ok(false) };
        let Ok((codec, format)) = codec(self.format.container, params, None) else {
            return Ok(false);
        };
        (self.codec, self.track, self.origin, self.promised) = (codec, track.id, None, None);
        Ok((format.rate, format.channels) == (self.format.rate, self.format.channels))
    }

    /// Refuses a packet that does not follow on, since the reader steps over frames whose checksum
    /// is wrong, and that would shift all the rest.
    fn check_place(&mut self, packet: &Packet) -> Result<(), Cause> {
        let (position, done) = (packet.pts.get(), self.done as i64);
        if self.origin.is_none() {
            let is_first = packet.data.starts_with(&self.flac.first_frame);
            let skipped = if is_first { position.max(0) } else { 0 };
            self.origin = Some(skipped - done);
            self.promised = self.promised.map(|promised| promised.saturating_sub(skipped as u64));
        }
        if self.origin.is_some_and(|origin| position > origin.saturating_add(done)) {
            refuse!("it is damaged: audio is missing after frame {done}");
        }
        Ok(())
    }

    fn finish(&self, warnings: &mut Vec<String>) {
        warnings.extend(cut_short(self.done, self.promised));
        if self.failed_frames > 0 {
            warnings.push(format!(
                "{} of its frames are damaged, and were read as silence",
                self.failed_frames
            ));
        }
        warnings.extend(self.flac.is_another_joined_on.then(|| left_out(self.done, JOINED_ON)));
    }
}

impl Decode for Decoder {
    fn next(&mut self, to: &mut Vec<f32>, warnings: &mut Vec<String>) -> Result<bool, Cause> {
        let packet = match self.packets.next_packet() {
            Ok(Some(packet)) if packet.track_id != self.track => return Ok(true),
            Ok(packet) => packet,
            Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => None,
            Err(Error::ResetRequired) if self.start_next_part()? => return Ok(true),
            Err(Error::ResetRequired) => {
                warnings.push(left_out(self.done, OTHER_PART));
                return Ok(false);
            }
            Err(error) => return Err(damaged(error)),
        };
        let Some(mut packet) = packet else {
            self.finish(warnings);
            return Ok(false);
        };
        let (start, channels, stored_frames) =
            (to.len(), self.format.channels, packet.dur.get() + packet.trim_end.get());
        match self.ending {
            Some(_) => packet.trim_end = Duration::ZERO,
            None if self.format.container == "M4A" => {}
            None => self.check_place(&packet)?,
        }
        match self.codec.decode(&packet) {
            // Silence in its place keeps the rest in time.
            Err(Error::DecodeError(_)) if self.ending.is_some() => {
                let frames = if self.done > 0 { stored_frames.min(MAX_MP3_FRAMES) } else { 0 };
                to.resize(start + frames as usize * channels, 0.0);
                self.failed_frames += frames;
            }
            decoded => {
                let audio = decoded.map_err(damaged)?;
                if (Some(audio.spec().rate()), audio.spec().channels().count())
                    != (self.format.rate, channels)
                {
                    refuse!("its rate or its number of channels changes after frame {}", self.done);
                }
                to.resize(start + audio.samples_interleaved(), 0.0);
                audio.copy_to_slice_interleaved(&mut to[start..]);
            }
        }
        self.done += ((to.len() - start) / channels) as u64;
        if let Some(ending) = &mut self.ending {
            ending.hold_back(to, start, self.done, channels);
        }
        Ok(true)
    }
}
