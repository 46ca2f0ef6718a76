//! A stage's frequency-domain delay lines, which hold the spectra of its past input, and the
//! products of those with a kernel's spectra.
//!
//! Reading the spectra takes longer than multiplying them. So a stage of many partitions reads
//! each bin only once in a *batch* of periods, and then *sums ahead*: it computes all that the input
//! so far adds to each period of the batch. In between, only the few newer spectra are multiplied.

use std::ops::Range;

use super::turns::Turns;
use crate::engine::arithmetic::{
    Aligned, Complex, Lanes, Prefetch, Ring, Row, Spectra, Tile, prefetch,
};
use crate::engine::kernel::KernelStage;
use crate::engine::planning::plan::Plan;

/// A kernel, and how its products are to be made.
#[derive(Clone, Copy)]
pub(super) struct Factor<'a> {
    pub kernel: &'a KernelStage,
    /// Whether the sums that are made ahead are this kernel's.
    pub has_sums: bool,
    /// 1 to remake the period before, and else 0.
    pub periods_ago: usize,
}

pub(super) struct Products {
    /// The delay line of each source, one after the other.
    lines: Spectra,
    pub ring: Ring,
    /// For each output, a sum for each period of a batch.
    sums: Spectra,
    batch: usize,
    pub turns: Turns,
    prefetch: Prefetch,
    /// Whether the products of older input have a step of their own, even for a tile with no sums.
    has_early_step: bool,
}

impl Products {
    pub fn new(plan: &Plan, index: usize, tiles: usize) -> Self {
        let (bins, layout) = (plan.stages()[index].transform_size(), plan.layout(index));
        let ring = Ring::new(
            plan.partitions(index, plan.history_frames()),
            plan.remake_frames(index).is_some().into(),
        );
        let sums = if layout.batch > 1 { layout.outputs.iter().count() * layout.batch } else { 0 };
        Self {
            lines: Spectra::zeros(bins, layout.sources.iter().count() * ring.slots()),
            ring,
            sums: Spectra::zeros(bins, sums),
            batch: layout.batch,
            turns: Turns::new(tiles, layout.batch),
            prefetch: layout.prefetch,
            has_early_step: index > 0,
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn is_batched(&self) -> bool {
        self.batch > 1
    }

    /// Stores `part` of a delay line's spectrum for this period, which `bins` gives tile by tile.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn store<S: Lanes>(
        &mut self,
        simd: S,
        line: usize,
        part: Range<usize>,
        bins: impl Fn(usize) -> Tile<S>,
    ) {
        let (column, step) =
            self.lines.column_mut(simd, line * self.ring.slots() + self.ring.newest(), part.start);
        for (row, index) in part.enumerate() {
            let place = &mut column[row * step];
            if self.prefetch >= Prefetch::Rows {
                prefetch(std::ptr::from_ref(place).wrapping_add(6 * step));
            }
            *place = bins(index);
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn row<'a, S: Lanes>(&'a self, simd: S, factor: Factor<'a>, tile: usize) -> Row<'a, S> {
        Row {
            lines: self.lines.tiles(simd, tile),
            partitions: factor.kernel.spectra.tiles(simd, tile),
            ages: self.ring.ages(factor.periods_ago),
            prefetch: self.prefetch,
        }
    }

    /// Takes part of this period's turn: the same fraction of it as `part` is of all tiles. It needs
    /// no new input.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn sum_ahead<S: Lanes>(&mut self, simd: S, kernel: &KernelStage, part: Range<usize>) {
        for tile in self.turns.due(part) {
            let (lines, partitions) =
                (self.lines.tiles(simd, tile), kernel.spectra.tiles(simd, tile));
            let row = Row { lines, partitions, ages: self.ring.ages(0), prefetch: self.prefetch };
            let all = self.sums.tiles_mut(simd, tile);
            let step = all.len();
            for output in &kernel.outputs {
                let sums = &mut all[output.place * self.batch..][..self.batch];
                if self.prefetch >= Prefetch::Rows {
                    sums.iter()
                        .for_each(|sum| prefetch(std::ptr::from_ref(sum).wrapping_add(step)));
                }
                row.sum_ahead(simd, &output.products, sums);
            }
        }
    }

    /// For the tiles in `part` that have no sums, puts this period's products of all but the newest
    /// input in each output's `work`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn sum_older<S: Lanes>(
        &self,
        simd: S,
        factor: Factor,
        part: Range<usize>,
        work: &mut [Aligned],
    ) {
        if !self.has_early_step || factor.has_sums && self.turns.are_all_taken() {
            return;
        }
        for tile in
            part.filter(|&tile| !factor.has_sums || self.turns.periods_since(tile).is_none())
        {
            let row = self.row(simd, factor, tile);
            for output in &factor.kernel.outputs {
                let mut sum = [Complex::splat(simd, [0.0; 2]); 4];
                row.add_products(&output.products, 1..usize::MAX, &mut sum);
                work[output.place].tiles_mut(simd)[tile] = sum;
            }
        }
    }

    /// Completes `part` of each output's spectrum, and puts what `finish` makes of each tile in its `work`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn sum<S: Lanes>(
        &self,
        simd: S,
        factor: Factor,
        part: Range<usize>,
        work: &mut [Aligned],
        finish: impl Fn(Tile<S>, usize) -> Tile<S>,
    ) {
        for tile in part {
            let (row, sums) = (self.row(simd, factor, tile), self.sums.tiles(simd, tile));
            let since = self.turns.periods_since(tile).filter(|_| factor.has_sums);
            for output in &factor.kernel.outputs {
                let place = &mut work[output.place].tiles_mut(simd)[tile];
                let (mut sum, ages) = match since {
                    Some(since) => {
                        let start = &sums[output.place * self.batch + since];
                        if self.prefetch >= Prefetch::Rows {
                            prefetch(std::ptr::from_ref(start).wrapping_add(2 * sums.len()));
                        }
                        (*start, since + 1)
                    }
                    None if self.has_early_step => (*place, 1),
                    None => ([Complex::splat(simd, [0.0; 2]); 4], usize::MAX),
                };
                row.add_products(&output.products, 0..ages, &mut sum);
                *place = finish(sum, tile);
            }
        }
    }
}
