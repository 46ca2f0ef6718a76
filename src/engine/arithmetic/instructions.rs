//! The instruction set, which is chosen once.

use std::fmt;

use fearless_simd::Level;

/// A set of vector instructions that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct InstructionSet(Token);

/// Proof that the processor has a set, which makes its instructions safe to call.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Token {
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
        match $set.token() {
            #[cfg(target_arch = "x86_64")]
            $crate::engine::arithmetic::Token::Avx512($simd) => with_simd!(@run $simd, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::engine::arithmetic::Token::Avx2($simd) => with_simd!(@run $simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::engine::arithmetic::Token::Neon($simd) => with_simd!(@run $simd, $body),
            $crate::engine::arithmetic::Token::Scalar($simd) => with_simd!(@run $simd, $body),
        }
    };
    (@run $simd:ident, $body:expr) => {
        fearless_simd::Simd::vectorize($simd, #[cfg_attr(not(unoptimised), inline(always))] || $body)
    };
}
pub(crate) use with_simd;

/// Evaluates `$body` in a function of its own. Inlined into a loop that chooses between several bodies,
/// each would have its addresses and bounds worked out before the choice is made.
macro_rules! apart {
    ($simd:ident => $body:expr) => {
        $crate::engine::arithmetic::instructions::call(
            $simd,
            #[cfg_attr(not(unoptimised), inline(always))]
            || $body,
        )
    };
}
pub(crate) use apart;

#[inline(never)]
pub(crate) fn call<S: fearless_simd::Simd>(simd: S, body: impl FnOnce()) {
    simd.vectorize(body);
}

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

    #[cfg_attr(not(unoptimised), inline(always))]
    pub(crate) fn token(self) -> Token {
        self.0
    }

    /// How many floats a vector holds.
    pub(crate) fn lanes(self) -> usize {
        with_simd!(self, simd => lanes_of(simd))
    }

    /// How long the arithmetic takes with this set, as a multiple of its time with AVX2.
    pub(crate) fn relative_cost(self) -> f32 {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(_) => 0.45,
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(_) => 1.0,
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => 1.3,
            Token::Scalar(_) => 3.0,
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

fn lanes_of<S: super::lanes::Lanes>(_: S) -> usize {
    S::LANES
}
