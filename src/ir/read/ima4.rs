//! Apple's IMA ADPCM, in AIFC and CAF: packets of 64 frames, with a block for each channel.

use std::io::{ErrorKind, Read, Seek, SeekFrom};

use audio_codec_algorithms::{AdpcmImaState, decode_adpcm_ima_ima4};

use super::{Decode, Format, Reader, Source};
use crate::ir::{Cause, limits};

const BLOCK_BYTES: usize = 34;
const PACKET_FRAMES: usize = 64;

struct Decoder {
    source: Source,
    states: Vec<AdpcmImaState>,
    /// The frames that the header promises, and those read.
    promised: Option<u64>,
    done: u64,
}

/// The packets lie from `start` on, in `len` bytes or in all the rest.
pub(super) fn open(
    mut source: Source,
    container: &'static str,
    rate: f64,
    channels: usize,
    (start, len): (u64, Option<u64>),
) -> Result<Reader, Cause> {
    let (rate, channels) = (Some(limits::check_rate(rate)?), limits::check_channels(channels)?);
    let frames_in =
        |bytes: u64| (bytes / (channels * BLOCK_BYTES) as u64).saturating_mul(PACKET_FRAMES as u64);
    let (promised, present) =
        (len.map(frames_in), source.len().map(|len| frames_in(len.saturating_sub(start))));
    source.seek(SeekFrom::Start(start))?;
    let format = Format {
        container,
        encoding: "ima4".into(),
        rate,
        channels,
        frames: present.map(|present| present.min(promised.unwrap_or(u64::MAX))),
        is_length_sure: true,
        ambisonics: None,
    };
    let states = (0..channels).map(|_| AdpcmImaState::new()).collect();
    Ok(Reader {
        format,
        warnings: Vec::new(),
        decoder: Box::new(Decoder { source, states, promised, done: 0 }),
    })
}

impl Decode for Decoder {
    fn next(&mut self, to: &mut Vec<f32>, warnings: &mut Vec<String>) -> Result<bool, Cause> {
        if Some(self.done) == self.promised {
            return Ok(false);
        }
        let mut channels = vec![[0; PACKET_FRAMES]; self.states.len()];
        for (state, samples) in self.states.iter_mut().zip(&mut channels) {
            let mut block = [0; BLOCK_BYTES];
            match self.source.read_exact(&mut block) {
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                    warnings.extend(super::cut_short(self.done, self.promised));
                    return Ok(false);
                }
                read => read?,
            }
            decode_adpcm_ima_ima4(&block, state, samples);
        }
        for frame in 0..PACKET_FRAMES {
            to.extend(channels.iter().map(|samples| f32::from(samples[frame]) / 32_768.0));
        }
        self.done += PACKET_FRAMES as u64;
        Ok(true)
    }
}
