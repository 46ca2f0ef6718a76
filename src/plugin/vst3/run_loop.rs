//! The way from the window's own thread to the host's main thread, on Linux: a socket that the
//! host's run loop watches.

use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use vst3::Steinberg::IPlugFrame;
use vst3::Steinberg::Linux::{IEventHandler, IEventHandlerTrait, IRunLoop, IRunLoopTrait};
use vst3::{ComPtr, ComWrapper};

/// The end that is written, and the one that is watched.
#[derive(Clone)]
pub(super) struct Signal(Arc<(UnixStream, UnixStream)>);

impl Signal {
    pub fn new() -> std::io::Result<Self> {
        let ends = UnixStream::pair()?;
        ends.0.set_nonblocking(true)?;
        ends.1.set_nonblocking(true)?;
        Ok(Self(Arc::new(ends)))
    }

    pub fn send(&self) {
        // A socket that is full will wake the host anyway.
        _ = (&self.0.0).write(&[0]);
    }

    /// Has the host call `woken` after each signal, until the result is dropped.
    pub fn watch(&self, frame: &ComPtr<IPlugFrame>, woken: impl Fn() + 'static) -> Option<Watch> {
        let run_loop = frame.cast::<IRunLoop>()?;
        let listener = Listener { signal: self.clone(), woken: std::rc::Rc::new(woken) };
        let listener = ComWrapper::new(listener).to_com_ptr()?;
        // SAFETY: the listener keeps the socket open, and the watch keeps the listener.
        unsafe { run_loop.registerEventHandler(listener.as_ptr(), self.0.1.as_raw_fd()) };
        Some(Watch { run_loop, listener })
    }
}

impl baseview::host::HostMainThreadCaller for Signal {
    fn call_main_thread(&mut self) {
        self.send();
    }
}

pub(super) struct Watch {
    run_loop: ComPtr<IRunLoop>,
    listener: ComPtr<IEventHandler>,
}

impl Drop for Watch {
    fn drop(&mut self) {
        // SAFETY: it is the listener that was registered.
        unsafe { self.run_loop.unregisterEventHandler(self.listener.as_ptr()) };
    }
}

struct Listener {
    signal: Signal,
    woken: std::rc::Rc<dyn Fn()>,
}

impl vst3::Class for Listener {
    type Interfaces = (IEventHandler,);
}

impl IEventHandlerTrait for Listener {
    unsafe fn onFDIsSet(&self, _: i32) {
        while (&self.signal.0.1).read(&mut [0; 256]).is_ok_and(|count| count > 0) {}
        // The host may answer an edit by closing the editor, which drops this listener.
        self.woken.clone()();
    }
}
