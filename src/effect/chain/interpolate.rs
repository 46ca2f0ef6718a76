//! A fractional delay, by windowed-sinc interpolation from a polyphase table.

use std::f64::consts::PI;
use std::sync::LazyLock;

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8};

use crate::ir::dsp::sinc::sinc;

pub(super) const TAPS: usize = 16;
pub(super) const PHASES: usize = 512;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Weights([f32; TAPS]);

/// Windowed sincs, for each place between the two middle taps.
pub(super) static TABLE: LazyLock<Box<[Weights; PHASES]>> = LazyLock::new(|| {
    let weights = |phase: usize| {
        let taps: [f64; TAPS] = std::array::from_fn(|tap| {
            let time = tap as f64 - (TAPS / 2 - 1) as f64 - phase as f64 / PHASES as f64;
            sinc(time) * (PI * time / TAPS as f64).cos().powi(2)
        });
        Weights(taps.map(|tap| (tap / taps.iter().sum::<f64>()) as f32))
    };
    Box::new(std::array::from_fn(weights))
});

/// Adds interpolated samples to `to`. The start and the stride are in the table's phases, and
/// count from the middle of the first [`TAPS`] samples, of which there must be that many.
#[inline(always)]
pub(super) fn add<S: Simd>(
    simd: S,
    table: &[Weights; PHASES],
    samples: &[f32],
    way: [f64; 2],
    to: &mut [f32],
) {
    let [mut place, pace] = way.map(|steps| (steps * 65_536.0) as i64 as usize);
    let Some(last) = samples.len().checked_sub(TAPS) else { return };
    for to in to.chunks_mut(4) {
        let mut sums = [f32x4::splat(simd, 0.0); 4];
        for sum in &mut sums {
            let (Weights(weights), near) = (
                &table[(place >> 16) % PHASES],
                &samples[((place >> 16) / PHASES).min(last)..][..TAPS],
            );
            let first =
                f32x8::from_slice(simd, &near[..8]) * f32x8::from_slice(simd, &weights[..8]);
            let (low, high) = f32x8::from_slice(simd, &near[8..])
                .mul_add(f32x8::from_slice(simd, &weights[8..]), first)
                .split();
            (*sum, place) = (low + high, place.wrapping_add(pace));
        }
        let [a, b, c, d] = sums;
        let (ac, bd) = (a.zip_low(c) + a.zip_high(c), b.zip_low(d) + b.zip_high(d));
        let four = ac.zip_low(bd) + ac.zip_high(bd);
        match to.len() {
            4 => (f32x4::from_slice(simd, to) + four).store_slice(to),
            _ => to.iter_mut().zip(four.as_slice()).for_each(|(to, sum)| *to += sum),
        }
    }
}
