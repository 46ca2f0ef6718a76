//! What passes between the worker and the audio thread.

use std::sync::Arc;

use crate::effect::chain::{Chain, DelayLine};
use crate::engine::{Engine, Kernel};

/// What reaches the audio thread: a new engine, a kernel for the newest engine, or both.
#[derive(Default)]
pub(crate) struct Update {
    pub kernel: Option<Arc<Kernel>>,
    pub engine: Option<Box<Engine>>,
    /// With it, the engine is a whole new sound, which is faded in as one.
    pub chain: Option<Box<Chain>>,
    /// Room for a longer pre-delay, for the chain that plays.
    pub line: Option<DelayLine>,
    /// How long the dry sound is to wait, and room for that if it is longer than before.
    pub latency_frames: Option<usize>,
    pub dry_line: Option<DelayLine>,
    /// How much input the taps need to reach half their power.
    pub rise_frames: usize,
}

impl Update {
    /// What takes the place of an update that was never picked up. If that held the engine that
    /// this one's kernel is for, the engine must still arrive.
    pub fn replacing(mut self, waiting: Option<Box<Self>>) -> Box<Self> {
        if let Some(waiting) = waiting {
            if self.engine.is_none() {
                (self.engine, self.kernel) = (waiting.engine, self.kernel.or(waiting.kernel));
            }
            self.line = self.line.or(waiting.line);
            self.latency_frames = self.latency_frames.or(waiting.latency_frames);
            self.dry_line = self.dry_line.or(waiting.dry_line);
            if self.chain.is_none() {
                (self.chain, self.rise_frames) = (waiting.chain, waiting.rise_frames);
            }
        }
        Box::new(self)
    }
}

/// What the audio thread is done with, and sends back to be freed.
#[expect(dead_code, reason = "the fields are there to be dropped")]
pub(crate) enum Retired {
    Update(Box<Update>),
    Kernel(Arc<Kernel>),
    Engine(Box<Engine>),
    Chain(Box<Chain>),
}
