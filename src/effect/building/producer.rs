//! The building side of one activation.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::builder::{Builder, Wishes};
use super::handover::Handover;
use super::update::{Retired, Update};
use crate::effect::{Responses, Settings};

const RETIRED_SLOTS: usize = 64;

/// Builds updates, sends them, and frees what comes back.
pub(crate) struct Producer {
    builder: Builder,
    handover: Arc<Handover<Update>>,
    retired: rtrb::Consumer<Retired>,
}

impl Producer {
    /// Also returns the audio thread's ends of the two ways.
    pub fn new(builder: Builder) -> (Self, Arc<Handover<Update>>, rtrb::Producer<Retired>) {
        let (handover, (sender, retired)) =
            (Arc::new(Handover::new()), rtrb::RingBuffer::new(RETIRED_SLOTS));
        (Self { builder, handover: handover.clone(), retired }, handover, sender)
    }

    pub fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    /// The number of the newest request that it has answered.
    pub fn answered(&self) -> u64 {
        self.handover.answered()
    }

    /// A fault in shaping must not reach the host: what was playing plays on.
    pub fn build(
        &mut self,
        responses: &Responses,
        settings: &Settings,
        wishes: Wishes,
    ) -> Option<Update> {
        self.free_retired();
        catch_unwind(AssertUnwindSafe(|| self.builder.build(responses, settings, wishes))).ok()?
    }

    pub fn send(&mut self, request: u64, update: Option<Update>) {
        self.handover.send(request, |waiting| match update {
            Some(update) => Some(update.replacing(waiting)),
            None => waiting,
        });
    }

    pub fn free_retired(&mut self) {
        while self.retired.pop().is_ok() {}
    }
}
