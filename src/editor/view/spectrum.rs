//! The frequency response of A, B and the result, with handles for the tone controls.

use egui::{CursorIcon, Pos2, Rect, Shape, Stroke, Ui, Vec2, pos2};

use super::action::Action;
use super::frequencies::{self, Axes};
use super::{knob, widgets};
use crate::editor::plots::{FREQUENCIES, Plots};
use crate::editor::positions::Positions;
use crate::editor::theme;
use crate::effect::Param::*;
use crate::effect::Slot;

const RANGE_DB: std::ops::RangeInclusive<f32> = -33.0..=21.0;

pub(in crate::editor) fn show(
    ui: &mut Ui,
    rect: Rect,
    positions: &Positions,
    plots: &Plots,
) -> Vec<Action> {
    let room = theme::panel(ui.painter(), rect, theme::WELL, "Frequency");
    let axes = Axes::show(ui.painter(), room, RANGE_DB, 12);
    let plot = axes.plot;

    // With Normalize off a response may be far off the scale. It is then shifted, and says so.
    let sum = plots.shaped.iter().filter(|_| plots.outputs.is_empty());
    let spectra = sum
        .clone()
        .map(|picture| &picture.spectrum_db)
        .chain(plots.outputs.iter().map(|curve| &curve.spectrum_db));
    let peak_db = spectra.flatten().fold(f32::MIN, |top, &db| top.max(db));
    let shift_db = if (-12.0..=20.0).contains(&peak_db) || peak_db < -200.0 {
        0.0
    } else {
        (-peak_db / 12.0).round() * 12.0
    };
    let painter = ui.painter().with_clip_rect(plot);
    let curve = |levels: &mut dyn Iterator<Item = f32>, shift_db: f32| -> Vec<Pos2> {
        let x = |point: usize| plot.left() + plot.width() * point as f32 / (FREQUENCIES - 1) as f32;
        levels
            .enumerate()
            .map(|(point, db)| pos2(x(point), axes.y(db + shift_db).min(plot.bottom() + 3.0)))
            .collect()
    };
    let mut legend = Vec::new();
    for (slot, name) in [(Slot::A, "A"), (Slot::B, "B")] {
        let (Some(levels), []) = (&plots.slots_db[slot as usize], &plots.outputs[..]) else {
            continue;
        };
        let colour = theme::slot_colour(slot);
        painter.add(Shape::line(
            curve(&mut levels.iter().copied(), shift_db),
            Stroke::new(1.0, colour.gamma_multiply(0.7)),
        ));
        legend.push((name.to_owned(), colour));
    }
    painter.add(Shape::line(
        curve(&mut plots.filters_db.iter().copied(), 0.0),
        Stroke::new(1.0, theme::TEXT.gamma_multiply(0.4)),
    ));
    for (own, &colour) in plots.outputs.iter().zip(theme::OUTPUTS.iter().cycle()) {
        let mut levels =
            own.spectrum_db.iter().zip(&plots.filters_db).map(|(db, filters)| db + filters);
        painter.add(Shape::line(curve(&mut levels, shift_db), Stroke::new(1.6, colour)));
        let numbers = Vec::from_iter(own.outputs.iter().map(|output| (output + 1).to_string()));
        legend.push((format!("Out {}", numbers.join(", ")), colour));
    }
    if !plots.outputs.is_empty() && shift_db != 0.0 {
        legend.push((format!("drawn {shift_db:+} dB"), theme::MUTED));
    }
    for shaped in sum {
        let result = curve(
            &mut shaped.spectrum_db.iter().zip(&plots.filters_db).map(|(db, filters)| db + filters),
            shift_db,
        );
        widgets::fill(
            &painter,
            result.iter().copied(),
            plot.bottom() + 3.0,
            [0.22, 0.0].map(|strength| theme::ACCENT.gamma_multiply(strength)),
        );
        painter.add(Shape::line(result, Stroke::new(1.6, theme::ACCENT)));
        legend.push((
            if shift_db == 0.0 {
                "Result".into()
            } else {
                format!("Result, drawn {shift_db:+} dB")
            },
            theme::ACCENT,
        ));
    }
    frequencies::legend(ui.painter(), rect, legend);
    handles(ui, &axes, positions)
}

fn handles(ui: &Ui, axes: &Axes, positions: &Positions) -> Vec<Action> {
    let mut actions = Vec::new();
    for params in
        [&[LowCut][..], &[HighCut], &[LowGain, LowFreq], &[MidGain, MidFreq], &[HighGain, HighFreq]]
    {
        let (gain, frequency) = (params.get(1).map(|_| params[0]), params[params.len() - 1]);
        let is_on = positions.value(params[0]) != params[0].default_value();
        let db = gain.map_or(if is_on { -3.0 } else { 0.0 }, |gain| positions.value(gain));
        let centre = pos2(axes.x(positions.value(frequency)), axes.y(db));
        let cursor = if gain.is_some() { CursorIcon::Move } else { CursorIcon::ResizeHorizontal };
        let (response, target) = widgets::handle(
            ui,
            positions,
            params,
            Rect::from_center_size(centre, Vec2::splat(18.0)),
            cursor,
            &mut actions,
        );
        if let Some((hz, db)) = target.map(|target| axes.at(target)) {
            actions.push(Action::hold_value(frequency, hz));
            actions.extend(gain.map(|gain| Action::hold_value(gain, db)));
        }
        let notches = knob::wheel_notches(ui);
        if gain == Some(MidGain) && response.hovered() && notches != 0.0 {
            actions.push(Action::Set(MidQ, positions.get(MidQ) + 0.04 * notches));
        }
        widgets::dot(ui, centre, if is_on { theme::TEXT } else { theme::FAINT }, &response);
    }
    actions
}
