//! The knobs, in their groups.

use egui::{Align, Layout, Rect, Ui, UiBuilder};

use super::action::Action;
use super::layout::columns;
use super::meters::{self, Meters};
use super::{knob, widgets};
use crate::editor::loader::Request;
use crate::editor::positions::Positions;
use crate::editor::theme;
use crate::effect::Param::{self, *};

/// A title, and each knob's parameter and label.
type Group = (&'static str, &'static [(Param, &'static str)]);

const UPPER: [Group; 4] = [
    ("Shape", &[(Start, "Start"), (Attack, "Attack"), (Length, "Length"), (Size, "Size")]),
    ("Decay", &[(Decay, "Decay"), (LowDecay, "Low"), (HighDecay, "High")]),
    ("Balance", &[(DirectGain, "Direct"), (EarlyGain, "Early"), (TailGain, "Tail")]),
    ("Space", &[(PreDelay, "Pre-delay"), (PreDelaySync, "Sync"), (Width, "Width")]),
];
const TONE: &[(Param, &str)] = &[
    (LowCut, "Low Cut"),
    (LowGain, "Low"),
    (LowFreq, "Low Freq"),
    (MidGain, "Mid"),
    (MidFreq, "Mid Freq"),
    (MidQ, "Mid Q"),
    (HighGain, "High"),
    (HighFreq, "High Freq"),
    (HighCut, "High Cut"),
];
const LOWER: [Group; 3] = [
    ("Tone", TONE),
    ("Duck", &[(Duck, "Depth"), (DuckRelease, "Release")]),
    ("Output", &[(Mix, "Mix"), (WetGain, "Wet"), (Output, "Output")]),
];

pub(in crate::editor) fn show(
    ui: &mut Ui,
    rect: Rect,
    gap: f32,
    positions: &Positions,
    meters: &mut Meters,
) -> Vec<Action> {
    let mut actions = Vec::new();
    let (upper, lower) = rect.split_top_bottom_at_fraction(0.5);
    let (upper, lower) =
        (upper.with_max_y(upper.bottom() - gap / 2.0), lower.with_min_y(lower.top() + gap / 2.0));
    let [tone, duck, output, levels] = columns(lower, [9.0, 2.15, 3.15, 1.25], gap);
    let places = columns(upper, [4.0, 3.0, 3.0, 3.0], gap).into_iter().chain([tone, duck, output]);
    for ((title, knobs), place) in UPPER.into_iter().chain(LOWER).zip(places) {
        let room = theme::panel(ui.painter(), place, theme::PANEL, title);
        let width = room.width() / knobs.len() as f32;
        for (index, &knob) in knobs.iter().enumerate() {
            let left = room.left() + width * index as f32;
            actions.extend(knob::show(
                ui,
                positions,
                Rect::from_x_y_ranges(left..=left + width, room.y_range()),
                knob,
                is_live(positions, knob.0),
            ));
        }
    }
    meters::show(meters, ui, levels);
    actions
}

/// Whether turning it would change anything.
fn is_live(positions: &Positions, param: Param) -> bool {
    let is_on = |other| positions.value(other) != 0.0;
    match param {
        PreDelay => !is_on(PreDelaySync),
        LowFreq => is_on(LowGain),
        MidFreq | MidQ => is_on(MidGain),
        HighFreq => is_on(HighGain),
        DuckRelease => is_on(Duck),
        _ => true,
    }
}

/// What lies between the two slots.
pub(in crate::editor) fn blend(
    ui: &mut Ui,
    rect: Rect,
    positions: &Positions,
    has_both: bool,
) -> Vec<Action> {
    ui.painter().rect_filled(rect, theme::RADIUS, theme::PANEL);
    let [dial, buttons] = columns(rect.shrink2(egui::vec2(8.0, 0.0)), [1.1, 1.0], 4.0);
    let turned = knob::show(ui, positions, dial, (Blend, "Blend"), has_both);
    let buttons = UiBuilder::new().max_rect(buttons.shrink2(egui::vec2(2.0, 19.0)));
    let mut ui = ui.new_child(buttons.layout(Layout::top_down_justified(Align::Center)));
    let aligned = widgets::switch(&mut ui, positions, Param::Align);
    let swap = ui.button("Swap").on_hover_text("Exchanges responses A and B.");
    [turned, aligned, swap.clicked().then_some(Action::Ask(Request::Swap))]
        .into_iter()
        .flatten()
        .collect()
}
