//! One calm dark theme.

use egui::{
    Align2, Color32, Context, CornerRadius, FontId, Painter, Pos2, Rect, Stroke, TextStyle, vec2,
};

use crate::effect::Slot;

pub(super) const BACKGROUND: Color32 = Color32::from_rgb(15, 17, 22);
pub(super) const PANEL: Color32 = Color32::from_rgb(25, 28, 36);
pub(super) const WELL: Color32 = Color32::from_rgb(19, 22, 28);
pub(super) const RAISED: Color32 = Color32::from_rgb(39, 44, 55);
pub(super) const HOVERED: Color32 = Color32::from_rgb(53, 59, 73);
pub(super) const GRID: Color32 = Color32::from_rgb(32, 36, 46);
pub(crate) const TEXT: Color32 = Color32::from_rgb(236, 238, 243);
pub(super) const MUTED: Color32 = Color32::from_rgb(164, 172, 188);
pub(super) const FAINT: Color32 = Color32::from_rgb(116, 124, 142);
/// What is heard.
pub(crate) const ACCENT: Color32 = Color32::from_rgb(244, 178, 98);
pub(crate) const ERROR: Color32 = Color32::from_rgb(255, 128, 118);
/// The curves of a crossover's outputs.
pub(super) const OUTPUTS: [Color32; 4] = [
    ACCENT,
    Color32::from_rgb(120, 184, 255),
    Color32::from_rgb(150, 218, 130),
    Color32::from_rgb(240, 140, 200),
];
pub(super) const RADIUS: f32 = 8.0;

pub(super) fn slot_colour(slot: Slot) -> Color32 {
    match slot {
        Slot::A => Color32::from_rgb(104, 204, 200),
        Slot::B => Color32::from_rgb(178, 156, 246),
    }
}

pub(super) fn apply(context: &Context) {
    context.set_theme(egui::Theme::Dark);
    context.options_mut(|options| {
        options.zoom_with_keyboard = false;
        // A slow click is a click too, and a knob turns after the first few points of a drag.
        (options.input_options.max_click_duration, options.input_options.max_click_dist) =
            (f64::INFINITY, 4.0);
    });
    context.all_styles_mut(|style| {
        for (kind, size) in
            [(TextStyle::Body, 13.0), (TextStyle::Button, 13.0), (TextStyle::Small, 11.0)]
        {
            style.text_styles.insert(kind, FontId::proportional(size));
        }
        style.interaction.selectable_labels = false;
        (style.spacing.button_padding, style.spacing.item_spacing) =
            (vec2(10.0, 4.0), vec2(6.0, 6.0));
        (style.spacing.interact_size.y, style.spacing.tooltip_width) = (24.0, 300.0);
        style.spacing.menu_margin = egui::Margin::same(10);
        let visuals = &mut style.visuals;
        (visuals.window_fill, visuals.panel_fill, visuals.extreme_bg_color) =
            (PANEL, BACKGROUND, BACKGROUND);
        (visuals.window_stroke, visuals.menu_corner_radius) =
            (Stroke::new(1.0, HOVERED), CornerRadius::same(8));
        (visuals.selection.bg_fill, visuals.selection.stroke) =
            (PANEL.lerp_to_gamma(ACCENT, 0.22), Stroke::new(1.0, ACCENT));
        visuals.text_cursor.blink = false;
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.fg_stroke.color = MUTED;
        widgets.noninteractive.bg_stroke.color = RAISED;
        for (look, fill) in [
            (&mut widgets.inactive, RAISED),
            (&mut widgets.hovered, HOVERED),
            (&mut widgets.active, HOVERED),
            (&mut widgets.open, HOVERED),
        ] {
            (look.bg_fill, look.weak_bg_fill, look.fg_stroke.color) = (fill, fill, TEXT);
            (look.corner_radius, look.expansion, look.bg_stroke) =
                (CornerRadius::same(5), 0.0, Stroke::NONE);
        }
        widgets.active.bg_stroke = Stroke::new(1.0, ACCENT);
    });
}

pub(super) fn text(
    painter: &Painter,
    at: Pos2,
    anchor: Align2,
    text: impl ToString,
    size: f32,
    colour: Color32,
) -> Rect {
    painter.text(at, anchor, text, FontId::proportional(size), colour)
}

/// Spaced capitals, for titles. `at` is the left end of their middle line.
pub(super) fn title(painter: &Painter, at: Pos2, text: &str, size: f32, colour: Color32) -> Rect {
    let format = egui::TextFormat {
        extra_letter_spacing: size * 0.16,
        ..egui::TextFormat::simple(FontId::proportional(size), colour)
    };
    let galley =
        painter.layout_job(egui::text::LayoutJob::single_section(text.to_uppercase(), format));
    let rect = Align2::LEFT_CENTER.anchor_size(at, galley.size());
    painter.galley(rect.min, galley, colour);
    rect
}

/// A panel with a title. Returns the room under the title.
pub(super) fn panel(painter: &Painter, rect: Rect, fill: Color32, name: &str) -> Rect {
    painter.rect_filled(rect, RADIUS, fill);
    title(painter, rect.min + vec2(12.0, 15.0), name, 10.5, MUTED);
    Rect::from_min_max(rect.min + vec2(6.0, 28.0), rect.max - vec2(6.0, 6.0))
}

/// A length of time as people say it.
pub(super) fn duration(seconds: f32) -> String {
    match seconds {
        1.0.. => format!("{seconds:.2} s"),
        0.01.. => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{:.1} ms", seconds * 1e3),
    }
}
