//! The shuffles inside vectors, and what else differs between the instruction sets.

use fearless_simd::{Simd, SimdBase};

/// The shuffles that let a transform carry on inside single vectors.
///
/// They may put the lanes in any order, so long as each run of coefficients is cut into equal
/// parts that land in the same lanes of different vectors: the twiddle tables are made by
/// running them.
pub(crate) trait Lanes: Simd {
    const LANES: usize = Self::f32s::LEN;

    /// Whether it has 32 vector registers, and not 16.
    const HAS_MANY_REGISTERS: bool = false;

    /// Gathers the first halves of the runs in one vector and the second halves in the other.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn halve(self, [a, b]: [Self::f32s; 2]) -> [Self::f32s; 2] {
        a.interleave(b).into()
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn unhalve(self, [a, b]: [Self::f32s; 2]) -> [Self::f32s; 2] {
        a.deinterleave(b).into()
    }

    /// Gathers the k-th quarters of the runs in vector k.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn quarter(self, [a, b, c, d]: [Self::f32s; 4], _round: usize) -> [Self::f32s; 4] {
        let ((ac0, ac1), (bd0, bd1)) = (a.interleave(c), b.interleave(d));
        let ((q0, q1), (q2, q3)) = (ac0.interleave(bd0), ac1.interleave(bd1));
        [q0, q1, q2, q3]
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn unquarter(self, [q0, q1, q2, q3]: [Self::f32s; 4], _round: usize) -> [Self::f32s; 4] {
        let ((ac0, bd0), (ac1, bd1)) = (q0.deinterleave(q1), q2.deinterleave(q3));
        let ((a, c), (b, d)) = (ac0.deinterleave(ac1), bd0.deinterleave(bd1));
        [a, b, c, d]
    }
}

impl Lanes for fearless_simd::Fallback {}
#[cfg(target_arch = "aarch64")]
impl Lanes for fearless_simd::Neon {
    const HAS_MANY_REGISTERS: bool = true;
}

/// AVX-512 has faster shuffles than its general one: of the vector's four parts, and inside those.
#[cfg(target_arch = "x86_64")]
mod avx512 {
    use std::arch::x86_64::{
        _mm512_shuffle_f32x4, _mm512_shuffle_ps, _mm512_unpackhi_ps, _mm512_unpacklo_ps,
    };

    use fearless_simd::{Avx512, SimdInto, f32x16, kernel};

    type Vector = f32x16<Avx512>;

    kernel!(
        #[cfg_attr(not(unoptimised), inline(always))]
        fn transpose_parts(simd: Avx512, v: [Vector; 4]) -> [Vector; 4] {
            let (a, b, c, d) = (v[0].into(), v[1].into(), v[2].into(), v[3].into());
            let (ab0, ab1) =
                (_mm512_shuffle_f32x4::<0x44>(a, b), _mm512_shuffle_f32x4::<0xEE>(a, b));
            let (cd0, cd1) =
                (_mm512_shuffle_f32x4::<0x44>(c, d), _mm512_shuffle_f32x4::<0xEE>(c, d));
            [
                _mm512_shuffle_f32x4::<0x88>(ab0, cd0).simd_into(simd),
                _mm512_shuffle_f32x4::<0xDD>(ab0, cd0).simd_into(simd),
                _mm512_shuffle_f32x4::<0x88>(ab1, cd1).simd_into(simd),
                _mm512_shuffle_f32x4::<0xDD>(ab1, cd1).simd_into(simd),
            ]
        }
    );

    kernel!(
        #[cfg_attr(not(unoptimised), inline(always))]
        fn transpose_in_parts(simd: Avx512, v: [Vector; 4]) -> [Vector; 4] {
            let (a, b, c, d) = (v[0].into(), v[1].into(), v[2].into(), v[3].into());
            let (ab0, ab1) = (_mm512_unpacklo_ps(a, b), _mm512_unpackhi_ps(a, b));
            let (cd0, cd1) = (_mm512_unpacklo_ps(c, d), _mm512_unpackhi_ps(c, d));
            [
                _mm512_shuffle_ps::<0x44>(ab0, cd0).simd_into(simd),
                _mm512_shuffle_ps::<0xEE>(ab0, cd0).simd_into(simd),
                _mm512_shuffle_ps::<0x44>(ab1, cd1).simd_into(simd),
                _mm512_shuffle_ps::<0xEE>(ab1, cd1).simd_into(simd),
            ]
        }
    );

    impl super::Lanes for Avx512 {
        const HAS_MANY_REGISTERS: bool = true;

        #[cfg_attr(not(unoptimised), inline(always))]
        fn quarter(self, v: [Vector; 4], round: usize) -> [Vector; 4] {
            if round == 0 { transpose_parts(self, v) } else { transpose_in_parts(self, v) }
        }

        #[cfg_attr(not(unoptimised), inline(always))]
        fn unquarter(self, v: [Vector; 4], round: usize) -> [Vector; 4] {
            self.quarter(v, round)
        }
    }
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
        #[cfg_attr(not(unoptimised), inline(always))]
        fn transpose_halves(simd: Avx2, v: [Vector; 2]) -> [Vector; 2] {
            let (a, b): (__m256, __m256) = (v[0].into(), v[1].into());
            [
                _mm256_permute2f128_ps::<0x20>(a, b).simd_into(simd),
                _mm256_permute2f128_ps::<0x31>(a, b).simd_into(simd),
            ]
        }
    );

    kernel!(
        #[cfg_attr(not(unoptimised), inline(always))]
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
        #[cfg_attr(not(unoptimised), inline(always))]
        fn halve(self, v: [Vector; 2]) -> [Vector; 2] {
            transpose_halves(self, v)
        }

        #[cfg_attr(not(unoptimised), inline(always))]
        fn unhalve(self, v: [Vector; 2]) -> [Vector; 2] {
            transpose_halves(self, v)
        }

        #[cfg_attr(not(unoptimised), inline(always))]
        fn quarter(self, v: [Vector; 4], _: usize) -> [Vector; 4] {
            transpose_in_halves(self, v)
        }

        #[cfg_attr(not(unoptimised), inline(always))]
        fn unquarter(self, v: [Vector; 4], _: usize) -> [Vector; 4] {
            transpose_in_halves(self, v)
        }
    }
}
