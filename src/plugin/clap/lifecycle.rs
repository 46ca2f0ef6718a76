//! The calls on the plugin itself: its life, and its blocks.

#[cfg(feature = "editor")]
use super::{menu, window};
use std::ffi::{CStr, c_char, c_void};
use std::sync::PoisonError;
use std::sync::atomic::Ordering;

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::*;

use super::layer::{Layer, calls};
use super::{events, extensions, guest};
use crate::plugin::audio::{Block, HostBus, host_slice};
use crate::plugin::instance::Played;

/// The framework's table, with these calls in place of its own.
pub(super) fn table(framework: clap_plugin) -> clap_plugin {
    clap_plugin {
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
    }
}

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
        guest::read_track(layer);
        // SAFETY: the call is passed on as it came.
        layer.framework.init.is_some_and(|init| unsafe { init(&layer.plugin) })
    }

    fn activate(layer, rate: f64, _min_frames: u32, max_frames: u32) -> bool {
        let instance = layer.instance();
        if !(instance.set_stream(rate, max_frames as usize) && instance.activate()) {
            return false;
        }
        layer.latency.activated(&layer.shared, rate);
        true
    }

    fn deactivate(layer) {
        layer.instance().deactivate();
    }

    /// A host may stop and start in the middle of a tail, so only `reset` ends that.
    fn start_processing(layer) -> bool {
        layer.is_processing.store(true, Ordering::Relaxed);
        true
    }

    fn stop_processing(layer) {
        layer.is_processing.store(false, Ordering::Relaxed);
    }

    fn reset(layer) {
        layer.instance().reset();
    }

    fn process(layer, process: *const clap_process) -> clap_process_status {
        // SAFETY: all that the host passes is valid during the call.
        let (played, frames) = unsafe {
            let Some(process) = process.as_ref() else { return CLAP_PROCESS_ERROR };
            let bus = |buses: *const clap_audio_buffer, count: u32, index: usize| {
                let bus = host_slice(buses, count).get(index);
                bus.map_or_else(HostBus::default, |bus| HostBus::new(bus.data32, bus.channel_count as _))
            };
            let block = Block::new(
                [0, 1].map(|index| bus(process.audio_inputs, process.audio_inputs_count, index)),
                bus(process.audio_outputs, process.audio_outputs_count, 0),
                process.frames_count as usize,
            );
            events::send(&layer.shared, process.out_events);
            let tempo = process.transport.as_ref().and_then(events::tempo).map(|tempo| (0, tempo));
            let changes = events::changes(layer.instance().params(), process.in_events);
            let played = layer.instance().process(&block, false, tempo.into_iter().chain(changes));
            if let Some(output) = process.audio_outputs.as_mut().filter(|_| process.audio_outputs_count > 0) {
                output.constant_mask = if played.is_none_or(|played| played.is_silent) { block.output_mask() } else { 0 };
            }
            (played, process.frames_count as usize)
        };
        let Some(Played { tail_frames, is_silent, is_keyed }) = played else { return CLAP_PROCESS_ERROR };
        if layer.tail_frames.load(Ordering::Relaxed) != tail_frames {
            layer.tail_frames.store(tail_frames, Ordering::Relaxed);
            layer.shared.host.tail_changed();
        }
        if layer.latency.is_untold(&layer.shared) {
            layer.latency.count(&layer.shared, frames);
            return CLAP_PROCESS_CONTINUE;
        }
        // The host must not judge by the output, since a response with a gap in it has not ended.
        if is_silent && !is_keyed { CLAP_PROCESS_SLEEP } else { CLAP_PROCESS_CONTINUE }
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
        if !layer.is_processing.load(Ordering::Relaxed) {
            layer.latency.tell_now(&layer.shared);
        }
        #[cfg(feature = "editor")]
        {
            window::deliver_change(&layer.shared);
            menu::serve(&layer.shared);
        }
    }
}
