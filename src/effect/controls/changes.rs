//! Telling the audio thread that something has changed, and which changes belong together.

use std::sync::atomic::{AtomicU64, Ordering, fence};

/// How many changes there have been.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Counts {
    pub live: u64,
    pub responses: u64,
    pub requests: u64,
}

#[derive(Default)]
pub(super) struct Changes {
    live: AtomicU64,
    responses: AtomicU64,
    /// Of the groups of changes.
    begun: AtomicU64,
    ended: AtomicU64,
}

impl Changes {
    pub fn count_live(&self) {
        self.live.fetch_add(1, Ordering::Release);
    }

    pub fn count_response(&self) {
        self.responses.fetch_add(1, Ordering::Relaxed);
    }

    #[inline]
    pub fn counts(&self, requests: u64) -> Counts {
        let [live, responses] =
            [&self.live, &self.responses].map(|count| count.load(Ordering::Acquire));
        Counts { live, responses, requests }
    }

    #[cfg(feature = "plugin")]
    pub fn together(&self, change: impl FnOnce()) {
        struct End<'a>(&'a AtomicU64);
        impl Drop for End<'_> {
            fn drop(&mut self) {
                self.0.fetch_add(1, Ordering::SeqCst);
            }
        }
        self.begun.fetch_add(1, Ordering::SeqCst);
        let _end = End(&self.ended);
        change();
    }

    /// What `read` gives, unless it fell within a group.
    pub fn read_whole<T>(&self, read: impl FnOnce() -> T) -> Option<T> {
        let ended = self.ended.load(Ordering::SeqCst);
        let value = read();
        fence(Ordering::SeqCst);
        (self.begun.load(Ordering::SeqCst) == ended).then_some(value)
    }
}
