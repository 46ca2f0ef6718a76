//! The wait-free slot through which the worker's newest result reaches the audio thread.

use super::atomics::{AtomicCell, AtomicU64, Ordering};

pub(crate) struct Handover<T> {
    update: AtomicCell<Option<Box<T>>>,
    /// The number of the newest request that has been answered.
    answered: AtomicU64,
}

impl<T> Handover<T> {
    pub fn new() -> Self {
        const { assert!(AtomicCell::<Option<Box<T>>>::is_lock_free()) };
        Self { update: AtomicCell::new(None), answered: AtomicU64::new(0) }
    }

    /// Answers `request`, which must be higher than any before. `replace` gets the update that
    /// is still waiting, if any, and gives the one to wait in its place. One sender at a time.
    pub fn send(&self, request: u64, replace: impl FnOnce(Option<Box<T>>) -> Option<Box<T>>) {
        // While the slot is empty here, the receiver may note an older answer and find nothing.
        // The higher number below makes it look again.
        self.update.store(replace(self.update.take()));
        self.answered.store(request, Ordering::Release);
    }

    #[inline]
    pub fn answered(&self) -> u64 {
        self.answered.load(Ordering::Acquire)
    }

    /// Takes the update if a newer request than `seen` has been answered.
    #[inline]
    pub fn receive(&self, seen: &mut u64) -> Option<Box<T>> {
        let answered = self.answered();
        if std::mem::replace(seen, answered) == answered { None } else { self.update.take() }
    }
}
