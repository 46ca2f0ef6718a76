//! Finding the silence before a response begins.

use crate::ir::Taps;
use crate::ir::dsp::measure::{onset, peak};

/// Against the peak: what is below the first is silence, and what is above the second never is.
const FLOORS: [f32; 2] = [1e-3, 1e-2];
/// How far below the floor a rise is followed back, for a millisecond at most.
const RISE_DEPTH: f32 = 1e-2;

/// How many frames at the front are silence or the recording's noise, in every channel.
pub(super) fn silent_frames(channels: &[Taps], rate: f64) -> usize {
    let (onset, top, millisecond) = (onset(channels), peak(channels), (rate / 1e3) as usize + 1);
    let level =
        |frame: usize| channels.iter().map(|channel| channel[frame].abs()).fold(0.0, f32::max);
    let loudest_in = |piece: usize| {
        (piece * millisecond..(piece + 1) * millisecond).map(level).fold(0.0, f32::max)
    };
    let mut pieces: Vec<f32> = (0..onset / millisecond).map(loudest_in).collect();
    pieces.sort_by(f32::total_cmp);
    // Noise seldom peaks at three times what it does in its quieter milliseconds.
    let noise = 3.0 * pieces.get(pieces.len() / 4).copied().unwrap_or(0.0);
    let floor = noise.clamp(FLOORS[0] * top, FLOORS[1] * top);
    let first = (0..onset).find(|&frame| level(frame) > floor).unwrap_or(onset);
    (first.saturating_sub(millisecond)..first)
        .find(|&frame| level(frame) > RISE_DEPTH * floor)
        .unwrap_or(first)
}
