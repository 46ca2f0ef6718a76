//! Answering requests: reading the controls, building, and sending the result on.

use std::sync::MutexGuard;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::Controls;
use crate::effect::building::builder::Builder;
use crate::effect::building::messages::{Answer, BuildRequest, Needs};
use crate::effect::{Setup, lock};

/// How often the controls are read, 0.1 ms apart, while a group of changes is open. The group may
/// be the calling thread's own, so the wait has to end.
const READS: usize = 200;

impl Controls {
    /// Builds what the changes so far call for, so that the next block starts to play it. If they
    /// change both the response and the other parameters, the old sound is crossfaded to the new one.
    /// Without this the worker does the same a little later. It is not for the audio thread.
    pub fn prepare(&self) {
        let with_chain = self.0.seen.peek().gap_to(&self.0.wanted.peek()).is_joint();
        if with_chain {
            self.0.requests.ask();
        }
        self.answer_now(with_chain);
    }

    /// [`Self::answer`] on the calling thread.
    pub(in crate::effect) fn answer_now(&self, with_chain: bool) {
        self.builder().iter_mut().for_each(|builder| self.answer(builder, with_chain));
    }

    /// Starts an activation with this builder, and builds its first update.
    pub(in crate::effect) fn activate(&self, setup: Setup, builder: Builder) {
        self.0.rate.store(setup.rate, Relaxed);
        let mut place = self.builder();
        *lock(&self.0.setup) = Some(setup);
        self.0.requests.set_offline(false);
        self.0.requests.ask_for(|_| Needs::default().in_blocks_of(setup.block_frames));
        self.answer(place.insert(builder), false);
    }

    /// Takes the builder, if there has been an activation. The worker abandons its build for this.
    pub(super) fn builder(&self) -> MutexGuard<'_, Option<Builder>> {
        self.0.interrupt.raise();
        let builder = lock(&self.0.builder);
        self.0.interrupt.lower();
        builder
    }

    /// Answers the newest request, if it is open.
    pub(in crate::effect) fn answer(&self, builder: &mut Builder, with_chain: bool) {
        if let Some((number, request)) = self.open_request(with_chain) {
            let answer = builder.build(&request);
            self.deliver(builder, answer);
            self.0.requests.set_answered(number);
        }
    }

    pub(super) fn open_request(&self, with_chain: bool) -> Option<(u64, BuildRequest)> {
        for _ in 0..READS {
            let (number, responses) = (self.0.requests.open()?, lock(&self.0.responses));
            if let Some(snapshot) = self.0.wanted.read() {
                let (responses, needs) = (responses.clone(), self.0.requests.needs());
                return Some((number, BuildRequest { snapshot, responses, needs, with_chain }));
            }
            drop(responses);
            std::thread::sleep(Duration::from_micros(100));
        }
        None
    }

    /// Sends an update to the audio thread, or a failure to the log and to whoever asks for it.
    pub(super) fn deliver(&self, builder: &mut Builder, answer: Answer) {
        let built = builder.built.as_ref();
        self.0.built_frames.store(built.map_or(0, |built| built.len_frames), Relaxed);
        self.0.latency_frames.store(built.map_or(0, |built| built.latency_frames), Relaxed);
        let failure = answer.map(|update| builder.updates.send(update)).err();
        let is_new = std::mem::replace(&mut *lock(&self.0.failure), failure.clone()) != failure;
        if let (true, Some(failure), Some(log)) = (is_new, failure, self.0.log.get()) {
            log(&failure.into());
        }
    }
}
