//! Ending the app when a call into a frozen audio server never returns.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{RecvTimeoutError, Sender, bounded};

use super::shared::{Shared, log};
use crate::cli::report::fail;

const PACE: Duration = Duration::from_millis(100);
/// How long the audio may take to close, once the app is to stop.
const PATIENCE: Duration = Duration::from_secs(2);

/// It watches until it is dropped.
pub(super) struct Watchdog {
    _alive: Sender<()>,
}

impl Watchdog {
    pub fn start(shared: Arc<Shared>) -> Self {
        let (_alive, dropped) = bounded(0);
        let outlasts =
            move |span: Duration| dropped.recv_timeout(span) == Err(RecvTimeoutError::Timeout);
        std::thread::spawn(move || {
            while !shared.is_stopping() && outlasts(PACE) {}
            if outlasts(PATIENCE) {
                let is_unsaved = shared.save().inspect_err(|error| _ = fail(error)).is_err();
                log("stopped, although the audio does not answer");
                exit_at_once(is_unsaved.into());
            }
        });
        Self { _alive }
    }
}

/// An audio library's own clean-up would wait for the same server.
fn exit_at_once(code: i32) -> ! {
    #[cfg(unix)]
    // SAFETY: it ends the process, and all that is to be kept has been written.
    unsafe {
        libc::_exit(code)
    }
    #[cfg(not(unix))]
    std::process::exit(code)
}
