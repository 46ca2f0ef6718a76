//! The plugin as the framework knows it.

use std::cell::Cell;
use std::sync::Arc;

use clap_sys::host::clap_host;
use clap_sys::plugin::clap_plugin;
use nice_plug::prelude::*;
use nice_plug::wrapper::clap::Wrapper;

use super::shared::Shared;
use crate::plugin::{NAME, VERSION};

thread_local! {
    /// The framework makes its plugin by `Default`, so this is the only way to hand it anything.
    /// It has nothing to drop, which would keep the library loaded for as long as the thread lives.
    static NEXT_SHARED: Cell<*const Arc<Shared>> = const { Cell::new(std::ptr::null()) };
}

pub(super) struct Framework(Arc<Shared>);

/// The framework's table of calls for a new plugin, which lives until its `destroy`.
///
/// # Safety
///
/// `host` must outlive the plugin.
pub(super) unsafe fn create(host: *const clap_host, shared: &Arc<Shared>) -> clap_plugin {
    NEXT_SHARED.set(shared);
    // SAFETY: the caller has promised it.
    let wrapper = unsafe { Wrapper::<Framework>::new(host) };
    let plugin = *wrapper.clap_plugin.borrow();
    std::mem::forget(wrapper);
    plugin
}

/// Sends problems and panics to the standard error, or to the file that `NICE_LOG` names.
pub(in crate::plugin) fn set_up_logging() {
    nice_plug::wrapper::setup_logger::<Framework>();
}

impl Default for Framework {
    fn default() -> Self {
        // SAFETY: only `create` sets it, to a value that lives until the wrapper has been made.
        let shared = unsafe { NEXT_SHARED.replace(std::ptr::null()).as_ref() };
        Self(shared.expect("only `create` makes one").clone())
    }
}

impl Plugin for Framework {
    const NAME: &'static str = NAME;
    const VENDOR: &'static str = NAME;
    const URL: &'static str = "";
    const EMAIL: &'static str = "";
    const VERSION: &'static str = VERSION;
    /// The framework is given no ports, since our layer describes them to the host.
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = &[];

    #[cfg(feature = "editor")]
    type Editor = super::window::Window;
    #[cfg(not(feature = "editor"))]
    type Editor = ();
    type SysExMessage = ();
    type BackgroundTask = ();

    fn params(&self) -> Arc<dyn Params> {
        self.0.instance.params().clone()
    }

    #[cfg(feature = "editor")]
    fn editor(&mut self, _: AsyncExecutor<Self>) -> Option<Self::Editor> {
        crate::editor::Editor::is_supported().then(|| super::window::Window::new(&self.0))
    }

    fn process(
        &mut self,
        _: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        _: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        ProcessStatus::Error("the layer keeps all blocks from the framework")
    }
}

impl ClapPlugin for Framework {
    const CLAP_ID: &'static str = "org.afterring.afterring";
    const CLAP_DESCRIPTION: Option<&'static str> =
        Some("Zero-latency convolution for reverbs, cabinets and correction filters");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Reverb,
        ClapFeature::Filter,
        ClapFeature::Stereo,
        ClapFeature::Mono,
        ClapFeature::Surround,
        ClapFeature::Ambisonic,
    ];
}
