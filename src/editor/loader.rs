//! The thread that does all that touches the disk, so that the window never waits.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::dialog::Dialog;
use super::folder::{self, Entry, PRESET_EXTENSIONS, RESPONSE_EXTENSIONS, has_extension};
use crate::effect::export::Export;
use crate::effect::{Controls, Param, Settings, Slot};
use crate::ir::response::{File, file_name};
use crate::ir::write::Output;
use crate::ir::{Error, LoadOptions, Response};
use crate::plugin::state;

/// A dialog that comes back empty sooner than this never showed.
const LEAST_DIALOG_TIME: Duration = Duration::from_millis(400);

/// What a file is being chosen for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Response(Slot),
    OpenPreset,
    SavePreset,
    Export(Export),
}

impl Purpose {
    /// The first is added to a name that has none of them.
    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Response(_) => RESPONSE_EXTENSIONS,
            Self::OpenPreset | Self::SavePreset => PRESET_EXTENSIONS,
            Self::Export(_) => &["wav"],
        }
    }

    pub fn saves(self) -> bool {
        matches!(self, Self::SavePreset | Self::Export(_))
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Response(Slot::A) => "Choose response A",
            Self::Response(Slot::B) => "Choose response B",
            Self::OpenPreset => "Open a preset",
            Self::SavePreset => "Save a preset",
            Self::Export(_) => "Export the response",
        }
    }

    pub fn completed(self, mut path: PathBuf) -> PathBuf {
        if self.saves() && !has_extension(&path, self.extensions()) {
            path.add_extension(self.extensions()[0]);
        }
        path
    }
}

pub(super) enum Request {
    Load(Slot, PathBuf, LoadOptions),
    Step(Slot, isize),
    Clear(Slot),
    Swap,
    /// Opens or saves, as the purpose says.
    Use(Purpose, PathBuf),
    /// Lists a folder, or the last one used.
    List(Option<PathBuf>),
    /// Shows the system's dialog.
    Ask(Purpose),
    Stop,
}

pub(super) enum News {
    /// A file's name, and how much of it has been read if that is known.
    Loading(Slot, String, Option<f32>),
    Changed(Slot),
    Failed(Slot, Error),
    /// A preset plays, and the host has yet to hear of its settings.
    Preset(Settings),
    Listed(PathBuf, Result<Vec<Entry>, String>),
    NoDialog(Purpose),
    Done(String),
    Problem(String),
}

pub(super) struct Loader {
    requests: Sender<Request>,
    pub news: Receiver<News>,
    thread: Option<JoinHandle<()>>,
}

/// The file that remembers the last folder for all instances.
pub(super) fn memory_file() -> Option<PathBuf> {
    let named = std::env::var_os(if cfg!(windows) { "APPDATA" } else { "XDG_CONFIG_HOME" })
        .map(PathBuf::from);
    let usual = if cfg!(target_os = "macos") { "Library/Application Support" } else { ".config" };
    Some(named.or_else(|| Some(std::env::home_dir()?.join(usual)))?.join("afterring/last-folder"))
}

impl Loader {
    pub fn spawn(
        controls: Controls,
        memory: Option<PathBuf>,
        dialog: Dialog,
    ) -> std::io::Result<Self> {
        let ((requests, inbox), (outbox, news)) = (unbounded(), unbounded());
        let mut clerk = Clerk {
            controls,
            memory,
            dialog,
            outbox,
            requests: requests.clone(),
            folder: None,
            cursors: Default::default(),
            asking: None,
        };
        let thread = thread::Builder::new()
            .name("afterring-files".into())
            .spawn(move || clerk.run(&inbox))?;
        Ok(Self { requests, news, thread: Some(thread) })
    }

    pub fn ask(&self, request: Request) {
        _ = self.requests.send(request);
    }
}

impl Drop for Loader {
    fn drop(&mut self) {
        self.ask(Request::Stop);
        _ = self.thread.take().map(JoinHandle::join);
    }
}

/// Where stepping goes on from: the last file tried, and what the slot held afterwards.
type Cursor = (PathBuf, LoadOptions, Option<Arc<Response>>);

struct Clerk {
    controls: Controls,
    memory: Option<PathBuf>,
    dialog: Dialog,
    outbox: Sender<News>,
    requests: Sender<Request>,
    folder: Option<PathBuf>,
    cursors: [Option<Cursor>; 2],
    asking: Option<JoinHandle<()>>,
}

impl Clerk {
    fn run(&mut self, inbox: &Receiver<Request>) {
        let mut next = None;
        while let Some(mut request) = next.take().or_else(|| inbox.recv().ok()) {
            // Someone who holds an arrow key down wants to hear where they are now.
            while next.is_none()
                && let Ok(later) = inbox.try_recv()
            {
                match (&mut request, later) {
                    (Request::Step(slot, steps), Request::Step(same, more)) if *slot == same => {
                        *steps += more
                    }
                    (Request::Load(slot, ..), later @ Request::Load(same, ..)) if *slot == same => {
                        request = later
                    }
                    (_, later) => next = Some(later),
                }
            }
            let result = match request {
                Request::Stop => return,
                request => self.serve(request),
            };
            if let Err(error) = result {
                self.tell(News::Problem(error.briefly()));
            }
        }
    }

    fn tell(&self, news: News) {
        _ = self.outbox.send(news);
    }

    fn serve(&mut self, request: Request) -> Result<(), Error> {
        match request {
            Request::Load(_, path, _) if has_extension(&path, PRESET_EXTENSIONS) => {
                self.open_preset(&path)?
            }
            Request::Load(slot, path, options) => self.load(slot, path, options),
            Request::Use(Purpose::Response(slot), path) => {
                self.serve(Request::Load(slot, path, LoadOptions::default()))?
            }
            Request::Use(Purpose::OpenPreset, path) => self.open_preset(&path)?,
            Request::Use(purpose, path) => self.save(purpose, &purpose.completed(path))?,
            Request::Step(slot, steps) => self.step(slot, steps),
            Request::Clear(slot) => {
                self.controls.set_response(slot, None);
                self.cursors[slot as usize] = None;
                self.tell(News::Changed(slot));
            }
            Request::Swap => {
                self.controls.change_responses(|responses| responses.0.swap(0, 1));
                self.cursors.swap(0, 1);
                [Slot::A, Slot::B].into_iter().for_each(|slot| self.tell(News::Changed(slot)));
            }
            Request::List(folder) => {
                let folder = folder.unwrap_or_else(|| self.last_folder());
                let entries = folder::list(&folder).map_err(|error| error.to_string());
                self.tell(News::Listed(folder, entries));
            }
            Request::Ask(purpose) => self.ask(purpose),
            Request::Stop => {}
        }
        Ok(())
    }

    fn load(&mut self, slot: Slot, path: PathBuf, options: LoadOptions) {
        let (name, mut told) = (file_name(&path), Instant::now());
        self.tell(News::Loading(slot, name.clone(), None));
        let mut progress = |share| {
            if told.elapsed() > Duration::from_millis(30) {
                told = Instant::now();
                self.tell(News::Loading(slot, name.clone(), share));
            }
        };
        let file = match path.metadata() {
            Ok(metadata) if !metadata.is_file() && !metadata.is_dir() => {
                Err(Error::new(&path, std::io::Error::other("it is not a file")))
            }
            _ => File::open_as(&path, options.raw, true, &mut progress),
        };
        match file.and_then(|file| Response::from_file(&path, &file, options)) {
            Ok(response) => {
                self.controls.set_response(slot, Some(Arc::new(response)));
                self.remember(&path);
                self.tell(News::Changed(slot));
            }
            Err(error) => self.tell(News::Failed(slot, error)),
        }
        self.cursors[slot as usize] = Some((path, options, self.controls.response(slot)));
    }

    fn step(&mut self, slot: Slot, steps: isize) {
        let playing = self.controls.response(slot);
        let is_current = |cursor: &&Cursor| {
            cursor.2.as_ref().map(Arc::as_ptr) == playing.as_ref().map(Arc::as_ptr)
        };
        let (from, options) = match self.cursors[slot as usize].as_ref().filter(is_current) {
            Some((path, options, _)) => (Some(path.clone()), *options),
            None => (
                playing.as_ref().map(|response| PathBuf::from(&response.about.path)),
                LoadOptions::default(),
            ),
        };
        let set = playing.as_ref().map_or(&[][..], |response| &response.about.joined);
        match folder::step(from.as_deref(), steps, set) {
            Ok(Some(path)) => self.load(slot, path, options),
            Ok(None) => {}
            Err(error) => self.tell(News::Failed(
                slot,
                Error::new(from.unwrap_or_default().with_file_name(""), error),
            )),
        }
    }

    fn open_preset(&mut self, path: &Path) -> Result<(), Error> {
        let preset = state::read_preset(path)?;
        let (mut settings, controls) = (state::settings(&preset.positions), &self.controls);
        settings.set(Param::Bypass, controls.get(Param::Bypass));
        controls.replace(preset.responses, &settings, || {
            Param::ALL.iter().for_each(|&param| controls.set(param, settings.get(param)));
        });
        self.remember(path);
        self.tell(News::Preset(settings));
        Ok(())
    }

    fn save(&mut self, purpose: Purpose, path: &Path) -> Result<(), Error> {
        let (mut settings, responses) = (self.controls.settings(), self.controls.responses());
        settings.set(Param::Bypass, 0.0);
        let (bytes, remark) = match purpose {
            Purpose::Export(export) => {
                export.wav(&settings, &responses).map_err(|cause| Error::new(path, cause))?
            }
            _ => (state::preset(path, &settings, &responses), String::new()),
        };
        Output::save(path, &bytes)?;
        self.remember(path);
        self.tell(News::Done(format!("Saved {}{remark}", file_name(path))));
        Ok(())
    }

    /// A dialog blocks for as long as it is open, so it gets a thread of its own.
    fn ask(&mut self, purpose: Purpose) {
        if self.asking.as_ref().is_some_and(|thread| !thread.is_finished()) {
            return;
        }
        let (folder, dialog) = (self.last_folder(), self.dialog);
        let (requests, outbox) = (self.requests.clone(), self.outbox.clone());
        let ask = move || {
            let start = Instant::now();
            match dialog(purpose, &folder) {
                Some(path) => _ = requests.send(Request::Use(purpose, path)),
                None if start.elapsed() < LEAST_DIALOG_TIME => {
                    _ = outbox.send(News::NoDialog(purpose))
                }
                None => {}
            }
        };
        self.asking = thread::Builder::new().name("afterring-dialog".into()).spawn(ask).ok();
    }

    fn last_folder(&self) -> PathBuf {
        let remembered = || {
            self.memory
                .as_ref()
                .and_then(|file| std::fs::read_to_string(file).ok())
                .map(PathBuf::from)
        };
        let folder = self.folder.clone().or_else(remembered).filter(|folder| folder.is_dir());
        folder.or_else(std::env::home_dir).unwrap_or_else(|| "/".into())
    }

    fn remember(&mut self, file: &Path) {
        let Some(folder) = file
            .parent()
            .filter(|folder| folder.is_absolute() && Some(*folder) != self.folder.as_deref())
        else {
            return;
        };
        self.folder = Some(folder.to_owned());
        if let Some((memory, text)) = self.memory.as_ref().zip(folder.to_str()) {
            // It is a convenience, and not worth a message if it fails.
            _ = memory.parent().map(std::fs::create_dir_all);
            _ = Output::save(memory, text.as_bytes());
        }
    }
}
