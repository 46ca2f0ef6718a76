//! The way to the host's main thread on Linux, from the window's own thread or from a call that the
//! host makes under a lock: a socket that the host's run loop watches.

use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Mutex};

use vst3::Steinberg::FUnknown;
use vst3::Steinberg::Linux::{IEventHandler, IEventHandlerTrait, IRunLoop, IRunLoopTrait};
use vst3::{ComPtr, ComRef, ComWrapper};

use super::strict::Strict;
use crate::effect::lock;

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
    pub fn watch(&self, run_loop: ComPtr<IRunLoop>, woken: impl Fn() + 'static) -> Option<Watch> {
        let listener = Listener { signal: self.clone(), woken: std::rc::Rc::new(woken) };
        let listener = ComWrapper::new(listener).to_com_ptr()?;
        // SAFETY: the listener keeps the socket open, and the watch keeps the listener.
        unsafe { run_loop.registerEventHandler(listener.as_ptr(), self.0.1.as_raw_fd()) };
        Some(Watch { run_loop, listener })
    }
}

/// A call from the run loop that the host's context gives. The socket is made when it is first needed.
#[derive(Default)]
pub(super) struct Later {
    run_loop: Mutex<Option<ComPtr<IRunLoop>>>,
    watched: Mutex<Option<(Signal, Watch)>>,
}

impl Later {
    pub fn use_context(&self, context: ComRef<FUnknown>) {
        if let Some(run_loop) = context.cast() {
            *lock(&self.run_loop) = Some(run_loop);
        }
    }

    /// Has the run loop call `work`, which must be the same each time. It is for the main thread.
    pub fn call(&self, work: impl Fn() + 'static) {
        let watch = || {
            let (run_loop, signal) = (lock(&self.run_loop).clone()?, Signal::new().ok()?);
            signal.watch(run_loop, work).map(|watch| (signal, watch))
        };
        let known = lock(&self.watched).take();
        *lock(&self.watched) = known.or_else(watch).inspect(|(signal, _)| signal.send());
    }

    /// Lets go of the host.
    pub fn end(&self) {
        let _released_after_the_locks = (lock(&self.watched).take(), lock(&self.run_loop).take());
    }
}

#[cfg(feature = "editor")]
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
    type Interfaces = (Strict<IEventHandler>,);
}

impl IEventHandlerTrait for Listener {
    unsafe fn onFDIsSet(&self, _: i32) {
        while (&self.signal.0.1).read(&mut [0; 256]).is_ok_and(|count| count > 0) {}
        // The host may answer an edit by closing the editor, which drops this listener.
        self.woken.clone()();
    }
}
