//! A map of the outputs with each one's wet level, and the three controls that set those.

use egui::{Align2, Pos2, Rect, Sense, Ui, Vec2, vec2};

use super::action::Action;
use super::layout::columns;
use super::{knob, widgets};
use crate::editor::positions::Positions;
use crate::editor::theme;
use crate::effect::Param::{self, HeightGain, Spread, SurroundGain};
use crate::effect::chain::image::ZONE_GAINS;
use crate::ir::routing::arrangement::Arrangement;
use crate::ir::routing::speaker::{Speaker, Zone};

pub(super) const KNOBS: [(Param, &str); 3] =
    [(Spread, "Spread"), (SurroundGain, "Surround"), (HeightGain, "Height")];
const KNOBS_HEIGHT: f32 = 86.0;
/// Below this a speaker is shown as silent.
const FLOOR_DB: f32 = -60.0;

/// An output as it is drawn.
struct Spot {
    name: String,
    centre: Pos2,
    radius: f32,
    /// Whether there is room for its name and its level inside it.
    is_labelled: bool,
}

pub(in crate::editor) fn show(
    ui: &mut Ui,
    rect: Rect,
    positions: &Positions,
    outputs: Arrangement,
    levels_db: &[f32],
) -> Vec<Action> {
    let room = theme::panel(
        ui.painter(),
        rect,
        theme::WELL,
        if outputs.is_field() { "Sound field" } else { "Speakers" },
    );
    theme::text(
        ui.painter(),
        rect.right_top() + vec2(-14.0, 15.0),
        Align2::RIGHT_CENTER,
        outputs.name(),
        12.0,
        theme::ACCENT,
    );
    let (map, knobs) = room.split_top_bottom_at_y(room.bottom() - KNOBS_HEIGHT);
    let speakers = outputs.speakers();
    let spots = match &speakers[..] {
        [] => rows(outputs, map.shrink(4.0)),
        _ => around_the_listener(ui, &speakers, map),
    };
    for (output, spot) in spots.iter().enumerate() {
        let zone = ZONE_GAINS
            .iter()
            .find(|own| speakers.get(output).is_some_and(|speaker| speaker.zone() == own.0));
        let gain_db = zone
            .filter(|zone| !positions.is_inert(zone.1))
            .map_or(0.0, |zone| positions.value(zone.1));
        paint(ui, spot, levels_db.get(output).map(|db| db + gain_db));
    }

    let is_live = |param: Param| {
        let has_speakers = |&(zone, own): &(Zone, Param)| {
            own == param && speakers.iter().any(|speaker| speaker.zone() == zone)
        };
        !positions.is_inert(param)
            && if param == Spread {
                outputs.count() > 1
            } else {
                ZONE_GAINS.iter().any(has_speakers)
            }
    };
    let cells = KNOBS.into_iter().zip(columns(knobs, [1.0; 3], 0.0));
    cells
        .filter_map(|(knob, cell)| knob::show(ui, positions, cell, knob, is_live(knob.0)))
        .collect()
}

/// The room from above, with the front at the top. The heights are on an inner ring.
fn around_the_listener(ui: &Ui, speakers: &[Speaker], map: Rect) -> Vec<Spot> {
    let radius = map.height() * if speakers.len() > 12 { 0.075 } else { 0.092 };
    let (centre, reach) = (map.center(), map.size() / 2.0 - vec2(radius + 8.0, radius));
    ui.painter().add(egui::Shape::ellipse_stroke(centre, reach, (1.0, theme::GRID)));
    let nose = [vec2(0.0, -6.0), vec2(4.5, 4.0), vec2(-4.5, 4.0)].map(|corner| centre + corner);
    ui.painter().add(egui::Shape::convex_polygon(nose.into(), theme::FAINT, egui::Stroke::NONE));
    let mut corners = [
        map.left_bottom() + vec2(radius + 2.0, -radius),
        map.right_bottom() - vec2(radius + 2.0, radius),
    ]
    .into_iter();
    let is_crowded = speakers.iter().any(|speaker| speaker.name == "Lc");
    let spot = |speaker: &Speaker| {
        // Five speakers across the front are drawn further apart than they stand.
        let is_stretched = is_crowded && speaker.azimuth.abs() <= 30.0;
        let angle = (speaker.azimuth * if is_stretched { 1.55 } else { 1.0 }).to_radians() as f32;
        let ring = match speaker.elevation {
            ..0.0 => 0.75,
            0.0 => 1.0,
            degrees => (degrees.to_radians().cos() as f32 * 0.72).max(0.0),
        };
        let place = centre - Vec2::new(angle.sin(), angle.cos()) * reach * ring;
        let centre = speaker.is_lfe().then(|| corners.next()).flatten().unwrap_or(place);
        Spot { name: speaker.name.into(), centre, radius, is_labelled: true }
    };
    speakers.iter().map(spot).collect()
}

/// A sound field's channels in a row for each degree, or plain channels in rows of eight.
fn rows(outputs: Arrangement, map: Rect) -> Vec<Spot> {
    let (components, count) = (outputs.components(), outputs.count());
    let cell = |channel: usize| match components.get(channel) {
        Some(own) => {
            vec2(own.acn as f32 - (own.degree() * (own.degree() + 1)) as f32, own.degree() as f32)
        }
        None => vec2((channel % 8) as f32 - 3.5, (channel / 8) as f32),
    };
    let extent = (0..count).map(cell).fold(Vec2::ZERO, |extent, cell| extent.max(cell.abs()));
    let pitch = (map.size() / vec2(2.0 * extent.x + 1.0, extent.y + 1.0)).min(Vec2::splat(40.0));
    let radius = pitch.min_elem() * 0.47;
    let spot = |channel: usize| Spot {
        name: if channel < components.len() {
            format!("ACN {}", components[channel].acn)
        } else {
            format!("Output {}", channel + 1)
        },
        centre: map.center() + (cell(channel) - vec2(0.0, extent.y / 2.0)) * pitch,
        radius,
        is_labelled: false,
    };
    (0..count).map(spot).collect()
}

/// `db` is `None` while there is no response.
fn paint(ui: &Ui, Spot { name, centre, radius, is_labelled }: &Spot, db: Option<f32>) {
    let heard = db.filter(|&db| db > FLOOR_DB);
    let strength = heard.map_or(0.0, |db| (0.5 + db / 50.0).clamp(0.1, 0.62));
    ui.painter().circle_filled(
        *centre,
        *radius,
        theme::RAISED.lerp_to_gamma(theme::ACCENT, strength),
    );
    let write = |rise: f32, text: String, colour| {
        theme::text(
            ui.painter(),
            *centre - vec2(0.0, rise),
            Align2::CENTER_CENTER,
            text,
            (radius * 0.76).min(11.0),
            colour,
        );
    };
    let number = heard.map(|db| (db.round() as i32).to_string());
    match (is_labelled, number) {
        (true, Some(number)) => {
            write(radius * 0.33, name.clone(), theme::TEXT);
            write(-radius * 0.42, number, theme::TEXT);
        }
        (true, None) => write(0.0, name.clone(), theme::MUTED),
        (false, Some(number)) if *radius >= 10.0 => write(0.0, number, theme::TEXT),
        _ => {}
    }
    let text = format!(
        "{name}: {}",
        heard.map_or("no wet sound".into(), |db| format!(
            "{:.1} dB",
            (db * 10.0).round() / 10.0 + 0.0
        ))
    );
    let response = ui.interact(
        Rect::from_center_size(*centre, Vec2::splat(2.0 * radius)),
        ui.scope_id().with((name, centre.x as i32)),
        Sense::hover(),
    );
    widgets::name(&response, &text);
    response.on_hover_text(text);
}
