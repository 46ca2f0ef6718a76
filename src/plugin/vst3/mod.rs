//! VST3: one object that is component, processor and controller, on the `vst3` crate.
//!
//! Each method of a VST3 interface counts on the host to pass pointers that are null or valid for
//! the call.

// The bindings' enumerations are signed on Windows and unsigned elsewhere.
#![allow(clippy::unnecessary_cast)]

mod attributes;
mod automation;
mod component;
mod controller;
mod entry;
mod handler;
#[cfg(feature = "editor")]
mod keys;
mod processor;
#[cfg(target_os = "linux")]
mod run_loop;
mod strict;
mod units;
#[cfg(feature = "editor")]
mod view;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use vst3::Steinberg::Vst::ChannelContext::IInfoListener;
use vst3::Steinberg::Vst::{
    IAudioProcessor, IComponent, IEditController, IProcessContextRequirements, IUnitInfo,
};
use vst3::Steinberg::{kInvalidArgument, kResultFalse, kResultOk, tresult};

use self::handler::Handler;
use self::strict::Strict;
use super::instance::Instance;
use crate::effect::{PARAM_COUNT, Param};

struct Plugin {
    instance: Arc<Instance>,
    handler: Arc<Handler>,
    is_processing: AtomicBool,
    /// Whether the host must not be called while it loads a state.
    deadlocks_in_set_state: AtomicBool,
    /// The way to tell such a host afterwards, if it has a run loop.
    #[cfg(target_os = "linux")]
    later: run_loop::Later,
    is_sidechain_active: AtomicBool,
    /// For each parameter, whether it has come with a block since processing began. If so, what the
    /// controller is told of it is only an echo for the display, and may be early or late.
    is_automated: [AtomicBool; PARAM_COUNT],
}

impl vst3::Class for Plugin {
    type Interfaces = (
        Strict<IComponent>,
        Strict<IAudioProcessor>,
        Strict<IEditController>,
        Strict<IProcessContextRequirements>,
        Strict<IUnitInfo>,
        Strict<IInfoListener>,
    );
}

impl Plugin {
    fn new() -> Self {
        let instance = Instance::new();
        Self {
            handler: Arc::new(Handler::new(instance.clone())),
            instance,
            is_processing: AtomicBool::new(false),
            deadlocks_in_set_state: AtomicBool::new(false),
            #[cfg(target_os = "linux")]
            later: run_loop::Later::default(),
            is_sidechain_active: AtomicBool::new(false),
            is_automated: std::array::from_fn(|_| AtomicBool::new(false)),
        }
    }

    /// Takes what it needs of the host's context, which may come with the factory or with the instance.
    fn use_context(&self, _context: vst3::ComRef<vst3::Steinberg::FUnknown>) {
        #[cfg(target_os = "linux")]
        self.later.use_context(_context);
    }

    /// Tells the host what a state has changed: at once if that is safe, and else from its run loop.
    fn report_state(&self) {
        if !self.deadlocks_in_set_state.load(Ordering::Relaxed) {
            self.handler.report_changes();
        } else if self.instance.is_main_thread() {
            #[cfg(target_os = "linux")]
            self.later.call({
                let handler = self.handler.clone();
                move || handler.report_changes()
            });
        }
    }

    /// Once no more blocks bring automation, the values that the controller shows become the sound's.
    fn stop_processing(&self) {
        self.is_processing.store(false, Ordering::Relaxed);
        let _group = self.instance.params().controls().group();
        for (&param, is_automated) in Param::ALL.iter().zip(&self.is_automated) {
            if is_automated.swap(false, Ordering::Relaxed) {
                self.instance.params().play(param);
            }
        }
    }
}

/// A dialog may keep the handler alive, and a host need not have terminated the plugin.
impl Drop for Plugin {
    fn drop(&mut self) {
        self.handler.set(None);
    }
}

fn result(is_ok: bool) -> tresult {
    if is_ok { kResultOk } else { kResultFalse }
}

/// Gives the host a value, if there is both one and a place for it.
///
/// # Safety
///
/// `to` must be null or have room.
unsafe fn answer<T>(to: *mut T, value: Option<T>) -> tresult {
    match value.filter(|_| !to.is_null()) {
        Some(value) => {
            // SAFETY: the caller has promised it.
            unsafe { to.write(value) };
            kResultOk
        }
        None => kInvalidArgument,
    }
}

/// UTF-16 with a closing 0 in a fixed array, cut to fit.
fn wide_text<const N: usize>(text: &str) -> [u16; N] {
    let mut units = text.encode_utf16().take(N - 1);
    std::array::from_fn(|_| units.next().unwrap_or(0))
}
