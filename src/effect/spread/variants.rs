//! The short all-pass filter that makes each speaker's variant of the reverberation.

use std::f64::consts::{FRAC_PI_4, TAU};
use std::sync::Arc;

use super::phases::{POINTS, Phases, Place};
use crate::effect::Responses;
use crate::engine::WeakCache;
use crate::ir::dsp::fade::{fade_out, rise};
use crate::ir::dsp::fft::{Complex32, Fft};
use crate::ir::dsp::measure::{energy, half_energy_frame, onset};
use crate::ir::routing::arrangement::Arrangement;
use crate::ir::routing::speaker::{Side, Zone};

/// The range over which the group delay wanders. A longer span decorrelates better, but would
/// lengthen the decay of a small room.
const SPANS_MS: std::ops::RangeInclusive<f64> = 15.0..=60.0;
/// A filter is this many spans long, which leaves room for fades at its ends.
const LENGTH: f64 = 1.2;
#[cfg(feature = "plugin")]
pub(crate) const LONGEST_SECONDS: f64 = LENGTH * *SPANS_MS.end() / 1e3;

/// The span that suits the longer of the responses. It goes by them as they were loaded, so that no
/// control has to wait for new filters.
pub(crate) fn span_ms(responses: &Responses, host_rate: f64) -> u32 {
    let half_energy_ms = responses.iter().flatten().map(|response| {
        let (rate, taps) = (response.rate().map_or(host_rate, f64::from), response.taps());
        let taps = &taps[..taps.len().min(2)];
        let start = (onset(taps) + (0.005 * rate) as usize).min(response.len_frames());
        let first_second = |taps: &Arc<Vec<f32>>| {
            Arc::new(taps[start..].iter().take(rate as usize).copied().collect())
        };
        let tails = Vec::from_iter(taps.iter().map(first_second));
        half_energy_frame(&tails, rate as usize) as f64 / rate * 1e3
    });
    let span = 0.75 * (5.0 + half_energy_ms.fold(0.0, f64::max));
    5 * (span.clamp(*SPANS_MS.start(), *SPANS_MS.end()) / 5.0).round() as u32
}

/// An output's filter, and whether it takes the difference of the two tails in place of their sum.
pub(crate) struct Variant {
    pub output: usize,
    pub is_right: bool,
    pub taps: Vec<f32>,
}

/// Each output's gain for the sum or the difference of the two tails. Speakers share the tails' power
/// evenly, except for the LFE. A sound field is diffuse, and its W has that power.
pub(crate) fn gains(outputs: Arrangement) -> Vec<f32> {
    let (speakers, components) = (outputs.speakers(), outputs.components());
    let is_lfe = |output: usize| speakers.get(output).is_some_and(|speaker| speaker.is_lfe());
    let count = (0..outputs.count()).filter(|&output| !is_lfe(output)).count();
    let gain = |output: usize| match components.get(output) {
        Some(own) => components[0].gain / own.gain / ((2 * own.degree() + 1) as f64).sqrt(),
        None if is_lfe(output) || outputs.is_field() => 0.0,
        None => (count as f64).sqrt().recip(),
    };
    (0..outputs.count()).map(|output| gain(output) as f32).collect()
}

/// The filters of all outputs but the LFE.
pub(crate) struct Variants {
    pub all: Vec<Variant>,
    /// The design takes a while, so it is shared for as long as any instance uses it.
    _phases: Arc<Phases>,
}

impl Variants {
    pub fn new(outputs: Arrangement, span_ms: u32, rate: f64) -> Self {
        static IN_USE: WeakCache<Vec<Place>, Phases> = WeakCache::new();
        let (gains, sides, speakers) = (gains(outputs), outputs.sides(), outputs.speakers());
        let heard = Vec::from_iter((0..gains.len()).filter(|&output| gains[output] > 0.0));
        let is_front =
            |output: usize| speakers.get(output).is_some_and(|own| own.zone() == Zone::Front);
        let places = Vec::from_iter(heard.iter().map(|&output| (sides[output], is_front(output))));
        let phases = match outputs.is_field() {
            true => Arc::new(Phases::independent()),
            false => IN_USE.get(&places).unwrap_or_else(|| {
                IN_USE.add(places.clone(), Arc::new(Phases::for_speakers(&places)))
            }),
        };

        let span_frames = f64::from(span_ms) / 1e3 * rate;
        let mut fft = Fft::new(((4.0 * span_frames) as usize).next_power_of_two().max(16));
        let variant = |(number, &output): (usize, &usize)| {
            let is_right =
                if outputs.is_field() { output % 2 == 1 } else { sides[output] == Side::Right };
            let own = phases.of(number, (span_frames / 2.0) as usize * POINTS + 2 * POINTS);
            // The right speakers lag a quarter turn behind the left ones.
            let turn = if is_right { -FRAC_PI_4 } else { FRAC_PI_4 };
            let mut taps = all_pass(&mut fft, &own, turn, span_frames);
            let scale = gains[output] / energy(&taps).sqrt() as f32;
            taps.iter_mut().for_each(|tap| *tap *= scale);
            Variant { output, is_right, taps }
        };
        Self { all: heard.iter().enumerate().map(variant).collect(), _phases: phases }
    }
}

/// The taps of these phases, turned by `turn` and delayed to the middle of the filter, at any level.
fn all_pass(fft: &mut Fft, phases: &[f64], turn: f64, span_frames: f64) -> Vec<f32> {
    let turns_a_bin = span_frames / fft.size() as f64;
    for (bin, gain) in fft.bins.iter_mut().enumerate() {
        let turns = bin as f64 * turns_a_bin;
        let (point, share) = ((turns * POINTS as f64) as usize, (turns * POINTS as f64).fract());
        let wander = phases[point] + (phases[point + 1] - phases[point]) * share;
        let (sin, cos) = (wander + turn - TAU * turns * LENGTH / 2.0).sin_cos();
        *gain = Complex32::new(cos as f32, sin as f32);
    }
    let mut taps = fft.inverse()[..((LENGTH * span_frames) as usize).max(2)].to_vec();
    let fade = taps.len() / 20;
    taps.iter_mut()
        .take(fade)
        .enumerate()
        .for_each(|(frame, tap)| *tap *= rise((frame as f32 + 0.5) / fade as f32));
    fade_out(&mut taps, fade);
    taps
}
