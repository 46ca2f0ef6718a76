//! CLAP: a layer in front of the framework's plugin.
//!
//! The host gets a copy of the framework's table of calls, with some replaced. The framework
//! answers for the parameters' descriptions and texts, the state and the window. Activation, the
//! ports and all on the audio thread are ours.

mod entry;
mod events;
mod extensions;
mod framework;
mod host;
mod ports;
#[cfg(feature = "editor")]
mod window;

use std::ffi::{CStr, c_char, c_void};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::*;

pub(super) use self::framework::set_up_logging;
use self::host::Host;
use super::audio::{Block, HostBus, host_slice};
#[cfg(feature = "editor")]
use super::edits::Edits;
use super::instance::Instance;

/// What the framework's side of an instance shares with ours.
struct Shared {
    instance: Arc<Instance>,
    host: Host,
    #[cfg(feature = "editor")]
    edits: Arc<Edits>,
    /// A dialog may outlive the plugin, and must then leave the host alone.
    is_destroyed: RwLock<bool>,
}

#[repr(C)]
struct Layer {
    /// What the host holds. It comes first, so that a pointer to it is one to the layer. Its
    /// `plugin_data` is still the framework's, whose calls therefore take it as it is.
    plugin: clap_plugin,
    framework: clap_plugin,
    shared: Arc<Shared>,
    extensions: OnceLock<extensions::Tables>,
    /// As of the last block.
    tail_frames: AtomicUsize,
    /// As of the last activation, which is the only time that it may change.
    latency_frames: AtomicU32,
    awaits_restart: AtomicBool,
}

impl Layer {
    fn new(framework: clap_plugin, shared: Arc<Shared>) -> Self {
        Self {
            plugin: clap_plugin {
                init: Some(init),
                destroy: Some(destroy),
                activate: Some(activate),
                deactivate: Some(deactivate),
                start_processing: Some(start_processing),
                stop_processing: Some(stop_processing),
                reset: Some(reset),
                process: Some(process),
                get_extension: Some(get_extension),
                on_main_thread: Some(on_main_thread),
                ..framework
            },
            framework,
            shared,
            extensions: OnceLock::new(),
            tail_frames: AtomicUsize::new(0),
            latency_frames: AtomicU32::new(0),
            awaits_restart: AtomicBool::new(false),
        }
    }

    fn instance(&self) -> &Instance {
        &self.shared.instance
    }

    /// Asks for a restart, once, if the latency has changed.
    #[inline]
    fn look_at_latency(&self) {
        let is_new = self.instance().has_new_latency() && self.instance().is_active();
        if is_new && !self.awaits_restart.swap(true, Ordering::Relaxed) {
            self.shared.host.request_restart();
        }
    }
}

/// Defines calls that the host makes on a plugin. Each takes the layer in place of the pointer, and
/// its body may count on the host to keep to CLAP's rules for the other arguments.
macro_rules! calls {
    ($($(#[$doc:meta])* fn $name:ident($layer:pat $(, $arg:ident: $type:ty)* $(,)?) $(-> $result:ty)?
        $body:block)+) => {$(
        $(#[$doc])*
        unsafe extern "C" fn $name(
            plugin: *const clap_sys::plugin::clap_plugin $(, $arg: $type)*
        ) $(-> $result)? {
            // SAFETY: the host hands back what the factory gave it, which is a layer.
            let $layer = unsafe { &*plugin.cast::<$crate::plugin::clap::Layer>() };
            $body
        }
    )+};
}
use calls;

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: the factory made it of a box, and the host is done with it.
    unsafe {
        let layer = Box::from_raw(plugin.cast::<Layer>().cast_mut());
        layer.framework.destroy.inspect(|destroy| destroy(&layer.plugin));
        *layer.shared.is_destroyed.write().unwrap_or_else(PoisonError::into_inner) = true;
    }
}

calls! {
    fn init(layer) -> bool {
        layer.shared.host.find_extensions();
        // SAFETY: the call is passed on as it came.
        layer.framework.init.is_some_and(|init| unsafe { init(&layer.plugin) })
    }

    fn activate(layer, rate: f64, _min_frames: u32, max_frames: u32) -> bool {
        let instance = layer.instance();
        if !(instance.set_stream(rate, max_frames as usize) && instance.activate()) {
            return false;
        }
        let frames = instance.read_latency();
        layer.awaits_restart.store(false, Ordering::Relaxed);
        if layer.latency_frames.swap(frames, Ordering::Relaxed) != frames {
            layer.shared.host.latency_changed();
        }
        true
    }

    fn deactivate(layer) {
        layer.instance().deactivate();
    }

    /// A host may stop and start in the middle of a tail, so only `reset` ends that.
    fn start_processing(_) -> bool {
        true
    }

    fn stop_processing(_) {}

    fn reset(layer) {
        layer.instance().reset();
    }

    fn process(layer, process: *const clap_process) -> clap_process_status {
        // SAFETY: all that the host passes is valid during the call.
        let tail_frames = unsafe {
            let Some(process) = process.as_ref() else { return CLAP_PROCESS_ERROR };
            let bus = |buses: *const clap_audio_buffer, count: u32| {
                let main = host_slice(buses, count).first();
                main.map_or_else(HostBus::default, |bus| HostBus::new(bus.data32, bus.channel_count as _))
            };
            if let Some(output) = process.audio_outputs.as_mut().filter(|_| process.audio_outputs_count > 0) {
                output.constant_mask = 0;
            }
            let block = Block::new(
                bus(process.audio_inputs, process.audio_inputs_count),
                bus(process.audio_outputs, process.audio_outputs_count),
                process.frames_count as usize,
            );
            events::send(&layer.shared, process.out_events);
            let tempo = process.transport.as_ref().and_then(events::tempo).map(|tempo| (0, tempo));
            let changes = events::changes(layer.instance().params(), process.in_events);
            layer.instance().process(&block, false, tempo.into_iter().chain(changes))
        };
        let Some(tail_frames) = tail_frames else { return CLAP_PROCESS_ERROR };
        if layer.tail_frames.load(Ordering::Relaxed) != tail_frames {
            layer.tail_frames.store(tail_frames, Ordering::Relaxed);
            layer.shared.host.tail_changed();
        }
        layer.look_at_latency();
        // A response with a gap in it is quiet for a while and has not ended.
        CLAP_PROCESS_CONTINUE
    }

    fn get_extension(layer, id: *const c_char) -> *const c_void {
        if id.is_null() {
            return std::ptr::null();
        }
        // SAFETY: it is a C string.
        extensions::find(layer, unsafe { CStr::from_ptr(id) })
    }

    fn on_main_thread(layer) {
        // SAFETY: the call is passed on as it came.
        layer.framework.on_main_thread.inspect(|call| unsafe { call(&layer.plugin) });
        #[cfg(feature = "editor")]
        window::deliver_change(&layer.shared);
        layer.look_at_latency();
    }
}
