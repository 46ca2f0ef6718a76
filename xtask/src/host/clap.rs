//! The CLAP host, on clack-host.

use std::any::Any;
use std::ffi::{CStr, CString};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use clack_extensions::audio_ports::{AudioPortInfoBuffer, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::gui::{self, GuiApiType, GuiSize, HostGui, HostGuiImpl, PluginGui};
use clack_extensions::latency::{HostLatency, HostLatencyImpl, PluginLatency};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::render::{PluginRender, RenderMode};
use clack_extensions::state::{HostState, HostStateImpl, PluginState};
use clack_extensions::tail::{HostTail, HostTailImpl, PluginTail};
use clack_host::events::event_types::{ParamModEvent, ParamValueEvent};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::extensions::{Extension, PluginExtensionSide};
use clack_host::prelude::*;
use clack_host::stream::{InputStream, OutputStream};
pub use clap_sys as sys;
use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::events::{CLAP_TRANSPORT_HAS_TEMPO, clap_event_transport};
use clap_sys::ext::{preset_load, state_context, track_info};
use clap_sys::factory::preset_discovery::CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{CLAP_PROCESS_ERROR, CLAP_PROCESS_SLEEP, clap_process};

use super::{Change, HostParam, Notice, Plugin, Processor, Sidechain, Size, Told, are_silent};

/// What the plugin may call, on any of its threads.
#[derive(Clone)]
pub(super) struct Listener {
    pub told: Arc<Told>,
    wants_callback: Arc<AtomicBool>,
}

impl SharedHandler<'_> for Listener {
    fn request_restart(&self) {
        self.told.note(Notice::Restart);
    }
    fn request_process(&self) {}
    fn request_callback(&self) {
        self.wants_callback.store(true, Ordering::Release);
    }
}

impl MainThreadHandler<'_> for Listener {}

impl AudioProcessorHandler<'_> for Listener {}

impl HostGuiImpl for Listener {
    fn resize_hints_changed(&self) {}
    fn request_resize(&self, _: GuiSize) -> Result<(), HostError> {
        self.told.note(Notice::Resize);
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

impl HostStateImpl for Listener {
    fn mark_dirty(&self) {
        self.told.demand_main_thread();
        self.told.note(Notice::Dirty);
    }
}

impl HostLatencyImpl for Listener {
    fn changed(&self) {
        self.told.demand_main_thread();
        self.told.note(Notice::Latency);
    }
}

impl HostTailImpl for Listener {
    fn changed(&mut self) {
        self.told.note(Notice::Tail);
    }
}

impl HostHandlers for Listener {
    type Shared<'a> = Self;
    type MainThread<'a> = Self;
    type AudioProcessor<'a> = Self;

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Self) {
        builder
            .register::<HostGui>()
            .register::<HostState>()
            .register::<HostLatency>()
            .register::<HostTail>();
        super::clap_services::register(builder);
    }
}

/// A CLAP instance.
pub struct Clap(PluginInstance<Listener>);

impl Clap {
    pub(super) fn new(entry: &PluginEntry, told: Arc<Told>) -> Result<Self> {
        let factory = entry.get_plugin_factory().context("no plugin factory")?;
        let id = factory
            .plugin_descriptors()
            .next()
            .and_then(|plugin| plugin.id())
            .context("no plugin")?;
        let info = HostInfo::new("xtask", "Afterring", "", "1")?;
        let listener = Listener { told, wants_callback: Arc::default() };
        Ok(Self(PluginInstance::<Listener>::new(
            |_| listener,
            |shared| shared.clone(),
            entry,
            id,
            &info,
        )?))
    }

    /// The plugin, for calls that clack-host would not make.
    pub fn pointer(&self) -> *const clap_plugin {
        self.0.raw_instance()
    }

    /// One of the plugin's extensions, which it must have.
    ///
    /// # Safety
    ///
    /// `T` must be the table that `id` names.
    pub unsafe fn table<T: Copy>(&self, id: &CStr) -> T {
        // SAFETY: the plugin is alive.
        let table = unsafe {
            (*self.pointer()).get_extension.expect("it is there")(self.pointer(), id.as_ptr())
                .cast::<T>()
                .as_ref()
        };
        *table.unwrap_or_else(|| panic!("it has no {id:?}"))
    }

    /// Loads a preset from inside the plugin, as the host's browser does.
    pub fn load_factory_sound(&mut self, key: &str) -> bool {
        let key = CString::new(key).expect("it has no 0");
        // SAFETY: the id goes with the table.
        unsafe {
            let load = self
                .table::<preset_load::clap_plugin_preset_load>(preset_load::CLAP_EXT_PRESET_LOAD)
                .from_location;
            load.expect("it is there")(
                self.pointer(),
                CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN,
                std::ptr::null(),
                key.as_ptr(),
            )
        }
    }

    fn state_in_context(&self) -> state_context::clap_plugin_state_context {
        // SAFETY: the id goes with the table.
        unsafe { self.table(state_context::CLAP_EXT_STATE_CONTEXT) }
    }

    fn extension<E: Extension<ExtensionSide = PluginExtensionSide>>(
        &mut self,
    ) -> (E, PluginMainThreadHandle<'_>) {
        let plugin = self.0.plugin_handle();
        (plugin.get_extension().expect("the plugin has this extension"), plugin)
    }
}

fn value_event(frame: usize, (id, value): Change) -> ParamValueEvent {
    ParamValueEvent::new(frame as u32, ClapId::new(id), Pckn::match_all(), value)
}

impl Plugin for Clap {
    fn idle(&mut self) {
        if self.0.access_shared_handler(|listener| {
            listener.wants_callback.swap(false, Ordering::Acquire)
        }) {
            self.0.call_on_main_thread_callback();
        }
    }

    fn load(&mut self, mut state: &[u8]) -> bool {
        let (extension, plugin) = self.extension::<PluginState>();
        extension.load(&plugin, &mut state).is_ok()
    }

    fn save(&mut self) -> Vec<u8> {
        let ((extension, plugin), mut state) = (self.extension::<PluginState>(), Vec::new());
        extension.save(&plugin, &mut state).expect("it saves");
        state
    }

    fn load_preset(&mut self, mut state: &[u8]) -> bool {
        let (load, mut stream) = (
            self.state_in_context().load.expect("it is there"),
            InputStream::from_reader(&mut state),
        );
        // SAFETY: the stream lives through the call.
        unsafe {
            load(self.pointer(), stream.as_raw_mut(), state_context::CLAP_STATE_CONTEXT_FOR_PRESET)
        }
    }

    fn save_preset(&mut self) -> Vec<u8> {
        let (save, mut state) = (self.state_in_context().save.expect("it is there"), Vec::new());
        let mut stream = OutputStream::from_writer(&mut state);
        // SAFETY: the stream lives through the call.
        assert!(unsafe {
            save(self.pointer(), stream.as_raw_mut(), state_context::CLAP_STATE_CONTEXT_FOR_PRESET)
        });
        state
    }

    fn tell_of_track(&mut self) {
        // SAFETY: the id goes with the table.
        unsafe {
            let changed = self
                .table::<track_info::clap_plugin_track_info>(track_info::CLAP_EXT_TRACK_INFO)
                .changed;
            changed.expect("it is there")(self.pointer());
        }
    }

    fn latency(&mut self) -> u32 {
        let (latency, plugin) = self.extension::<PluginLatency>();
        latency.get(&plugin)
    }

    fn tail(&mut self) -> usize {
        // SAFETY: the plugin is alive, and the id goes with the table.
        unsafe {
            let get = self
                .table::<clap_sys::ext::tail::clap_plugin_tail>(clap_sys::ext::tail::CLAP_EXT_TAIL)
                .get;
            get.expect("it is there")(self.pointer()) as usize
        }
    }

    fn params(&mut self) -> Vec<HostParam> {
        let (params, plugin) = self.extension::<PluginParams>();
        let param = |index| {
            let mut buffer = ParamInfoBuffer::new();
            let info = params.get_info(&plugin, index, &mut buffer)?;
            let name = String::from_utf8_lossy(info.name).into_owned();
            Some(HostParam {
                id: info.id.get(),
                name,
                max: info.max_value,
                default: info.default_value,
            })
        };
        (0..params.count(&plugin)).filter_map(param).collect()
    }

    fn value(&mut self, id: u32) -> f64 {
        let (params, plugin) = self.extension::<PluginParams>();
        params.get_value(&plugin, ClapId::new(id)).expect("it has a value")
    }

    fn set(&mut self, change: Change) {
        let params = self.extension::<PluginParams>().0;
        let mut plugin = self.0.inactive_plugin_handle().expect("it is not active");
        let events = [value_event(0, change)];
        params.flush(&mut plugin, &InputEvents::from_buffer(&events), &mut OutputEvents::void());
    }

    fn text_of(&mut self, id: u32, value: f64) -> String {
        let ((params, plugin), mut buffer) = (self.extension::<PluginParams>(), [0; 64]);
        let text = params.value_to_text(&plugin, ClapId::new(id), value, &mut buffer);
        String::from_utf8_lossy(text.expect("every value has a text")).into_owned()
    }

    fn value_of(&mut self, id: u32, text: &str) -> Option<f64> {
        let (params, plugin) = self.extension::<PluginParams>();
        params.text_to_value(&plugin, ClapId::new(id), &CString::new(text).ok()?)
    }

    fn set_offline(&mut self, is_offline: bool) {
        let (render, plugin) = self.extension::<PluginRender>();
        let mode = if is_offline { RenderMode::Offline } else { RenderMode::Realtime };
        render.set(&plugin, mode).expect("the mode is taken");
    }

    fn activate(&mut self, bus: (u32, u32), rate: f64, max_frames: usize) -> Box<dyn Processor> {
        let (tail, (configs, plugin)) =
            (self.extension().0, self.extension::<PluginAudioPortsConfig>());
        let fitting = |index| {
            let mut buffer = AudioPortsConfigBuffer::new();
            let config = configs.get(&plugin, index, &mut buffer)?;
            ((config.main_input?.channel_count, config.main_output?.channel_count) == bus)
                .then_some(config.id)
        };
        // The sound fields come after the beds of the same width.
        let mut all = (0..configs.count(&plugin)).filter_map(fitting);
        let config = if bus.0.max(bus.1) == 16 { all.next_back() } else { all.next() }
            .expect("there is such a bus");
        let (ports, mut buffer) = (
            plugin.get_extension::<PluginAudioPorts>().expect("it has ports"),
            AudioPortInfoBuffer::new(),
        );
        let mut count =
            |is_input| ports.get(&plugin, 0, is_input, &mut buffer).map(|port| port.channel_count);
        // A test may have configured the ports itself.
        if [count(true), count(false)] != [Some(bus.0), Some(bus.1)] {
            configs.select(&plugin, config).expect("the bus is taken");
        }
        let config = PluginAudioConfiguration {
            sample_rate: rate,
            min_frames_count: 1,
            max_frames_count: max_frames as u32,
        };
        let stopped =
            self.0.activate(|listener, _| listener.clone(), config).expect("it activates");
        Box::new(ClapProcessor {
            processor: stopped.start_processing().expect("it starts"),
            tail,
            events: event_buffer(),
            sent: event_buffer(),
            open_gestures: 0,
            is_silent: false,
            sidechain: Sidechain::default(),
        })
    }

    fn deactivate(&mut self, processor: Box<dyn Processor>) {
        let own = (processor as Box<dyn Any>).downcast::<ClapProcessor>().expect("it is CLAP's");
        self.0.deactivate(own.processor.stop_processing());
    }

    fn create_editor(&mut self, scale: f64) -> Result<Size> {
        let (gui, plugin) = self.extension::<PluginGui>();
        let api_type = GuiApiType::default_for_current_platform().context("no windows here")?;
        gui.create(&plugin, gui::GuiConfiguration { api_type, is_floating: false })?;
        gui.set_scale(&plugin, scale)?;
        gui.get_size(&plugin)
            .map(|size| (size.width, size.height))
            .context("the editor has no size")
    }

    fn attach_editor(&mut self, parent: usize) -> Result<()> {
        let (gui, plugin) = self.extension::<PluginGui>();
        // SAFETY: the window outlives the editor.
        Ok(unsafe {
            let api_type = GuiApiType::default_for_current_platform().context("no windows here")?;
            gui.set_parent(&plugin, gui::Window::from_generic_ptr(api_type, parent as _))
        }?)
    }

    fn show_editor(&mut self) -> Result<()> {
        let (gui, plugin) = self.extension::<PluginGui>();
        Ok(gui.show(&plugin)?)
    }

    fn nearest_editor_size(&mut self, (width, height): Size) -> Result<Size> {
        let (gui, plugin) = self.extension::<PluginGui>();
        let size =
            gui.adjust_size(&plugin, GuiSize { width, height }).context("it cannot be resized")?;
        Ok((size.width, size.height))
    }

    fn resize_editor(&mut self, (width, height): Size) -> Result<()> {
        let (gui, plugin) = self.extension::<PluginGui>();
        Ok(gui.set_size(&plugin, GuiSize { width, height })?)
    }

    fn close_editor(&mut self) {
        let (gui, plugin) = self.extension::<PluginGui>();
        gui.destroy(&plugin);
    }
}

/// A CLAP instance's audio side.
pub struct ClapProcessor {
    processor: StartedPluginAudioProcessor<Listener>,
    tail: PluginTail,
    events: EventBuffer,
    /// What the plugin sends in a block.
    sent: EventBuffer,
    open_gestures: i32,
    is_silent: bool,
    sidechain: Sidechain,
}

impl ClapProcessor {
    /// Offsets a parameter from the start of the next block on.
    pub fn modulate(&mut self, (id, amount): Change) {
        self.events.push(&ParamModEvent::new(0, ClapId::new(id), Pckn::match_all(), amount));
    }

    fn hear(&mut self) {
        let told = self.processor.access_handler(|listener| listener.told.clone());
        for event in self.sent.iter().filter_map(|event| event.as_core_event()) {
            match event {
                CoreEventSpace::ParamGestureBegin(_) => self.open_gestures += 1,
                _ => told.demand(self.open_gestures > 0),
            }
            if let CoreEventSpace::ParamGestureEnd(_) = event {
                self.open_gestures -= 1;
                told.note(Notice::Gesture);
            }
        }
        self.sent.clear();
    }
}

impl Processor for ClapProcessor {
    fn automate(&mut self, frame: usize, change: Change) {
        self.events.push(&value_event(frame, change));
    }

    /// It goes round clack-host's buffers, which could not be null or overlap.
    unsafe fn process(
        &mut self,
        inputs: &mut [*mut f32],
        outputs: &mut [*mut f32],
        frames: usize,
        bpm: Option<f64>,
    ) {
        let mut room = [std::ptr::null_mut(); 64];
        let [input, sidechain, mut output] =
            [inputs, self.sidechain.channels(&mut room), &mut *outputs].map(|channels| {
                clap_audio_buffer {
                    data32: channels.as_mut_ptr(),
                    data64: std::ptr::null_mut(),
                    channel_count: channels.len() as u32,
                    latency: 0,
                    constant_mask: 0,
                }
            });
        // SAFETY: a transport is all numbers, and everything passed lives through the call.
        let status = unsafe {
            let transport = bpm.map(|tempo| clap_event_transport {
                flags: CLAP_TRANSPORT_HAS_TEMPO,
                tempo,
                ..std::mem::zeroed()
            });
            let (events, mut sent) = (self.events.as_input(), self.sent.as_output());
            let inputs = [input, sidechain];
            let process = clap_process {
                steady_time: -1,
                frames_count: frames as u32,
                transport: transport.as_ref().map_or(std::ptr::null(), |transport| transport),
                audio_inputs: inputs.as_ptr(),
                audio_outputs: &mut output,
                audio_inputs_count: u32::from(input.channel_count > 0)
                    + u32::from(sidechain.channel_count > 0),
                audio_outputs_count: u32::from(output.channel_count > 0),
                in_events: events.as_raw(),
                out_events: sent.as_raw_mut(),
            };
            let plugin = self.processor.plugin_handle();
            plugin.as_raw().process.expect("it is there")(plugin.as_raw(), &process)
        };
        assert_ne!(status, CLAP_PROCESS_ERROR);
        self.is_silent = status == CLAP_PROCESS_SLEEP
            && output.constant_mask.count_ones() == output.channel_count;
        // SAFETY: the caller has promised that many frames.
        let is_true = unsafe { are_silent(outputs, output.constant_mask, frames) };
        self.processor.access_handler(|listener| listener.told.demand(is_true));
        self.events.clear();
        if !self.sent.is_empty() {
            self.hear();
        }
    }

    fn connect_sidechain(&mut self, channels: &[*mut f32]) {
        self.sidechain = Sidechain::new(channels);
    }

    fn is_silent(&self) -> bool {
        self.is_silent
    }

    fn reset(&mut self) {
        self.processor.reset();
    }

    fn tail(&mut self) -> usize {
        self.tail.get(&self.processor.plugin_handle()).to_raw() as usize
    }
}

/// A processor holds two, with so much room that they never grow in a block.
pub fn event_buffer() -> EventBuffer {
    EventBuffer::with_capacity(1024)
}
