use super::*;

#[test]
fn every_parameter_has_a_control_that_makes_one_gesture() {
    let mut rig = Rig::new();
    rig.load_hall();
    for &param in Param::ALL {
        let is_shown = |rig: &Rig| rig.ui.query_all_by_label(param.name()).next().is_some();
        for view in ["Spaces", "Cabinets and filters"] {
            if !is_shown(&rig) {
                rig.click(view);
            }
        }
        match param.spec().scale.choices().map(<[_]>::len) {
            _ if param == Param::DuckSource => rig.click("Sidechain"),
            _ if param == Param::Combine => {
                rig.click("Series");
                assert_eq!(
                    [Param::Combine, Param::Blend].map(|param| rig.text(param)),
                    ["Series", "100 %"]
                );
                rig.host.take_edits();
                continue;
            }
            Some(2) => rig.click(param.name()),
            Some(8) => ["Layout: Auto", "Left"].into_iter().for_each(|label| rig.click(label)),
            _ => {
                let is_at_top = param.spec().scale.position(param.default_value()) == 1.0;
                rig.drag(
                    param.name(),
                    vec2(0.0, if is_at_top { 40.0 } else { -40.0 }),
                    Modifiers::NONE,
                );
            }
        }
        rig.assert_one_gesture(param);
        assert!(
            rig.ui.state().places.iter().any(|place| place.0 == param),
            "{param:?} has no menu"
        );
        assert_ne!(rig.host.controls.get(param), param.default_value(), "{param:?}");
        // It would disable the switches that come after it.
        rig.host.set(Param::Protect, 0.0);
        rig.ui.run_steps(2);
    }
}

#[test]
fn a_knob_takes_drags_the_wheel_keys_and_a_double_click() {
    let mut rig = Rig::new();
    rig.drag("Mix", vec2(0.0, 110.0), Modifiers::NONE);
    assert_eq!(rig.text(Param::Mix), "50.0 %");
    rig.drag("Mix", vec2(0.0, 110.0), Modifiers::SHIFT);
    assert_eq!(rig.text(Param::Mix), "45.0 %");

    rig.send(Event::PointerMoved(rig.place("Mix")));
    let (unit, phase, source) =
        (egui::MouseWheelUnit::Line, egui::TouchPhase::Move, egui::MouseWheelSource::Unknown);
    rig.send(Event::MouseWheel {
        unit,
        delta: vec2(0.0, 2.0),
        phase,
        source,
        modifiers: Modifiers::NONE,
    });
    assert_eq!(rig.text(Param::Mix), "49.0 %");
    rig.ui.run_steps(60);
    rig.ui.get_by_label(Param::Mix.help());

    rig.ui.get_by_label("Mix").focus();
    rig.ui.run_steps(2);
    rig.key(Key::ArrowDown);
    assert_eq!(rig.text(Param::Mix), "47.0 %");
    rig.key(Key::Tab);
    assert!(rig.ui.get_by_label("Wet Gain").is_focused());

    (0..2).for_each(|_| rig.click("Mix"));
    assert_eq!(rig.text(Param::Mix), "100 %");
}

#[test]
fn a_click_and_a_drag_that_both_come_between_two_frames_are_not_lost() {
    use baseview::MouseEvent::{ButtonPressed, ButtonReleased, CursorMoved};

    let (mut rig, mut input) = (Rig::new(), Input::new());
    let (button, modifiers) = (baseview::MouseButton::Left, keyboard_types::Modifiers::empty());
    let to = |at: Pos2| CursorMoved { position: (at.x, at.y).into(), modifiers };
    for (label, by) in [("Bypass", vec2(0.0, 0.0)), ("Mix", vec2(0.0, 110.0))] {
        let from = rig.place(label);
        for event in [
            to(from),
            ButtonPressed { button, modifiers },
            to(from + by),
            ButtonReleased { button, modifiers },
        ] {
            input.mouse(&event, 1.0);
        }
    }
    while input.is_waiting() {
        rig.ui.input_mut().events = input.take().events;
        rig.ui.step();
    }
    assert_eq!([Param::Bypass, Param::Mix].map(|param| rig.text(param)), ["On", "50.0 %"]);
}

#[test]
fn a_value_can_be_typed_and_escape_or_nonsense_changes_nothing() {
    let mut rig = Rig::new();
    for (typed, key) in [("1,2k", Key::Enter), ("300", Key::Escape), ("loud", Key::Enter)] {
        rig.click("Low Cut value");
        rig.send(Event::Text(typed.into()));
        rig.key(key);
        assert_eq!(rig.text(Param::LowCut), "1.20 kHz", "{typed}");
    }
    rig.assert_one_gesture(Param::LowCut);
}

#[test]
fn closing_in_the_middle_of_a_drag_ends_the_gesture() {
    let mut rig = Rig::new();
    let at = rig.place("Size");
    rig.press(at, true, Modifiers::NONE);
    rig.send(Event::PointerMoved(at + vec2(0.0, 30.0)));
    let host = rig.host.clone();
    drop(rig);
    assert_eq!(host.take_edits().last(), Some(&(Param::Size, Edit::End)));
}

#[test]
fn the_handles_on_the_pictures_move_their_parameters() {
    let mut rig = Rig::new();
    rig.load_hall();
    let second = (rig.place("Length handle").x - rig.place("Start handle").x) / 3.0;
    for (param, seconds, wanted) in
        [(Param::Length, -1.5, 50.0), (Param::Start, 0.3, 300.0), (Param::Attack, 0.5, 500.0)]
    {
        rig.drag(&format!("{} handle", param.name()), vec2(seconds * second, 0.0), Modifiers::NONE);
        rig.assert_one_gesture(param);
        assert!((rig.host.controls.get(param) / wanted - 1.0).abs() < 0.01, "{}", rig.text(param));
    }
    rig.drag("Mid Gain handle", vec2(-30.0, -20.0), Modifiers::NONE);
    let [gain, hz] = [Param::MidGain, Param::MidFreq].map(|param| rig.host.controls.get(param));
    assert!(gain > 3.0 && hz < 700.0);
    rig.wait(|rig| rig.ui.state().plots.filters_db.iter().any(|db| (db - gain).abs() < 0.05));
}

#[test]
fn it_asks_for_no_repaint_until_the_host_moves_something() {
    let mut rig = Rig::new();
    rig.load_hall();
    rig.ui.run();
    std::thread::sleep(Duration::from_millis(100));
    assert!(!rig.ui.state_mut().poll() && !rig.ui.ctx.has_requested_repaint());
    rig.host.set(Param::Decay, 1.0 / 3.0);
    assert!(rig.ui.state_mut().poll());
    rig.wait(|rig| {
        rig.ui
            .state()
            .plots
            .shaped
            .as_ref()
            .unwrap()
            .reverberation_seconds
            .is_some_and(|s| (s - 1.0).abs() < 0.1)
    });
    let position = rig.ui.get_by_label("Decay").accesskit_node().numeric_value().unwrap();
    assert!((position - 1.0 / 3.0).abs() < 1e-6 && rig.host.take_edits().is_empty());
}

#[test]
fn the_meters_show_peaks_and_hold_the_clip_light_until_it_is_clicked() {
    let mut rig = Rig::new();
    let mut effect =
        Effect::with_controls(rig.host.controls.clone(), Setup::new(48e3, 2, 2)).unwrap();
    effect.controls().set(Param::Output, 12.0);
    effect.process(&mut [&mut [0.5; 64], &mut [0.05; 64]]);
    rig.ui.state_mut().poll();
    let (levels_db, clipped) = rig.ui.state().meters.shown();
    assert_eq!((levels_db.map(f32::round), clipped), ([-6.0, -26.0, 6.0, -14.0], [false, true]));
    rig.click("Out meter");
    assert_eq!(rig.ui.state().meters.shown().1, [false; 2]);

    drop(rig);
    effect.process(&mut [&mut [0.5; 64], &mut [0.5; 64]]);
    assert_eq!(effect.controls().meters().take(), [0.0; 4], "they run with the window closed");
}

#[test]
fn a_use_sets_what_suits_it() {
    let mut rig = Rig::new();
    rig.host.set(Param::Reverse, 1.0);
    for (kind, wanted) in [
        ("Reverb", ["30.0 %", "On", "80.0 Hz", "Off"]),
        ("Correction", ["100 %", "Off", "Off", "Off"]),
        ("Cabinet", ["100 %", "On", "Off", "Off"]),
    ] {
        rig.click(kind);
        assert_eq!(
            [Param::Mix, Param::Normalize, Param::LowCut, Param::Reverse].map(|p| rig.text(p)),
            wanted
        );
    }
}

#[test]
fn use_as_during_playback_neither_bursts_nor_dips() {
    let mut rig = Rig::new();
    rig.drop_on(Slot::A, &rig.wav("ten.wav", &[10.0]));
    rig.wait_until_playing(Slot::A, "ten.wav");
    for (param, value) in [(Param::Normalize, 0.0), (Param::WetGain, -20.0)] {
        rig.host.set(param, param.spec().scale.position(value));
    }
    let mut effect =
        Effect::with_controls(rig.host.controls.clone(), Setup::new(48e3, 1, 1)).unwrap();
    let mut play = || {
        let mut block = [1.0; 240];
        effect.process(&mut [&mut block]);
        assert!(block.iter().all(|level| (0.5..1.12).contains(level)), "{block:?}");
        std::thread::sleep(Duration::from_millis(1));
    };
    (0..50).for_each(|_| play());
    rig.click("Cabinet");
    assert_eq!(rig.text(Param::Normalize), "On");
    (0..300).for_each(|_| play());
}
