//! The instruction set, chosen once, and the complex vector that all spectra are made of.

use std::fmt;
use std::ops::{Add, Deref, DerefMut, Sub};

use bytemuck::{Pod, Zeroable};
use fearless_simd::{Level, Simd, SimdBase, SimdFloat};

use super::window::{self, Window};

/// A set of vector instructions that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct InstructionSet(pub(super) Token);

/// Proof that the processor has a set, which makes its instructions safe to call.
#[derive(Clone, Copy, Debug)]
pub(super) enum Token {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    Scalar(fearless_simd::Fallback),
}

/// Evaluates `$body` compiled for an [`InstructionSet`], with `$simd` bound to its token.
macro_rules! with_simd {
    ($set:expr, $simd:ident => $body:expr) => {
        match $set.0 {
            #[cfg(target_arch = "x86_64")]
            $crate::engine::simd::Token::Avx512($simd) => with_simd!(@run $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::engine::simd::Token::Avx2($simd) => with_simd!(@run $simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::engine::simd::Token::Neon($simd) => with_simd!(@run $simd, $body),
            $crate::engine::simd::Token::Scalar($simd) => with_simd!(@run $simd, $body),
        }
    };
    (@run $simd:ident, $body:expr) => {
        fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body)
    };
}
pub(super) use with_simd;

impl InstructionSet {
    /// The fastest set that this processor has.
    pub fn best() -> Self {
        Self::available()[0]
    }

    /// Every set that this processor has, fastest first. The last is plain scalar code.
    pub fn available() -> Vec<Self> {
        let level = Level::new();
        let tokens = [
            #[cfg(target_arch = "x86_64")]
            level.as_avx512().map(Token::Avx512),
            #[cfg(target_arch = "x86_64")]
            level.as_avx2().map(Token::Avx2),
            #[cfg(target_arch = "aarch64")]
            level.as_neon().map(Token::Neon),
            Some(Token::Scalar(fearless_simd::Fallback::new())),
        ];
        tokens.into_iter().flatten().map(Self).collect()
    }

    /// About how many times as long as with AVX-512 the arithmetic takes.
    pub(super) fn slowness(self) -> f32 {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(_) => 1.0,
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(_) => 1.8,
            _ => 3.0,
        }
    }

    /// The name that the processor's maker uses, or `scalar`.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(_) => "AVX-512",
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(_) => "AVX2",
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => "NEON",
            Token::Scalar(_) => "scalar",
        }
    }
}

impl PartialEq for InstructionSet {
    fn eq(&self, other: &Self) -> bool {
        std::mem::discriminant(&self.0) == std::mem::discriminant(&other.0)
    }
}

impl Eq for InstructionSet {}

impl fmt::Display for InstructionSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The shuffles that let a transform carry on inside single vectors.
///
/// They may put the lanes in any order, so long as each run of coefficients is cut into equal
/// parts that land in the same lanes of different vectors: the twiddle tables are made by
/// running them.
pub(super) trait Lanes: Simd {
    const LANES: usize = Self::f32s::LEN;

    const UNROLLS_WINDOW: bool = false;

    type Window<'a>: Window<'a, Self>;

    /// Gathers the first halves of the runs in one vector and the second halves in the other.
    #[inline(always)]
    fn halve(self, [a, b]: [Self::f32s; 2]) -> [Self::f32s; 2] {
        a.interleave(b).into()
    }

    #[inline(always)]
    fn unhalve(self, [a, b]: [Self::f32s; 2]) -> [Self::f32s; 2] {
        a.deinterleave(b).into()
    }

    /// Gathers the k-th quarters of the runs in vector k.
    #[inline(always)]
    fn quarter(self, [a, b, c, d]: [Self::f32s; 4]) -> [Self::f32s; 4] {
        let ((ac0, ac1), (bd0, bd1)) = (a.interleave(c), b.interleave(d));
        let ((q0, q1), (q2, q3)) = (ac0.interleave(bd0), ac1.interleave(bd1));
        [q0, q1, q2, q3]
    }

    #[inline(always)]
    fn unquarter(self, [q0, q1, q2, q3]: [Self::f32s; 4]) -> [Self::f32s; 4] {
        let ((ac0, bd0), (ac1, bd1)) = (q0.deinterleave(q1), q2.deinterleave(q3));
        let ((a, c), (b, d)) = (ac0.deinterleave(ac1), bd0.deinterleave(bd1));
        [a, b, c, d]
    }
}

impl Lanes for fearless_simd::Fallback {
    type Window<'a> = window::Narrow<'a, Self>;
}
#[cfg(target_arch = "aarch64")]
impl Lanes for fearless_simd::Neon {
    const UNROLLS_WINDOW: bool = true;
    type Window<'a> = window::Wide<Self>;
}
#[cfg(target_arch = "x86_64")]
impl Lanes for fearless_simd::Avx512 {
    type Window<'a> = window::Wide<Self>;
}

/// AVX2 interleaves across its two halves in two steps, so it gets shuffles that take one.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{
        __m256, _mm256_permute2f128_ps, _mm256_shuffle_ps, _mm256_unpackhi_ps, _mm256_unpacklo_ps,
    };

    use fearless_simd::{Avx2, SimdInto, f32x8, kernel};

    type Vector = f32x8<Avx2>;

    kernel!(
        #[inline(always)]
        fn transpose_halves(simd: Avx2, v: [Vector; 2]) -> [Vector; 2] {
            let (a, b): (__m256, __m256) = (v[0].into(), v[1].into());
            [
                _mm256_permute2f128_ps::<0x20>(a, b).simd_into(simd),
                _mm256_permute2f128_ps::<0x31>(a, b).simd_into(simd),
            ]
        }
    );

    kernel!(
        #[inline(always)]
        fn transpose_in_halves(simd: Avx2, v: [Vector; 4]) -> [Vector; 4] {
            let (a, b, c, d) = (v[0].into(), v[1].into(), v[2].into(), v[3].into());
            let (ab0, ab1) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
            let (cd0, cd1) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
            [
                _mm256_shuffle_ps::<0x44>(ab0, cd0).simd_into(simd),
                _mm256_shuffle_ps::<0xEE>(ab0, cd0).simd_into(simd),
                _mm256_shuffle_ps::<0x44>(ab1, cd1).simd_into(simd),
                _mm256_shuffle_ps::<0xEE>(ab1, cd1).simd_into(simd),
            ]
        }
    );

    impl super::Lanes for Avx2 {
        type Window<'a> = super::window::Narrow<'a, Self>;
        #[inline(always)]
        fn halve(self, v: [Vector; 2]) -> [Vector; 2] {
            transpose_halves(self, v)
        }

        #[inline(always)]
        fn unhalve(self, v: [Vector; 2]) -> [Vector; 2] {
            transpose_halves(self, v)
        }

        #[inline(always)]
        fn quarter(self, v: [Vector; 4]) -> [Vector; 4] {
            transpose_in_halves(self, v)
        }

        #[inline(always)]
        fn unquarter(self, v: [Vector; 4]) -> [Vector; 4] {
            transpose_in_halves(self, v)
        }
    }
}

/// One complex number in each lane. In memory: a vector of real parts, then one of imaginary.
#[derive(Clone, Copy)]
pub(super) struct Complex<S: Simd> {
    pub re: S::f32s,
    pub im: S::f32s,
}

impl<S: Lanes> Complex<S> {
    /// How many floats one takes in memory.
    pub const FLOATS: usize = 2 * S::LANES;

    #[inline(always)]
    pub fn splat(simd: S, [re, im]: [f32; 2]) -> Self {
        Self { re: S::f32s::splat(simd, re), im: S::f32s::splat(simd, im) }
    }

    #[inline(always)]
    pub fn from_parts(simd: S, re: &[f32], im: &[f32]) -> Self {
        Self { re: S::f32s::from_slice(simd, re), im: S::f32s::from_slice(simd, im) }
    }

    #[inline(always)]
    pub fn load(simd: S, from: &[f32], index: usize) -> Self {
        let (re, im) = from[index * Self::FLOATS..][..Self::FLOATS].split_at(S::LANES);
        Self::from_parts(simd, re, im)
    }

    #[inline(always)]
    pub fn store(self, to: &mut [f32], index: usize) {
        let (re, im) = to[index * Self::FLOATS..][..Self::FLOATS].split_at_mut(S::LANES);
        self.re.store_slice(re);
        self.im.store_slice(im);
    }

    #[inline(always)]
    pub fn times(self, w: Self) -> Self {
        Self {
            re: self.re.mul_sub(w.re, self.im * w.im),
            im: self.re.mul_add(w.im, self.im * w.re),
        }
    }

    #[inline(always)]
    pub fn times_conjugate(self, w: Self) -> Self {
        Self {
            re: self.re.mul_add(w.re, self.im * w.im),
            im: self.im.mul_sub(w.re, self.re * w.im),
        }
    }

    /// `self + a × b`.
    #[inline(always)]
    pub fn plus_product(self, a: Self, b: Self) -> Self {
        Self {
            re: (-a.im).mul_add(b.im, a.re.mul_add(b.re, self.re)),
            im: a.im.mul_add(b.re, a.re.mul_add(b.im, self.im)),
        }
    }

    /// `self + i × other` and `self − i × other`.
    #[inline(always)]
    pub fn plus_minus_i(self, other: Self) -> (Self, Self) {
        (
            Self { re: self.re - other.im, im: self.im + other.re },
            Self { re: self.re + other.im, im: self.im - other.re },
        )
    }
}

impl<S: Simd> Add for Complex<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Simd> Sub for Complex<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f32; 16]);

/// Samples that start on a cache line.
#[derive(Clone, Default)]
pub(super) struct Aligned(Vec<CacheLine>);

impl Aligned {
    /// At least `len` zeros. They are written, so the audio thread meets no fresh page.
    pub fn zeros(len: usize) -> Self {
        let line = std::hint::black_box(CacheLine::zeroed());
        Self(vec![line; len.div_ceil(16)])
    }
}

impl Deref for Aligned {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        bytemuck::must_cast_slice(&self.0)
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        bytemuck::must_cast_slice_mut(&mut self.0)
    }
}

/// Asks for the cache lines of `floats` floats that start `ahead` floats past the start of
/// `from`. They need not be inside it. They go to the second-level cache, which can wait for many
/// more lines at once than the first.
#[inline(always)]
pub(super) fn prefetch(from: &[f32], ahead: usize, floats: usize) {
    for at in (0..floats).step_by(16) {
        let _line = from.as_ptr().wrapping_add(ahead + at);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has the instruction, and it faults on no address.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T1>(_line.cast());
        }
        #[cfg(target_arch = "aarch64")]
        // SAFETY: every ARM64 processor has the instruction, and it faults on no address.
        unsafe {
            std::arch::asm!("prfm pldl2keep, [{}]", in(reg) _line, options(nostack, preserves_flags, readonly));
        }
    }
}
