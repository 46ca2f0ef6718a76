//! The state extension. It saves the same JSON as the other formats, so a project needs no file.

use std::ffi::{CStr, CString, c_char};

use lv2_sys::*;

use super::atom::Atom;
use super::controls::Outcome;
use super::features::Features;
use super::properties;
use super::running::Plugin;
use crate::effect::{Param, Slot};
use crate::plugin::audio::host_slice;
use crate::plugin::guarded;
use crate::plugin::placement::Context;
use crate::state::{factory, preset};

pub(super) static INTERFACE: LV2_State_Interface =
    LV2_State_Interface { save: Some(save), restore: Some(restore) };

const FAILED: LV2_State_Status = LV2_State_Status_LV2_STATE_ERR_UNKNOWN;

unsafe extern "C" fn save(
    plugin: LV2_Handle,
    store: LV2_State_Store_Function,
    handle: LV2_State_Handle,
    _flags: u32,
    _features: *const *const LV2_Feature,
) -> LV2_State_Status {
    // SAFETY: the handle is one of ours, and the host copies the bytes.
    guarded(FAILED, || unsafe {
        let Some((plugin, store)) = plugin.cast::<Plugin>().as_ref().zip(store) else {
            return FAILED;
        };
        let json = plugin.shared.instance.params().save(Context::Project);
        let flags = LV2_State_Flags::LV2_STATE_IS_POD | LV2_State_Flags::LV2_STATE_IS_PORTABLE;
        store(
            handle,
            plugin.urids.state,
            json.as_ptr().cast(),
            json.len(),
            plugin.urids.chunk,
            flags.into(),
        )
    })
}

/// The file that a path in a state stands for.
fn absolute(features: Features, path: &[u8]) -> Vec<u8> {
    let text = CString::new(path).unwrap_or_default();
    // SAFETY: those are the features' types. The host's answer is a C string that we must free.
    unsafe {
        let Some(LV2_State_Map_Path { handle, absolute_path: Some(map), .. }) =
            features.get(LV2_STATE__mapPath).filter(|_| !path.is_empty())
        else {
            return path.to_owned();
        };
        let mapped: *mut c_char = map(handle, text.as_ptr());
        let result =
            if mapped.is_null() { path } else { CStr::from_ptr(mapped).to_bytes() }.to_owned();
        match features.get(LV2_STATE__freePath) {
            Some(LV2_State_Free_Path { handle, free_path: Some(free) }) => free(handle, mapped),
            _ => libc::free(mapped.cast()),
        }
        result
    }
}

/// Beside what [`save`] stores, it takes a factory sound's name, and the properties of a preset that
/// someone has written by hand.
unsafe extern "C" fn restore(
    plugin: LV2_Handle,
    retrieve: LV2_State_Retrieve_Function,
    handle: LV2_State_Handle,
    _flags: u32,
    features: *const *const LV2_Feature,
) -> LV2_State_Status {
    // SAFETY: the handle is one of ours, and the features are the host's.
    let (plugin, features) = unsafe { (plugin.cast::<Plugin>().as_ref(), Features::new(features)) };
    let Some((plugin, retrieve)) = plugin.zip(retrieve) else { return FAILED };
    let get = |key: u32| {
        let (mut len, mut kind, mut flags) = (0, 0, 0);
        // SAFETY: a value is that long, and lasts until this call returns.
        unsafe {
            let body = retrieve(handle, key, &mut len, &mut kind, &mut flags);
            (!body.is_null()).then(|| Atom { kind, body: host_slice(body.cast(), len) })
        }
    };
    guarded(FAILED, || {
        let (params, urids) = (plugin.shared.instance.params(), &plugin.urids);
        let mut is_restored =
            get(urids.state).is_none_or(|json| params.load(json.body, Context::Project));
        if let Some(name) = get(urids.factory_sound) {
            let path = format!("{}{}", factory::PREFIX, String::from_utf8_lossy(name.text()));
            is_restored &=
                preset::read(path.as_ref()).is_ok_and(|sound| params.load_sound(sound).is_ok());
        }
        let was_protected = properties::is_protected(params);
        let asks_for_protect = get(urids.protect).and_then(|own| urids.number(own)) > Some(0.0);
        // What played until now must not pass for the crossover, even if the preset's own file cannot be read.
        if asks_for_protect && !was_protected && get(urids.response_a).is_some() {
            params.fall_silent();
        } else if asks_for_protect {
            params.set(Param::Protect, 1.0);
        }
        // The gains that go with these files are in the ports, so nothing is heard until those have come.
        let (mut has_changed, is_playing) = (false, plugin.shared.instance.is_active());
        let mut beside = || {
            has_changed = true;
            if is_playing {
                params.set(Param::Output, 0.0);
            }
        };
        for (slot, key) in [(Slot::A, urids.response_a), (Slot::B, urids.response_b)] {
            if let Some(value) = get(key) {
                let path = if value.kind == urids.path {
                    absolute(features, value.text())
                } else {
                    value.text().to_owned()
                };
                is_restored &= properties::load(params, slot, &path, was_protected, &mut beside);
            }
        }
        params.controls().prepare();
        plugin.note_state(if is_restored || has_changed {
            Outcome::Restored
        } else {
            Outcome::Refused
        });
        if is_restored { LV2_State_Status_LV2_STATE_SUCCESS } else { FAILED }
    })
}
