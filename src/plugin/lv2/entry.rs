//! The library's LV2 entry, and the C calls that lead to a [`Plugin`].
//!
//! Each call counts on the host to pass a handle that `instantiate` gave it, and to keep LV2's rules on
//! which calls may overlap.

use std::ffi::{c_char, c_void};
use std::ptr::{null, null_mut};

use lv2_sys::*;

use super::features::{Features, is_uri};
use super::ports::LAYOUTS;
use super::running::Plugin;
use super::state;
use crate::plugin::audio::host_slice;
use crate::plugin::{clap, guarded};

const fn descriptor(index: usize) -> LV2_Descriptor {
    LV2_Descriptor {
        URI: LAYOUTS[index].uri.as_ptr(),
        instantiate: Some(instantiate),
        connect_port: Some(connect_port),
        activate: Some(activate),
        run: Some(run),
        deactivate: Some(deactivate),
        cleanup: Some(cleanup),
        extension_data: Some(extension_data),
    }
}

const DESCRIPTORS: &[LV2_Descriptor; LAYOUTS.len()] =
    &[descriptor(0), descriptor(1), descriptor(2)];

static WORKER: LV2_Worker_Interface =
    LV2_Worker_Interface { work: Some(work), work_response: Some(work_response), end_run: None };

#[unsafe(no_mangle)]
extern "C" fn lv2_descriptor(index: u32) -> *const LV2_Descriptor {
    DESCRIPTORS.get(index as usize).map_or(null(), std::ptr::from_ref)
}

unsafe extern "C" fn instantiate(
    descriptor: *const LV2_Descriptor,
    rate: f64,
    _bundle: *const c_char,
    features: *const *const LV2_Feature,
) -> LV2_Handle {
    clap::set_up_logging();
    // SAFETY: the descriptor is one of ours, and the features are the host's.
    let make = || unsafe {
        let uri = descriptor.as_ref()?.URI;
        let layout = LAYOUTS.iter().find(|layout| is_uri(uri, layout.uri.to_bytes_with_nul()))?;
        Plugin::new(layout, rate, Features::new(features))
    };
    guarded(None, make).map_or(null_mut(), |plugin| Box::into_raw(Box::new(plugin)).cast())
}

/// # Safety
///
/// The handle must be one of ours that has not been cleaned up.
unsafe fn plugin<'a>(handle: LV2_Handle) -> &'a Plugin {
    // SAFETY: the caller has promised it.
    unsafe { &*handle.cast() }
}

unsafe extern "C" fn connect_port(handle: LV2_Handle, index: u32, data: *mut c_void) {
    // SAFETY: see the top of this file.
    unsafe { plugin(handle).connect(index, data) }
}

unsafe extern "C" fn activate(handle: LV2_Handle) {
    // SAFETY: see the top of this file.
    unsafe { plugin(handle).activate() }
}

unsafe extern "C" fn run(handle: LV2_Handle, frames: u32) {
    // SAFETY: see the top of this file.
    guarded((), || unsafe { plugin(handle).run(frames as usize) })
}

unsafe extern "C" fn deactivate(handle: LV2_Handle) {
    // SAFETY: see the top of this file.
    unsafe { plugin(handle) }.shared.instance.deactivate();
}

/// LV2 has no call before the library is unloaded, so the threads that are left are waited for here.
unsafe extern "C" fn cleanup(handle: LV2_Handle) {
    // SAFETY: `instantiate` made the box, and the host uses the handle no more.
    guarded((), || drop(unsafe { Box::from_raw(handle.cast::<Plugin>()) }));
    crate::ir::interrupt::join_late_threads();
}

unsafe extern "C" fn extension_data(uri: *const c_char) -> *const c_void {
    let all: [(&[u8], *const c_void); 2] = [
        (LV2_STATE__interface, (&raw const state::INTERFACE).cast()),
        (LV2_WORKER__interface, (&raw const WORKER).cast()),
    ];
    // SAFETY: it is a C string.
    all.into_iter().find(|own| unsafe { is_uri(uri, own.0) }).map_or(null(), |own| own.1)
}

unsafe extern "C" fn work(
    handle: LV2_Handle,
    respond: LV2_Worker_Respond_Function,
    responder: LV2_Worker_Respond_Handle,
    len: u32,
    job: *const c_void,
) -> LV2_Worker_Status {
    // SAFETY: the job is that long, and the host copies the answer.
    guarded(LV2_Worker_Status_LV2_WORKER_ERR_UNKNOWN, || unsafe {
        let events = plugin(handle).work(host_slice(job.cast(), len));
        respond.map_or(0, |respond| respond(responder, events.len() as u32, events.as_ptr().cast()))
    })
}

unsafe extern "C" fn work_response(
    handle: LV2_Handle,
    len: u32,
    events: *const c_void,
) -> LV2_Worker_Status {
    // SAFETY: the answer is that long.
    unsafe { plugin(handle).take_answer(host_slice(events.cast(), len)) };
    LV2_Worker_Status_LV2_WORKER_SUCCESS
}
