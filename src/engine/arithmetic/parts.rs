//! The ways to multiply complex vectors. The plain one takes four real products. Karatsuba's takes three: of
//! the real parts, of the imaginary parts, and of their sums.

use fearless_simd::{SimdBase, SimdFloat};

use super::complex::Complex;
use super::lanes::Lanes;

/// What one pass multiplies.
pub(super) trait Part<S: Lanes> {
    type Value: Copy;
    /// What it reads of each vector.
    type Read;
    const PREFETCHES: bool;
    fn of(vector: &Complex<S>) -> Self::Value;
    fn plus_product(sum: Self::Value, a: Self::Value, b: Self::Value) -> Self::Value;
    /// How many bytes of each tile the passes before this one have prefetched.
    fn prefetched_before(first: usize, vectors: usize) -> usize;
}

/// A part that needs no other pass.
pub(super) trait Complete<S: Lanes>: Part<S> {
    fn complex(sum: Self::Value) -> Complex<S>;
}

/// Complex numbers as they are, with four real products for each.
pub(super) struct Whole;

impl<S: Lanes> Complete<S> for Whole {
    #[cfg_attr(not(unoptimised), inline(always))]
    fn complex(sum: Complex<S>) -> Complex<S> {
        sum
    }
}

impl<S: Lanes> Part<S> for Whole {
    type Value = Complex<S>;
    type Read = Complex<S>;
    const PREFETCHES: bool = true;

    #[cfg_attr(not(unoptimised), inline(always))]
    fn of(vector: &Complex<S>) -> Complex<S> {
        *vector
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn plus_product(sum: Complex<S>, a: Complex<S>, b: Complex<S>) -> Complex<S> {
        sum.plus_product(a, b)
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn prefetched_before(first: usize, _: usize) -> usize {
        first * size_of::<Complex<S>>()
    }
}

/// The real part, the imaginary part, or their sum.
pub(super) struct Real<const WHICH: usize>;

impl<S: Lanes, const WHICH: usize> Part<S> for Real<WHICH> {
    type Value = S::f32s;
    type Read = S::f32s;
    const PREFETCHES: bool = WHICH < 2;

    #[cfg_attr(not(unoptimised), inline(always))]
    fn of(vector: &Complex<S>) -> S::f32s {
        match WHICH {
            0 => vector.re,
            1 => vector.im,
            _ => vector.re + vector.im,
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn plus_product(sum: S::f32s, a: S::f32s, b: S::f32s) -> S::f32s {
        a.mul_add(b, sum)
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn prefetched_before(first: usize, vectors: usize) -> usize {
        (2 * first + WHICH * vectors) * 4 * S::f32s::LEN
    }
}

/// All three of Karatsuba's factors.
pub(super) struct Three;

impl<S: Lanes> Complete<S> for Three {
    #[cfg_attr(not(unoptimised), inline(always))]
    fn complex([re, im, both]: [S::f32s; 3]) -> Complex<S> {
        Complex { re: re - im, im: both - re - im }
    }
}

impl<S: Lanes> Part<S> for Three {
    type Value = [S::f32s; 3];
    type Read = Complex<S>;
    const PREFETCHES: bool = true;

    #[cfg_attr(not(unoptimised), inline(always))]
    fn of(vector: &Complex<S>) -> Self::Value {
        [vector.re, vector.im, vector.re + vector.im]
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn plus_product(sum: Self::Value, a: Self::Value, b: Self::Value) -> Self::Value {
        [a[0].mul_add(b[0], sum[0]), a[1].mul_add(b[1], sum[1]), a[2].mul_add(b[2], sum[2])]
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn prefetched_before(first: usize, _: usize) -> usize {
        first * size_of::<Complex<S>>()
    }
}
