//! The first milliseconds of A and B, in which their alignment can be seen.

use egui::{Align2, CursorIcon, Rect, Sense, Shape, Stroke, Ui, pos2, vec2};

use super::action::Action;
use super::knob;
use super::layout::row_from_right;
use super::widgets::{self, Icon};
use crate::editor::plots::{LONGEST_MS, Waves};
use crate::editor::positions::Positions;
use crate::editor::theme;
use crate::effect::{Param, Slot};

/// How many milliseconds it can show, each with the step of its grid.
const SPANS_MS: [(f32, f32); 6] =
    [(1.0, 0.25), (2.0, 0.5), (5.0, 1.0), (10.0, 2.0), (20.0, 5.0), (LONGEST_MS, 10.0)];

/// A place among the spans, which a touchpad moves by fractions.
pub(in crate::editor) struct Zoom(f32);

impl Default for Zoom {
    fn default() -> Self {
        Self(2.0)
    }
}

pub(in crate::editor) fn show(
    ui: &mut Ui,
    rect: Rect,
    positions: &Positions,
    waves: Option<&Waves>,
    Zoom(zoom): &mut Zoom,
) -> Option<Action> {
    let (span_ms, step_ms) = SPANS_MS[zoom.round() as usize];
    let room = theme::panel(ui.painter(), rect, theme::WELL, "Waves");
    let plot = Rect::from_min_max(room.min + vec2(12.0, 10.0), room.max - vec2(16.0, 16.0));
    let response = ui.interact(plot, ui.scope_id().with("waves"), Sense::DRAG);
    let response = response.on_hover_text(
        "Shows how A and B begin. Turn the wheel to zoom, and drag to move B in time.",
    );
    widgets::name(&response, "Waves");
    let mut steps = if response.hovered() { knob::wheel_notches(ui) } else { 0.0 };
    let mut bar = row_from_right(
        ui,
        Rect::from_min_max(rect.min + vec2(80.0, 7.0), pos2(rect.right() - 8.0, rect.top() + 33.0)),
    );
    steps += f32::from(widgets::icon(&mut bar, Icon::Plus, "Zoom in").clicked());
    steps -= f32::from(widgets::icon(&mut bar, Icon::Minus, "Zoom out").clicked());
    bar.label(format!("{span_ms} ms"));
    *zoom = (*zoom - steps).clamp(0.0, (SPANS_MS.len() - 1) as f32);
    if steps != 0.0 {
        ui.ctx().request_repaint();
    }

    let (waves, painter) = (waves?, ui.painter());
    let x = |ms: f32| plot.left() + plot.width() * ms / span_ms;
    for ms in (0..=(span_ms / step_ms) as usize).map(|tick| tick as f32 * step_ms) {
        painter.vline(x(ms), plot.y_range(), (1.0, theme::GRID));
        theme::text(
            painter,
            pos2(x(ms), plot.bottom() + 11.0),
            Align2::CENTER_CENTER,
            waves.start_ms + ms,
            10.5,
            theme::FAINT,
        );
    }
    painter.hline(plot.x_range(), plot.center().y, (1.0, theme::RAISED));
    let peak = waves
        .points
        .iter()
        .flatten()
        .flatten()
        .fold(1e-20, |peak: f32, point| peak.max(point.abs()));
    for (slot, points) in [Slot::A, Slot::B].into_iter().zip(&waves.points) {
        let Some(points) = points else { continue };
        let shown = points.iter().take((span_ms * waves.points_a_ms) as usize + 1).enumerate();
        let place = |(index, point): (usize, &f32)| {
            pos2(
                x(index as f32 / waves.points_a_ms),
                plot.center().y - point / peak * plot.height() * 0.48,
            )
        };
        let colour = theme::slot_colour(slot);
        widgets::fill(
            painter,
            shown.clone().map(place),
            plot.center().y,
            [colour.gamma_multiply(0.1); 2],
        );
        painter.add(Shape::line(shown.map(place).collect(), Stroke::new(1.4, colour)));
    }
    waves.points[1].as_ref()?;
    let moved_ms = response.drag_delta().x / plot.width() * span_ms;
    response
        .on_hover_cursor(CursorIcon::ResizeHorizontal)
        .on_hover_text("Drag to move B against A. The wheel zooms.");
    (moved_ms != 0.0)
        .then(|| Action::hold_value(Param::BDelay, positions.value(Param::BDelay) + moved_ms))
}
