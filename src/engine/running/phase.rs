//! Keeping the first stage in step with the host's blocks. One odd block, as at the end of a loop, would
//! otherwise leave every later block straddling two periods, at nearly twice the cost.

/// After so many blocks of one size, more of them are expected.
const EQUAL_BLOCKS: usize = 3;

/// Where the first stage is in its period, and whether it should start a new one early.
pub(super) struct Phase {
    size: usize,
    /// How far into its period the stage is.
    pub frames: usize,
    last_block_frames: usize,
    equal_blocks: usize,
    /// Starting afresh costs a transform for each partition, so it is not done again for this long.
    rest_frames: usize,
    resting_frames: usize,
}

impl Phase {
    pub fn new(size: usize, partitions: usize) -> Self {
        Self {
            size,
            frames: 0,
            last_block_frames: 0,
            equal_blocks: 0,
            rest_frames: 4 * partitions * size,
            resting_frames: 0,
        }
    }

    pub fn restart(&mut self, frames: usize) {
        (self.frames, self.equal_blocks, self.resting_frames) = (frames, 0, 0);
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn frames_left(&self) -> usize {
        self.size - self.frames
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn advance(&mut self, frames: usize) {
        self.frames = if frames == self.frames_left() { 0 } else { self.frames + frames };
    }

    /// Counts a block that is about to be played. Returns whether a period should start with it, and then
    /// takes that to be done. `is_free` tells whether it could be.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn starts_early(&mut self, block_frames: usize, is_free: impl FnOnce() -> bool) -> bool {
        self.resting_frames = self.resting_frames.saturating_sub(block_frames);
        if std::mem::replace(&mut self.last_block_frames, block_frames) != block_frames {
            self.equal_blocks = 0;
        }
        // Equal blocks that are in step stay so.
        if self.equal_blocks >= EQUAL_BLOCKS
            || self.resting_frames > 0
            || block_frames == 0
            || !is_free()
        {
            return false;
        }
        self.equal_blocks += 1;
        let shared = block_frames.min(self.size);
        let starts = self.equal_blocks == EQUAL_BLOCKS
            && block_frames.max(self.size).is_multiple_of(shared)
            && !self.frames.is_multiple_of(shared);
        if starts {
            (self.frames, self.resting_frames) = (0, self.rest_frames);
        }
        starts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The numbers of the blocks with which a period starts early.
    fn early_starts(size: usize, blocks: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut phase = Phase::new(size, 10);
        let starts = |&(_, block): &(usize, usize)| {
            let starts = phase.starts_early(block, || true);
            (0..block).for_each(|_| phase.advance(1));
            starts
        };
        blocks.enumerate().filter(starts).map(|(number, _)| number).collect()
    }

    #[test]
    fn it_falls_back_in_step_once_after_an_odd_block() {
        for (size, block) in [(441, 441), (64, 256), (64, 32), (480, 960)] {
            let blocks = (0..200).map(|number| if number == 50 { 7 } else { block });
            assert_eq!(early_starts(size, blocks), [53]);
        }
    }

    #[test]
    fn blocks_that_are_only_split_or_that_fit_no_period_start_none() {
        assert_eq!(early_starts(64, [64, 64, 64, 23, 41].into_iter().cycle().take(500)), [0; 0]);
        assert_eq!(early_starts(64, std::iter::repeat_n(100, 500)), [0; 0]);
    }

    #[test]
    fn frequent_odd_blocks_start_few() {
        let starts = early_starts(64, [64, 64, 64, 7].into_iter().cycle().take(1000));
        assert!((10..20).contains(&starts.len()), "{starts:?}");
    }
}
