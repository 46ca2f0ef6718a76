//! A period's output from one stage, and its way into the host's block.

use std::ops::Range;

use crate::engine::arithmetic::{Aligned, Lanes, add};
use crate::engine::planning::channels::ChannelSet;

/// What one kernel gives in one period.
pub(super) struct Blocks {
    /// A block for each of the stage's outputs.
    pub samples: Vec<Aligned>,
    /// The outputs whose blocks count. The others are silent.
    pub active: ChannelSet,
}

impl Blocks {
    pub fn new(outputs: usize, len_frames: usize) -> Self {
        Self { samples: Aligned::several(outputs, len_frames), active: ChannelSet::default() }
    }

    /// Adds the blocks from frame `at` on to `part` of the outputs, or `REPLACES` those. `own` names the stage's outputs.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn play<S: Lanes, const REPLACES: bool>(
        &self,
        simd: S,
        own: &[usize],
        at: usize,
        outputs: &mut [&mut [f32]],
        part: Range<usize>,
    ) {
        for (&output, block) in own.iter().zip(&self.samples) {
            if self.active.contains(output) {
                add::<S, REPLACES>(
                    simd,
                    &mut outputs[output][part.clone()],
                    &block[at..][..part.len()],
                );
            } else if REPLACES {
                outputs[output][part.clone()].fill(0.0);
            }
        }
    }
}

/// Adds a crossfade from the `old` blocks to the `new`. At frame `at` of the blocks, `faded_frames` of
/// `fade` are over; below 0 it has not begun.
#[cfg_attr(not(unoptimised), inline(always))]
pub(super) fn crossfade<S: Lanes>(
    simd: S,
    ([old, new], own): ([&Blocks; 2], &[usize]),
    (fade, faded_frames): (&[f32], isize),
    at: usize,
    outputs: &mut [&mut [f32]],
    part: Range<usize>,
) {
    let before = faded_frames.min(0).unsigned_abs().min(part.len());
    let fade = fade.get(faded_frames.max(0) as usize..).unwrap_or_default();
    let (start, end) = (part.start + before, part.end.min(part.start + before + fade.len()));
    old.play::<S, false>(simd, own, at, outputs, part.start..start);
    new.play::<S, false>(simd, own, at + end - part.start, outputs, end..part.end);
    for (blocks, [base, slope]) in [(old, [1.0, -1.0]), (new, [0.0, 1.0])] {
        for (&output, block) in
            own.iter().zip(&blocks.samples).filter(|(output, _)| blocks.active.contains(**output))
        {
            for ((to, sample), gain) in
                outputs[output][start..end].iter_mut().zip(&block[at + before..]).zip(fade)
            {
                *to += sample * (base + slope * gain);
            }
        }
    }
}
