//! A host for either format, with the plugin's main thread and audio thread as two values.
//!
//! Both are spoken to in CLAP's terms: a state has its length in front, and a switch's or a
//! choice's value is its index.

pub mod clap;
mod clap_services;
mod library;
pub mod vst3;

use std::any::Any;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::ThreadId;

use anyhow::Result;

pub use self::library::{Format, Library};
use crate::signal::Audio;

/// A parameter's id, and a value for it.
pub type Change = (u32, f64);

/// The scale of a host that gives the editor none.
pub const NO_SCALE: f64 = 0.0;
/// The name of the track that every instance is on.
const TRACK: &str = "Lead vocal";

/// Width and height in pixels.
pub type Size = (u32, u32);

/// A parameter as the host sees it.
#[derive(Clone, Debug, PartialEq)]
pub struct HostParam {
    /// What automation lanes refer to.
    pub id: u32,
    /// What the user reads.
    pub name: String,
    /// The highest value; the lowest is 0.
    pub max: f64,
    /// The value that it starts with.
    pub default: f64,
}

/// Something that a plugin tells its host.
#[derive(Clone, Copy, Debug)]
pub enum Notice {
    /// A gesture is complete.
    Gesture,
    /// The project needs saving.
    Dirty,
    /// The latency has changed.
    Latency,
    /// The tail has changed.
    Tail,
    /// It wants to be activated again.
    Restart,
    /// The editor wants another size.
    Resize,
    /// The parameters have new values.
    Values,
    /// It made a call on the wrong thread or an edit outside a gesture, or took sound for silence.
    Misconduct,
}

/// What the plugin has told the host, and what the host answers when it asks.
pub struct Told {
    /// Whether a CLAP host says that the track is a return.
    pub is_on_return_track: AtomicBool,
    /// Whether a CLAP host leaves it to the plugin to show its menus.
    pub only_lists_menus: AtomicBool,
    counts: [AtomicU32; 8],
    said: Mutex<Vec<String>>,
    main_thread: ThreadId,
}

impl Told {
    fn new() -> Arc<Self> {
        let (is_on_return_track, only_lists_menus, counts, said) = Default::default();
        Arc::new(Self {
            is_on_return_track,
            only_lists_menus,
            counts,
            said,
            main_thread: std::thread::current().id(),
        })
    }

    /// The rarer calls since the last time, in words.
    pub fn take_said(&self) -> Vec<String> {
        std::mem::take(&mut self.said.lock().expect("nothing panics under it"))
    }

    fn say(&self, call: String) {
        self.demand_main_thread();
        self.said.lock().expect("nothing panics under it").push(call);
    }

    /// How often so far.
    pub fn count(&self, notice: Notice) -> u32 {
        self.counts[notice as usize].load(Ordering::Acquire)
    }

    fn note(&self, notice: Notice) {
        self.counts[notice as usize].fetch_add(1, Ordering::Release);
    }

    fn demand(&self, is_proper: bool) {
        if !is_proper {
            self.note(Notice::Misconduct);
        }
    }

    fn demand_main_thread(&self) {
        self.demand(std::thread::current().id() == self.main_thread);
    }
}

/// What differs between the formats on the main thread.
pub trait Plugin: Any {
    /// Gives the plugin the main thread, if it has asked for it.
    fn idle(&mut self);
    /// Loads a state. Returns whether the plugin took it.
    fn load(&mut self, state: &[u8]) -> bool;
    /// The plugin's state.
    fn save(&mut self) -> Vec<u8>;
    /// [`Self::load`], saying that it is a preset.
    fn load_preset(&mut self, state: &[u8]) -> bool;
    /// [`Self::save`], saying that it is for a preset.
    fn save_preset(&mut self) -> Vec<u8>;
    /// Tells it of its track.
    fn tell_of_track(&mut self);
    /// The latency that it reports, in frames.
    fn latency(&mut self) -> u32;
    /// The tail that it reports, in frames.
    fn tail(&mut self) -> usize;
    /// All parameters.
    fn params(&mut self) -> Vec<HostParam>;
    /// A parameter's value now.
    fn value(&mut self, id: u32) -> f64;
    /// Sets a parameter with no block. In CLAP the plugin must not be active.
    fn set(&mut self, change: Change);
    /// The text for a value.
    fn text_of(&mut self, id: u32, value: f64) -> String;
    /// The value for a text.
    fn value_of(&mut self, id: u32, text: &str) -> Option<f64>;
    /// Says whether it renders offline, with no new activation.
    fn set_offline(&mut self, is_offline: bool);
    /// Activates it on a bus of so many inputs and outputs.
    fn activate(&mut self, bus: (u32, u32), rate: f64, max_frames: usize) -> Box<dyn Processor>;
    /// Takes back what [`Self::activate`] gave.
    fn deactivate(&mut self, processor: Box<dyn Processor>);
    /// Makes the editor at a scale, and returns its size.
    fn create_editor(&mut self, scale: f64) -> Result<Size>;
    /// Puts the editor into a window of the system's, which must outlive it.
    fn attach_editor(&mut self, parent: usize) -> Result<()>;
    /// Shows the editor, where that is a step of its own.
    fn show_editor(&mut self) -> Result<()>;
    /// The allowed size that is nearest to `size`.
    fn nearest_editor_size(&mut self, size: Size) -> Result<Size>;
    /// Gives the editor a size.
    fn resize_editor(&mut self, size: Size) -> Result<()>;
    /// Ends the editor.
    fn close_editor(&mut self);
}

/// The addresses of a sidechain's channels, as numbers, so that they may go to another thread.
#[derive(Default)]
struct Sidechain(Vec<usize>);

impl Sidechain {
    fn new(channels: &[*mut f32]) -> Self {
        Self(channels.iter().map(|channel| channel.expose_provenance()).collect())
    }

    fn channels<'a>(&self, room: &'a mut [*mut f32; 64]) -> &'a mut [*mut f32] {
        for (to, &at) in room.iter_mut().zip(&self.0) {
            *to = std::ptr::with_exposed_provenance_mut(at);
        }
        &mut room[..self.0.len()]
    }
}

/// Whether each channel whose bit is in `mask` holds only zeros.
///
/// # Safety
///
/// Each channel must be null or have that many frames.
unsafe fn are_silent(channels: &[*mut f32], mask: u64, frames: usize) -> bool {
    let flagged = channels
        .iter()
        .enumerate()
        .filter(|(index, channel)| mask >> index & 1 == 1 && !channel.is_null());
    // SAFETY: the caller has promised it.
    flagged
        .flat_map(|(_, &channel)| unsafe { std::slice::from_raw_parts(channel, frames) })
        .all(|&sample| sample == 0.0)
}

/// What differs between the formats on the audio thread.
pub trait Processor: Any + Send {
    /// Adds a point of automation to the next block. Points must come in order.
    fn automate(&mut self, frame: usize, change: Change);
    /// Gives the blocks from now on a second input bus with these channels, or none. They count
    /// among those that [`Self::process`] is given.
    fn connect_sidechain(&mut self, channels: &[*mut f32]);
    /// Plays a block of so many frames from the inputs to the outputs.
    ///
    /// # Safety
    ///
    /// Each channel must be null or have that many frames.
    unsafe fn process(
        &mut self,
        inputs: &mut [*mut f32],
        outputs: &mut [*mut f32],
        frames: usize,
        bpm: Option<f64>,
    );
    /// Whether it flagged the last block as silent, and in CLAP asked to sleep.
    fn is_silent(&self) -> bool;
    /// Tells it to forget its tail.
    fn reset(&mut self);
    /// The tail that it reports, in frames.
    fn tail(&mut self) -> usize;
}

/// One instance, on the main thread. It has all the methods of [`Plugin`].
pub struct Host {
    plugin: Box<dyn Plugin>,
    /// What the plugin has told the host.
    pub told: Arc<Told>,
    /// It is dropped after the plugin.
    _library: Library,
}

impl std::ops::Deref for Host {
    type Target = dyn Plugin;

    fn deref(&self) -> &dyn Plugin {
        &*self.plugin
    }
}

impl std::ops::DerefMut for Host {
    fn deref_mut(&mut self) -> &mut dyn Plugin {
        &mut *self.plugin
    }
}

impl Host {
    /// An instance from a `.clap` bundle. As in most hosts, the library stays loaded.
    pub fn open(path: &Path) -> Result<Self> {
        Library::open(Format::Clap, path)?.kept().instance()
    }

    /// An instance of [`Library::built`], which stays loaded.
    pub fn built(format: Format) -> Result<Self> {
        Library::built(format)?.kept().instance()
    }

    /// An instance of [`Library::linked`].
    #[inline]
    pub fn linked(format: Format) -> Result<Self> {
        Library::linked(format).instance()
    }

    /// The plugin as [`clap::Clap`] or [`vst3::Vst3`], for the calls that only one format has.
    pub fn raw<P: Plugin>(&mut self) -> &mut P {
        (&mut *self.plugin as &mut dyn Any).downcast_mut().expect("it is of that format")
    }

    /// Gives the plugin the main thread, and on Windows its window too.
    pub fn idle(&mut self) {
        #[cfg(windows)]
        crate::window::dispatch_messages();
        self.plugin.idle();
    }

    /// The parameter of this name.
    pub fn param(&mut self, name: &str) -> HostParam {
        self.params()
            .into_iter()
            .find(|param| param.name == name)
            .expect("there is such a parameter")
    }

    /// The parameter and the value that set `name` to `text`.
    pub fn change(&mut self, name: &str, text: &str) -> Change {
        let id = self.param(name).id;
        (id, self.value_of(id, text).expect("the text is understood"))
    }

    /// A parameter's value now, as text.
    pub fn text(&mut self, name: &str) -> String {
        let id = self.param(name).id;
        let value = self.value(id);
        self.text_of(id, value)
    }

    /// Activates it in stereo, for real time.
    pub fn start(&mut self, rate: f64, max_frames: usize) -> Player {
        self.start_with((2, 2), rate, max_frames, false)
    }

    /// Activates it on a bus of so many inputs and outputs. Twelve are 7.1.4, and 9, 16 and 64 are sound fields.
    pub fn start_with(
        &mut self,
        bus: (u32, u32),
        rate: f64,
        max_frames: usize,
        offline: bool,
    ) -> Player {
        self.set_offline(offline);
        Player {
            processor: self.activate(bus, rate, max_frames),
            inputs: vec![vec![0.0; max_frames]; bus.0 as usize],
            outputs: bus.1 as usize,
            bpm: None,
        }
    }

    /// Deactivates it.
    pub fn stop(&mut self, player: Player) {
        self.deactivate(player.processor);
    }
}

/// An active instance's audio side. It may go to another thread, and never allocates. It has all
/// the methods of [`Processor`].
pub struct Player {
    processor: Box<dyn Processor>,
    inputs: Audio,
    outputs: usize,
    /// The transport's tempo, if there is a transport.
    pub bpm: Option<f64>,
}

impl std::ops::Deref for Player {
    type Target = dyn Processor;

    fn deref(&self) -> &dyn Processor {
        &*self.processor
    }
}

impl std::ops::DerefMut for Player {
    fn deref_mut(&mut self) -> &mut dyn Processor {
        &mut *self.processor
    }
}

impl Player {
    /// Processes `part` of the channels as one block, in place.
    pub fn process(&mut self, audio: &mut [Vec<f32>], part: Range<usize>) {
        let [mut inputs, mut outputs] = [[std::ptr::null_mut(); 64]; 2];
        for ((copy, channel), input) in self.inputs.iter_mut().zip(&*audio).zip(&mut inputs) {
            copy[..part.len()].copy_from_slice(&channel[part.clone()]);
            *input = copy.as_mut_ptr();
        }
        for (channel, output) in audio.iter_mut().zip(&mut outputs) {
            *output = channel[part.clone()].as_mut_ptr();
        }
        let (inputs, outputs) =
            (&mut inputs[..self.inputs.len()], &mut outputs[..audio.len().min(self.outputs)]);
        // SAFETY: each channel has been sliced to that many frames.
        unsafe { self.processor.process(inputs, outputs, part.len(), self.bpm) };
    }

    /// Processes all of `audio`, in blocks of the sizes that `block` gives.
    pub fn play(&mut self, mut audio: Audio, mut block: impl FnMut() -> usize) -> Audio {
        let mut done = 0;
        while done < audio[0].len() {
            let part = done..audio[0].len().min(done + block());
            done = part.end;
            self.process(&mut audio, part);
        }
        audio
    }

    /// The processor as [`vst3::Vst3Processor`], for what only that format has.
    pub fn raw<P: Processor>(&mut self) -> &mut P {
        (&mut *self.processor as &mut dyn Any).downcast_mut().expect("it is of that format")
    }
}
