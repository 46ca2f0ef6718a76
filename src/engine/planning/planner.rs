//! Choosing the stages: which partition sizes cover which taps, by a model of their cost.

use super::channels::MAX_WIDTH;
use super::cost::Cost;
use super::plan::{
    MAX_CHANNELS, MAX_HEAD_SIZE, MAX_SIZE, MIN_SIZE, Mix, Plan, StageChannels, StagePlan,
};
use crate::engine::arithmetic::InstructionSet;

/// A path that a planner is told of, and the most taps that it will have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reach {
    pub source: usize,
    pub output: usize,
    pub frames: usize,
}

/// What an engine is for. It makes a [`Plan`] for a length of response.
#[derive(Clone, Debug)]
pub struct Planner {
    inputs: usize,
    mixes: Vec<Mix>,
    outputs: usize,
    /// `None` if any source may reach any output.
    paths: Option<Vec<Reach>>,
    block_frames: usize,
    history_frames: usize,
    replay_frames: usize,
    fade_frames: usize,
    set: InstructionSet,
    max_head_size: usize,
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
        Self::wide(inputs, Vec::new(), outputs)
    }

    /// [`Self::new`] with mixes of the inputs, and with up to [`MAX_WIDTH`] sources and outputs.
    pub(crate) fn wide(inputs: usize, mixes: Vec<Mix>, outputs: usize) -> Self {
        assert!((inputs + mixes.len()).max(outputs) <= MAX_WIDTH, "the engine is too wide");
        let set = InstructionSet::best();
        Self {
            inputs,
            mixes,
            outputs,
            paths: None,
            block_frames: 64,
            history_frames: 0,
            replay_frames: 0,
            fade_frames: 1440,
            set,
            max_head_size: MAX_HEAD_SIZE,
        }
    }

    /// Promises that kernels have no other paths than these, and no longer ones.
    #[must_use]
    pub(crate) fn paths(self, paths: Vec<Reach>) -> Self {
        Self { paths: Some(paths), ..self }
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

    /// How much input to keep as samples, if that is more than the history.
    #[must_use]
    pub(crate) fn replay_frames(self, replay_frames: usize) -> Self {
        Self { replay_frames, ..self }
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
        self.ranked(taps).next().expect("a single stage covers any response")
    }

    /// Every plan that it chooses from, the cheapest by its model first. There is always one.
    pub fn plans(&self, taps: usize) -> Vec<Plan> {
        self.ranked(taps).collect()
    }

    fn ranked(&self, taps: usize) -> impl Iterator<Item = Plan> {
        let taps = taps.max(1);
        // A first stage that divides the block is transformed once for each of its periods.
        let aligned = 1 << self.block_frames.max(1).trailing_zeros();
        let largest_head =
            aligned.max(self.block_frames / 3 * 2).clamp(MIN_SIZE, self.max_head_size);
        let sizes: Vec<usize> = (MIN_SIZE.ilog2()..=MAX_SIZE.ilog2()).map(|n| 1 << n).collect();
        let cost = |stages: &[StagePlan]| {
            stages.iter().map(|stage| Cost::of(stage, self.set).total()).sum::<f32>()
        };
        let mut all: Vec<_> = (1..1u32 << sizes.len())
            .filter(|chosen| sizes[chosen.trailing_zeros() as usize] <= largest_head)
            .filter_map(|chosen| {
                let chosen = sizes.iter().enumerate().filter(|(bit, _)| chosen >> bit & 1 == 1);
                cover(&chosen.map(|(_, &size)| size).collect::<Vec<_>>(), taps)
            })
            // A swap takes two periods to reach the last stage, and until then its part of the tail
            // is out of date. Beside the length of the response, that must stay brief.
            .filter(|stages| stages[1..].iter().all(|stage| stage.size <= (taps / 24).max(4096)))
            .map(|stages| (cost(&stages), stages))
            .collect();
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        debug_assert!(all.iter().all(|(_, stages)| is_gapless(stages, taps)));
        let plan = move |(_, stages): (f32, Vec<StagePlan>)| Plan {
            inputs: self.inputs,
            mixes: self.mixes.clone(),
            channels: stages.iter().map(|stage| self.channels(stage)).collect(),
            outputs: self.outputs,
            history_frames: self.history_frames.max(taps),
            replay_frames: self.replay_frames.max(self.history_frames).max(taps),
            fade_frames: self.fade_frames,
            set: self.set,
            stages,
        };
        all.into_iter().map(plan)
    }

    fn channels(&self, stage: &StagePlan) -> StageChannels {
        let Some(paths) = &self.paths else {
            let sources = self.inputs + self.mixes.len();
            return StageChannels {
                sources: (0..sources).collect(),
                outputs: (0..self.outputs).collect(),
            };
        };
        let reached = || paths.iter().filter(|path| path.frames > stage.offset);
        StageChannels {
            sources: reached().map(|path| path.source).collect(),
            outputs: reached().map(|path| path.output).collect(),
        }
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

/// Whether the stages cover every tap exactly once, and each later one has time for its transforms.
fn is_gapless(stages: &[StagePlan], taps: usize) -> bool {
    let end = |stage: &StagePlan| stage.offset + stage.partitions * stage.size;
    let follows = |pair: &[StagePlan]| {
        pair[1].offset == end(&pair[0])
            && (pair[1].size + 1..=2 * pair[1].size).contains(&pair[1].offset)
    };
    stages[0].offset == 0 && stages.windows(2).all(follows) && stages.last().map(end) >= Some(taps)
}
