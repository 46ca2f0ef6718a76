//! Fades of half a cosine.

use std::f32::consts::PI;

/// Half a cosine, from 0 before `x` is 0 to 1 after it is 1.
pub(crate) fn rise(x: f32) -> f32 {
    0.5 - 0.5 * (PI * x.clamp(0.0, 1.0)).cos()
}

pub(crate) fn fade_out(taps: &mut [f32], frames: usize) {
    for (left, tap) in taps.iter_mut().rev().take(frames).enumerate() {
        *tap *= rise((left as f32 + 0.5) / frames as f32);
    }
}
