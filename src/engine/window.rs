//! The innermost loop of summing ahead: the last few input spectra, times one partition.
//!
//! A window has a sum for each period of a batch. As it slides back over the input and on over the
//! partitions, the sum for each later period takes a spectrum that is one newer.

use fearless_simd::SimdFloat;

use super::simd::{Complex, Lanes};

/// For how many periods the products of older input are summed in one go.
pub(super) const BATCH: usize = 4;

pub(super) static SILENCE: [f32; 32] = [0.0; _];

pub(super) trait Window<'a, S: Lanes> {
    fn new(simd: S, totals: [Complex<S>; BATCH]) -> Self;

    /// Takes in one vector of the next older spectrum, and adds the products with `taps`.
    fn step(&mut self, simd: S, x: &'a [f32], taps: Complex<S>);

    fn totals(self) -> [Complex<S>; BATCH];
}

/// For processors with few registers: it reads the spectra again at each step.
pub(super) struct Narrow<'a, S: Lanes> {
    spectra: [&'a [f32]; BATCH],
    totals: [Complex<S>; BATCH],
}

impl<'a, S: Lanes> Window<'a, S> for Narrow<'a, S> {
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
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), expect(dead_code))]
pub(super) struct Wide<S: Lanes> {
    spectra: [[S::f32s; 3]; BATCH],
    sums: [[S::f32s; 3]; BATCH],
}

impl<S: Lanes> Window<'_, S> for Wide<S> {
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
