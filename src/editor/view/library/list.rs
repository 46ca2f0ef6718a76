//! The results, a row each.

use egui::text::{LayoutJob, TextWrapping};
use egui::{
    Align2, Color32, FontId, Pos2, Rect, ScrollArea, Sense, Shape, Stroke, Ui, UiBuilder, Vec2,
    WidgetInfo, pos2, vec2,
};

use crate::editor::finder::{Finder, Scroll};
use crate::editor::theme;
use crate::editor::view::action::Action;
use crate::editor::view::widgets;
use crate::ir::Printable;
use crate::ir::analysis::character::{Kind, THIRDS};
use crate::library::catalogue::Entry;
use crate::library::sound::Sound;

const ROW_HEIGHT: f32 = 22.0;
/// How far down the picture of a cabinet or a filter reaches.
const TONE_DB: f32 = 36.0;

enum Clicked {
    Row { is_final: bool },
    Star,
    Like,
}

pub(super) fn show(ui: &mut Ui, rect: Rect, finder: &mut Finder) -> Vec<Action> {
    let (chosen, mut clicked) = (finder.chosen(), None);
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect));
    ui.spacing_mut().item_spacing.y = 0.0;
    let offset_id = ui.scope_id().with("offset");
    let (mut area, offset) = (
        ScrollArea::vertical().auto_shrink(false),
        ui.data(|data| data.get_temp(offset_id)).unwrap_or(0.0f32),
    );
    let row = chosen
        .filter(|_| finder.scroll.is_some())
        .and_then(|chosen| finder.results.iter().position(|&own| own == chosen));
    match (finder.scroll.take(), row.map(|row| row as f32 * ROW_HEIGHT)) {
        (Some(Scroll::ToTop), _) => area = area.vertical_scroll_offset(0.0),
        // It keeps two rows in sight on either side.
        (Some(Scroll::ToChosen), Some(top)) => {
            area = area.vertical_scroll_offset(
                offset
                    .min(top - 2.0 * ROW_HEIGHT)
                    .max(top + 3.0 * ROW_HEIGHT - rect.height())
                    .max(0.0),
            );
        }
        _ => {}
    }
    let shown = area.show_rows(ui, ROW_HEIGHT, finder.results.len(), |ui, rows| {
        for &number in &finder.results[rows] {
            let (entry, is_starred) =
                (&finder.catalogue.entries[number], finder.marks.starred.contains_key(&number));
            clicked = show_row(ui, entry, chosen == Some(number), is_starred)
                .map(|what| (number, what))
                .or(clicked.take());
        }
    });
    ui.data_mut(|data| data.insert_temp(offset_id, shown.state.clamped_offset().y));
    hint(ui, rect, finder);

    match clicked {
        Some((number, Clicked::Row { is_final: true })) if chosen == Some(number) => {
            return vec![Action::CloseLibrary { keeps: true }];
        }
        Some((number, Clicked::Row { .. })) => return vec![Action::Audition(number)],
        Some((number, Clicked::Star)) => finder.toggle_star(number),
        Some((number, Clicked::Like)) => {
            let entry = &finder.catalogue.entries[number];
            finder.find_like(entry.name.clone(), entry.sound.clone());
        }
        None => {}
    }
    Vec::new()
}

/// Says what to do, in the room that the rows leave.
fn hint(ui: &Ui, rect: Rect, finder: &Finder) {
    let query = &finder.search.query;
    let lines = match (finder.results.len(), finder.catalogue.folders.len()) {
        (0, _) if finder.catalogue.entries.is_empty() => ["Reading the library…", ""],
        (0, _) if query.is_of_favourites && finder.marks.starred.is_empty() => {
            ["There are no favourites yet.", "Click the star in a row to make one."]
        }
        (0, 1..) => ["Nothing matches.", "Try fewer words, or turn off a filter that is lit."],
        (..=12, 0) => [
            "Drop a folder of responses here, or choose Add folder.",
            "Its files are only read, and every instance of Afterring will know them.",
        ],
        _ => return,
    };
    let centre = rect.with_min_y(rect.top() + finder.results.len() as f32 * ROW_HEIGHT).center();
    theme::text(
        ui.painter(),
        centre - vec2(0.0, 12.0),
        Align2::CENTER_CENTER,
        lines[0],
        15.0,
        theme::MUTED,
    );
    theme::text(
        ui.painter(),
        centre + vec2(0.0, 12.0),
        Align2::CENTER_CENTER,
        lines[1],
        12.5,
        theme::FAINT,
    );
}

fn show_row(ui: &mut Ui, entry: &Entry, is_chosen: bool, is_starred: bool) -> Option<Clicked> {
    let (rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::CLICK);
    response.widget_info(|| WidgetInfo::selected(egui::Role::Button, true, is_chosen, &entry.name));
    let part = |left: f32, width: f32| {
        Rect::from_min_size(pos2(left, rect.top()), vec2(width, ROW_HEIGHT))
    };
    let button = |place: Rect, label: &str| {
        let own = ui.interact(place, response.id.with(label), Sense::CLICK);
        widgets::name(&own, &format!("{label} {}", entry.name));
        own
    };
    let (star, like) = (
        button(part(rect.left(), 24.0), "Star"),
        button(part(rect.right() - 46.0, 36.0), "Find the like of"),
    );
    let is_hovered = ui.rect_contains_pointer(rect);
    if is_chosen || is_hovered {
        ui.painter().rect_filled(
            rect,
            4.0,
            if is_chosen { ui.visuals().selection.bg_fill } else { theme::PANEL },
        );
    }
    paint_star(ui, star.rect.center(), is_starred, star.hovered() || is_chosen);
    let colour = if is_chosen { theme::ACCENT } else { theme::TEXT };
    picture(
        ui,
        part(rect.left() + 28.0, 46.0).shrink2(vec2(0.0, 3.5)),
        &entry.sound,
        if is_chosen { theme::ACCENT } else { theme::FAINT },
    );
    let words = Rect::from_x_y_ranges(rect.left() + 84.0..=rect.right() - 176.0, rect.y_range());
    let name_end = clipped(ui, words, &entry.name, 13.0, colour);
    if name_end + 50.0 < words.right() {
        clipped(ui, words.with_min_x(name_end + 12.0), &entry.folder, 11.5, theme::FAINT);
    }
    let at = |from_right: f32| pos2(rect.right() - from_right, rect.center().y);
    let channels = match entry.sound.channels {
        1 => "mono".into(),
        2 => "stereo".into(),
        count => format!("{count} ch"),
    };
    theme::text(
        ui.painter(),
        at(120.0),
        Align2::RIGHT_CENTER,
        theme::duration(entry.sound.decay_seconds()),
        12.0,
        theme::MUTED,
    );
    theme::text(ui.painter(), at(106.0), Align2::LEFT_CENTER, channels, 11.5, theme::FAINT);
    let (last, ink) = if is_hovered {
        ("Like", if like.hovered() { theme::ACCENT } else { theme::TEXT })
    } else {
        (entry.sound.kind().name(), theme::FAINT)
    };
    theme::text(ui.painter(), at(14.0), Align2::RIGHT_CENTER, last, 11.5, ink);

    let star = star.on_hover_text("Makes it a favourite, or ends that.");
    let like = like.on_hover_text("Orders the list by likeness to this one.");
    let response = response.on_hover_text(Printable(&entry.path.to_string_lossy()).to_string());
    let row = response.clicked().then(|| Clicked::Row { is_final: response.double_clicked() });
    row.or(star.clicked().then_some(Clicked::Star)).or(like.clicked().then_some(Clicked::Like))
}

/// Paints one line, cut to fit. Returns where it ends.
pub(super) fn clipped(ui: &Ui, rect: Rect, text: &str, size: f32, colour: Color32) -> f32 {
    let mut job = LayoutJob::simple_singleline(
        Printable(text).to_string(),
        FontId::proportional(size),
        colour,
    );
    job.wrap = TextWrapping::truncate_at_width(rect.width());
    let galley = ui.painter().layout_job(job);
    let place = Align2::LEFT_CENTER.anchor_size(rect.left_center(), galley.size());
    ui.painter().galley(place.min, galley, colour);
    place.right()
}

fn paint_star(ui: &Ui, centre: Pos2, is_starred: bool, is_hovered: bool) {
    let corner = |index: usize| {
        centre
            + Vec2::angled((index as f32 / 5.0 - 0.5) * std::f32::consts::PI)
                * [6.0, 2.6][index % 2]
    };
    let colour = if is_starred {
        theme::ACCENT
    } else if is_hovered {
        theme::TEXT
    } else {
        theme::HOVERED
    };
    if is_starred {
        for tip in (0..10).step_by(2) {
            ui.painter().add(Shape::convex_polygon(
                vec![centre, corner(tip + 9), corner(tip), corner(tip + 1)],
                colour,
                Stroke::NONE,
            ));
        }
    }
    ui.painter().add(Shape::closed_line((0..10).map(corner).collect(), Stroke::new(1.0, colour)));
}

/// A space's level over time, or else the tone.
fn picture(ui: &Ui, rect: Rect, sound: &Sound, colour: Color32) {
    let shares: Vec<(f32, f32)> = match sound.kind() {
        Kind::Space => (0u8..)
            .zip(sound.envelope)
            .map(|(at, level)| {
                (f32::from(at) / (sound.envelope.len() - 1) as f32, f32::from(level) / 255.0)
            })
            .collect(),
        _ => sound
            .character
            .thirds()
            .map(|(third, db)| (third / (THIRDS - 1) as f32, (1.0 + db / TONE_DB).max(0.0)))
            .collect(),
    };
    let points =
        Vec::from_iter(shares.into_iter().map(|(x, y)| rect.lerp_inside(vec2(x, 1.0 - y))));
    widgets::fill(
        ui.painter(),
        points.iter().copied(),
        rect.bottom(),
        [0.5, 0.15].map(|share| colour.gamma_multiply(share)),
    );
    ui.painter().add(Shape::line(points, Stroke::new(1.0, colour)));
}
