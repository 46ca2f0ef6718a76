//! The thread that builds kernels, newest request first, and frees what has been played.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::controls::Controls;

/// A fade is longer than this, so building more often would only warm the processor.
const BUILD_INTERVAL: Duration = Duration::from_millis(15);
/// How long the shaper's steps are kept after the last change, and a state's text after its use.
const KEEP_STEPS: Duration = Duration::from_secs(3);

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
        controls.requests().set_worker(thread.thread());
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
        if let Some(pause) =
            left_of(BUILD_INTERVAL).filter(|_| !controls.requests().is_awaited_after(answered))
        {
            // It sleeps and does not park, or each automated block would pay for a call to wake it.
            thread::sleep(pause.min(Duration::from_millis(1)));
            continue;
        }
        if controls.is_producer_awaited() {
            thread::sleep(Duration::from_micros(200));
            continue;
        }
        let (mut keep, now) = (left_of(KEEP_STEPS), Instant::now());
        controls.with_producer(|producer| {
            producer.free_retired();
            if controls.requests().is_due_after(producer.answered()) {
                controls.answer(producer);
            }
            // Another thread may have been the one to answer.
            if std::mem::replace(&mut answered, producer.answered()) != answered {
                (built_at, keep) = (Some(now), Some(KEEP_STEPS));
            } else if keep.is_none() {
                producer.builder().forget_steps();
            }
        });
        match keep.into_iter().chain(controls.release_after(KEEP_STEPS)).min() {
            Some(time) => thread::park_timeout(time),
            None => thread::park(),
        }
    }
}
