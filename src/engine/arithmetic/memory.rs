//! Buffers that start on a cache line, and asking for lines ahead of their use.

use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f32; 16]);

/// Samples that start on a cache line.
#[derive(Clone, Default)]
pub(crate) struct Aligned(Vec<CacheLine>);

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
pub(crate) fn prefetch(from: &[f32], ahead: usize, floats: usize) {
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
