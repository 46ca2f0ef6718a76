//! The input that an engine has been given, as samples.

use std::ops::Range;

use fearless_simd::{Select, SimdBase, SimdMask};

use crate::engine::arithmetic::{AUDIBLE, Aligned, Lanes, audible, prefetch};
use crate::engine::planning::plan::{MAX_HEAD_SIZE, MIN_SIZE, Mix, Plan, Term};

/// A ring buffer for each source. Its length is a multiple of the largest stage's period, so only
/// the first stage's blocks can wrap around its end.
pub(crate) struct History {
    rings: Vec<Aligned>,
    inputs: usize,
    mixes: Vec<Mix>,
    mix_delay_frames: usize,
    len_frames: usize,
    /// Where the next frame goes. Modulo a stage's size, it is how full that stage's block is.
    position: usize,
    /// Frames recorded since the history was last empty.
    age_frames: usize,
    /// How far back the input can be replayed: what the plan asks for, and a fade-in before that.
    reach_frames: usize,
}

impl History {
    pub fn new(plan: &Plan) -> Self {
        let (largest, head_bins) = (plan.largest_size(), plan.stages()[0].transform_size());
        let reach_frames = if plan.replay_frames() > 0 {
            plan.replay_frames() + plan.fade_frames() + MAX_HEAD_SIZE
        } else {
            0
        };
        let (inputs, mixes, mix_delay_frames) =
            (plan.inputs(), plan.mixes().to_vec(), plan.mix_delay_frames());
        // A later stage reads two blocks while a third comes in, and the piece after that.
        let read_frames =
            if plan.stages().len() > 1 { 3 * largest + head_bins } else { 2 * head_bins };
        let len_frames = (reach_frames + head_bins.min(reach_frames))
            .max(read_frames + mix_delay_frames)
            .next_multiple_of(largest);
        let rings = Aligned::several(plan.sources(), len_frames);
        Self {
            rings,
            inputs,
            mixes,
            mix_delay_frames,
            len_frames,
            position: 0,
            age_frames: 0,
            reach_frames,
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn position(&self) -> usize {
        self.position
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn len_frames(&self) -> usize {
        self.len_frames
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn age_frames(&self) -> usize {
        self.age_frames
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn reach_frames(&self) -> usize {
        self.reach_frames
    }

    /// Starts again at `position`, with so much silence before it.
    pub fn restart(&mut self, position: usize, silent_frames: usize) {
        let wrapped =
            (silent_frames + self.mix_delay_frames).saturating_sub(position).min(self.len_frames);
        for ring in &mut self.rings {
            ring[..position].fill(0.0);
            ring[self.len_frames - wrapped..].fill(0.0);
        }
        (self.position, self.age_frames) = (position, 0);
    }

    /// The most frames that [`Self::record`] can take at once.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn room_frames(&self) -> usize {
        if self.position == self.len_frames {
            self.len_frames
        } else {
            self.len_frames - self.position
        }
    }

    /// Appends `part` of the inputs, which must fit [`Self::room_frames`].
    /// Returns whether any of it was audible.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn record<S: Lanes>(
        &mut self,
        simd: S,
        channels: &[&mut [f32]],
        part: Range<usize>,
    ) -> bool {
        if self.position == self.len_frames {
            self.position = 0;
        }
        debug_assert!(self.position + part.len() <= self.len_frames, "a piece must not wrap");
        let (zero, mut sounded) = (S::f32s::splat(simd, 0.0), false);
        let mut any_kept = zero.simd_gt(zero);
        for (ring, channel) in self.rings[..self.inputs].iter_mut().zip(channels) {
            prefetch(
                ring.as_ptr().wrapping_add(self.position + part.len()).cast::<[f32; MIN_SIZE]>(),
            );
            let mut to = ring[self.position..][..part.len()].chunks_exact_mut(S::LANES);
            let mut from = channel[part.clone()].chunks_exact(S::LANES);
            for (to, from) in (&mut to).zip(&mut from) {
                let samples = S::f32s::from_slice(simd, from);
                let kept =
                    samples.abs().simd_ge(*AUDIBLE.start()) & samples.abs().simd_le(*AUDIBLE.end());
                kept.select(samples, zero).store_slice(to);
                any_kept |= kept;
            }
            for (to, &sample) in to.into_remainder().iter_mut().zip(from.remainder()) {
                *to = audible(sample);
                sounded |= *to != 0.0;
            }
        }
        let (inputs, mixed) = self.rings.split_at_mut(self.inputs);
        for (ring, terms) in mixed.iter_mut().zip(&self.mixes) {
            mix(
                (inputs, self.len_frames),
                terms,
                self.position,
                &mut ring[self.position..][..part.len()],
            );
        }
        self.position += part.len();
        self.age_frames = self.age_frames.saturating_add(part.len());
        sounded || any_kept.any_true()
    }

    /// Silences the next `frames`, so that a block can be transformed before it is complete.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn pad(&mut self, frames: usize) {
        let before_wrap = frames.min(self.len_frames - self.position);
        for ring in &mut self.rings {
            ring[self.position..][..before_wrap].fill(0.0);
            if before_wrap < frames {
                ring[..frames - before_wrap].fill(0.0);
            }
        }
    }

    /// A position that may lie past the end, brought back into the ring.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn wrapped(&self, position: usize) -> usize {
        if position > self.len_frames { position - self.len_frames } else { position }
    }

    /// The position so many frames ago, from 1 to the ring's length.
    pub fn position_before(&self, frames: usize) -> usize {
        self.wrapped(self.position + self.len_frames - frames)
    }

    /// The two blocks of `size` frames before `end`, the earlier one first. If one of them wraps,
    /// they are copied to `spare`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn blocks<'a>(
        &'a self,
        source: usize,
        end: usize,
        size: usize,
        spare: &'a mut [f32],
    ) -> [&'a [f32]; 2] {
        let ring = &self.rings[source][..self.len_frames];
        if end >= 2 * size {
            [&ring[end - 2 * size..][..size], &ring[end - size..][..size]]
        } else if end == size {
            [&ring[ring.len() - size..], &ring[..size]]
        } else {
            let (older, newer) = spare.split_at_mut(2 * size - end);
            older.copy_from_slice(&ring[ring.len() - older.len()..]);
            newer.copy_from_slice(&ring[..end]);
            spare.split_at(size).into()
        }
    }

    /// The `frames` last recorded, which [`Self::record`] took in one piece.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn newest(&self, input: usize, frames: usize) -> &[f32] {
        &self.rings[input][self.position - frames..self.position]
    }

    /// Fills `to` with a mix of the frames last recorded.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn mix_newest(&self, terms: &[Term], to: &mut [f32]) {
        mix((&self.rings, self.len_frames), terms, self.position - to.len(), to);
    }

    /// Fills `to` with an input's samples, starting `behind_frames` before the present.
    pub fn replay(&self, input: usize, behind_frames: usize, to: &mut [f32]) {
        debug_assert!(
            to.len() <= behind_frames && behind_frames <= self.age_frames.min(self.len_frames)
        );
        let start = (self.position + self.len_frames - behind_frames) % self.len_frames;
        let (before_wrap, after) = to.split_at_mut(to.len().min(self.len_frames - start));
        before_wrap.copy_from_slice(&self.rings[input][start..][..before_wrap.len()]);
        after.copy_from_slice(&self.rings[input][..after.len()]);
    }
}

/// Fills `to` with a mix of the rings, from `position` on.
#[cfg_attr(not(unoptimised), inline(always))]
fn mix((rings, len_frames): (&[Aligned], usize), terms: &[Term], position: usize, to: &mut [f32]) {
    to.fill(0.0);
    for &Term { input, gain, delay_frames } in terms {
        let ring = &rings[input][..len_frames];
        let start =
            position.checked_sub(delay_frames).unwrap_or(position + ring.len() - delay_frames);
        let (before_wrap, after) = to.split_at_mut(to.len().min(ring.len() - start));
        for (to, from) in [(before_wrap, &ring[start..]), (after, ring)] {
            to.iter_mut().zip(from).for_each(|(to, sample)| *to += gain * sample);
        }
    }
}
