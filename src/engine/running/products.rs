//! A stage's input spectra, and their products with a kernel's.
//!
//! Reading the spectra takes far longer than multiplying them. So a stage of many partitions
//! reads each bin's only once in [`BATCH`] periods, and then sums all that the input so far adds
//! to each of those periods. In between, only the few newer spectra are multiplied. The quarters
//! of the spectrum take turns, so every period costs the same.

use std::ops::Range;

use super::turns::Turns;
use crate::engine::arithmetic::{BATCH, Complex, Lanes, Spectra, Tile, fetch, slide, tile};
use crate::engine::kernel::Kernel;
use crate::engine::planning::plan::Plan;

/// The sums that have been made ahead for one kernel.
struct Ahead {
    /// For each output, a sum for each period of a batch.
    sums: Vec<Spectra>,
    /// For how many periods they have been kept up. At 0, all are made afresh.
    periods: usize,
    /// Whether they were all made afresh so lately that they outlast the kernel's fade.
    will_last: bool,
}

pub(crate) struct Products {
    stage_index: usize,
    /// For each input, a ring in which older spectra follow the newest.
    rings: Vec<Spectra>,
    slots: usize,
    newest_slot: usize,
    /// How many slots have been written since the engine woke; the rest count as silence.
    filled_slots: usize,
    is_batched: bool,
    /// Over how many periods a kernel fades out.
    fade_periods: usize,
    turns: Turns,
    /// For the kernel, and for the one that it replaces.
    ahead: [Ahead; 2],
}

impl Products {
    pub fn new(plan: &Plan, stage_index: usize, tiles: usize) -> Self {
        let (stage, slots) =
            (plan.stages()[stage_index], plan.partitions(stage_index, plan.history_frames()));
        let periods = if stage.is_batched() { BATCH } else { 0 };
        let ahead = || Ahead {
            sums: vec![Spectra::zeros(stage.size, periods); plan.outputs()],
            periods: 0,
            will_last: false,
        };
        Self {
            stage_index,
            rings: vec![Spectra::zeros(stage.size, slots); plan.inputs()],
            slots,
            newest_slot: 0,
            filled_slots: 0,
            is_batched: stage.is_batched(),
            fade_periods: plan.fade_frames().div_ceil(stage.size),
            turns: Turns::new(tiles),
            ahead: [ahead(), ahead()],
        }
    }

    #[inline(always)]
    pub fn is_batched(&self) -> bool {
        self.is_batched
    }

    pub fn is_empty(&self) -> bool {
        self.filled_slots == 0
    }

    /// Forgets all input.
    pub fn clear(&mut self) {
        self.filled_slots = 0;
    }

    /// Makes room for the next spectrum. `are_kept_up` tells whether the period before made all
    /// its sums.
    #[inline(always)]
    pub fn next_period(&mut self, is_new_kernel: bool, are_kept_up: bool) {
        self.newest_slot = self.newest_slot.checked_sub(1).unwrap_or(self.slots - 1);
        self.filled_slots = self.slots.min(self.filled_slots + 1);
        self.turns.next_period();
        for ahead in &mut self.ahead {
            ahead.periods = if are_kept_up { BATCH.min(ahead.periods + 1) } else { 0 };
        }
        if is_new_kernel {
            self.ahead.swap(0, 1);
            let [new, old] = &mut self.ahead;
            (new.periods, new.will_last) = (0, false);
            old.will_last = old.periods == 1 && self.fade_periods < BATCH;
        }
    }

    /// Where an input's spectrum for this period goes.
    #[inline(always)]
    pub fn newest(&mut self, input: usize) -> &mut [f32] {
        self.rings[input].get_mut(self.newest_slot)
    }

    /// Does the share of this period's summing ahead that `part` is of all tiles. It needs no
    /// new input.
    #[inline(always)]
    pub fn sum_ahead<S: Lanes, const FAR: bool>(
        &mut self,
        simd: S,
        kernel: &Kernel,
        which: usize,
        part: Range<usize>,
    ) {
        let (ahead, floats) = (&mut self.ahead[which], Complex::<S>::FLOATS);
        let vectors = match ahead.periods {
            0 => 4 * part.start..4 * part.end,
            _ if ahead.will_last => return,
            _ => self.turns.due_vectors(part),
        };
        let filters = &kernel.stage(self.stage_index).filters;
        let (zero, end) = (Complex::splat(simd, [0.0; 2]), self.newest_slot + self.filled_slots);
        for at in vectors.map(|vector| vector * floats) {
            for (paths, sums) in kernel.paths().iter().zip(&mut ahead.sums) {
                let mut totals = [zero; BATCH];
                for path in paths {
                    let (ring, filter) = (&self.rings[path.input], &filters[path.filter]);
                    let older = [
                        ring.run(self.newest_slot + 1..end),
                        ring.run(0..end.saturating_sub(self.slots)),
                    ];
                    totals = slide::<S, FAR>(
                        simd,
                        totals,
                        older,
                        filter.run(1..filter.count()),
                        ring.stride(),
                        at,
                    );
                }
                for (period, total) in totals.iter().enumerate() {
                    fetch::<FAR>(sums.get(period), at, floats);
                    total.store(&mut sums.get_mut(period)[at..], 0);
                }
            }
        }
    }

    /// One output's spectrum in tile `index`.
    #[inline(always)]
    pub fn sum<S: Lanes, const FAR: bool>(
        &self,
        simd: S,
        kernel: &Kernel,
        which: usize,
        output: usize,
        index: usize,
    ) -> Tile<S> {
        let (floats, filters) = (tile::floats::<S>(), &kernel.stage(self.stage_index).filters);
        let (mut sum, mut ages) = ([Complex::splat(simd, [0.0; 2]); 4], self.filled_slots);
        let at = index * floats;
        if self.is_batched {
            let ahead = &self.ahead[which];
            let since = if ahead.will_last {
                ahead.periods
            } else {
                self.turns.periods_since(index).min(ahead.periods)
            };
            sum = tile::load(simd, fetch::<FAR>(ahead.sums[output].get(since), at, floats));
            ages = ages.min(since + 1);
        }
        for path in &kernel.paths()[output] {
            let (ring, filter) = (&self.rings[path.input], &filters[path.filter]);
            let mut slot = self.newest_slot;
            for partition in 0..filter.count().min(ages) {
                let (x, h) = (
                    fetch::<FAR>(ring.get(slot), at, floats),
                    fetch::<FAR>(filter.get(partition), at, floats),
                );
                for (k, sum) in sum.iter_mut().enumerate() {
                    *sum = sum.plus_product(Complex::load(simd, x, k), Complex::load(simd, h, k));
                }
                slot = if slot + 1 == self.slots { 0 } else { slot + 1 };
            }
        }
        sum
    }
}
