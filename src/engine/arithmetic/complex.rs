//! The complex vector that all spectra are made of.

use std::ops::{Add, Sub};

use fearless_simd::{Simd, SimdBase, SimdFloat};

use super::lanes::Lanes;

/// One complex number in each lane. In memory: a vector of real parts, then one of imaginary.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Complex<S: Simd> {
    pub re: S::f32s,
    pub im: S::f32s,
}

impl<S: Lanes> Complex<S> {
    /// How many floats one takes in memory.
    pub const FLOATS: usize = 2 * S::LANES;

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn splat(simd: S, [re, im]: [f32; 2]) -> Self {
        Self { re: S::f32s::splat(simd, re), im: S::f32s::splat(simd, im) }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn from_parts(simd: S, re: &[f32], im: &[f32]) -> Self {
        Self { re: S::f32s::from_slice(simd, re), im: S::f32s::from_slice(simd, im) }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn times(self, w: Self) -> Self {
        Self {
            re: self.re.mul_sub(w.re, self.im * w.im),
            im: self.re.mul_add(w.im, self.im * w.re),
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn times_conjugate(self, w: Self) -> Self {
        Self {
            re: self.re.mul_add(w.re, self.im * w.im),
            im: self.im.mul_sub(w.re, self.re * w.im),
        }
    }

    /// `self + a × b`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn plus_product(self, a: Self, b: Self) -> Self {
        Self {
            re: (-a.im).mul_add(b.im, a.re.mul_add(b.re, self.re)),
            im: a.im.mul_add(b.re, a.re.mul_add(b.im, self.im)),
        }
    }

    /// `2 × self − other`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn twice_minus(self, other: Self) -> Self {
        Self { re: self.re.mul_sub(2.0, other.re), im: self.im.mul_sub(2.0, other.im) }
    }

    /// `self + i × other` and `self − i × other`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn plus_minus_i(self, other: Self) -> (Self, Self) {
        (
            Self { re: self.re - other.im, im: self.im + other.re },
            Self { re: self.re + other.im, im: self.im - other.re },
        )
    }
}

impl<S: Simd> Add for Complex<S> {
    type Output = Self;

    #[cfg_attr(not(unoptimised), inline(always))]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Simd> Sub for Complex<S> {
    type Output = Self;

    #[cfg_attr(not(unoptimised), inline(always))]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}
