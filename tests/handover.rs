//! The source of the hand-over's slot, run by loom under every order of its threads.

// With MinGW, loom cannot unwind the stacks that it switches between.
#![cfg(not(all(windows, target_env = "gnu")))]

use loom::sync::Arc;

#[path = "../src/engine/swapping/slot.rs"]
mod slot;

/// What `slot.rs` is built on, as loom can follow it.
mod atomics {
    use std::marker::PhantomData;

    use loom::sync::atomic::AtomicPtr;
    pub use loom::sync::atomic::{AtomicU64, Ordering};

    /// Like crossbeam's, a swap of one pointer that acquires and releases.
    pub struct AtomicCell<T>(AtomicPtr<T>, PhantomData<T>);

    impl<T: Default> AtomicCell<T> {
        pub const fn is_lock_free() -> bool {
            true
        }

        pub fn new(value: T) -> Self {
            Self(AtomicPtr::new(Box::into_raw(Box::new(value))), PhantomData)
        }

        fn swap(&self, value: T) -> T {
            // SAFETY: the cell always holds a box, and the swap makes this thread its only owner.
            *unsafe { Box::from_raw(self.0.swap(Box::into_raw(Box::new(value)), Ordering::AcqRel)) }
        }

        pub fn store(&self, value: T) {
            self.swap(value);
        }

        pub fn take(&self) -> T {
            self.swap(T::default())
        }
    }
}

#[test]
fn every_answer_arrives_once_and_in_order() {
    loom::model(|| {
        let handover = Arc::new(slot::Slot::<Vec<u64>>::new());
        let sender = handover.clone();
        // Each value takes over what the waiting one held.
        let worker = loom::thread::spawn(move || {
            for number in [1, 2, 3] {
                sender.send(|waiting| {
                    Box::new([*waiting.unwrap_or_default(), vec![number]].concat())
                });
            }
        });
        let (mut seen, mut got) = (0, Vec::new());
        for _ in 0..3 {
            got.extend(*handover.receive(&mut seen).unwrap_or_default());
            assert!(
                seen < 3 || got == [1, 2, 3],
                "the newest answer was noted, but had not arrived"
            );
        }
        worker.join().unwrap();
        got.extend(*handover.receive(&mut seen).unwrap_or_default());
        assert_eq!(got, [1, 2, 3]);
    });
}
