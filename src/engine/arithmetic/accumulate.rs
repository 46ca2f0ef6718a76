//! The innermost loop: the products of older input, summed for each period of a batch.
//!
//! In period `b` of the batch, the spectrum that is now `age` periods old meets partition
//! `age + b`.

use fearless_simd::SimdFloat;

use super::complex::Complex;
use super::lanes::Lanes;
use super::memory::prefetch;
use super::tile::Tile;

/// The largest [`Lanes::BATCH`].
const MAX_BATCH: usize = 6;

/// One tile of an input's frequency-domain delay line, in which older spectra follow the newest.
#[derive(Clone, Copy)]
pub(crate) struct Ring<'a, S: Lanes> {
    pub tiles: &'a [Tile<S>],
    pub newest: usize,
    /// How many spectra have been written. The rest count as silence.
    pub filled: usize,
}

impl<'a, S: Lanes> Ring<'a, S> {
    /// Steps `slot` on to the next older spectrum, and returns that.
    #[inline(always)]
    fn older(&self, slot: &mut usize) -> &'a Tile<S> {
        *slot = if *slot + 1 < self.tiles.len() { *slot + 1 } else { 0 };
        &self.tiles[*slot]
    }
}

/// Computes what all but the newest spectrum add to each period of a batch, and adds that to `sums`
/// or `replaces` them with it. With `PREFETCH`, the next tile of each spectrum is prefetched.
#[inline(never)]
pub(crate) fn sum_ahead<S: Lanes, const PREFETCH: bool>(
    simd: S,
    ring: &Ring<S>,
    partitions: &[Tile<S>],
    sums: &mut [Tile<S>],
    replaces: bool,
) {
    simd.vectorize(
        #[inline(always)]
        || {
            let sums = &mut sums[..S::BATCH];
            for vector in 0..4 {
                let mut totals = [Complex::splat(simd, [0.0; 2]); MAX_BATCH];
                if !replaces {
                    totals.iter_mut().zip(&*sums).for_each(|(total, sum)| *total = sum[vector]);
                }
                match S::HAS_MANY_REGISTERS {
                    true => karatsuba_products::<S, PREFETCH>(
                        simd,
                        *ring,
                        partitions,
                        vector,
                        &mut totals,
                    ),
                    false => plain_products::<S, PREFETCH>(*ring, partitions, vector, &mut totals),
                }
                sums.iter_mut().zip(totals).for_each(|(sum, total)| sum[vector] = total);
            }
        },
    );
}

/// Prefetches the same vector of the next tile, which lies just after all of `all` in memory.
#[inline(always)]
fn prefetch_next<S: Lanes, const PREFETCH: bool>(vector: &Complex<S>, all: &[Tile<S>]) {
    if PREFETCH {
        prefetch(std::ptr::from_ref(vector).wrapping_add(4 * all.len()));
    }
}

/// The products for processors with 16 vector registers, which hold little but the sums. Each
/// partition is therefore loaded once for each period.
#[inline(always)]
fn plain_products<S: Lanes, const PREFETCH: bool>(
    ring: Ring<S>,
    partitions: &[Tile<S>],
    vector: usize,
    totals: &mut [Complex<S>; MAX_BATCH],
) {
    let (mut slot, mut left) = (ring.newest, ring.filled.saturating_sub(1));
    let mut later = partitions.get(1..).unwrap_or_default();
    macro_rules! step {
        ($periods:expr) => {{
            let x = &ring.older(&mut slot)[vector];
            prefetch_next::<S, PREFETCH>(x, ring.tiles);
            prefetch_next::<S, PREFETCH>(&later[0][vector], partitions);
            for (total, taps) in totals.iter_mut().zip(&later[..$periods]) {
                *total = total.plus_product(*x, taps[vector]);
            }
            (later, left) = (&later[1..], left - 1);
        }};
    }
    for _ in 0..left.min(later.len().saturating_sub(S::BATCH - 1)) {
        step!(S::BATCH);
    }
    // The oldest spectra run out of partitions before the batch is over.
    macro_rules! last_steps {
        ($($periods:literal)+) => {$(
            if $periods < S::BATCH && later.len() == $periods && left > 0 {
                step!($periods);
            }
        )+};
    }
    last_steps!(5 4 3 2 1);
    _ = (later, left);
}

/// The products for processors with 32 vector registers, of which this takes 27. The spectra stay in
/// registers, and Karatsuba's method makes a complex product of three real ones: of the real parts,
/// of the imaginary parts, and of their sums.
#[inline(always)]
fn karatsuba_products<S: Lanes, const PREFETCH: bool>(
    simd: S,
    ring: Ring<S>,
    partitions: &[Tile<S>],
    vector: usize,
    totals: &mut [Complex<S>; MAX_BATCH],
) {
    let silence = Complex::splat(simd, [0.0; 2]);
    let (mut spectra, mut sums) = ([[silence.re; 3]; 4], [[silence.re; 3]; 4]);
    for (sum, Complex { re, im }) in sums.iter_mut().zip(*totals) {
        *sum = [re, silence.re, re + im];
    }
    macro_rules! step {
        ($x:expr, $taps:expr) => {{
            let (x, taps): (Complex<S>, &Complex<S>) = ($x, &$taps[vector]);
            prefetch_next::<S, PREFETCH>(taps, partitions);
            let both = taps.re + taps.im;
            spectra = [[x.re, x.im, x.re + x.im], spectra[0], spectra[1], spectra[2]];
            for (sum, x) in sums.iter_mut().zip(spectra) {
                *sum = [
                    x[0].mul_add(taps.re, sum[0]),
                    x[1].mul_add(taps.im, sum[1]),
                    x[2].mul_add(both, sum[2]),
                ];
            }
        }};
    }
    let (mut slot, later) = (ring.newest, partitions.get(1..).unwrap_or_default());
    let (met, unmet) = later.split_at(later.len().min(ring.filled.saturating_sub(1)));
    macro_rules! older {
        () => {{
            let x = &ring.older(&mut slot)[vector];
            prefetch_next::<S, PREFETCH>(x, ring.tiles);
            *x
        }};
    }
    // After a full batch of steps each spectrum is back in its register, so none is moved.
    let (batches, rest) = met.as_chunks::<4>();
    for batch in batches {
        for taps in batch {
            step!(older!(), taps);
        }
    }
    for taps in rest {
        step!(older!(), taps);
    }
    for taps in unmet.iter().take(3) {
        step!(silence, taps);
    }
    for (total, [re, im, both]) in totals.iter_mut().zip(sums) {
        *total = Complex { re: re - im, im: both - re - im };
    }
}

/// Adds to `sum` the products of the newest `count` spectra for this period. With `PREFETCH`, those
/// of a later tile are prefetched.
#[inline(always)]
pub(crate) fn sum_newest<S: Lanes, const PREFETCH: bool>(
    ring: Ring<S>,
    partitions: &[Tile<S>],
    count: usize,
    sum: &mut Tile<S>,
) {
    debug_assert!(count <= ring.filled && ring.filled <= ring.tiles.len());
    let mut slot = ring.newest.wrapping_sub(1).min(ring.tiles.len());
    for taps in &partitions[..partitions.len().min(count)] {
        let x = ring.older(&mut slot);
        if PREFETCH {
            prefetch(std::ptr::from_ref(x).wrapping_add(2 * ring.tiles.len()));
            prefetch(std::ptr::from_ref(taps).wrapping_add(2 * partitions.len()));
        }
        for vector in 0..4 {
            sum[vector] = sum[vector].plus_product(x[vector], taps[vector]);
        }
    }
}
