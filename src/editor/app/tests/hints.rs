use xtask::signal::decaying_noise;

use super::*;
use crate::editor::plots::View;

impl Rig {
    /// A dull response that decays by 60 dB in so many frames.
    fn cabinet(&self, name: &str, frames: usize) -> PathBuf {
        let mut taps = [decaying_noise(frames as u64, frames), vec![0.0; 100]].concat();
        for _ in 0..4 {
            (1..taps.len()).for_each(|at| taps[at] += 0.6 * (taps[at - 1] - taps[at]));
        }
        self.wav(name, &taps)
    }

    fn play(&mut self, slot: Slot, path: &Path) {
        self.drop_on(slot, path);
        self.wait_until_shown(slot, &crate::ir::file_name(path));
    }

    fn wait_until_shown(&mut self, slot: Slot, name: &str) {
        let before = self.ui.state().plots.original.clone();
        self.wait_until_playing(slot, name);
        self.wait(|rig| {
            rig.ui.state().plots.original.as_ref().map(Arc::as_ptr)
                != before.as_ref().map(Arc::as_ptr)
        });
    }

    fn step_to(&mut self, name: &str) {
        self.ui.state().loader.ask(Request::Step(Slot::A, 1));
        self.wait_until_shown(Slot::A, name);
    }

    fn shows(&self, text: &str) -> bool {
        self.ui.query_all_by_label_contains(text).next().is_some()
    }

    fn joined(&self) -> usize {
        self.host.controls.response(Slot::A).unwrap().about().joined.len()
    }
}

#[test]
fn the_view_stays_through_a_pack_of_cabinets_until_a_real_space_comes() {
    let mut rig = Rig::new();
    let first = rig.cabinet("1 close.wav", 500);
    rig.cabinet("2 far.wav", 20_000);
    rig.cabinet("3 room.wav", 40_000);
    rig.wav("4 hall.wav", &decaying_noise(1, 96_000));
    rig.play(Slot::A, &first);
    for (name, view) in
        [("2 far.wav", View::Cabinet), ("3 room.wav", View::Cabinet), ("4 hall.wav", View::Space)]
    {
        rig.step_to(name);
        assert_eq!(
            (rig.ui.state().plots.view, rig.shows("Use as Reverb")),
            (view, view == View::Space),
            "{name}"
        );
    }
}

#[test]
fn stepping_keeps_microphone_positions_apart_and_remembers_unjoin() {
    let mut rig = Rig::new();
    let names = [
        "a.wav",
        "b sm57-left.wav",
        "b sm57-right.wav",
        "c L.wav",
        "c R.wav",
        "d L.wav",
        "d R.wav",
    ];
    let paths = names.map(|name| rig.cabinet(name, 500));
    rig.play(Slot::A, &paths[0]);
    for (name, joined) in names[1..4].iter().zip([0, 0, 2]) {
        rig.step_to(name);
        assert_eq!(rig.joined(), joined, "{name}");
    }
    rig.click("Unjoin");
    rig.wait(|rig| rig.joined() == 0);
    rig.step_to("c R.wav");
    rig.click("Browse");
    rig.wait_for_text("d L.wav");
    rig.click("d L.wav");
    rig.wait_until_playing(Slot::A, "d L.wav");
    assert_eq!(rig.joined(), 0);
    rig.play(Slot::A, &paths[1]);
    assert_eq!(rig.joined(), 2);
}

#[test]
fn a_cabinet_after_a_hall_offers_its_use_and_the_next_file_takes_the_offer_away() {
    let mut rig = Rig::new();
    rig.load_hall();
    rig.click("Reverb");
    let cabinets = ["a.wav", "b.wav"].map(|name| rig.cabinet(name, 500));
    rig.play(Slot::A, &cabinets[0]);
    rig.wait_for_text("the last space left Mix 30.0 %, Pre-delay 10.0 ms");
    rig.play(Slot::A, &cabinets[1]);
    assert!(!rig.shows("Use as Cabinet"));
    rig.load_hall();
    rig.wait_until_playing(Slot::A, "Hall (synthetic)");
    rig.play(Slot::A, &cabinets[0]);
    rig.click("Use as Cabinet");
    assert_eq!([Param::Mix, Param::PreDelay].map(|param| rig.text(param)), ["100 %", "0.00 ms"]);
}

#[test]
fn use_as_reverb_drops_a_recordings_silence_and_direct_sound() {
    let mut rig = Rig::new();
    let tail = decaying_noise(1, 48_000).into_iter().map(|tap| 0.3 * tap).collect();
    let recording =
        rig.wav("church.wav", &[vec![0.0; 5000], vec![1.0], vec![0.0; 400], tail].concat());
    let texts = |rig: &Rig| [Param::Trim, Param::DirectGain].map(|param| rig.value(param));
    rig.play(Slot::A, &recording);
    rig.click("Reverb");
    assert_eq!(texts(&rig), [1.0, f32::NEG_INFINITY]);
    let plate = rig.wav("plate.wav", &decaying_noise(1, 48_000));
    rig.play(Slot::A, &plate);
    rig.click("Reverb");
    assert_eq!(texts(&rig), [0.0, 0.0]);
}

#[test]
fn loading_b_is_heard_and_undone_as_one_step() {
    let mut rig = Rig::new();
    let [a, b] = ["a.wav", "b.wav"].map(|name| rig.cabinet(name, 500));
    rig.play(Slot::A, &a);
    rig.play(Slot::B, &b);
    assert_eq!(rig.text(Param::Blend), "50.0 %");
    rig.click("Undo");
    rig.wait(|rig| rig.playing(Slot::B).is_none());
    assert_eq!(rig.text(Param::Blend), "0.0 %");
}

#[test]
fn decay_and_length_take_a_time() {
    let mut rig = Rig::new();
    let room = rig.wav("room.wav", &decaying_noise(1, 96_000));
    rig.play(Slot::A, &room);
    for (label, typed) in [("Decay value", "1.5 s"), ("Length value", "900 ms")] {
        rig.click(label);
        rig.send(Event::Text(typed.into()));
        rig.key(Key::Enter);
        rig.wait(|rig| {
            rig.ui
                .state()
                .plots
                .shaped
                .as_ref()
                .unwrap()
                .reverberation_seconds
                .is_some_and(|seconds| seconds < 1.6)
        });
    }
    assert!((rig.value(Param::Decay) - 75.0).abs() < 3.0, "{}", rig.text(Param::Decay));
    rig.wait(|rig| {
        let shaped = rig.ui.state().plots.shaped.as_ref().unwrap();
        (shaped.seconds - 0.9).abs() < 0.02
    });
}

#[test]
fn enter_saves_and_the_last_notice_is_out_of_the_way() {
    let mut rig = Rig::new();
    for name in ["first", "second"] {
        rig.click("Save preset");
        rig.wait(|rig| {
            rig.ui
                .query_by_label("Save")
                .is_some_and(|button| !button.accesskit_node().is_disabled())
        });
        assert!(!rig.shows("Saved "));
        rig.send(Event::Text(name.into()));
        rig.key(Key::Enter);
        rig.wait_for_text(&format!("Saved {name}.afterring"));
    }
}

#[test]
fn an_error_names_the_file_alone_and_no_number() {
    let mut rig = Rig::new();
    let below_a_file = rig.wav("a.wav", &[1.0]).join("b.wav");
    rig.drop_on(Slot::A, &below_a_file);
    rig.wait(|rig| matches!(rig.ui.state().statuses[0], Status::Failed(_)));
    let Status::Failed(text) = &rig.ui.state().statuses[0] else { unreachable!() };
    assert!(
        text.starts_with("b.wav: ")
            && !text.contains("os error")
            && !text.contains(std::path::is_separator),
        "{text}"
    );
}
