//! The innermost loop of summing ahead: the last few input spectra, times one partition.
//!
//! An accumulator has a sum for each period of a batch. As it slides back over the input and on over the
//! partitions, the sum for each later period takes a spectrum that is one newer.

use fearless_simd::SimdFloat;

use super::complex::Complex;
use super::lanes::Lanes;
use super::memory::prefetch;

/// For how many periods the products of older input are summed in one go.
pub(crate) const BATCH: usize = 4;

static SILENCE: [f32; 32] = [0.0; _];

trait Accumulator<'a, S: Lanes> {
    fn new(simd: S, totals: [Complex<S>; BATCH]) -> Self;

    /// Takes in one vector of the next older spectrum, and adds the products with `taps`.
    fn step(&mut self, simd: S, x: &'a [f32], taps: Complex<S>);

    fn totals(self) -> [Complex<S>; BATCH];
}

/// For processors with few registers: it reads the spectra again at each step.
struct Narrow<'a, S: Lanes> {
    spectra: [&'a [f32]; BATCH],
    totals: [Complex<S>; BATCH],
}

impl<'a, S: Lanes> Accumulator<'a, S> for Narrow<'a, S> {
    #[inline(always)]
    fn new(_: S, totals: [Complex<S>; BATCH]) -> Self {
        Self { spectra: [&SILENCE[..Complex::<S>::FLOATS]; BATCH], totals }
    }

    #[inline(always)]
    fn step(&mut self, simd: S, x: &'a [f32], taps: Complex<S>) {
        self.spectra = [x, self.spectra[0], self.spectra[1], self.spectra[2]];
        for (total, x) in self.totals.iter_mut().zip(self.spectra) {
            *total = total.plus_product(Complex::load(simd, x, 0), taps);
        }
    }

    #[inline(always)]
    fn totals(self) -> [Complex<S>; BATCH] {
        self.totals
    }
}

/// Stays in 27 registers, and takes three real products for a complex one: of the real parts, of
/// the imaginary parts, and of their sums.
struct Wide<S: Lanes> {
    spectra: [[S::f32s; 3]; BATCH],
    sums: [[S::f32s; 3]; BATCH],
}

impl<S: Lanes> Accumulator<'_, S> for Wide<S> {
    #[inline(always)]
    fn new(simd: S, totals: [Complex<S>; BATCH]) -> Self {
        let zero = Complex::splat(simd, [0.0; 2]).re;
        let mut sums = [[zero; 3]; BATCH];
        for (sum, Complex { re, im }) in sums.iter_mut().zip(totals) {
            *sum = [re, zero, re + im];
        }
        Self { spectra: [[zero; 3]; BATCH], sums }
    }

    #[inline(always)]
    fn step(&mut self, simd: S, x: &[f32], taps: Complex<S>) {
        let (x, both) = (Complex::load(simd, x, 0), taps.re + taps.im);
        self.spectra =
            [[x.re, x.im, x.re + x.im], self.spectra[0], self.spectra[1], self.spectra[2]];
        for (sum, x) in self.sums.iter_mut().zip(self.spectra) {
            *sum = [
                x[0].mul_add(taps.re, sum[0]),
                x[1].mul_add(taps.im, sum[1]),
                x[2].mul_add(both, sum[2]),
            ];
        }
    }

    #[inline(always)]
    fn totals(self) -> [Complex<S>; BATCH] {
        let mut totals = [Complex { re: self.sums[0][0], im: self.sums[0][0] }; BATCH];
        for (total, [re, im, both]) in totals.iter_mut().zip(self.sums) {
            *total = Complex { re: re - im, im: both - re - im };
        }
        totals
    }
}

/// How many floats ahead of their use spectra are asked for.
const PREFETCH_FLOATS: usize = 128;

/// Adds to `totals` what the spectra in `x`, newest first, give with those in `h` in the vector at
/// `at`: in this period, and in each next one, when they have slid one partition further.
#[inline(always)]
pub(crate) fn slide<S: Lanes, const FAR: bool>(
    simd: S,
    totals: [Complex<S>; BATCH],
    x: [&[f32]; 2],
    h: &[f32],
    stride: usize,
    at: usize,
) -> [Complex<S>; BATCH] {
    match S::HAS_MANY_REGISTERS {
        true => slide_with::<S, Wide<S>, FAR>(simd, totals, x, h, stride, at),
        false => slide_with::<S, Narrow<S>, FAR>(simd, totals, x, h, stride, at),
    }
}

#[inline(always)]
fn slide_with<'a, S: Lanes, W: Accumulator<'a, S>, const FAR: bool>(
    simd: S,
    totals: [Complex<S>; BATCH],
    x: [&'a [f32]; 2],
    mut h: &[f32],
    stride: usize,
    at: usize,
) -> [Complex<S>; BATCH] {
    let (mut accumulator, floats) = (W::new(simd, totals), Complex::<S>::FLOATS);
    macro_rules! step {
        ($x:expr) => {{
            let Some((partition, rest)) = h.split_at_checked(stride) else {
                return accumulator.totals();
            };
            let taps = Complex::load(simd, fetch::<FAR>(partition, at, floats), 0);
            accumulator.step(simd, $x, taps);
            h = rest;
        }};
    }
    for mut x in x {
        // After a whole batch of steps each spectrum is back in its register, so none is moved.
        while S::UNROLLS_BATCH && x.len().min(h.len()) / BATCH >= stride {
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
    accumulator.totals()
}

/// `len` floats of a spectrum from `at` on. If it is `FAR` from the processor, it asks for those
/// that come a little later.
#[inline(always)]
pub(crate) fn fetch<const FAR: bool>(spectrum: &[f32], at: usize, len: usize) -> &[f32] {
    if FAR {
        prefetch(spectrum, at + PREFETCH_FLOATS, len);
    }
    &spectrum[at..at + len]
}
