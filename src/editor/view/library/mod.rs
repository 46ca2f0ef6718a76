//! The Library screen: the search and its list on the left, and on the right the map or the folders, and
//! what is needed to listen.

mod filters;
mod folders;
mod list;
mod map;

use egui::{Button, Key, Label, Modifiers, Rect, RichText, Ui, vec2};

use super::action::Action;
use super::knob;
use super::layout::{columns, row};
use super::meters::{self, Meters};
use crate::editor::finder::{Finder, Scroll};
use crate::editor::positions::Positions;
use crate::editor::theme;
use crate::effect::{Param, TestSound};
use crate::library::likeness::Direction;

const GAP: f32 = 8.0;
const DIRECTIONS: [(Direction, &str, &str); 4] = [
    (Direction::Darker, "Darker", "darker"),
    (Direction::Brighter, "Brighter", "brighter"),
    (Direction::Shorter, "Shorter", "shorter"),
    (Direction::Longer, "Longer", "longer"),
];

/// The places of the list, and of what lies beside it.
pub(in crate::editor) fn parts(rect: Rect) -> [Rect; 2] {
    columns(rect, [1.72, 1.0], GAP)
}

/// The arrow keys audition even while a word is being typed, so this comes before the search field.
pub(in crate::editor) fn keys(ui: &Ui, finder: &mut Finder) -> Option<Action> {
    let is_searching =
        ui.memory(|memory| memory.focused()).is_none_or(|id| id == filters::field_id());
    if !is_searching || egui::Popup::is_any_open(ui.ctx()) {
        return None;
    }
    let count =
        |key| ui.input_mut(|input| input.count_and_consume_key(Modifiers::NONE, key)) as isize;
    let rows = count(Key::ArrowDown) - count(Key::ArrowUp);
    match (count(Key::Escape), count(Key::Enter)) {
        (1.., _) => Some(Action::CloseLibrary { keeps: false }),
        (_, 1..) => Some(Action::CloseLibrary { keeps: true }),
        _ if rows == 0 => None,
        _ => {
            finder.scroll = Some(Scroll::ToChosen);
            finder.rows_away(rows).map(Action::Audition)
        }
    }
}

pub(in crate::editor) fn show_results(ui: &mut Ui, rect: Rect, finder: &mut Finder) -> Vec<Action> {
    ui.painter().rect_filled(rect, theme::RADIUS, theme::WELL);
    let (top, rest) = rect.shrink(6.0).split_top_bottom_at_y(rect.top() + 62.0);
    filters::show(ui, top, finder);
    list::show(ui, rest.with_min_y(rest.top() + 4.0), finder)
}

/// Says what a drop will do.
pub(in crate::editor) fn show_drop_target(ui: &Ui, rect: Rect) {
    ui.painter().rect(
        rect,
        theme::RADIUS,
        theme::WELL.gamma_multiply(0.92),
        (1.0, theme::ACCENT),
        egui::StrokeKind::Inside,
    );
    for (y, text) in [
        (-14.0, "Drop a folder to add it,"),
        (14.0, "or a file to find the responses that sound like it."),
    ] {
        theme::text(
            ui.painter(),
            rect.center() + vec2(0.0, y),
            egui::Align2::CENTER_CENTER,
            text,
            17.0,
            theme::TEXT,
        );
    }
}

pub(in crate::editor) fn show_side(
    ui: &mut Ui,
    rect: Rect,
    finder: &mut Finder,
    positions: &Positions,
    meters: &mut Meters,
) -> Vec<Action> {
    let (upper, lower) = rect.split_top_bottom_at_y(rect.bottom() - 120.0);
    let (picture, steps) =
        upper.with_max_y(upper.bottom() - GAP).split_top_bottom_at_y(upper.bottom() - GAP - 60.0);
    let picture = picture.with_max_y(picture.bottom() - GAP);
    let mut actions = match finder.shows_folders {
        true => folders::show(ui, picture, finder),
        false => Vec::from_iter(map::show(ui, picture, finder)),
    };
    actions.extend(folders::show_status(ui, steps.with_max_y(steps.top() + 24.0), finder));
    actions.extend(directions(ui, steps.with_min_y(steps.bottom() - 28.0), finder));

    let [listen, mix, levels] = columns(lower, [2.7, 1.0, 1.0], GAP);
    actions.extend(listening(ui, listen));
    let room = theme::panel(ui.painter(), mix, theme::PANEL, "Output");
    actions.extend(knob::show(
        ui,
        positions,
        room,
        (Param::Mix, "Mix"),
        !positions.is_inert(Param::Mix),
    ));
    meters::show(meters, ui, levels);
    actions
}

fn directions(ui: &mut Ui, rect: Rect, finder: &mut Finder) -> Vec<Action> {
    let ([like, cells @ ..], mut actions) =
        (columns(rect, [1.1, 1.0, 1.0, 1.0, 1.0], 6.0), Vec::new());
    let current = finder.current().map(|(name, sound)| (name.to_owned(), sound.clone()));
    let is_playing = current.is_some();
    let mut button = |cell: Rect, label: &str, help: String| {
        let mut ui = row(ui, cell);
        ui.spacing_mut().button_padding.x = 2.0;
        let response =
            ui.add_enabled_ui(is_playing, |ui| ui.add_sized(cell.size(), Button::new(label))).inner;
        response.on_hover_text(help).on_disabled_hover_text("Choose a response first.").clicked()
    };
    let help = "Orders the list by likeness to what is playing. For the like of a file, such as a recorded clap, drop it on the list.";
    if let (true, Some((name, sound))) = (button(like, "Like this", help.into()), current) {
        finder.find_like(name, sound);
    }
    for ((direction, label, word), cell) in DIRECTIONS.into_iter().zip(cells) {
        if button(cell, label, format!("Plays the most similar one in the list that is {word}.")) {
            finder.scroll = Some(Scroll::ToChosen);
            actions.push(finder.nearest(direction).map_or_else(
                || Action::Tell(format!("Nothing of this kind in the list is {word}.")),
                Action::Audition,
            ));
        }
    }
    actions
}

fn listening(ui: &mut Ui, rect: Rect) -> Vec<Action> {
    let (room, mut actions) = (
        theme::panel(ui.painter(), rect, theme::PANEL, "Listen").shrink2(vec2(6.0, 0.0)),
        Vec::new(),
    );
    let line = |top: f32, height: f32| {
        Rect::from_min_size(room.min + vec2(0.0, top), vec2(room.width(), height))
    };
    for (sound, cell) in TestSound::ALL.into_iter().zip(columns(line(0.0, 24.0), [1.0; 3], 6.0)) {
        let label = ["Click", "Drum", "Phrase"][sound as usize];
        let button = ui
            .place(cell, Button::new(label))
            .on_hover_text("Plays it through the effect, for when there is no input.");
        actions.extend(button.clicked().then_some(Action::Play(sound)));
    }
    let hint = RichText::new("Up and Down play the next row.").size(11.5).color(theme::FAINT);
    row(ui, line(30.0, 20.0)).add(Label::new(hint).truncate());
    let [back, keep] = columns(line(56.0, 24.0), [1.0; 2], 6.0);
    for (cell, keeps, label, help) in [
        (back, false, "Go back", "Returns to what was playing before (Escape)."),
        (keep, true, "Keep", "Stays with what is playing now (Enter)."),
    ] {
        if ui.place(cell, Button::new(label).selected(keeps)).on_hover_text(help).clicked() {
            actions.push(Action::CloseLibrary { keeps });
        }
    }
    actions
}
