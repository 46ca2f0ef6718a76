//! What the Library screen knows: the search, its results, and the row that is chosen. Nothing of the
//! library is read until that screen is first opened.

mod librarian;
mod map;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(super) use self::librarian::Task;
use self::librarian::{Librarian, Report};
pub(super) use self::map::Map;
use crate::ir::Response;
use crate::ir::analysis::character::Kind;
use crate::library::catalogue::{Catalogue, Entry, Marks};
use crate::library::choices::Choices;
use crate::library::homes::Homes;
use crate::library::likeness::Direction;
use crate::library::query::Query;
use crate::library::scan::Progress;
use crate::library::sound::Sound;

/// What the user is looking for. It outlives the window.
#[derive(Clone, Default)]
pub(super) struct Search {
    pub query: Query,
    /// The name of the sound that the results are to be like.
    pub like_name: String,
}

/// Where the list has yet to scroll.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scroll {
    ToTop,
    ToChosen,
}

pub(super) struct Finder {
    librarian: Librarian,
    pub catalogue: Catalogue,
    choices: Choices,
    pub marks: Marks,
    pub search: Search,
    /// The numbers of the entries that fit.
    pub results: Vec<usize>,
    pub map: Map,
    chosen: Option<PathBuf>,
    /// Those that have been asked for in this browse. One that comes late must not move the choice back.
    auditioned: HashSet<PathBuf>,
    /// The response in the slot that is being filled, and its sound once that is known.
    playing: Option<(Arc<Response>, Option<Arc<Sound>>)>,
    /// While a scan runs.
    pub progress: Option<Progress>,
    pub is_stopped: bool,
    pub shows_folders: bool,
    pub scroll: Option<Scroll>,
    pub must_focus: bool,
}

impl Finder {
    pub fn new(homes: Homes, search: Search) -> std::io::Result<Self> {
        Ok(Self {
            librarian: Librarian::spawn(homes)?,
            catalogue: Catalogue::default(),
            choices: Choices::default(),
            marks: Marks::default(),
            search,
            results: Vec::new(),
            map: Map::new(Kind::Space, &[], &[]),
            chosen: None,
            auditioned: HashSet::new(),
            playing: None,
            progress: Some(Progress::default()),
            is_stopped: false,
            shows_folders: false,
            scroll: None,
            must_focus: false,
        })
    }

    /// The screen comes into view, and looks for new files unless the user has stopped that.
    pub fn open(&mut self) {
        (self.playing, self.scroll, self.must_focus) = (None, Some(Scroll::ToChosen), true);
        (self.chosen, self.auditioned) = Default::default();
        if !self.is_stopped {
            self.ask(Task::Scan);
        }
    }

    pub fn ask(&mut self, task: Task) {
        match task {
            Task::Stop => self.is_stopped = true,
            Task::Scan => self.is_stopped = false,
            _ => {}
        }
        self.librarian.ask(task);
    }

    /// Takes in what the library's threads have found, and what now plays. Returns whether anything is
    /// new, and a problem to show.
    pub fn poll(&mut self, playing: Option<&Arc<Response>>) -> (bool, Option<String>) {
        let (mut is_new, mut problem) = (self.follow(playing), None);
        let (mut is_stale, was_empty) = (false, self.catalogue.entries.is_empty());
        while let Ok(report) = self.librarian.reports.try_recv() {
            is_new = true;
            match report {
                Report::Catalogue(catalogue) => (self.catalogue, is_stale) = (*catalogue, true),
                Report::Choices(choices) => (self.choices, is_stale) = (choices, true),
                Report::Progress(progress) => {
                    self.is_stopped &= progress.is_none() || self.progress.is_some();
                    self.progress = progress;
                }
                Report::Like(name, sound) => {
                    self.search = Search {
                        query: Query { like: Some(sound), ..self.search.query.clone() },
                        like_name: name,
                    };
                    (self.scroll, is_stale) = (Some(Scroll::ToTop), true);
                }
                Report::Playing(response, sound) => {
                    let same =
                        self.playing.as_mut().filter(|playing| Arc::ptr_eq(&playing.0, &response));
                    same.into_iter().for_each(|playing| playing.1 = Some(sound.clone()));
                    is_stale = true;
                }
                Report::Problem(text) => problem = Some(text),
            }
        }
        if is_stale {
            self.marks = self.catalogue.marks(&self.choices);
            self.scroll = self.scroll.or(was_empty.then_some(Scroll::ToChosen));
            self.refresh();
        }
        (is_new, problem)
    }

    fn follow(&mut self, playing: Option<&Arc<Response>>) -> bool {
        if self.playing.as_ref().map(|own| Arc::as_ptr(&own.0)) == playing.map(Arc::as_ptr) {
            return false;
        }
        self.playing = playing.map(|response| (response.clone(), None));
        let path = playing.map(|response| PathBuf::from(&response.about().path));
        if path.as_ref().is_none_or(|path| !self.auditioned.contains(path)) {
            (self.chosen, self.scroll) = (path, Some(Scroll::ToChosen));
            self.auditioned.clear();
            playing
                .into_iter()
                .for_each(|response| self.librarian.ask(Task::MeasurePlaying(response.clone())));
        }
        true
    }

    /// Call it once the search has changed.
    pub fn search_again(&mut self) {
        self.scroll = Some(Scroll::ToTop);
        self.refresh();
    }

    fn refresh(&mut self) {
        self.results = self.search.query.results(&self.catalogue, &self.marks);
        self.draw_map();
    }

    /// It shows the kind that is playing if there is any of that, and else the commonest.
    fn draw_map(&mut self) {
        let (mut counts, playing) = ([0; 3], self.current().map(|(_, sound)| sound.kind()));
        self.results
            .iter()
            .for_each(|&number| counts[self.catalogue.entries[number].sound.kind() as usize] += 1);
        let commonest = Kind::ALL.into_iter().rev().max_by_key(|&kind| counts[kind as usize]);
        let kind = playing.filter(|&kind| counts[kind as usize] > 0).or(commonest);
        self.map = Map::new(kind.unwrap_or(Kind::Space), &self.catalogue.entries, &self.results);
    }

    /// The number of the chosen entry.
    pub fn chosen(&self) -> Option<usize> {
        self.catalogue.number_of(self.chosen.as_deref()?)
    }

    /// The name and the sound of what is playing, or is about to.
    pub fn current(&self) -> Option<(&str, &Arc<Sound>)> {
        let chosen = self.chosen().map(|number| &self.catalogue.entries[number]);
        let measured = self
            .playing
            .as_ref()
            .and_then(|(response, sound)| Some((response.name(), sound.as_ref()?)));
        let listed = chosen.map(|entry| (&*entry.name, &entry.sound));
        if self.auditioned.is_empty() { measured.or(listed) } else { listed }
    }

    /// Chooses an entry. Returns its path, unless it was chosen already.
    pub fn choose(&mut self, number: usize) -> Option<PathBuf> {
        let Entry { path, sound, .. } =
            self.catalogue.entries.get(number).filter(|_| self.chosen() != Some(number))?;
        let (path, kind) = (path.clone(), sound.kind());
        self.auditioned.insert(Path::new(&*path.to_string_lossy()).to_owned());
        self.chosen = Some(path.clone());
        if kind != self.map.kind {
            self.draw_map();
        }
        Some(path)
    }

    /// The result so many rows from the chosen one, or the first.
    pub fn rows_away(&self, rows: isize) -> Option<usize> {
        let row =
            self.chosen().and_then(|chosen| self.results.iter().position(|&own| own == chosen));
        let last = self.results.len().checked_sub(1)?;
        Some(self.results[row.map_or(0, |row| row.saturating_add_signed(rows).min(last))])
    }

    /// The nearest result that differs in this way from what is playing.
    pub fn nearest(&self, direction: Direction) -> Option<usize> {
        let sounds = self.results.iter().map(|&number| &*self.catalogue.entries[number].sound);
        direction.nearest(self.current()?.1, sounds).map(|row| self.results[row])
    }

    pub fn find_like(&mut self, name: String, sound: Arc<Sound>) {
        (self.search.like_name, self.search.query.like) = (name, Some(sound));
        self.search_again();
    }

    pub fn toggle_star(&mut self, number: usize) {
        let Some(entry) = self.catalogue.entries.get(number) else { return };
        let starred_as = self.marks.starred.get(&number).cloned();
        let is_starred = starred_as.is_none();
        self.choices.star(entry.as_favourite(), starred_as.as_deref(), is_starred);
        self.librarian.ask(Task::Star(entry.as_favourite(), starred_as, is_starred));
        self.marks = self.catalogue.marks(&self.choices);
        self.refresh();
    }
}
