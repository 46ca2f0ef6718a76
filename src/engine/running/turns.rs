//! Which tiles are summed ahead in which period. They are split into as many shares as a batch has
//! periods, and the shares take turns, so that every period costs about the same.

use std::ops::Range;

pub(super) struct Turns {
    /// The binary logarithms of the number of tiles, and of the periods in a batch.
    tile_bits: u32,
    batch_bits: u32,
    turn: usize,
    /// For how many periods in a row, this one included, the turns have been taken.
    taken: usize,
}

impl Turns {
    pub fn new(tiles: usize, batch: usize) -> Self {
        Self { tile_bits: tiles.ilog2(), batch_bits: batch.ilog2(), turn: 0, taken: 0 }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn batch(&self) -> usize {
        1 << self.batch_bits
    }

    /// Starts from the first turn, since the order of the sums shows in their last bits.
    pub fn restart(&mut self) {
        (self.turn, self.taken) = (0, 0);
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn next_period(&mut self) {
        self.turn = (self.turn + 1) & (self.batch() - 1);
        self.taken = if self.batch_bits == 0 { 0 } else { self.batch().min(self.taken + 1) };
    }

    /// Gives up the sums that have been made, and this period's turn.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn forget(&mut self) {
        self.taken = 0;
    }

    /// Whether every tile has its sums, once this period's turn is taken.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn are_all_taken(&self) -> bool {
        self.taken == self.batch()
    }

    /// Some of the tiles that are due in this period: the same fraction as `part` is of all tiles.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn due(&self, part: Range<usize>) -> Range<usize> {
        let due = |tile: usize| {
            ((self.turn << self.tile_bits) + tile + self.batch() - 1) >> self.batch_bits
        };
        if self.taken > 0 { due(part.start)..due(part.end) } else { 0..0 }
    }

    /// How many periods ago a tile was summed ahead, if it has been.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn periods_since(&self, tile: usize) -> Option<usize> {
        let share = (tile << self.batch_bits) >> self.tile_bits;
        Some(self.turn.wrapping_sub(share) & (self.batch() - 1)).filter(|&since| since < self.taken)
    }
}
