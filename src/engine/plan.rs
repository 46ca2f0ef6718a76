//! Choosing the stages: which partition sizes cover which taps, by a model of their cost.

use super::cost::Cost;
use super::simd::InstructionSet;

/// The most inputs, and the most outputs, that an engine takes.
pub const MAX_CHANNELS: usize = 64;

pub(super) const MIN_SIZE: usize = 64;
/// The first stage runs inside one callback and may run again in a split block, so it stays small.
pub(super) const MAX_HEAD_SIZE: usize = 1024;
const MAX_SIZE: usize = 1 << 16;
/// From so many partitions on, a stage gains by summing ahead.
const BATCHED_PARTITIONS: usize = 6;

/// What an engine is for. It makes a [`Plan`] for a length of response.
#[derive(Clone, Debug)]
pub struct Planner {
    inputs: usize,
    outputs: usize,
    block_frames: usize,
    history_frames: usize,
    fade_frames: usize,
    set: InstructionSet,
    max_head_size: usize,
}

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

/// The shape of an engine and of the kernels that it can play.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    pub(super) history_frames: usize,
    pub(super) fade_frames: usize,
    pub(super) set: InstructionSet,
    pub(super) stages: Vec<StagePlan>,
}

impl Planner {
    /// Plans for so many channels, blocks of 64 frames and the best instruction set.
    ///
    /// # Panics
    ///
    /// If either count is 0 or above [`MAX_CHANNELS`].
    pub fn new(inputs: usize, outputs: usize) -> Self {
        let allowed = 1..=MAX_CHANNELS;
        assert!(
            allowed.contains(&inputs) && allowed.contains(&outputs),
            "an engine takes 1 to {MAX_CHANNELS} channels, not {inputs} in and {outputs} out"
        );
        let set = InstructionSet::best();
        Self {
            inputs,
            outputs,
            block_frames: 64,
            history_frames: 0,
            fade_frames: 1440,
            set,
            max_head_size: MAX_HEAD_SIZE,
        }
    }

    /// The block size to be fastest at. Every other size works too, with no latency.
    #[must_use]
    pub fn block_frames(self, block_frames: usize) -> Self {
        Self { block_frames, ..self }
    }

    /// For rendering files: every block has `block_frames`, which should be a power of two, and
    /// only the total time matters. Other blocks still work, but may be very slow.
    #[must_use]
    pub fn whole_blocks(self, block_frames: usize) -> Self {
        Self { block_frames, max_head_size: MAX_SIZE, ..self }
    }

    /// How much input to hold, so that longer kernels than the planned one can be swapped in.
    #[must_use]
    pub fn history_frames(self, history_frames: usize) -> Self {
        Self { history_frames, ..self }
    }

    /// How long a swap fades. The default is 30 ms at 48 kHz.
    #[must_use]
    pub fn fade_frames(self, fade_frames: usize) -> Self {
        Self { fade_frames: fade_frames.max(1), ..self }
    }

    /// The instructions to run on, in place of the best.
    #[must_use]
    pub fn instruction_set(self, set: InstructionSet) -> Self {
        Self { set, ..self }
    }

    /// The cheapest plan for a response of `taps` frames.
    pub fn plan(&self, taps: usize) -> Plan {
        let taps = taps.max(1);
        // A first stage that divides the block is transformed once for each of its periods.
        let aligned = 1 << self.block_frames.max(1).trailing_zeros();
        let largest_head =
            aligned.max(self.block_frames / 3 * 2).clamp(MIN_SIZE, self.max_head_size);
        let sizes: Vec<usize> = (MIN_SIZE.ilog2()..=MAX_SIZE.ilog2()).map(|n| 1 << n).collect();
        let cost = |stages: &[StagePlan]| {
            stages.iter().map(|stage| Cost::of(stage, self.set).total()).sum::<f32>()
        };
        let stages = (1..1u32 << sizes.len())
            .filter(|chosen| sizes[chosen.trailing_zeros() as usize] <= largest_head)
            .filter_map(|chosen| {
                let chosen = sizes.iter().enumerate().filter(|(bit, _)| chosen >> bit & 1 == 1);
                cover(&chosen.map(|(_, &size)| size).collect::<Vec<_>>(), taps)
            })
            // A swap takes two periods to reach the last stage, and until then its part of the tail
            // is out of date. Beside the length of the response, that must stay brief.
            .filter(|stages| stages[1..].iter().all(|stage| stage.size <= (taps / 24).max(4096)))
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))
            .expect("one stage of the least size covers any length");
        Plan {
            inputs: self.inputs,
            outputs: self.outputs,
            history_frames: self.history_frames.max(taps),
            fade_frames: self.fade_frames,
            set: self.set,
            stages,
        }
    }
}

impl StagePlan {
    /// How far into each period the input that the stage works on is complete. Until then it sums
    /// the products of older input; the rest of the period is left for the transforms.
    pub(super) fn wait_frames(&self) -> usize {
        if self.offset == 0 { 0 } else { 2 * self.size - self.offset }
    }

    /// Whether it has enough partitions to gain by summing ahead.
    pub(super) fn is_batched(&self) -> bool {
        self.partitions >= BATCHED_PARTITIONS
    }
}

/// Lays stages of these sizes over `taps`, unless the last would have nothing to do.
///
/// The first stage answers at once. A later one starts after as many taps as it takes to collect
/// a block, and at least a quarter as many again to transform it there and back.
fn cover(sizes: &[usize], taps: usize) -> Option<Vec<StagePlan>> {
    let mut offset = 0;
    let stage = |(index, &size): (usize, &usize)| {
        let end = sizes.get(index + 1).map_or(taps, |next| next + next / 4);
        let stage = StagePlan { size, offset, partitions: end.checked_sub(offset)?.div_ceil(size) };
        offset += stage.partitions * size;
        (stage.partitions > 0).then_some(stage)
    };
    sizes.iter().enumerate().map(stage).collect()
}

impl Plan {
    /// The stages, smallest first.
    pub fn stages(&self) -> &[StagePlan] {
        &self.stages
    }

    /// The most taps that a kernel of this plan may have.
    pub fn history_frames(&self) -> usize {
        self.history_frames
    }

    /// The instructions that it runs on.
    pub fn instruction_set(&self) -> InstructionSet {
        self.set
    }

    pub(super) fn largest_size(&self) -> usize {
        self.stages.last().map_or(MIN_SIZE, |stage| stage.size)
    }

    /// How many partitions stage `index` has of a filter of `taps` frames.
    pub(super) fn partitions(&self, index: usize, taps: usize) -> usize {
        let end = self.stages.get(index + 1).map_or(taps, |next| next.offset.min(taps));
        let stage = self.stages[index];
        end.saturating_sub(stage.offset).div_ceil(stage.size)
    }
}
