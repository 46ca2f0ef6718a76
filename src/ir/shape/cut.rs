//! Cuts, fades and gains over time.

use crate::ir::dsp::fade::{fade_out, rise};
use crate::ir::routing::paths::Paths;

/// From the onset to the end of the direct sound, and of the early reflections; each with how
/// long the change from one gain to the next takes.
const ZONES_MS: [(f64, f64); 2] = [(5.0, 1.0), (80.0, 4.0)];

/// Keeps the first `frames` of what follows `start`. What is cut from the end is faded, and what
/// follows `onset`, or `start` if that is later, is faded in over `attack` frames.
pub(super) fn cut(
    paths: &Paths,
    start: usize,
    frames: usize,
    onset: usize,
    attack: usize,
) -> Paths {
    paths.map(|taps| {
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
pub(super) fn weigh_zones(paths: &Paths, onset: f64, rate: f64, gains: [f32; 3]) -> Paths {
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
    paths.map(|taps| taps.iter().enumerate().map(|(frame, tap)| tap * gain(frame)).collect())
}
