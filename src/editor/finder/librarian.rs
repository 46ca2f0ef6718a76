//! The library's threads: one that serves the window, and one of low priority for as long as a scan lasts.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, unbounded};

use crate::ir::interrupt::{Interrupt, catch_panic, join_soon};
use crate::ir::{Error, Response};
use crate::library::catalogue::Catalogue;
use crate::library::choices::{Choices, Favourite};
use crate::library::homes::Homes;
use crate::library::index::Index;
use crate::library::scan::{Progress, Scan, lower_priority};
use crate::library::sound::Sound;

/// How often it looks for what other instances have chosen.
const LOOK_EVERY: Duration = Duration::from_secs(1);
/// During a scan the results grow this often, or as much less as keeps that to a tenth of the time.
const SHOW_EVERY: Duration = Duration::from_millis(250);

pub(in crate::editor) enum Task {
    Scan,
    Stop,
    /// A folder is added. A file is measured, to find its like.
    Take(PathBuf),
    Remove(PathBuf),
    /// See [`Choices::star`].
    Star(Favourite, Option<PathBuf>, bool),
    MeasurePlaying(Arc<Response>),
}

pub(super) enum Report {
    Catalogue(Box<Catalogue>),
    Choices(Choices),
    /// `None` once the scan has ended.
    Progress(Option<Progress>),
    Like(String, Arc<Sound>),
    Playing(Arc<Response>, Arc<Sound>),
    Problem(String),
}

pub(super) struct Librarian {
    tasks: Option<Sender<Task>>,
    pub reports: Receiver<Report>,
    thread: Option<JoinHandle<()>>,
}

impl Librarian {
    pub fn spawn(homes: Homes) -> std::io::Result<Self> {
        let ((tasks, inbox), (outbox, reports)) = (unbounded(), unbounded());
        let mut desk =
            Desk { homes, outbox, choices: Choices::default(), problem: None, scan: None };
        let thread = thread::Builder::new()
            .name("afterring-library".into())
            .spawn(move || desk.run(&inbox))?;
        Ok(Self { tasks: Some(tasks), reports, thread: Some(thread) })
    }

    pub fn ask(&self, task: Task) {
        self.tasks.as_ref().map(|tasks| tasks.send(task));
    }
}

impl Drop for Librarian {
    fn drop(&mut self) {
        self.tasks = None;
        self.thread.take().into_iter().for_each(join_soon);
    }
}

struct Desk {
    homes: Homes,
    outbox: Sender<Report>,
    choices: Choices,
    /// Why the choices could not be read, which is said only once.
    problem: Option<String>,
    scan: Option<(Interrupt, JoinHandle<()>)>,
}

impl Desk {
    fn run(&mut self, inbox: &Receiver<Task>) {
        loop {
            let result = match inbox.recv_timeout(LOOK_EVERY) {
                Ok(task) => catch_panic(|| self.serve(task)).unwrap_or(Ok(())),
                Err(RecvTimeoutError::Timeout) => {
                    self.look(false);
                    Ok(())
                }
                Err(RecvTimeoutError::Disconnected) => return self.stop(),
            };
            result.unwrap_or_else(|error| self.tell(Report::Problem(error.briefly())));
        }
    }

    fn tell(&self, report: Report) {
        _ = self.outbox.send(report);
    }

    fn serve(&mut self, task: Task) -> Result<(), Error> {
        match task {
            Task::Scan => self.look(true),
            Task::Stop => self.stop(),
            Task::Take(path) if path.is_dir() => {
                self.change(|choices| choices.add_folder(&path))?
            }
            Task::Take(path) => {
                self.tell(Report::Like(crate::ir::file_name(&path), Arc::new(measure(&path)?)))
            }
            Task::Remove(folder) => self.change(|choices| choices.remove_folder(&folder))?,
            Task::Star(favourite, starred_as, is_starred) => {
                let starred = self.change(|choices| {
                    choices.star(favourite, starred_as.as_deref(), is_starred);
                    Ok(())
                });
                // The window shows a star at once, and must take it back if it could not be saved.
                starred.inspect_err(|_| self.tell(Report::Choices(self.choices.clone())))?
            }
            Task::MeasurePlaying(response) => {
                self.tell(Report::Playing(response.clone(), Arc::new(Sound::of(&response))))
            }
        }
        Ok(())
    }

    fn change(
        &mut self,
        change: impl FnOnce(&mut Choices) -> Result<(), Error>,
    ) -> Result<(), Error> {
        Choices::change(&self.homes, change).map(|choices| self.follow(choices, false))
    }

    fn look(&mut self, scans: bool) {
        let read = Choices::read(&self.homes).map_err(|error| error.to_string());
        let problem = read.as_ref().err().cloned();
        if std::mem::replace(&mut self.problem, problem.clone()) != problem {
            problem.into_iter().for_each(|text| self.tell(Report::Problem(text)));
        }
        self.follow(read.unwrap_or_else(|_| self.choices.clone()), scans);
    }

    fn follow(&mut self, choices: Choices, scans: bool) {
        let before = std::mem::replace(&mut self.choices, choices);
        if before != self.choices {
            self.tell(Report::Choices(self.choices.clone()));
        }
        if scans || before.folders != self.choices.folders {
            self.start();
        }
    }

    fn start(&mut self) {
        self.stop();
        let (homes, choices, outbox) =
            (self.homes.clone(), self.choices.clone(), self.outbox.clone());
        let mut index = Index::read(&homes);
        self.tell(Report::Catalogue(Box::new(Catalogue::new(&index, &choices))));
        self.tell(Report::Progress(Some(Progress::default())));
        let interrupt = Interrupt::default();
        let stopping = interrupt.clone();
        let scan = move || {
            lower_priority();
            let (mut next, is_new) = (Instant::now(), index.is_empty());
            let show = |index: &Index| {
                _ = outbox.send(Report::Catalogue(Box::new(Catalogue::new(index, &choices))))
            };
            let mut report = |index: &Index, progress: Progress| {
                let start = Instant::now();
                if start >= next && (progress.done > 0 || is_new) {
                    show(index);
                    _ = outbox.send(Report::Progress(Some(progress)));
                    next = start + SHOW_EVERY.max(10 * start.elapsed());
                }
            };
            if let Some(Err(error)) =
                stopping.allow(|| Scan::new(&homes, &mut index).run(&choices, &mut report))
            {
                _ = outbox.send(Report::Problem(format!(
                    "The library's index could not be saved. {}",
                    error.briefly()
                )));
            }
            show(&index);
            _ = outbox.send(Report::Progress(None));
        };
        match thread::Builder::new().name("afterring-scan".into()).spawn(scan) {
            Ok(thread) => self.scan = Some((interrupt, thread)),
            Err(_) => self.tell(Report::Progress(None)),
        }
    }

    fn stop(&mut self) {
        if let Some((interrupt, thread)) = self.scan.take() {
            interrupt.raise();
            _ = thread.join();
        }
    }
}

fn measure(path: &Path) -> Result<Sound, Error> {
    // Opening a pipe or a device might never return.
    if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return Err(Error::new(path, std::io::Error::other("it is not a file")));
    }
    Response::load(path).map(|response| Sound::of(&response))
}
