//! Watching the sizes of the blocks that arrive. Hosts declare only their largest, and a plan for
//! that costs several times too much on small ones.

use crate::effect::planned_blocks::PlannedBlocks;

/// The sizes of the blocks are judged once in each window of this length.
const WINDOW_SECONDS: f64 = 0.25;
/// For how many windows larger blocks must last before they are first planned for.
const FIRST_PATIENCE: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Blocks {
    /// Nearly all blocks have this size.
    Even(usize),
    /// The sizes vary, and this is their mean.
    Uneven(usize),
}

impl Blocks {
    /// The size to plan for. For uneven blocks that is about the largest, and odd, since they
    /// line up with no stage.
    fn frames(self) -> usize {
        match self {
            Self::Even(frames) => frames,
            Self::Uneven(frames) => (2 * frames) | 1,
        }
    }

    fn planned(self) -> PlannedBlocks {
        match self {
            Self::Even(frames) => PlannedBlocks::even(frames),
            Self::Uneven(_) => PlannedBlocks::uneven(self.frames()),
        }
    }

    fn is_like(self, other: Self) -> bool {
        match (self, other) {
            (Self::Uneven(a), Self::Uneven(b)) => a.max(b) <= 2 * a.min(b),
            _ => self == other,
        }
    }
}

/// Much smaller blocks are planned for at once, since they cost the most. Any other change must last,
/// with exponential back-off, so sizes that come and go settle on a plan for the small ones.
pub(super) struct BlockWatch {
    planned: Blocks,
    window_frames: usize,
    /// This window's frames and blocks, and its frames in blocks that were as long as the one before.
    frames: usize,
    blocks: usize,
    repeated_frames: usize,
    last_size: usize,
    repeated_size: usize,
    /// The blocks that would be better to plan for, and for how many windows that has been so.
    better: Option<(Blocks, usize)>,
    patience: usize,
}

impl BlockWatch {
    pub fn new(declared_frames: usize, rate: f64) -> Self {
        Self {
            planned: Blocks::Even(declared_frames),
            window_frames: (WINDOW_SECONDS * rate) as usize,
            frames: 0,
            blocks: 0,
            repeated_frames: 0,
            last_size: 0,
            repeated_size: 0,
            better: None,
            patience: FIRST_PATIENCE,
        }
    }

    /// Counts a block. Returns whether a window is over, and is to be judged.
    #[inline]
    pub fn count(&mut self, frames: usize) -> bool {
        if std::mem::replace(&mut self.last_size, frames) == frames {
            (self.repeated_size, self.repeated_frames) = (frames, self.repeated_frames + frames);
        }
        (self.frames, self.blocks) = (self.frames + frames, self.blocks + usize::from(frames > 0));
        self.frames >= self.window_frames && self.blocks >= 4
    }

    /// Returns the blocks to plan for now, if there is to be a new plan.
    #[cold]
    pub fn judge(&mut self) -> Option<PlannedBlocks> {
        let seen = match 4 * self.repeated_frames >= 3 * self.frames {
            true => Blocks::Even(self.repeated_size),
            false => Blocks::Uneven(self.frames / self.blocks),
        };
        (self.frames, self.blocks, self.repeated_frames) = (0, 0, 0);
        let lasted =
            self.better.filter(|better| better.0.is_like(seen)).map_or(0, |better| better.1);
        self.better = (!seen.is_like(self.planned)).then_some((seen, lasted + 1));
        let (better, windows) = self.better?;
        if 4 * better.frames() > 3 * self.planned.frames() {
            if windows < self.patience {
                return None;
            }
            self.patience = self.patience.saturating_mul(2);
        }
        (self.planned, self.better) = (better, None);
        Some(better.planned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The plans, and their times in seconds, for so long of blocks whose size depends on the time.
    fn plans(
        declared: usize,
        seconds: usize,
        mut size: impl FnMut(usize) -> usize,
    ) -> Vec<(usize, usize)> {
        let (mut watch, mut frame, mut plans) = (BlockWatch::new(declared, 48e3), 0, Vec::new());
        while frame < seconds * 48_000 {
            let frames = size(frame);
            frame += frames;
            let plan = watch.count(frames).then(|| watch.judge()).flatten();
            plans.extend(plan.map(|plan| (plan.frames(), frame / 48_000)));
        }
        plans
    }

    #[test]
    fn small_blocks_are_planned_for_at_once_and_larger_ones_once_they_last() {
        assert_eq!(plans(64, 60, |_| 64), []);
        assert_eq!(
            plans(4096, 60, |frame| if frame < 480_000 { 64 } else { 512 }),
            [(64, 0), (512, 11)]
        );
    }

    #[test]
    fn a_block_that_is_split_now_and_then_changes_nothing() {
        let split = |frame: usize| match frame % 6400 {
            0 => 23,
            23 => 41,
            _ => 64,
        };
        assert_eq!(plans(64, 60, split), []);
    }

    #[test]
    fn sizes_that_vary_settle_on_the_small_ones() {
        let mut random = fastrand::Rng::with_seed(1);
        assert!(matches!(plans(4096, 600, |_| random.usize(..=256))[..], [(200..320, 0)]));
        for seconds in [1, 5, 20] {
            let plans = plans(1024, 600, |frame| [1024, 64][frame / 48_000 / seconds % 2]);
            assert!(plans.len() <= 9 && plans.last().unwrap().0 <= 512, "{plans:?}");
        }
    }
}
