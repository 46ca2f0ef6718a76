//! The spectra of a stage: of all its sources' blocks, or of all its filters' partitions.
//!
//! They are stored in the order in which they are read: the first tile of each, then the second
//! tile of each, and so on. A sum over the partitions then streams through memory.

use super::lanes::Lanes;
use super::memory::Aligned;
use super::tile::Tile;

pub(crate) struct Spectra {
    bins: Aligned,
    count: usize,
}

impl Spectra {
    pub fn zeros(size: usize, count: usize) -> Self {
        Self { bins: Aligned::zeros(2 * size * count), count }
    }

    /// Tile `index` of each spectrum.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn tiles<S: Lanes>(&self, simd: S, index: usize) -> &[Tile<S>] {
        &self.bins.tiles(simd)[index * self.count..][..self.count]
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn tiles_mut<S: Lanes>(&mut self, simd: S, index: usize) -> &mut [Tile<S>] {
        &mut self.bins.tiles_mut(simd)[index * self.count..][..self.count]
    }

    /// The memory from tile `first` of spectrum `slot` on, and the stride to that spectrum's next tile.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn column_mut<S: Lanes>(
        &mut self,
        simd: S,
        slot: usize,
        first: usize,
    ) -> (&mut [Tile<S>], usize) {
        (&mut self.bins.tiles_mut(simd)[first * self.count + slot..], self.count)
    }
}
