//! The input and output meters, and their clip lights.

use std::time::Instant;

use egui::{Align2, Rect, Sense, Ui, pos2, vec2};

use super::layout::columns;
use super::widgets;
use crate::editor::theme;
use crate::effect::Controls;

const FLOOR_DB: f32 = -60.0;
const FALL_DB_A_SECOND: f32 = 30.0;

/// The audio thread measures for as long as this lives.
pub(crate) struct Meters {
    controls: Controls,
    /// Left and right of the input, then of the output.
    levels_db: [f32; 4],
    clipped: [bool; 2],
    polled: Instant,
}

impl Meters {
    pub fn new(controls: Controls) -> Self {
        controls.meters().watch(true);
        Self { controls, levels_db: [FLOOR_DB; 4], clipped: [false; 2], polled: Instant::now() }
    }

    #[cfg(test)]
    pub fn shown(&self) -> ([f32; 4], [bool; 2]) {
        (self.levels_db, self.clipped)
    }

    /// Returns whether anything moved.
    pub fn poll(&mut self, now: Instant) -> bool {
        let fall = now.duration_since(std::mem::replace(&mut self.polled, now)).as_secs_f32()
            * FALL_DB_A_SECOND;
        let before = self.levels_db;
        for (index, peak) in self.controls.meters().take().into_iter().enumerate() {
            self.levels_db[index] =
                (20.0 * peak.log10()).min(6.0).max(before[index] - fall).max(FLOOR_DB);
            self.clipped[index / 2] |= peak > 1.0;
        }
        self.levels_db != before
    }
}

impl Drop for Meters {
    fn drop(&mut self) {
        self.controls.meters().watch(false);
    }
}

pub(super) fn show(meters: &mut Meters, ui: &mut Ui, rect: Rect) {
    ui.painter().rect_filled(rect, theme::RADIUS, theme::PANEL);
    let sides = columns(rect.shrink2(vec2(10.0, 10.0)), [1.0, 1.0], 2.0);
    for (index, (side, name)) in sides.into_iter().zip(["In", "Out"]).enumerate() {
        theme::text(
            ui.painter(),
            side.center_bottom(),
            Align2::CENTER_BOTTOM,
            name,
            11.5,
            theme::MUTED,
        );
        let light =
            Rect::from_center_size(pos2(side.center().x, side.top() + 3.0), vec2(14.0, 5.0));
        ui.painter().rect_filled(
            light,
            1.5,
            if meters.clipped[index] { theme::ERROR } else { theme::RAISED },
        );
        let bars =
            Rect::from_x_y_ranges(light.x_range(), light.bottom() + 3.0..=side.bottom() - 18.0);
        for (bar, db) in
            columns(bars, [1.0, 1.0], 2.0).into_iter().zip(&meters.levels_db[2 * index..])
        {
            ui.painter().rect_filled(bar, 1.5, theme::BACKGROUND);
            let lit = bar.with_min_y(bar.top() + bar.height() * (db / FLOOR_DB).clamp(0.0, 1.0));
            ui.painter().rect_filled(lit, 1.5, [theme::MUTED, theme::ACCENT][index]);
        }
        let response = ui.interact(side, ui.scope_id().with(name), Sense::CLICK);
        widgets::name(&response, &format!("{name} meter"));
        if response
            .on_hover_text("Peaks from -60 to 0 dB. The light shows clipping; click to clear it.")
            .clicked()
        {
            meters.clipped[index] = false;
        }
    }
}
