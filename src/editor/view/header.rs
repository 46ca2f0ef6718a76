//! The top bar, with starting points, presets and export; and the strip for notices.

use egui::{
    Button, DragValue, Label, Popup, PopupCloseBehavior, Rect, RichText, Stroke, Ui, pos2, vec2,
};

use super::widgets::{self, Icon};
use super::{row, row_from_right};
use crate::editor::app::App;
use crate::editor::link::Link;
use crate::editor::purpose::Purpose;
use crate::editor::theme;
use crate::effect::Param::{self, *};
use crate::ir::write::Depth;

/// A name, its tooltip, and what it sets. Everything else goes back to its default.
type Use = (&'static str, &'static str, &'static [(Param, f32)]);

pub(super) const REVERB: Use = (
    "Reverb",
    "A third wet, with the rumble cut. Resets the other controls.",
    &[(Mix, 30.0), (PreDelay, 10.0), (LowCut, 80.0)],
);
pub(super) const CABINET: Use =
    ("Cabinet", "All wet, and as loud as the input. Resets the other controls.", &[]);
const CORRECTION: Use = (
    "Correction",
    "All wet, exactly as the file is. Resets the other controls.",
    &[(Normalize, 0.0), (Align, 0.0)],
);

/// The values that a use gives. What says which responses play, and how, is left alone.
fn values((.., own): Use) -> impl Iterator<Item = (Param, f32)> {
    let value = move |&param: &Param| {
        (param, own.iter().find(|own| own.0 == param).map_or(param.default_value(), |own| own.1))
    };
    Param::ALL.iter().filter(|param| ![Bypass, Layout, Blend].contains(param)).map(value)
}

pub(super) fn apply(link: &Link, kind: Use) {
    link.controls().together(|| values(kind).for_each(|(param, value)| link.change(param, value)));
}

pub(crate) fn show(app: &mut App, ui: &mut Ui, rect: Rect) {
    let mark = pos2(rect.left() + 15.0, rect.center().y);
    ui.painter().circle_filled(mark, 3.0, theme::ACCENT);
    for (radius, strength) in [(7.5, 0.75), (12.0, 0.35)] {
        ui.painter().circle_stroke(
            mark,
            radius,
            Stroke::new(1.4, theme::ACCENT.gamma_multiply(strength)),
        );
    }
    let name = theme::title(ui.painter(), mark + vec2(24.0, 0.0), "Afterring", 19.0, theme::TEXT);

    let mut left = row(ui, rect.with_min_x(name.right() + 40.0));
    left.label("Use as");
    for kind in [REVERB, CABINET, CORRECTION] {
        if left.button(kind.0).on_hover_text(kind.1).clicked() {
            apply(&app.link, kind);
        }
    }

    let mut right = row_from_right(ui, rect);
    widgets::switch(&mut right, &app.link, Bypass);
    right.add_space(14.0);
    let is_loaded = app.subject.responses.0.iter().any(Option::is_some);
    let export = right
        .add_enabled(is_loaded, Button::new("Export WAV"))
        .on_hover_text("Writes the shaped response, for a hardware cabinet loader.");
    Popup::from_toggle_button_response(&export)
        .close_behavior(PopupCloseBehavior::CloseOnClickOutside)
        .show(|ui| export_form(app, ui));
    for (label, help, purpose) in [
        ("Save preset", "Saves the settings and the responses in one file.", Purpose::SavePreset),
        ("Open preset", "Opens settings with their responses.", Purpose::OpenPreset),
    ] {
        if right.button(label).on_hover_text(help).clicked() {
            app.loader.ask_user(purpose);
        }
    }
}

fn export_form(app: &mut App, ui: &mut Ui) {
    fn choices<T: PartialEq + Copy>(
        ui: &mut Ui,
        title: &str,
        value: &mut T,
        choices: &[(T, &str)],
    ) {
        ui.label(title);
        ui.horizontal(|ui| {
            choices.iter().for_each(|&(choice, name)| _ = ui.selectable_value(value, choice, name))
        });
        ui.end_row();
    }
    let export = &mut app.export;
    egui::Grid::new("export").spacing(vec2(14.0, 6.0)).show(ui, |ui| {
        choices(
            ui,
            "Rate",
            &mut export.rate,
            &[(44_100, "44.1 kHz"), (48_000, "48 kHz"), (88_200, "88.2 kHz"), (96_000, "96 kHz")],
        );
        choices(
            ui,
            "Depth",
            &mut export.depth,
            &[(Depth::Int16, "16 bits"), (Depth::Int24, "24 bits"), (Depth::Float32, "Float")],
        );
        choices(ui, "Channels", &mut export.mono, &[(true, "Mono"), (false, "Stereo")]);
        choices(ui, "Tone", &mut export.with_filters, &[(true, "Included"), (false, "Left out")]);
        choices(
            ui,
            "Length",
            &mut export.frames,
            &[(None, "Whole"), (Some(512), "512"), (Some(1024), "1024"), (Some(2048), "2048")],
        );
        if let Some(frames) = &mut export.frames {
            ui.label("");
            ui.add(DragValue::new(frames).range(1..=5_000_000).speed(8).suffix(" samples"));
        }
    });
    if ui.button("Export…").clicked() {
        app.loader.ask_user(Purpose::Export(app.export));
        ui.close();
    }
}

/// Shows the notice, if there is one, along the bottom of `over`.
pub(crate) fn notice(app: &mut App, ui: &mut Ui, over: Rect) {
    let Some(notice) = &app.notice else { return };
    let rect = over.with_min_y(over.bottom() - 60.0).shrink(8.0);
    let colour = if notice.is_problem { theme::ERROR } else { theme::TEXT };
    ui.painter().rect_filled(rect, theme::RADIUS, theme::PANEL.lerp_to_gamma(colour, 0.1));
    let inner = rect.shrink2(vec2(12.0, 2.0));
    row(ui, inner.with_max_x(inner.right() - 34.0))
        .add(Label::new(RichText::new(&notice.text).color(colour)).wrap());
    if widgets::icon(&mut row_from_right(ui, inner), Icon::Close, "Dismiss").clicked() {
        app.notice = None;
    }
}
