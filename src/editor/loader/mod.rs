//! The threads that do all that touches the disk, so that the window never waits.

mod advice;
mod audition;
mod files;
mod measuring;
mod memory;
mod messages;

use std::path::PathBuf;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, unbounded};

use self::files::Files;
use self::memory::LastFolder;
use super::dialog::Dialog;
use super::host::Host;
use super::link::Link;
use super::purpose::Purpose;
use crate::library::homes::Homes;

pub(super) use self::messages::{News, Request};

/// A dialog that comes back empty sooner than this never showed.
const LEAST_DIALOG_TIME: Duration = Duration::from_millis(400);

pub(super) struct Loader {
    /// The thread ends once this and an open dialog's copy are gone.
    requests: Option<Sender<Request>>,
    outbox: Sender<News>,
    news: Receiver<News>,
    last_folder: Arc<LastFolder>,
    dialog: Dialog,
    thread: Option<JoinHandle<()>>,
    asking: Option<JoinHandle<()>>,
}

impl Loader {
    pub fn spawn(
        host: Arc<dyn Host>,
        homes: Option<Homes>,
        dialog: Dialog,
    ) -> std::io::Result<Self> {
        let ((requests, inbox), (outbox, news)) = (unbounded(), unbounded());
        let last_folder = Arc::new(LastFolder::new(homes.as_ref()));
        let mut files = Files::new(Link::new(host), last_folder.clone(), homes, outbox.clone());
        let thread = thread::Builder::new()
            .name("afterring-files".into())
            .spawn(move || files.run(&inbox))?;
        Ok(Self {
            requests: Some(requests),
            outbox,
            news,
            last_folder,
            dialog,
            thread: Some(thread),
            asking: None,
        })
    }

    pub fn ask(&self, request: Request) {
        self.requests.as_ref().map(|requests| requests.send(request));
    }

    pub fn news(&self) -> Option<News> {
        self.news.try_recv().ok()
    }

    fn is_asking(&self) -> bool {
        self.asking.as_ref().is_some_and(|thread| !thread.is_finished())
    }

    /// Shows the system's dialog, which blocks for as long as it is open and so gets a thread.
    pub fn ask_user(&mut self, purpose: Purpose) {
        let Some(requests) = self.requests.clone().filter(|_| !self.is_asking()) else { return };
        let (last_folder, dialog, outbox) =
            (self.last_folder.clone(), self.dialog.clone(), self.outbox.clone());
        let ask = move || {
            let start = Instant::now();
            match choose(
                &dialog,
                purpose,
                purpose.completed(last_folder.get(purpose).join("Untitled")),
            ) {
                Ok(request) => _ = requests.send(request),
                Err(0) if start.elapsed() < LEAST_DIALOG_TIME => {
                    _ = outbox.send(News::NoDialog(purpose))
                }
                Err(_) => {}
            }
        };
        self.asking = thread::Builder::new().name("afterring-dialog".into()).spawn(ask).ok();
    }
}

/// What the user chooses, or how many answers they gave before they gave up.
///
/// A dialog asks before it replaces the name that was typed, but knows nothing of an extension that
/// is added afterwards. If that makes a name that is taken, it is shown again with that name.
fn choose(dialog: &Dialog, purpose: Purpose, mut offered: PathBuf) -> Result<Request, usize> {
    for answers in 0usize.. {
        let typed = dialog(purpose, &offered).ok_or(answers)?;
        offered = purpose.completed(typed.clone());
        if purpose.saves() && offered == typed {
            return Ok(Request::Replace(purpose, offered));
        } else if !purpose.saves() || offered.symlink_metadata().is_err() {
            break;
        }
    }
    Ok(Request::Use(purpose, offered))
}

impl Drop for Loader {
    /// With a dialog open the threads stay on, so that its answer is still served.
    fn drop(&mut self) {
        self.requests = None;
        if !self.is_asking() {
            _ = self.thread.take().map(JoinHandle::join);
        }
    }
}
