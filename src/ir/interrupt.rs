//! Abandoning long work from another thread.
//!
//! Shaping a long response takes seconds, and a host's main thread must never wait for that. The
//! inner loops call [`checkpoint`], which unwinds the stack if the work is no longer wanted. This
//! is cooperative cancellation by unwinding, so the steps in between need no way to report it.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// How long [`join_soon`] waits for a thread to reach its next checkpoint.
const PATIENCE: Duration = Duration::from_millis(25);

thread_local!(static WATCHED: RefCell<Option<Interrupt>> = const { RefCell::new(None) });

/// The threads that [`join_soon`] did not wait for.
static LATE_THREADS: Mutex<Vec<JoinHandle<()>>> = Mutex::new(Vec::new());

/// What a checkpoint unwinds with.
struct Abandoned;

/// A count of the threads that want some work to stop.
#[derive(Clone, Default)]
pub(crate) struct Interrupt(Arc<AtomicUsize>);

impl Interrupt {
    pub fn raise(&self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }

    /// Takes back one [`Self::raise`].
    pub fn lower(&self) {
        self.0.fetch_sub(1, Ordering::Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed) > 0
    }

    /// Runs `work`, or returns `None` if it met a checkpoint while this was raised. Whatever `work`
    /// changes must be valid at each of its checkpoints.
    pub fn allow<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        WATCHED.set(Some(self.clone()));
        let result = catch_unwind(AssertUnwindSafe(work));
        WATCHED.set(None);
        result.map_err(|cause| cause.is::<Abandoned>() || resume_unwind(cause)).ok()
    }
}

/// Ends the work that this thread is doing under [`Interrupt::allow`], if that has been asked for.
/// In a program that aborts on a panic, the work runs to its end.
pub(crate) fn checkpoint() {
    let is_raised =
        |watched: &Option<Interrupt>| watched.as_ref().is_some_and(Interrupt::is_raised);
    if cfg!(panic = "unwind") && WATCHED.with_borrow(is_raised) {
        resume_unwind(Box::new(Abandoned));
    }
}

/// Runs `work`, and returns `None` if it panics. A checkpoint still unwinds through it.
pub(crate) fn catch_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    let result = catch_unwind(AssertUnwindSafe(work));
    result.map_err(|cause| cause.is::<Abandoned>() && resume_unwind(cause)).ok()
}

/// Waits briefly for a thread that has been told to stop. One very large transform has no
/// checkpoint inside it, so a thread that is still busy is left to end by itself.
pub(crate) fn join_soon(thread: JoinHandle<()>) {
    let start = Instant::now();
    while !thread.is_finished() && start.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_micros(100));
    }
    let mut late = LATE_THREADS.lock().unwrap_or_else(PoisonError::into_inner);
    late.push(thread);
    late.extract_if(.., |thread| thread.is_finished()).for_each(|thread| _ = thread.join());
}

/// Waits for all threads that [`join_soon`] left running, as a library must before it is unloaded.
#[cfg(feature = "plugin")]
pub(crate) fn join_late_threads() {
    let late = std::mem::take(&mut *LATE_THREADS.lock().unwrap_or_else(PoisonError::into_inner));
    late.into_iter().for_each(|thread| _ = thread.join());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_ends_at_the_first_checkpoint_after_it_is_interrupted() {
        let (interrupt, mut steps) = (Interrupt::default(), 0);
        let work = || {
            while steps < 10 {
                checkpoint();
                steps += 1;
                if steps == 3 {
                    interrupt.raise();
                }
            }
        };
        assert_eq!((interrupt.allow(|| catch_panic(work)), steps), (None, 3));
        checkpoint();
        interrupt.lower();
        assert_eq!(interrupt.allow(checkpoint), Some(()));
        assert_eq!(interrupt.allow(|| catch_panic(|| panic!("on purpose"))), Some(None::<()>));
    }
}
