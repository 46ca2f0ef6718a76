//! Apple's IMA ADPCM, in AIFC and CAF: packets of 64 frames, with a block for each channel.

use std::io::{ErrorKind, Read};

use audio_codec_algorithms::{AdpcmImaState, decode_adpcm_ima_ima4};

use crate::ir::Cause;
use crate::ir::read::pcm::seek_run;
use crate::ir::read::reader::Decode;
use crate::ir::read::warnings::cut_short;
use crate::ir::read::{Format, Reader, Source};

const BLOCK_BYTES: usize = 34;
const PACKET_FRAMES: usize = 64;

struct Decoder {
    source: Source,
    states: Vec<AdpcmImaState>,
    /// The frames that the header promises, and those read.
    promised: Option<u64>,
    done: u64,
}

/// The packets lie in `run`: from a byte on, in so many or in all the rest.
pub(super) fn open(
    mut source: Source,
    format: Format,
    run: (u64, Option<u64>),
) -> Result<Reader, Cause> {
    let channels = format.channels;
    let frames_in =
        |bytes: u64| (bytes / (channels * BLOCK_BYTES) as u64).saturating_mul(PACKET_FRAMES as u64);
    let (format, promised) = seek_run(&mut source, format, run, frames_in)?;
    let states = (0..channels).map(|_| AdpcmImaState::new()).collect();
    Ok(Reader::new(format, Vec::new(), Decoder { source, states, promised, done: 0 }))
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
                    warnings.extend(cut_short(self.done, self.promised));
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
