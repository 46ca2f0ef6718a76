//! Choosing the stages: which partition sizes cover which taps, by a model of their cost.

use super::channels::MAX_WIDTH;
use super::cost::{Cost, Costs, Traffic, Work};
use super::plan::{
    MAX_CHANNELS, MAX_HEAD_SIZE, MAX_SIZE, MIN_SIZE, Mix, Plan, StageLayout, StagePlan,
};
use crate::engine::arithmetic::{InstructionSet, Prefetch};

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
    /// `None` if every source reaches every output.
    paths: Option<Vec<Reach>>,
    /// Whether there will be no other paths, so that the stages need no room for any.
    are_paths_fixed: bool,
    block_frames: usize,
    are_blocks_even: bool,
    history_frames: usize,
    replay_frames: usize,
    fade_frames: usize,
    set: InstructionSet,
    max_head_size: usize,
}

impl Planner {
    /// Plans for a full matrix of so many channels, blocks of 64 frames and the best instruction set.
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
            are_paths_fixed: false,
            are_blocks_even: true,
            block_frames: 64,
            history_frames: 0,
            replay_frames: 0,
            fade_frames: 1440,
            set,
            max_head_size: MAX_HEAD_SIZE,
        }
    }

    /// The pairs of input and output to be fastest for, in place of a full matrix. Kernels with any
    /// other paths work too.
    #[must_use]
    pub fn paths(self, paths: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let paths =
            paths.into_iter().map(|(source, output)| Reach { source, output, frames: usize::MAX });
        Self { paths: Some(paths.collect()), are_paths_fixed: false, ..self }
    }

    /// Promises that kernels have no other paths than these, and no longer ones.
    #[must_use]
    pub(crate) fn only_paths(self, paths: Vec<Reach>) -> Self {
        Self { paths: Some(paths), are_paths_fixed: true, ..self }
    }

    /// Whether nearly all blocks have the planned size. If not, that is about the largest.
    #[must_use]
    pub(crate) fn even_blocks(self, are_blocks_even: bool) -> Self {
        Self { are_blocks_even, ..self }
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

    /// Keeps the history as samples too, or this much if that is more, for an engine that may take this one's place.
    #[must_use]
    pub(crate) fn replay_frames(self, replay_frames: usize) -> Self {
        Self { replay_frames: replay_frames.max(1), ..self }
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
        let (taps, reaches) = (taps.max(1), Reaches::of(self));
        let mut all = Vec::new();
        for head in self.head_sizes() {
            let later = Vec::from_iter(
                (1..=MAX_SIZE.ilog2())
                    .map(|n| 1 << n)
                    .filter(|&size| size >= 2 * head && size < taps),
            );
            // Stages that are only twice as large as the one before never pay.
            for chosen in (0..1u32 << later.len()).filter(|chosen| chosen & chosen >> 1 == 0) {
                let later = later
                    .iter()
                    .enumerate()
                    .filter(|(bit, _)| chosen >> bit & 1 == 1)
                    .map(|(_, &size)| size);
                let Some(stages) = cover(&Vec::from_iter([head].into_iter().chain(later)), taps)
                else {
                    continue;
                };
                debug_assert!(is_gapless(&stages, taps));
                all.push((self.priced(&stages, &reaches), stages));
            }
        }
        let total = |priced: &[Priced]| priced.iter().map(|stage| stage.2.total()).sum::<f32>();
        all.sort_by(|a, b| total(&a.0).total_cmp(&total(&b.0)));
        all.into_iter().map(move |(priced, stages)| Plan {
            inputs: self.inputs,
            mixes: self.mixes.clone(),
            outputs: self.outputs,
            history_frames: self.history_frames.max(taps),
            replay_frames: if self.replay_frames > 0 {
                self.replay_frames.max(self.history_frames).max(taps)
            } else {
                0
            },
            fade_frames: self.fade_frames,
            set: self.set,
            layouts: stages
                .iter()
                .zip(&priced)
                .map(|(stage, priced)| self.layout(stage, priced))
                .collect(),
            costs: Costs(priced.iter().map(|stage| stage.2).collect()),
            stages,
        })
    }

    /// The sizes that the first stage may have: powers of two, and the largest few that divide the block.
    fn head_sizes(&self) -> Vec<usize> {
        let block = self.block_frames.max(1);
        let largest =
            (1 << block.trailing_zeros()).max(block / 3 * 2).clamp(MIN_SIZE, self.max_head_size);
        let divides = |&size: &usize| {
            self.are_blocks_even && block.is_multiple_of(size) && !size.is_power_of_two()
        };
        let others = (MIN_SIZE / 2..=MAX_HEAD_SIZE).rev().filter(divides).take(3);
        (MIN_SIZE.ilog2()..=largest.ilog2()).map(|n| 1 << n).chain(others).collect()
    }

    fn priced(&self, stages: &[StagePlan], reaches: &Reaches) -> Vec<Priced> {
        let work = |stage: &StagePlan| {
            let reaching =
                |ends: &[usize]| ends.len() - ends.partition_point(|&end| end <= stage.offset);
            let partitions = |frames: usize| {
                frames.saturating_sub(stage.offset).div_ceil(stage.size).min(stage.partitions)
            };
            let paths = reaches.paths.iter().map(|&(count, frames)| (count, partitions(frames)));
            // A period that ends inside a block is transformed twice, or else the rest of it is added directly.
            let is_split = stage.offset == 0
                && !(self.are_blocks_even && self.block_frames.is_multiple_of(stage.size));
            Work {
                period_frames: stage.size,
                bins: stage.transform_size(),
                sources: reaching(&reaches.sources),
                outputs: reaching(&reaches.outputs),
                paths: paths.filter(|class| class.1 > 0).collect(),
                runs: 1.0
                    + if is_split {
                        (stage.size as f32 / self.block_frames as f32).min(1.0)
                    } else {
                        0.0
                    },
                is_first: stage.offset == 0,
            }
        };
        let works = Vec::from_iter(stages.iter().map(work));
        let mut others = Traffic {
            earlier_bytes: works.iter().map(Work::bytes).sum(),
            later_bytes_a_frame: 0.0,
        };
        let price = |work: &Work| {
            others.earlier_bytes -= work.bytes();
            let (batch, cost) = work.cheapest(self.set, others);
            let prefetch = work.prefetch(self.set, batch, others);
            others.later_bytes_a_frame += work.bytes_a_frame(batch);
            (batch, prefetch, cost)
        };
        let mut priced = Vec::from_iter(works.iter().rev().map(price));
        priced.reverse();
        priced
    }

    fn layout(&self, stage: &StagePlan, &(batch, prefetch, _): &Priced) -> StageLayout {
        let (mut sources, mut outputs) =
            ((0..self.inputs + self.mixes.len()).collect(), (0..self.outputs).collect());
        if let (Some(paths), true) = (&self.paths, self.are_paths_fixed) {
            let reached = || paths.iter().filter(|path| path.frames > stage.offset);
            (sources, outputs) = (
                reached().map(|path| path.source).collect(),
                reached().map(|path| path.output).collect(),
            );
        }
        StageLayout { sources, outputs, batch, prefetch }
    }
}

/// A stage's batch, what it prefetches, and its cost.
type Priced = (usize, Prefetch, Cost);

/// The paths, summed up for the model.
struct Reaches {
    /// Numbers of paths, each with the most taps that those have.
    paths: Vec<(usize, usize)>,
    /// The same for the longest path of each source and of each output, in rising order.
    sources: Vec<usize>,
    outputs: Vec<usize>,
}

impl Reaches {
    fn of(planner: &Planner) -> Self {
        let (sources, outputs) = (planner.inputs + planner.mixes.len(), planner.outputs);
        let Some(paths) = &planner.paths else {
            let paths = vec![(sources * outputs, usize::MAX)];
            return Self {
                paths,
                sources: vec![usize::MAX; sources],
                outputs: vec![usize::MAX; outputs],
            };
        };
        let sorted = |mut frames: Vec<usize>| {
            frames.sort_unstable();
            frames
        };
        let longest = |count: usize, channel: fn(&Reach) -> usize| {
            let own = |own| {
                paths.iter().filter(|path| channel(path) == own).map(|path| path.frames).max()
            };
            let unused = if planner.are_paths_fixed { 0 } else { usize::MAX };
            sorted((0..count).map(|channel| own(channel).unwrap_or(unused)).collect())
        };
        let all = sorted(paths.iter().map(|path| path.frames).collect());
        Self {
            paths: all.chunk_by(|a, b| a == b).map(|class| (class.len(), class[0])).collect(),
            sources: longest(sources, |path| path.source),
            outputs: longest(outputs, |path| path.output),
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
