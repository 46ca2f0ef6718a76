//! The shaped response as a WAV file, for hardware cabinet loaders and other convolvers.

use super::chain::filter::Design;
use super::{Responses, Settings};
use crate::ir::dsp::fade::fade_out;
use crate::ir::dsp::measure::peak;
use crate::ir::routing::bus::Bus;
use crate::ir::shape::Shaper;
use crate::ir::write::wav::{Depth, Encoder, WavFormat};
use crate::ir::{Cause, Error, refuse};

/// The highest peak that is written: −0.1 dBFS.
const CEILING: f32 = 0.9885;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Export {
    pub rate: u32,
    pub depth: Depth,
    pub mono: bool,
    /// Whether the cuts and the three bands are applied too.
    pub with_filters: bool,
    /// The length that the response is padded to, or cut to with a fade.
    pub frames: Option<usize>,
}

impl Default for Export {
    fn default() -> Self {
        Self { rate: 48_000, depth: Depth::Int24, mono: true, with_filters: true, frames: None }
    }
}

impl Export {
    /// The file, and a remark on its level if that had to be lowered.
    pub fn wav(
        self,
        settings: &Settings,
        responses: &Responses,
    ) -> Result<(Vec<u8>, String), Cause> {
        let bus = if self.mono { Bus::new(1, 1) } else { Bus::STEREO };
        let mut shaper = Shaper::new(bus, self.rate.into());
        shaper.set_responses(responses);
        let unplayable = |why| Cause::Invalid(Error::from(why).to_string());
        let Some(paths) = shaper.playable(&settings.shape()).map_err(unplayable)? else {
            refuse!("there is no response to export");
        };
        let is_crossed = paths.routes().iter().any(|route| route.input != route.output);
        let pairs = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
        let pairs = pairs
            .filter(|&(input, output)| output < bus.outputs && (is_crossed || input == output));
        let channel = |(input, output)| {
            let taps = paths.between(input, output);
            self.finish(
                taps.map_or_else(|| vec![0.0; paths.len_frames()], |taps| taps.to_vec()),
                settings,
            )
        };
        let channels: Vec<Vec<f32>> = pairs.map(channel).collect();

        let peak = peak(&channels).max(CEILING);
        let frame =
            |frame: usize| channels.iter().map(move |channel| channel[frame] * (CEILING / peak));
        let samples: Vec<f32> = (0..channels[0].len()).flat_map(frame).collect();
        let format =
            WavFormat { rate: self.rate, channels: channels.len(), depth: self.depth, mask: 0 };
        let mut bytes =
            format.header(Some((channels[0].len() * format.frame_bytes()) as u64), false);
        // Dither would only add a tail of noise to a filter.
        Encoder::new(self.depth, false).encode(&samples, &mut bytes);
        bytes.resize(bytes.len().next_multiple_of(2), 0);
        let lowered =
            format!(", lowered by {:.1} dB so as not to clip", 20.0 * (peak / CEILING).log10());
        Ok((bytes, if peak > CEILING { lowered } else { String::new() }))
    }

    fn finish(self, mut taps: Vec<f32>, settings: &Settings) -> Vec<f32> {
        if self.with_filters {
            Design::all(&settings.effective(), self.rate.into())
                .iter()
                .for_each(|design| design.apply(&mut taps));
        }
        let frames = self.frames.unwrap_or(taps.len());
        let fade = (frames / 8).min(taps.len().saturating_sub(frames));
        taps.resize(frames, 0.0);
        fade_out(&mut taps, fade);
        taps
    }
}
