//! The blocks that an effect's engines are planned for.

use crate::engine::{MAX_HEAD_SIZE, Plan, Planner};

/// The live chain works on this many frames at most.
pub(crate) const MAX_CHUNK_FRAMES: usize = MAX_HEAD_SIZE;

/// How long the chunks of a longer block are, so that none splits a period of the first stage.
pub(crate) fn chunk_frames(head_size: usize) -> usize {
    MAX_CHUNK_FRAMES / head_size * head_size
}

/// It must be small enough to be part of an atomic, so the sign tells whether the blocks are even.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct PlannedBlocks(i16);

impl PlannedBlocks {
    /// Nearly all have this size. Larger blocks than 4096 frames all get the same plan.
    pub fn even(frames: usize) -> Self {
        Self(frames.min(4096) as i16)
    }

    /// Their sizes vary up to about this.
    pub fn uneven(frames: usize) -> Self {
        Self(-Self::even(frames).0)
    }

    pub fn frames(self) -> usize {
        self.0.unsigned_abs().into()
    }

    /// What the live chain gets of them, after an engine of this plan.
    pub fn in_chunks(self, plan: &Plan) -> Self {
        match self.frames() > MAX_CHUNK_FRAMES {
            true => Self::even(plan.stages()[0].size),
            false => self,
        }
    }

    pub fn tell(self, planner: Planner) -> Planner {
        planner.block_frames(self.frames()).even_blocks(self.0 >= 0)
    }
}
