//! The measured curve, the target and the expected curve, with handles on the target.

use egui::{Align2, Color32, CursorIcon, Pos2, Rect, Sense, Shape, Stroke, Ui, Vec2, pos2, vec2};

use crate::editor::measurer::{Measurer, Session};
use crate::editor::theme;
use crate::editor::view::frequencies::{Axes, legend};
use crate::editor::view::widgets;
use crate::ir::analysis::levels::{Levels, hz_at, point_at};
use crate::measure::aim::{Aim, MOST_BASS_DB, MOST_TILT_DB, SHELF_HZ, TILT_FROM_HZ};
use crate::measure::correction::Correction;

const TILT_HANDLE_HZ: f64 = 10e3;

fn line(axes: &Axes, levels: &Levels) -> Vec<Pos2> {
    let point = |(point, &db): (usize, &f64)| {
        pos2(axes.x(hz_at(point) as f32), axes.y(db as f32).min(axes.plot.bottom() + 3.0))
    };
    levels.0.iter().enumerate().map(point).collect()
}

/// What the verification found, at the level of the expectation. All speakers move together, so that a
/// difference between them shows.
fn verified(session: &Session, correction: &Correction) -> Option<Levels> {
    let own = |speaker: usize| {
        Some(
            session
                .aim
                .calibrated(&session.verified.as_ref()?.speakers.get(speaker)?.as_ref()?.levels)
                .smoothed(),
        )
    };
    let expected = |speaker: usize| correction.speakers.get(speaker)?.expected.as_ref();
    let (first, wanted) =
        (0..correction.speakers.len()).find_map(|speaker| own(speaker).zip(expected(speaker)))?;
    let offset_db =
        Levels::from_fn(|point| first.0[point] - wanted.0[point]).median_db([100.0, 5e3]);
    own(session.shown).map(|levels| Levels::from_fn(|point| levels.0[point] - offset_db))
}

fn panel(ui: &Ui, rect: Rect) -> Axes {
    Axes::show(
        ui.painter(),
        theme::panel(ui.painter(), rect, theme::WELL, "Result"),
        -27.0..=21.0,
        6,
    )
}

/// A space's or a device's last take.
pub(super) fn show_take(ui: &Ui, rect: Rect, session: &Session) {
    let (axes, Some(kept)) =
        (panel(ui, rect), session.takes().get(session.shown).or(session.takes().last()))
    else {
        return;
    };
    let all =
        Vec::from_iter(kept.seat.speakers.iter().flatten().map(|heard| heard.levels.smoothed()));
    let middle_db =
        all.iter().map(|levels| levels.median_db([100.0, 5e3])).fold(f64::MIN, f64::max);
    for (levels, &colour) in all.iter().zip(theme::OUTPUTS.iter().cycle()) {
        let shifted = Levels::from_fn(|point| levels.0[point] - middle_db);
        ui.painter()
            .with_clip_rect(axes.plot)
            .add(Shape::line(line(&axes, &shifted), Stroke::new(1.5, colour)));
    }
    legend(
        ui.painter(),
        rect,
        (1..=all.len().min(4))
            .map(|number| format!("Channel {number}"))
            .zip(theme::OUTPUTS)
            .collect(),
    );
}

pub(super) fn show_correction(ui: &Ui, rect: Rect, measurer: &mut Measurer) {
    let (axes, session) = (panel(ui, rect), &measurer.session);
    let Some(correction) = &session.correction else {
        let text = "Measure a seat, or drop a measurement here.";
        theme::text(ui.painter(), rect.center(), Align2::CENTER_CENTER, text, 14.0, theme::MUTED);
        return;
    };
    let (speaker, painter) = (
        &correction.speakers[session.shown.min(correction.speakers.len() - 1)],
        ui.painter().with_clip_rect(axes.plot),
    );
    let mut names = Vec::new();
    for (name, levels, width, colour) in [
        ("Measured", speaker.measured.clone(), 1.3, theme::OUTPUTS[1]),
        ("Target", Some(correction.target.clone()), 1.3, theme::TEXT),
        ("Expected", speaker.expected.clone(), 1.8, theme::ACCENT),
        ("Verified", verified(session, correction), 1.8, theme::OUTPUTS[2]),
    ] {
        let Some(levels) = levels else { continue };
        painter.add(Shape::line(line(&axes, &levels), Stroke::new(width, colour)));
        names.push((
            if name == "Target" {
                name.into()
            } else {
                format!("{name} ±{:.1} dB", correction.distance_db(&levels))
            },
            colour,
        ));
    }
    legend(ui.painter(), rect, names);
    let [from, to] = session.aim.range_hz.map(|hz| axes.x(hz as f32));
    for outside in [axes.plot.with_max_x(from), axes.plot.with_min_x(to)] {
        painter.rect_filled(outside, 0.0, Color32::from_black_alpha(110));
    }
    let aim = handles(ui, &axes, &session.aim, &correction.target);
    measurer.set_aim(aim);
}

/// Returns how far it has been dragged since the last frame, or `None` after a double click.
fn handle(
    ui: &Ui,
    centre: Pos2,
    (name, value): (&str, String),
    help: &str,
    cursor: CursorIcon,
) -> Option<Vec2> {
    let label = format!("{name} handle");
    let response = ui.interact(
        Rect::from_center_size(centre, Vec2::splat(20.0)),
        ui.scope_id().with(&label),
        Sense::CLICK | Sense::DRAG,
    );
    widgets::name(&response, &label);
    widgets::dot(ui, centre, theme::TEXT, &response);
    let (anchor, shift) = match name {
        "From" => (Align2::LEFT_CENTER, vec2(10.0, 0.0)),
        "To" => (Align2::RIGHT_CENTER, vec2(-10.0, 0.0)),
        _ => (Align2::CENTER_BOTTOM, vec2(0.0, -10.0)),
    };
    let text = ui.painter().layout_no_wrap(
        format!("{name} {value}"),
        egui::FontId::proportional(11.5),
        theme::TEXT,
    );
    let place = anchor.anchor_size(centre + shift, text.size());
    ui.painter().rect_filled(place.expand(2.0), 3.0, theme::WELL.gamma_multiply(0.85));
    ui.painter().galley(place.min, text, theme::TEXT);
    let response =
        response.on_hover_cursor(cursor).on_hover_text(format!("{help} A double click resets it."));
    (!response.double_clicked()).then(|| response.drag_delta())
}

fn handles(ui: &Ui, axes: &Axes, aim: &Aim, target: &Levels) -> Aim {
    let (mut new, mut usual) = (aim.clone(), Aim::default());
    usual.set_target(aim.target.as_deref().cloned());
    let on_target =
        |hz: f64| axes.plot.clamp(pos2(axes.x(hz as f32), axes.y(target.0[point_at(hz)] as f32)));
    let db_of = |by: Vec2| f64::from(by.y / (axes.y(1.0) - axes.y(0.0)));

    let (text, help) = (format!("{:+.1} dB", aim.bass_db), "Drag it up for more bass.");
    new.bass_db =
        handle(ui, on_target(SHELF_HZ[0]), ("Bass", text), help, CursorIcon::ResizeVertical)
            .map_or(usual.bass_db, |by| {
                (aim.bass_db + db_of(by)).clamp(-MOST_BASS_DB, MOST_BASS_DB)
            });
    // The target turns about its midrange, which is about a fifth of the way up from where the tilt starts.
    let octaves = (TILT_HANDLE_HZ / TILT_FROM_HZ).log2() - 1.8;
    let (text, help) = (
        format!("{:+.1} dB an octave", aim.tilt_db),
        "Drag it down for a darker sound, or up for a brighter one.",
    );
    new.tilt_db =
        handle(ui, on_target(TILT_HANDLE_HZ), ("Tilt", text), help, CursorIcon::ResizeVertical)
            .map_or(usual.tilt_db, |by| {
                (aim.tilt_db + db_of(by) / octaves).clamp(-MOST_TILT_DB, MOST_TILT_DB)
            });

    for (end, name, help) in [
        (0, "From", "Nothing below this frequency is corrected."),
        (1, "To", "Nothing above this frequency is corrected."),
    ] {
        let hz = aim.range_hz[end];
        // The two ends are at different heights, so that their names do not meet.
        let centre = pos2(axes.x(hz as f32), axes.plot.bottom() - 16.0 - 20.0 * end as f32);
        let text = if hz < 1e3 { format!("{hz:.0} Hz") } else { format!("{:.1} kHz", hz / 1e3) };
        let limits = [[20.0, aim.range_hz[1] / 1.5], [aim.range_hz[0] * 1.5, 20e3]][end];
        new.range_hz[end] =
            match handle(ui, centre, (name, text), help, CursorIcon::ResizeHorizontal) {
                None => usual.range_hz[end],
                Some(by) if by.x == 0.0 => hz,
                Some(by) => f64::from(axes.at(centre + by).0).max(limits[0]).min(limits[1]),
            };
    }
    new
}
