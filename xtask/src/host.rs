//! A CLAP host on clack-host, with the plugin's main thread and audio thread as two values.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::ffi::CString;
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::PluginLatency;
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::PluginState;
use clack_extensions::tail::PluginTail;
use clack_host::entry::EntryDescriptor;
use clack_host::events::EventFlags;
use clack_host::events::event_types::{ParamValueEvent, TransportEvent, TransportFlags};
use clack_host::extensions::{Extension, PluginExtensionSide};
pub use clack_host::prelude::ClapId;
use clack_host::prelude::*;

use crate::signal::Audio;

/// What the plugin may ask for from any thread.
#[derive(Default)]
pub struct Requests {
    callback: AtomicBool,
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {}
    fn request_process(&self) {}
    fn request_callback(&self) {
        self.callback.store(true, Ordering::Release);
    }
}

impl HostGuiImpl for Requests {
    fn resize_hints_changed(&self) {}
    fn request_resize(&self, _: GuiSize) -> Result<(), HostError> {
        Ok(())
    }
    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn closed(&self, _: bool) {}
}

impl HostHandlers for Requests {
    type Shared<'a> = Self;
    type MainThread<'a> = ();
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Self) {
        builder.register::<HostGui>();
    }
}

/// One instance, on the main thread.
pub struct Host {
    pub(crate) instance: PluginInstance<Requests>,
}

/// An active instance's audio side. It may go to another thread, and never allocates.
pub struct Player {
    processor: StartedPluginAudioProcessor<Requests>,
    tail: PluginTail,
    ports: [AudioPorts; 2],
    inputs: Audio,
    events: EventBuffer,
    /// What the plugin has told the host.
    pub told: EventBuffer,
    /// The transport's tempo, if there is a transport.
    pub bpm: Option<f64>,
}

/// A parameter as the host sees it.
#[derive(Clone, Debug)]
pub struct HostParam {
    /// What automation lanes refer to.
    pub id: ClapId,
    /// What the user reads.
    pub name: String,
    /// The highest value; the lowest is 0.
    pub max: f64,
    /// The value that it starts with.
    pub default: f64,
}

impl Host {
    /// Loads a `.clap` bundle or a plain library.
    pub fn open(path: &Path) -> Result<Self> {
        let library =
            if path.is_dir() { path.join("Contents/MacOS/Afterring") } else { path.to_owned() };
        // SAFETY: the library is our own plugin.
        let entry = unsafe { PluginEntry::load(&library) };
        let entry = entry.with_context(|| format!("cannot load {}", path.display()))?;
        // As in most hosts, the library stays loaded.
        std::mem::forget(entry.clone());
        Self::new(&entry)
    }

    /// For a test or a benchmark: the bundle that `AFTERRING_CLAP` names, else the library that
    /// was built with it.
    pub fn built() -> Result<Self> {
        let beside =
            std::env::current_exe()?.with_file_name(format!("{DLL_PREFIX}afterring{DLL_SUFFIX}"));
        Self::open(&std::env::var_os("AFTERRING_CLAP").map_or(beside, Into::into))
    }

    /// The plugin as linked into the calling program, whose allocator then sees it.
    #[inline]
    pub fn linked() -> Result<Self> {
        unsafe extern "C" {
            safe static clap_entry: EntryDescriptor;
        }
        static ENTRY: OnceLock<PluginEntry> = OnceLock::new();
        Self::new(ENTRY.get_or_init(|| {
            // The plugin sets a panic hook, which would hide a failing test's message.
            let hook = std::panic::take_hook();
            // SAFETY: it is our own entry, which needs no path.
            let entry = unsafe { PluginEntry::load_from_raw(&clap_entry, c"afterring") };
            std::panic::set_hook(hook);
            entry.expect("it initialises")
        }))
    }

    fn new(entry: &PluginEntry) -> Result<Self> {
        let factory = entry.get_plugin_factory().context("no plugin factory")?;
        let id = factory
            .plugin_descriptors()
            .next()
            .and_then(|plugin| plugin.id())
            .context("no plugin")?;
        let info = HostInfo::new("xtask", "Afterring", "", "1")?;
        Ok(Self {
            instance: PluginInstance::new(|_| Requests::default(), |_| (), entry, id, &info)?,
        })
    }

    pub(crate) fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(&mut self) -> E {
        self.instance.plugin_handle().get_extension().expect("the plugin has this extension")
    }

    /// Gives the plugin the main thread, if it has asked for it.
    pub fn idle(&mut self) {
        if self
            .instance
            .access_shared_handler(|requests| requests.callback.swap(false, Ordering::Acquire))
        {
            self.instance.call_on_main_thread_callback();
        }
    }

    /// Loads a state. Returns whether the plugin took it.
    pub fn load(&mut self, mut state: &[u8]) -> bool {
        self.extension::<PluginState>().load(&self.instance.plugin_handle(), &mut state).is_ok()
    }

    /// The plugin's state.
    pub fn save(&mut self) -> Vec<u8> {
        let mut state = Vec::new();
        self.extension::<PluginState>()
            .save(&self.instance.plugin_handle(), &mut state)
            .expect("it saves");
        state
    }

    /// The latency that it reports, in frames.
    pub fn latency(&mut self) -> u32 {
        self.extension::<PluginLatency>().get(&self.instance.plugin_handle())
    }

    /// All parameters.
    pub fn params(&mut self) -> Vec<HostParam> {
        let (params, plugin) = (self.extension::<PluginParams>(), self.instance.plugin_handle());
        let param = |index| {
            let mut buffer = ParamInfoBuffer::new();
            let info = params.get_info(&plugin, index, &mut buffer)?;
            let name = String::from_utf8_lossy(info.name).into_owned();
            Some(HostParam { id: info.id, name, max: info.max_value, default: info.default_value })
        };
        (0..params.count(&plugin)).filter_map(param).collect()
    }

    /// The parameter of this name.
    pub fn param(&mut self, name: &str) -> HostParam {
        self.params()
            .into_iter()
            .find(|param| param.name == name)
            .expect("there is such a parameter")
    }

    /// The parameter and the value that set `name` to `text`.
    pub fn change(&mut self, name: &str, text: &str) -> (ClapId, f64) {
        let (id, text) = (self.param(name).id, CString::new(text).expect("it has no NUL"));
        let value = self.extension::<PluginParams>().text_to_value(
            &self.instance.plugin_handle(),
            id,
            &text,
        );
        (id, value.expect("the text is understood"))
    }

    /// The text for a value.
    pub fn text_of(&mut self, id: ClapId, value: f64) -> String {
        let (params, mut buffer) = (self.extension::<PluginParams>(), [0; 64]);
        let text = params.value_to_text(&self.instance.plugin_handle(), id, value, &mut buffer);
        String::from_utf8_lossy(text.expect("every value has a text")).into_owned()
    }

    /// A parameter's value now, as text.
    pub fn text(&mut self, name: &str) -> String {
        let id = self.param(name).id;
        let value = self.extension::<PluginParams>().get_value(&self.instance.plugin_handle(), id);
        self.text_of(id, value.expect("it has a value"))
    }

    /// Activates it in stereo, for real time.
    pub fn start(&mut self, rate: f64, max_frames: usize) -> Player {
        self.start_with((2, 2), rate, max_frames, false)
    }

    /// Activates it on a bus of so many inputs and outputs.
    pub fn start_with(
        &mut self,
        bus: (u32, u32),
        rate: f64,
        max_frames: usize,
        offline: bool,
    ) -> Player {
        let (configs, render) =
            (self.extension::<PluginAudioPortsConfig>(), self.extension::<PluginRender>());
        let (tail, plugin) = (self.extension(), self.instance.plugin_handle());
        let fitting = |index| {
            let mut buffer = AudioPortsConfigBuffer::new();
            let config = configs.get(&plugin, index, &mut buffer)?;
            ((config.main_input?.channel_count, config.main_output?.channel_count) == bus)
                .then_some(config.id)
        };
        let config = (0..configs.count(&plugin)).find_map(fitting).expect("there is such a bus");
        configs.select(&plugin, config).expect("the bus is taken");
        let mode = if offline { RenderMode::Offline } else { RenderMode::Realtime };
        render.set(&plugin, mode).expect("the mode is taken");
        let config = PluginAudioConfiguration {
            sample_rate: rate,
            min_frames_count: 1,
            max_frames_count: max_frames as u32,
        };
        let stopped = self.instance.activate(|_, _| (), config).expect("it activates");
        Player {
            processor: stopped.start_processing().expect("it starts"),
            tail,
            ports: [bus.0, bus.1].map(|channels| AudioPorts::with_capacity(channels as usize, 1)),
            inputs: vec![vec![0.0; max_frames]; bus.0 as usize],
            events: event_buffer(),
            told: event_buffer(),
            bpm: None,
        }
    }

    /// Deactivates it.
    pub fn stop(&mut self, player: Player) {
        self.instance.deactivate(player.processor.stop_processing());
    }
}

impl Player {
    /// Automates a parameter, `frame` frames into the next block.
    pub fn automate(&mut self, frame: usize, (id, value): (ClapId, f64)) {
        self.events.push(&ParamValueEvent::new(frame as u32, id, Pckn::match_all(), value));
    }

    /// Processes `part` of the channels as one block, in place.
    pub fn process(&mut self, audio: &mut [Vec<f32>], part: Range<usize>) {
        let frames = part.len();
        for (copy, channel) in self.inputs.iter_mut().zip(&*audio) {
            copy[..frames].copy_from_slice(&channel[part.clone()]);
        }
        let [input_ports, output_ports] = &mut self.ports;
        let inputs =
            self.inputs.iter_mut().map(|channel| InputChannel::variable(&mut channel[..frames]));
        let inputs =
            AudioPortBuffer { latency: 0, channels: AudioPortBufferType::f32_input_only(inputs) };
        let outputs = audio.iter_mut().map(|channel| &mut channel[part.clone()]);
        let outputs =
            AudioPortBuffer { latency: 0, channels: AudioPortBufferType::f32_output_only(outputs) };
        self.processor
            .process(
                &input_ports.with_input_buffers([inputs]),
                &mut output_ports.with_output_buffers([outputs]),
                &self.events.as_input(),
                &mut self.told.as_output(),
                None,
                self.bpm.map(transport).as_ref(),
            )
            .expect("it processes");
        self.events.clear();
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

    /// Tells it to forget its tail.
    pub fn reset(&mut self) {
        self.processor.reset();
    }

    /// The tail that it reports, in frames.
    pub fn tail(&mut self) -> usize {
        self.tail.get(&self.processor.plugin_handle()).to_raw() as usize
    }
}

/// A [`Player`] holds two, with so much room that they never grow in a block.
pub fn event_buffer() -> EventBuffer {
    EventBuffer::with_capacity(1024)
}

fn transport(tempo: f64) -> TransportEvent {
    TransportEvent {
        header: EventHeader::new_core(0, EventFlags::empty()),
        flags: TransportFlags::HAS_TEMPO,
        song_pos_beats: Default::default(),
        song_pos_seconds: Default::default(),
        tempo,
        tempo_inc: 0.0,
        loop_start_beats: Default::default(),
        loop_end_beats: Default::default(),
        loop_start_seconds: Default::default(),
        loop_end_seconds: Default::default(),
        bar_start: Default::default(),
        bar_number: 0,
        time_signature_numerator: 4,
        time_signature_denominator: 4,
    }
}
