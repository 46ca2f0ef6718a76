//! Every control says what it does.

use std::collections::HashSet;

use super::*;

/// The controls on the screen that have not been `seen`, and show no tooltip under the pointer.
fn silent_controls(rig: &mut Rig, seen: &mut HashSet<String>) -> Vec<String> {
    use egui::Role::{Button, Slider, SpinButton, TextInput};
    rig.ui.ctx.all_styles_mut(|style| {
        (style.interaction.tooltip_delay, style.interaction.show_tooltips_only_when_still) =
            (0.0, false)
    });
    rig.ui.run_steps(9);
    let controls = rig.ui.query_all_by(|node| {
        [Button, Slider, SpinButton, TextInput].contains(&node.role()) && !node.is_disabled()
    });
    let controls = Vec::from_iter(
        controls
            .map(|node| (node.accesskit_node().label().unwrap_or_default(), node.rect().center())),
    );
    assert!(controls.len() > 20);
    let mut has_tooltip_at = |place| {
        rig.send(Event::PointerMoved(place));
        rig.ui.run_steps(2);
        rig.ui.ctx.memory(|memory| {
            memory
                .areas()
                .visible_layer_ids()
                .iter()
                .any(|layer| layer.order == egui::Order::Tooltip)
        })
    };
    let is_silent = |(_, place): &(String, Pos2)| {
        assert!(!has_tooltip_at(Pos2::ZERO));
        !has_tooltip_at(*place)
    };
    controls
        .into_iter()
        .filter(|own| own.0.is_empty() || seen.insert(own.0.clone()))
        .filter(is_silent)
        .map(|own| own.0)
        .collect()
}

#[test]
fn every_control_on_every_screen_has_a_tooltip() {
    let (mut rig, mut seen) = (Rig::new(), HashSet::new());
    let mut silent = silent_controls(&mut rig, &mut seen);
    rig.load_hall();
    silent.extend(silent_controls(&mut rig, &mut seen));
    for label in [
        "Cabinets and filters",
        "Library",
        "Measure",
        "Speakers in a room",
        "Next",
        "Next",
        "1  What",
        "I have measurements already",
    ] {
        rig.click(label);
        if label == "Library" {
            rig.wait_for_text("Cathedral");
        }
        silent.extend(silent_controls(&mut rig, &mut seen));
    }
    assert_eq!(silent, [""; 0]);
}
