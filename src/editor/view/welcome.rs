//! What an empty instance shows.

use egui::{Align2, Button, Label, Rect, RichText, Stroke, Ui, vec2};

use super::header;
use crate::editor::app::App;
use crate::editor::theme;
use crate::effect::{Settings, Slot};
use crate::ir::builtin::BUILTINS;

pub(crate) fn show(app: &mut App, ui: &mut Ui, rect: Rect) {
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
        "A hall, a guitar cabinet or a correction filter. Until then, your sound passes untouched.",
        theme::MUTED,
    );
    line(6.0, "Or start with a built-in, synthetic one", theme::FAINT);
    for (index, builtin) in BUILTINS.iter().enumerate() {
        let place =
            centre + vec2(((index % 4) as f32 - 1.5) * 126.0, 44.0 + (index / 4) as f32 * 40.0);
        if ui
            .place(Rect::from_center_size(place, vec2(118.0, 32.0)), Button::new(builtin.title))
            .clicked()
        {
            // Someone who has set nothing yet gets a fitting start.
            if app.subject.settings == Settings::default() {
                header::apply(
                    &app.link,
                    if builtin.name.starts_with("cabinet") {
                        header::CABINET
                    } else {
                        header::REVERB
                    },
                );
            }
            app.load(Slot::A, builtin.path());
        }
    }
}
