//! Cutting a stage's work for one period into steps, and spreading them over that period.

use std::ops::Range;

use super::plan::{StagePlan, product_cost, transform_cost};
use super::transform::Transform;

/// Bins that are taken through their last passes, their products and back in one go, while they
/// are in the first-level cache.
const LEAF_BINS: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Work {
    FirstPass,
    /// The pass over nodes of so many tiles.
    Pass(usize),
    /// The passes that are left, down to bins.
    Leaf,
    /// The products of all partitions, and the start of the inverse.
    Products,
    /// The products of all partitions but the first, which need no new input.
    OlderProducts,
    /// The products of the first partition on top of those, and the start of the inverse.
    NewestProducts,
    InverseLeaf,
    InversePass(usize),
    LastPass,
}

#[derive(Clone, Debug)]
pub(super) struct Step {
    pub work: Work,
    pub tiles: Range<usize>,
    /// How many frames into the period it is done.
    pub due_frames: usize,
}

impl Work {
    pub fn is_products(self) -> bool {
        matches!(self, Self::Products | Self::OlderProducts | Self::NewestProducts)
    }

    pub fn is_forward(self) -> bool {
        matches!(self, Self::FirstPass | Self::Pass(_) | Self::Leaf)
    }
}

/// The steps of one period, for callbacks that come every `tick_frames`.
pub(super) fn steps(stage: &StagePlan, transform: &Transform, tick_frames: usize) -> Vec<Step> {
    let tiles = transform.tiles;
    let leaf = tiles / (stage.size / LEAF_BINS).max(1);
    let leaves = || (0..tiles).step_by(leaf).map(|start| start..start + leaf);
    let spans = || transform.spans().filter(|&span| span > leaf);
    let wait_frames = stage.wait_frames();
    // Products come in pieces that are no more than one callback's share.
    let pieces = |part: Range<usize>, work: Work| {
        let piece = leaf.min((tiles * tick_frames / stage.size).max(1));
        part.step_by(piece).map(move |start| (work, start..start + piece))
    };

    let mut late: Vec<(Work, Range<usize>)> = Vec::new();
    for pass in [Work::FirstPass].into_iter().chain(spans().map(Work::Pass)) {
        late.extend(leaves().map(|part| (pass, part)));
    }
    for part in leaves() {
        late.push((Work::Leaf, part.clone()));
        match wait_frames {
            0 => late.extend(pieces(part.clone(), Work::Products)),
            _ => late.push((Work::NewestProducts, part.clone())),
        }
        late.push((Work::InverseLeaf, part));
    }
    for pass in spans().rev().map(Work::InversePass).chain([Work::LastPass]) {
        late.extend(leaves().map(|part| (pass, part)));
    }
    let early: Vec<_> = pieces(0..tiles, Work::OlderProducts).filter(|_| wait_frames > 0).collect();

    // The levels inside a tile weigh as much as three passes.
    let passes_in_leaf = (transform.spans().count() - spans().count()) as f32;
    let pass = transform_cost(stage.size) / (2 * transform.spans().count() + 8) as f32;
    let cost = |(work, part): &(Work, Range<usize>)| {
        let each = match work {
            Work::Leaf => pass * (passes_in_leaf + 3.0),
            Work::Products => pass * 3.0 + stage.partitions as f32 * product_cost(stage.size),
            Work::NewestProducts => pass * 3.0 + 2.0 * product_cost(stage.size),
            Work::InverseLeaf => pass * passes_in_leaf,
            _ => pass,
        };
        f64::from(each) * part.len() as f64
    };
    let spread = |steps: &[(Work, Range<usize>)], frames: Range<usize>| {
        let (total, mut done) = (steps.iter().map(cost).sum::<f64>(), 0.0);
        let timed = |step: &(Work, Range<usize>)| {
            let middle = (done + cost(step) / 2.0) / total;
            done += cost(step);
            let due_frames = frames.start + (middle * frames.len() as f64) as usize;
            Step { work: step.0, tiles: step.1.clone(), due_frames }
        };
        steps.iter().filter(|step| cost(step) > 0.0).map(timed).collect::<Vec<_>>()
    };
    // The callback that completes the input can already start on it.
    let late_start = wait_frames.saturating_sub(tick_frames);
    let mut late = spread(&late, late_start..stage.size);
    late.iter_mut().for_each(|step| step.due_frames = step.due_frames.max(wait_frames));
    [spread(&early, 0..late_start), late].concat()
}
