//! Which extensions the plugin has, and the corrections to the framework's.

use std::ffi::{CStr, c_char, c_void};

use clap_sys::events::{clap_input_events, clap_output_events};
use clap_sys::ext::configurable_audio_ports::*;
use clap_sys::ext::gui::*;
use clap_sys::ext::latency::*;
use clap_sys::ext::params::*;
use clap_sys::ext::preset_load::*;
use clap_sys::ext::remote_controls::*;
use clap_sys::ext::render::*;
use clap_sys::ext::state::*;
use clap_sys::ext::state_context::*;
use clap_sys::ext::tail::*;
use clap_sys::ext::track_info::*;

use super::layer::{Layer, Tables, calls};
use super::{configure, events, guest, ports, presets, state};
use crate::effect::Param;
use crate::effect::params::scale::Scale;
use crate::plugin::audio::Change;

static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };
static RENDER: clap_plugin_render = clap_plugin_render {
    has_hard_realtime_requirement: Some(needs_real_time),
    set: Some(set_render_mode),
};

impl Layer {
    fn tables(&self) -> &Tables {
        // SAFETY: each id goes with its table.
        self.extensions.get_or_init(|| unsafe {
            Tables {
                params: self.corrected(CLAP_EXT_PARAMS, |table| clap_plugin_params {
                    get_info: Some(param_info),
                    flush: Some(flush),
                    ..table
                }),
                gui: self.corrected(CLAP_EXT_GUI, |table| clap_plugin_gui {
                    create: Some(create_window),
                    set_scale: Some(set_scale),
                    ..table
                }),
            }
        })
    }

    /// # Safety
    ///
    /// `T` must be the table that `id` names.
    unsafe fn corrected<T: Copy>(&self, id: &CStr, correct: fn(T) -> T) -> Option<[T; 2]> {
        // SAFETY: the framework gives null or that table.
        let table = *unsafe {
            self.framework.get_extension?(&self.plugin, id.as_ptr()).cast::<T>().as_ref()
        }?;
        Some([table, correct(table)])
    }
}

pub(super) fn find(layer: &Layer, id: &CStr) -> *const c_void {
    fn erased<T>(table: Option<&T>) -> *const c_void {
        table.map_or(std::ptr::null(), |table| std::ptr::from_ref(table).cast())
    }
    let Tables { params, gui } = layer.tables();
    let tables = [
        (CLAP_EXT_PARAMS, erased(params.as_ref().map(|[_, ours]| ours))),
        (CLAP_EXT_STATE, erased(Some(&state::STATE))),
        (CLAP_EXT_GUI, erased(gui.as_ref().map(|[_, ours]| ours))),
        (CLAP_EXT_LATENCY, erased(Some(&LATENCY))),
        (CLAP_EXT_TAIL, erased(Some(&TAIL))),
        (CLAP_EXT_RENDER, erased(Some(&RENDER))),
        (CLAP_EXT_STATE_CONTEXT, erased(Some(&state::IN_CONTEXT))),
        (CLAP_EXT_PRESET_LOAD, erased(Some(&presets::LOAD))),
        (CLAP_EXT_PRESET_LOAD_COMPAT, erased(Some(&presets::LOAD))),
        (CLAP_EXT_REMOTE_CONTROLS, erased(Some(&guest::PAGES))),
        (CLAP_EXT_REMOTE_CONTROLS_COMPAT, erased(Some(&guest::PAGES))),
        (CLAP_EXT_TRACK_INFO, erased(Some(&guest::TRACK))),
        (CLAP_EXT_TRACK_INFO_COMPAT, erased(Some(&guest::TRACK))),
        (CLAP_EXT_CONFIGURABLE_AUDIO_PORTS, erased(Some(&configure::CONFIGURE))),
        (CLAP_EXT_CONFIGURABLE_AUDIO_PORTS_COMPAT, erased(Some(&configure::CONFIGURE))),
    ];
    let found = tables.into_iter().chain(ports::extensions()).find(|&(known, _)| known == id);
    found.map_or(std::ptr::null(), |(_, table)| table)
}

calls! {
    fn latency(layer) -> u32 {
        layer.latency.frames()
    }

    fn tail(layer) -> u32 {
        layer.instance().tail_frames()
    }

    fn needs_real_time(_) -> bool {
        false
    }

    fn set_render_mode(layer, mode: clap_plugin_render_mode) -> bool {
        let is_known = matches!(mode, CLAP_RENDER_REALTIME | CLAP_RENDER_OFFLINE);
        if is_known {
            layer.instance().set_offline(mode == CLAP_RENDER_OFFLINE);
        }
        is_known
    }

    /// The framework panics at the index just past the end, and marks no list as one.
    fn param_info(layer, index: u32, info: *mut clap_param_info) -> bool {
        let describe = layer.tables().params.and_then(|[table, _]| table.get_info);
        let Some((param, describe)) = Param::ALL.get(index as usize).zip(describe) else { return false };
        // SAFETY: the call is passed on as it came, and fills `info` in if it succeeds.
        unsafe {
            let is_described = describe(&layer.plugin, index, info);
            if is_described && matches!(param.spec().scale, Scale::Choice(_)) {
                (*info).flags |= CLAP_PARAM_IS_ENUM;
            }
            is_described
        }
    }

    fn flush(layer, input: *const clap_input_events, output: *const clap_output_events) {
        let params = layer.instance().params();
        // SAFETY: both lists are the host's, for this call.
        unsafe {
            events::send(&layer.shared, output);
            Change::apply_all(events::changes(params, input), params);
        }
    }

    /// The framework panics if the host does not have its own side of the extension.
    fn create_window(layer, api: *const c_char, is_floating: bool) -> bool {
        let create = layer.tables().gui.and_then(|[table, _]| table.create);
        // SAFETY: the call is passed on as it came.
        layer.shared.host.has_windows() && create.is_some_and(|call| unsafe { call(&layer.plugin, api, is_floating) })
    }

    /// Cocoa's sizes are in points, so the host must hear that a scale is ignored.
    fn set_scale(layer, scale: f64) -> bool {
        let set = layer.tables().gui.and_then(|[table, _]| table.set_scale);
        // SAFETY: the call is passed on as it came.
        !cfg!(target_os = "macos") && set.is_some_and(|set| unsafe { set(&layer.plugin, scale) })
    }
}
