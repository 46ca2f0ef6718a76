//! The library's folders, the scan, and the files that could not be read.

use egui::{Button, Label, Rect, RichText, ScrollArea, Ui, UiBuilder, vec2};

use crate::editor::finder::{Finder, Task};
use crate::editor::purpose::Purpose;
use crate::editor::theme;
use crate::editor::view::action::Action;
use crate::editor::view::layout::{row, row_from_right};
use crate::editor::view::widgets::{self, Icon};
use crate::ir::{Printable, file_name};
use crate::library::scan::Progress;

const ROW_HEIGHT: f32 = 36.0;

/// A line that is always in sight.
pub(super) fn show_status(ui: &mut Ui, rect: Rect, finder: &mut Finder) -> Option<Action> {
    let mut right = row_from_right(ui, rect);
    let folders = right.add(Button::new("Folders").selected(finder.shows_folders));
    finder.shows_folders ^=
        folders.on_hover_text("Shows the folders, and the files that could not be read.").clicked();
    let adds = right
        .button("Add folder…")
        .on_hover_text("Adds a folder of responses, with all folders in it.")
        .clicked();
    let (label, task) =
        if finder.progress.is_some() { ("Stop", Task::Stop) } else { ("Scan", Task::Scan) };
    if right.button(label).on_hover_text("A scan looks for files that are new or have changed. One that is stopped goes on later.").clicked() {
        finder.ask(task);
    }
    let (place, problems) =
        (rect.with_max_x(right.cursor().right()), finder.catalogue.problems.len());
    let (text, colour) = match finder.progress {
        Some(Progress { total: 0, .. }) => ("Looking for files…".into(), theme::MUTED),
        Some(Progress { done, total }) => {
            let bar = place.with_min_y(place.bottom() - 2.0);
            ui.painter().rect_filled(bar, 1.0, theme::RAISED);
            ui.painter().rect_filled(
                bar.with_max_x(bar.left() + bar.width() * done as f32 / total as f32),
                1.0,
                theme::ACCENT,
            );
            (format!("Reading {done} of {total}"), theme::MUTED)
        }
        None if finder.is_stopped => ("The scan is stopped".into(), theme::ACCENT),
        None if problems > 0 => (format!("{problems} could not be read"), theme::ERROR),
        None => ("Up to date".into(), theme::FAINT),
    };
    row(ui, place).add(Label::new(RichText::new(text).size(12.0).color(colour)).truncate());
    adds.then_some(Action::Choose(Purpose::LibraryFolder))
}

pub(super) fn show(ui: &mut Ui, rect: Rect, finder: &mut Finder) -> Vec<Action> {
    let room = theme::panel(ui.painter(), rect, theme::WELL, "Folders").shrink2(vec2(6.0, 0.0));
    let (folders, problems, mut removed) =
        (&finder.catalogue.folders, &finder.catalogue.problems, None);
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(room));
    if folders.is_empty() {
        ui.label("There are none yet. Drop one here, or choose Add folder.");
    }
    ui.spacing_mut().item_spacing.y = 0.0;
    ScrollArea::vertical().id_salt("folders").auto_shrink(false).show_rows(
        ui,
        ROW_HEIGHT,
        folders.len() + problems.len(),
        |ui, rows| {
            for number in rows {
                let mut place = ui.allocate_space(vec2(ui.available_width() - 10.0, ROW_HEIGHT)).1;
                let (path, detail, colour) = match folders.get(number) {
                    Some((folder, count)) => {
                        if widgets::icon(
                            &mut row_from_right(ui, place),
                            Icon::Close,
                            &format!("Remove {} from the library", Printable(&file_name(folder))),
                        )
                        .clicked()
                        {
                            removed = Some(folder.clone());
                        }
                        place.max.x -= 32.0;
                        let count =
                            count.map_or("Not there now".into(), |count| format!("{count} in"));
                        (folder, format!("{count} {}", folder.display()), theme::FAINT)
                    }
                    None => {
                        let (path, cause) = &problems[number - folders.len()];
                        (path, cause.clone(), theme::ERROR)
                    }
                };
                let (upper, lower) =
                    place.shrink2(vec2(0.0, 2.0)).split_top_bottom_at_fraction(0.5);
                let line = |text: &str, size, colour| {
                    Label::new(RichText::new(Printable(text).to_string()).size(size).color(colour))
                        .truncate()
                };
                let mut text = |place: Rect, label: Label| {
                    let mut ui = row(ui, place);
                    ui.spacing_mut().interact_size.y = 0.0;
                    ui.add(label)
                };
                text(upper, line(&file_name(path), 13.0, theme::TEXT))
                    .on_hover_text(Printable(&path.to_string_lossy()).to_string());
                text(lower, line(&detail, 11.5, colour));
            }
        },
    );
    removed.into_iter().for_each(|folder| finder.ask(Task::Remove(folder)));
    Vec::new()
}
