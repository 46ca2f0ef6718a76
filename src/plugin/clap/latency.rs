//! When to ask for the restart that a new latency takes. Each one interrupts the sound, so a latency
//! that follows a moving control is told only once that has come to rest.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};

use super::shared::Shared;

const REST_SECONDS: f64 = 0.1;

#[derive(Default)]
pub(super) struct Latency {
    /// As of the last activation, which is the only time that CLAP lets it change.
    frames: AtomicU32,
    awaits_restart: AtomicBool,
    /// The last build that was seen, and the frames that have been played since.
    build: AtomicU64,
    rested_frames: AtomicUsize,
    rest_frames: AtomicUsize,
}

impl Latency {
    pub fn frames(&self) -> u32 {
        self.frames.load(Relaxed)
    }

    /// It is for the end of an activation.
    pub fn activated(&self, shared: &Shared, rate: f64) {
        let frames = shared.instance.read_latency();
        self.rest_frames.store((REST_SECONDS * rate) as usize, Relaxed);
        self.awaits_restart.store(false, Relaxed);
        if self.frames.swap(frames, Relaxed) != frames {
            shared.host.latency_changed();
        }
    }

    /// Whether a restart has yet to be asked for.
    #[inline]
    pub fn is_untold(&self, shared: &Shared) -> bool {
        shared.instance.has_new_latency()
            && shared.instance.is_active()
            && !self.awaits_restart.load(Relaxed)
    }

    /// Asks for a restart, once, if the latency has changed.
    pub fn tell_now(&self, shared: &Shared) {
        if self.is_untold(shared) && !self.awaits_restart.swap(true, Relaxed) {
            shared.host.request_restart();
        }
    }

    /// Counts a block that was played while the latency [`Self::is_untold`].
    #[cold]
    pub fn count(&self, shared: &Shared, frames: usize) {
        match shared.instance.params().controls().settled_build() {
            Some(build) if self.build.swap(build, Relaxed) == build => {
                if self.rested_frames.fetch_add(frames, Relaxed) + frames
                    >= self.rest_frames.load(Relaxed)
                {
                    self.tell_now(shared);
                }
            }
            _ => self.rested_frames.store(0, Relaxed),
        }
    }
}
