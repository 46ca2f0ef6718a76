//! What only a host asks of the controls: the tail, the latency, and a whole state at once.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use super::Controls;
use crate::effect::building::builder::Wishes;
use crate::effect::{Responses, Settings, Setup, chain, lock};

impl Controls {
    /// That of the last activation.
    pub(crate) fn setup(&self) -> Option<Setup> {
        *lock(&self.0.setup)
    }

    /// The tail once all changes so far are heard. It may have to shape the responses.
    pub(crate) fn tail_frames(&self) -> usize {
        let frames = self.with_producer(|producer| {
            producer.builder().shaped_frames(&self.responses(), self.settings().shape())
        });
        frames.unwrap_or(0) + self.chain_tail_frames()
    }

    /// [`Self::tail_frames`], without what the worker has yet to build. It is wait-free.
    pub(crate) fn built_tail_frames(&self) -> usize {
        self.0.built_frames.load(Ordering::Relaxed) + self.chain_tail_frames()
    }

    fn chain_tail_frames(&self) -> usize {
        chain::tail_frames(&self.settings(), self.0.rate.load(Ordering::Relaxed), self.bpm())
    }

    #[inline]
    pub(crate) fn latency_frames(&self) -> u32 {
        self.0.latency_frames.load(Ordering::Relaxed)
    }

    /// Replaces responses and settings together, so that neither is heard with the other's
    /// predecessor. `apply` must set the parameters to `settings`; the kernel is ready by then.
    pub(crate) fn replace(&self, responses: Responses, settings: &Settings, apply: impl FnOnce()) {
        let mut producer = self.producer();
        let is_whole = producer
            .as_mut()
            .is_some_and(|producer| !producer.builder().has_built(&responses, settings.shape()));
        let wishes = Wishes { is_whole, ..Wishes::default() };
        let update =
            producer.as_mut().and_then(|producer| producer.build(&responses, settings, wishes));
        self.together(|| {
            if !self.responses().is(&responses) {
                self.change_responses(|old| *old = responses);
            }
            apply();
            if is_whole {
                self.0.requests.set_whole_coming(true);
            }
            let request = self.0.requests.ask();
            if let Some(producer) = &mut *producer {
                self.send(producer, request, update);
            }
        });
        // The host may have moved a parameter meanwhile.
        if self.settings().shape() != settings.shape() {
            self.0.requests.ask();
        }
    }

    /// Holds on to `value` for some seconds, or until the next one.
    pub(crate) fn keep_for_a_while(&self, value: Arc<dyn Send + Sync>) {
        *lock(&self.0.kept) = Some((Instant::now(), value));
        self.0.requests.wake_worker();
    }

    /// Keeps the audio thread from seeing any of the changes in `change` before all of them.
    pub(crate) fn together(&self, change: impl FnOnce()) {
        self.0.changes.together(change);
    }
}
