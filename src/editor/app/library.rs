//! The app's side of the Library screen.

use std::time::{Duration, Instant};

use egui::Pos2;

use super::App;
use crate::editor::finder::{Finder, Task};
use crate::editor::loader::Request;
use crate::editor::view::action::Screen;
use crate::editor::view::notice::{Notice, Tone};
use crate::effect::TestSound;

/// A test sound that no block has come for by then is dropped, or it would start when the host next plays.
const TEST_SOUND_PATIENCE: Duration = Duration::from_secs(1);

impl App {
    pub(super) fn open_library(&mut self) {
        self.close_measure();
        if self.finder.is_none() {
            let (homes, search) = (self.homes.clone(), self.link.history().search.clone());
            let homes =
                homes.ok_or_else(|| std::io::Error::other("there is no home folder to keep it in"));
            match homes.and_then(|homes| Finder::new(homes, search)) {
                Ok(finder) => self.finder = Some(finder),
                Err(error) => {
                    self.notice = Some(Notice {
                        text: format!("The library cannot be opened: {error}."),
                        tone: Tone::Problem,
                    })
                }
            }
        }
        if let Some(finder) = self.finder.as_mut().filter(|_| self.screen != Screen::Library) {
            finder.open();
            (self.screen, self.browser) = (Screen::Library, None);
        }
    }

    pub(super) fn close_library(&mut self, keeps: bool) {
        if self.screen == Screen::Library {
            self.screen = Screen::Sound;
            self.loader.ask(Request::EndAudition { keeps });
        }
    }

    pub(super) fn ask_library(&mut self, task: Task) {
        _ = self.finder.as_mut().map(|finder| finder.ask(task));
    }

    pub(super) fn audition(&mut self, number: usize) {
        if let Some(path) = self.finder.as_mut().and_then(|finder| finder.choose(number)) {
            self.loader.ask(Request::Audition(self.active, path));
        }
    }

    /// A drop on a card loads a response, whatever the screen.
    pub(super) fn drops_in_library(&self, position: Pos2) -> bool {
        self.screen == Screen::Library && !self.cards.iter().any(|card| card.contains(position))
    }

    pub(super) fn play_test_sound(&mut self, sound: TestSound) {
        self.link.controls().ask_for_test_sound(Some(sound));
        self.link.host().wake();
        self.test_sound_at = Some(Instant::now());
    }

    /// Returns whether the screen must be drawn again.
    pub(super) fn follow_library(&mut self) -> bool {
        let mut problem = None;
        if self.test_sound_at.take_if(|at| at.elapsed() > TEST_SOUND_PATIENCE).is_some()
            && self.link.controls().ask_for_test_sound(None)
        {
            problem = Some("The host is sending no audio, so nothing can be heard. Start playback, or arm the track.".into());
        }
        let Some(finder) = &mut self.finder else { return false };
        let playing = self.subject.responses[self.active as usize].as_ref();
        let (is_new, own_problem) = finder.poll(playing.filter(|_| self.screen == Screen::Library));
        let has_problem = problem
            .or(own_problem)
            .map(|text| self.notice = Some(Notice { text, tone: Tone::Problem }))
            .is_some();
        is_new && self.screen == Screen::Library || has_problem
    }

    /// The search outlives the window.
    pub(super) fn keep_search(&mut self) {
        self.link.controls().ask_for_test_sound(None);
        if let Some(finder) = self.finder.take() {
            self.link.history().search = finder.search.clone();
        }
    }
}
