//! The first two steps: what is measured, and on which channels.

use egui::{Button, RichText, Ui, vec2};

use super::parts::{Surroundings, heading, next, speaker_name};
use crate::editor::measurer::{Measurer, Step};
use crate::editor::theme;
use crate::editor::view::action::Action;
use crate::effect::Param;
use crate::measure::run::Subject;

const SUBJECTS: [(Subject, &str, &str); 3] = [
    (
        Subject::Room,
        "Speakers in a room",
        "You get a filter that evens out their sound where you sit.",
    ),
    (
        Subject::Space,
        "A space, for reverb",
        "You get its reverberation. Two speakers and two microphones give true stereo.",
    ),
    (
        Subject::Device,
        "A cabinet or other device",
        "You get its tone: a guitar cabinet, an equaliser or a pedal.",
    ),
];

pub(super) fn what(ui: &mut Ui, measurer: &mut Measurer) {
    let text = "Afterring plays a sweep, which is a tone that rises through all frequencies, and listens to it with your microphone.";
    heading(ui, "What do you want to measure?", text);
    for (subject, name, outcome) in SUBJECTS {
        ui.horizontal(|ui| {
            if ui
                .add_sized(vec2(210.0, 40.0), Button::new(RichText::new(name).size(14.0)))
                .on_hover_text(outcome)
                .clicked()
            {
                if subject != measurer.session.plan.subject {
                    measurer.session.set_subject(subject, measurer.is_protected());
                }
                measurer.go(Step::Channels);
            }
            ui.add_space(8.0);
            ui.label(outcome);
        });
    }
    ui.add_space(18.0);
    ui.horizontal(|ui| {
        let text = "For a headphone's published curve, or a room measured with REW.";
        if ui
            .add_sized(vec2(210.0, 28.0), Button::new("I have measurements already"))
            .on_hover_text(text)
            .clicked()
        {
            measurer.session.set_subject(Subject::Room, measurer.is_protected());
            measurer.go(Step::Result);
        }
        ui.add_space(8.0);
        ui.label(text);
    });
}

/// A button for each channel. Returns the choice if it has changed.
fn toggles(
    ui: &mut Ui,
    names: Vec<String>,
    chosen: &[usize],
    is_single: bool,
    help: &str,
) -> Option<Vec<usize>> {
    let mut clicked = None;
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.y = 4.0;
        for (channel, name) in names.iter().enumerate() {
            if ui
                .add(Button::new(name).selected(chosen.contains(&channel)))
                .on_hover_text(help)
                .clicked()
            {
                clicked = Some(channel);
            }
        }
    });
    let is_chosen = |own: &usize| {
        if is_single {
            clicked == Some(*own)
        } else {
            chosen.contains(own) != (clicked == Some(*own))
        }
    };
    clicked.map(|_| (0..names.len()).filter(is_chosen).collect())
}

pub(super) fn channels(
    ui: &mut Ui,
    measurer: &mut Measurer,
    around: &Surroundings,
    actions: &mut Vec<Action>,
) {
    let plan = measurer.session.plan.clone();
    let advice = [
        "Put the microphone where your head is when you listen.",
        "Put the speakers where the musicians would stand, and the microphones where the audience would sit.",
        "Connect an output to the device. Put a microphone in front of it, or connect its output to an input.",
    ];
    heading(ui, "Choose the channels", advice[plan.subject as usize]);
    let title = |text: &str| RichText::new(text).color(theme::TEXT);
    ui.label(title(match measurer.is_protected() {
        true => "The speakers to sweep, one after the other. Protect is on, so each is swept through the crossover.",
        false => "The outputs to sweep, one after the other",
    }));
    let names = (0..plan.speaker_count).map(|speaker| speaker_name(measurer, speaker)).collect();
    if let Some(speakers) =
        toggles(ui, names, &plan.speakers, false, "Whether this speaker is swept.")
    {
        measurer.session.set_speakers(speakers);
    }
    if around.is_crossover && !measurer.is_protected() {
        ui.horizontal(|ui| {
            ui.colored_label(
                theme::ERROR,
                "Protect is off, so the sweep's bass would reach your tweeters.",
            );
            actions.extend(
                ui.button("Turn Protect on")
                    .on_hover_text(Param::Protect.help())
                    .clicked()
                    .then(|| Action::set_value(Param::Protect, 1.0)),
            );
        });
    }

    ui.add_space(6.0);
    ui.label(title(if plan.subject == Subject::Room {
        "The microphone's input"
    } else {
        "The microphones' inputs"
    }));
    if around.has_sidechain {
        ui.horizontal(|ui| {
            for (is_on_sidechain, name, help) in [
                (false, "Main input", "The microphone is this track's own input."),
                (true, "Sidechain", "The microphone is sent to the plugin's sidechain, and the track can go on playing music."),
            ] {
                if ui.add(Button::new(name).selected(plan.is_on_sidechain == is_on_sidechain)).on_hover_text(help).clicked() {
                    measurer.choose_input(is_on_sidechain);
                }
            }
        });
    }
    let names = (1..=if plan.is_on_sidechain { 2 } else { measurer.bus().inputs })
        .map(|number| format!("Input {number}"))
        .collect();
    if let Some(microphones) = toggles(
        ui,
        names,
        &plan.microphones,
        plan.subject == Subject::Room,
        "Whether this input is recorded.",
    ) {
        measurer.session.plan.microphones = microphones;
    }
    ui.label(match (plan.is_on_sidechain, around.has_sidechain) {
        (true, _) => "The sidechain is never heard. Take care that the microphone's own track does not reach the speakers.",
        (false, true) => "The main input is muted from now on, so that the microphone cannot howl. Connect it now.",
        (false, false) => "The input is muted from now on, so that the microphone cannot howl. Choose it under Audio, at the top right.",
    });
    next(ui, measurer, Step::Level);
}
