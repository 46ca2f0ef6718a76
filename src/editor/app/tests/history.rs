use super::*;

fn go(rig: &mut Rig, label: &str) {
    rig.host.take_change();
    rig.click(label);
    rig.wait(|rig| rig.host.take_change());
}

fn sound(rig: &Rig) -> String {
    let playing = rig.playing(Slot::A).unwrap_or("none".into());
    format!("{playing}, {}, {}", rig.text(Param::Mix), rig.text(Param::Size))
}

#[test]
fn undo_and_redo_cover_loading_clearing_uses_and_drags_and_leave_automation_alone() {
    let (mut rig, mut sounds) = (Rig::new(), Vec::new());
    let file = rig.wav("one.wav", &[0.5]);
    for step in 0..4 {
        sounds.push(sound(&rig));
        match step {
            0 => {
                rig.drop_on(Slot::A, &file);
                rig.wait_until_playing(Slot::A, "one.wav");
            }
            1 => rig.drag("Size", vec2(0.0, -110.0), Modifiers::NONE),
            2 => rig.click("Reverb"),
            _ => go(&mut rig, "Clear A"),
        }
    }
    sounds.push(sound(&rig));
    assert_eq!(
        sounds[2..],
        ["one.wav, 100 %, 200 %", "one.wav, 30.0 %, 100 %", "none, 30.0 %, 100 %"]
    );
    std::fs::remove_file(file).unwrap();
    rig.host.set(Param::Width, 0.0);
    for (label, wanted) in
        (0..4).rev().map(|step| ("Undo", step)).chain((1..5).map(|step| ("Redo", step)))
    {
        go(&mut rig, label);
        assert_eq!((&sound(&rig), rig.text(Param::Width).as_str()), (&sounds[wanted], "0.0 %"));
    }
    go(&mut rig, "Undo");
    rig.click("Align");
    assert!(!lock(&rig.host.history).outline().can_redo);
}

#[test]
fn compare_flips_between_two_whole_settings_each_with_its_own_steps() {
    let mut rig = Rig::new();
    rig.load_hall();
    go(&mut rig, "Compare: 1");
    assert_eq!(sound(&rig), "Hall (synthetic), 100 %, 100 %");
    go(&mut rig, "Next preset");
    for (label, wanted) in [
        ("Compare: 2", "Hall (synthetic), 100 %, 100 %"),
        ("Undo", "none, 100 %, 100 %"),
        ("Compare: 1", "Plate (synthetic), 28.0 %, 100 %"),
    ] {
        go(&mut rig, label);
        assert_eq!(sound(&rig), wanted);
    }
    rig.ui.get_by_label("Vocal Plate");
}

#[test]
fn the_list_has_the_factory_sounds_and_then_the_users_own() {
    let name = |_, offered: &Path| Some(offered.with_file_name("Mine.afterring"));
    let mut rig = Rig::with(Rc::new(TempDir::new().unwrap()), name);
    rig.click("Presets");
    go(&mut rig, "Drum Room");
    rig.drag("Mix", vec2(0.0, -220.0), Modifiers::NONE);
    rig.wait_for_text("Drum Room *");
    rig.click("Save preset");
    rig.wait_for_text("Saved Mine");
    std::fs::write(rig.folder.path().join(".config/presets/Broken.afterring"), "?").unwrap();
    go(&mut rig, "Next preset");
    rig.ui.get_by_label("Vocal Plate");
    go(&mut rig, "Previous preset");
    assert_eq!(sound(&rig), "Room (synthetic), 100 %, 115 %");
    rig.click("Previous preset");
    rig.wait_for_text("Broken.afterring: it is not");
    go(&mut rig, "Previous preset");
    rig.click("Stack in a Room");
    rig.wait_for_text("Mine");
}

#[test]
fn the_lock_keeps_mix_through_presets_and_use_as() {
    let mut rig = Rig::new();
    go(&mut rig, "Mix lock");
    go(&mut rig, "Next preset");
    assert_eq!(sound(&rig), "Plate (synthetic), 100 %, 100 %");
    rig.click("Reverb");
    assert_eq!([Param::Mix, Param::PreDelay].map(|param| rig.text(param)), ["100 %", "10.0 ms"]);
    go(&mut rig, "Mix lock");
    rig.click("Reverb");
    assert_eq!(rig.text(Param::Mix), "30.0 %");
}
