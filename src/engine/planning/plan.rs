//! What planning decides: the stages, and what else an engine and its kernels must agree on.

use super::channels::ChannelSet;
use super::cost::{Cost, Costs};
use crate::engine::arithmetic::{InstructionSet, Prefetch};

/// The most inputs, and the most outputs, that an engine takes.
pub const MAX_CHANNELS: usize = 64;

pub(crate) const MIN_SIZE: usize = 64;
/// The first stage runs inside one callback and may run again in a split block, so it stays small.
pub(crate) const MAX_HEAD_SIZE: usize = 1024;
pub(super) const MAX_SIZE: usize = 1 << 16;
/// A smaller stage is prompt enough without a remake.
const LEAST_REMADE_SIZE: usize = 4096;
/// The share of the time that a change may take, on the model's processor. On one that is a sixth as
/// fast, that is a quarter.
const SPARE_SHARE: f32 = 0.04;

/// The partitions of one size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StagePlan {
    /// Taps in a partition, and frames in the stage's period.
    pub size: usize,
    /// The first tap that the stage covers.
    pub offset: usize,
    /// How many partitions the planned response has in this stage.
    pub partitions: usize,
}

/// One input's share of a [`Mix`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Term {
    pub input: usize,
    pub gain: f32,
    pub delay_frames: usize,
}

/// A gain is never NaN.
impl Eq for Term {}

/// A sum of inputs that paths can start from, so that one convolution serves all of them. The
/// inputs, and then the mixes, are an engine's *sources*.
pub(crate) type Mix = Vec<Term>;

/// How a stage does its work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StageLayout {
    /// The channels that it has memory for, and spends time on.
    pub sources: ChannelSet,
    pub outputs: ChannelSet,
    /// For how many periods the products of older input are summed in one go.
    pub batch: usize,
    pub prefetch: Prefetch,
}

/// The shape of an engine and of the kernels that it can play.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    pub(super) inputs: usize,
    pub(super) mixes: Vec<Mix>,
    pub(super) outputs: usize,
    pub(super) history_frames: usize,
    /// How much input it keeps as samples, for an engine that takes its place. At 0, none can.
    pub(super) replay_frames: usize,
    pub(super) fade_frames: usize,
    pub(super) set: InstructionSet,
    pub(super) stages: Vec<StagePlan>,
    pub(super) layouts: Vec<StageLayout>,
    pub(super) costs: Costs,
}

impl StagePlan {
    /// How far into each period the input that the stage works on is complete. Until then it sums
    /// the products of older input; the rest of the period is left for the transforms.
    pub(crate) fn wait_frames(&self) -> usize {
        if self.offset == 0 { 0 } else { 2 * self.size - self.offset }
    }

    /// The number of its bins. Only the first stage can have a size that is no power of two.
    pub(crate) fn transform_size(&self) -> usize {
        self.size.next_power_of_two().max(MIN_SIZE)
    }
}

impl Plan {
    /// The stages, smallest first.
    #[inline]
    pub fn stages(&self) -> &[StagePlan] {
        &self.stages
    }

    /// The most taps that a kernel of this plan may have.
    #[inline]
    pub fn history_frames(&self) -> usize {
        self.history_frames
    }

    /// The instructions that it runs on.
    #[inline]
    pub fn instruction_set(&self) -> InstructionSet {
        self.set
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub(crate) fn inputs(&self) -> usize {
        self.inputs
    }

    pub(crate) fn mixes(&self) -> &[Mix] {
        &self.mixes
    }

    pub(crate) fn sources(&self) -> usize {
        self.inputs + self.mixes.len()
    }

    /// The longest delay in any mix.
    pub(crate) fn mix_delay_frames(&self) -> usize {
        self.mixes.iter().flatten().map(|term| term.delay_frames).max().unwrap_or(0)
    }

    pub(crate) fn layout(&self, stage_index: usize) -> StageLayout {
        self.layouts[stage_index]
    }

    /// What each stage costs, by the model.
    pub(crate) fn costs(&self) -> &[Cost] {
        &self.costs.0
    }

    pub(crate) fn total_ns(&self) -> f32 {
        self.costs().iter().map(Cost::total).sum()
    }

    /// What a change of sound may add to the cost of a frame, in the model's nanoseconds. A fade is
    /// taken to last 30 ms, which gives the length of a frame.
    pub(crate) fn spare_ns(&self) -> f32 {
        SPARE_SHARE * 30e6 / self.fade_frames as f32
    }

    /// Whether a kernel of this plan should be swapped into an engine of the plan `playing`. If not, it
    /// needs an engine of its own.
    pub(crate) fn swaps_into(&self, playing: &Self) -> bool {
        self == playing && !self.is_too_heavy_to_swap()
    }

    /// Whether swapping a kernel would take too much of a block. The new kernel has no sums made
    /// ahead, and so costs more than the old. A new engine can make its sums at leisure.
    pub(crate) fn is_too_heavy_to_swap(&self) -> bool {
        self.costs().iter().map(|cost| cost.unbatched).sum::<f32>() > self.spare_ns()
    }

    /// How long a stage takes to remake the block that it is playing, if a swap is to do that.
    pub(crate) fn remake_frames(&self, stage_index: usize) -> Option<usize> {
        let size = self.stages[stage_index].size;
        let least = (size as f32 * self.costs()[stage_index].unbatched / self.spare_ns()) as usize;
        Some(least.max((size / 8).clamp(512, 1024)))
            .filter(|&frames| stage_index > 0 && size >= LEAST_REMADE_SIZE && 4 * frames <= size)
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub(crate) fn outputs(&self) -> usize {
        self.outputs
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub(crate) fn fade_frames(&self) -> usize {
        self.fade_frames
    }

    pub(crate) fn replay_frames(&self) -> usize {
        self.replay_frames
    }

    /// Whether the two differ only in how much input they hold.
    pub(crate) fn has_stages_of(&self, other: &Self) -> bool {
        (self.inputs, self.outputs, self.set, &self.stages)
            == (other.inputs, other.outputs, other.set, &other.stages)
            && (&self.mixes, &self.layouts) == (&other.mixes, &other.layouts)
    }

    pub(crate) fn largest_size(&self) -> usize {
        self.stages.last().map_or(MIN_SIZE, |stage| stage.size)
    }

    /// How many partitions stage `index` has of a filter of `taps` frames.
    pub(crate) fn partitions(&self, index: usize, taps: usize) -> usize {
        let end = self.stages.get(index + 1).map_or(taps, |next| next.offset.min(taps));
        let stage = self.stages[index];
        end.saturating_sub(stage.offset).div_ceil(stage.size)
    }
}
