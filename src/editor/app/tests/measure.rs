//! The Measure screen, in a simulated room.

use xtask::signal::{convolve, narrow};

use super::*;
use crate::editor::measurer::{Finding, Part, Session, Step};
use crate::effect::measurement::tests::{Room, room_taps};
use crate::effect::probe::Mute;
use crate::ir::Response;

struct Studio {
    rig: Rig,
    room: Room,
}

impl Studio {
    /// At the step with the sweep.
    fn new(subject: &str) -> Self {
        let rig = Rig::new();
        let effect = Effect::with_controls(
            rig.host.controls.clone(),
            Setup::new(48e3, 2, 2).block_frames(256),
        );
        let mut own = Self { rig, room: Room::new(effect.unwrap()) };
        own.rig.ui.run_steps(2);
        ["Measure", subject, "Next", "Next"].into_iter().for_each(|label| own.rig.click(label));
        own
    }

    fn session(&self) -> &Session {
        &self.rig.ui.state().measurer.as_ref().unwrap().session
    }

    fn run(&mut self, button: &str) {
        self.rig.click(button);
        while self.rig.ui.state().measurer.as_ref().unwrap().playing.is_some() {
            self.room.play(200);
            self.rig.ui.step();
        }
        self.rig.wait(|rig| !rig.ui.state().measurer.as_ref().unwrap().is_busy());
    }

    fn takes(&self) -> Vec<String> {
        let folder = self.rig.folder.path().join(".config/measurements");
        crate::editor::folder::list(&folder).unwrap().into_iter().map(|entry| entry.name).collect()
    }
}

fn filter_db(rig: &Rig, hz: f64) -> f64 {
    gain_db(rig.host.controls.response(Slot::A).unwrap().channels().next().unwrap(), hz, 48e3)
}

#[test]
fn a_room_is_measured_corrected_and_verified_and_a_failure_loses_no_seat() {
    let mut studio = Studio::new("Speakers in a room");
    studio.rig.host.set(Param::Output, Param::Output.spec().scale.position(-6.0));
    studio.run("Start the sweep");
    studio.rig.wait_until_playing(Slot::A, "Correction");
    let texts = [Param::Normalize, Param::Headroom, Param::MatchBypass, Param::Output]
        .map(|param| studio.rig.text(param));
    assert_eq!(texts, ["Off", "On", "On", "-6.0 dB"]);
    studio.rig.wait_for_text("Matched by -6.");
    studio.rig.wait_for_text("2.00 ms");

    studio.rig.click("Measure a seat");
    studio.room.microphone_gain = 500.0;
    studio.run("Start the sweep");
    studio.rig.wait_for_text("clipped. Turn its gain down");
    studio.room.play(200);
    studio.room.microphone_gain = 1.0;
    studio.run("Start the sweep");
    assert!(studio.session().step == Step::Result && studio.session().takes().len() == 2);

    studio.run("Verify");
    let Session { correction: Some(correction), verified: Some(seat), .. } = studio.session()
    else {
        panic!()
    };
    let heard = [0, 1].map(|speaker| seat.speakers[speaker].as_ref().unwrap());
    for (heard, speaker) in heard.iter().zip(&correction.speakers) {
        let [got, expected] = [heard.levels.smoothed(), speaker.expected.clone().unwrap()]
            .map(|levels| correction.distance_db(&levels));
        assert!(
            (got - expected).abs() < 0.2
                && got < correction.distance_db(speaker.measured.as_ref().unwrap()),
            "{got}, {expected}"
        );
    }
    assert!((heard[0].arrival_seconds - heard[1].arrival_seconds).abs() < 3e-5);
    assert_eq!(studio.takes(), ["Seat 1.wav", "Seat 2.wav", "Verification 1.wav"]);
    let saved = read_wav(&studio.rig.folder.path().join(".config/measurements/Seat 1.wav")).1;
    assert!((gain_db(&saved[1], 1e3, 48e3) - gain_db(&room_taps()[1], 1e3, 48e3)).abs() < 0.2);

    // The microphone is still on the input, whatever the screen.
    studio.rig.click("Spaces");
    assert!(studio.rig.host.controls.probe().is_muted(Mute::Microphone));
    studio.rig.click("Unmute input");
    assert!(!studio.rig.host.controls.probe().is_muted(Mute::Microphone));
}

#[test]
fn a_space_is_captured_in_true_stereo_and_a_cabinet_in_mono_each_with_its_settings() {
    let mut studio = Studio::new("A space, for reverb");
    ["2  Channels", "Input 2", "Next", "Next"]
        .into_iter()
        .for_each(|label| studio.rig.click(label));
    studio.run("Start the sweep");
    studio.rig.wait_until_playing(Slot::A, "Space 1.wav");
    assert_eq!(
        (
            studio.rig.host.controls.response(Slot::A).unwrap().channels().len(),
            studio.rig.value(Param::Mix).round()
        ),
        (4, 30.0)
    );
    ["1  What", "A cabinet or other device", "Next", "Next"]
        .into_iter()
        .for_each(|label| studio.rig.click(label));
    studio.run("Start the sweep");
    studio.rig.wait_until_playing(Slot::A, "Device 1.wav");
    assert_eq!(
        (
            studio.rig.host.controls.response(Slot::A).unwrap().channels().len(),
            studio.rig.value(Param::Mix)
        ),
        (1, 100.0)
    );
}

#[test]
fn the_level_starts_low_and_escape_or_another_screen_stops_the_signal() {
    let mut studio = Studio::new("Speakers in a room");
    studio.rig.click("3  Level");
    for (stop, wanted_db) in [(None, -30.0), (Some("Library"), -28.0)] {
        studio.rig.click("Play the test signal");
        studio.room.played = Default::default();
        studio.room.play(200);
        assert!((20.0 * peak(&studio.room.played[0]).log10() - wanted_db).abs() < 0.01);
        studio.rig.wait_for_text("This level is good");
        studio.rig.click("Louder");
        match stop {
            Some(label) => studio.rig.click(label),
            None => studio.rig.key(Key::Escape),
        }
        studio.room.play(400);
        assert_eq!(peak(&studio.room.played.each_ref().map(|own| peak(&own[202 * 256..]))), 0.0);
    }
    ["Measure", "2  Channels", "2 R"].into_iter().for_each(|label| studio.rig.click(label));
    assert_eq!(studio.session().plan.level_db, -30.0);
}

#[test]
fn a_dropped_curve_is_corrected_and_the_target_is_dragged_as_one_step_of_undo() {
    let mut rig = Rig::new();
    let folder = rig.folder.clone();
    let drop_on = |rig: &mut Rig, label: &str, name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        let place = rig.place(label);
        rig.ui.state_mut().drop_files(place, &[folder.path().join(name)]);
        rig.wait_for_text(name);
    };
    ["Measure", "I have measurements already"].into_iter().for_each(|label| rig.click(label));
    drop_on(
        &mut rig,
        "Measure a seat",
        "phones.csv",
        "20,0.0\n2000,0.0\n3000,6.0\n6000,6.0\n9000,0.0\n20000,0.0\n",
    );
    drop_on(&mut rig, "The usual one", "flat.txt", "20 0\n20000 0\n");
    rig.wait_until_playing(Slot::A, "Correction");
    rig.wait(|rig| (filter_db(rig, 4200.0) + 6.0).abs() < 0.3 && filter_db(rig, 15e3).abs() < 0.1);
    drop_on(&mut rig, "Not calibrated", "mic.txt", "20 0\n2000 0\n3000 2\n6000 2\n9000 0\n");
    rig.wait(|rig| (filter_db(rig, 4200.0) + 4.0).abs() < 0.3);
    drop_on(&mut rig, "flat.txt", "notes.txt", "no numbers");
    rig.wait_for_text("it is no curve");

    rig.drag("Bass handle", vec2(0.0, -40.0), Modifiers::NONE);
    rig.wait(|rig| filter_db(rig, 40.0) > 2.5);
    rig.drag("Tilt handle", vec2(0.0, 40.0), Modifiers::NONE);
    rig.wait(|rig| filter_db(rig, 15e3) < filter_db(rig, 500.0) - 2.5);
    rig.drag("To handle", vec2(-300.0, 0.0), Modifiers::NONE);
    rig.wait(|rig| filter_db(rig, 4200.0).abs() < 0.1);
    rig.click("Undo");
    rig.wait(|rig| rig.playing(Slot::A).is_none() && rig.value(Param::Normalize) == 1.0);
}

#[test]
fn with_protect_on_the_correction_goes_in_front_of_the_crossover() {
    let mut rig = Rig::new();
    let _effect = Effect::with_controls(rig.host.controls.clone(), Setup::new(48e3, 2, 4)).unwrap();
    let path = xtask::crossover::write(rig.folder.path(), "xo", 2000.0);
    let (crossover, seat) = (Response::load(&path).unwrap(), rig.folder.path().join("seat.wav"));
    rig.drop_on(Slot::A, &path);
    rig.wait(|rig| rig.value(Param::Protect) == 1.0);
    write_wav(&seat, 48_000, &[room_taps()[0].clone(), room_taps()[0].clone()]);
    ["Measure", "I have measurements already"].into_iter().for_each(|label| rig.click(label));
    rig.ui.state_mut().drop_files(egui::pos2(500.0, 500.0), &[seat]);
    rig.wait_until_playing(Slot::A, &format!("{}, corrected", crossover.name()));

    let (folded, bus) = (rig.host.controls.response(Slot::A).unwrap(), Bus::new(2, 4));
    let filters =
        rig.ui.state().measurer.as_ref().unwrap().session.correction.as_ref().unwrap().taps(48e3);
    let [before, after] =
        [&crossover, &*folded].map(|own| own.paths(crate::ir::routing::layout::Layout::Auto, bus));
    for route in before.routes() {
        let wanted = narrow(&convolve(&before.filters()[route.filter], &filters[route.input]));
        assert!(
            xtask::signal::error_db(after.between(route.input, route.output).unwrap(), &wanted)
                < -100.0
        );
    }
    assert!(
        folded.bassless_outputs() == crossover.bassless_outputs()
            && rig.value(Param::Protect) == 1.0
    );
    // A further seat is measured without the correction.
    ["Measure a seat", "Next"].into_iter().for_each(|label| rig.click(label));
    rig.wait_until_playing(Slot::A, crossover.name());
}

#[test]
fn another_output_device_hears_nothing_of_a_raised_level() {
    let mut studio = Studio::new("Speakers in a room");
    ["3  Level", "Play the test signal", "Louder"]
        .into_iter()
        .for_each(|own| studio.rig.click(own));
    studio.room.play(150);
    assert!(peak(&studio.room.played[0]) > 0.035);
    studio.rig.host.controls.probe().note_other_output();
    studio.room.played = Default::default();
    studio.room.play(400);
    assert!(studio.room.played.iter().all(|own| peak(own) == 0.0));
    studio.rig.ui.step();
    assert!(studio.session().plan.level_db == -30.0 && studio.session().step == Step::Channels);
}

#[test]
fn a_calibration_that_comes_during_a_sweep_counts_after_it() {
    let mut studio = Studio::new("Speakers in a room");
    studio.rig.click("Start the sweep");
    let curve = Finding::Curve(Part::Microphone, "mic.txt".into(), vec![[20.0, 0.0], [2e4, 3.0]]);
    studio.rig.ui.state_mut().measurer.as_mut().unwrap().hear(curve);
    assert!(studio.session().curve_names[1].is_none());
    studio.rig.key(Key::Escape);
    studio.rig.ui.step();
    assert!(studio.session().curve_names[1].is_some() && studio.session().aim.microphone.is_some());
}
