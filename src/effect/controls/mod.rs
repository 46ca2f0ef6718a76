//! What the threads of one instance share.

pub(super) mod changes;
#[cfg(feature = "plugin")]
mod hosted;
#[cfg(feature = "editor")]
mod meters;
mod requests;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use atomic_float::AtomicF64;

use self::changes::{Changes, Counts};
use self::requests::Requests;
use super::building::producer::Producer;
use super::building::update::Update;
use super::params::jumps;
use super::params::settings::AtomicSettings;
use super::params::table::Role;
use super::{DEFAULT_BPM, Param, Responses, Settings, Setup, Slot, lock};
use crate::ir::{ASSUMED_RATE, Response};

struct Shared {
    values: AtomicSettings,
    responses: Mutex<Responses>,
    changes: Changes,
    requests: Requests,
    /// Whoever holds it builds: mostly the worker, but also a caller that needs the result now.
    producer: Mutex<Option<Producer>>,
    /// How many wait for that. The lock is not fair, so a busy worker must stand back for them.
    waiting: AtomicUsize,
    /// The parameters as the audio thread last saw them.
    seen_values: AtomicSettings,
    /// The length of the taps of the newest answer.
    built_frames: AtomicUsize,
    /// What the effect last ran at.
    setup: Mutex<Option<Setup>>,
    rate: AtomicF64,
    bpm: AtomicF64,
    /// What the host should make up for. The engine has none of its own.
    #[cfg(feature = "plugin")]
    latency_frames: std::sync::atomic::AtomicU32,
    /// What is let go of once the instance has been left alone, and when it came.
    kept: Mutex<Option<(Instant, Arc<dyn Send + Sync>)>>,
    #[cfg(feature = "editor")]
    meters: meters::Meters,
}

/// Changes an [`Effect`](super::Effect) from any thread.
#[derive(Clone)]
pub struct Controls(Arc<Shared>);

impl Controls {
    pub(crate) fn new() -> Self {
        Self(Arc::new(Shared {
            values: AtomicSettings::default(),
            responses: Mutex::default(),
            changes: Changes::default(),
            requests: Requests::new(),
            producer: Mutex::new(None),
            waiting: AtomicUsize::new(0),
            seen_values: AtomicSettings::default(),
            built_frames: AtomicUsize::new(0),
            setup: Mutex::new(None),
            rate: AtomicF64::new(ASSUMED_RATE.into()),
            bpm: AtomicF64::new(DEFAULT_BPM),
            #[cfg(feature = "plugin")]
            latency_frames: Default::default(),
            kept: Mutex::new(None),
            #[cfg(feature = "editor")]
            meters: Default::default(),
        }))
    }

    /// A parameter's value.
    pub fn get(&self, param: Param) -> f32 {
        self.0.values.get(param)
    }

    /// Sets a parameter to the nearest value in its range. It is wait-free.
    pub fn set(&self, param: Param, value: f32) {
        let value = param.spec().scale.clamp(value);
        let old = if value.is_nan() { return } else { self.0.values.swap(param, value) };
        if old == value {
            return;
        } else if !param.is_shape() {
            self.0.changes.count_live();
        }
        let is_switched = param.spec().role == Role::LiveOnDemand && (old == 0.0 || value == 0.0);
        if param.is_shape() || is_switched {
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

    /// Builds what the changes so far call for, so that the next block starts to play it. If they
    /// change both the response and the other parameters, the whole sound is faded to the new one.
    /// Without this the worker does the same a little later. It is not for the audio thread.
    pub fn prepare(&self) {
        let seen = self.0.seen_values.load();
        if self.0.requests.is_unplayed() && jumps::is_live_jump(&seen, &self.settings()) {
            self.0.requests.ask_whole();
        }
        self.with_producer(|producer| self.answer(producer));
    }

    pub(crate) fn settings(&self) -> Settings {
        self.0.values.load()
    }

    pub(crate) fn responses(&self) -> Responses {
        lock(&self.0.responses).clone()
    }

    pub(crate) fn change_responses(&self, change: impl FnOnce(&mut Responses)) {
        change(&mut lock(&self.0.responses));
        self.0.changes.count_response();
        self.0.requests.ask();
    }

    #[cfg(feature = "editor")]
    #[inline]
    pub(crate) fn meters(&self) -> &meters::Meters {
        &self.0.meters
    }

    #[inline]
    pub(super) fn requests(&self) -> &Requests {
        &self.0.requests
    }

    #[inline]
    pub(super) fn counts(&self) -> Counts {
        self.0.changes.counts(self.0.requests.newest())
    }

    /// The audio thread's look at the parameters. It fails in the middle of changes that belong
    /// together.
    pub(super) fn look(&self) -> Option<(Counts, Settings)> {
        let seen = self.0.changes.read_whole(|| (self.counts(), self.settings()));
        seen.inspect(|(_, settings)| self.0.seen_values.store(settings))
    }

    pub(super) fn bpm(&self) -> f64 {
        self.0.bpm.load(Ordering::Relaxed)
    }

    pub(super) fn set_bpm(&self, bpm: f64) {
        self.0.bpm.store(bpm, Ordering::Relaxed);
    }

    /// Lets go of what has been kept for `span`. Returns how long it has left, if it is newer.
    pub(super) fn release_after(&self, span: Duration) -> Option<Duration> {
        let mut kept = lock(&self.0.kept);
        kept.take_if(|(since, _)| since.elapsed() >= span);
        Some(span.saturating_sub(kept.as_ref()?.0.elapsed()))
    }

    /// Starts an activation, and has its producer build the first update.
    pub(super) fn activate(&self, setup: Setup, producer: Producer) {
        self.0.rate.store(setup.rate, Ordering::Relaxed);
        let mut place = self.producer();
        *lock(&self.0.setup) = Some(setup);
        self.0.requests.restart();
        self.answer(place.insert(producer));
        self.0.requests.wake_worker();
    }

    fn producer(&self) -> MutexGuard<'_, Option<Producer>> {
        self.0.waiting.fetch_add(1, Ordering::Relaxed);
        let producer = lock(&self.0.producer);
        self.0.waiting.fetch_sub(1, Ordering::Relaxed);
        producer
    }

    pub(super) fn is_producer_awaited(&self) -> bool {
        self.0.waiting.load(Ordering::Relaxed) > 0
    }

    /// Does `work` once no other thread builds, if there has been an activation.
    pub(super) fn with_producer<T>(&self, work: impl FnOnce(&mut Producer) -> T) -> Option<T> {
        self.producer().as_mut().map(work)
    }

    /// Answers the newest request, if it is open.
    pub(super) fn answer(&self, producer: &mut Producer) {
        let request = self.0.requests.newest();
        if request != producer.answered() {
            let wishes = self.0.requests.take_wishes();
            let update = producer.build(&self.responses(), &self.settings(), wishes);
            self.send(producer, request, update);
        }
    }

    fn send(&self, producer: &mut Producer, request: u64, update: Option<Update>) {
        self.0.built_frames.store(producer.builder().built_frames(), Ordering::Relaxed);
        #[cfg(feature = "plugin")]
        self.0.latency_frames.store(producer.builder().latency_frames() as u32, Ordering::Relaxed);
        producer.send(request, update);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::effect::Effect;

    #[test]
    fn the_worker_stands_back_while_another_thread_waits_to_build() {
        let mut effect = Effect::new(Setup::new(48_000.0, 2, 2)).unwrap();
        effect.activate(Setup::new(48_000.0, 2, 2));
        let controls = effect.controls();
        let answered = || lock(&controls.0.producer).as_ref().unwrap().answered();
        let pause = || std::thread::sleep(Duration::from_millis(20));

        controls.0.waiting.fetch_add(1, Ordering::SeqCst);
        let mut seen = Vec::from_iter((0..10).map(|_| {
            controls.requests().ask();
            pause();
            answered()
        }));
        seen.dedup();
        // It may have been on its way to one build.
        assert!(seen.len() <= 2, "{seen:?}");

        controls.0.waiting.fetch_sub(1, Ordering::SeqCst);
        assert!((0..1000).inspect(|_| pause()).any(|_| answered() == controls.requests().newest()));
    }
}
