//! What a view calls: the frame, and on Linux the run loop. It also serves as the host's context.

use std::sync::{Arc, Mutex};

use vst3::Steinberg::Linux::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComRef};

use crate::host::{Notice, Told};

pub(super) struct Frame {
    pub name: Mutex<&'static str>,
    told: Arc<Told>,
    watched: Mutex<Vec<(ComPtr<IEventHandler>, i32)>>,
}

impl vst3::Class for Frame {
    type Interfaces = (IPlugFrame, IRunLoop, Vst::IHostApplication);
}

#[cfg(unix)]
fn is_readable(file: i32) -> bool {
    // SAFETY: there is one entry.
    unsafe {
        libc::poll(&mut libc::pollfd { fd: file, events: libc::POLLIN, revents: 0 }, 1, 0) > 0
    }
}

#[cfg(not(unix))]
fn is_readable(_: i32) -> bool {
    false
}

impl Frame {
    pub fn new(told: Arc<Told>) -> Self {
        Self { name: Mutex::new("xtask"), told, watched: Mutex::default() }
    }

    fn watched(&self) -> std::sync::MutexGuard<'_, Vec<(ComPtr<IEventHandler>, i32)>> {
        self.told.demand_main_thread();
        self.watched.lock().expect("nothing panics under it")
    }

    /// One turn of the run loop.
    pub fn run_loop(&self) {
        let watched = self.watched().clone();
        for (handler, file) in watched.into_iter().filter(|&(_, file)| is_readable(file)) {
            // SAFETY: it takes no pointers.
            unsafe { handler.onFDIsSet(file) };
        }
    }
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, view: *mut IPlugView, size: *mut ViewRect) -> tresult {
        self.told.demand_main_thread();
        self.told.note(Notice::Resize);
        // SAFETY: both are the plugin's own.
        unsafe {
            let (Some(view), mut old) = (ComRef::from_raw(view), super::rect((0, 0))) else {
                return kInvalidArgument;
            };
            view.getSize(&mut old);
            self.told.say(format!(
                "resize from {:?} to {:?}",
                super::size(old),
                super::size(*size)
            ));
            view.onSize(size)
        }
    }
}

impl Vst::IHostApplicationTrait for Frame {
    unsafe fn getName(&self, to: *mut Vst::String128) -> tresult {
        // SAFETY: the plugin has made room.
        unsafe {
            super::attributes::write_text(
                to.cast(),
                &self.name.lock().expect("nothing panics under it"),
            )
        }
    }

    unsafe fn createInstance(
        &self,
        _: *mut TUID,
        _: *mut TUID,
        _: *mut *mut std::ffi::c_void,
    ) -> tresult {
        kNotImplemented
    }
}

impl IRunLoopTrait for Frame {
    unsafe fn registerEventHandler(&self, handler: *mut IEventHandler, file: i32) -> tresult {
        // SAFETY: it is null or the plugin's.
        let handler = unsafe { ComRef::from_raw(handler) };
        self.watched().extend(handler.map(|handler| (handler.to_com_ptr(), file)));
        kResultOk
    }

    unsafe fn unregisterEventHandler(&self, handler: *mut IEventHandler) -> tresult {
        // Releasing one may call back.
        let _gone: Vec<_> =
            self.watched().extract_if(.., |(known, _)| known.as_ptr() == handler).collect();
        kResultOk
    }

    unsafe fn registerTimer(&self, _: *mut ITimerHandler, _: TimerInterval) -> tresult {
        kNotImplemented
    }

    unsafe fn unregisterTimer(&self, _: *mut ITimerHandler) -> tresult {
        kNotImplemented
    }
}
