//! Whose turn it is to be summed ahead. The quarters of a spectrum take turns, so that every
//! period costs the same; one with too few tiles for that has its turn all at once.

use std::ops::Range;

use crate::engine::arithmetic::BATCH;

pub(super) struct Turns {
    tiles: usize,
    /// How many shares take turns, as a power of two.
    share_bits: u32,
    turn: usize,
}

impl Turns {
    pub fn new(tiles: usize) -> Self {
        Self { tiles, share_bits: if tiles >= BATCH { BATCH.ilog2() } else { 0 }, turn: 0 }
    }

    #[inline(always)]
    pub fn next_period(&mut self) {
        self.turn = (self.turn + 1) % BATCH;
    }

    /// The vectors that are due in this period: as much of their share as `part` is of all tiles.
    #[inline(always)]
    pub fn due_vectors(&self, part: Range<usize>) -> Range<usize> {
        let vector = |tile: usize| {
            ((4 * (self.turn * self.tiles + tile)) >> self.share_bits).min(4 * self.tiles)
        };
        vector(part.start)..vector(part.end)
    }

    /// How many periods ago a tile had its turn.
    #[inline(always)]
    pub fn periods_since(&self, tile: usize) -> usize {
        let share = (tile << self.share_bits) >> self.tiles.trailing_zeros();
        (self.turn + BATCH - share) % BATCH
    }
}
