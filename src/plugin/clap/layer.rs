//! The plugin as the host holds it.

use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, OnceLock};

use clap_sys::ext::gui::clap_plugin_gui;
use clap_sys::ext::params::clap_plugin_params;
use clap_sys::plugin::clap_plugin;

use super::latency::Latency;
use super::shared::Shared;
use crate::plugin::instance::Instance;

/// The extensions that the framework partly serves: its own table, and the one that the host gets.
pub(super) struct Tables {
    pub params: Option<[clap_plugin_params; 2]>,
    pub gui: Option<[clap_plugin_gui; 2]>,
}

#[repr(C)]
pub(super) struct Layer {
    /// What the host holds. It comes first, so that a pointer to it is one to the layer. Its
    /// `plugin_data` is still the framework's, whose calls therefore take it as it is.
    pub plugin: clap_plugin,
    pub framework: clap_plugin,
    pub shared: Arc<Shared>,
    pub extensions: OnceLock<Tables>,
    /// The tail as of the last block, to tell the host when it changes.
    pub tail_frames: AtomicUsize,
    pub latency: Latency,
    pub is_processing: AtomicBool,
}

impl Layer {
    pub fn new(plugin: clap_plugin, framework: clap_plugin, shared: Arc<Shared>) -> Self {
        Self {
            plugin,
            framework,
            shared,
            extensions: OnceLock::new(),
            tail_frames: AtomicUsize::new(0),
            latency: Latency::default(),
            is_processing: AtomicBool::new(false),
        }
    }

    pub fn instance(&self) -> &Instance {
        &self.shared.instance
    }

    /// Tells the host of all that a state or a preset may have changed, and wakes a sleeping instance.
    pub fn after_load(&self) {
        self.shared.host.rescan_values();
        self.latency.tell_now(&self.shared);
        if self.instance().is_active() {
            self.shared.host.request_process();
        }
    }
}

/// Writes an answer for the host. Returns whether there was both an answer and a place for it.
///
/// # Safety
///
/// `to` must be null or have room.
pub(super) unsafe fn answer<T>(to: *mut T, value: Option<T>) -> bool {
    // SAFETY: the caller has promised it.
    value.filter(|_| !to.is_null()).map(|value| unsafe { to.write(value) }).is_some()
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
            let $layer = unsafe { &*plugin.cast::<$crate::plugin::clap::layer::Layer>() };
            $body
        }
    )+};
}
pub(super) use calls;
