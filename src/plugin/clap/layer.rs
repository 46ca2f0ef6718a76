//! The plugin as the host holds it.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use clap_sys::ext::gui::clap_plugin_gui;
use clap_sys::ext::params::clap_plugin_params;
use clap_sys::plugin::clap_plugin;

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
    /// The latency as of the last activation, which is the only time that CLAP lets it change.
    pub latency_frames: AtomicU32,
    pub awaits_restart: AtomicBool,
}

impl Layer {
    pub fn new(plugin: clap_plugin, framework: clap_plugin, shared: Arc<Shared>) -> Self {
        Self {
            plugin,
            framework,
            shared,
            extensions: OnceLock::new(),
            tail_frames: AtomicUsize::new(0),
            latency_frames: AtomicU32::new(0),
            awaits_restart: AtomicBool::new(false),
        }
    }

    pub fn instance(&self) -> &Instance {
        &self.shared.instance
    }

    /// Asks for a restart, once, if the latency has changed.
    #[inline]
    pub fn report_new_latency(&self) {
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
            let $layer = unsafe { &*plugin.cast::<$crate::plugin::clap::layer::Layer>() };
            $body
        }
    )+};
}
pub(super) use calls;
