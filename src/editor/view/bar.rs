//! The row above the pictures: the screens, what the other one has set, and the starting points.

use egui::{Button, Label, Rect, RichText, Ui};

use super::action::{Action, Screen};
use super::layout::{row, row_from_right};
use super::{panel, widgets};
use crate::editor::plots::View;
use crate::editor::positions::Positions;
use crate::editor::theme;
use crate::editor::uses::{CABINET, CORRECTION, REVERB};
use crate::effect::Param;

const PROTECTED: &str = "A plays as it is. Bypass, Mix and greyed controls do nothing.";
/// About how many letters there is room for.
const LETTERS: usize = 62;

pub(in crate::editor) fn show(
    ui: &mut Ui,
    rect: Rect,
    positions: &Positions,
    (view, screen): (View, Screen),
    (is_crossover, is_muted): (bool, bool),
    hosts_own: impl FnOnce(&mut Ui),
) -> Vec<Action> {
    let (mut right, mut actions) = (row_from_right(ui, rect), Vec::new());
    hosts_own(&mut right);
    for kind in [CORRECTION, CABINET, REVERB] {
        if right.button(kind.0).on_hover_text(kind.1).clicked() {
            actions.push(Action::UseAs(kind));
        }
    }
    right.label("Use as");

    let mut left = row(ui, rect.with_max_x(right.cursor().right() - 8.0));
    for (own, label, help) in [
        (View::Space, "Spaces", "Shows the pictures and the knobs for a reverb."),
        (
            View::Cabinet,
            "Cabinets and filters",
            "Shows the pictures and the knobs for cabinets, corrections and crossovers.",
        ),
    ] {
        if left
            .add(Button::selectable(view == own && screen == Screen::Sound, label))
            .on_hover_text(help)
            .clicked()
        {
            actions.push(Action::Show(own));
        }
    }
    let library = left.add(Button::selectable(screen == Screen::Library, "Library"));
    actions.extend(
        library
            .on_hover_text("Finds a response among your own, by name or by sound.")
            .clicked()
            .then_some(Action::OpenLibrary),
    );
    let measure = left.add(Button::selectable(screen == Screen::Measure, "Measure"));
    let help = "Measures speakers, a space or a cabinet with a microphone, and makes a correction.";
    actions.extend(measure.on_hover_text(help).clicked().then_some(Action::OpenMeasure));
    if is_muted {
        left.add_space(8.0);
        let help = "The input is muted, since it may carry your microphone. Take that off the input first, or the speakers will howl.";
        let button = left.button(RichText::new("Unmute input").color(theme::ERROR));
        actions.extend(button.on_hover_text(help).clicked().then_some(Action::Unmute));
    }
    let is_protected = positions.value(Param::Protect) != 0.0;
    if is_protected || is_crossover || view == View::Cabinet {
        left.add_space(8.0);
        actions.extend(widgets::switch(&mut left, positions, Param::Protect));
    }
    if is_protected {
        let text = RichText::new(PROTECTED).size(12.0).color(theme::ACCENT);
        left.add(Label::new(text).truncate());
        return actions;
    }
    let is_hidden = |&&param: &&Param| {
        positions.value(param) != param.default_value() && !panel::shows(view, param)
    };
    let hidden: Vec<_> = Param::ALL
        .iter()
        .filter(is_hidden)
        .map(|&param| format!("{} {}", param.name(), positions.text(param)))
        .collect();
    if !hidden.is_empty() {
        let text = |count: usize| match hidden.len() - count {
            0 => format!("Also set: {}", hidden.join(", ")),
            more => format!("Also set: {} and {more} more", hidden[..count].join(", ")),
        };
        let text = (1..=hidden.len())
            .rev()
            .map(text)
            .find(|text| text.len() <= LETTERS)
            .unwrap_or_default();
        left.add_space(8.0);
        let button = Button::new(RichText::new(text).size(12.0).color(theme::ACCENT))
            .frame(false)
            .truncate();
        if left.add(button).on_hover_text(hidden.join("\n")).clicked() {
            actions.push(Action::Show(if view == View::Space {
                View::Cabinet
            } else {
                View::Space
            }));
        }
    }
    actions
}
