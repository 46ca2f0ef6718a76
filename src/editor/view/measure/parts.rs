//! What several steps show.

use egui::{Button, Response, RichText, Ui, vec2};

use crate::editor::measurer::{Measurer, Step};
use crate::editor::positions::Positions;
use crate::editor::theme;
use crate::ir::Printable;

pub(super) fn heading(ui: &mut Ui, title: &str, text: &str) {
    ui.label(RichText::new(title).size(20.0).color(theme::TEXT));
    ui.label(RichText::new(text).size(13.5));
    ui.add_space(6.0);
}

pub(in crate::editor) struct Surroundings<'a> {
    pub positions: &'a Positions,
    pub has_sidechain: bool,
    /// Whether response A is one.
    pub is_crossover: bool,
    /// It is told where the target's row and the microphone's lie, which take dropped files.
    pub curve_rows: &'a mut [egui::Rect; 2],
}

/// The button that a step is for.
pub(super) fn main_button(ui: &mut Ui, is_enabled: bool, label: &str) -> Response {
    let button = Button::new(RichText::new(label).size(14.0)).selected(true);
    ui.add_enabled_ui(is_enabled, |ui| ui.add_sized(vec2(130.0, 34.0), button)).inner
}

pub(super) fn next(ui: &mut Ui, measurer: &mut Measurer, step: Step) {
    ui.add_space(10.0);
    if main_button(ui, measurer.can_go(step), "Next")
        .on_hover_text("Goes on to the next step.")
        .clicked()
    {
        measurer.go(step);
    }
}

pub(super) fn problem(ui: &mut Ui, measurer: &Measurer) {
    if let Some(text) = &measurer.problem {
        ui.label(RichText::new(Printable(text).to_string()).color(theme::ERROR));
    }
}

/// A speaker's number, and its name where the bus has one.
pub(super) fn speaker_name(measurer: &Measurer, speaker: usize) -> String {
    let bus = measurer.bus();
    let all = if measurer.is_protected() { bus.input } else { bus.output }.speakers();
    all.get(speaker)
        .map_or((speaker + 1).to_string(), |own| format!("{} {}", speaker + 1, own.name))
}

/// How far the sweeps are, and the way to stop them.
pub(super) fn progress(ui: &mut Ui, measurer: &mut Measurer) {
    let Some((speaker, share)) = measurer.playing.as_ref().map(|playing| playing.progress()) else {
        ui.label("Working out the response…");
        return;
    };
    ui.label(format!("Sweeping speaker {}. Keep still.", speaker_name(measurer, speaker)));
    let bar = ui.allocate_space(vec2(ui.available_width(), 6.0)).1;
    ui.painter().rect_filled(bar, 3.0, theme::RAISED);
    ui.painter().rect_filled(
        bar.with_max_x(bar.left() + bar.width() * share.min(1.0)),
        3.0,
        theme::ACCENT,
    );
    if main_button(ui, true, "Stop")
        .on_hover_text("Silences the sweep at once. So does Escape.")
        .clicked()
    {
        measurer.stop();
    }
}
