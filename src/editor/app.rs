//! The editor's state, and where its parts lie.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use egui::{Key, Modifiers, Pos2, Rect, Ui, pos2, vec2};

use super::dialog::Dialog;
use super::host::Host;
use super::link::Link;
use super::loader::{Loader, News, Request};
use super::plots::{Plots, Plotter, Subject};
use super::purpose::Purpose;
use super::theme;
use super::view::browser::Browser;
use super::view::meters::Meters;
use super::view::slot::Status;
use super::view::{self, columns};
use crate::effect::Slot;
use crate::effect::export::Export;
use crate::ir::layout::Bus;
use crate::ir::{ASSUMED_RATE, LoadOptions};

const GAP: f32 = 8.0;

/// A message that stays until it is dismissed.
pub(super) struct Notice {
    pub text: String,
    pub is_problem: bool,
}

pub(super) struct App {
    pub link: Link,
    pub loader: Loader,
    plotter: Plotter,
    /// What the window shows, as of the last poll.
    pub subject: Subject,
    pub bus: Bus,
    pub plots: Plots,
    pub meters: Meters,
    pub statuses: [Status; 2],
    /// The slot that the arrow keys step.
    pub active: Slot,
    pub browser: Option<Browser>,
    pub notice: Option<Notice>,
    pub export: Export,
    /// Where files are being dragged.
    pub dragged_to: Option<Pos2>,
    card_b: Rect,
}

impl App {
    pub fn new(
        host: Arc<dyn Host>,
        memory: Option<PathBuf>,
        dialog: Dialog,
    ) -> std::io::Result<Self> {
        let link = Link::new(host.clone());
        let controls = link.controls().clone();
        let (subject, plotter) = (subject_of(&link), Plotter::spawn()?);
        plotter.ask(subject.clone());
        Ok(Self {
            loader: Loader::spawn(host, memory, dialog)?,
            plotter,
            subject,
            bus: Bus::STEREO,
            plots: Plots::default(),
            meters: Meters::new(controls),
            statuses: [Status::Ready, Status::Ready],
            active: Slot::A,
            browser: None,
            notice: None,
            export: Export::default(),
            dragged_to: None,
            card_b: Rect::NOTHING,
            link,
        })
    }

    /// Takes in what has happened outside the window. Returns whether it must be drawn again.
    pub fn poll(&mut self) -> bool {
        let mut changed = self.meters.poll(Instant::now());
        while let Ok(news) = self.loader.news.try_recv() {
            self.hear(news);
            changed = true;
        }
        let (subject, setup) = (subject_of(&self.link), self.link.controls().setup());
        self.bus = setup.map_or(Bus::STEREO, |setup| setup.bus);
        if !subject.is(&self.subject) {
            self.plotter.ask(subject.clone());
            (self.subject, changed) = (subject, true);
        }
        if let Some(plots) = self.plotter.plots.try_iter().last() {
            (self.plots, changed) = (plots, true);
        }
        if let Some(text) = self.link.poll() {
            (self.notice, changed) = (Some(Notice { text, is_problem: true }), true);
        }
        changed
    }

    fn hear(&mut self, news: News) {
        match news {
            News::Loading(slot, name, share) => self.statuses[slot as usize].load(name, share),
            News::Changed(slot) => self.statuses[slot as usize] = Status::Ready,
            News::Failed(slot, error) => self.statuses[slot as usize] = Status::after(&error),
            News::Listed(folder, entries) => {
                _ = self.browser.as_mut().map(|browser| browser.show(folder, entries))
            }
            News::NoDialog(purpose) => self.browse(purpose),
            News::Done(text) => self.notice = Some(Notice { text, is_problem: false }),
            News::Problem(text) => self.notice = Some(Notice { text, is_problem: true }),
        }
    }

    pub fn load(&mut self, slot: Slot, path: impl Into<PathBuf>) {
        self.active = slot;
        self.loader.ask(Request::Load(slot, path.into(), LoadOptions::default()));
    }

    /// Opens the built-in folder browser.
    pub fn browse(&mut self, purpose: Purpose) {
        if let Purpose::Response(slot) = purpose {
            self.active = slot;
        }
        self.browser = Some(Browser::new(purpose));
        self.loader.ask(Request::List(None));
    }

    /// The slot that a file dropped here goes to: B on its card, and A anywhere else.
    pub fn slot_at(&self, position: Pos2) -> Slot {
        if self.card_b.contains(position) { Slot::B } else { Slot::A }
    }

    pub fn drop_files(&mut self, position: Pos2, files: &[PathBuf]) {
        self.dragged_to = None;
        if let Some(file) = files.first() {
            self.load(self.slot_at(position), file);
        }
    }

    pub fn ui(&mut self, ui: &mut Ui) {
        let all = ui.max_rect();
        ui.painter().rect_filled(all, 0.0, theme::BACKGROUND);
        let (header, rest) = all.shrink(12.0).split_top_bottom_at_y(all.top() + 44.0);
        let take = |from: Rect, top: f32, height: f32| {
            Rect::from_min_size(pos2(from.left(), top), vec2(from.width(), height))
        };
        let slots = take(rest, rest.top() + GAP, 92.0);
        let controls = take(rest, rest.bottom() - 248.0, 248.0);
        let pictures =
            Rect::from_x_y_ranges(rest.x_range(), slots.bottom() + GAP..=controls.top() - GAP);

        view::header::show(self, ui, header);
        let [a, between, b] = columns(slots, [2.65, 1.0, 2.65], GAP);
        self.card_b = b;
        view::slot::show(self, ui, a, Slot::A);
        view::panel::blend(self, ui, between);
        view::slot::show(self, ui, b, Slot::B);

        let [main, side] = columns(pictures, [1.75, 1.0], GAP);
        let (upper, lower) = side.split_top_bottom_at_fraction(0.6);
        if self.browser.is_some() {
            view::browser::show(self, ui, main);
        } else if self.subject.responses.0.iter().all(Option::is_none) {
            view::welcome::show(self, ui, main);
        } else {
            view::waveform::show(self, ui, main);
        }
        view::spectrum::show(self, ui, upper.with_max_y(upper.bottom() - GAP));
        view::octaves::show(&self.plots, ui, lower);
        view::panel::show(self, ui, controls, GAP);
        view::header::notice(self, ui, main);

        self.step_with_arrows(ui);
        if !ui.input(|input| input.pointer.primary_down()) {
            self.link.release();
        }
    }

    fn step_with_arrows(&mut self, ui: &Ui) {
        if ui.memory(|memory| memory.focused().is_some())
            || self.browser.as_ref().is_some_and(|b| b.purpose.saves())
        {
            return;
        }
        let count = |keys: [Key; 2]| {
            ui.input_mut(|input| keys.map(|key| input.count_and_consume_key(Modifiers::NONE, key)))
        };
        let [[right, down], [left, up]] =
            [[Key::ArrowRight, Key::ArrowDown], [Key::ArrowLeft, Key::ArrowUp]].map(count);
        match ((right + down) as isize - (left + up) as isize, &mut self.browser) {
            (0, _) => {}
            (steps, Some(browser)) => browser.step(steps, &self.loader),
            (steps, None) => self.loader.ask(Request::Step(self.active, steps)),
        }
    }
}

fn subject_of(link: &Link) -> Subject {
    let controls = link.controls();
    let rate = controls.setup().map_or(ASSUMED_RATE.into(), |setup| setup.rate);
    Subject { settings: controls.settings(), responses: controls.responses(), rate }
}
