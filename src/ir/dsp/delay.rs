//! Moving taps in time, by any part of a frame.

use super::measure::energy;
use super::sinc::{kaiser, sinc};

/// Taps on each side of the filter that delays by a fraction of a sample.
const SINC_REACH: isize = 48;

/// What comes to lie before frame 0 is lost.
pub(crate) fn delayed(taps: &[f32], frames: f64) -> Vec<f32> {
    let (whole, fraction) = (frames.floor() as isize, frames - frames.floor());
    if fraction == 0.0 { shift(taps, whole) } else { delay(taps, whole, fraction) }
}

fn shift(taps: &[f32], frames: isize) -> Vec<f32> {
    let kept = taps.get(frames.min(0).unsigned_abs()..).filter(|kept| !kept.is_empty());
    [&vec![0.0; frames.max(0) as usize], kept.unwrap_or(&[0.0])].concat()
}

fn delay(taps: &[f32], whole: isize, fraction: f64) -> Vec<f32> {
    let mut spread = vec![0.0; taps.len() + 2 * SINC_REACH as usize];
    let weight = |at: isize| {
        let time = (at - SINC_REACH) as f64 - fraction;
        (sinc(time) * kaiser(time / (SINC_REACH + 1) as f64)) as f32
    };
    let weights: Vec<f32> = (0..=2 * SINC_REACH).map(weight).collect();
    for (index, piece) in taps.chunks(2048).enumerate() {
        for (at, weight) in weights.iter().enumerate() {
            spread[index * 2048 + at..]
                .iter_mut()
                .zip(piece)
                .for_each(|(to, tap)| *to += weight * tap);
        }
    }
    let lost = &spread[..(SINC_REACH - whole).clamp(0, spread.len() as isize) as usize];
    if whole < 0 || energy(lost) <= 1e-4 * energy(taps) {
        return shift(&spread, whole - SINC_REACH);
    }
    // A response that starts in frame 0 has no room for the sinc to ring before it. An all-pass
    // is less true in phase, but keeps the magnitude. It rings least near a whole sample's delay.
    let (whole, fraction) =
        if whole > 0 && fraction < 0.5 { (whole - 1, fraction + 1.0) } else { (whole, fraction) };
    if fraction < 0.05 {
        return shift(taps, whole);
    }
    let pole = ((1.0 - fraction) / (1.0 + fraction)) as f32;
    let padded = taps.iter().chain(&[0.0; 2 * SINC_REACH as usize]);
    let delayed = padded.scan(0.0, |state, tap| {
        let out = pole * tap + *state;
        *state = tap - pole * out;
        Some(out)
    });
    shift(&delayed.collect::<Vec<_>>(), whole)
}
