//! The axes of a picture of levels over frequency.

use std::ops::RangeInclusive;

use egui::{Align2, Painter, Pos2, Rect, pos2, remap, vec2};

use crate::editor::theme;

pub(super) struct Axes {
    pub plot: Rect,
    range_db: RangeInclusive<f32>,
}

impl Axes {
    /// Draws the grid from 20 Hz to 20 kHz, with a line at each multiple of `step_db`.
    pub fn show(
        painter: &Painter,
        room: Rect,
        range_db: RangeInclusive<f32>,
        step_db: i16,
    ) -> Self {
        let plot = Rect::from_min_max(room.min + vec2(28.0, 0.0), room.max - vec2(10.0, 14.0));
        let axes = Self { plot, range_db };
        let (few, many) =
            ([50, 200, 1000, 4000, 10_000], [30, 50, 100, 200, 500, 1000, 2000, 5000, 10_000]);
        for &hz in if plot.width() < 500.0 { &few[..] } else { &many } {
            let (label, x) = (
                if hz < 1000 { hz.to_string() } else { format!("{}k", hz / 1000) },
                axes.x(hz as f32),
            );
            painter.vline(x, plot.y_range(), (1.0, theme::GRID));
            theme::text(
                painter,
                pos2(x, plot.bottom() + 9.0),
                Align2::CENTER_CENTER,
                label,
                10.5,
                theme::FAINT,
            );
        }
        for db in
            (-9..9).map(|step| step * step_db).filter(|&db| axes.range_db.contains(&db.into()))
        {
            let (label, y) =
                (if db == 0 { "0".into() } else { format!("{db:+}") }, axes.y(db.into()));
            painter.hline(
                plot.x_range(),
                y,
                (1.0, if db == 0 { theme::RAISED } else { theme::GRID }),
            );
            theme::text(
                painter,
                pos2(plot.left() - 8.0, y),
                Align2::RIGHT_CENTER,
                label,
                10.5,
                theme::FAINT,
            );
        }
        axes
    }

    pub fn x(&self, hz: f32) -> f32 {
        self.plot.left() + self.plot.width() * (hz / 20.0).log(1000.0)
    }

    pub fn y(&self, db: f32) -> f32 {
        remap(db, self.range_db.clone(), self.plot.bottom_up_range())
    }

    /// The frequency and the level at a place.
    pub fn at(&self, place: Pos2) -> (f32, f32) {
        let share = (place.x - self.plot.left()) / self.plot.width();
        (
            20.0 * 1000f32.powf(share),
            remap(place.y, self.plot.bottom_up_range(), self.range_db.clone()),
        )
    }
}

/// Names the curves in their colours, in the top right corner of a panel.
pub(super) fn legend(painter: &Painter, panel: Rect, names: Vec<(String, egui::Color32)>) {
    let mut at = panel.right_top() + vec2(-14.0, 15.0);
    for (name, colour) in names.into_iter().rev() {
        at.x = theme::text(painter, at, Align2::RIGHT_CENTER, name, 11.5, colour).left() - 12.0;
    }
}
