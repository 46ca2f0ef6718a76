//! The effect as an audio callback plays it, and what that has to tell.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Mutex};

use crate::effect::denormals::FlushDenormals;
use crate::effect::{Controls, Effect, Setup, lock};
use crate::ir::ASSUMED_RATE;
use crate::ir::routing::bus::Bus;
use crate::live::stage::inbox::Inbox;

pub(in crate::live) struct Player {
    /// A callback only ever tries it, and nothing else takes it while there is a stream.
    effect: Mutex<Effect>,
    pub(super) controls: Controls,
    pub(super) midi: Arc<Inbox>,
    rate: AtomicU32,
    block_frames: AtomicU32,
    blocks: AtomicU32,
    dropouts: AtomicU32,
    /// The `shutdown` of a JACK server must be as safe as a signal handler, so it only sets this.
    pub(super) has_lost_server: AtomicBool,
    /// Why the stream has ended otherwise.
    failure: Mutex<Option<String>>,
}

impl Player {
    pub fn new(midi: Arc<Inbox>) -> std::io::Result<(Self, Controls)> {
        let effect = Effect::new(Setup::new(ASSUMED_RATE.into(), 2, 2))?;
        let (controls, (rate, block_frames, blocks, dropouts, failure)) =
            (effect.controls().clone(), Default::default());
        Ok((
            Self {
                effect: Mutex::new(effect),
                controls: controls.clone(),
                midi,
                rate,
                block_frames,
                blocks,
                dropouts,
                has_lost_server: false.into(),
                failure,
            },
            controls,
        ))
    }

    /// Gets ready for a stream.
    pub(super) fn activate(&self, rate: u32, bus: Bus, block_frames: u32) -> Result<(), String> {
        if !Setup::allows(rate.into()) {
            return Err(format!("{rate} Hz is no sample rate"));
        }
        self.rate.store(rate, Relaxed);
        self.block_frames.store(block_frames, Relaxed);
        lock(&self.effect)
            .activate(Setup::on(bus, rate.into()).block_frames(block_frames as usize));
        Ok(())
    }

    /// Runs a whole callback, in which `work` gets the effect. Returns whether `work` ran to its end.
    pub(super) fn callback(&self, frames: usize, work: impl FnOnce(&mut Effect)) -> bool {
        let _flush = FlushDenormals::new();
        self.block_frames.store(frames as u32, Relaxed);
        self.blocks.fetch_add(1, Relaxed);
        // The effect is built not to panic. If it ever does, one block is lost.
        let has_played = self.effect.try_lock().is_ok_and(|mut effect| {
            catch_unwind(AssertUnwindSafe(|| work(&mut effect)))
                .inspect_err(|_| effect.reset())
                .is_ok()
        });
        if !has_played {
            self.count_dropout();
        }
        has_played
    }

    /// The rate, and the size of the last block.
    pub fn stream(&self) -> (u32, u32) {
        (self.rate.load(Relaxed), self.block_frames.load(Relaxed))
    }

    pub(super) fn blocks(&self) -> u32 {
        self.blocks.load(Relaxed)
    }

    pub(super) fn count_dropout(&self) {
        self.dropouts.fetch_add(1, Relaxed);
    }

    pub fn dropouts(&self) -> u32 {
        self.dropouts.load(Relaxed)
    }

    /// For a stream that has ended, and so has no deadline left.
    pub(super) fn fail(&self, why: String) {
        lock(&self.failure).get_or_insert(why);
    }

    pub(super) fn take_failure(&self) -> Option<String> {
        let lost =
            self.has_lost_server.swap(false, Relaxed).then(|| "the JACK server has stopped".into());
        lost.or(lock(&self.failure).take())
    }
}
