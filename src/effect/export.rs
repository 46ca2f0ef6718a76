//! The shaped response as a WAV file, for hardware cabinet loaders and other convolvers.

use super::building::shaped::Shaped;
use super::chain::filter::Design;
use super::chain::image::ZONE_GAINS;
use super::spread::variants::Variants;
use super::{Responses, Settings};
use crate::convolve;
use crate::engine::Term;
use crate::ir::dsp::fade::fade_out;
use crate::ir::dsp::measure::peak;
use crate::ir::limits::MAX_CHANNELS;
use crate::ir::routing::arrangement::Arrangement;
use crate::ir::routing::bus::Bus;
use crate::ir::shape::{Shape, Shaper};
use crate::ir::write::wav::{Depth, WavFormat};
use crate::ir::{Cause, Error, refuse};

/// The highest peak that is written: −0.1 dBFS.
const CEILING: f32 = 0.9885;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Export {
    pub rate: u32,
    pub depth: Depth,
    /// The inputs and outputs that the file has the paths of.
    pub bus: Bus,
    /// Whether the cuts and the three bands are applied too.
    pub with_filters: bool,
    /// The length that the response is padded to, or cut to with a fade.
    pub frames: Option<usize>,
}

impl Default for Export {
    fn default() -> Self {
        Self {
            rate: 48_000,
            depth: Depth::Int24,
            bus: Bus::new(1, 1),
            with_filters: true,
            frames: None,
        }
    }
}

impl Export {
    /// The file, and a remark on whatever is not as it was asked for.
    pub fn wav(
        self,
        settings: &Settings,
        responses: &Responses,
    ) -> Result<(Vec<u8>, String), Cause> {
        let (bus, rate) = (self.bus, f64::from(self.rate));
        let shape = Shape { splits_tail: false, ..settings.shape() };
        let shaped = Shaped::new(&mut Shaper::new(bus, rate), responses, &shape, (bus, rate));
        let shaped = shaped.map_err(|why| Cause::Invalid(Error::from(why).to_string()))?;
        let Some(paths) = shaped.paths.as_ref().filter(|paths| !paths.routes().is_empty()) else {
            refuse!("there is no response to export");
        };
        let is_straight = (bus.inputs == bus.outputs)
            && paths.routes().iter().all(|route| route.input == route.output);
        if !is_straight && bus.inputs * bus.outputs > MAX_CHANNELS {
            let (bytes, remark) = Self { bus: Bus::between(Arrangement::MONO, bus.output), ..self }
                .wav(settings, responses)?;
            return Ok((
                bytes,
                format!(
                    ", for a mono source, since all paths would take over {MAX_CHANNELS} channels{remark}"
                ),
            ));
        }
        let (variants, speakers) = (
            shaped.span_ms.map(|span_ms| Variants::new(bus.output, span_ms, rate)),
            bus.output.speakers(),
        );
        let pairs =
            (0..bus.inputs).flat_map(|input| (0..bus.outputs).map(move |output| (input, output)));
        let pairs = Vec::from_iter(pairs.filter(|(input, output)| !is_straight || input == output));
        let mut channels = Vec::from_iter(
            pairs
                .iter()
                .map(|&(input, output)| heard(&shaped, bus, variants.as_ref(), input, output)),
        );
        let len = channels.iter().map(Vec::len).max().unwrap_or(0);
        for (taps, (_, output)) in channels.iter_mut().zip(&pairs) {
            let zone = ZONE_GAINS
                .iter()
                .find(|own| speakers.get(*output).is_some_and(|speaker| speaker.zone() == own.0));
            let gain = zone.map_or(1.0, |zone| settings.effective().gain(zone.1));
            taps.resize(len, 0.0);
            *taps = self.finish(taps.iter().map(|tap| tap * gain).collect(), settings);
        }

        let peak = peak(&channels).max(CEILING);
        let mask = if channels.len() == bus.outputs { bus.output.wav_mask() } else { 0 };
        let format =
            WavFormat { rate: self.rate, channels: channels.len(), depth: self.depth, mask };
        let bytes = format.whole_file(&channels, CEILING / peak);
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

/// The taps from an input to an output, through any mixes and through Spread.
fn heard(
    shaped: &Shaped,
    bus: Bus,
    variants: Option<&Variants>,
    input: usize,
    output: usize,
) -> Vec<f32> {
    let add = |sum: &mut Vec<f32>, taps: &[f32], gain: f32, delay_frames: usize| {
        sum.resize(sum.len().max(delay_frames + taps.len()), 0.0);
        sum[delay_frames..].iter_mut().zip(taps).for_each(|(to, tap)| *to += gain * tap);
    };
    let add_output = |sum: &mut Vec<f32>, output: usize, sign: f32| {
        let Some(paths) = &shaped.paths else { return };
        for route in paths.routes().iter().filter(|route| route.output == output) {
            for Term { gain, delay_frames, .. } in
                shaped.terms(route.input, bus).into_iter().filter(|term| term.input == input)
            {
                add(sum, &paths.filters()[route.filter], sign * gain, delay_frames);
            }
        }
    };
    let (mut taps, mut shared) = (Vec::new(), Vec::new());
    add_output(&mut taps, output, 1.0);
    if let Some(variant) =
        variants.and_then(|own| own.all.iter().find(|variant| variant.output == output))
    {
        add_output(&mut shared, bus.outputs, 1.0);
        add_output(&mut shared, bus.outputs + 1, if variant.is_right { -1.0 } else { 1.0 });
        add(&mut taps, &convolve::auto(&shared, &variant.taps), 1.0, 0);
    }
    taps
}
