//! What planning decides: the stages, and what else an engine and its kernels must agree on.

use super::channels::ChannelSet;
use crate::engine::arithmetic::InstructionSet;

/// The most inputs, and the most outputs, that an engine takes.
pub const MAX_CHANNELS: usize = 64;

pub(crate) const MIN_SIZE: usize = 64;
/// The first stage runs inside one callback and may run again in a split block, so it stays small.
pub(crate) const MAX_HEAD_SIZE: usize = 1024;
pub(super) const MAX_SIZE: usize = 1 << 16;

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

/// The channels that a stage has memory for, and spends time on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StageChannels {
    pub sources: ChannelSet,
    pub outputs: ChannelSet,
}

/// The shape of an engine and of the kernels that it can play.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    pub(super) inputs: usize,
    pub(super) mixes: Vec<Mix>,
    pub(super) outputs: usize,
    pub(super) history_frames: usize,
    /// How much input it keeps as samples, for an engine that takes its place.
    pub(super) replay_frames: usize,
    pub(super) fade_frames: usize,
    pub(super) set: InstructionSet,
    pub(super) stages: Vec<StagePlan>,
    pub(super) channels: Vec<StageChannels>,
}

impl StagePlan {
    /// How far into each period the input that the stage works on is complete. Until then it sums
    /// the products of older input; the rest of the period is left for the transforms.
    pub(crate) fn wait_frames(&self) -> usize {
        if self.offset == 0 { 0 } else { 2 * self.size - self.offset }
    }

    /// Whether it has enough partitions to gain by summing ahead.
    pub(crate) fn is_batched(&self, set: InstructionSet) -> bool {
        self.partitions >= 2 * set.batch()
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

    #[inline(always)]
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

    pub(crate) fn channels(&self, stage_index: usize) -> StageChannels {
        self.channels[stage_index]
    }

    #[inline(always)]
    pub(crate) fn outputs(&self) -> usize {
        self.outputs
    }

    #[inline(always)]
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
            && (&self.mixes, &self.channels) == (&other.mixes, &other.channels)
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
