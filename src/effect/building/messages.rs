//! What is asked of the builder, and what it answers.

use crate::effect::Responses;
use crate::effect::chain::{Chain, DelayLine, Loudness};
use crate::effect::params::snapshot::Snapshot;
use crate::effect::planned_blocks::PlannedBlocks;
use crate::engine::handover::{Replacement, Supersede};
use crate::ir::shape::Unplayable;

/// What the audio thread needs beyond a kernel for the controls. It asks for something by raising
/// a count, which the builder compares with the last that it served. So no request is lost, whoever
/// builds and whatever fails in between.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(align(8))]
pub(crate) struct Needs {
    pub blocks: PlannedBlocks,
    /// Asks for a new engine, even if the plan stays the same.
    pub engines: u16,
    /// Asks for a new engine with a live chain of its own.
    pub chains: u16,
    /// Asks for the plan that a new instance would have, as a bounce does when it starts.
    pub bounces: u16,
}

impl Needs {
    pub fn in_blocks_of(self, frames: usize) -> Self {
        Self { blocks: PlannedBlocks::even(frames), ..self }
    }
}

pub(crate) struct BuildRequest {
    pub snapshot: Snapshot,
    pub responses: Responses,
    pub needs: Needs,
    /// Whether the caller knows that the audio thread is going to ask for a chain.
    pub with_chain: bool,
}

pub(crate) type Answer = Result<Update, Unplayable>;

/// All that the audio thread lacks to play a snapshot.
#[derive(Default)]
pub(crate) struct Update {
    pub snapshot: Snapshot,
    pub replacement: Replacement,
    /// A chain for the new engine, and how much input its taps take to reach half their power.
    pub chain: Option<(Box<Chain>, usize)>,
    pub latency_frames: usize,
    pub loudness: Option<Loudness>,
    /// Longer delay lines for the newest chain.
    pub pre_delay_line: Option<DelayLine>,
    pub dry_line: Option<DelayLine>,
}

impl Supersede for Update {
    fn supersede(&mut self, older: &mut Self) {
        self.replacement.supersede(&mut older.replacement);
        self.chain = self.chain.take().or_else(|| older.chain.take());
        self.pre_delay_line = self.pre_delay_line.take().or_else(|| older.pre_delay_line.take());
        self.dry_line = self.dry_line.take().or_else(|| older.dry_line.take());
    }
}
