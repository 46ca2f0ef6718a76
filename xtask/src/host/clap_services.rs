//! What the CLAP host offers beside clack's extensions: the track, menus, and word of values and presets.

use std::ffi::{CStr, c_char};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use clack_host::extensions::prelude::*;
use clack_host::prelude::HostExtensions;
use clap_sys::ext::{context_menu::*, params::*, preset_load::*, track_info::*};
use clap_sys::host::clap_host;

use super::clap::Listener;
use super::{Notice, Told};

/// # Safety
///
/// `host` must be a [`Listener`]'s.
unsafe fn told(host: *const clap_host) -> Arc<Told> {
    // SAFETY: the caller has promised it.
    let told =
        unsafe { HostWrapper::<Listener>::handle(host, |own| Ok(own.shared().told.clone())) };
    told.inspect(|told| told.demand_main_thread()).expect("the host is there")
}

macro_rules! services {
    ($($name:ident: $id:ident = $table:expr;)+) => {
        $(
            #[derive(Clone, Copy)]
            struct $name;

            // SAFETY: the id goes with the table.
            unsafe impl Extension for $name {
                const IDENTIFIERS: &[&CStr] = &[$id];
                type ExtensionSide = HostExtensionSide;

                unsafe fn from_raw(_: RawExtension<HostExtensionSide>) -> Self {
                    Self
                }
            }

            // SAFETY: as above.
            unsafe impl ExtensionImplementation<Listener> for $name {
                const IMPLEMENTATION: RawExtensionImplementation = RawExtensionImplementation::new(&$table);
            }
        )+

        pub(super) fn register(builder: &mut HostExtensions<Listener>) {
            $(builder.register::<$name>();)+
        }
    };
}

services! {
    Track: CLAP_EXT_TRACK_INFO = clap_host_track_info { get: Some(track) };
    Values: CLAP_EXT_PARAMS = clap_host_params { rescan: Some(rescan), clear: None, request_flush: None };
    Presets: CLAP_EXT_PRESET_LOAD = clap_host_preset_load { on_error: Some(not_loaded), loaded: Some(loaded) };
    Menus: CLAP_EXT_CONTEXT_MENU = clap_host_context_menu {
        populate: Some(populate), perform: Some(perform), can_popup: Some(can_pop_up), popup: Some(pop_up)
    };
}

unsafe extern "C" fn track(host: *const clap_host, to: *mut clap_track_info) -> bool {
    // SAFETY: the plugin passes its host, and has made room.
    unsafe {
        let is_return = told(host).is_on_return_track.load(Ordering::Relaxed);
        let kind = if is_return { CLAP_TRACK_INFO_IS_FOR_RETURN_TRACK } else { 0 };
        to.write(clap_track_info {
            flags: CLAP_TRACK_INFO_HAS_TRACK_NAME | kind,
            ..std::mem::zeroed()
        });
        (*to).name.iter_mut().zip(super::TRACK.bytes()).for_each(|(to, byte)| *to = byte as c_char);
    }
    true
}

unsafe extern "C" fn rescan(host: *const clap_host, _: u32) {
    // SAFETY: the plugin passes its host.
    unsafe { told(host) }.note(Notice::Values);
}

unsafe extern "C" fn loaded(host: *const clap_host, _: u32, _: *const c_char, key: *const c_char) {
    // SAFETY: the plugin passes its host, and our own key.
    unsafe { told(host).say(format!("loaded {}", CStr::from_ptr(key).to_string_lossy())) };
}

unsafe extern "C" fn not_loaded(
    host: *const clap_host,
    _: u32,
    _: *const c_char,
    _: *const c_char,
    _: i32,
    why: *const c_char,
) {
    // SAFETY: the plugin passes its host, and a C string.
    unsafe { told(host).say(format!("failed: {}", CStr::from_ptr(why).to_string_lossy())) };
}

unsafe extern "C" fn can_pop_up(host: *const clap_host) -> bool {
    // SAFETY: the plugin passes its host.
    !unsafe { told(host) }.only_lists_menus.load(Ordering::Relaxed)
}

unsafe extern "C" fn pop_up(
    host: *const clap_host,
    target: *const clap_context_menu_target,
    _: i32,
    x: i32,
    y: i32,
) -> bool {
    // SAFETY: the plugin passes its host, and a target.
    unsafe { told(host).say(format!("menu for {} at {x}, {y}", (*target).id)) };
    true
}

unsafe extern "C" fn populate(
    _: *const clap_host,
    _: *const clap_context_menu_target,
    builder: *const clap_context_menu_builder,
) -> bool {
    let entry = clap_context_menu_entry {
        label: c"Show automation".as_ptr(),
        is_enabled: true,
        action_id: 7,
    };
    // SAFETY: the builder is the plugin's, and the data is what its kind says.
    unsafe {
        (*builder).add_item.is_some_and(|add| {
            add(builder, CLAP_CONTEXT_MENU_ITEM_ENTRY, (&raw const entry).cast())
        })
    }
}

unsafe extern "C" fn perform(
    host: *const clap_host,
    target: *const clap_context_menu_target,
    action: u32,
) -> bool {
    // SAFETY: the plugin passes its host, and a target.
    unsafe { told(host).say(format!("action {action} for {}", (*target).id)) };
    true
}
