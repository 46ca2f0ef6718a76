use xtask::crossover;

use super::*;

fn with_crossover() -> Rig {
    let mut rig = Rig::new();
    let config = crossover::write(rig.folder.path(), "two-way", 2000.0);
    rig.drop_on(Slot::A, &config);
    rig.wait_until_playing(Slot::A, "two-way.cfg");
    rig.wait(|rig| rig.ui.state().plots.is_crossover);
    rig
}

fn sound(rig: &Rig) -> (Option<String>, String) {
    (rig.playing(Slot::A), rig.text(Param::Protect))
}

#[test]
fn a_crossover_turns_protect_on_and_has_a_curve_for_each_output() {
    let rig = with_crossover();
    assert_eq!(rig.text(Param::Protect), "On");
    let [woofer, tweeter] = &rig.ui.state().plots.outputs[..] else { panic!("not two curves") };
    assert_eq!((&woofer.outputs[..], &tweeter.outputs[..]), (&[0][..], &[1][..]));
    assert!(woofer.spectrum_db[0].abs() < 0.1 && tweeter.spectrum_db[0] < -60.0);
    assert!(rig.ui.state().notice.as_ref().is_none_or(|notice| !notice.text.contains("channels")));
}

#[test]
fn whatever_would_end_the_protection_asks_first() {
    for way in ["Protect", "Next preset", "Reverb", "Cabinet", "Undo", "another file"] {
        let mut rig = with_crossover();
        let (before, file) = (sound(&rig), rig.wav("one.wav", &[0.5]));
        for answer in ["Keep protection", "End protection"] {
            match way {
                "another file" => rig.drop_on(Slot::A, &file),
                label => rig.click(label),
            }
            rig.wait_for_text("would end the protection");
            assert_eq!(sound(&rig), before, "{way}");
            rig.click(answer);
        }
        rig.wait(|rig| rig.text(Param::Protect) == "Off" || sound(rig).0 != before.0);
    }
}

#[test]
fn compare_asks_before_it_goes_to_a_setting_with_no_protection() {
    let mut rig = Rig::new();
    rig.load_hall();
    rig.click("Compare: 1");
    rig.wait_for_text("Compare: 2");
    let config = crossover::write(rig.folder.path(), "two-way", 2000.0);
    rig.drop_on(Slot::A, &config);
    rig.wait_until_playing(Slot::A, "two-way.cfg");
    rig.click("Compare: 2");
    rig.wait_for_text("would end the protection");
    assert_eq!(sound(&rig), (Some("two-way.cfg".into()), "On".into()));
}

#[test]
fn clearing_the_slot_keeps_protect_on() {
    let mut rig = with_crossover();
    rig.click("Clear A");
    rig.wait(|rig| rig.playing(Slot::A).is_none());
    assert_eq!(rig.text(Param::Protect), "On");
}

#[test]
fn a_project_with_a_crossover_keeps_its_setting_and_is_offered_protect() {
    let mut rig = Rig::new();
    let response =
        crate::ir::Response::load(crossover::write(rig.folder.path(), "two-way", 2000.0));
    rig.host.controls.set_response(Slot::A, Some(Arc::new(response.unwrap())));
    rig.wait_for_text("Turn Protect on");
    assert_eq!(rig.text(Param::Protect), "Off");
    rig.click("Turn Protect on");
    rig.assert_one_gesture(Param::Protect);
    assert_eq!(rig.text(Param::Protect), "On");
}

#[test]
fn use_as_correction_leaves_a_crossovers_volume_down() {
    let mut rig = Rig::new();
    rig.drop_on(Slot::A, &xtask::crossover::write(rig.folder.path(), "xo", 2000.0));
    rig.wait(|rig| rig.value(Param::Protect) == 1.0);
    rig.host.edit(Param::Output, Edit::Set(Param::Output.spec().scale.position(-30.0)));
    rig.click("Correction");
    assert_eq!([Param::Headroom, Param::Output].map(|param| rig.value(param)), [1.0, -30.0]);
}
