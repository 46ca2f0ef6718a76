//! Telling the worker that there is something to build, without waiting. Requests are numbered,
//! and only the newest is answered.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread::Thread;

use crossbeam_utils::atomic::AtomicCell;

use crate::effect::building::messages::Needs;

#[derive(Default)]
pub(crate) struct Requests {
    newest: AtomicU64,
    answered: AtomicU64,
    /// The request that a bounce is waiting for.
    awaited: AtomicU64,
    /// In a bounce the worker builds only what is awaited, so that its timing cannot be heard.
    builds_only_awaited: AtomicBool,
    needs: AtomicCell<Needs>,
    pub worker: OnceLock<Thread>,
}

impl Requests {
    pub fn wake_worker(&self) {
        self.worker.get().inspect(|worker| worker.unpark());
    }

    /// Asks for a build of the controls as they are now.
    pub fn ask(&self) {
        self.newest.fetch_add(1, Release);
        self.wake_worker();
    }

    /// Changes what the audio thread needs, and asks for it. Only that thread may call this.
    pub fn ask_for(&self, change: impl FnOnce(Needs) -> Needs) {
        const { assert!(AtomicCell::<Needs>::is_lock_free()) };
        self.needs.store(change(self.needs()));
        self.ask();
    }

    pub fn needs(&self) -> Needs {
        self.needs.load()
    }

    /// The number of the newest request, unless it has been answered.
    #[inline]
    pub fn open(&self) -> Option<u64> {
        Some(self.newest.load(Acquire)).filter(|&newest| newest > self.answered())
    }

    pub fn answered(&self) -> u64 {
        self.answered.load(Acquire)
    }

    /// `number` must have been read before the controls and the needs that were built.
    pub fn set_answered(&self, number: u64) {
        self.answered.store(number, Release);
    }

    pub fn set_awaited(&self, number: u64) {
        self.awaited.store(number, Release);
        self.wake_worker();
    }

    pub fn is_awaited(&self) -> bool {
        self.awaited.load(Acquire) > self.answered()
    }

    pub fn set_offline(&self, is_offline: bool) {
        self.builds_only_awaited.store(is_offline, Release);
        self.wake_worker();
    }

    /// True if the worker should build now.
    pub fn is_due(&self) -> bool {
        self.is_awaited() || !self.builds_only_awaited.load(Acquire)
    }
}
