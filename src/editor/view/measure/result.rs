//! The last step: the curves, and beside them the takes and all that the correction is made from.

use egui::{Button, DragValue, Label, Rect, RichText, ScrollArea, Ui, UiBuilder, vec2};

use super::curves;
use super::parts::{Surroundings, problem, progress, speaker_name};
use crate::editor::measurer::{Measurer, Part, Step, Task};
use crate::editor::purpose::Purpose;
use crate::editor::theme;
use crate::editor::view::action::Action;
use crate::editor::view::layout::{row, row_from_right};
use crate::editor::view::widgets::{self, Icon};
use crate::effect::Param;
use crate::effect::measurement::Signal;
use crate::ir::Printable;
use crate::measure::aim::{Aim, MOST_BOOST_DB};
use crate::measure::run::Subject;

const SIDE_WIDTH: f32 = 262.0;

/// Returns the picture's place.
pub(super) fn show(
    ui: &mut Ui,
    rect: Rect,
    measurer: &mut Measurer,
    around: Surroundings,
    actions: &mut Vec<Action>,
) -> Rect {
    let (mut picture, side) = rect.split_left_right_at_x(rect.right() - SIDE_WIDTH);
    picture.max.x -= 8.0;
    let is_room = measurer.session.plan.subject == Subject::Room;
    if is_room {
        let below;
        (picture, below) = picture.split_top_bottom_at_y(picture.bottom() - 32.0);
        speakers(ui, below.with_min_y(below.top() + 8.0), measurer);
        curves::show_correction(ui, picture, measurer);
    } else {
        curves::show_take(ui, picture, &measurer.session);
    }
    let room =
        theme::panel(ui.painter(), side, theme::PANEL, if is_room { "Seats" } else { "Takes" })
            .shrink2(vec2(6.0, 0.0));
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(room));
    ui.add_enabled_ui(!measurer.is_busy(), |ui| {
        takes(ui, measurer, if is_room { 126.0 } else { 300.0 });
        ui.horizontal(|ui| {
            let (label, help) = if is_room {
                (
                    "Measure a seat",
                    "With several seats, the correction suits them all. The first sets the timing.",
                )
            } else {
                ("Another take", "Measures again, and keeps these.")
            };
            if ui.button(label).on_hover_text(help).clicked() {
                measurer.go(if measurer.can_go(Step::Sweep) {
                    Step::Sweep
                } else {
                    Step::Channels
                });
            }
            let help = "Adds a seat from a file: a response, or a curve from REW or AutoEq.";
            if is_room && ui.button("Add a file…").on_hover_text(help).clicked() {
                actions.push(Action::Choose(Purpose::Measuring(Part::Seat)));
            }
        });
        if is_room {
            aim(ui, measurer, around, actions);
        }
    });
    if measurer.is_busy() {
        progress(ui, measurer);
    }
    problem(ui, measurer);
    if measurer.is_input_muted() && !measurer.is_busy() && measurer.problem.is_none() {
        ui.add_space(4.0);
        ui.label("To listen, take the microphone off the input, connect your music, and click Unmute input above.");
    }
    picture
}

fn takes(ui: &mut Ui, measurer: &mut Measurer, height: f32) {
    let mut removed = None;
    ScrollArea::vertical()
        .max_height(height)
        .min_scrolled_height(height)
        .auto_shrink(false)
        .stick_to_bottom(true)
        .show(ui, |ui| {
            for (number, kept) in measurer.session.takes().to_vec().into_iter().enumerate() {
                let (place, name) = (
                    ui.allocate_space(vec2(ui.available_width(), 38.0)).1,
                    Printable(&kept.seat.name).to_string(),
                );
                let mut right = row_from_right(ui, place.with_max_y(place.top() + 24.0));
                if widgets::icon(
                    &mut right,
                    Icon::Close,
                    &format!("Leave out {name}. Its file stays."),
                )
                .clicked()
                {
                    removed = Some(number);
                }
                if let Some(response) = kept.response
                    && right
                        .button("Play")
                        .on_hover_text("Loads this take as response A.")
                        .clicked()
                {
                    measurer.tasks.push(Task::Play(measurer.session.plan.subject, response));
                    measurer.session.shown = number;
                }
                let note =
                    Vec::from_iter(kept.note.lines().map(|line| Printable(line).to_string()));
                let title = place.with_max_y(place.top() + 22.0).with_max_x(right.cursor().right());
                row(ui, title)
                    .add(Label::new(RichText::new(name).color(theme::TEXT)).truncate())
                    .on_hover_text(note.join("\n"));
                let detail = RichText::new(note.first().map_or("", String::as_str))
                    .size(11.0)
                    .color(theme::FAINT);
                row(ui, place.with_min_y(place.top() + 21.0)).add(Label::new(detail).truncate());
            }
        });
    removed.into_iter().for_each(|number| measurer.remove_take(number));
}

fn aim(ui: &mut Ui, measurer: &mut Measurer, around: Surroundings, actions: &mut Vec<Action>) {
    ui.separator();
    let rows = [
        (
            Part::Target,
            "Target",
            "The usual one",
            "Chooses a curve to aim for. You can also drop one here.",
        ),
        (
            Part::Microphone,
            "Microphone",
            "Not calibrated",
            "Chooses the calibration file that came with the microphone. You can also drop it here.",
        ),
    ];
    for (index, (part, title, none, help)) in rows.into_iter().enumerate() {
        let (place, name) = (
            ui.allocate_space(vec2(ui.available_width(), 24.0)).1,
            measurer.session.curve_names[index].clone(),
        );
        around.curve_rows[index] = place.expand(3.0);
        row(ui, place).label(title);
        let mut right = row_from_right(ui, place.with_min_x(place.left() + 80.0));
        if name.is_some()
            && widgets::icon(
                &mut right,
                Icon::Close,
                &format!("Forget this file for the {}", title.to_lowercase()),
            )
            .clicked()
        {
            measurer.forget_curve(part);
        }
        let button = Button::new(Printable(name.as_deref().unwrap_or(none)).to_string()).truncate();
        if right.add_sized(right.available_size(), button).on_hover_text(help).clicked() {
            actions.push(Action::Choose(Purpose::Measuring(part)));
        }
    }
    let (place, mut max_boost_db) =
        (ui.allocate_space(vec2(ui.available_width(), 24.0)).1, measurer.session.aim.max_boost_db);
    let label = row(ui, place).label("Most boost");
    row(ui, place.with_min_x(place.left() + 80.0))
        .add(DragValue::new(&mut max_boost_db).range(0.0..=MOST_BOOST_DB).speed(0.05).max_decimals(1).suffix(" dB"))
        .labelled_by(label.id)
        .on_hover_text("How far a dip may be filled. All the music is turned down by as much, so that it cannot clip.");
    measurer.set_aim(Aim { max_boost_db, ..measurer.session.aim.clone() });
    ui.separator();
    ui.horizontal(|ui| {
        let help = "Measures again through the filter, and draws that over the expected curve.";
        let can_verify = measurer.session.correction.is_some() && measurer.can_go(Step::Sweep);
        let verify = ui
            .add_enabled(can_verify, Button::new("Verify"))
            .on_hover_text(help)
            .on_disabled_hover_text(
                "It needs a correction, and the channels and the level of steps 2 and 3.",
            );
        actions.extend(verify.clicked().then_some(Action::Start(Signal::Verification)));
        actions.extend(widgets::switch(ui, around.positions, Param::MatchBypass));
    });
}

/// The choice of the speaker that is drawn, and how it is matched with the others.
fn speakers(ui: &mut Ui, rect: Rect, measurer: &mut Measurer) {
    let Some(correction) = measurer.session.correction.clone().filter(|own| own.speakers.len() > 1)
    else {
        return;
    };
    let shown = &correction.speakers[measurer.session.shown.min(correction.speakers.len() - 1)];
    let text = match correction.is_out_of_time {
        true => format!("Matched by {:.1} dB, but too far apart in time", shown.gain_db),
        false => {
            format!("Matched by {:.1} dB and {:.2} ms", shown.gain_db, 1e3 * shown.delay_seconds)
        }
    };
    let mut right = row_from_right(ui, rect);
    right.label(text).on_hover_text("A louder speaker is turned down and a nearer one waits, so that all reach the first seat alike.");
    let mut left = row(ui, rect.with_max_x(right.cursor().right()));
    ScrollArea::horizontal().id_salt("speakers").show(&mut left, |ui| {
        for speaker in (0..correction.speakers.len())
            .filter(|&own| correction.speakers[own].measured.is_some())
        {
            let name = speaker_name(measurer, speaker);
            ui.selectable_value(&mut measurer.session.shown, speaker, name)
                .on_hover_text("Draws this speaker's curves.");
        }
    });
}
