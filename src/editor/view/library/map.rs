//! The map of the results. A click or a drag plays the nearest.

use std::collections::HashSet;

use egui::{Align2, CursorIcon, Pos2, Rect, Sense, Stroke, Ui, pos2, vec2};

use super::list::clipped;
use crate::editor::finder::{Finder, Scroll};
use crate::editor::theme;
use crate::editor::view::action::Action;
use crate::editor::view::widgets;
use crate::ir::analysis::character::Kind;

/// More points than this are drawn small, and only one in each cell of this size.
const MANY: usize = 400;
const CELL: f32 = 4.0;

pub(super) fn show(ui: &mut Ui, rect: Rect, finder: &mut Finder) -> Option<Action> {
    let map = &finder.map;
    let title = ["Map of spaces", "Map of cabinets", "Map of filters"][map.kind as usize];
    let room = theme::panel(ui.painter(), rect, theme::WELL, title);
    let plane = Rect::from_min_max(room.min + vec2(14.0, 22.0), room.max - vec2(14.0, 42.0));
    let on_screen = |share: Pos2| plane.lerp_inside(vec2(share.x, 1.0 - share.y));
    for share in [0.0, 0.25, 0.5, 0.75, 1.0] {
        ui.painter().line_segment(
            [on_screen(pos2(share, 0.0)), on_screen(pos2(share, 1.0))],
            (1.0, theme::GRID),
        );
        ui.painter().line_segment(
            [on_screen(pos2(0.0, share)), on_screen(pos2(1.0, share))],
            (1.0, theme::GRID),
        );
    }
    if map.points.is_empty() {
        return None;
    }
    let [left, right] = match (map.kind, map.decay_seconds()) {
        (Kind::Space, Some([least, most])) => [
            format!("short, {}", theme::duration(least)),
            format!("long, {}", theme::duration(most)),
        ],
        _ => ["thin".into(), "full".into()],
    };
    let label = |at: Pos2, anchor, text: &str| {
        theme::text(ui.painter(), at, anchor, text, 11.0, theme::FAINT)
    };
    label(plane.center_top() - vec2(0.0, 8.0), Align2::CENTER_BOTTOM, "bright");
    label(plane.center_bottom() + vec2(0.0, 8.0), Align2::CENTER_TOP, "dark");
    label(plane.left_bottom() + vec2(0.0, 8.0), Align2::LEFT_TOP, &left);
    label(plane.right_bottom() + vec2(0.0, 8.0), Align2::RIGHT_TOP, &right);

    let (is_crowded, mut taken) = (map.points.len() > MANY, HashSet::new());
    for (number, share) in &map.points {
        let (at, is_starred) = (on_screen(*share), finder.marks.starred.contains_key(number));
        if is_starred {
            ui.painter().circle_filled(at, 3.0, theme::ACCENT);
        } else if !is_crowded {
            ui.painter().circle_filled(at, 2.6, theme::MUTED.gamma_multiply(0.75));
        } else if taken.insert([at.x, at.y].map(|along| (along / CELL) as i16)) {
            ui.painter().rect_filled(
                Rect::from_center_size(at, vec2(2.0, 2.0)),
                0.0,
                theme::MUTED.gamma_multiply(0.6),
            );
        }
    }
    if let Some(share) = finder.current().and_then(|(_, sound)| map.place(sound)) {
        ui.painter().circle_stroke(on_screen(share), 7.0, Stroke::new(1.8, theme::ACCENT));
    }

    let response = ui
        .interact(plane.expand(10.0), ui.scope_id().with("map"), Sense::CLICK | Sense::DRAG)
        .on_hover_cursor(CursorIcon::Crosshair)
        .on_hover_text("Each dot is a response. Click or drag to hear the nearest.");
    widgets::name(&response, "Map");
    let pointer = response.interact_pointer_pos().or(response.hover_pos());
    let distance =
        |point: &&(usize, Pos2), pointer: Pos2| on_screen(point.1).distance_sq(pointer).to_bits();
    let nearest =
        pointer.and_then(|pointer| map.points.iter().min_by_key(|point| distance(point, pointer)));
    let foot = Rect::from_x_y_ranges(plane.x_range(), room.bottom() - 18.0..=room.bottom());
    let Some(&(number, share)) = nearest else {
        clipped(ui, foot, "Click or drag to play the nearest.", 11.5, theme::FAINT);
        return None;
    };
    ui.painter().circle_filled(on_screen(share), 3.6, theme::TEXT);
    clipped(ui, foot, &finder.catalogue.entries[number].name, 12.0, theme::TEXT);
    let is_pressed = response.is_pointer_button_down_on() || response.clicked();
    (is_pressed && finder.chosen() != Some(number)).then(|| {
        finder.scroll = Some(Scroll::ToChosen);
        Action::Audition(number)
    })
}
