//! The Measure screen: the list of its steps on the left, and one step at a time beside that.

mod choices;
mod curves;
mod parts;
mod result;
mod signals;

use egui::{Align, Button, Layout, Rect, RichText, Ui, UiBuilder, vec2};

pub(in crate::editor) use self::parts::Surroundings;
use super::action::Action;
use crate::editor::measurer::{Measurer, Step};
use crate::editor::theme;

const STEPS: [(Step, &str); 5] = [
    (Step::What, "1  What"),
    (Step::Channels, "2  Channels"),
    (Step::Level, "3  Level"),
    (Step::Sweep, "4  Sweep"),
    (Step::Result, "5  Result"),
];

/// Returns the room that is left.
pub(in crate::editor) fn show_steps(ui: &mut Ui, rect: Rect, measurer: &mut Measurer) -> Rect {
    let (list, rest) = rect.split_left_right_at_x(rect.left() + 128.0);
    let room = theme::panel(ui.painter(), list, theme::PANEL, "Steps").shrink(2.0);
    let mut ui = ui
        .new_child(UiBuilder::new().max_rect(room).layout(Layout::top_down_justified(Align::Min)));
    for (step, name) in STEPS {
        let button =
            Button::selectable(measurer.session.step == step, RichText::new(name).size(14.0))
                .min_size(vec2(0.0, 32.0));
        if ui
            .add_enabled(measurer.can_go(step), button)
            .on_hover_text("Goes to this step. Nothing that you have measured is lost.")
            .clicked()
        {
            measurer.go(step);
        }
    }
    rest.with_min_x(rest.left() + 8.0)
}

/// Returns the place that a notice may cover.
pub(in crate::editor) fn show(
    ui: &mut Ui,
    rect: Rect,
    measurer: &mut Measurer,
    around: Surroundings,
    actions: &mut Vec<Action>,
) -> Rect {
    let step = measurer.session.step;
    if step == Step::Result {
        return result::show(ui, rect, measurer, around, actions);
    }
    ui.painter().rect_filled(rect, theme::RADIUS, theme::WELL);
    let page = rect.shrink2(vec2(36.0, 26.0)).with_max_x(rect.left() + 700.0);
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(page));
    ui.spacing_mut().item_spacing.y = 10.0;
    match step {
        Step::What => choices::what(ui, measurer),
        Step::Channels => choices::channels(ui, measurer, &around, actions),
        Step::Level => signals::level(ui, measurer, actions),
        _ => signals::sweep(ui, measurer, actions),
    }
    rect
}
