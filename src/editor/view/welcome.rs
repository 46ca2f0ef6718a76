//! What an empty instance shows.

use egui::{Align2, Button, Label, Rect, RichText, Stroke, Ui, vec2};

use super::action::Action;
use crate::editor::loader::Request;
use crate::editor::theme;
use crate::editor::uses::{CABINET, REVERB};
use crate::effect::Slot;
use crate::ir::load::builtin::BUILTINS;

/// Someone who has set nothing yet, as `is_untouched` tells, gets a fitting start.
pub(in crate::editor) fn show(ui: &mut Ui, rect: Rect, is_untouched: bool) -> Vec<Action> {
    let mut actions = Vec::new();
    let painter = ui.painter().with_clip_rect(rect);
    painter.rect_filled(rect, theme::RADIUS, theme::WELL);
    let centre = rect.center();
    for ring in 1..=7 {
        let stroke = Stroke::new(1.0, theme::ACCENT.gamma_multiply(0.07 * 0.75f32.powi(ring)));
        painter.circle_stroke(centre - vec2(0.0, 70.0), 52.0 * ring as f32, stroke);
    }
    let heading = RichText::new("Drop an impulse response anywhere").size(23.0).color(theme::TEXT);
    ui.place(
        Rect::from_center_size(centre - vec2(0.0, 78.0), vec2(rect.width(), 32.0)),
        Label::new(heading),
    );
    let line = |y: f32, text: &str, colour| {
        theme::text(&painter, centre + vec2(0.0, y), Align2::CENTER_CENTER, text, 13.5, colour)
    };
    line(
        -48.0,
        "That is a recording of a hall or a guitar cabinet, or a correction filter.",
        theme::MUTED,
    );
    line(6.0, "Or start with a built-in, synthetic one", theme::FAINT);
    for (index, builtin) in BUILTINS.iter().enumerate() {
        let place =
            centre + vec2(((index % 4) as f32 - 1.5) * 126.0, 44.0 + (index / 4) as f32 * 40.0);
        if ui
            .place(Rect::from_center_size(place, vec2(118.0, 32.0)), Button::new(builtin.title))
            .on_hover_text("Loads this built-in response. You can swap it for another at any time.")
            .clicked()
        {
            let kind = if builtin.name.starts_with("cabinet") { CABINET } else { REVERB };
            actions.extend(is_untouched.then_some(Action::UseAs(kind)));
            let load = Request::Load(Slot::A, builtin.path(), Default::default());
            actions.extend([Action::Select(Slot::A), Action::Ask(load)]);
        }
    }
    actions
}
