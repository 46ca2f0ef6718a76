//! What the two sides of a measurement share.

use std::sync::atomic::Ordering::{AcqRel, Acquire};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32};
use std::sync::{Arc, Mutex};

use atomic_float::AtomicF32;
use rtrb::{Consumer, Producer, RingBuffer};

use crate::effect::lock;

const QUEUED_JOBS: usize = 4;
const HAS_JOB: u8 = 4;

/// A reason for which the main input is not heard. A measurement still records it.
#[derive(Clone, Copy)]
pub(crate) enum Mute {
    /// It may carry a microphone that has been measured with.
    Microphone = 1,
    /// The standalone app's own switch.
    #[cfg(feature = "live")]
    Device = 2,
}

/// What can be changed or learnt while a job plays.
#[derive(Default)]
pub(in crate::effect) struct Remote {
    pub gain: AtomicF32,
    pub is_stopped: AtomicBool,
    /// The two causes for which the audio thread stops it.
    pub is_louder: AtomicBool,
    pub is_interrupted: AtomicBool,
}

pub(in crate::effect) struct Job {
    /// It is played to each speaker in turn, and begins with silence.
    pub signal: Vec<f32>,
    pub speakers: Vec<usize>,
    pub repeats: bool,
    /// Whether the speakers are the effect's inputs. Otherwise they are its outputs, and it is not heard.
    pub is_through: bool,
    /// Protect, as it was when that was decided.
    pub is_protected: bool,
    /// The [`Probe::output`] that its level was set for.
    pub output: u32,
    pub microphones: Vec<usize>,
    pub is_on_sidechain: bool,
    /// It takes a frame of all microphones at a time.
    pub recorded: Producer<f32>,
    pub remote: Arc<Remote>,
}

/// One side's ends of the two queues.
pub(in crate::effect) struct Ends {
    pub outgoing: Producer<Box<Job>>,
    pub incoming: Consumer<Box<Job>>,
}

#[derive(Default)]
pub(crate) struct Probe {
    /// A bit for each [`Mute`], and one for a job that waits. The audio thread has nothing to do while it is 0.
    flags: AtomicU8,
    output: AtomicU32,
    ends: Mutex<Option<Ends>>,
}

impl Probe {
    pub fn mute(&self, why: Mute, is_muted: bool) {
        match is_muted {
            true => self.flags.fetch_or(why as u8, AcqRel),
            false => self.flags.fetch_and(!(why as u8), AcqRel),
        };
    }

    pub fn is_muted(&self, why: Mute) -> bool {
        self.flags.load(Acquire) & why as u8 != 0
    }

    /// A number that changes with the device that plays. A level that suits speakers may hurt in headphones.
    pub fn output(&self) -> u32 {
        self.output.load(Acquire)
    }

    #[cfg(any(feature = "live", test))]
    pub fn note_other_output(&self) {
        self.output.fetch_add(1, AcqRel);
    }

    /// Frees the jobs that have been played.
    pub fn free_jobs(&self) {
        lock(&self.ends).iter_mut().for_each(|ends| while ends.incoming.pop().is_ok() {});
    }

    #[inline]
    pub(in crate::effect) fn is_wanted(&self) -> bool {
        self.flags.load(Acquire) != 0
    }

    pub(in crate::effect) fn is_muted_at_all(&self) -> bool {
        self.flags.load(Acquire) & !HAS_JOB != 0
    }

    /// Makes the queues for a new activation, and returns the audio thread's ends.
    pub(in crate::effect) fn connect(&self) -> Ends {
        // All that can be on their way fit into the queue back.
        let [(to_audio, from_window), (to_window, from_audio)] =
            [QUEUED_JOBS, QUEUED_JOBS + 2].map(RingBuffer::new);
        *lock(&self.ends) = Some(Ends { outgoing: to_audio, incoming: from_audio });
        Ends { outgoing: to_window, incoming: from_window }
    }

    /// Returns whether there was room, which there is unless no block has come for the last ones.
    pub(in crate::effect) fn send(&self, job: Job) -> bool {
        self.free_jobs();
        let is_sent =
            lock(&self.ends).as_mut().is_some_and(|ends| ends.outgoing.push(Box::new(job)).is_ok());
        self.flags.fetch_or(HAS_JOB, AcqRel);
        is_sent
    }

    /// The audio thread says this before it looks for jobs.
    pub(in crate::effect) fn note_looking(&self) {
        self.flags.fetch_and(!HAS_JOB, AcqRel);
    }
}
