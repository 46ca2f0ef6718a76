//! A wait-free mailbox with room for one value, from one sender to one receiver.

use super::atomics::{AtomicCell, AtomicU64, Ordering};

pub(crate) struct Slot<T> {
    value: AtomicCell<Option<Box<T>>>,
    /// How many values have been sent. The receiver polls this, which is cheaper than a swap.
    sent: AtomicU64,
}

impl<T> Slot<T> {
    pub fn new() -> Self {
        const { assert!(AtomicCell::<Option<Box<T>>>::is_lock_free()) };
        Self { value: AtomicCell::new(None), sent: AtomicU64::new(0) }
    }

    /// `replace` gets the value that is still waiting, if any, and gives the one to take its place.
    pub fn send(&self, replace: impl FnOnce(Option<Box<T>>) -> Box<T>) {
        // While the slot is empty here, the receiver may see an older count and find nothing. The
        // higher count below makes it look again.
        self.value.store(Some(replace(self.value.take())));
        self.sent.fetch_add(1, Ordering::Release);
    }

    /// Takes the waiting value, if more have been sent than `seen`, and brings `seen` up to date.
    #[inline]
    pub fn receive(&self, seen: &mut u64) -> Option<Box<T>> {
        let sent = self.sent.load(Ordering::Acquire);
        if std::mem::replace(seen, sent) == sent { None } else { self.value.take() }
    }
}
