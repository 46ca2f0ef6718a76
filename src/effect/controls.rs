//! What the threads of one instance share: the parameters, the responses and the worker's bench.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::Thread;

use atomic_float::{AtomicF32, AtomicF64};

use super::builder::Wishes;
use super::meters::Meters;
use super::params::COUNT;
use super::worker::Bench;
use super::{DEFAULT_BPM, Param, Settings, Setup, jumps, live};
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
    /// Set when the next answer must be a whole new sound; and from then until that is picked up.
    pub wants_whole: AtomicBool,
    pub is_whole_coming: AtomicBool,
    /// Counts changes to the responses.
    pub response_changes: AtomicU64,
    /// Counts the beginnings and the ends of changes that belong together.
    pub brackets: [AtomicU64; 2],
    /// The parameters as the audio thread last saw them, and the newest request that it plays.
    pub seen_values: [AtomicF32; COUNT],
    pub played_request: AtomicU64,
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
            wants_whole: AtomicBool::new(false),
            is_whole_coming: AtomicBool::new(false),
            response_changes: AtomicU64::new(0),
            brackets: Default::default(),
            seen_values: Settings::default().0.map(AtomicF32::new),
            played_request: AtomicU64::new(0),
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

    /// Builds what the changes so far call for, so that the next block starts to play it. If they
    /// change both the response and the other parameters, the whole sound is faded to the new one.
    /// Without this the worker does the same a little later. It is not for the audio thread.
    pub fn prepare(&self) {
        let seen =
            Settings(self.0.seen_values.each_ref().map(|value| value.load(Ordering::Relaxed)));
        let is_unplayed = self.0.requests.load(Ordering::Acquire)
            != self.0.played_request.load(Ordering::Relaxed);
        if is_unplayed && jumps::is_live_jump(&seen, &self.settings()) {
            self.request_whole();
        }
        self.answer();
    }

    pub(super) fn answer(&self) {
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
        self.0.response_changes.fetch_add(1, Ordering::Relaxed);
        self.request();
    }

    /// Replaces responses and settings together, so that neither is heard with the other's
    /// predecessor. `apply` must set the parameters to `settings`; the kernel is ready by then.
    pub(crate) fn replace(&self, responses: Responses, settings: &Settings, apply: impl FnOnce()) {
        let mut bench = lock(&self.0.bench);
        let is_same = |bench: &Bench| bench.builder.has_built(&responses, settings.shape());
        let wishes = Wishes { is_whole: !bench.as_ref().is_none_or(is_same), ..Wishes::default() };
        let parcel = bench.as_mut().and_then(|bench| bench.build(&responses, settings, wishes));
        self.together(|| {
            if !self.responses().is(&responses) {
                self.change_responses(|old| *old = responses);
            }
            apply();
            self.0.is_whole_coming.fetch_or(wishes.is_whole, Ordering::Release);
            let request = self.request();
            if let Some(bench) = &mut *bench {
                bench.send(self, request, parcel);
            }
        });
        // The host may have moved a parameter meanwhile.
        if self.settings().shape() != settings.shape() {
            self.request();
        }
    }

    /// Keeps the audio thread from seeing any of the changes in `change` before all of them.
    pub(crate) fn together(&self, change: impl FnOnce()) {
        struct End<'a>(&'a AtomicU64);
        impl Drop for End<'_> {
            fn drop(&mut self) {
                self.0.fetch_add(1, Ordering::SeqCst);
            }
        }
        self.0.brackets[0].fetch_add(1, Ordering::SeqCst);
        let _end = End(&self.0.brackets[1]);
        change();
    }

    /// What `read` gives, unless it fell within [`Self::together`].
    pub(super) fn read_whole<T>(&self, read: impl FnOnce() -> T) -> Option<T> {
        let ended = self.0.brackets[1].load(Ordering::SeqCst);
        let value = read();
        std::sync::atomic::fence(Ordering::SeqCst);
        (self.0.brackets[0].load(Ordering::SeqCst) == ended).then_some(value)
    }

    /// Asks for an engine with a live chain of its own.
    pub(super) fn request_whole(&self) -> u64 {
        self.0.is_whole_coming.store(true, Ordering::Release);
        self.0.wants_whole.store(true, Ordering::Release);
        self.request()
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
