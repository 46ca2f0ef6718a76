//! The thread that builds kernels, newest request first, and frees what has been played.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::controls::Controls;
use super::lock;
use crate::ir::interrupt::join_soon;

/// A fade is longer than this, so building more often would gain nothing.
const BUILD_INTERVAL: Duration = Duration::from_millis(15);
/// How long the shaper's intermediate results are kept after a build, and a state's text after use.
const KEEP_TIME: Duration = Duration::from_secs(3);

/// Owns the thread. Dropping it abandons the build that is running.
pub(super) struct Worker {
    thread: Option<JoinHandle<()>>,
    controls: Controls,
    stop: Arc<AtomicBool>,
}

impl Worker {
    pub fn spawn(controls: &Controls) -> std::io::Result<Self> {
        let stop = Arc::new(AtomicBool::new(false));
        let (shared, stopped) = (controls.clone(), stop.clone());
        let thread = thread::Builder::new()
            .name("afterring".into())
            .spawn(move || run(&shared, &stopped))?;
        controls.0.requests.worker.get_or_init(|| thread.thread().clone());
        Ok(Self { thread: Some(thread), controls: controls.clone(), stop })
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Release);
        self.controls.0.interrupt.raise();
        self.controls.0.requests.wake_worker();
        self.thread.take().into_iter().for_each(join_soon);
    }
}

fn run(controls: &Controls, stop: &AtomicBool) {
    let (requests, interrupt) = (&controls.0.requests, &controls.0.interrupt);
    let (mut built_at, mut answered) = (None::<Instant>, 0);
    while !stop.load(Ordering::Acquire) {
        let left_of = |span: Duration| built_at.and_then(|at| span.checked_sub(at.elapsed()));
        // The builder's lock is not fair, so the worker stands back while another thread waits.
        if interrupt.is_raised() || left_of(BUILD_INTERVAL).is_some() && !requests.is_awaited() {
            // If it parked here, each automated block would pay for a system call to wake it.
            thread::sleep(Duration::from_micros(500));
            continue;
        }
        let (mut keep, now) = (left_of(KEEP_TIME), Instant::now());
        if let Some(builder) = &mut *lock(&controls.0.builder) {
            builder.updates.free_retired();
            if requests.is_due() {
                interrupt.allow(|| controls.answer(builder, false));
            }
            // Another thread may have been the one to answer.
            if std::mem::replace(&mut answered, requests.answered()) != answered {
                (built_at, keep) = (Some(now), Some(KEEP_TIME));
            } else if keep.is_none() && requests.open().is_none() {
                builder.shaper.forget();
            }
        }
        match keep.into_iter().chain(controls.release_after(KEEP_TIME)).min() {
            _ if requests.open().is_some() && requests.is_due() => {}
            Some(time) => thread::park_timeout(time),
            None => thread::park(),
        }
    }
}
