//! A [`Snapshot`] that any thread can change or read without waiting.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicU64, fence};

use atomic_float::AtomicF32;

use crate::effect::params::snapshot::Snapshot;
use crate::effect::params::table::COUNT;
use crate::effect::{Param, Settings};

pub(crate) struct SharedSnapshot {
    values: [AtomicF32; COUNT],
    responses_id: AtomicU64,
    /// It rises after each change, so that the audio thread has only one word to poll.
    revision: AtomicU64,
    /// How many groups of changes have begun, and how many have ended: a seqlock for many writers.
    groups: [AtomicU64; 2],
}

/// While this lives, readers see none of the changes that are made.
#[cfg_attr(not(feature = "plugin"), expect(dead_code, reason = "only a host groups its changes"))]
pub(crate) struct Group<'a>(&'a AtomicU64);

impl Drop for Group<'_> {
    fn drop(&mut self) {
        self.0.fetch_add(1, SeqCst);
    }
}

impl SharedSnapshot {
    pub fn new() -> Self {
        let (responses_id, revision, groups) = Default::default();
        Self { values: Settings::default().0.map(AtomicF32::new), responses_id, revision, groups }
    }

    pub fn get(&self, param: Param) -> f32 {
        self.values[param as usize].load(Relaxed)
    }

    /// Returns the old value. The new one must be in range.
    pub fn set(&self, param: Param, value: f32) -> f32 {
        let old = self.values[param as usize].swap(value, Relaxed);
        self.revision.fetch_add(u64::from(old != value), Release);
        old
    }

    pub fn responses_id(&self) -> u64 {
        self.responses_id.load(Relaxed)
    }

    pub fn set_responses_id(&self, id: u64) {
        self.responses_id.store(id, Relaxed);
        self.revision.fetch_add(1, Release);
    }

    pub fn store(&self, snapshot: &Snapshot) {
        self.values
            .iter()
            .zip(snapshot.settings.0)
            .for_each(|(to, value)| to.store(value, Relaxed));
        self.set_responses_id(snapshot.responses_id);
    }

    #[inline]
    pub fn revision(&self) -> u64 {
        self.revision.load(Acquire)
    }

    #[cfg(feature = "plugin")]
    pub fn group(&self) -> Group<'_> {
        self.groups[0].fetch_add(1, SeqCst);
        fence(Release);
        Group(&self.groups[1])
    }

    pub fn settings(&self) -> Settings {
        Settings(self.values.each_ref().map(|value| value.load(Relaxed)))
    }

    /// The snapshot as it is, even in the middle of a group.
    pub fn peek(&self) -> Snapshot {
        Snapshot { settings: self.settings().effective(), responses_id: self.responses_id() }
    }

    /// The values, unless a group of changes was open while they were read.
    pub fn read(&self) -> Option<Snapshot> {
        let (ended, snapshot) = (self.groups[1].load(SeqCst), self.peek());
        fence(SeqCst);
        (self.groups[0].load(SeqCst) == ended).then_some(snapshot)
    }
}
