//! The top bar, with starting points, presets and export.

use egui::{Button, DragValue, Popup, PopupCloseBehavior, Rect, Stroke, Ui, pos2, vec2};

use super::action::Action;
use super::layout::{row, row_from_right};
use super::widgets;
use crate::editor::positions::Positions;
use crate::editor::purpose::Purpose;
use crate::editor::theme;
use crate::editor::uses::{CABINET, CORRECTION, REVERB};
use crate::effect::Param;
use crate::effect::export::Export;
use crate::ir::write::wav::Depth;

pub(in crate::editor) fn show(
    ui: &mut Ui,
    rect: Rect,
    positions: &Positions,
    is_loaded: bool,
    export: &mut Export,
) -> Vec<Action> {
    let mut actions = Vec::new();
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
            actions.push(Action::UseAs(kind));
        }
    }

    left.add_space(14.0);
    actions.extend(
        [Param::Headroom, Param::ReportLatency]
            .into_iter()
            .filter_map(|param| widgets::switch(&mut left, positions, param)),
    );

    let mut right = row_from_right(ui, rect);
    actions.extend(widgets::switch(&mut right, positions, Param::Bypass));
    right.add_space(14.0);
    let button = right
        .add_enabled(is_loaded, Button::new("Export WAV"))
        .on_hover_text("Writes the shaped response, for a hardware cabinet loader.");
    Popup::from_toggle_button_response(&button)
        .close_behavior(PopupCloseBehavior::CloseOnClickOutside)
        .show(|ui| actions.extend(export_form(ui, export)));
    for (label, help, purpose) in [
        ("Save preset", "Saves the settings and the responses in one file.", Purpose::SavePreset),
        ("Open preset", "Opens settings with their responses.", Purpose::OpenPreset),
    ] {
        if right.button(label).on_hover_text(help).clicked() {
            actions.push(Action::Choose(purpose));
        }
    }
    actions
}

fn export_form(ui: &mut Ui, export: &mut Export) -> Option<Action> {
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
    ui.button("Export…").clicked().then(|| {
        ui.close();
        Action::Choose(Purpose::Export(*export))
    })
}
