//! The first stage, which gives its output inside the callback that brings its input.
//!
//! Its period is the host's block, or divides that, whether or not it is a power of two. Overlap-save
//! only needs a transform that is at least as long, so a period of 441 frames takes one of 512.
//!
//! A block that fills the stage's period is transformed once. If a period comes in pieces, the first
//! piece is padded with zeros and transformed, which gives all that the input so far adds to that
//! period. Each later piece is added by direct-form convolution, unless transforming again is
//! cheaper. Either way the period is transformed once more at its end, for the later periods.

use fearless_simd::{SimdBase, SimdFloat};

use super::history::History;
use super::kernel_set::KernelSet;
use super::stage::Stage;
use crate::engine::arithmetic::Lanes;
use crate::engine::kernel::HEAD_PADDING;

/// About how many direct-form products cost as much as transforming one frame there and back.
const PRODUCTS_PER_FRAME: usize = 48;

/// Brings the stage's output up to date with the `frames` just recorded, which start `start` frames into its period.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn convolve_piece<S: Lanes>(
    simd: S,
    stage: &mut Stage,
    history: &mut History,
    kernel_set: &KernelSet,
    fade_frames: usize,
    (start, frames): (usize, usize),
) {
    debug_assert!(start + frames <= stage.size(), "a piece must lie within one period");
    let missing = stage.size() - start - frames;
    // An engine that has been catching up may start to convolve in the middle of a period.
    let is_first_piece = start == 0 || !stage.has_job();
    if is_first_piece {
        stage.start_job(history.wrapped(history.position() + missing), kernel_set, fade_frames);
    }
    let direct =
        !is_first_piece && frames * (stage.size() - start) <= PRODUCTS_PER_FRAME * stage.size();
    if direct {
        add_directly(simd, stage, history, kernel_set, start, frames);
    } else if missing > 0 {
        history.pad(missing);
    }
    if !direct || missing == 0 {
        stage.run_job(simd, history, kernel_set, !direct);
    }
}

#[cfg_attr(not(unoptimised), inline(always))]
fn add_directly<S: Lanes>(
    simd: S,
    stage: &mut Stage,
    history: &History,
    kernel_set: &KernelSet,
    start: usize,
    frames: usize,
) {
    let start = stage.block_start() + start;
    for (kernel, blocks) in stage.kernels_and_blocks(kernel_set) {
        for output in &kernel.stage(0).outputs {
            for path in &output.paths {
                convolve(
                    simd,
                    history.newest(path.input, frames),
                    start,
                    kernel.head(path.filter),
                    &mut blocks[output.place],
                );
            }
        }
    }
}

/// Adds to `block` the response to `input`, which starts `start` frames into it.
#[cfg_attr(not(unoptimised), inline(always))]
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
