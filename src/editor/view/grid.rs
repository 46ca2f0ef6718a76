//! Which inputs reach which outputs, and how loudly.

use egui::{Align2, Rect, Sense, Ui, pos2, vec2};

use super::widgets;
use crate::editor::plots::Grid;
use crate::editor::theme;
use crate::ir::routing::arrangement::Arrangement;

pub(in crate::editor) fn show(ui: &Ui, rect: Rect, Grid { bus, paths }: &Grid) {
    let room = theme::panel(ui.painter(), rect, theme::WELL, "Paths");
    let is_wide = rect.width() > 200.0;
    let cells = Rect::from_min_max(
        room.min + vec2(if is_wide { 40.0 } else { 22.0 }, 13.0),
        room.max - vec2(6.0, 4.0),
    );
    // Inputs run across, and outputs down as far as any is reached.
    let rows = paths.iter().map(|path| path.1 + 1).max().unwrap_or(1);
    let size = vec2(cells.width() / bus.inputs as f32, (cells.height() / rows as f32).min(36.0));
    let speakers = [bus.input, bus.output].map(Arrangement::speakers);
    let name = |side: usize, channel: usize| {
        speakers[side].get(channel).map_or_else(|| (channel + 1).to_string(), |own| own.name.into())
    };
    let label = |at, anchor, side: usize, channel| {
        theme::text(
            ui.painter(),
            at,
            anchor,
            format!("{}{}", name(side, channel), if is_wide { [" in", " out"][side] } else { "" }),
            size.min_elem().clamp(8.0, 10.5),
            theme::FAINT,
        )
    };
    for (input, output) in
        (0..bus.inputs).flat_map(|input| (0..rows).map(move |output| (input, output)))
    {
        let cell = Rect::from_min_size(cells.min + size * vec2(input as f32, output as f32), size)
            .shrink(1.0);
        if output == 0 {
            label(pos2(cell.center().x, cell.top() - 2.0), Align2::CENTER_BOTTOM, 0, input);
        }
        if input == 0 {
            label(pos2(cell.left() - 5.0, cell.center().y), Align2::RIGHT_CENTER, 1, output);
        }
        let db = paths.iter().find(|path| (path.0, path.1) == (input, output)).map(|path| path.2);
        let strength = db.map_or(0.0, |db| (0.6 + db / 50.0).max(0.15));
        ui.painter().rect_filled(cell, 2.0, theme::GRID.lerp_to_gamma(theme::ACCENT, strength));
        let Some(db) = db else { continue };
        if size.min_elem() >= 18.0 && size.x >= 24.0 {
            theme::text(
                ui.painter(),
                cell.center(),
                Align2::CENTER_CENTER,
                db.round() as i32,
                10.5,
                theme::TEXT,
            );
        }
        let text = format!("{} in to {} out: {db:.1} dB", name(0, input), name(1, output));
        let response = ui.interact(cell, ui.scope_id().with(&text), Sense::hover());
        widgets::name(&response, &text);
        response.on_hover_text(text);
    }
}
