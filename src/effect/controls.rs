//! What the threads of one instance share: the parameters, the responses and the worker's bench.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::Thread;

use atomic_float::{AtomicF32, AtomicF64};

use super::meters::Meters;
use super::params::COUNT;
use super::worker::Bench;
use super::{DEFAULT_BPM, Param, Settings, Setup, live};
use crate::ir::{ASSUMED_RATE, Response};

/// One of the two places for a response.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    /// Heard at a Blend of 0 %.
    A,
    /// Heard at a Blend of 100 %.
    B,
}

/// What is in slots A and B.
#[derive(Clone, Default)]
pub(crate) struct Responses(pub [Option<Arc<Response>>; 2]);

impl Responses {
    /// Whether these are the very same, without comparing samples.
    pub fn is(&self, other: &Self) -> bool {
        let addresses =
            |responses: &Self| responses.0.each_ref().map(|r| r.as_ref().map(Arc::as_ptr));
        addresses(self) == addresses(other)
    }
}

pub(super) struct Shared {
    values: [AtomicF32; COUNT],
    /// Counts changes to the live parameters.
    pub live_changes: AtomicU64,
    /// Counts changes to the shape and the responses. The newest is the worker's request.
    pub requests: AtomicU64,
    /// In an offline render the worker builds only what is awaited, so that its pace has no say.
    pub is_offline: AtomicBool,
    pub awaited_request: AtomicU64,
    /// Set when the next answer must not depend on what was played before.
    pub wants_fresh_plan: AtomicBool,
    /// The length of the taps of the newest answer.
    pub built_frames: AtomicUsize,
    /// What the host should make up for. The engine has none of its own.
    latency_frames: AtomicU32,
    /// What the effect last ran at.
    pub rate: AtomicF64,
    pub bpm: AtomicF64,
    pub responses: Mutex<Responses>,
    /// Whoever holds it builds: mostly the worker, but also a caller that needs the result now.
    pub bench: Mutex<Option<Bench>>,
    pub worker: OnceLock<Thread>,
    /// That of the last activation.
    pub setup: Mutex<Option<Setup>>,
    meters: Meters,
}

/// Locks a mutex whose content stays usable after a panic.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Changes an [`Effect`](super::Effect) from any thread.
#[derive(Clone)]
pub struct Controls(pub(super) Arc<Shared>);

impl Controls {
    pub(crate) fn new() -> Self {
        Self(Arc::new(Shared {
            values: Settings::default().0.map(AtomicF32::new),
            live_changes: AtomicU64::new(1),
            requests: AtomicU64::new(1),
            is_offline: AtomicBool::new(false),
            awaited_request: AtomicU64::new(0),
            wants_fresh_plan: AtomicBool::new(false),
            built_frames: AtomicUsize::new(0),
            latency_frames: AtomicU32::new(0),
            rate: AtomicF64::new(ASSUMED_RATE.into()),
            bpm: AtomicF64::new(DEFAULT_BPM),
            responses: Mutex::default(),
            bench: Mutex::new(None),
            worker: OnceLock::new(),
            setup: Mutex::new(None),
            meters: Meters::default(),
        }))
    }

    /// A parameter's value.
    pub fn get(&self, param: Param) -> f32 {
        self.0.values[param as usize].load(Ordering::Relaxed)
    }

    /// Sets a parameter to the nearest value in its range. It is wait-free.
    pub fn set(&self, param: Param, value: f32) {
        let value = param.spec().scale.clamp(value);
        if value.is_nan() || self.0.values[param as usize].swap(value, Ordering::Relaxed) == value {
            return;
        }
        if param.is_shape() {
            self.request();
        } else {
            self.0.live_changes.fetch_add(1, Ordering::Release);
        }
    }

    /// The response in a slot.
    pub fn response(&self, slot: Slot) -> Option<Arc<Response>> {
        self.responses().0[slot as usize].clone()
    }

    /// Fills or clears a slot. It locks, so it is not for the audio thread.
    pub fn set_response(&self, slot: Slot, response: Option<Arc<Response>>) {
        self.change_responses(|responses| responses.0[slot as usize] = response);
    }

    /// Builds what the changes so far call for, so that the next block starts to play it.
    /// Without this the worker does the same a little later. It is not for the audio thread.
    pub fn prepare(&self) {
        if let Some(bench) = &mut *lock(&self.0.bench) {
            bench.answer(self);
        }
    }

    /// The tail once all changes so far are heard. It may have to shape the responses.
    pub(crate) fn tail_frames(&self) -> usize {
        let frames = lock(&self.0.bench).as_mut().map_or(0, |bench| bench.shaped_frames(self));
        frames + self.live_tail_frames()
    }

    /// [`Self::tail_frames`], without what the worker has yet to build. It is wait-free.
    pub(crate) fn built_tail_frames(&self) -> usize {
        self.0.built_frames.load(Ordering::Relaxed) + self.live_tail_frames()
    }

    fn live_tail_frames(&self) -> usize {
        let [rate, bpm] = [&self.0.rate, &self.0.bpm].map(|value| value.load(Ordering::Relaxed));
        live::tail_frames(&self.settings(), rate, bpm)
    }

    #[inline]
    pub(crate) fn latency_frames(&self) -> u32 {
        self.0.latency_frames.load(Ordering::Relaxed)
    }

    #[cfg(test)]
    pub(crate) fn set_latency_frames(&self, frames: u32) {
        self.0.latency_frames.store(frames, Ordering::Relaxed);
    }

    pub(crate) fn settings(&self) -> Settings {
        Settings(self.0.values.each_ref().map(|value| value.load(Ordering::Relaxed)))
    }

    pub(crate) fn setup(&self) -> Option<Setup> {
        *lock(&self.0.setup)
    }

    pub(crate) fn meters(&self) -> &Meters {
        &self.0.meters
    }

    pub(crate) fn responses(&self) -> Responses {
        lock(&self.0.responses).clone()
    }

    pub(crate) fn change_responses(&self, change: impl FnOnce(&mut Responses)) {
        change(&mut lock(&self.0.responses));
        self.request();
    }

    /// Replaces responses and settings together, so that neither is heard with the other's
    /// predecessor. `apply` must set the parameters to `settings`; the kernel is ready by then.
    pub(crate) fn replace(&self, responses: Responses, settings: &Settings, apply: impl FnOnce()) {
        let mut bench = lock(&self.0.bench);
        let parcel = bench.as_mut().and_then(|bench| bench.build(&responses, settings, false));
        self.change_responses(|old| *old = responses);
        let request = self.request();
        apply();
        if let Some(bench) = &mut *bench {
            bench.send(self, request, parcel);
            bench.answer(self);
        }
    }

    pub(super) fn request(&self) -> u64 {
        let request = self.0.requests.fetch_add(1, Ordering::Release) + 1;
        self.wake_worker();
        request
    }

    pub(super) fn wake_worker(&self) {
        if let Some(worker) = self.0.worker.get() {
            worker.unpark();
        }
    }
}
