//! The editor's state, and what changes it from outside the window.

mod acting;
mod layout;
mod library;
mod measure;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use egui::{Pos2, Rect, Ui};

use super::dialog::Dialog;
use super::finder::{Finder, Task};
use super::host::{Host, Menu};
use super::link::Link;
use super::loader::{Loader, News, Request};
use super::measurer::Measurer;
use super::plots::{Plots, Plotter, Subject, View};
use super::purpose::Purpose;
use super::view::action::{Action, Screen};
use super::view::browser::Browser;
use super::view::header::Track;
use super::view::meters::Meters;
use super::view::notice::{Notice, Tone};
use super::view::places::Places;
use super::view::slot::Status;
use super::view::waves::Zoom;
use super::{presets, protection, view};
use crate::effect::Slot;
use crate::effect::export::Export;
use crate::ir::routing::bus::Bus;
use crate::ir::shape::Unplayable;
use crate::ir::{ASSUMED_RATE, LoadOptions, Printable};
use crate::library::homes::Homes;

pub(super) struct App {
    link: Link,
    loader: Loader,
    plotter: Plotter,
    /// What the window shows, as of the last poll.
    subject: Subject,
    plots: Plots,
    /// The view that the user chose, until a response of the other kind comes.
    view: Option<View>,
    zoom: Zoom,
    presets: Vec<PathBuf>,
    meters: Meters,
    statuses: [Status; 2],
    /// Why the newest build failed.
    unplayable: Option<Unplayable>,
    /// The slot that the arrow keys step.
    active: Slot,
    browser: Option<Browser>,
    homes: Option<Homes>,
    /// It is made when the Library screen is first opened, and keeps its place when that is closed.
    finder: Option<Finder>,
    /// The same goes for the Measure screen.
    measurer: Option<Measurer>,
    /// Where that takes a dropped target, and a microphone's calibration.
    curve_rows: [Rect; 2],
    screen: Screen,
    /// When a test sound was asked for, until the audio thread must have taken it.
    test_sound_at: Option<Instant>,
    notice: Option<Notice>,
    /// The change that waits for the answer to a notice, since it would end the protection.
    asked: Option<Action>,
    export: Export,
    /// Where files are being dragged.
    dragged_to: Option<Pos2>,
    cards: [Rect; 2],
    track: Track,
    is_mix_locked: bool,
    /// A menu that the host cannot show itself, and where the pointer was when it came.
    menu: Option<(Menu, Option<Pos2>)>,
    /// Where the controls were in the last frame.
    pub places: Places,
}

impl App {
    pub fn new(host: Arc<dyn Host>, homes: Option<Homes>, dialog: Dialog) -> std::io::Result<Self> {
        let link = Link::new(host.clone());
        let controls = link.controls().clone();
        let (subject, plotter) = (subject_of(&link, View::default()), Plotter::spawn()?);
        plotter.ask(subject.clone());
        Ok(Self {
            loader: Loader::spawn(host, homes.clone(), dialog)?,
            plotter,
            subject,
            view: None,
            zoom: Zoom::default(),
            presets: presets::list(None),
            plots: Plots::default(),
            meters: Meters::new(controls),
            statuses: [Status::Ready, Status::Ready],
            unplayable: None,
            active: Slot::A,
            browser: None,
            homes,
            finder: None,
            measurer: None,
            curve_rows: [Rect::NOTHING; 2],
            screen: Screen::Sound,
            test_sound_at: None,
            notice: None,
            asked: None,
            export: Export::default(),
            dragged_to: None,
            cards: [Rect::NOTHING; 2],
            track: Track::default(),
            is_mix_locked: false,
            menu: None,
            places: Places::new(),
            link,
        })
    }

    /// Takes in what has happened outside the window. Returns whether it must be drawn again.
    pub fn poll(&mut self) -> bool {
        let mut changed = self.meters.poll(Instant::now());
        while let Some(news) = self.loader.news() {
            self.hear(news);
            changed = true;
        }
        if let Some(plots) = self.plotter.newest() {
            self.view.take_if(|_| plots.view != self.plots.view);
            if plots.is_at_limit && !self.plots.is_at_limit {
                let text = "The result is longer than the limit of 120 s or 100 million taps, and is faded out there.".into();
                self.notice = Some(Notice { text, tone: Tone::AtLimit });
            }
            if plots.is_crossover && !self.plots.is_crossover && !self.link.is_protected() {
                let text = "Response A is a crossover. Without Protect, Bypass or Mix can send bass to your tweeters.".into();
                self.notice = Some(Notice { text, tone: Tone::OffersProtect });
            }
            self.notice.take_if(|notice| {
                notice.tone == Tone::AtLimit && !plots.is_at_limit
                    || notice.tone == Tone::OffersProtect && !plots.is_crossover
            });
            (self.plots, changed) = (plots, true);
        }
        changed |= self
            .notice
            .take_if(|notice| notice.tone == Tone::OffersProtect && self.link.is_protected())
            .is_some();
        let subject = subject_of(&self.link, self.view.unwrap_or(self.plots.view));
        if !subject.is(&self.subject) {
            self.plotter.ask(subject.clone());
            (self.subject, changed) = (subject, true);
        }
        let unplayable = self.link.controls().unplayable();
        changed |= std::mem::replace(&mut self.unplayable, unplayable) != self.unplayable;
        if let Some(text) = self.link.host().poll() {
            (self.notice, changed) = (Some(Notice { text, tone: Tone::Problem }), true);
        }
        changed | self.follow_host() | self.follow_library() | self.follow_measure()
    }

    fn follow_host(&mut self) -> bool {
        let host = self.link.host();
        let menu = host.take_menu().filter(|menu| !menu.items.is_empty());
        let has_menu = menu.map(|menu| self.menu = Some((menu, None))).is_some();
        has_menu
            | (std::mem::replace(&mut self.track, host.track()) != self.track)
            | (std::mem::replace(&mut self.is_mix_locked, host.is_mix_locked())
                != self.is_mix_locked)
    }

    /// Whether Escape would close something.
    pub fn has_something_open(&self) -> bool {
        let is_playing = self.measurer.as_ref().is_some_and(|measurer| measurer.playing.is_some());
        self.browser.is_some()
            || self.menu.is_some()
            || self.screen == Screen::Library
            || is_playing
    }

    fn hear(&mut self, news: News) {
        match news {
            News::Loading(slot, name, share) => self.statuses[slot as usize].load(name, share),
            News::Changed(slot) => self.statuses[slot as usize] = Status::Ready,
            News::Failed(slot, error) => self.statuses[slot as usize] = Status::after(&error),
            News::Listed(folder, entries) => {
                _ = self.browser.as_mut().map(|browser| browser.list(folder, entries))
            }
            News::Presets(presets) => self.presets = presets,
            News::NoDialog(purpose) => self.browse(purpose),
            News::Done(text) => self.notice = Some(Notice { text, tone: Tone::Plain }),
            News::Suggests(kind, text) => {
                self.notice = Some(Notice { text, tone: Tone::Suggests(kind) })
            }
            News::OffersFolder(folder) => {
                let text = format!(
                    "If {} is a collection of responses, the library can search it.",
                    Printable(&crate::ir::file_name(&folder))
                );
                self.notice = Some(Notice { text, tone: Tone::OffersFolder(folder) })
            }
            News::NewFolder => {
                // The card may still say that the folder is no response.
                self.statuses
                    .iter_mut()
                    .filter(|status| matches!(status, Status::Failed(_)))
                    .for_each(|status| *status = Status::Ready);
                self.ask_library(Task::Scan)
            }
            News::Measuring(finding) => {
                self.browser.take_if(|_| self.screen == Screen::Measure);
                _ = self.measurer.as_mut().map(|measurer| measurer.hear(finding))
            }
            News::Problem(text) => self.notice = Some(Notice { text, tone: Tone::Problem }),
            News::WouldUnprotect(what, request) => {
                self.ask_first(&what, Action::Ask(Request::Unprotecting(Box::new(request))))
            }
        }
    }

    /// Keeps a change back until the user has agreed that `what` may end the protection.
    fn ask_first(&mut self, what: &str, action: Action) {
        let text =
            format!("“{}” would end the protection. {}", Printable(what), protection::ADVICE);
        (self.notice, self.asked) = (Some(Notice { text, tone: Tone::Asks }), Some(action));
    }

    /// The user has turned to something else, so a notice about an earlier step goes. One about the sound as
    /// it is stays for as long as its cause.
    fn move_on(&mut self) {
        self.notice.take_if(|notice| !matches!(notice.tone, Tone::AtLimit | Tone::OffersProtect));
        self.asked = None;
    }

    fn load(&mut self, slot: Slot, path: impl Into<PathBuf>) {
        self.active = slot;
        self.move_on();
        self.loader.ask(Request::Load(slot, path.into(), LoadOptions::default()));
    }

    /// Opens the built-in folder browser.
    fn browse(&mut self, purpose: Purpose) {
        if let Purpose::Response(slot) = purpose {
            self.active = slot;
        }
        self.browser = Some(Browser::new(purpose));
        self.loader.ask(Request::ListFor(purpose));
    }

    /// The slot that a file dropped here goes to: B on its card, and A anywhere else.
    fn slot_at(&self, position: Pos2) -> Slot {
        if self.cards[1].contains(position) { Slot::B } else { Slot::A }
    }

    /// Files are being dragged here, or no longer.
    pub fn drag_files(&mut self, position: Option<Pos2>) {
        self.dragged_to = position;
    }

    pub fn drop_files(&mut self, position: Pos2, files: &[PathBuf]) {
        self.dragged_to = None;
        if self.drops_in_library(position) {
            files.iter().for_each(|path| self.ask_library(Task::Take(path.clone())));
        } else if let Some(part) = self.part_at(position) {
            self.move_on();
            files.iter().for_each(|path| {
                self.loader.ask(Request::Use(Purpose::Measuring(part), path.clone()))
            });
        } else if let Some(file) = files.first() {
            self.load(self.slot_at(position), file);
        }
    }

    pub fn ui(&mut self, ui: &mut Ui) {
        self.stop_with_escape(ui);
        for action in self.show(ui) {
            self.act(action);
            ui.ctx().request_repaint();
        }
        self.places = view::places::take(ui);
        if !ui.input(|input| input.pointer.primary_down()) {
            self.link.release();
            self.link.record(None);
        }
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.keep_search();
        self.keep_measuring();
    }
}

fn subject_of(link: &Link, view: View) -> Subject {
    let controls = link.controls();
    let (rate, bus) = controls
        .setup()
        .map_or((ASSUMED_RATE.into(), Bus::STEREO), |setup| (setup.rate, setup.bus));
    Subject {
        settings: controls.settings().effective(),
        responses: controls.responses(),
        rate,
        bus,
        view,
    }
}
