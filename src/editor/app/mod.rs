//! The editor's state, and where its parts lie.

#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use egui::{Key, Modifiers, Pos2, Rect, Ui, pos2, vec2};

use super::dialog::Dialog;
use super::host::{Host, Menu, MenuRequest};
use super::link::Link;
use super::loader::{Loader, News, Request};
use super::plots::{Plots, Plotter, Subject, View};
use super::positions::Positions;
use super::purpose::Purpose;
use super::view::action::Action;
use super::view::browser::Browser;
use super::view::header::Track;
use super::view::layout::columns;
use super::view::meters::Meters;
use super::view::notice::{Notice, Tone};
use super::view::places::Places;
use super::view::slot::{Card, Status};
use super::view::waves::Zoom;
use super::{presets, protection, theme, uses, view};
use crate::effect::export::Export;
use crate::effect::{Param, Settings, Slot};
use crate::ir::routing::bus::Bus;
use crate::ir::shape::Unplayable;
use crate::ir::{ASSUMED_RATE, Error, LoadOptions, Printable};
use crate::library::homes::Homes;

const GAP: f32 = 8.0;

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
    notice: Option<Notice>,
    /// The change that waits for the answer to a notice, since it would end the protection.
    asked: Option<Action>,
    export: Export,
    /// Where files are being dragged.
    dragged_to: Option<Pos2>,
    card_b: Rect,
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
            loader: Loader::spawn(host, homes, dialog)?,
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
            notice: None,
            asked: None,
            export: Export::default(),
            dragged_to: None,
            card_b: Rect::NOTHING,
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
                self.notice = Some(Notice { text, tone: Tone::Problem });
            }
            if plots.is_crossover && !self.plots.is_crossover && !self.link.is_protected() {
                let text = "Response A is a crossover. Without Protect, Bypass or Mix can send bass to your tweeters.".into();
                self.notice = Some(Notice { text, tone: Tone::OffersProtect });
            }
            (self.plots, changed) = (plots, true);
        }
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
        changed | self.follow_host()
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
        self.browser.is_some() || self.menu.is_some()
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
            News::Correction(text) => {
                self.notice = Some(Notice { text, tone: Tone::Suggests(uses::CORRECTION) })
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

    fn load(&mut self, slot: Slot, path: impl Into<PathBuf>) {
        self.active = slot;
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
        if self.card_b.contains(position) { Slot::B } else { Slot::A }
    }

    /// Files are being dragged here, or no longer.
    pub fn drag_files(&mut self, position: Option<Pos2>) {
        self.dragged_to = position;
    }

    pub fn drop_files(&mut self, position: Pos2, files: &[PathBuf]) {
        self.dragged_to = None;
        if let Some(file) = files.first() {
            self.load(self.slot_at(position), file);
        }
    }

    pub fn ui(&mut self, ui: &mut Ui) {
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

    fn act(&mut self, action: Action) {
        match action {
            _ if !self.link.is_protected() => self.carry_out(action),
            Action::Set(Param::Protect, 0.0) | Action::Reset(Param::Protect) => {
                self.ask_first("Protect Off", action)
            }
            Action::UseAs(kind) if !uses::keeps_protect(kind) => {
                self.ask_first(&format!("Use as {}", kind.0), action)
            }
            _ => self.carry_out(action),
        }
    }

    fn carry_out(&mut self, action: Action) {
        let (link, responses) = (&self.link, self.link.controls().responses());
        match action {
            Action::Hold(param, position) => link.hold(param, position),
            Action::Set(param, position) => link.set_position(param, position),
            Action::Reset(param) => link.change(param, param.default_value()),
            Action::UseAs(kind) => {
                let _group = link.controls().group();
                let values = uses::values(kind, &responses).filter(|value| link.is_free(value.0));
                values.for_each(|(param, value)| link.change(param, value));
            }
            Action::Ask(request) => self.loader.ask(request),
            Action::Choose(purpose) => self.loader.ask_user(purpose),
            Action::Browse(purpose) => self.browse(purpose),
            Action::CloseBrowser => self.browser = None,
            Action::Select(slot) => self.active = slot,
            Action::Show(view) => (self.view, self.browser) = (Some(view), None),
            Action::LockMix(is_locked) => {
                link.host().lock_mix(is_locked);
                link.host().mark_changed();
            }
            Action::CloseMenu(chosen) => {
                if let Some(((menu, _), action)) = self.menu.take().zip(chosen) {
                    link.host().ask_for_menu(MenuRequest::Choose(menu.param, action));
                }
            }
            Action::DismissNotice => (self.notice, self.asked) = (None, None),
            Action::EndProtection => {
                self.notice = None;
                self.asked.take().into_iter().for_each(|asked| self.carry_out(asked));
            }
        }
    }

    /// Lays out the views.
    fn show(&mut self, ui: &mut Ui) -> Vec<Action> {
        let all = ui.max_rect();
        ui.painter().rect_filled(all, 0.0, theme::BACKGROUND);
        let (header, rest) = all.shrink(12.0).split_top_bottom_at_y(all.top() + 44.0);
        let take = |from: Rect, top: f32, height: f32| {
            Rect::from_min_size(pos2(from.left(), top), vec2(from.width(), height))
        };
        let slots = take(rest, rest.top() + GAP, 92.0);
        let bar = take(rest, slots.bottom() + GAP, 24.0);
        let controls = take(rest, rest.bottom() - 248.0, 248.0);
        let pictures =
            Rect::from_x_y_ranges(rest.x_range(), bar.bottom() + GAP..=controls.top() - GAP);

        let positions = &self.link.positions();
        let (loaded, shown) =
            (self.subject.responses.each_ref().map(Option::is_some), self.subject.view);
        let history = self.link.history().outline();
        let presets = (&history, &self.presets[..]);
        let mut actions = view::header::show(
            ui,
            header,
            positions,
            presets,
            (loaded != [false; 2], &self.track),
            (&mut self.export, self.subject.bus),
        );
        let [a, between, b] = columns(slots, [2.65, 1.0, 2.65], GAP);
        self.card_b = b;
        actions.extend(self.show_card(ui, a, Slot::A));
        actions.extend(view::panel::blend(ui, between, positions, loaded == [true; 2]));
        actions.extend(self.show_card(ui, b, Slot::B));

        actions.extend(view::bar::show(
            ui,
            bar,
            positions,
            shown,
            self.plots.is_crossover,
            |row| self.link.host().show_own(row),
        ));

        let [mut main, mut side] = columns(pictures, [1.75, 1.0], GAP);
        if shown == View::Space {
            let map;
            [main, side, map] = columns(pictures, [2.5, 1.45, 1.05], GAP);
            actions.extend(view::speakers::show(
                ui,
                map,
                positions,
                self.subject.bus.output,
                &self.plots.levels_db,
            ));
        }
        actions.extend(match (&mut self.browser, shown) {
            (Some(browser), _) => view::browser::show(ui, main, browser),
            _ if loaded == [false; 2] => {
                view::welcome::show(ui, main, self.subject.settings == Settings::default())
            }
            (_, View::Space) => view::waveform::show(ui, main, positions, &self.plots),
            (_, View::Cabinet) => view::spectrum::show(ui, main, positions, &self.plots),
        });
        actions.extend(self.show_small_pictures(ui, side, positions));
        actions.extend(view::panel::show(
            ui,
            controls,
            GAP,
            positions,
            (shown, loaded),
            &mut self.meters,
        ));
        actions.extend(self.notice.iter().flat_map(|notice| view::notice::show(ui, main, notice)));
        if let Some((menu, at)) = &mut self.menu {
            let at = at.get_or_insert_with(|| {
                ui.input(|input| input.pointer.latest_pos()).unwrap_or(all.center())
            });
            actions.extend(view::menu::show(ui, *at, menu));
        }
        actions.extend(self.step_with_arrows(ui));
        actions
    }

    fn show_small_pictures(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        positions: &Positions,
    ) -> Vec<Action> {
        let (upper, mut lower) = rect.split_top_bottom_at_fraction(0.58);
        let (upper, grid) = (upper.with_max_y(upper.bottom() - GAP), self.plots.grid.as_deref());
        if self.subject.view == View::Cabinet {
            grid.inspect(|grid| view::grid::show(ui, lower, grid));
            let place = if grid.is_some() { upper } else { rect };
            return Vec::from_iter(view::waves::show(
                ui,
                place,
                positions,
                self.plots.waves.as_deref(),
                &mut self.zoom,
            ));
        }
        if let Some(grid) = grid.filter(|grid| grid.bus.width() <= 2) {
            let place;
            [lower, place] = columns(lower, [2.6, 1.0], GAP);
            view::grid::show(ui, place, grid);
        }
        view::octaves::show(&self.plots, ui, lower);
        view::spectrum::show(ui, upper, positions, &self.plots)
    }

    fn show_card(&mut self, ui: &mut Ui, rect: Rect, slot: Slot) -> Vec<Action> {
        let card = Card {
            slot,
            subject: &self.subject,
            bus: self.subject.bus,
            gain: self.plots.gains[slot as usize],
            unplayable: (self.unplayable.clone())
                .filter(|why| why.slot == slot as usize)
                .map(|why| Error::from(why).briefly()),
            is_selected: self.active == slot,
            is_target: self.dragged_to.is_some_and(|position| self.slot_at(position) == slot),
        };
        view::slot::show(ui, rect, &card, &mut self.statuses[slot as usize])
    }

    fn step_with_arrows(&mut self, ui: &Ui) -> Option<Action> {
        if ui.memory(|memory| memory.focused().is_some())
            || self.browser.as_ref().is_some_and(Browser::saves)
        {
            return None;
        }
        let count = |keys: [Key; 2]| {
            ui.input_mut(|input| keys.map(|key| input.count_and_consume_key(Modifiers::NONE, key)))
        };
        let [[right, down], [left, up]] =
            [[Key::ArrowRight, Key::ArrowDown], [Key::ArrowLeft, Key::ArrowUp]].map(count);
        match ((right + down) as isize - (left + up) as isize, &mut self.browser) {
            (0, _) => None,
            (steps, Some(browser)) => browser.step(steps),
            (steps, None) => Some(Action::Ask(Request::Step(self.active, steps))),
        }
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
