//! The loader's thread: it reads and writes the files, and tells the host what that changed.
//!
//! It does not count on the window to be there, since a dialog's answer may come after that closed.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use super::memory::LastFolder;
use super::messages::{News, Request};
use crate::editor::folder::{self, PRESET_EXTENSIONS, has_extension};
use crate::editor::link::Link;
use crate::editor::purpose::Purpose;
use crate::editor::{presets, uses};
use crate::effect::{Param, Responses, Slot};
use crate::ir::analysis::gain::Gain;
use crate::ir::load::{Loaded, load};
use crate::ir::write::output::Output;
use crate::ir::{Error, LoadOptions, Printable, Response, file_name};
use crate::state::preset;

/// Where stepping goes on from: the last file tried, and what the slot held afterwards.
type Cursor = (PathBuf, LoadOptions, Option<Arc<Response>>);

pub(super) struct Files {
    link: Link,
    last_folder: Arc<LastFolder>,
    outbox: Sender<News>,
    cursors: [Option<Cursor>; 2],
}

impl Files {
    pub fn new(link: Link, last_folder: Arc<LastFolder>, outbox: Sender<News>) -> Self {
        Self { link, last_folder, outbox, cursors: Default::default() }
    }

    /// Serves until no one is left who could ask.
    pub fn run(&mut self, inbox: &Receiver<Request>) {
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
                    (Request::StepPreset(steps), Request::StepPreset(more)) => *steps += more,
                    (_, later) => next = Some(later),
                }
            }
            if let Err(error) = self.serve(request) {
                self.tell(News::Problem(error.briefly()));
            }
        }
    }

    fn tell(&self, news: News) {
        match self.outbox.send(news).map_err(|unheard| unheard.0) {
            Err(News::Failed(_, error)) => self.link.keep_problem(error.briefly()),
            Err(News::Problem(text)) => self.link.keep_problem(text),
            _ => {}
        }
    }

    /// Changes the responses in a step that can be undone.
    fn change(&self, change: impl FnOnce(&mut Responses)) {
        let before = self.link.controls().responses();
        self.link.controls().change_responses(change);
        self.link.record(Some(before));
    }

    fn presets(&self) -> Vec<PathBuf> {
        presets::list(self.last_folder.presets().as_deref())
    }

    fn both_changed(&self) {
        self.changed(Slot::A);
        self.tell(News::Changed(Slot::B));
    }

    fn changed(&self, slot: Slot) {
        self.link.mark_changed();
        self.tell(News::Changed(slot));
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
            Request::Use(purpose, path) => {
                let path = purpose.completed(path);
                if path.symlink_metadata().is_ok() {
                    let why = "it is there already, so nothing was saved; choose it to replace it";
                    return Err(Error::new(path, std::io::Error::other(why)));
                }
                self.save(purpose, &path)?
            }
            Request::Replace(purpose, path) => self.save(purpose, &path)?,
            Request::Step(slot, steps) => self.step(slot, steps),
            Request::Clear(slot) => {
                self.change(|responses| responses[slot as usize] = None);
                self.cursors[slot as usize] = None;
                self.changed(slot);
            }
            Request::Rate(slot, rate) => {
                let Some(response) = self.link.controls().response(slot) else { return Ok(()) };
                let response = Arc::new(response.with_rate(rate)?);
                self.change(|responses| responses[slot as usize] = Some(response));
                self.changed(slot);
            }
            Request::Swap => {
                self.change(|responses| responses.swap(0, 1));
                self.cursors.swap(0, 1);
                self.both_changed();
            }
            Request::Go(way) => {
                self.link.go(way);
                self.both_changed();
            }
            Request::ListPresets => self.tell(News::Presets(self.presets())),
            Request::StepPreset(steps) => {
                let from = self.link.history().outline().origin.preset;
                if let Some(path) = folder::step_among(&self.presets(), from.as_deref(), steps) {
                    // One that cannot be read must not block the way.
                    self.open_preset(&path)
                        .inspect_err(|_| self.link.history().set_preset(path))?;
                }
            }
            Request::ListFor(purpose) => {
                self.serve(Request::List(self.last_folder.get(purpose)))?
            }
            Request::List(folder) => {
                let entries = folder::list(&folder).map_err(|error| error.to_string());
                self.tell(News::Listed(folder, entries));
            }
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
        let loaded = match path.metadata() {
            Ok(metadata) if !metadata.is_file() && !metadata.is_dir() => {
                Err(Error::new(&path, std::io::Error::other("it is not a file")))
            }
            _ => load(&path, options, &mut progress),
        };
        match loaded {
            Ok(Loaded { response, .. }) => {
                self.play(slot, response);
                self.last_folder.remember(&path);
                self.changed(slot);
            }
            Err(error) => self.tell(News::Failed(slot, error)),
        }
        self.cursors[slot as usize] = Some((path, options, self.link.controls().response(slot)));
    }

    /// Someone may be wearing headphones, so a file that is very loud turns Normalize on.
    fn play(&self, slot: Slot, response: Response) {
        let gain = (self.link.value(Param::Normalize) == 0.0).then(|| response.gain());
        if let Some(Gain { peak_db, .. }) = gain.filter(|gain| gain.is_loud()) {
            self.link.set(Param::Normalize, 1.0);
            let name = Printable(response.name());
            self.tell(News::Done(format!(
                "{name} amplifies by up to {peak_db:.0} dB, so Normalize was turned on."
            )));
        } else if uses::is_correction(&response) && self.link.value(Param::Headroom) == 0.0 {
            self.tell(News::Correction(format!(
                "{} looks like a correction, which should play as it is.",
                Printable(response.name())
            )));
        }
        self.change(|responses| responses[slot as usize] = Some(Arc::new(response)));
    }

    fn step(&mut self, slot: Slot, steps: isize) {
        let playing = self.link.controls().response(slot);
        let is_current = |cursor: &&Cursor| {
            cursor.2.as_ref().map(Arc::as_ptr) == playing.as_ref().map(Arc::as_ptr)
        };
        let (from, options) = match self.cursors[slot as usize].as_ref().filter(is_current) {
            Some((path, options, _)) => (Some(path.clone()), *options),
            None => (
                playing.as_ref().map(|response| PathBuf::from(&response.about().path)),
                // The files beside one that was given a rate are likely to have the same.
                LoadOptions {
                    rate: playing
                        .as_ref()
                        .filter(|r| r.about().is_rate_given)
                        .and_then(|r| r.rate()),
                    ..LoadOptions::default()
                },
            ),
        };
        let set = playing.as_ref().map_or(&[][..], |response| &response.about().joined);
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
        let loaded = preset::read(path)?;
        let (before, positions) =
            (self.link.controls().responses(), Param::ALL.iter().copied().zip(loaded.positions));
        self.link.replace(loaded.responses, &positions.collect::<Vec<_>>());
        self.link.record(Some(before));
        self.link.history().set_preset(path.to_owned());
        self.last_folder.remember(path);
        self.both_changed();
        Ok(())
    }

    fn save(&mut self, purpose: Purpose, path: &Path) -> Result<(), Error> {
        let (mut settings, responses) =
            (self.link.controls().settings(), self.link.controls().responses());
        settings.set(Param::Bypass, 0.0);
        let (bytes, remark) = match purpose {
            Purpose::Export(export) => {
                export.wav(&settings, &responses).map_err(|cause| Error::new(path, cause))?
            }
            _ => (preset::to_bytes(path, &settings, &responses), String::new()),
        };
        Output::save(path, &bytes)?;
        self.last_folder.remember(path);
        if purpose == Purpose::SavePreset {
            self.link.history().set_preset(path.to_owned());
        }
        self.tell(News::Done(format!("Saved {}{remark}", file_name(path))));
        Ok(())
    }
}
