//! The library's CLAP entry and factory.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::{Arc, LazyLock};

use clap_sys::entry::clap_plugin_entry;
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::factory::preset_discovery::{
    CLAP_PRESET_DISCOVERY_FACTORY_ID, CLAP_PRESET_DISCOVERY_FACTORY_ID_COMPAT,
};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::version::{CLAP_VERSION, clap_version_is_compatible};
use nice_plug::wrapper::clap::PluginDescriptor;

use super::framework::{self, Framework};
use super::host::Host;
use super::layer::Layer;
use super::shared::Shared;
use super::{lifecycle, presets};
use crate::plugin::guarded;
use crate::plugin::instance::Instance;

#[unsafe(export_name = "clap_entry")]
static ENTRY: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(init),
    deinit: Some(deinit),
    get_factory: Some(get_factory),
};

static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(count),
    get_plugin_descriptor: Some(describe),
    create_plugin: Some(create),
};

static DESCRIPTOR: LazyLock<PluginDescriptor> =
    LazyLock::new(PluginDescriptor::for_plugin::<Framework>);

extern "C" fn init(_path: *const c_char) -> bool {
    framework::set_up_logging();
    true
}

extern "C" fn deinit() {
    crate::ir::interrupt::join_late_threads();
}

unsafe extern "C" fn get_factory(id: *const c_char) -> *const c_void {
    // SAFETY: it is a C string.
    match (!id.is_null()).then(|| unsafe { CStr::from_ptr(id) }) {
        Some(id) if id == CLAP_PLUGIN_FACTORY_ID => (&raw const FACTORY).cast(),
        Some(id)
            if [CLAP_PRESET_DISCOVERY_FACTORY_ID, CLAP_PRESET_DISCOVERY_FACTORY_ID_COMPAT]
                .contains(&id) =>
        {
            (&raw const presets::FACTORY).cast()
        }
        _ => null(),
    }
}

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    1
}

extern "C" fn describe(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
    if index == 0 { DESCRIPTOR.clap_plugin_descriptor() } else { null() }
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: the id is a C string, and the host outlives the plugin.
    guarded(null(), || unsafe {
        let is_served = host.as_ref().is_some_and(|h| clap_version_is_compatible(h.clap_version));
        if !is_served || id.is_null() || CStr::from_ptr(id) != DESCRIPTOR.clap_id() {
            return null();
        }
        let shared = Arc::new(Shared {
            instance: Instance::new(),
            host: Host::new(host),
            #[cfg(feature = "editor")]
            edits: crate::plugin::edits::Edits::new(),
            is_destroyed: false.into(),
        });
        let framework = framework::create(host, &shared);
        Box::into_raw(Box::new(Layer::new(lifecycle::table(framework), framework, shared))).cast()
    })
}
