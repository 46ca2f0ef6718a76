//! What only a host asks of the controls: the tail, and a complete state at once.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::shared_snapshot::Group;
use super::{Controls, new_id};
use crate::effect::building::messages::BuildRequest;
use crate::effect::params::snapshot::Snapshot;
use crate::effect::{Responses, Settings, Setup, chain, lock};
use crate::ir::Error;
use crate::ir::routing::bus::Bus;
use crate::ir::shape::longest_frames;

impl Controls {
    /// The setup of the last activation.
    pub(crate) fn setup(&self) -> Option<Setup> {
        *lock(&self.0.setup)
    }

    /// Has `log` called with each new failure of a build, on the thread that built.
    pub(crate) fn log_failures(&self, log: fn(&Error)) {
        self.0.log.get_or_init(|| log);
    }

    /// The tail on this bus at this rate, once all changes so far are heard. It never waits for a
    /// build, and gives an upper bound while one is outstanding.
    pub(crate) fn tail_frames(&self, bus: Bus, rate: f64) -> usize {
        let is_set_up = self.setup().is_some_and(|setup| (setup.bus, setup.rate) == (bus, rate));
        let taps = match is_set_up && self.0.requests.open().is_none() {
            true => self.0.built_frames.load(Relaxed),
            false => longest_frames(&self.responses(), &self.settings().shape(), bus, rate),
        };
        taps + chain::tail_frames(&self.settings(), rate, self.0.bpm.load(Relaxed))
    }

    /// The tail with the newest taps that have been built. It is wait-free.
    pub(crate) fn built_tail_frames(&self) -> usize {
        let (rate, bpm) = (self.0.rate.load(Relaxed), self.0.bpm.load(Relaxed));
        self.0.built_frames.load(Relaxed) + chain::tail_frames(&self.settings(), rate, bpm)
    }

    /// The number of the last build, unless another has been asked for. It is wait-free.
    #[inline]
    pub(crate) fn settled_build(&self) -> Option<u64> {
        self.0.requests.open().is_none().then(|| self.0.requests.answered())
    }

    /// Whether either slot holds a response. It is wait-free.
    pub(crate) fn is_loaded(&self) -> bool {
        self.responses_id() != 0
    }

    /// A number that changes whenever the responses do. It is wait-free.
    pub(crate) fn responses_id(&self) -> u64 {
        self.0.wanted.responses_id()
    }

    /// Whether a [`Self::group`] is open on any thread.
    #[cfg(feature = "editor")]
    pub(crate) fn is_in_group(&self) -> bool {
        self.0.wanted.read().is_none()
    }

    /// Replaces the responses and the settings as one change. `apply` must set the parameters to
    /// `settings`. The kernel is built first, so that the next block starts to play it.
    pub(crate) fn replace(&self, responses: Responses, settings: &Settings, apply: impl FnOnce()) {
        let mut builder = self.builder();
        let is_new = !self.responses().is(&responses);
        let responses_id =
            if is_new { new_id(&responses) } else { self.0.wanted.peek().responses_id };
        let answer = builder.as_mut().map(|builder| {
            builder.build(&BuildRequest {
                snapshot: Snapshot { settings: settings.effective(), responses_id },
                with_chain: !builder.has_built(&responses, settings.shape()),
                responses: responses.clone(),
                needs: self.0.requests.needs(),
            })
        });
        let group = self.group();
        if is_new {
            let mut current = lock(&self.0.responses);
            *current = responses;
            self.0.wanted.set_responses_id(responses_id);
        }
        apply();
        if let Some((builder, answer)) = builder.as_mut().zip(answer) {
            self.deliver(builder, answer);
        }
        drop(group);
        // That build answered no request, since more may have been asked for while it ran.
        self.0.requests.ask();
        builder.iter_mut().for_each(|builder| self.answer(builder, false));
    }

    /// Holds on to `value` for some seconds, or until the next one.
    pub(crate) fn keep_for_a_while(&self, value: Arc<dyn Send + Sync>) {
        *lock(&self.0.kept) = Some((Instant::now(), value));
        self.0.requests.wake_worker();
    }

    /// Until the result is dropped, neither the audio thread nor the worker sees any change that
    /// is made. They then see all of them at once. It is wait-free.
    pub(crate) fn group(&self) -> Group<'_> {
        self.0.wanted.group()
    }
}
