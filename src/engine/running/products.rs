//! A stage's frequency-domain delay line, which holds the spectra of its past input, and the
//! products of those with a kernel's spectra.
//!
//! Reading the spectra takes far longer than multiplying them. So a stage of many partitions reads
//! each bin only once in a *batch* of periods, and then *sums ahead*: it computes all that the input
//! so far adds to each period of the batch. In between, only the few newer spectra are multiplied.

use std::ops::Range;

use super::turns::Turns;
use crate::engine::arithmetic::{
    Complex, Lanes, Ring, Spectra, Tile, prefetch, sum_ahead, sum_newest,
};
use crate::engine::kernel::{Kernel, KernelStage};
use crate::engine::planning::channels::ChannelSet;
use crate::engine::planning::plan::Plan;

/// The sums that have been made ahead for one kernel.
struct Ahead {
    /// For each output, a sum for each period of a batch.
    sums: Vec<Spectra>,
    /// For how many periods in a row the sums have been made. At 0, all of them must be made now.
    periods: usize,
    /// Whether all the sums are so new that they last until this kernel has faded out.
    outlast_fade: bool,
}

pub(crate) struct Products {
    stage_index: usize,
    /// The delay line of each source: a ring buffer in which older spectra follow the newest.
    rings: Vec<Spectra>,
    slots: usize,
    newest_slot: usize,
    /// How many slots have been written since the engine woke; the rest count as silence.
    filled_slots: usize,
    /// The periods in a batch, or 0 if the stage has too few partitions to gain by summing ahead.
    batch: usize,
    /// Over how many periods a kernel fades out.
    fade_periods: usize,
    turns: Turns,
    /// The sums for the current kernel, and for the one that it replaces.
    ahead: [Ahead; 2],
}

impl Products {
    pub fn new(plan: &Plan, stage_index: usize, tiles: usize) -> Self {
        let (stage, slots) =
            (plan.stages()[stage_index], plan.partitions(stage_index, plan.history_frames()));
        let batch = if stage.is_batched(plan.instruction_set()) {
            plan.instruction_set().batch()
        } else {
            0
        };
        let channels = plan.channels(stage_index);
        let spectra = |all: usize, used: ChannelSet, count: usize| {
            let own = |channel| {
                Spectra::zeros(stage.size, if used.contains(channel) { count } else { 0 })
            };
            (0..all).map(own).collect()
        };
        let ahead = || Ahead {
            sums: spectra(plan.outputs(), channels.outputs, batch),
            periods: 0,
            outlast_fade: false,
        };
        Self {
            stage_index,
            rings: spectra(plan.sources(), channels.sources, slots),
            slots,
            newest_slot: 0,
            filled_slots: 0,
            batch,
            fade_periods: plan.fade_frames().div_ceil(stage.size),
            turns: Turns::new(tiles),
            ahead: [ahead(), ahead()],
        }
    }

    #[inline(always)]
    pub fn is_batched(&self) -> bool {
        self.batch > 0
    }

    pub fn is_empty(&self) -> bool {
        self.filled_slots == 0
    }

    /// Forgets all input.
    pub fn clear(&mut self) {
        self.filled_slots = 0;
        self.turns.restart();
    }

    /// Makes room for the next spectrum. `has_all_sums` tells whether the period before made all
    /// its sums.
    #[inline(always)]
    pub fn next_period(&mut self, is_new_kernel: bool, has_all_sums: bool) {
        self.newest_slot = self.newest_slot.checked_sub(1).unwrap_or(self.slots - 1);
        self.filled_slots = self.slots.min(self.filled_slots + 1);
        self.turns.next_period(self.batch);
        for ahead in &mut self.ahead {
            ahead.periods = if has_all_sums { self.batch.min(ahead.periods + 1) } else { 0 };
        }
        if is_new_kernel {
            self.ahead.swap(0, 1);
            let [new, old] = &mut self.ahead;
            (new.periods, new.outlast_fade) = (0, false);
            old.outlast_fade = old.periods == 1 && self.fade_periods < self.batch;
        }
    }

    /// Stores `part` of an input's spectrum for this period, which `bins` gives tile by tile.
    #[inline(always)]
    pub fn store<S: Lanes, const PREFETCH: bool>(
        &mut self,
        simd: S,
        input: usize,
        part: Range<usize>,
        bins: impl Fn(usize) -> Tile<S>,
    ) {
        let (column, step) = self.rings[input].column_mut(simd, self.newest_slot, part.start);
        for (row, index) in part.enumerate() {
            let place = &mut column[row * step];
            if PREFETCH {
                prefetch(std::ptr::from_ref(place).wrapping_add(6 * step));
            }
            *place = bins(index);
        }
    }

    /// Does part of this period's summing ahead: the same fraction of it as `part` is of all
    /// tiles. It needs no new input.
    #[inline(always)]
    pub fn sum_ahead<S: Lanes, const PREFETCH: bool>(
        &mut self,
        simd: S,
        kernel: &Kernel,
        which: usize,
        part: Range<usize>,
    ) {
        let ahead = &mut self.ahead[which];
        let due = match ahead.periods {
            0 => part,
            _ if ahead.outlast_fade => return,
            _ => self.turns.due::<S>(part),
        };
        let KernelStage { filters, paths, .. } = kernel.stage(self.stage_index);
        for index in due {
            for (paths, sums) in
                paths.iter().zip(&mut ahead.sums).filter(|(paths, _)| !paths.is_empty())
            {
                let sums = sums.tiles_mut(simd, index);
                if PREFETCH {
                    sums.iter()
                        .for_each(|sum| prefetch(std::ptr::from_ref(sum).wrapping_add(S::BATCH)));
                }
                for (number, path) in paths.iter().enumerate() {
                    let tiles = self.rings[path.input].tiles(simd, index);
                    let ring = Ring { tiles, newest: self.newest_slot, filled: self.filled_slots };
                    sum_ahead::<S, PREFETCH>(
                        simd,
                        &ring,
                        reached(filters[path.filter].tiles(simd, index), tiles),
                        sums,
                        number == 0,
                    );
                }
            }
        }
    }

    /// Sums `part` of one output's spectrum, and puts what `finish` makes of each tile in `work`.
    #[inline(always)]
    pub fn sum<S: Lanes, const PREFETCH: bool>(
        &self,
        simd: S,
        (kernel, which): (&Kernel, usize),
        output: usize,
        part: Range<usize>,
        work: &mut [Tile<S>],
        finish: impl Fn(Tile<S>, usize) -> Tile<S>,
    ) {
        let stage = kernel.stage(self.stage_index);
        let (filters, paths) = (&stage.filters, &stage.paths[output]);
        let (ahead, silence) = (&self.ahead[which], [Complex::splat(simd, [0.0; 2]); 4]);
        let work = &mut work[part.clone()];
        for (number, path) in paths.iter().enumerate() {
            let mut rings = self.rings[path.input].rows(simd, part.start);
            let mut partitions = filters[path.filter].rows(simd, part.start);
            let mut sums = ahead.sums[output].rows(simd, part.start);
            for (index, tile) in part.clone().zip(&mut *work) {
                let (mut start, mut count) = (&silence, self.filled_slots);
                if self.is_batched() {
                    let since = match ahead.outlast_fade {
                        true => ahead.periods,
                        false => self.turns.periods_since::<S>(index).min(ahead.periods),
                    };
                    debug_assert!(since < self.batch, "the sums made ahead have run out");
                    (start, count) = (&sums.next()[since], count.min(since + 1));
                    if PREFETCH {
                        prefetch(std::ptr::from_ref(start).wrapping_add(3 * S::BATCH));
                    }
                }
                let mut sum = *if number == 0 { start } else { &*tile };
                let ring = Ring {
                    tiles: rings.next(),
                    newest: self.newest_slot,
                    filled: self.filled_slots,
                };
                sum_newest::<S, PREFETCH>(ring, partitions.next(), count, &mut sum);
                *tile = if number + 1 == paths.len() { finish(sum, index) } else { sum };
            }
        }
    }
}

/// The partitions that the delay line is long enough for. A longer kernel is cut there.
#[inline(always)]
fn reached<'a, T>(partitions: &'a [T], ring: &[T]) -> &'a [T] {
    &partitions[..partitions.len().min(ring.len())]
}
