//! The app's side of the Measure screen.

use egui::{Key, Modifiers, Pos2, Rect, Ui};

use super::App;
use crate::editor::loader::Request;
use crate::editor::measurer::{Measurer, Part};
use crate::editor::positions::Positions;
use crate::editor::view;
use crate::editor::view::action::{Action, Screen};
use crate::effect::Param;
use crate::effect::measurement::Signal;

impl App {
    pub(super) fn open_measure(&mut self) {
        self.close_library(true);
        if self.measurer.is_none() {
            let session = std::mem::take(&mut self.link.history().measuring);
            self.measurer = Some(Measurer::new(self.link.controls().clone(), session));
        }
        (self.screen, self.browser) = (Screen::Measure, None);
    }

    /// No sweep plays out of sight.
    pub(super) fn close_measure(&mut self) {
        if self.screen == Screen::Measure {
            self.measurer.iter_mut().for_each(Measurer::stop);
            (self.screen, self.browser) = (Screen::Sound, None);
        }
    }

    pub(super) fn start_signal(&mut self, signal: Signal) {
        if signal == Signal::Verification {
            self.link.change(Param::Bypass, 0.0);
        }
        self.measurer.iter_mut().for_each(|measurer| measurer.start(signal));
        self.link.host().wake();
    }

    /// Escape stops a signal, whatever else is open or has the focus.
    pub(super) fn stop_with_escape(&mut self, ui: &Ui) {
        let playing = self.measurer.iter_mut().filter(|measurer| measurer.playing.is_some());
        playing
            .filter(|_| ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Escape)))
            .for_each(Measurer::stop);
    }

    /// Returns whether the screen must be drawn again.
    pub(super) fn follow_measure(&mut self) -> bool {
        let Some(measurer) = &mut self.measurer else { return false };
        let is_new = measurer.poll();
        measurer.tasks.drain(..).for_each(|task| self.loader.ask(Request::Measuring(task)));
        is_new
    }

    /// What a file that is dropped here is for. A drop on a card loads a response, whatever the screen.
    pub(super) fn part_at(&self, position: Pos2) -> Option<Part> {
        let is_on_screen = self.screen == Screen::Measure
            && !self.cards.iter().any(|card| card.contains(position));
        let row = [Part::Target, Part::Microphone]
            .into_iter()
            .zip(self.curve_rows)
            .find(|row| row.1.contains(position));
        is_on_screen.then(|| row.map_or(Part::Seat, |row| row.0))
    }

    /// Returns the place that a notice may cover.
    pub(super) fn show_measure(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        positions: &Positions,
        actions: &mut Vec<Action>,
    ) -> Rect {
        let Some(measurer) = &mut self.measurer else { return rect };
        let main = view::measure::show_steps(ui, rect, measurer);
        self.curve_rows = [Rect::NOTHING; 2];
        if let Some(browser) = &mut self.browser {
            actions.extend(view::browser::show(ui, main, browser));
            return main;
        }
        let surroundings = view::measure::Surroundings {
            positions,
            has_sidechain: self.link.host().has_sidechain(),
            is_crossover: self.plots.is_crossover,
            curve_rows: &mut self.curve_rows,
        };
        view::measure::show(ui, main, measurer, surroundings, actions)
    }

    /// The takes outlive the window.
    pub(super) fn keep_measuring(&mut self) {
        if let Some(measurer) = self.measurer.take() {
            self.link.history().measuring = measurer.session;
        }
    }
}
