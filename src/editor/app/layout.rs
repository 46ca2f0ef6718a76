//! Where the views lie.

use egui::{Key, Modifiers, Rect, Ui, pos2, vec2};

use super::App;
use crate::editor::loader::Request;
use crate::editor::plots::View;
use crate::editor::positions::Positions;
use crate::editor::view::action::{Action, Screen};
use crate::editor::view::browser::Browser;
use crate::editor::view::layout::columns;
use crate::editor::view::slot::Card;
use crate::editor::{theme, view};
use crate::effect::probe::Mute;
use crate::effect::{Param, Settings, Slot};
use crate::ir::Error;

const GAP: f32 = 8.0;

impl App {
    pub(super) fn show(&mut self, ui: &mut Ui) -> Vec<Action> {
        let all = ui.max_rect();
        ui.painter().rect_filled(all, 0.0, theme::BACKGROUND);
        let (header, rest) = all.shrink(12.0).split_top_bottom_at_y(all.top() + 44.0);
        let take = |from: Rect, top: f32, height: f32| {
            Rect::from_min_size(pos2(from.left(), top), vec2(from.width(), height))
        };
        let slots = take(rest, rest.top() + GAP, 92.0);
        let bar = take(rest, slots.bottom() + GAP, 24.0);

        let mut positions = self.link.positions();
        positions.full_seconds = self.plots.full_seconds(positions.value(Param::Size));
        let positions = &positions;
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
        self.cards = [a, b];
        actions.extend(self.show_card(ui, a, Slot::A));
        actions.extend(view::panel::blend(ui, between, positions, loaded == [true; 2]));
        actions.extend(self.show_card(ui, b, Slot::B));

        actions.extend(view::bar::show(
            ui,
            bar,
            positions,
            (shown, self.screen),
            (self.plots.is_crossover, self.link.controls().probe().is_muted(Mute::Microphone)),
            |row| self.link.host().show_own(row),
        ));

        let screen = rest.with_min_y(bar.bottom() + GAP);
        let main = match self.screen {
            Screen::Sound => self.show_sound(ui, screen, positions, &mut actions),
            Screen::Library => self.show_library(ui, screen, positions, &mut actions),
            Screen::Measure => self.show_measure(ui, screen, positions, &mut actions),
        };
        // It must not cover the field for a file's name.
        let main = main.with_max_y(
            main.bottom()
                - if self.browser.as_ref().is_some_and(Browser::saves) { 32.0 } else { 0.0 },
        );
        actions.extend(self.notice.iter().flat_map(|notice| view::notice::show(ui, main, notice)));
        if let Some((menu, at)) = &mut self.menu {
            let at = at.get_or_insert_with(|| {
                ui.input(|input| input.pointer.latest_pos()).unwrap_or(all.center())
            });
            actions.extend(view::menu::show(ui, *at, menu));
        }
        actions
    }

    /// The pictures and the knobs. Returns the place of the main picture.
    fn show_sound(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        positions: &Positions,
        actions: &mut Vec<Action>,
    ) -> Rect {
        let (loaded, shown) =
            (self.subject.responses.each_ref().map(Option::is_some), self.subject.view);
        let (pictures, controls) = rect.split_top_bottom_at_y(rect.bottom() - 248.0);
        let pictures = pictures.with_max_y(pictures.bottom() - GAP);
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
        actions.extend(self.step_with_arrows(ui));
        main
    }

    /// Returns the place of the list.
    fn show_library(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        positions: &Positions,
        actions: &mut Vec<Action>,
    ) -> Rect {
        let [list, side] = view::library::parts(rect);
        let is_target = self.dragged_to.is_some_and(|position| self.drops_in_library(position));
        let Some(finder) = &mut self.finder else { return list };
        match &mut self.browser {
            Some(browser) => actions.extend(view::browser::show(ui, list, browser)),
            None => {
                actions.extend(view::library::keys(ui, finder));
                actions.extend(view::library::show_results(ui, list, finder));
            }
        }
        actions.extend(view::library::show_side(ui, side, finder, positions, &mut self.meters));
        if is_target {
            view::library::show_drop_target(ui, list);
        }
        list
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
            is_target: self.dragged_to.is_some_and(|position| {
                self.slot_at(position) == slot
                    && !self.drops_in_library(position)
                    && self.part_at(position).is_none()
            }),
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
