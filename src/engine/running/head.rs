//! The first stage, which answers inside the callback that brings its input.
//!
//! A block that fills the stage's period is transformed once. Of a period that comes in pieces,
//! the first is transformed with silence after it, which yields all that the input so far adds
//! to the whole period. Each later piece adds its own part directly, unless transforming again
//! is cheaper. Either way the period is transformed once more at its end, for later periods.

use fearless_simd::{SimdBase, SimdFloat};

use super::history::History;
use super::kernel_cache::KernelCache;
use super::stage::Stage;
use crate::engine::arithmetic::Lanes;
use crate::engine::kernel::HEAD_PADDING;

/// About how many direct products cost as much as a frame's share of a job with few partitions.
const PRODUCTS_PER_FRAME: usize = 48;

/// Brings the stage's output up to date with the `frames` just recorded.
#[inline(always)]
pub(crate) fn answer<S: Lanes>(
    simd: S,
    stage: &mut Stage,
    history: &mut History,
    cache: &KernelCache,
    fade_frames: usize,
    frames: usize,
) {
    let start = (history.position() - frames) & (stage.size() - 1);
    let missing = stage.size() - start - frames;
    // An engine that has only been listening may start to answer in the middle of a period.
    if start == 0 || !stage.has_job() {
        stage.start_job(history.position() + missing, cache, fade_frames);
    }
    let direct = start > 0 && frames * (stage.size() - start) <= PRODUCTS_PER_FRAME * stage.size();
    if direct {
        add_directly(simd, stage, history, cache, start, frames);
    } else if missing > 0 {
        history.pad(missing);
    }
    if !direct || missing == 0 {
        stage.run_job(simd, history, cache, !direct);
    }
}

#[inline(always)]
fn add_directly<S: Lanes>(
    simd: S,
    stage: &mut Stage,
    history: &History,
    cache: &KernelCache,
    start: usize,
    frames: usize,
) {
    for (kernel, blocks) in stage.answers(cache) {
        for (block, paths) in blocks.iter_mut().zip(&kernel.stage(0).paths) {
            for path in paths {
                convolve(
                    simd,
                    history.newest(path.input, frames),
                    start,
                    kernel.head(path.filter),
                    block,
                );
            }
        }
    }
}

/// Adds to `block` the response to `input`, which starts `start` frames into it.
#[inline(always)]
fn convolve<S: Lanes>(simd: S, input: &[f32], start: usize, head: &[f32], block: &mut [f32]) {
    let width = 4 * S::LANES;
    for (index, out) in block.chunks_exact_mut(width).enumerate().skip(start / width) {
        // Even and odd frames are summed apart, so that no sum waits for the one before.
        let mut sums = [[S::f32s::splat(simd, 0.0); 4]; 2];
        let input = &input[..input.len().min((index + 1) * width - start)];
        let taps = &head[HEAD_PADDING + index * width + 1 - start - input.len()..]
            [..input.len() + width - 1];
        macro_rules! add {
            ($sums:expr, $frame:expr) => {{
                let (sample, taps) = (
                    S::f32s::splat(simd, input[$frame]),
                    &taps[input.len() - 1 - $frame..][..width],
                );
                for (k, sum) in $sums.iter_mut().enumerate() {
                    *sum = S::f32s::from_slice(simd, &taps[k * S::LANES..][..S::LANES])
                        .mul_add(sample, *sum);
                }
            }};
        }
        for pair in 0..input.len() / 2 {
            add!(sums[0], 2 * pair);
            add!(sums[1], 2 * pair + 1);
        }
        if input.len() % 2 == 1 {
            add!(sums[0], input.len() - 1);
        }
        for (k, out) in out.chunks_exact_mut(S::LANES).enumerate() {
            (S::f32s::from_slice(simd, out) + sums[0][k] + sums[1][k]).store_slice(out);
        }
    }
}
