//! Plain loops over samples.

use std::ops::RangeInclusive;

use fearless_simd::SimdBase;

use super::lanes::Lanes;

pub(crate) const AUDIBLE: RangeInclusive<f32> = 1e-15..=1e15;

/// A sample, or 0 for one that would poison or slow the sums: NaN, infinite, or beyond ±300 dB.
/// Products of what is left stay normal numbers, whatever the processor does with denormals.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn audible(sample: f32) -> f32 {
    if AUDIBLE.contains(&sample.abs()) { sample } else { 0.0 }
}

/// Adds `from` to `to`, or `REPLACES` it.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn add<S: Lanes, const REPLACES: bool>(simd: S, to: &mut [f32], from: &[f32]) {
    let (mut to, mut from) = (to.chunks_exact_mut(S::LANES), from.chunks_exact(S::LANES));
    for (to, from) in (&mut to).zip(&mut from) {
        let vector = S::f32s::from_slice(simd, from);
        let sum = if REPLACES { vector } else { vector + S::f32s::from_slice(simd, to) };
        sum.store_slice(to);
    }
    for (to, from) in to.into_remainder().iter_mut().zip(from.remainder()) {
        *to = if REPLACES { *from } else { *to + from };
    }
}

#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn is_silent(channels: &[&mut [f32]], frames: usize) -> bool {
    let mut bits = 0;
    for channel in channels {
        for &sample in &channel[..frames] {
            bits |= audible(sample).to_bits();
        }
    }
    bits == 0
}
