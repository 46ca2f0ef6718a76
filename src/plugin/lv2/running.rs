//! One LV2 instance, and its calls on the audio thread and on the worker's.

use std::cell::UnsafeCell;
use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam_utils::atomic::AtomicCell;
use lv2_sys::{LV2_WORKER__schedule, LV2_Worker_Schedule};

use super::atom::{self, Atom, HEADER_BYTES};
use super::controls::{ControlPorts, Outcome, PRESET_SECONDS};
use super::features::{Features, Urids};
use super::ports::{self, Layout, Port};
use super::properties;
use crate::effect::{PARAM_COUNT, Param};
use crate::plugin::audio::{Block, Change, HostBus, host_slice};
use crate::plugin::buses::{MONO, STEREO};
use crate::plugin::instance::Instance;

/// Room for the events that tell of all properties, with two paths as long as Linux allows.
pub(super) const NOTIFY_BYTES: usize = 8704;
const ASSUMED_BLOCK_FRAMES: f64 = 512.0;
/// An atom of no type, which has the worker only describe the properties.
const DESCRIBE: [u8; HEADER_BYTES] = [0; HEADER_BYTES];

/// The part that the window shares, and may outlive the instance with.
pub(super) struct Shared {
    pub instance: Arc<Instance>,
    /// Whether the host has yet to hear that something other than a port needs saving.
    pub is_changed: AtomicBool,
    #[cfg(feature = "editor")]
    pub edits: Arc<crate::plugin::edits::Edits>,
}

pub(super) struct Plugin {
    pub shared: Arc<Shared>,
    pub urids: Urids,
    pub layout: &'static Layout,
    rate: f64,
    worker: Option<LV2_Worker_Schedule>,
    /// What has become of the last state, until a block has taken note.
    outcome: AtomicCell<Option<Outcome>>,
    /// Only calls that LV2 never makes at the same time as `run` touch it.
    running: UnsafeCell<Running>,
}

/// How far a start has come. The ports cannot be read before the first block, so the kernel that was
/// built on activation may have another shape, and be louder.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    Unread,
    /// The input is held back until the kernel for the ports has been built.
    Building,
    Playing,
}

struct Running {
    control: *const u8,
    notify: *mut u8,
    latency: *mut f32,
    free_wheeling: *const f32,
    /// The input, the sidechain and the output.
    audio: [[*mut f32; 2]; 3],
    params: ControlPorts,
    start: Start,
    /// The responses' id and Protect, as the host was last told of them.
    told: Option<(u64, f32)>,
    /// Events for the next block's notify port. It never grows past its capacity.
    outbox: Vec<u8>,
}

impl Plugin {
    pub fn new(layout: &'static Layout, rate: f64, features: Features) -> Option<Self> {
        let (urids, instance) = (Urids::new(features)?, Instance::new());
        let speakers = |count| if count == 1 { MONO } else { STEREO };
        let frames = [urids.usual_frames, urids.most_frames]
            .into_iter()
            .find_map(|key| features.option(&urids, key).filter(|&frames| frames >= 1.0));
        let is_served = instance
            .arrange(&[speakers(layout.inputs); 2], &[speakers(layout.outputs)])
            && instance.set_stream(rate, frames.unwrap_or(ASSUMED_BLOCK_FRAMES) as usize);
        is_served.then(|| Self {
            shared: Arc::new(Shared {
                instance,
                is_changed: AtomicBool::new(false),
                #[cfg(feature = "editor")]
                edits: crate::plugin::edits::Edits::new(),
            }),
            urids,
            layout,
            rate,
            outcome: AtomicCell::new(None),
            // SAFETY: that is the feature's type.
            worker: unsafe { features.get(LV2_WORKER__schedule) },
            running: UnsafeCell::new(Running {
                control: null_mut(),
                notify: null_mut(),
                latency: null_mut(),
                free_wheeling: null_mut(),
                audio: [[null_mut(); 2]; 3],
                params: ControlPorts::new(),
                start: Start::Unread,
                told: None,
                outbox: Vec::with_capacity(NOTIFY_BYTES),
            }),
        })
    }

    /// # Safety
    ///
    /// No other call that takes [`Running`] may be under way.
    pub unsafe fn connect(&self, index: u32, data: *mut c_void) {
        // SAFETY: the caller has promised it.
        let own = unsafe { &mut *self.running.get() };
        match self.layout.ports().nth(index as usize) {
            Some(Port::Control) => own.control = data.cast(),
            Some(Port::Notify) => own.notify = data.cast(),
            Some(Port::Latency) => own.latency = data.cast(),
            Some(Port::FreeWheeling) => own.free_wheeling = data.cast(),
            Some(Port::Input(channel)) => own.audio[0][channel] = data.cast(),
            Some(Port::Sidechain(channel)) => own.audio[1][channel] = data.cast(),
            Some(Port::Output(channel)) => own.audio[2][channel] = data.cast(),
            Some(Port::Param(param)) => own.params.ports[param as usize] = data.cast(),
            None => {}
        }
    }

    /// # Safety
    ///
    /// As for [`Self::connect`].
    pub unsafe fn activate(&self) {
        // SAFETY: the caller has promised it.
        unsafe { (*self.running.get()).start = Start::Unread };
        self.shared.instance.activate();
    }

    /// It may be called during a block, as Ardour does for a preset.
    pub fn note_state(&self, outcome: Outcome) {
        const { assert!(AtomicCell::<Option<Outcome>>::is_lock_free()) };
        self.outcome.store(Some(outcome));
    }

    /// Returns whether the host has taken the job.
    fn schedule(&self, job: &[u8]) -> bool {
        let Some(LV2_Worker_Schedule { handle, schedule_work: Some(schedule) }) = self.worker
        else {
            return false;
        };
        // SAFETY: only `run` gets here, and the host copies the bytes.
        unsafe { schedule(handle, job.len() as u32, job.as_ptr().cast()) == 0 }
    }

    fn is_held(&self, _param: Param) -> bool {
        #[cfg(feature = "editor")]
        return self.shared.edits.is_held(_param);
        #[cfg(not(feature = "editor"))]
        return false;
    }

    /// # Safety
    ///
    /// As for [`Self::connect`], and each port must be null or lead to what its type says, for so many frames.
    pub unsafe fn run(&self, frames: usize) {
        // SAFETY: the caller has promised it. A host that free-wheels may call the worker from inside
        // `schedule`, so no borrow of `Running` lasts through that.
        unsafe {
            let tempo = self.read_messages((*self.running.get()).control);
            let own = &mut *self.running.get();
            self.play(own, frames, tempo);
            own.latency
                .as_mut()
                .into_iter()
                .for_each(|port| *port = self.shared.instance.read_latency() as f32);
            own.send(self.urids.sequence);

            let controls = self.shared.instance.params().controls();
            let now = Some((controls.responses_id(), controls.get(Param::Protect)));
            if (own.told != now || self.shared.is_changed.load(Ordering::Relaxed))
                && self.schedule(&DESCRIBE)
            {
                (*self.running.get()).told = now;
            }
        }
    }

    /// Hands the host's requests to the worker, and returns the newest tempo.
    ///
    /// # Safety
    ///
    /// `port` must be null or lead to an atom.
    unsafe fn read_messages(&self, port: *const u8) -> Option<f64> {
        // SAFETY: an atom's first word is the size of its body.
        let bytes = unsafe {
            host_slice(port, HEADER_BYTES + atom::word(host_slice(port, HEADER_BYTES), 0)? as usize)
        };
        let (urids, mut tempo) = (&self.urids, None);
        for (bytes, message) in Atom::read(bytes).filter(|own| own.kind == urids.sequence)?.events()
        {
            match urids.class(message) {
                Some(class) if class == urids.set || class == urids.get => _ = self.schedule(bytes),
                Some(class) if class == urids.position => {
                    tempo = message.get(urids.tempo).and_then(|own| urids.number(own)).or(tempo)
                }
                _ => {}
            }
        }
        tempo
    }

    /// # Safety
    ///
    /// As for [`Self::run`].
    unsafe fn play(&self, own: &mut Running, frames: usize, tempo: Option<f64>) {
        let instance = &self.shared.instance;
        let params = instance.params();
        // SAFETY: the caller has promised it.
        let is_offline = unsafe { own.free_wheeling.as_ref() }.is_some_and(|&value| value > 0.0);
        if let Some(outcome) = self.outcome.take() {
            // Before the first block, and in a bounce, the host has written the ports by now.
            let is_whole =
                outcome == Outcome::Restored && (own.start == Start::Unread || is_offline);
            let seconds = if is_whole { 0.0 } else { PRESET_SECONDS };
            own.params.expect_preset(outcome, (seconds * self.rate) as usize);
        }
        if own.start == Start::Building
            && (is_offline || params.controls().settled_build().is_some())
        {
            own.start = Start::Playing;
        }
        let moves = match own.start {
            Start::Building => [None; PARAM_COUNT],
            // SAFETY: the caller has promised it.
            _ => unsafe { own.params.read(params, frames, |param| self.is_held(param)) },
        };
        if own.start == Start::Unread {
            let is_reshaped =
                ports::params().any(|param| param.is_shape() && moves[param as usize].is_some());
            own.start = if is_reshaped && !is_offline && params.controls().is_loaded() {
                Start::Building
            } else {
                Start::Playing
            };
        }
        let inputs = if own.start == Start::Building { 0 } else { self.layout.inputs };
        let bus = |index: usize, count| {
            // SAFETY: a layout has two channels at most.
            unsafe { HostBus::new(own.audio[index].as_ptr(), count) }
        };
        // SAFETY: the caller has promised the samples, and LV2's buffers are the same or apart.
        let block = unsafe {
            Block::new([bus(0, inputs), bus(1, inputs)], bus(2, self.layout.outputs), frames)
        };
        let tempo = tempo.map(|bpm| (0, Change::Tempo(bpm)));
        instance.process(
            &block,
            is_offline,
            tempo.into_iter().chain(moves.iter().flatten().copied()),
        );
    }

    /// Does a job on the worker's thread, and returns the events that answer it.
    pub fn work(&self, job: &[u8]) -> Vec<u8> {
        let (params, urids) = (self.shared.instance.params(), &self.urids);
        let message = Atom::read(job).filter(|&own| urids.class(own) == Some(urids.set));
        let is_set = message.is_some_and(|message| properties::set(params, urids, message));
        let mut events = properties::describe(params, urids);
        if self.shared.is_changed.swap(false, Ordering::Relaxed) || is_set {
            events.extend(atom::event(urids.object, urids.state_changed, &[]));
        }
        events
    }

    /// Keeps the worker's answer for the next block.
    ///
    /// # Safety
    ///
    /// As for [`Self::connect`].
    pub unsafe fn take_answer(&self, events: &[u8]) {
        // SAFETY: the caller has promised it.
        let outbox = unsafe { &mut (*self.running.get()).outbox };
        if outbox.len() + events.len() > outbox.capacity() {
            outbox.clear();
        }
        outbox.extend(events.iter().filter(|_| events.len() <= NOTIFY_BYTES));
    }
}

impl Running {
    /// Fills the notify port with the events that wait, if they fit.
    ///
    /// # Safety
    ///
    /// The port must be null, or an atom whose size is the room that follows it.
    unsafe fn send(&mut self, sequence: u32) {
        // SAFETY: the caller has promised it.
        let port = unsafe {
            let Some(room) = atom::word(host_slice(self.notify, HEADER_BYTES), 0) else { return };
            std::slice::from_raw_parts_mut(self.notify, HEADER_BYTES + room as usize)
        };
        let Some((header, room)) = port.split_at_mut_checked(2 * HEADER_BYTES) else { return };
        let len = room.get_mut(..self.outbox.len()).map_or(0, |room| {
            room.copy_from_slice(&self.outbox);
            room.len()
        });
        header.copy_from_slice(
            [(HEADER_BYTES + len) as u32, sequence, 0, 0].map(u32::to_ne_bytes).as_flattened(),
        );
        self.outbox.clear();
    }
}
