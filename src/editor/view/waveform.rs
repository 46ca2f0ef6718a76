//! The response over time, in dB: the left output upwards and the right downwards.

use egui::{Align2, Color32, CursorIcon, Painter, Rect, Shape, Stroke, Ui, pos2, vec2};

use super::action::Action;
use super::layout::row_from_right;
use super::widgets;
use crate::editor::plots::{Picture, Plots};
use crate::editor::positions::Positions;
use crate::editor::theme;
use crate::effect::Param;

const RANGE_DB: f32 = 100.0;
/// Keeps the handles and their names clear of the wave.
const HEADROOM_DB: f32 = 14.0;

/// Where times and levels lie.
struct Axes {
    rect: Rect,
    seconds: f32,
    top_db: f32,
}

impl Axes {
    fn x(&self, seconds: f32) -> f32 {
        self.rect.left() + self.rect.width() * seconds / self.seconds
    }

    fn seconds_at(&self, x: f32) -> f32 {
        (x - self.rect.left()) / self.rect.width() * self.seconds
    }

    /// `side` is −1 for upwards.
    fn y(&self, db: f32, side: f32) -> f32 {
        self.rect.center().y
            + side * self.rect.height() / 2.0
                * (1.0 + (db - self.top_db) / RANGE_DB).clamp(0.0, 1.0)
    }
}

pub(in crate::editor) fn show(
    ui: &mut Ui,
    rect: Rect,
    positions: &Positions,
    plots: &Plots,
) -> Vec<Action> {
    let room = theme::panel(ui.painter(), rect, theme::WELL, "Response");
    let mut bar = row_from_right(
        ui,
        Rect::from_min_max(
            rect.min + vec2(100.0, 7.0),
            pos2(rect.right() - 8.0, rect.top() + 33.0),
        ),
    );
    let mut actions: Vec<_> = [Param::Normalize, Param::MinPhase, Param::Reverse, Param::Trim]
        .into_iter()
        .filter_map(|param| widgets::switch(&mut bar, positions, param))
        .collect();
    actions.extend(widgets::choice(&mut bar, positions, Param::Layout));

    let Some((original, shaped)) = plots.original.as_ref().zip(plots.shaped.as_ref()) else {
        return actions;
    };
    let peak_db = [original, shaped]
        .iter()
        .flat_map(|picture| picture.levels.iter().flatten())
        .fold(f32::MIN, |top, level| top.max(level[0]));
    let axes = Axes {
        rect: Rect::from_min_max(room.min + vec2(40.0, 14.0), room.max - vec2(14.0, 18.0)),
        seconds: original.seconds.max(plots.whole_seconds),
        top_db: peak_db + HEADROOM_DB,
    };
    let painter = ui.painter().with_clip_rect(room);
    grid(&painter, &axes, peak_db);
    wave(&painter, &axes, original, 0.0, theme::FAINT.gamma_multiply(0.55));
    wave(&painter, &axes, shaped, plots.start_seconds, theme::ACCENT);
    handles(ui, &axes, positions, plots, &mut actions);
    actions
}

fn grid(painter: &Painter, axes: &Axes, peak_db: f32) {
    let rect = axes.rect;
    for (db, side) in [0.0, -30.0, -60.0].into_iter().flat_map(|db| [(db, -1.0), (db, 1.0)]) {
        let y = axes.y(peak_db + db, side);
        painter.hline(rect.x_range(), y, (1.0, theme::GRID));
        let label = if db == 0.0 { "0 dB".into() } else { db.to_string() };
        theme::text(
            painter,
            pos2(rect.left() - 9.0, y),
            Align2::RIGHT_CENTER,
            label,
            10.5,
            theme::FAINT,
        );
    }
    let decade = 10f32.powf((axes.seconds / 8.0).log10().floor());
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|factor| factor * decade)
        .into_iter()
        .find(|step| axes.seconds / step <= 8.0)
        .unwrap_or(decade);
    for seconds in (0..=(axes.seconds / step) as usize).map(|tick| tick as f32 * step) {
        painter.vline(axes.x(seconds), rect.y_range(), (1.0, theme::GRID));
        let (value, unit) = if step < 0.2 { (seconds * 1e3, "ms") } else { (seconds, "s") };
        let label = format!("{} {unit}", (value * 1e3).round() / 1e3);
        theme::text(
            painter,
            pos2(axes.x(seconds), rect.bottom() + 10.0),
            Align2::CENTER_CENTER,
            label,
            10.5,
            theme::FAINT,
        );
    }
}

fn wave(painter: &Painter, axes: &Axes, picture: &Picture, start: f32, colour: Color32) {
    for (levels, side) in picture.levels.iter().zip([-1.0, 1.0]) {
        // Columns narrower than a point would shimmer, so they are drawn by their loudest.
        let width = axes.x(picture.seconds) - axes.x(0.0);
        let merged = levels.chunks((1.3 * levels.len() as f32 / width.max(1.0)).ceil() as usize);
        let last = (merged.len() - 1).max(1) as f32;
        let points = |kind: usize| {
            merged.clone().enumerate().map(move |(column, levels)| {
                let db = levels.iter().fold(f32::MIN, |top, level| top.max(level[kind]));
                pos2(axes.x(start + picture.seconds * column as f32 / last), axes.y(db, side))
            })
        };
        let middle = axes.rect.center().y;
        widgets::fill(
            painter,
            points(0),
            middle,
            [0.22, 0.1].map(|strength| colour.gamma_multiply(strength)),
        );
        widgets::fill(
            painter,
            points(1),
            middle,
            [0.6, 0.2].map(|strength| colour.gamma_multiply(strength)),
        );
        painter
            .add(Shape::line(points(0).collect(), Stroke::new(0.8, colour.gamma_multiply(0.75))));
    }
}

fn handles(ui: &Ui, axes: &Axes, positions: &Positions, plots: &Plots, actions: &mut Vec<Action>) {
    let rect = axes.rect;
    let start = positions.value(Param::Start) / 1e3;
    let (onset, left) = (start.max(plots.onset_seconds), (plots.whole_seconds - start).max(1e-6));
    // Each handle's time is an origin plus its value times a unit.
    for (param, origin, unit, y) in [
        (Param::Length, start, left / 100.0, rect.bottom() - 6.0),
        (Param::Start, 0.0, 1e-3, rect.bottom() - 6.0),
        (Param::Attack, onset, 1e-3, rect.top() + 4.0),
    ] {
        let centre = pos2(axes.x(origin + positions.value(param) * unit).min(rect.right()), y);
        let area = Rect::from_center_size(centre, vec2(20.0, 26.0));
        let (response, target) =
            widgets::handle(ui, positions, &[param], area, CursorIcon::ResizeHorizontal, actions);
        if let Some(target) = target {
            actions.push(Action::hold_value(param, (axes.seconds_at(target.x) - origin) / unit));
        }
        let stroke = Stroke::new(
            1.0,
            theme::TEXT.gamma_multiply(if response.hovered() || response.dragged() {
                0.8
            } else {
                0.35
            }),
        );
        let foot = if param == Param::Attack {
            pos2(axes.x(origin).min(rect.right()), rect.center().y)
        } else {
            pos2(centre.x, rect.top())
        };
        ui.painter().line_segment([foot, centre], stroke);
        widgets::dot(ui, centre, theme::TEXT, &response);
        let is_left = centre.x > rect.right() - 70.0;
        let (anchor, offset) =
            if is_left { (Align2::RIGHT_CENTER, -10.0) } else { (Align2::LEFT_CENTER, 10.0) };
        theme::text(
            ui.painter(),
            centre + vec2(offset, 0.0),
            anchor,
            param.name(),
            11.5,
            theme::TEXT,
        );
    }
}
