//! The two steps that make sound: the level, and the sweep.

use egui::{Align2, RichText, Ui, pos2, remap_clamp, vec2};

use super::parts::{heading, main_button, next, problem, progress};
use crate::editor::measurer::{Measurer, Step};
use crate::editor::theme;
use crate::editor::view::action::Action;
use crate::editor::view::widgets::{self, Icon};
use crate::effect::measurement::Signal;
use crate::measure::run::{CLIPPED, Subject};

/// There is no slider, since one wrong click on that could be very loud.
const STEP_DB: f32 = 2.0;
const FLOOR_DB: f32 = -72.0;
/// Where the microphone's peaks should lie.
const GOOD_DB: [f32; 2] = [-36.0, -6.0];

fn meter(ui: &mut Ui, measurer: &Measurer) {
    let place = ui.allocate_space(vec2(ui.available_width(), 36.0)).1;
    let (bar, painter) = (place.with_max_y(place.top() + 16.0), ui.painter());
    let x = |db: f32| remap_clamp(db, FLOOR_DB..=0.0, bar.x_range());
    painter.rect_filled(bar, 3.0, theme::RAISED);
    painter.rect_filled(
        bar.with_min_x(x(GOOD_DB[0])).with_max_x(x(GOOD_DB[1])),
        0.0,
        theme::RAISED.lerp_to_gamma(theme::OUTPUTS[2], 0.3),
    );
    for db in (1..6).map(|step| FLOOR_DB + 12.0 * step as f32) {
        theme::text(
            painter,
            pos2(x(db), bar.bottom() + 4.0),
            Align2::CENTER_TOP,
            format!("{db} dB"),
            10.5,
            theme::FAINT,
        );
    }
    if measurer.playing.is_some() {
        let [now, held] = measurer.peaks().map(|peak| x(20.0 * peak.max(1e-9).log10()));
        painter.rect_filled(bar.shrink2(vec2(0.0, 4.0)).with_max_x(now), 2.0, theme::ACCENT);
        painter.vline(held, bar.y_range(), (2.0, theme::TEXT));
    }
}

fn verdict(peak: f32) -> (&'static str, egui::Color32) {
    match 20.0 * peak.log10() {
        _ if peak >= CLIPPED => {
            ("The microphone clips. Turn its gain down, or lower the level.", theme::ERROR)
        }
        db if db > GOOD_DB[1] => (
            "This is close to clipping. Turn the microphone's gain down, or lower the level.",
            theme::ERROR,
        ),
        db if db >= GOOD_DB[0] => ("This level is good.", theme::OUTPUTS[2]),
        db if db > FLOOR_DB => (
            "This is quiet. Raise the level until it is as loud as music, and then the microphone's gain.",
            theme::TEXT,
        ),
        _ => ("The microphone hears nothing yet.", theme::TEXT),
    }
}

pub(super) fn level(ui: &mut Ui, measurer: &mut Measurer, actions: &mut Vec<Action>) {
    let text = "The test signal is a short sweep, as loud as the real one will be. Raise it until it is about as loud as you \
        play music, and the meter's mark rests in the green. Escape stops it at once.";
    heading(ui, "Set the level", text);
    ui.horizontal(|ui| {
        let (label, help) = match measurer.playing {
            Some(_) => ("Stop", "Silences the test signal. So does Escape."),
            None => (
                "Play the test signal",
                "Plays a short sweep to each speaker in turn, until you stop it.",
            ),
        };
        if ui
            .add_sized(vec2(170.0, 34.0), egui::Button::new(RichText::new(label).size(14.0)))
            .on_hover_text(help)
            .clicked()
        {
            match measurer.playing {
                Some(_) => measurer.stop(),
                None => actions.push(Action::Start(Signal::Test)),
            }
        }
        ui.add_space(18.0);
        if widgets::icon(ui, Icon::Minus, "Quieter").clicked() {
            measurer.change_level(-STEP_DB);
        }
        let level = RichText::new(format!("{} dBFS", measurer.session.plan.level_db))
            .size(16.0)
            .color(theme::TEXT);
        ui.add_sized(vec2(84.0, 24.0), egui::Label::new(level)).on_hover_text(
            "The sweep's peak, in decibels below the loudest that the output can play.",
        );
        if widgets::icon(ui, Icon::Plus, "Louder").clicked() {
            measurer.change_level(STEP_DB);
        }
    });
    ui.add_space(6.0);
    meter(ui, measurer);
    // The line is always there, so that Next does not move.
    let (text, colour) = if measurer.playing.is_some() {
        verdict(measurer.peaks()[1])
    } else {
        ("The meter shows what the microphone hears.", theme::MUTED)
    };
    ui.colored_label(colour, text);
    next(ui, measurer, Step::Sweep);
    problem(ui, measurer);
}

pub(super) fn sweep(ui: &mut Ui, measurer: &mut Measurer, actions: &mut Vec<Action>) {
    let (plan, count) = (&measurer.session.plan, measurer.session.takes().len());
    let seconds = plan.subject.turn_seconds() * plan.speakers.len() as f64;
    let (title, advice) = match (plan.subject, count) {
        (Subject::Room, 0) => ("Measure the main seat".into(), "Step away from the microphone."),
        (Subject::Room, _) => (
            format!("Measure seat {}", count + 1),
            "Move the microphone to another seat, or a head's width aside.",
        ),
        _ => (format!("Record take {}", count + 1), "Step away from the microphones."),
    };
    heading(
        ui,
        &title,
        &format!(
            "{advice} It takes {seconds:.0} seconds, at {} dBFS, and all must be quiet until the end. Escape stops it at once.",
            plan.level_db
        ),
    );
    meter(ui, measurer);
    if measurer.is_busy() {
        return progress(ui, measurer);
    }
    actions.extend(
        main_button(ui, true, "Start the sweep")
            .on_hover_text("Sweeps each speaker that you chose, and saves the take.")
            .clicked()
            .then_some(Action::Start(Signal::Sweep)),
    );
    problem(ui, measurer);
    if measurer.problem.is_some() && count > 0 {
        ui.label("The earlier takes are kept, under Result.");
    }
}
