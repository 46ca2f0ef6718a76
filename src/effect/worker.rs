//! The thread that builds kernels, newest request first, and frees what has been played.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::Settings;
use super::builder::{Builder, Parcel, Wishes};
use super::controls::{Controls, Responses, lock};
use super::handover::Handover;
use super::live::Live;
use crate::engine::Retired;

/// A fade is longer than this, so building more often would only warm the processor.
const BUILD_INTERVAL: Duration = Duration::from_millis(15);
/// How long the shaper's steps are kept after the last change.
const KEEP_STEPS: Duration = Duration::from_secs(3);

/// What the audio thread sends back to be freed.
#[expect(dead_code, reason = "the fields are there to be dropped")]
pub(super) enum Waste {
    Parcel(Box<Parcel>),
    Retired(Retired),
    Live(Box<Live>),
}

/// The building side of one activation.
pub(super) struct Bench {
    pub builder: Builder,
    pub handover: Arc<Handover<Parcel>>,
    pub waste: rtrb::Consumer<Waste>,
}

impl Bench {
    /// Answers the newest request, if it is open.
    pub fn answer(&mut self, controls: &Controls) {
        let request = controls.0.requests.load(Ordering::Acquire);
        if request != self.handover.answered() {
            let wishes = Wishes {
                is_fresh: controls.0.wants_fresh_plan.swap(false, Ordering::Acquire),
                is_whole: controls.0.wants_whole.swap(false, Ordering::Acquire),
            };
            let parcel = self.build(&controls.responses(), &controls.settings(), wishes);
            self.send(controls, request, parcel);
        }
    }

    /// The length of the taps that the newest request calls for. What plays is not touched.
    pub fn shaped_frames(&mut self, controls: &Controls) -> usize {
        self.builder.shaped_frames(&controls.responses(), controls.settings().shape())
    }

    /// A fault in shaping must not reach the host: what was playing plays on.
    pub fn build(
        &mut self,
        responses: &Responses,
        settings: &Settings,
        wishes: Wishes,
    ) -> Option<Parcel> {
        self.free_waste();
        catch_unwind(AssertUnwindSafe(|| self.builder.build(responses, settings.shape(), wishes)))
            .ok()?
    }

    pub fn send(&mut self, controls: &Controls, request: u64, parcel: Option<Parcel>) {
        controls.0.built_frames.store(self.builder.built_frames(), Ordering::Relaxed);
        self.handover.send(request, |waiting| match parcel {
            Some(parcel) => Some(parcel.replacing(waiting)),
            None => waiting,
        });
    }

    fn free_waste(&mut self) {
        while self.waste.pop().is_ok() {}
    }
}

/// Owns the thread, and joins it when dropped.
pub(super) struct Worker {
    thread: Option<JoinHandle<()>>,
    stop: Arc<AtomicBool>,
}

impl Worker {
    pub fn spawn(controls: &Controls) -> std::io::Result<Self> {
        let stop = Arc::new(AtomicBool::new(false));
        let (shared, stopped) = (controls.clone(), stop.clone());
        let thread = thread::Builder::new()
            .name("afterring".into())
            .spawn(move || run(&shared, &stopped))?;
        controls.0.worker.get_or_init(|| thread.thread().clone());
        Ok(Self { thread: Some(thread), stop })
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Release);
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            _ = thread.join();
        }
    }
}

fn run(controls: &Controls, stop: &AtomicBool) {
    let (mut built_at, mut answered) = (None::<Instant>, 0);
    while !stop.load(Ordering::Acquire) {
        let left_of = |span: Duration| built_at.and_then(|at| span.checked_sub(at.elapsed()));
        let is_awaited = |answered| controls.0.awaited_request.load(Ordering::Acquire) > answered;
        if let Some(pause) = left_of(BUILD_INTERVAL).filter(|_| !is_awaited(answered)) {
            // It sleeps and does not park, or each automated block would pay for a call to wake it.
            thread::sleep(pause.min(Duration::from_millis(1)));
            continue;
        }
        let (mut keep, now) = (left_of(KEEP_STEPS), Instant::now());
        if let Some(bench) = &mut *lock(&controls.0.bench) {
            bench.free_waste();
            if is_awaited(bench.handover.answered())
                || !controls.0.is_offline.load(Ordering::Acquire)
            {
                bench.answer(controls);
            }
            // Another thread may have been the one to answer.
            if std::mem::replace(&mut answered, bench.handover.answered()) != answered {
                (built_at, keep) = (Some(now), Some(KEEP_STEPS));
            } else if keep.is_none() {
                bench.builder.shaper.forget();
            }
        }
        match keep {
            Some(time) => thread::park_timeout(time),
            None => thread::park(),
        }
    }
}
