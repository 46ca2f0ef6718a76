//! The innermost loops: the products of the input's spectra and a kernel's, summed over partitions and paths.
//!
//! In period `b` of a batch, the spectrum that is now `age` periods old meets partition `age + b`. For
//! each bin that is a Toeplitz matrix times a vector. It is blocked for the registers: a few spectra are
//! held, and each partition that is loaded meets all of them.

use std::ops::Range;

use super::complex::Complex;
use super::lanes::Lanes;
use super::memory::{Prefetch, prefetch};
use super::parts::{Complete, Part, Real, Three, Whole};
use super::ring::Ages;
use super::tile::Tile;

/// The numbers of periods that can be summed in one go.
pub(crate) const BATCHES: [usize; 3] = [2, 4, 8];

/// One path, as the products need it.
#[derive(Clone, Debug)]
pub(crate) struct Product {
    /// Which of the stage's delay lines it starts from.
    pub line: usize,
    /// Whether no path before it has brought that line into the cache.
    pub is_first_of_line: bool,
    /// Where its partitions lie among all those of a tile.
    pub partitions: Range<usize>,
}

/// One tile of all delay lines and of all partitions. The next tile lies right after each.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a, S: Lanes> {
    pub lines: &'a [Tile<S>],
    pub partitions: &'a [Tile<S>],
    pub ages: Ages<'a>,
    pub prefetch: Prefetch,
}

impl<'a, S: Lanes> Row<'a, S> {
    /// The partitions that the delay line is long enough for. A longer kernel is cut there.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn partitions(&self, product: &Product) -> &'a [Tile<S>] {
        let all = &self.partitions[product.partitions.clone()];
        &all[..all.len().min(self.ages.reach)]
    }

    /// Adds to `sum` this period's products of the spectra of these ages.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn add_products(&self, products: &[Product], ages: Range<usize>, sum: &mut Tile<S>) {
        for product in products {
            let (line, partitions) =
                (self.ages.line(self.lines, product.line), self.partitions(product));
            let end = ages.end.min(partitions.len());
            for (x, taps) in
                line.spectra(ages.start..end).zip(&partitions[ages.start.min(end)..end])
            {
                if self.prefetch == Prefetch::Everything {
                    if product.is_first_of_line {
                        prefetch(std::ptr::from_ref(x).wrapping_add(2 * self.lines.len()));
                    }
                    prefetch(std::ptr::from_ref(taps).wrapping_add(2 * self.partitions.len()));
                }
                for vector in 0..4 {
                    sum[vector] = sum[vector].plus_product(x[vector], taps[vector]);
                }
            }
        }
    }

    /// Replaces `sums` with what all but the newest spectrum add to each period of a batch.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn sum_ahead(&self, simd: S, products: &[Product], sums: &mut [Tile<S>]) {
        match (sums.len(), S::HAS_MANY_REGISTERS) {
            (2, false) => self.in_one_pass::<Whole, 2, 2, 1>(simd, products, sums),
            (2, true) => self.in_one_pass::<Whole, 2, 4, 1>(simd, products, sums),
            (4, false) => self.in_one_pass::<Whole, 4, 1, 2>(simd, products, sums),
            (4, true) => self.in_one_pass::<Whole, 4, 2, 2>(simd, products, sums),
            (_, false) => self.in_three_passes(simd, products, sums),
            (_, true) => self.in_one_pass::<Three, 8, 1, 2>(simd, products, sums),
        }
    }

    #[inline(never)]
    fn in_one_pass<P: Complete<S>, const BATCH: usize, const VECTORS: usize, const HELD: usize>(
        &self,
        simd: S,
        products: &[Product],
        sums: &mut [Tile<S>],
    ) {
        simd.vectorize(
            #[cfg_attr(not(unoptimised), inline(always))]
            || {
                for first in (0..4).step_by(VECTORS) {
                    let totals = self.toeplitz::<P, BATCH, VECTORS, HELD>(simd, products, first);
                    for (sum, total) in sums[..BATCH].iter_mut().zip(totals) {
                        (0..VECTORS)
                            .for_each(|vector| sum[first + vector] = P::complex(total[vector]));
                    }
                }
            },
        );
    }

    /// Each of Karatsuba's three products has a pass of its own, so that even 16 registers hold eight periods.
    #[inline(never)]
    fn in_three_passes(&self, simd: S, products: &[Product], sums: &mut [Tile<S>]) {
        simd.vectorize(
            #[cfg_attr(not(unoptimised), inline(always))]
            || {
                let sums = &mut sums[..8];
                for vector in 0..4 {
                    macro_rules! pass {
                        ($part:ty, |$sum:ident, $total:ident| $update:expr) => {
                            let totals = self.toeplitz::<$part, 8, 1, 4>(simd, products, vector);
                            for (sums, [$total]) in sums.iter_mut().zip(totals) {
                                let $sum = &mut sums[vector];
                                $update;
                            }
                        };
                    }
                    pass!(Real<0>, |sum, re| sum.re = re);
                    pass!(Real<1>, |sum, im| (sum.re, sum.im) = (sum.re - im, sum.re + im));
                    pass!(Real<2>, |sum, both| sum.im = both - sum.im);
                }
            },
        );
    }

    /// The sums of one [`Part`] for each period, in `VECTORS` of the tile's vectors from `first` on.
    /// `HELD` spectra are in registers at a time.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn toeplitz<P: Part<S>, const BATCH: usize, const VECTORS: usize, const HELD: usize>(
        &self,
        simd: S,
        products: &[Product],
        first: usize,
    ) -> [[P::Value; VECTORS]; BATCH] {
        let (zero, first) = (P::of(&Complex::splat(simd, [0.0; 2])), first.min(4 - VECTORS));
        let mut sums = [[zero; VECTORS]; BATCH];
        for product in products {
            let (line, partitions) =
                (self.ages.line(self.lines, product.line), self.partitions(product));
            let (ages, mut age) = (partitions.len().min(line.filled()), 1);
            // Each pass prefetches its share of the next tile, in the order of memory.
            let (share, skipped) =
                (size_of::<[P::Read; VECTORS]>(), P::prefetched_before(first, VECTORS));
            let next = |now: *const Tile<S>, all: usize| {
                now.wrapping_add(all).wrapping_byte_add(skipped * partitions.len())
            };
            let next = [
                next(line.start(), self.lines.len()),
                next(partitions.as_ptr(), self.partitions.len()),
            ];
            macro_rules! step {
                ($is_last:literal, $($offset:literal)+) => {'step: {
                    if P::PREFETCHES && self.prefetch >= Prefetch::Rows {
                        let [line, partitions] = next.map(|next| next.wrapping_byte_add(share * (age - 1)).cast::<[[P::Read; VECTORS]; HELD]>());
                        if product.is_first_of_line {
                            prefetch(line);
                        }
                        prefetch(partitions);
                    }
                    let mut held = [[zero; VECTORS]; HELD];
                    for (index, held) in held.iter_mut().enumerate() {
                        if !$is_last || age + index < ages {
                            // SAFETY: that age is below `ages`, and so has been filled.
                            let x = unsafe { line.spectrum(age + index) };
                            (0..VECTORS).for_each(|vector| held[vector] = P::of(&x[first + vector]));
                        }
                    }
                    let later = if $is_last { &partitions[age..] } else { &partitions[age..][..BATCH + HELD - 1] };
                    $(if $offset < BATCH + HELD - 1 {
                        let Some(taps) = later.get($offset) else { break 'step };
                        for vector in 0..VECTORS {
                            let taps = P::of(&taps[first + vector]);
                            for (index, held) in held.iter().enumerate() {
                                if let Some(sum) = sums.get_mut(usize::wrapping_sub($offset, index)) {
                                    sum[vector] = P::plus_product(sum[vector], held[vector], taps);
                                }
                            }
                        }
                    })+
                }};
            }
            while age + HELD <= ages && age + BATCH + HELD - 1 <= partitions.len() {
                step!(false, 0 1 2 3 4 5 6 7 8 9 10);
                age += HELD;
            }
            // The oldest spectra run out of partitions before the batch is over.
            while age < ages {
                step!(true, 0 1 2 3 4 5 6 7 8 9 10);
                age += HELD;
            }
        }
        sums
    }
}
