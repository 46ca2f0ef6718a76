//! Which tiles are summed ahead in which period. They are split into as many shares as a batch has
//! periods, and the shares take turns, so that every period costs about the same.

use std::ops::Range;

use crate::engine::arithmetic::Lanes;

pub(super) struct Turns {
    /// The binary logarithm of the number of tiles.
    tile_bits: u32,
    turn: usize,
}

impl Turns {
    pub fn new(tiles: usize) -> Self {
        Self { tile_bits: tiles.ilog2(), turn: 0 }
    }

    /// Starts from the first turn, since the order of the sums shows in their last bits.
    pub fn restart(&mut self) {
        self.turn = 0;
    }

    #[inline(always)]
    pub fn next_period(&mut self, batch: usize) {
        self.turn = if self.turn + 1 < batch { self.turn + 1 } else { 0 };
    }

    /// Some of the tiles that are due in this period: the same fraction as `part` is of all tiles.
    #[inline(always)]
    pub fn due<S: Lanes>(&self, part: Range<usize>) -> Range<usize> {
        let due = |tile: usize| ((self.turn << self.tile_bits) + tile).div_ceil(S::BATCH);
        due(part.start)..due(part.end)
    }

    /// How many periods ago a tile was due.
    #[inline(always)]
    pub fn periods_since<S: Lanes>(&self, tile: usize) -> usize {
        let share = (tile * S::BATCH) >> self.tile_bits;
        if share <= self.turn { self.turn - share } else { self.turn + S::BATCH - share }
    }
}
