//! The spectra of successive blocks, or of successive partitions.

use std::ops::Range;

use super::memory::Aligned;

/// Spectra of one size, one after the other.
#[derive(Clone)]
pub(crate) struct Spectra {
    bins: Aligned,
    /// From one to the next, in floats. It is no power of two, or a bin of each would compete
    /// for the same place in the cache.
    stride: usize,
    count: usize,
}

impl Spectra {
    pub fn zeros(size: usize, count: usize) -> Self {
        let stride = 2 * size + if size > 64 { 32 } else { 0 };
        Self { bins: Aligned::zeros(stride * count), stride, count }
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.stride
    }

    #[inline(always)]
    pub fn get_mut(&mut self, index: usize) -> &mut [f32] {
        &mut self.bins[index * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> &[f32] {
        &self.bins[index * self.stride..][..self.stride]
    }

    /// Those in `range`, which is cut at the last one.
    #[inline(always)]
    pub fn run(&self, range: Range<usize>) -> &[f32] {
        let end = range.end.min(self.count);
        &self.bins[range.start.min(end) * self.stride..end * self.stride]
    }
}
