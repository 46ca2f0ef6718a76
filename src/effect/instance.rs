//! The audio thread's side of an instance.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::builder::{Builder, Parcel};
use super::controls::{Controls, lock};
use super::handover::Handover;
use super::live::Live;
use super::worker::{Bench, Waste, Worker};
use super::{FADE_SECONDS, Setup};
use crate::engine::{Relay, borrow_all};

/// The dry sound is kept for this many frames at a time: a multiple of any first stage's size.
const DRY_FRAMES: usize = 1024;
/// How long an offline render waits for one kernel before it takes the worker to be stuck.
const MAX_WAIT: Duration = Duration::from_secs(60);
const WASTE_SLOTS: usize = 64;

/// The whole effect, with no host in it. It starts with no response, and passes its input on.
///
/// [`Self::process`] never allocates, frees or locks. It waits for its worker thread only if the
/// [`Setup`] is offline.
pub struct Effect {
    controls: Controls,
    run: Run,
    _worker: Worker,
}

/// All that depends on the setup.
struct Run {
    setup: Setup,
    relay: Relay,
    handover: Arc<Handover<Parcel>>,
    waste: rtrb::Producer<Waste>,
    /// The newest request whose answer has been picked up.
    seen_request: u64,
    frames_since_wait: usize,
    /// Whether an offline render has yet to shed the plan that earlier playing left.
    needs_fresh_plan: bool,
    live: Live,
    seen_live_changes: u64,
    bpm: f64,
    dry: Vec<Vec<f32>>,
    /// How long the engine has been silent, or `None` once everything has rung out.
    quiet_frames: Option<usize>,
}

impl Effect {
    /// Starts an instance and its worker thread, which ends when it is dropped.
    ///
    /// # Errors
    ///
    /// If the system gives no thread.
    pub fn new(setup: Setup) -> std::io::Result<Self> {
        Self::with_controls(Controls::new(), setup)
    }

    /// `controls` must never have served another effect.
    pub(crate) fn with_controls(controls: Controls, setup: Setup) -> std::io::Result<Self> {
        let worker = Worker::spawn(&controls)?;
        let mut effect = Self { run: Run::new(&controls, setup), controls, _worker: worker };
        effect.set_offline(setup.offline);
        Ok(effect)
    }

    /// The handle that sets its parameters and responses.
    pub fn controls(&self) -> &Controls {
        &self.controls
    }

    /// Silences the tail and gets ready for `setup`, so that the first sample is right. What has
    /// not changed is kept. It is not for the audio thread.
    pub fn activate(&mut self, setup: Setup) {
        if setup.offline(false) == self.run.setup.offline(false) {
            self.controls.prepare();
        } else {
            self.run = Run::new(&self.controls, setup);
        }
        self.set_offline(setup.offline);
        self.reset();
    }

    /// [`Setup::offline`], from the next block on.
    #[inline]
    pub(crate) fn set_offline(&mut self, is_offline: bool) {
        if is_offline != self.run.setup.offline {
            (self.run.setup.offline, self.run.needs_fresh_plan) = (is_offline, true);
            self.run.relay.set_staggered(!is_offline);
            self.controls.0.is_offline.store(is_offline, Ordering::Release);
            self.controls.wake_worker();
        }
    }

    /// Silences the tail.
    pub fn reset(&mut self) {
        let run = &mut self.run;
        run.relay.reset();
        (run.quiet_frames, run.frames_since_wait, run.needs_fresh_plan) = (None, usize::MAX, true);
    }

    /// The tempo in beats a minute, for Pre-delay Sync. It starts at 120.
    #[inline]
    pub fn set_tempo(&mut self, bpm: f64) {
        if bpm != self.run.bpm && bpm.is_finite() && bpm > 0.0 {
            (self.run.bpm, self.run.seen_live_changes) = (bpm, 0);
            self.controls.0.bpm.store(bpm, Ordering::Relaxed);
        }
    }

    /// For how many frames the output may go on after the input stops, as of the last block.
    #[inline]
    pub fn tail_frames(&self) -> usize {
        self.run.relay.tail_frames() + self.run.live.tail_frames()
    }

    /// Processes a block in place: the first channels hold the inputs, and are replaced by the
    /// outputs. With fewer channels than outputs nothing happens; of unequal ones, the shortest
    /// counts.
    pub fn process(&mut self, channels: &mut [&mut [f32]]) {
        let (run, controls) = (&mut self.run, &self.controls);
        let Some(channels) = channels.get_mut(..run.setup.bus.outputs) else { return };
        let frames = channels.iter().map(|channel| channel.len()).min().unwrap_or(0);
        run.pick_up(controls, frames);
        let live_changes = controls.0.live_changes.load(Ordering::Acquire);
        if std::mem::replace(&mut run.seen_live_changes, live_changes) != live_changes {
            run.live.set(&controls.settings(), run.bpm);
        }

        controls.meters().measure(false, &channels[..run.setup.bus.inputs]);
        if frames <= DRY_FRAMES {
            run.process(channels, frames);
        } else {
            run.process_in_chunks(channels, frames);
        }
        controls.meters().measure(true, channels);
    }
}

impl Run {
    /// It starts in real time, whatever the setup says.
    fn new(controls: &Controls, setup: Setup) -> Self {
        let setup = setup.offline(false);
        controls.0.is_offline.store(false, Ordering::Release);
        controls.0.rate.store(setup.rate, Ordering::Relaxed);
        let mut bench = lock(&controls.0.bench);
        *bench = None;
        *lock(&controls.0.setup) = Some(setup);
        let (handover, (waste, consumer)) =
            (Arc::new(Handover::new()), rtrb::RingBuffer::new(WASTE_SLOTS));
        let mut builder = Builder::new(setup);
        let relay = Relay::new(builder.transparent());
        bench
            .insert(Bench { builder, handover: handover.clone(), waste: consumer })
            .answer(controls);
        controls.wake_worker();
        Self {
            setup,
            relay,
            handover,
            waste,
            seen_request: 0,
            frames_since_wait: usize::MAX,
            needs_fresh_plan: true,
            live: Live::new(setup.bus, setup.rate),
            seen_live_changes: 0,
            bpm: controls.0.bpm.load(Ordering::Relaxed),
            dry: vec![vec![0.0; DRY_FRAMES]; setup.bus.inputs],
            quiet_frames: None,
        }
    }

    /// Sends back what has been played, and takes the worker's newest result.
    #[inline]
    fn pick_up(&mut self, controls: &Controls, frames: usize) {
        while !self.waste.is_full()
            && let Some(retired) = self.relay.take_retired()
        {
            self.discard(Waste::Retired(retired), controls);
        }
        let frames_since_wait = self.frames_since_wait;
        self.frames_since_wait = frames_since_wait.saturating_add(frames);
        // With room left in the queue, all that was retired is gone and the engine has room too.
        if self.waste.is_full() || !self.relay.is_ready() {
            return;
        }
        if self.setup.offline {
            if self.relay.is_silent() && std::mem::take(&mut self.needs_fresh_plan) {
                controls.0.wants_fresh_plan.store(true, Ordering::Release);
                controls.request();
            }
            let request = controls.0.requests.load(Ordering::Acquire);
            // The engine takes one kernel in each fade, so waiting more often would gain nothing.
            let is_fading = (frames_since_wait as f64) < FADE_SECONDS * self.setup.rate;
            if request == self.seen_request || is_fading && !self.relay.is_silent() {
                return;
            }
            self.wait_for(request, controls);
            self.frames_since_wait = frames;
        }
        if let Some(mut parcel) = self.handover.receive(&mut self.seen_request) {
            if let Some(mut runner) = parcel.runner.take() {
                parcel.kernel =
                    parcel.kernel.take().and_then(|kernel| runner.engine.swap(kernel).err());
                self.relay.pass_to(runner);
            } else {
                parcel.kernel =
                    parcel.kernel.take().and_then(|kernel| self.relay.swap(kernel).err());
            }
            self.discard(Waste::Parcel(parcel), controls);
        }
    }

    #[cold]
    fn wait_for(&self, request: u64, controls: &Controls) {
        let start = Instant::now();
        controls.0.awaited_request.store(request, Ordering::Release);
        controls.wake_worker();
        while self.handover.answered() < request && start.elapsed() < MAX_WAIT {
            std::thread::sleep(Duration::from_micros(100));
        }
    }

    fn discard(&mut self, waste: Waste, controls: &Controls) {
        // Room has been checked; and if there were none, a leak is better than a free here.
        std::mem::forget(self.waste.push(waste));
        controls.wake_worker();
    }

    #[inline(never)]
    fn process_in_chunks(&mut self, channels: &mut [&mut [f32]], frames: usize) {
        for start in (0..frames).step_by(DRY_FRAMES) {
            let part = start..frames.min(start + DRY_FRAMES);
            let mut chunk =
                borrow_all(channels.iter_mut().map(|channel| &mut channel[part.clone()]));
            self.process(&mut chunk[..self.setup.bus.outputs], part.len());
        }
    }

    #[inline]
    fn process(&mut self, channels: &mut [&mut [f32]], frames: usize) {
        // Outputs beyond the inputs start as copies of them, which is what passes through.
        let (inputs, others) = channels.split_at_mut(self.setup.bus.inputs);
        for (other, input) in others.iter_mut().zip(inputs.iter().cycle()) {
            other[..frames].copy_from_slice(&input[..frames]);
        }
        if self.live.needs_dry() {
            for (dry, input) in self.dry.iter_mut().zip(inputs) {
                dry[..frames].copy_from_slice(&input[..frames]);
            }
        }

        if !self.relay.process(channels, frames) {
            self.quiet_frames = self.quiet_frames.filter(|&quiet| !self.live.has_rung_out(quiet));
            let Some(quiet_frames) = &mut self.quiet_frames else { return };
            *quiet_frames += frames;
        } else if self.quiet_frames.replace(0).is_none() {
            // What changed during the silence needs no smoothing.
            self.live.restart();
        }
        if !self.live.is_neutral() {
            self.live.process(&self.dry, channels, frames);
        }
    }
}
