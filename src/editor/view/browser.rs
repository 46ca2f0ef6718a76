//! The built-in folder browser: for auditioning, and for systems with no file dialog.

use std::path::PathBuf;

use egui::{Align2, Button, Key, Rect, ScrollArea, Sense, TextEdit, Ui, UiBuilder, vec2};

use super::action::Action;
use super::layout::{row, row_from_right};
use super::widgets::{self, Icon};
use crate::editor::folder::Entry;
use crate::editor::loader::Request;
use crate::editor::purpose::Purpose;
use crate::editor::theme;
use crate::ir::{LoadOptions, Printable};
use crate::library::names::has_extension;

const ROW_HEIGHT: f32 = 22.0;

pub(in crate::editor) struct Browser {
    purpose: Purpose,
    folder: PathBuf,
    /// The folder's path, as the user may type over it.
    typed_folder: String,
    entries: Result<Vec<Entry>, String>,
    shows_all: bool,
    selected: Option<PathBuf>,
    /// Whether the list has yet to scroll to the selection, or to the top if there is none.
    must_scroll: bool,
    typed_name: String,
    must_focus: bool,
}

impl Browser {
    pub fn new(purpose: Purpose) -> Self {
        Self {
            purpose,
            folder: PathBuf::new(),
            typed_folder: String::new(),
            entries: Err("Reading the folder…".into()),
            shows_all: false,
            selected: None,
            must_scroll: false,
            typed_name: "Untitled".into(),
            must_focus: true,
        }
    }

    pub fn saves(&self) -> bool {
        self.purpose.saves()
    }

    pub fn list(&mut self, folder: PathBuf, entries: Result<Vec<Entry>, String>) {
        self.typed_folder = folder.to_string_lossy().into_owned();
        (self.folder, self.entries, self.selected, self.must_scroll) =
            (folder, entries, None, true);
    }

    fn listed(&self) -> impl Iterator<Item = &Entry> {
        let is_listed = |entry: &&Entry| {
            entry.is_folder
                || self.shows_all
                || has_extension(&entry.path, self.purpose.extensions())
        };
        self.entries.iter().flatten().filter(is_listed)
    }

    /// Moves the selection over the files.
    pub fn step(&mut self, steps: isize) -> Option<Action> {
        let files: Vec<&Entry> = self.listed().filter(|entry| !entry.is_folder).collect();
        let at = files.iter().position(|entry| Some(&entry.path) == self.selected.as_ref());
        let to = at.map_or(0, |at| at.saturating_add_signed(steps).min(files.len() - 1));
        let entry = Entry::clone(files.get(to)?);
        self.must_scroll = true;
        self.choose(entry)
    }

    fn choose(&mut self, Entry { name, path, is_folder }: Entry) -> Option<Action> {
        if is_folder {
            return Some(Action::Ask(Request::List(path)));
        }
        self.selected = Some(path.clone());
        match self.purpose {
            Purpose::Response(slot) => {
                Some(Action::Ask(Request::Load(slot, path, LoadOptions::for_browsing())))
            }
            Purpose::LibraryFolder => None,
            Purpose::OpenPreset | Purpose::Measuring(_) => {
                Some(Action::Ask(Request::Use(self.purpose, path)))
            }
            _ => {
                self.typed_name = name;
                None
            }
        }
    }
}

pub(in crate::editor) fn show(ui: &mut Ui, rect: Rect, browser: &mut Browser) -> Vec<Action> {
    let mut actions = Vec::new();
    let room = theme::panel(ui.painter(), rect, theme::WELL, browser.purpose.title())
        .shrink2(vec2(6.0, 2.0));
    let (top, rest) = room.split_top_bottom_at_y(room.top() + 28.0);
    let (list, bottom) = rest
        .split_top_bottom_at_y(rest.bottom() - if browser.purpose.saves() { 30.0 } else { 0.0 });

    let mut bar = row_from_right(ui, top);
    let adds = browser.purpose == Purpose::LibraryFolder;
    let mut is_done = bar
        .button(if browser.purpose.saves() || adds { "Cancel" } else { "Done" })
        .on_hover_text("Closes this list.")
        .clicked();
    if adds
        && bar
            .add_enabled(browser.entries.is_ok(), Button::new("Add this folder").selected(true))
            .on_hover_text("Adds the folder that is shown to the library, with all folders in it.")
            .clicked()
    {
        actions.push(Action::Ask(Request::Use(browser.purpose, browser.folder.clone())));
        is_done = true;
    }
    if bar
        .add(Button::new("All files").selected(browser.shows_all))
        .on_hover_text("Also shows the files whose names do not look right.")
        .clicked()
    {
        browser.shows_all ^= true;
    }
    let mut bar = row(ui, top.with_max_x(bar.cursor().right()));
    if widgets::icon(&mut bar, Icon::Up, "Parent folder").clicked() {
        let parent = browser.folder.parent().unwrap_or(&browser.folder);
        actions.push(Action::Ask(Request::List(parent.to_owned())));
    }
    let field = bar.add(
        TextEdit::singleline(&mut browser.typed_folder)
            .desired_width(f32::INFINITY)
            .margin(vec2(8.0, 4.0)),
    );
    if field.lost_focus() && bar.input(|input| input.key_pressed(Key::Enter)) {
        actions.push(Action::Ask(Request::List(browser.typed_folder.clone().into())));
    }

    actions.extend(entries(
        browser,
        &mut ui.new_child(UiBuilder::new().max_rect(list.shrink2(vec2(0.0, 4.0)))),
    ));
    if browser.purpose.saves() {
        let path = browser.purpose.completed(browser.folder.join(browser.typed_name.trim()));
        let exists = browser
            .entries
            .iter()
            .flatten()
            .any(|entry| entry.path.as_os_str().eq_ignore_ascii_case(&path));
        // A name with a folder in it could replace a file that is not in the list.
        let is_name = !browser.typed_name.trim().is_empty()
            && !browser.typed_name.contains(std::path::is_separator);
        let mut bar = row_from_right(ui, bottom);
        let button = Button::new(if exists { "Replace" } else { "Save" }).selected(true);
        let can_save = is_name && browser.entries.is_ok();
        let is_clicked = bar
            .add_enabled(can_save, button)
            .on_hover_text("Writes the file into this folder.")
            .clicked();
        let field = TextEdit::singleline(&mut browser.typed_name).desired_width(f32::INFINITY);
        let field = bar.add(field.margin(vec2(8.0, 4.0)));
        // A file is replaced only by the button that says so.
        let is_entered = field.lost_focus() && bar.input(|input| input.key_pressed(Key::Enter));
        if is_clicked || is_entered && can_save && !exists {
            let request = if exists { Request::Replace } else { Request::Use };
            actions.push(Action::Ask(request(browser.purpose, path)));
            is_done = true;
        } else if std::mem::take(&mut browser.must_focus) {
            field.request_focus();
            widgets::select_all(ui, field.id, &browser.typed_name);
        }
    }
    if is_done || ui.input(|input| input.key_pressed(Key::Escape)) {
        actions.push(Action::CloseBrowser);
    }
    actions
}

/// A double click chooses a file for good.
fn entries(browser: &mut Browser, ui: &mut Ui) -> Option<Action> {
    let must_scroll = std::mem::take(&mut browser.must_scroll);
    let listed: Vec<&Entry> = browser.listed().collect();
    if listed.is_empty() {
        let why = browser.entries.as_ref().err().map_or("Nothing to open here.", String::as_str);
        theme::text(
            ui.painter(),
            ui.max_rect().center(),
            Align2::CENTER_CENTER,
            why,
            13.0,
            theme::FAINT,
        );
    }
    let selected = listed.iter().position(|entry| Some(&entry.path) == browser.selected.as_ref());
    let mut area = ScrollArea::vertical().auto_shrink(false);
    if must_scroll {
        area = area.vertical_scroll_offset(
            ((selected.unwrap_or(0) as f32 + 0.5) * ROW_HEIGHT - ui.available_height() / 2.0)
                .max(0.0),
        );
    }
    let (mut chosen, mut is_final) = (None, false);
    ui.spacing_mut().item_spacing.y = 0.0;
    area.show_rows(ui, ROW_HEIGHT, listed.len(), |ui, rows| {
        for (index, entry) in rows.clone().zip(&listed[rows]) {
            let (rect, response) =
                ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::CLICK);
            widgets::name(&response, &entry.name);
            if selected == Some(index) || response.hovered() {
                ui.painter().rect_filled(
                    rect,
                    4.0,
                    if selected == Some(index) {
                        ui.visuals().selection.bg_fill
                    } else {
                        theme::PANEL
                    },
                );
            }
            let mark = rect.left_center() + vec2(14.0, 0.0);
            if entry.is_folder {
                ui.painter().rect_filled(
                    Rect::from_center_size(mark + vec2(0.0, 1.0), vec2(13.0, 9.0)),
                    1.5,
                    theme::FAINT,
                );
                ui.painter().rect_filled(
                    Rect::from_center_size(mark - vec2(3.5, 3.5), vec2(6.0, 4.0)),
                    1.0,
                    theme::FAINT,
                );
            } else {
                ui.painter().circle_stroke(mark, 3.0, (1.0, theme::FAINT));
            }
            let colour = if selected == Some(index) { theme::ACCENT } else { theme::TEXT };
            theme::text(
                ui.painter(),
                mark + vec2(16.0, 0.0),
                Align2::LEFT_CENTER,
                Printable(&entry.name),
                13.0,
                colour,
            );
            if response.clicked() {
                is_final = response.double_clicked()
                    && selected == Some(index)
                    && !browser.purpose.saves();
                chosen = Some((*entry).clone());
            }
        }
    });
    if is_final { Some(Action::CloseBrowser) } else { browser.choose(chosen?) }
}
