//! The extensions that fit the plugin into its host: pages for controllers, and the track that it is on.

use std::ffi::CStr;

use clap_sys::ext::remote_controls::{clap_plugin_remote_controls, clap_remote_controls_page};
use clap_sys::ext::track_info::*;
use clap_sys::id::CLAP_INVALID_ID;

use super::layer::{Layer, answer, calls};
use crate::effect::params::groups::{Group, pages};
use crate::plugin::{NAME, c_text};

pub(super) static PAGES: clap_plugin_remote_controls =
    clap_plugin_remote_controls { count: Some(count_pages), get: Some(describe_page) };
pub(super) static TRACK: clap_plugin_track_info =
    clap_plugin_track_info { changed: Some(track_changed) };

/// Asks the host about the track. It is for the main thread.
pub(super) fn read_track(layer: &Layer) {
    let Some(info) = layer.shared.host.track() else { return };
    let has = |flag: u64| info.flags & flag != 0;
    let bytes = info.name.map(|byte| byte.to_ne_bytes()[0]);
    let name =
        CStr::from_bytes_until_nul(&bytes).ok().filter(|_| has(CLAP_TRACK_INFO_HAS_TRACK_NAME));
    let colour = has(CLAP_TRACK_INFO_HAS_TRACK_COLOR).then_some([
        info.color.red,
        info.color.green,
        info.color.blue,
    ]);
    let track = (name.unwrap_or_default().to_string_lossy().into_owned(), colour);
    layer.instance().params().set_track(track, has(CLAP_TRACK_INFO_IS_FOR_RETURN_TRACK));
}

calls! {
    fn track_changed(layer) {
        read_track(layer);
    }

    fn count_pages(_) -> u32 {
        pages().count() as u32
    }

    /// What no lane may change is not for a controller either.
    fn describe_page(layer, index: u32, to: *mut clap_remote_controls_page) -> bool {
        let describe = |(name, params): Group| {
            let mut ids = params.iter().filter(|param| param.is_automatable()).map(|&param| layer.instance().params().id(param));
            clap_remote_controls_page {
                section_name: c_text(NAME),
                page_id: index,
                page_name: c_text(name),
                param_ids: std::array::from_fn(|_| ids.next().unwrap_or(CLAP_INVALID_ID)),
                is_for_preset: false,
            }
        };
        // SAFETY: the host has made room.
        unsafe { answer(to, pages().nth(index as usize).map(describe)) }
    }
}
