//! The loader's thread: it reads and writes the files, and tells the host what that changed.
//!
//! It does not count on the window to be there, since a dialog's answer may come after that closed.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use super::memory::LastFolder;
use super::messages::{News, Request};
use crate::editor::folder::{self, PRESET_EXTENSIONS};
use crate::editor::history::Step;
use crate::editor::link::Link;
use crate::editor::measurer::Task;
use crate::editor::purpose::Purpose;
use crate::editor::{presets, protection};
use crate::effect::{Param, Responses, Slot};
use crate::ir::load::{Loaded, load_for};
use crate::ir::write::output::Output;
use crate::ir::{Error, LoadOptions, Response, file_name};
use crate::library::choices::Choices;
use crate::library::homes::Homes;
use crate::library::names::has_extension;
use crate::state::preset;

/// Where stepping goes on from: the last file tried, and what the slot held afterwards.
type Cursor = (PathBuf, LoadOptions, Option<Arc<Response>>);

/// A browse through the library that has not ended yet.
pub(super) struct Audition {
    /// What was playing before it.
    pub before: Responses,
    /// What it has put in place, and the path of the last.
    pub now: Responses,
    pub path: Option<PathBuf>,
}

pub(super) struct Files {
    pub link: Link,
    pub homes: Option<Homes>,
    pub audition: Option<Audition>,
    /// For each slot, the folder in which the user has chosen Unjoin. Stepping and browsing there join nothing.
    unjoined: [Option<PathBuf>; 2],
    last_folder: Arc<LastFolder>,
    outbox: Sender<News>,
    cursors: [Option<Cursor>; 2],
    /// Whether the user has agreed that the request being served may end the protection.
    may_unprotect: bool,
}

impl Files {
    pub fn new(
        link: Link,
        last_folder: Arc<LastFolder>,
        homes: Option<Homes>,
        outbox: Sender<News>,
    ) -> Self {
        Self {
            link,
            homes,
            audition: None,
            unjoined: Default::default(),
            last_folder,
            outbox,
            cursors: Default::default(),
            may_unprotect: false,
        }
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
                    (Request::Audition(slot, _), later @ Request::Audition(same, _))
                        if *slot == same =>
                    {
                        request = later
                    }
                    (Request::StepPreset(steps), Request::StepPreset(more)) => *steps += more,
                    (
                        Request::Measuring(Task::Correct(_)),
                        later @ Request::Measuring(Task::Correct(_)),
                    ) => request = later,
                    (_, later) => next = Some(later),
                }
            }
            if let Err(error) = self.serve(request) {
                self.tell(News::Problem(error.briefly()));
            }
        }
        self.keep_audition();
    }

    pub(super) fn tell(&self, news: News) {
        match self.outbox.send(news).map_err(|unheard| unheard.0) {
            Err(News::Failed(_, error)) => self.link.host().keep_problem(error.briefly()),
            Err(News::Problem(text)) => self.link.host().keep_problem(text),
            _ => {}
        }
    }

    /// The responses as `change` would leave them.
    fn responses_after(&self, change: impl FnOnce(&mut Responses)) -> Responses {
        let mut responses = self.link.controls().responses();
        change(&mut responses);
        responses
    }

    /// Whether a change may be made. If it would end the protection and the user has not agreed to
    /// that, they are asked about `what`, and their answer brings `request` back.
    pub(super) fn allows(
        &self,
        responses: &Responses,
        positions: &[(Param, f32)],
        what: &str,
        request: Request,
    ) -> bool {
        let is_allowed =
            self.may_unprotect || !protection::would_end(&self.link, responses, positions);
        if !is_allowed {
            self.tell(News::WouldUnprotect(what.into(), request));
        }
        is_allowed
    }

    /// Whether Protect is to be on with these responses. A new response A decides that.
    pub(super) fn protects(&self, responses: &Responses) -> bool {
        let old = self.link.controls().response(Slot::A);
        let new = responses[0].as_ref().filter(|new| old.is_none_or(|old| !Arc::ptr_eq(&old, new)));
        new.map_or(self.link.is_protected(), |new| new.is_crossover())
    }

    /// Changes the responses, Protect and these values as one. Outside a browse, that is a step to undo.
    pub(super) fn change(&self, responses: Responses, values: &[(Param, f32)]) {
        let (before, group) = (self.link.controls().responses(), self.link.controls().group());
        self.link.change(Param::Protect, self.protects(&responses).into());
        values.iter().for_each(|&(param, value)| self.link.change(param, value));
        self.link.controls().change_responses(|own| *own = responses);
        drop(group);
        if self.audition.is_none() {
            self.link.record(Some(before));
        }
    }

    /// Puts a response at the top of those used lately. It is not worth a message if that fails.
    pub(super) fn note_use(&self, path: &Path) {
        let note = |choices: &mut Choices| {
            choices.note_use(path);
            Ok(())
        };
        _ = self.homes.as_ref().map(|homes| Choices::change(homes, note));
    }

    fn presets(&self) -> Vec<PathBuf> {
        presets::list(self.last_folder.presets().as_deref())
    }

    pub(super) fn both_changed(&self) {
        self.changed(Slot::A);
        self.tell(News::Changed(Slot::B));
    }

    fn changed(&self, slot: Slot) {
        self.link.host().mark_changed();
        self.tell(News::Changed(slot));
    }

    fn serve(&mut self, request: Request) -> Result<(), Error> {
        use Request::{Audition, EndAudition, List, ListFor, ListPresets, Unprotecting};
        if !matches!(
            request,
            Audition(..)
                | EndAudition { .. }
                | List(_)
                | ListFor(_)
                | ListPresets
                | Unprotecting(_)
        ) {
            self.keep_audition();
        }
        match request {
            Request::Audition(slot, path) => self.audition(slot, path),
            Request::EndAudition { keeps: true } => self.keep_audition(),
            Request::EndAudition { keeps: false } => self.take_back_audition(),
            Request::Use(Purpose::LibraryFolder, folder) => {
                self.homes
                    .as_ref()
                    .map(|homes| Choices::change(homes, |choices| choices.add_folder(&folder)))
                    .transpose()?;
                self.last_folder.remember(&folder);
                self.tell(News::NewFolder);
            }
            Request::Load(_, path, _) if has_extension(&path, PRESET_EXTENSIONS) => {
                self.open_preset(&path)?
            }
            Request::Load(slot, path, options) => {
                // A file that is opened by itself is joined again.
                if !options.parts_cabinets {
                    self.unjoined[slot as usize] =
                        path.parent().filter(|_| options.single).map(Path::to_owned);
                }
                if self.load(slot, path.clone(), options) && !options.parts_cabinets {
                    self.note_use(&path);
                }
            }
            Request::LoadFor(slot, path, device) => {
                _ = self.load_for(Some(device), slot, path, LoadOptions::default())
            }
            Request::Use(Purpose::Response(slot), path) => {
                self.serve(Request::Load(slot, path, LoadOptions::default()))?
            }
            Request::Measuring(task) => self.serve_measuring(task)?,
            Request::Use(Purpose::Measuring(part), path) => {
                self.read_for_measuring(part, &path)?;
                self.last_folder.remember(&path);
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
                self.change(self.responses_after(|all| all[slot as usize] = None), &[]);
                self.cursors[slot as usize] = None;
                self.changed(slot);
            }
            Request::Rate(slot, rate) => self.alter(slot, |response| response.with_rate(rate))?,
            Request::DiffuseField(slot, is_on) => {
                self.alter(slot, |head| Ok(head.with_diffuse_field(is_on)))?
            }
            Request::Swap => {
                let swapped = self.responses_after(|all| all.swap(0, 1));
                if self.allows(&swapped, &[], "Swap", Request::Swap) {
                    self.change(swapped, &[]);
                    self.cursors.swap(0, 1);
                    self.both_changed();
                }
            }
            Request::Go(way) => {
                let Step { responses, positions, .. } =
                    self.link.history().next(way).unwrap_or_default();
                let responses = responses.unwrap_or_else(|| self.link.controls().responses());
                let what = ["Undo", "Redo", "Compare"][way as usize];
                if self.allows(&responses, &positions, what, Request::Go(way)) {
                    self.link.go(way);
                    self.both_changed();
                }
            }
            Request::Unprotecting(request) => {
                self.may_unprotect = true;
                let result = self.serve(*request);
                self.may_unprotect = false;
                result?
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
                let entries =
                    folder::list(&folder).map_err(|error| Error::new(&folder, error).briefly());
                self.tell(News::Listed(folder, entries));
            }
        }
        Ok(())
    }

    /// Plays another form of the response that is in a slot.
    fn alter(
        &self,
        slot: Slot,
        alter: impl FnOnce(&Response) -> Result<Response, Error>,
    ) -> Result<(), Error> {
        let Some(response) = self.link.controls().response(slot) else { return Ok(()) };
        let (response, before) = (Arc::new(alter(&response)?), self.link.controls().responses());
        self.link.controls().change_responses(|all| all[slot as usize] = Some(response));
        self.link.record(Some(before));
        self.changed(slot);
        Ok(())
    }

    /// Returns whether it plays.
    pub(super) fn load(&mut self, slot: Slot, path: PathBuf, options: LoadOptions) -> bool {
        self.load_for(None, slot, path, options)
    }

    fn load_for(
        &mut self,
        device: Option<String>,
        slot: Slot,
        path: PathBuf,
        mut options: LoadOptions,
    ) -> bool {
        options.single |= self.unjoined[slot as usize]
            .as_deref()
            .is_some_and(|folder| Some(folder) == path.parent());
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
            _ => load_for(device.as_deref(), &path, options, &mut progress),
        };
        let mut plays = false;
        // Whoever steps through heads must not get the ear's resonance back with the next.
        let is_diffuse_field =
            self.link.controls().response(slot).is_some_and(|old| old.about().is_diffuse_field);
        let like_the_last = |new: Response| {
            if is_diffuse_field && new.is_head() { new.with_diffuse_field(true) } else { new }
        };
        match loaded.map(|Loaded { response, .. }| Arc::new(like_the_last(response))) {
            Ok(response) if slot == Slot::B && response.is_crossover() => {
                let why =
                    "it is a crossover, which can only be protected as response A; load it there";
                self.tell(News::Failed(slot, Error::new(&path, std::io::Error::other(why))));
            }
            Ok(response) => {
                let responses =
                    self.responses_after(|all| all[slot as usize] = Some(response.clone()));
                let again = match (device, &self.audition) {
                    (Some(device), _) => Request::LoadFor(slot, path.clone(), device),
                    (_, Some(_)) => Request::Audition(slot, path.clone()),
                    _ => Request::Load(slot, path.clone(), options),
                };
                if !self.allows(&responses, &[], &name, again) {
                    self.tell(News::Changed(slot));
                    return false;
                }
                plays = true;
                self.play(slot, &response, responses);
                self.last_folder.remember(&path);
                self.changed(slot);
            }
            Err(error) => {
                self.tell(News::Failed(slot, error));
                if path.is_dir() {
                    self.tell(News::OffersFolder(path.clone()));
                }
            }
        }
        self.cursors[slot as usize] = Some((path, options, self.link.controls().response(slot)));
        plays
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
            Ok(Some(path)) => {
                _ = self.load(slot, path, LoadOptions { parts_cabinets: true, ..options })
            }
            Ok(None) => {}
            Err(error) => self.tell(News::Failed(
                slot,
                Error::new(from.unwrap_or_default().with_file_name(""), error),
            )),
        }
    }

    fn open_preset(&mut self, path: &Path) -> Result<(), Error> {
        let loaded = preset::read(path)?;
        let positions = presets::positions(&self.link, &loaded);
        let request = Request::Use(Purpose::OpenPreset, path.to_owned());
        if !self.allows(&loaded.responses, &positions, &presets::name(path), request) {
            return Ok(());
        }
        presets::play(&self.link, path, &loaded);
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
            self.link.host().note_saved(path);
        }
        self.tell(News::Done(format!("Saved {}{remark}", file_name(path))));
        Ok(())
    }
}
