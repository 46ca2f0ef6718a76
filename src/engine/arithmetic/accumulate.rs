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

/// One tile of an input's spectra, in a ring in which older ones follow the newest.
#[derive(Clone, Copy)]
pub(crate) struct Ring<'a, S: Lanes> {
    pub tiles: &'a [Tile<S>],
    pub newest: usize,
    /// How many have been written; the rest count as silence.
    pub filled: usize,
}

impl<'a, S: Lanes> Ring<'a, S> {
    /// Steps to the next older one.
    #[inline(always)]
    fn older(&self, slot: &mut usize) -> &'a Tile<S> {
        *slot = if *slot + 1 < self.tiles.len() { *slot + 1 } else { 0 };
        &self.tiles[*slot]
    }
}

/// Adds to each of `sums`, or `REPLACES` it with, what all but the newest spectrum give in its
/// period. If they are `FAR` from the processor, it asks for the next tile of each meanwhile.
#[inline(never)]
pub(crate) fn sum_ahead<S: Lanes, const FAR: bool>(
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
                    true => in_registers::<S, FAR>(simd, *ring, partitions, vector, &mut totals),
                    false => from_memory::<S, FAR>(*ring, partitions, vector, &mut totals),
                }
                sums.iter_mut().zip(totals).for_each(|(sum, total)| sum[vector] = total);
            }
        },
    );
}

/// The same vector of the next tile, which comes as many tiles later as `all` has.
#[inline(always)]
fn prefetch_next<S: Lanes, const FAR: bool>(vector: &Complex<S>, all: &[Tile<S>]) {
    if FAR {
        prefetch(std::ptr::from_ref(vector).wrapping_add(4 * all.len()));
    }
}

/// For 16 registers, which hold little but the sums: each partition is read once for each period.
#[inline(always)]
fn from_memory<S: Lanes, const FAR: bool>(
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
            prefetch_next::<S, FAR>(x, ring.tiles);
            prefetch_next::<S, FAR>(&later[0][vector], partitions);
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

/// For 32 registers, of which it takes 27. The spectra stay in them, and a complex product takes
/// three real ones: of the real parts, of the imaginary parts, and of their sums.
#[inline(always)]
fn in_registers<S: Lanes, const FAR: bool>(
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
            prefetch_next::<S, FAR>(taps, partitions);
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
            prefetch_next::<S, FAR>(x, ring.tiles);
            *x
        }};
    }
    // After a whole batch of steps each spectrum is back in its register, so none is moved.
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

/// Adds to `sum` what the newest `count` spectra give in this period. If they are `FAR` from the
/// processor, it asks for those of a later tile.
#[inline(always)]
pub(crate) fn sum_newest<S: Lanes, const FAR: bool>(
    ring: Ring<S>,
    partitions: &[Tile<S>],
    count: usize,
    sum: &mut Tile<S>,
) {
    let mut slot = ring.newest.wrapping_sub(1).min(ring.tiles.len());
    for taps in &partitions[..partitions.len().min(count)] {
        let x = ring.older(&mut slot);
        if FAR {
            prefetch(std::ptr::from_ref(x).wrapping_add(2 * ring.tiles.len()));
            prefetch(std::ptr::from_ref(taps).wrapping_add(2 * partitions.len()));
        }
        for vector in 0..4 {
            sum[vector] = sum[vector].plus_product(x[vector], taps[vector]);
        }
    }
}
