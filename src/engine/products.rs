//! A stage's input spectra, and their products with a kernel's.
//!
//! Reading the spectra takes far longer than multiplying them. So a stage of many partitions
//! reads each bin's only once in [`BATCH`] periods, and then sums all that the input so far adds
//! to each of those periods. In between, only the few newer spectra are multiplied. The quarters
//! of the spectrum take turns, so every period costs the same.

use std::ops::Range;

use super::kernel::Kernel;
use super::plan::Plan;
use super::simd::{Aligned, Complex, Lanes, prefetch};
use super::tile::{self, Tile};
use super::window::{BATCH, SILENCE, Window};

/// How many floats ahead of their use spectra are asked for.
const PREFETCH_FLOATS: usize = 128;

/// Spectra of one size, one after the other.
#[derive(Clone)]
pub(super) struct Spectra {
    bins: Aligned,
    /// From one to the next, in floats. It is no power of two, or a bin of each would compete
    /// for the same place in the cache.
    stride: usize,
    count: usize,
}

impl Spectra {
    pub fn zeros(size: usize, count: usize) -> Self {
        let stride = 2 * size + if size > 64 { 32 } else { 0 };
        Self { bins: Aligned::zeros(stride * count), stride, count }
    }

    #[inline(always)]
    pub fn get_mut(&mut self, index: usize) -> &mut [f32] {
        &mut self.bins[index * self.stride..][..self.stride]
    }

    #[inline(always)]
    fn get(&self, index: usize) -> &[f32] {
        &self.bins[index * self.stride..][..self.stride]
    }

    /// Those in `range`, which is cut at the last one.
    #[inline(always)]
    fn run(&self, range: Range<usize>) -> &[f32] {
        let end = range.end.min(self.count);
        &self.bins[range.start.min(end) * self.stride..end * self.stride]
    }
}

/// The sums that have been made ahead for one kernel.
struct Ahead {
    /// For each output, a sum for each period of a batch.
    sums: Vec<Spectra>,
    /// For how many periods they have been kept up. At 0, all are made afresh.
    periods: usize,
    /// Whether they were all made afresh so lately that they outlast the kernel's fade.
    will_last: bool,
}

pub(super) struct Products {
    stage_index: usize,
    tiles: usize,
    /// For each input, a ring in which older spectra follow the newest.
    rings: Vec<Spectra>,
    slots: usize,
    newest_slot: usize,
    /// How many slots have been written since the engine woke; the rest count as silence.
    pub filled_slots: usize,
    pub is_batched: bool,
    /// Over how many periods a kernel fades out.
    fade_periods: usize,
    /// Counts the periods, to tell whose turn it is.
    turn: usize,
    /// For the kernel, and for the one that it replaces.
    ahead: [Ahead; 2],
}

impl Products {
    pub fn new(plan: &Plan, stage_index: usize, tiles: usize) -> Self {
        let (stage, slots) =
            (plan.stages[stage_index], plan.partitions(stage_index, plan.history_frames));
        let periods = if stage.is_batched() { BATCH } else { 0 };
        let ahead = || Ahead {
            sums: vec![Spectra::zeros(stage.size, periods); plan.outputs],
            periods: 0,
            will_last: false,
        };
        Self {
            stage_index,
            tiles,
            rings: vec![Spectra::zeros(stage.size, slots); plan.inputs],
            slots,
            newest_slot: 0,
            filled_slots: 0,
            is_batched: stage.is_batched(),
            fade_periods: plan.fade_frames.div_ceil(stage.size),
            turn: 0,
            ahead: [ahead(), ahead()],
        }
    }

    /// Makes room for the next spectrum. `are_kept_up` tells whether the period before made all
    /// its sums.
    #[inline(always)]
    pub fn next_period(&mut self, is_new_kernel: bool, are_kept_up: bool) {
        self.newest_slot = self.newest_slot.checked_sub(1).unwrap_or(self.slots - 1);
        self.filled_slots = self.slots.min(self.filled_slots + 1);
        self.turn = (self.turn + 1) % BATCH;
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
        let due = |tile: usize| 4 * (self.turn * self.tiles + tile) / BATCH;
        let (ahead, floats) = (&mut self.ahead[which], Complex::<S>::FLOATS);
        let vectors = match ahead.periods {
            0 => 4 * part.start..4 * part.end,
            _ if ahead.will_last => return,
            _ if self.tiles >= BATCH => due(part.start)..due(part.end),
            _ if self.turn == 0 => 4 * part.start..4 * part.end,
            _ => return,
        };
        let filters = &kernel.stages[self.stage_index].filters;
        let (zero, end) = (Complex::splat(simd, [0.0; 2]), self.newest_slot + self.filled_slots);
        for at in vectors.map(|vector| vector * floats) {
            for (paths, sums) in kernel.paths.iter().zip(&mut ahead.sums) {
                let mut totals = [zero; BATCH];
                for path in paths {
                    let (ring, filter) = (&self.rings[path.input], &filters[path.filter]);
                    let older = [
                        ring.run(self.newest_slot + 1..end),
                        ring.run(0..end.saturating_sub(self.slots)),
                    ];
                    totals = slide::<S, S::Window<'_>, FAR>(
                        simd,
                        totals,
                        older,
                        filter.run(1..filter.count),
                        ring.stride,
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
        let (floats, filters) = (tile::floats::<S>(), &kernel.stages[self.stage_index].filters);
        let (mut sum, mut ages) = ([Complex::splat(simd, [0.0; 2]); 4], self.filled_slots);
        let at = index * floats;
        if self.is_batched {
            let ahead = &self.ahead[which];
            let quarter = if self.tiles >= BATCH {
                (index * BATCH) >> self.tiles.trailing_zeros()
            } else {
                0
            };
            let since_turn = (self.turn + BATCH - quarter) % BATCH;
            let since = if ahead.will_last { ahead.periods } else { since_turn.min(ahead.periods) };
            sum = tile::load(simd, fetch::<FAR>(ahead.sums[output].get(since), at, floats));
            ages = ages.min(since + 1);
        }
        for path in &kernel.paths[output] {
            let (ring, filter) = (&self.rings[path.input], &filters[path.filter]);
            let mut slot = self.newest_slot;
            for partition in 0..filter.count.min(ages) {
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

/// Adds to `totals` what the spectra in `x`, newest first, give with those in `h` in the vector at
/// `at`: in this period, and in each next one, when they have slid one partition further.
#[inline(always)]
fn slide<'a, S: Lanes, W: Window<'a, S>, const FAR: bool>(
    simd: S,
    totals: [Complex<S>; BATCH],
    x: [&'a [f32]; 2],
    mut h: &[f32],
    stride: usize,
    at: usize,
) -> [Complex<S>; BATCH] {
    let (mut window, floats) = (W::new(simd, totals), Complex::<S>::FLOATS);
    macro_rules! step {
        ($x:expr) => {{
            let Some((partition, rest)) = h.split_at_checked(stride) else {
                return window.totals();
            };
            let taps = Complex::load(simd, fetch::<FAR>(partition, at, floats), 0);
            window.step(simd, $x, taps);
            h = rest;
        }};
    }
    for mut x in x {
        // After a whole batch of steps each spectrum is back in its register, so none is moved.
        while S::UNROLLS_WINDOW && x.len().min(h.len()) / BATCH >= stride {
            for _ in 0..BATCH {
                let (spectrum, rest) = x.split_at(stride);
                step!(fetch::<FAR>(spectrum, at, floats));
                x = rest;
            }
        }
        while let Some((spectrum, rest)) = x.split_at_checked(stride) {
            step!(fetch::<FAR>(spectrum, at, floats));
            x = rest;
        }
    }
    for _ in 1..BATCH {
        step!(&SILENCE[..floats]);
    }
    window.totals()
}

/// `len` floats of a spectrum from `at` on. If it is `FAR` from the processor, it asks for those
/// that come a little later.
#[inline(always)]
fn fetch<const FAR: bool>(spectrum: &[f32], at: usize, len: usize) -> &[f32] {
    if FAR {
        prefetch(spectrum, at + PREFETCH_FLOATS, len);
    }
    &spectrum[at..at + len]
}
