//! The time-distributed schedule: a stage's work for one period is cut into steps, which are spread
//! over that period.

use std::ops::Range;

use super::plan::Plan;
use crate::engine::arithmetic::transform;

/// A *leaf* is the bins that are taken through their last passes, their products and back in one go, while
/// they are in the first-level cache.
const LEAF_BINS: usize = 1024;
/// With many channels a leaf is made smaller, until its products take no longer than this or one callback's share.
const STEP_NS: f32 = 4000.0;
const LEAST_LEAF_BINS: usize = 128;

/// Summing ahead is done in pieces of about this length or more, since each starts with nothing prefetched.
const PIECE_NS: f32 = 2000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Work {
    /// All of a forward transform that has only one leaf.
    Forward,
    FirstPass,
    /// The radix-4 pass over nodes of this many tiles.
    Pass(usize),
    /// The forward passes that fit in the first-level cache, down to single bins.
    Leaf,
    /// The products of older input: for a batch of periods in the tiles whose turn it is, and for
    /// this period in those that have no such sums.
    SumAhead,
    /// The products of the newest input, and the start of the inverse transform.
    Products,
    InverseLeaf,
    InversePass(usize),
    LastPass,
    /// The rest of an inverse transform that has only one leaf.
    Inverse,
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub work: Work,
    pub tiles: Range<usize>,
    /// How many frames into the period it is done.
    pub due_frames: usize,
    /// How long it takes, by the model.
    pub ns: f32,
}

impl Work {
    pub fn is_forward(self) -> bool {
        matches!(self, Self::Forward | Self::FirstPass | Self::Pass(_) | Self::Leaf)
    }
}

/// Into how many leaves stage `index` is cut.
pub(crate) fn leaves(plan: &Plan, index: usize) -> usize {
    let (stage, cost) = (plan.stages[index], plan.costs()[index]);
    let (bins, least) = (stage.transform_size(), (stage.transform_size() / LEAF_BINS).max(1));
    let callbacks = (stage.size - stage.wait_frames()) / plan.stages[0].size;
    let wanted = ((cost.total() - cost.ahead) * stage.size as f32 / (2.0 * STEP_NS)) as usize;
    let wanted = if index == 0 { 1 } else { wanted.min(callbacks).next_power_of_two() };
    wanted.min(bins / LEAST_LEAF_BINS).max(least)
}

/// The steps of one period of stage `index`, whose spectra have so many `tiles`.
pub(crate) fn steps(plan: &Plan, index: usize, tiles: usize) -> Vec<Step> {
    let (stage, tick_frames) = (&plan.stages[index], plan.stages[0].size);
    let costs = plan.costs()[index];
    let batch = plan.layouts[index].batch;
    let leaf = tiles / leaves(plan, index);
    let leaves = || (0..tiles).step_by(leaf).map(|start| start..start + leaf);
    let spans = || transform::spans(tiles).filter(|&span| span > leaf);
    let wait_frames = stage.wait_frames();

    let mut late: Vec<(Work, Range<usize>)> = Vec::new();
    for pass in [Work::FirstPass].into_iter().chain(spans().map(Work::Pass)) {
        late.extend(leaves().map(|part| (pass, part)));
    }
    for part in leaves() {
        late.push((Work::Leaf, part.clone()));
        late.push((Work::Products, part.clone()));
        late.push((Work::InverseLeaf, part));
    }
    for pass in spans().rev().map(Work::InversePass).chain([Work::LastPass]) {
        late.extend(leaves().map(|part| (pass, part)));
    }
    if leaf == tiles {
        late = [Work::Forward, Work::Products, Work::Inverse].map(|work| (work, 0..tiles)).into();
    }
    // A piece is at least one callback's share of the tiles, and has a whole number of due ones.
    let worthwhile = (PIECE_NS / (costs.ahead * stage.size as f32) * tiles as f32) as usize;
    let piece = (tiles * tick_frames / stage.size)
        .max(worthwhile.clamp(1, tiles))
        .next_multiple_of(batch)
        .min(tiles);
    let pieces =
        (0..tiles).step_by(piece).map(|start| (Work::SumAhead, start..tiles.min(start + piece)));
    let early: Vec<_> = pieces.filter(|_| index > 0 || batch > 1).collect();

    // The levels inside a tile weigh as much as three passes.
    let passes = transform::spans(tiles).count();
    let passes_in_leaf = (passes - spans().count()) as f32;
    let cost = |(work, part): &(Work, Range<usize>)| {
        let pass =
            if work.is_forward() { costs.forward } else { costs.inverse } / (passes + 4) as f32;
        let each = match work {
            Work::Forward => costs.forward,
            Work::Leaf => pass * (passes_in_leaf + 3.0),
            Work::SumAhead => costs.ahead,
            Work::Products => pass + costs.newest,
            Work::InverseLeaf => pass * (passes_in_leaf + 2.0),
            Work::Inverse => costs.inverse - pass,
            _ => pass,
        };
        f64::from(each.max(1e-6)) * part.len() as f64
    };
    let spread = |steps: &[(Work, Range<usize>)], frames: Range<usize>| {
        let (total, mut done) = (steps.iter().map(cost).sum::<f64>(), 0.0);
        let timed = |step: &(Work, Range<usize>)| {
            let middle = (done + cost(step) / 2.0) / total;
            done += cost(step);
            let due_frames = frames.start + (middle * frames.len() as f64) as usize;
            Step {
                work: step.0,
                tiles: step.1.clone(),
                due_frames,
                ns: cost(step) as f32 * stage.size as f32 / tiles as f32,
            }
        };
        steps.iter().map(timed).collect::<Vec<_>>()
    };
    // A step is done at the end of the first callback that reaches its time.
    let late_start = wait_frames.saturating_sub(tick_frames);
    let (early, late) =
        if late_start == 0 { (Vec::new(), [early, late].concat()) } else { (early, late) };
    let mut late = spread(&late, late_start..stage.size);
    late.iter_mut().for_each(|step| step.due_frames = step.due_frames.max(wait_frames));
    let all = [spread(&early, 0..late_start), late].concat();
    debug_assert!(all.is_sorted_by_key(|step| step.due_frames), "steps are done in order");
    debug_assert!(all.iter().all(|step| step.due_frames <= stage.size && step.tiles.end <= tiles));
    all
}
