//! What the threads of one instance share.

mod answering;
#[cfg(feature = "plugin")]
mod hosted;
#[cfg(feature = "editor")]
mod meters;
mod requests;
mod shared_snapshot;

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use atomic_float::AtomicF64;

use self::requests::Requests;
use self::shared_snapshot::SharedSnapshot;
use super::building::builder::Builder;
use super::params::table::Role;
use super::{DEFAULT_BPM, Param, Responses, Settings, Setup, Slot, lock};
use crate::ir::interrupt::Interrupt;
use crate::ir::shape::Unplayable;
use crate::ir::{ASSUMED_RATE, Error, Response};

pub(super) struct Shared {
    /// The controls as they are set, and as the audio thread last saw them.
    pub wanted: SharedSnapshot,
    pub seen: SharedSnapshot,
    responses: Mutex<Responses>,
    pub requests: Requests,
    /// Whoever holds this builds: mostly the worker, but also a caller that needs the result now.
    pub builder: Mutex<Option<Builder>>,
    /// Such a caller raises this while it waits, and the worker then abandons its build.
    pub interrupt: Interrupt,
    /// The length and the latency of the newest taps that were built.
    built_frames: AtomicUsize,
    latency_frames: AtomicUsize,
    /// Why the newest build failed, and a function that logs each new failure.
    failure: Mutex<Option<Unplayable>>,
    log: OnceLock<fn(&Error)>,
    /// What the effect last ran at.
    setup: Mutex<Option<Setup>>,
    rate: AtomicF64,
    pub bpm: AtomicF64,
    /// A value that the worker frees after a while, and when it was put here.
    kept: Mutex<Option<(Instant, Arc<dyn Send + Sync>)>>,
    #[cfg(feature = "editor")]
    meters: meters::Meters,
    /// The number of a test sound that is to start, from 1.
    #[cfg(feature = "editor")]
    test_sound: AtomicUsize,
    #[cfg(feature = "editor")]
    probe: super::probe::Probe,
}

/// Changes an [`Effect`](super::Effect) from any thread.
#[derive(Clone)]
pub struct Controls(pub(super) Arc<Shared>);

/// A [`Snapshot::responses_id`](super::params::snapshot::Snapshot) that has not been used before.
fn new_id(responses: &Responses) -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    if responses.iter().any(Option::is_some) { NEXT.fetch_add(1, Ordering::Relaxed) } else { 0 }
}

impl Controls {
    pub(crate) fn new() -> Self {
        Self(Arc::new(Shared {
            wanted: SharedSnapshot::new(),
            seen: SharedSnapshot::new(),
            responses: Mutex::default(),
            requests: Requests::default(),
            builder: Mutex::new(None),
            interrupt: Interrupt::default(),
            built_frames: AtomicUsize::new(0),
            latency_frames: AtomicUsize::new(0),
            failure: Mutex::new(None),
            log: OnceLock::new(),
            setup: Mutex::new(None),
            rate: AtomicF64::new(ASSUMED_RATE.into()),
            bpm: AtomicF64::new(DEFAULT_BPM),
            kept: Mutex::new(None),
            #[cfg(feature = "editor")]
            meters: Default::default(),
            #[cfg(feature = "editor")]
            test_sound: AtomicUsize::new(0),
            #[cfg(feature = "editor")]
            probe: Default::default(),
        }))
    }

    /// A parameter's value.
    pub fn get(&self, param: Param) -> f32 {
        self.0.wanted.get(param)
    }

    /// Sets a parameter to the nearest value in its range. It is wait-free.
    pub fn set(&self, param: Param, value: f32) {
        let value = param.spec().scale.clamp(value);
        let old = if value.is_nan() { return } else { self.0.wanted.set(param, value) };
        let is_switched = param.spec().role == Role::LiveOnDemand && (old == 0.0 || value == 0.0);
        if old != value && (param.is_shape() || is_switched) {
            self.0.requests.ask();
        }
    }

    /// The response in a slot.
    pub fn response(&self, slot: Slot) -> Option<Arc<Response>> {
        self.responses()[slot as usize].clone()
    }

    /// Fills or clears a slot. It locks, so it is not for the audio thread.
    pub fn set_response(&self, slot: Slot, response: Option<Arc<Response>>) {
        self.change_responses(|responses| responses[slot as usize] = response);
    }

    /// Why the responses cannot be played as they are set, if the newest build failed. The last
    /// sound that could be built then plays on. It locks, so it is not for the audio thread.
    pub fn failure(&self) -> Option<Error> {
        self.unplayable().map(Error::from)
    }

    /// The delay to make up for, as of the newest build. It is 0 unless [`Param::ReportLatency`] is
    /// on, since the engine adds none of its own. It is wait-free.
    #[inline]
    pub fn latency_frames(&self) -> usize {
        self.0.latency_frames.load(Ordering::Relaxed)
    }

    pub(crate) fn unplayable(&self) -> Option<Unplayable> {
        lock(&self.0.failure).clone()
    }

    #[cfg_attr(not(feature = "plugin"), expect(dead_code, reason = "only a host asks"))]
    pub(crate) fn settings(&self) -> Settings {
        self.0.wanted.settings()
    }

    pub(crate) fn responses(&self) -> Responses {
        lock(&self.0.responses).clone()
    }

    pub(crate) fn change_responses(&self, change: impl FnOnce(&mut Responses)) {
        let mut responses = lock(&self.0.responses);
        change(&mut responses);
        self.0.wanted.set_responses_id(new_id(&responses));
        self.0.requests.ask();
    }

    #[cfg(feature = "editor")]
    #[inline]
    pub(crate) fn meters(&self) -> &meters::Meters {
        &self.0.meters
    }

    #[cfg(feature = "editor")]
    #[inline]
    pub(crate) fn probe(&self) -> &super::probe::Probe {
        &self.0.probe
    }

    /// Has a sound added to the input from the next block on; or takes that back, if no block has come.
    /// Returns whether an earlier one was still waiting.
    #[cfg(feature = "editor")]
    pub(crate) fn ask_for_test_sound(&self, sound: Option<super::TestSound>) -> bool {
        self.0.test_sound.swap(sound.map_or(0, |sound| sound as usize + 1), Ordering::Relaxed) != 0
    }

    #[cfg(feature = "editor")]
    #[inline]
    pub(super) fn take_test_sound(&self) -> Option<super::TestSound> {
        self.0.test_sound.load(Ordering::Relaxed).checked_sub(1)?;
        let number = self.0.test_sound.swap(0, Ordering::Relaxed).checked_sub(1)?;
        super::TestSound::ALL.get(number).copied()
    }

    /// Frees the kept value once it is `span` old. Until then, returns how long it has left.
    pub(super) fn release_after(&self, span: Duration) -> Option<Duration> {
        let mut kept = lock(&self.0.kept);
        kept.take_if(|(since, _)| since.elapsed() >= span);
        Some(span.saturating_sub(kept.as_ref()?.0.elapsed()))
    }
}

#[cfg(test)]
pub(crate) mod tests;
