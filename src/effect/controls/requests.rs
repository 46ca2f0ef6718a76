//! Asking the worker for an update. Requests are numbered, and only the newest is answered. All of
//! it is wait-free.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::thread::Thread;

use crate::effect::building::builder::Wishes;

#[derive(Default)]
pub(crate) struct Requests {
    newest: AtomicU64,
    awaited: AtomicU64,
    /// The newest whose answer the audio thread has picked up.
    played: AtomicU64,
    /// In an offline render the worker builds only what is awaited, so that its pace has no say.
    is_offline: AtomicBool,
    wants_fresh: AtomicBool,
    wants_whole: AtomicBool,
    wants_line: AtomicBool,
    /// The size of block to plan for, until the worker has seen it; else 0.
    wanted_block_frames: AtomicUsize,
    /// From the request for a whole new sound until that is picked up.
    is_whole_coming: AtomicBool,
    worker: OnceLock<Thread>,
}

impl Requests {
    /// It starts with one open.
    pub fn new() -> Self {
        Self { newest: AtomicU64::new(1), ..Self::default() }
    }

    pub fn set_worker(&self, worker: &Thread) {
        self.worker.get_or_init(|| worker.clone());
    }

    pub fn wake_worker(&self) {
        self.worker.get().inspect(|worker| worker.unpark());
    }

    /// Returns the request's number.
    pub fn ask(&self) -> u64 {
        let request = self.newest.fetch_add(1, Release) + 1;
        self.wake_worker();
        request
    }

    /// Asks for an engine with a live chain of its own.
    pub fn ask_whole(&self) -> u64 {
        self.set_whole_coming(true);
        self.wants_whole.store(true, Release);
        self.ask()
    }

    /// Asks for an answer that does not depend on what was played before.
    pub fn ask_fresh(&self) {
        self.wanted_block_frames.store(0, Release);
        self.wants_fresh.store(true, Release);
        self.ask();
    }

    /// Asks for room for the pre-delay.
    pub fn ask_line(&self) {
        self.wants_line.store(true, Release);
        self.ask();
    }

    /// Asks for a new engine for blocks of this size.
    pub fn ask_plan(&self, block_frames: usize) {
        self.wanted_block_frames.store(block_frames, Release);
        self.ask();
    }

    #[inline]
    pub fn newest(&self) -> u64 {
        self.newest.load(Acquire)
    }

    pub fn take_wishes(&self) -> Wishes {
        Wishes {
            block_frames: Some(self.wanted_block_frames.swap(0, Acquire))
                .filter(|&frames| frames > 0),
            is_fresh: self.wants_fresh.swap(false, Acquire),
            is_whole: self.wants_whole.swap(false, Acquire),
            needs_line: self.wants_line.swap(false, Acquire),
        }
    }

    #[inline]
    pub fn is_whole_coming(&self) -> bool {
        self.is_whole_coming.load(Acquire)
    }

    pub fn set_whole_coming(&self, is_coming: bool) {
        self.is_whole_coming.store(is_coming, Release);
    }

    /// For an activation, which starts in real time with a whole sound.
    pub fn restart(&self) {
        for flag in [&self.is_offline, &self.wants_whole, &self.is_whole_coming] {
            flag.store(false, Release);
        }
        self.wanted_block_frames.store(0, Release);
    }

    pub fn set_offline(&self, is_offline: bool) {
        self.is_offline.store(is_offline, Release);
        self.wake_worker();
    }

    pub fn set_awaited(&self, request: u64) {
        self.awaited.store(request, Release);
        self.wake_worker();
    }

    /// Whether the audio thread waits for a later answer than this.
    pub fn is_awaited_after(&self, answered: u64) -> bool {
        self.awaited.load(Acquire) > answered
    }

    /// Whether the worker is to answer, after this answer.
    pub fn is_due_after(&self, answered: u64) -> bool {
        self.is_awaited_after(answered) || !self.is_offline.load(Acquire)
    }

    pub fn set_played(&self, request: u64) {
        self.played.store(request, Relaxed);
    }

    pub fn is_unplayed(&self) -> bool {
        self.newest() != self.played.load(Relaxed)
    }
}
