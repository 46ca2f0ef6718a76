//! The knobs, in their groups.

use egui::{Align, Layout, Rect, Ui, UiBuilder};
use egui::{TextStyle, vec2};

use super::action::Action;
use super::layout::{columns, row_from_right};
use super::meters::{self, Meters};
use super::{knob, speakers, widgets};
use crate::editor::loader::Request;
use crate::editor::plots::View;
use crate::editor::positions::Positions;
use crate::editor::theme;
use crate::effect::Param::{self, *};
use crate::effect::Slot;

/// A title, and each knob's parameter and label.
type Group = (&'static str, &'static [(Param, &'static str)]);

const SHAPE: Group =
    ("Shape", &[(Start, "Start"), (Attack, "Attack"), (Length, "Length"), (Size, "Size")]);
const SPACE: [Group; 5] = [
    SHAPE,
    ("Decay", &[(Decay, "Decay"), (LowDecay, "Low"), (HighDecay, "High")]),
    ("Balance", &[(DirectGain, "Direct"), (EarlyGain, "Early"), (TailGain, "Tail")]),
    ("Space", &[(PreDelay, "Pre-delay"), (PreDelaySync, "Sync"), (Width, "Width")]),
    ("Modulation", &[(ModDepth, "Depth"), (ModRate, "Rate")]),
];
const CABINET: [Group; 3] = [
    ("Microphone A", &[(AGain, "Gain"), (APan, "Pan")]),
    ("Microphone B", &[(BGain, "Gain"), (BPan, "Pan"), (BDelay, "Delay")]),
    SHAPE,
];
/// What the view for cabinets has beside its knobs, in two rows.
const SWITCHES: [[Param; 3]; 2] =
    [[Normalize, Trim, MinPhase], [Param::Layout, Headroom, ReportLatency]];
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

/// Whether a view has a control for a parameter.
pub(super) fn shows(view: View, param: Param) -> bool {
    let is_in =
        |groups: &[Group]| groups.iter().flat_map(|group| group.1).any(|knob| knob.0 == param);
    match view {
        View::Space => {
            is_in(&SPACE)
                || !(is_in(&CABINET) || matches!(param, BInvert | Headroom | ReportLatency))
        }
        View::Cabinet => {
            is_in(&CABINET)
                || !(is_in(&SPACE)
                    || param == Reverse
                    || speakers::KNOBS.iter().any(|knob| knob.0 == param))
        }
    }
}

/// `loaded` tells which slots hold a response.
pub(in crate::editor) fn show(
    ui: &mut Ui,
    rect: Rect,
    gap: f32,
    positions: &Positions,
    (view, loaded): (View, [bool; 2]),
    meters: &mut Meters,
) -> Vec<Action> {
    let mut actions = Vec::new();
    let (upper, lower) = rect.split_top_bottom_at_fraction(0.5);
    let (upper, lower) =
        (upper.with_max_y(upper.bottom() - gap / 2.0), lower.with_min_y(lower.top() + gap / 2.0));
    let [tone, duck, output, levels] = columns(lower, [9.0, 2.15, 3.15, 1.25], gap);
    let mut groups: Vec<(Group, Rect)> = Vec::new();
    let mut in_title = vec![(DuckSource, duck), (MatchBypass, output)];
    if view == View::Space {
        groups.extend(SPACE.into_iter().zip(columns(upper, [4.0, 3.05, 3.05, 3.05, 2.1], gap)));
    } else {
        let [a, b, shape, rest] = columns(upper, [2.4, 3.6, 4.2, 5.0], gap);
        groups.extend(CABINET.into_iter().zip([a, b, shape]));
        in_title.push((BInvert, b));
        actions.extend(switches(ui, rest, positions));
    }
    for ((title, knobs), place) in
        groups.into_iter().chain(LOWER.into_iter().zip([tone, duck, output]))
    {
        let room = theme::panel(ui.painter(), place, theme::PANEL, title);
        if let Some(slot) =
            [(AGain, Slot::A), (BGain, Slot::B)].into_iter().find(|own| own.0 == knobs[0].0)
        {
            theme::title(
                ui.painter(),
                place.min + vec2(12.0, 15.0),
                title,
                10.5,
                theme::slot_colour(slot.1),
            );
        }
        let width = room.width() / knobs.len() as f32;
        for (index, &knob) in knobs.iter().enumerate() {
            let left = room.left() + width * index as f32;
            let cell = Rect::from_x_y_ranges(left..=left + width, room.y_range());
            if knob.0 == Mix {
                actions.extend(widgets::mix_lock(
                    ui,
                    cell.center() + vec2(21.0, -33.0),
                    positions.is_mix_locked,
                ));
            }
            actions.extend(knob::show(
                ui,
                positions,
                cell,
                knob,
                is_live(positions, loaded, knob.0),
            ));
        }
    }
    for (param, place) in in_title {
        let mut corner = row_from_right(ui, place.shrink(6.0).with_max_y(place.top() + 24.0));
        let style = corner.style_mut();
        (style.override_text_style, style.spacing.interact_size.y, style.spacing.button_padding) =
            (Some(TextStyle::Small), 18.0, vec2(8.0, 1.0));
        actions.extend(widgets::switch(&mut corner, positions, param));
    }
    meters::show(meters, ui, levels);
    actions
}

fn switches(ui: &mut Ui, rect: Rect, positions: &Positions) -> Vec<Action> {
    let (room, mut actions) = (
        theme::panel(ui.painter(), rect, theme::PANEL, "Response").shrink2(vec2(6.0, 0.0)),
        Vec::new(),
    );
    for (params, top) in SWITCHES.into_iter().zip([10.0, 44.0]) {
        let line = Rect::from_min_size(room.min + vec2(0.0, top), vec2(room.width(), 26.0));
        for (param, cell) in params.into_iter().zip(columns(line, [1.1, 0.85, 1.08], 6.0)) {
            let layout = Layout::centered_and_justified(egui::Direction::LeftToRight);
            let mut ui = ui.new_child(UiBuilder::new().max_rect(cell).layout(layout));
            (ui.style_mut().wrap_mode, ui.spacing_mut().button_padding.x) =
                (Some(egui::TextWrapMode::Truncate), 3.0);
            actions.extend(if param == Param::Layout { widgets::choice } else { widgets::switch }(
                &mut ui, positions, param,
            ));
        }
    }
    actions
}

/// Whether turning it would change anything.
fn is_live(positions: &Positions, loaded: [bool; 2], param: Param) -> bool {
    let is_on = |other| positions.value(other) != 0.0;
    match param {
        _ if positions.is_inert(param) => false,
        PreDelay => !is_on(PreDelaySync),
        LowFreq => is_on(LowGain),
        MidFreq | MidQ => is_on(MidGain),
        HighFreq => is_on(HighGain),
        DuckRelease => is_on(Duck),
        ModRate => is_on(ModDepth),
        AGain | APan => loaded[0],
        BGain | BPan | BDelay => loaded[1],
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
    let turned =
        knob::show(ui, positions, dial, (Blend, "Blend"), has_both && !positions.is_inert(Blend));
    let buttons = UiBuilder::new().max_rect(buttons.shrink2(egui::vec2(2.0, 6.0)));
    let mut ui = ui.new_child(buttons.layout(Layout::top_down_justified(Align::Center)));
    ui.spacing_mut().item_spacing.y = 4.0;
    let combined = widgets::switch(&mut ui, positions, Combine);
    // At the start of Blend, Series would be A alone.
    let blended = (combined.is_some() && positions.value(Combine) == 0.0)
        .then(|| Action::set_value(Blend, 100.0));
    let aligned = widgets::switch(&mut ui, positions, Param::Align);
    let swap = ui.button("Swap").on_hover_text("Exchanges responses A and B.");
    [turned, combined, blended, aligned, swap.clicked().then_some(Action::Ask(Request::Swap))]
        .into_iter()
        .flatten()
        .collect()
}
