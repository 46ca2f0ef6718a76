//! Cuts, fades and gains over time.

use std::f32::consts::PI;

use crate::ir::layout::Matrix;

/// From the onset to the end of the direct sound, and of the early reflections; each with how
/// long the change from one gain to the next takes.
const ZONES_MS: [(f64, f64); 2] = [(5.0, 1.0), (80.0, 4.0)];

/// Half a cosine, from 0 before `x` is 0 to 1 after it is 1.
fn rise(x: f32) -> f32 {
    0.5 - 0.5 * (PI * x.clamp(0.0, 1.0)).cos()
}

pub(crate) fn fade_out(taps: &mut [f32], frames: usize) {
    for (left, tap) in taps.iter_mut().rev().take(frames).enumerate() {
        *tap *= rise((left as f32 + 0.5) / frames as f32);
    }
}

/// Keeps the first `frames` of what follows `start`. What is cut from the end is faded, and what
/// follows `onset`, or `start` if that is later, is faded in over `attack` frames.
pub(super) fn cut(
    matrix: &Matrix,
    start: usize,
    frames: usize,
    onset: usize,
    attack: usize,
) -> Matrix {
    matrix.map(|taps| {
        let rest = taps.get(start..).unwrap_or_default();
        let mut kept = rest[..frames.min(rest.len())].to_vec();
        // The fade grows with the cut, so that nothing jumps as the control leaves 100 %.
        let fade = (kept.len() / 4).min(rest.len() - kept.len());
        fade_out(&mut kept, fade);
        let lead = onset.saturating_sub(start);
        if attack > 0 {
            for (frame, tap) in kept.iter_mut().take(lead + attack).enumerate() {
                *tap *= rise((frame as f32 - lead as f32) / attack as f32);
            }
        }
        kept.resize(kept.len().max(1), 0.0);
        kept
    })
}

/// Applies the gains of the direct sound, the early reflections and the tail. `onset` is before
/// frame 0 if it has been cut away.
pub(super) fn weigh_zones(matrix: &Matrix, onset: f64, rate: f64, gains: [f32; 3]) -> Matrix {
    let [direct, early] =
        ZONES_MS.map(|(end, change)| (onset + end * rate / 1e3, change * rate / 1e3));
    let past = |frame: usize, (end, change): (f64, f64)| {
        rise(((frame as f64 - end) / change + 0.5) as f32)
    };
    let mix = |from: f32, to: f32, share: f32| from * (1.0 - share) + to * share;
    let gain = |frame: usize| match frame as f64 > early.0 + early.1 {
        true => gains[2],
        false => mix(mix(gains[0], gains[1], past(frame, direct)), gains[2], past(frame, early)),
    };
    matrix.map(|taps| taps.iter().enumerate().map(|(frame, tap)| tap * gain(frame)).collect())
}
