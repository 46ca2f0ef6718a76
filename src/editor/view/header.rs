//! The top bar, with presets, undo, compare and export.

use std::path::PathBuf;

use egui::{Button, DragValue, Popup, PopupCloseBehavior, Rect, Stroke, Ui, pos2, vec2};
use egui::{RichText, ScrollArea};

use super::action::Action;
use super::layout::{row, row_from_right};
use super::widgets;
use super::widgets::Icon;
use crate::editor::history::{Outline, Way};
use crate::editor::loader::Request;
use crate::editor::positions::Positions;
use crate::editor::purpose::Purpose;
use crate::editor::{presets, theme};
use crate::effect::Param;
use crate::effect::export::Export;
use crate::ir::Printable;
use crate::ir::routing::bus::Bus;
use crate::ir::write::wav::Depth;

/// A track's name and colour.
pub(in crate::editor) type Track = (String, Option<[u8; 3]>);

/// Draws the mark in the track's colour, and our name over the track's. Returns where those end.
fn name(ui: &Ui, rect: Rect, (track, colour): &Track) -> f32 {
    let colour = colour
        .map_or(theme::ACCENT, |[red, green, blue]| egui::Color32::from_rgb(red, green, blue));
    let mark = pos2(rect.left() + 15.0, rect.center().y);
    ui.painter().circle_filled(mark, 3.0, colour);
    for (radius, strength) in [(7.5, 0.75), (12.0, 0.35)] {
        ui.painter().circle_stroke(mark, radius, Stroke::new(1.4, colour.gamma_multiply(strength)));
    }
    let lift = if track.is_empty() { 0.0 } else { 7.0 };
    let own = theme::title(ui.painter(), mark + vec2(24.0, -lift), "Afterring", 19.0, theme::TEXT);
    let clipped = ui.painter().with_clip_rect(rect.expand(4.0).with_max_x(own.right() + 32.0));
    theme::text(
        &clipped,
        mark + vec2(24.0, 11.0),
        egui::Align2::LEFT_CENTER,
        Printable(track).to_string(),
        11.0,
        theme::MUTED,
    );
    own.right()
}

pub(in crate::editor) fn show(
    ui: &mut Ui,
    rect: Rect,
    positions: &Positions,
    (history, presets): (&Outline, &[PathBuf]),
    (is_loaded, track): (bool, &Track),
    (export, bus): (&mut Export, Bus),
) -> Vec<Action> {
    let mut actions = Vec::new();
    let mut left = row(ui, rect.with_min_x(name(ui, rect, track) + 40.0));
    actions.extend(preset_list(&mut left, history, presets));
    for (label, help, purpose) in [
        ("Open preset", "Opens settings with their responses.", Purpose::OpenPreset),
        ("Save preset", "Saves the settings and the responses in one file.", Purpose::SavePreset),
    ] {
        if left.button(label).on_hover_text(help).clicked() {
            actions.push(Action::Choose(purpose));
        }
    }

    let mut right = row_from_right(ui, rect);
    actions.extend(widgets::switch(&mut right, positions, Param::Bypass));
    right.add_space(14.0);
    let button = right.add_enabled(is_loaded, Button::new("Export WAV")).on_hover_text(
        "Writes the shaped response, for a hardware cabinet loader or another convolver.",
    );
    Popup::from_toggle_button_response(&button)
        .close_behavior(PopupCloseBehavior::CloseOnClickOutside)
        .show(|ui| actions.extend(export_form(ui, export, bus)));
    right.add_space(14.0);
    let label = if history.is_second { "Compare: 2" } else { "Compare: 1" };
    let help = "Flips between two whole settings. The second starts as a copy of the first.";
    if right.add(Button::new(label).selected(history.is_second)).on_hover_text(help).clicked() {
        actions.push(Action::Ask(Request::Go(Way::Compare)));
    }
    for (icon, label, way, can) in [
        (Icon::Redo, "Redo", Way::Redo, history.can_redo),
        (Icon::Undo, "Undo", Way::Undo, history.can_undo),
    ] {
        if right.add_enabled_ui(can, |ui| widgets::icon(ui, icon, label)).inner.clicked() {
            actions.push(Action::Ask(Request::Go(way)));
        }
    }
    actions
}

fn preset_list(ui: &mut Ui, history: &Outline, all: &[PathBuf]) -> Option<Action> {
    let (origin, mut request) = (&history.origin, None);
    let name = |preset: &PathBuf| Printable(&presets::name(preset)).to_string();
    let mark = if origin.is_edited { " *" } else { "" };
    let title = origin.preset.as_ref().map_or("Presets".into(), |preset| name(preset) + mark);
    if widgets::icon(ui, Icon::Previous, "Previous preset").clicked() {
        request = Some(Request::StepPreset(-1));
    }
    let button = ui.add_sized([176.0, 24.0], Button::new(title).truncate().fill(theme::PANEL));
    let button =
        button.on_hover_text("Lists the factory sounds, and the presets that you have saved.");
    if button.clicked() {
        request = Some(Request::ListPresets);
    }
    Popup::menu(&button).show(|ui| {
        ui.set_width(190.0);
        ui.spacing_mut().item_spacing.y = 0.0;
        ScrollArea::vertical().min_scrolled_height(600.0).max_height(600.0).show(ui, |ui| {
            for some in all.chunk_by(|a, b| presets::is_factory(a) == presets::is_factory(b)) {
                ui.add_space(4.0);
                ui.label(
                    RichText::new(if presets::is_factory(&some[0]) { "FACTORY" } else { "YOURS" })
                        .small()
                        .color(theme::FAINT),
                );
                ui.add_space(4.0);
                for preset in some {
                    if ui
                        .add(
                            Button::selectable(
                                origin.preset.as_ref() == Some(preset),
                                name(preset),
                            )
                            .truncate(),
                        )
                        .clicked()
                    {
                        request = Some(Request::Use(Purpose::OpenPreset, preset.clone()));
                    }
                }
            }
        });
    });
    if widgets::icon(ui, Icon::Next, "Next preset").clicked() {
        request = Some(Request::StepPreset(1));
    }
    request.map(Action::Ask)
}

fn export_form(ui: &mut Ui, export: &mut Export, bus: Bus) -> Option<Action> {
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
        let buses = [(Bus::new(1, 1), "Mono"), (Bus::STEREO, "Stereo"), (bus, "As on this track")];
        choices(ui, "Channels", &mut export.bus, &buses[..if bus.width() > 2 { 3 } else { 2 }]);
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
    ui.button("Export…").on_hover_text("Asks where to save the file.").clicked().then(|| {
        ui.close();
        Action::Choose(Purpose::Export(*export))
    })
}
