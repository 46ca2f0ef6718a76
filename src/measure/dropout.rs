//! Telling whether a recording has lost samples, by comparing it with what its own response predicts.
//!
//! A gap or a knock leaves a click in the difference. Samples that were lost or added move one timing
//! mark against the rest. Distortion and steady noise do neither.

use super::deconvolve::{Captured, Sound};
use super::sweep::{GAP_SECONDS, MARK_SECONDS};
use crate::convolve;
use crate::ir::dsp::measure::energy;

const STEP_SECONDS: f64 = 0.005;
/// A step is compared with so many on each side.
const NEAR_STEPS: usize = 40;
/// A click has this many times the usual difference's power, and this share of the signal's.
const CLICK: [f64; 2] = [30.0, 0.02];
/// The least normalised correlation of a mark with its prediction.
const LEAST_LIKENESS: f64 = 0.7;

/// `played` is the timed sweep from its first mark to the end of its second.
pub(super) fn has_dropout(played: &[f32], (recording, rate): Sound, captured: &Captured) -> bool {
    let frames = |seconds: f64| (seconds * rate) as usize;
    // The difference of neighbours takes out the rumble.
    let slopes = |samples: &[f32]| Vec::from_iter(samples.windows(2).map(|two| two[1] - two[0]));
    recording.iter().zip(&captured.response).any(|(channel, taps)| {
        let heard = slopes(channel.get(captured.starts[0].max(0) as usize..).unwrap_or_default());
        let predicted = slopes(&convolve::auto(played, taps));
        let rest = Vec::from_iter(
            heard.iter().zip(&predicted).map(|(heard, predicted)| heard - predicted),
        );
        if rest.len() + 2 < played.len() {
            return true;
        }
        let powers = |samples: &[f32]| {
            Vec::from_iter(samples.chunks_exact(frames(STEP_SECONDS)).map(energy))
        };
        let (rests, signals) = (powers(&rest), powers(&predicted));
        let is_click = |step: usize| {
            let near = step - NEAR_STEPS..step + NEAR_STEPS;
            let signal = signals[near.clone()].iter().sum::<f64>() / near.len() as f64;
            rests[step] > CLICK[1] * signal && rests[step] > CLICK[0] * median(&rests[near])
        };
        // The deconvolution gives way at the ends of the sweep's band, and predicts poorly there.
        let (outside, all) = (
            ((MARK_SECONDS + GAP_SECONDS) / STEP_SECONDS) as usize,
            played.len() / frames(STEP_SECONDS),
        );
        let sweep = all - 2 * outside;
        let has_click = (outside + sweep / 7..outside + sweep - sweep / 25).any(is_click);

        let noise = median(&rests[outside / 2..outside]) * MARK_SECONDS / STEP_SECONDS;
        let is_moved = |start: usize| {
            let [heard, predicted] =
                [&heard, &predicted].map(|all| &all[start..start + frames(MARK_SECONDS) - 4]);
            let shared: f64 =
                heard.iter().zip(predicted).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum();
            energy(predicted) > 10.0 * noise
                && shared < LEAST_LIKENESS * (energy(heard) * energy(predicted)).sqrt()
        };
        has_click || is_moved(0) || is_moved(played.len() - frames(MARK_SECONDS))
    })
}

fn median(values: &[f64]) -> f64 {
    *values.to_vec().select_nth_unstable_by(values.len() / 2, f64::total_cmp).1
}
