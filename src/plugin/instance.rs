//! One instance as each format sees it: its life, its buses, and what it reports.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};

use super::audio::{Audio, Block, Change};
use super::buses::{Buses, Speakers};
use super::guarded;
use super::params::HostParams;
use super::system::thread_id;
use crate::effect::denormals::FlushDenormals;
use crate::effect::{Param, Setup, lock};
use crate::ir::ASSUMED_RATE;

/// Both formats take a tail from here on to be endless.
const ENDLESS_FRAMES: usize = i32::MAX as usize;

/// The buses, rate and block size that the host has declared.
#[derive(Clone, PartialEq)]
struct Stream {
    buses: Buses,
    rate: f64,
    max_frames: usize,
}

/// What is known after a block.
#[derive(Clone, Copy)]
pub(super) struct Played {
    /// The length of the tail that is sounding.
    pub tail_frames: usize,
    /// Whether the output was all zeros, and stays so for as long as the input does.
    pub is_silent: bool,
    /// Whether it follows a sidechain, which it must do in silence too.
    pub is_keyed: bool,
}

pub(super) struct Instance {
    params: Arc<HostParams>,
    stream: Mutex<Stream>,
    /// It is made at the first activation. The audio thread only uses `try_lock`, which fails only if
    /// the host activates during a block.
    audio: Mutex<Option<Audio>>,
    is_active: AtomicBool,
    is_offline: AtomicBool,
    main_thread: usize,
    /// The latency that the host was last told, or has read.
    known_latency_frames: AtomicU32,
}

impl Instance {
    /// The calling thread is taken to be the main one.
    pub fn new() -> Arc<Self> {
        let stream =
            Stream { buses: Buses::at_first(), rate: ASSUMED_RATE.into(), max_frames: 512 };
        Arc::new(Self {
            params: Arc::new(HostParams::new()),
            stream: Mutex::new(stream),
            audio: Mutex::new(None),
            is_active: AtomicBool::new(false),
            is_offline: AtomicBool::new(false),
            main_thread: thread_id(),
            known_latency_frames: AtomicU32::new(0),
        })
    }

    pub fn params(&self) -> &Arc<HostParams> {
        &self.params
    }

    pub fn is_main_thread(&self) -> bool {
        thread_id() == self.main_thread
    }

    pub fn is_active(&self) -> bool {
        self.is_active.load(Ordering::Acquire)
    }

    pub fn buses(&self) -> Buses {
        lock(&self.stream).buses.clone()
    }

    /// Returns whether the buses now have these speakers.
    pub fn arrange(&self, inputs: &[Speakers], outputs: &[Speakers]) -> bool {
        self.set_buses(self.buses().arranged(inputs, outputs))
    }

    /// Takes the buses, or logs why not. They cannot change while it is active.
    pub fn set_buses(&self, new: Result<Buses, &str>) -> bool {
        let buses = &mut lock(&self.stream).buses;
        match new {
            Ok(new) if !self.is_active() || new == *buses => *buses = new,
            new => {
                let why = new.err().unwrap_or("they cannot change while it is active");
                nice_plug::nice_warn!("Afterring declines the host's buses: {why}");
                return false;
            }
        }
        true
    }

    /// Returns whether it can play at this rate. If it is active, it does so from now on.
    pub fn set_stream(&self, rate: f64, max_frames: usize) -> bool {
        if !Setup::allows(rate) {
            return false;
        }
        let is_new = {
            let stream = &mut *lock(&self.stream);
            let new = Stream { rate, max_frames, ..stream.clone() };
            std::mem::replace(stream, new) != *stream
        };
        !(is_new && self.is_active()) || self.activate()
    }

    /// Notes whether the host renders offline. That counts from the next block on.
    pub fn set_offline(&self, is_offline: bool) {
        self.is_offline.store(is_offline, Ordering::Relaxed);
    }

    pub fn activate(&self) -> bool {
        let is_ready = self.prepare_effect();
        self.is_active.store(is_ready, Ordering::Release);
        is_ready
    }

    /// Deactivates the instance. The effect is kept, so that activating it again takes no time.
    pub fn deactivate(&self) {
        self.is_active.store(false, Ordering::Release);
    }

    fn prepare_effect(&self) -> bool {
        let Stream { buses, rate, max_frames } = lock(&self.stream).clone();
        guarded(false, || {
            let setup = Setup::on(buses.main(), rate).block_frames(max_frames.max(1));
            match &mut *lock(&self.audio) {
                Some(audio) => audio.activate(setup, buses.main_places()),
                none => *none = Audio::new(&self.params, setup, buses.main_places()).ok(),
            }
            self.params.controls().setup().is_some()
        })
    }

    #[inline]
    fn try_audio(&self) -> Option<MutexGuard<'_, Option<Audio>>> {
        match self.is_active().then(|| self.audio.try_lock())? {
            Ok(audio) => Some(audio),
            Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        }
    }

    /// Silences the tail. It never waits.
    pub fn reset(&self) {
        if let Some(Some(audio)) = self.try_audio().as_deref_mut() {
            audio.effect.reset();
        }
    }

    /// Plays a block. An instance that is not active takes the changes, and gives silence and `None`.
    #[inline]
    pub fn process(
        &self,
        block: &Block,
        is_block_offline: bool,
        changes: impl Iterator<Item = (usize, Change)> + Clone,
    ) -> Option<Played> {
        let mut audio = self.try_audio();
        let Some(Some(audio)) = audio.as_deref_mut() else {
            Change::apply_all(changes, &self.params);
            block.silence(0);
            return None;
        };
        let _flush = FlushDenormals::new();
        audio.effect.set_offline(is_block_offline || self.is_offline.load(Ordering::Relaxed));
        // The effect is built not to panic. If it ever does, one block is lost and not the project.
        let played = guarded(None, || {
            audio.process(block, &self.params, changes);
            let is_silent = audio.effect.is_idle() && block.is_output_zero();
            Some(Played {
                tail_frames: audio.effect.tail_frames(),
                is_silent,
                is_keyed: is_silent && audio.effect.is_keyed(),
            })
        });
        if played.is_none() {
            audio.effect.reset();
            block.silence(0);
        }
        played
    }

    /// The tail for the settings as they are, or an upper bound. It never waits for a build. A
    /// caller that may be the audio thread only learns of a new shape once that has been built.
    pub fn tail_frames(&self) -> u32 {
        let controls = self.params.controls();
        let frames = if self.is_active() && !self.is_main_thread() {
            controls.built_tail_frames()
        } else {
            let Stream { buses, rate, .. } = lock(&self.stream).clone();
            guarded(0, || controls.tail_frames(buses.main(), rate))
        };
        frames.min(ENDLESS_FRAMES - 1) as u32
    }

    /// On the main thread, brings the latency up to date with the settings. That takes a build, unless
    /// Report Latency is off and the latency is already 0.
    pub fn update_latency(&self) {
        let controls = self.params.controls();
        if (controls.get(Param::ReportLatency) != 0.0 || controls.latency_frames() > 0)
            && self.is_main_thread()
        {
            _ = self.is_active() || self.prepare_effect();
            guarded((), || controls.prepare());
        }
    }

    /// The latency, which the host is then taken to know.
    pub fn read_latency(&self) -> u32 {
        let frames = self.params.controls().latency_frames() as u32;
        self.known_latency_frames.store(frames, Ordering::Relaxed);
        frames
    }

    /// Whether the latency is not the one that the host knows.
    #[inline]
    pub fn has_new_latency(&self) -> bool {
        self.params.controls().latency_frames() as u32
            != self.known_latency_frames.load(Ordering::Relaxed)
    }
}
