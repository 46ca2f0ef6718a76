//! Buffers that start on a cache line, and prefetching.

use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};

use super::complex::Complex;
use super::lanes::Lanes;
use super::pages::Pages;
use super::tile::Tile;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f32; 16]);

/// Samples that start on a cache line.
pub(crate) struct Aligned(Pages<CacheLine>);

impl Aligned {
    /// At least `len` zeros.
    pub fn zeros(len: usize) -> Self {
        Self(Pages::zeros(len.div_ceil(16)))
    }

    /// So many buffers of `len` zeros.
    pub fn several(count: usize, len: usize) -> Vec<Self> {
        (0..count).map(|_| Self::zeros(len)).collect()
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn vectors<S: Lanes>(&self, _: S) -> &[Complex<S>] {
        // SAFETY: a vector is only floats and the proof of its instructions, which the caller has
        // shown. The count is of complete vectors, and they are aligned.
        unsafe { std::slice::from_raw_parts(self.0.as_ptr().cast(), self.vector_count::<S>()) }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn vectors_mut<S: Lanes>(&mut self, _: S) -> &mut [Complex<S>] {
        // SAFETY: as above.
        unsafe {
            std::slice::from_raw_parts_mut(self.0.as_mut_ptr().cast(), self.vector_count::<S>())
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn vector_count<S: Lanes>(&self) -> usize {
        const { assert!(size_of::<Complex<S>>() == 8 * S::LANES && align_of::<Complex<S>>() <= 64) };
        size_of_val(&self.0[..]) / size_of::<Complex<S>>()
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn tiles<S: Lanes>(&self, simd: S) -> &[Tile<S>] {
        self.vectors(simd).as_chunks().0
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn tiles_mut<S: Lanes>(&mut self, simd: S) -> &mut [Tile<S>] {
        self.vectors_mut(simd).as_chunks_mut().0
    }
}

impl Deref for Aligned {
    type Target = [f32];

    #[cfg_attr(not(unoptimised), inline(always))]
    fn deref(&self) -> &[f32] {
        bytemuck::must_cast_slice(&self.0[..])
    }
}

impl DerefMut for Aligned {
    #[cfg_attr(not(unoptimised), inline(always))]
    fn deref_mut(&mut self) -> &mut [f32] {
        bytemuck::must_cast_slice_mut(&mut self.0[..])
    }
}

/// What a stage prefetches. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Prefetch {
    Nothing,
    /// The spectra that it sums ahead, those sums, and the place of the newest spectrum.
    Rows,
    /// The few spectra that are read in every period.
    Everything,
}

/// Prefetches the value at an address, which need not be valid. Its cache lines go to the
/// second-level cache, which can wait for many more lines at once than the first.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn prefetch<T>(value: *const T) {
    for at in (0..size_of::<T>()).step_by(size_of::<CacheLine>()) {
        let _line = value.wrapping_byte_add(at);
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

/// [`prefetch`] for a slice.
#[cfg_attr(not(unoptimised), inline(always))]
pub(crate) fn prefetch_all<T>(values: &[T]) {
    for at in (0..size_of_val(values)).step_by(size_of::<CacheLine>()) {
        prefetch(values.as_ptr().cast::<u8>().wrapping_add(at));
    }
}
