//! The factory sounds in the host's preset browser: their discovery, and loading a preset.

use std::ffi::{CStr, CString, c_char, c_void};
use std::path::PathBuf;
use std::ptr::null;

use clap_sys::ext::preset_load::clap_plugin_preset_load;
use clap_sys::factory::preset_discovery::*;
use clap_sys::universal_plugin_id::clap_universal_plugin_id;
use clap_sys::version::CLAP_VERSION;
use nice_plug::prelude::ClapPlugin;

use super::framework::Framework;
use super::layer::calls;
use crate::plugin::guarded;
use crate::state::factory::{PREFIX, SOUNDS};
use crate::state::preset;

type Factory = clap_preset_discovery_factory;
type Descriptor = clap_preset_discovery_provider_descriptor;
type Provider = clap_preset_discovery_provider;

const ID: &CStr = c"org.afterring.factory-sounds";
const VENDOR: &CStr = c"Afterring";
const TITLE: &CStr = c"Afterring's factory sounds";

pub(super) static FACTORY: Factory =
    Factory { count: Some(count), get_descriptor: Some(describe), create: Some(create) };
pub(super) static LOAD: clap_plugin_preset_load =
    clap_plugin_preset_load { from_location: Some(load) };
static DESCRIPTOR: Descriptor = Descriptor {
    clap_version: CLAP_VERSION,
    id: ID.as_ptr(),
    name: TITLE.as_ptr(),
    vendor: VENDOR.as_ptr(),
};

/// # Safety
///
/// `text` must be null or a C string.
unsafe fn text<'a>(text: *const c_char) -> Option<&'a str> {
    // SAFETY: the caller has promised it.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) })?.to_str().ok()
}

extern "C" fn count(_: *const Factory) -> u32 {
    1
}

extern "C" fn describe(_: *const Factory, index: u32) -> *const Descriptor {
    if index == 0 { &DESCRIPTOR } else { null() }
}

unsafe extern "C" fn create(
    _: *const Factory,
    indexer: *const clap_preset_discovery_indexer,
    id: *const c_char,
) -> *const Provider {
    // SAFETY: the id is a C string.
    if indexer.is_null() || unsafe { text(id) } != ID.to_str().ok() {
        return null();
    }
    Box::into_raw(Box::new(Provider {
        desc: &DESCRIPTOR,
        provider_data: indexer.cast_mut().cast(),
        init: Some(declare),
        destroy: Some(destroy),
        get_metadata: Some(list),
        get_extension: Some(no_extension),
    }))
}

unsafe extern "C" fn destroy(provider: *const Provider) {
    // SAFETY: `create` made it of a box, and the host is done with it.
    drop(unsafe { Box::from_raw(provider.cast_mut()) });
}

extern "C" fn no_extension(_: *const Provider, _: *const c_char) -> *const c_void {
    null()
}

unsafe extern "C" fn declare(provider: *const Provider) -> bool {
    let location = clap_preset_discovery_location {
        flags: CLAP_PRESET_DISCOVERY_IS_FACTORY_CONTENT,
        name: TITLE.as_ptr(),
        kind: CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN,
        location: null(),
    };
    // SAFETY: the provider holds the indexer, which outlives it and copies what it is told.
    unsafe {
        let indexer = (*provider).provider_data.cast::<clap_preset_discovery_indexer>();
        (*indexer).declare_location.is_some_and(|declare| declare(indexer, &location))
    }
}

/// A sound's name is also its load key, which hosts store.
unsafe extern "C" fn list(
    _: *const Provider,
    kind: u32,
    _: *const c_char,
    to: *const clap_preset_discovery_metadata_receiver,
) -> bool {
    // SAFETY: the receiver is the host's, for this call.
    let (Some(receiver), CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN) = (unsafe { to.as_ref() }, kind)
    else {
        return false;
    };
    let own = CString::new(Framework::CLAP_ID).unwrap_or_default();
    let plugin = clap_universal_plugin_id { abi: c"clap".as_ptr(), id: own.as_ptr() };
    for (name, responses, _) in SOUNDS {
        let name = CString::new(name).unwrap_or_default();
        let feature = if responses.starts_with("cabinet") { c"filter" } else { c"reverb" };
        // SAFETY: the host copies each text.
        unsafe {
            if !receiver.begin_preset.is_some_and(|begin| begin(to, name.as_ptr(), name.as_ptr())) {
                break;
            }
            receiver.add_plugin_id.inspect(|add| add(to, &plugin));
            receiver.set_flags.inspect(|set| set(to, CLAP_PRESET_DISCOVERY_IS_FACTORY_CONTENT));
            receiver.add_creator.inspect(|add| add(to, VENDOR.as_ptr()));
            receiver.add_feature.inspect(|add| add(to, feature.as_ptr()));
        }
    }
    true
}

calls! {
    fn load(layer, kind: u32, location: *const c_char, key: *const c_char) -> bool {
        // SAFETY: each is null or a C string.
        let path: Option<PathBuf> = match (kind, unsafe { (text(location), text(key)) }) {
            (CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN, (_, Some(key))) => Some(format!("{PREFIX}{key}").into()),
            (CLAP_PRESET_DISCOVERY_LOCATION_FILE, (Some(path), _)) => Some(path.into()),
            _ => None,
        };
        let outcome = guarded(Err("the preset could not be loaded".into()), || {
            let loaded = preset::read(&path.ok_or("no preset was named")?).map_err(|error| error.to_string())?;
            layer.instance().params().load_sound(loaded)
        });
        // SAFETY: the host gets its own texts back.
        unsafe { layer.shared.host.preset_loaded((kind, location, key), outcome.as_ref().err()) };
        layer.after_load();
        outcome.is_ok()
    }
}
