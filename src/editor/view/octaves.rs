//! The reverberation time by octave: bars for the shaped response, marks for the original.

use egui::{Align2, Rect, Ui, pos2, vec2};

use super::layout::columns;
use crate::editor::plots::Plots;
use crate::editor::theme;
use crate::ir::analysis::reverberation::OCTAVES_HZ;

pub(in crate::editor) fn show(plots: &Plots, ui: &Ui, rect: Rect) {
    let painter = ui.painter();
    let room = theme::panel(painter, rect, theme::WELL, "Reverberation time");
    let plot = Rect::from_min_max(room.min + vec2(8.0, 4.0), room.max - vec2(8.0, 14.0));
    let [original, shaped] = [&plots.original, &plots.shaped]
        .map(|picture| picture.as_ref().map(|p| p.octave_seconds).unwrap_or_default());
    if let Some(shaped) = &plots.shaped {
        let text = shaped.reverberation_seconds.map_or("none to measure".into(), theme::duration);
        theme::text(
            painter,
            rect.right_top() + vec2(-14.0, 15.0),
            Align2::RIGHT_CENTER,
            text,
            12.0,
            theme::ACCENT,
        );
    }
    let longest = original
        .iter()
        .chain(&shaped)
        .flatten()
        .fold(0.3, |longest: f32, &seconds| longest.max(seconds));
    let y = |seconds: f32| plot.bottom() - plot.height() * seconds / longest;
    painter.hline(plot.x_range(), plot.bottom(), (1.0, theme::RAISED));
    for (index, column) in
        columns(plot, [1.0; OCTAVES_HZ.len()], if plot.width() > 300.0 { 12.0 } else { 3.0 })
            .into_iter()
            .enumerate()
    {
        let hz = OCTAVES_HZ[index];
        let label = if hz < 1e3 { hz.to_string() } else { format!("{}k", hz / 1e3) };
        theme::text(
            painter,
            pos2(column.center().x, plot.bottom() + 9.0),
            Align2::CENTER_CENTER,
            label,
            10.5,
            theme::FAINT,
        );
        if let Some(seconds) = shaped[index] {
            painter.rect_filled(
                column.with_min_y(y(seconds)),
                2.0,
                theme::ACCENT.gamma_multiply(0.45),
            );
            // The number is in its bar, unless that is too short to hold it.
            let is_inside = plot.bottom() - y(seconds) >= 16.0;
            let (top, colour) =
                if is_inside { (plot.bottom(), theme::TEXT) } else { (y(seconds), theme::MUTED) };
            let label = format!("{seconds:.0$}", if seconds < 0.995 { 2 } else { 1 });
            theme::text(
                painter,
                pos2(column.center().x, top - 2.0),
                Align2::CENTER_BOTTOM,
                label,
                10.5,
                colour,
            );
        }
        if let Some(seconds) = original[index].filter(|_| original != shaped) {
            painter.hline(column.x_range(), y(seconds), (1.0, theme::FAINT));
        }
    }
}
