use super::*;

#[test]
fn an_empty_instance_offers_the_built_ins_in_one_click() {
    let mut rig = Rig::new();
    rig.ui.get_by_label_contains("Drop an impulse response");
    rig.click("Plate");
    rig.wait_until_playing(Slot::A, "Plate (synthetic)");
    rig.wait_for_text("2.80 s  ·  48 kHz  ·  Stereo");
    rig.click("Next file in A");
    rig.wait_until_playing(Slot::A, "Spring (synthetic)");
}

#[test]
fn dropping_swapping_and_clearing_each_mark_the_project() {
    let mut rig = Rig::new();
    rig.wav("room R.wav", &[0.5; 480]);
    rig.drop_on(Slot::B, &rig.wav("room L.wav", &[0.5; 480]));
    rig.wait_for_text("10 ms  ·  48 kHz  ·  Stereo  ·  2 files joined");
    assert!(rig.host.take_change() && rig.host.take_edits().is_empty());
    rig.click("Swap");
    rig.wait(|rig| {
        rig.playing(Slot::A).is_some() && rig.playing(Slot::B).is_none() && rig.host.take_change()
    });
    rig.click("Unjoin");
    rig.wait_for_text("Mono");
    rig.host.take_change();
    rig.click("Clear A");
    rig.wait(|rig| rig.playing(Slot::A).is_none() && rig.host.take_change());
    assert_eq!(rig.text(Param::Align), "On");
}

#[test]
fn an_error_shows_in_place_while_the_old_response_plays_on() {
    let mut rig = Rig::new();
    rig.load_hall();
    let page = rig.folder.path().join("page.wav");
    std::fs::write(&page, "<html>").unwrap();
    rig.drop_on(Slot::A, &page);
    rig.wait_for_text("page.wav: it is a web page");
    assert!(rig.playing(Slot::A).unwrap().starts_with("Hall") && !rig.host.take_change());

    // Stepping goes on from the file that failed.
    rig.wav("quad.wav", &[0.5]);
    rig.key(Key::ArrowRight);
    rig.wait_until_playing(Slot::A, "quad.wav");
}

#[test]
fn a_response_that_cannot_be_built_says_so_on_its_card_until_it_is_gone() {
    let mut rig = Rig::new();
    let _effect = Effect::with_controls(rig.host.controls.clone(), Setup::new(96e3, 2, 2)).unwrap();
    rig.host.controls.set_response(Slot::B, Some(crate::effect::unplayable_at_96_khz()));
    rig.wait_for_text("eq.txt: it cannot be played at 96000 Hz");
    rig.click("Clear B");
    rig.wait_for_text("Drop a second one to blend");
}

#[test]
fn the_hosts_problem_is_shown() {
    let mut rig = Rig::new();
    *lock(&rig.host.problem) = Some("it is from a newer Afterring".into());
    rig.wait_for_text("it is from a newer Afterring");
}

#[test]
fn raw_data_asks_for_its_type_and_rate() {
    let mut rig = Rig::new();
    let path = rig.folder.path().join("filter.pcm");
    std::fs::write(&path, [0.5f32, -0.25].map(f32::to_le_bytes).concat()).unwrap();
    rig.drop_on(Slot::A, &path);
    rig.wait_for_text("If it is raw samples");
    rig.click("Load");
    rig.wait_until_playing(Slot::A, "filter.pcm");
    assert_eq!(*rig.host.controls.response(Slot::A).unwrap().taps()[0], [0.5, -0.25]);
}

#[test]
fn a_long_load_shows_progress() {
    let mut rig = Rig::new();
    rig.ui.state_mut().statuses[0].load("vast.flac".into(), Some(0.4));
    rig.wait_for_text("Loading vast.flac");
    let mut shares = Vec::new();
    crate::ir::load::file::File::open_as("builtin:hall".as_ref(), None, true, &mut |share| {
        shares.push(share.unwrap())
    })
    .unwrap();
    assert!(shares.is_sorted() && shares.len() > 10 && shares[shares.len() - 1] == 1.0);
}

#[test]
fn arrow_keys_step_through_a_thousand_cabinets_in_natural_order() {
    let mut rig = Rig::new();
    let files: Vec<_> = (1..=1000)
        .map(|n| rig.wav(&format!("{} {n}.wav", ["Cab", "cab"][n % 2]), &[0.5]))
        .collect();
    std::fs::write(rig.folder.path().join("cab 9 manual.pdf"), "").unwrap();
    rig.drop_on(Slot::B, &files[8]);
    rig.wait_until_playing(Slot::B, "cab 9.wav");
    rig.key(Key::ArrowDown);
    rig.wait_until_playing(Slot::B, "Cab 10.wav");
    (0..110).for_each(|_| rig.ui.key_press(Key::ArrowLeft));
    rig.wait_until_playing(Slot::B, "Cab 900.wav");
    assert!(matches!(rig.ui.state().statuses[0], Status::Ready) && rig.playing(Slot::A).is_none());
}

#[test]
fn with_no_dialog_the_browser_opens_in_the_folder_that_any_instance_used_last() {
    let mut first = Rig::new();
    std::fs::create_dir(first.folder.path().join("more")).unwrap();
    ["more/b.wav", "more/c.wav"].into_iter().for_each(|name| _ = first.wav(name, &[0.5]));
    first.drop_on(Slot::A, &first.wav("a.wav", &[0.5]));
    first.wait(|rig| rig.host.take_change());

    let mut rig = Rig::with(first.folder.clone(), |_, _| None);
    rig.click("Open…");
    rig.wait_for_text("a.wav");
    rig.click("more");
    rig.wait_for_text("b.wav");
    rig.click("b.wav");
    rig.wait_until_playing(Slot::A, "b.wav");
    rig.key(Key::ArrowDown);
    rig.wait_until_playing(Slot::A, "c.wav");
    rig.click("Done");
    assert!(rig.ui.state().browser.is_none());
}

#[test]
fn a_preset_is_one_file_that_holds_its_responses() {
    let mut first = Rig::new();
    let file = first.wav("mine.wav", &[0.5, 0.25]);
    first.drop_on(Slot::B, &file);
    first.wait_until_playing(Slot::B, "mine.wav");
    first.click("Reverb");
    first.click("Save preset");
    first.wait(|rig| {
        rig.ui.query_by_label("Save").is_some_and(|save| !save.accesskit_node().is_disabled())
    });
    first.click("Save");
    first.wait_for_text("Saved Untitled.afterring");
    std::fs::remove_file(file).unwrap();

    let mut rig = Rig::with(first.folder.clone(), |_, offered| {
        Some(offered.with_file_name("Untitled.afterring"))
    });
    rig.click("Open preset");
    rig.wait(|rig| rig.text(Param::Mix) == "30.0 %");
    assert_eq!(rig.host.controls.response(Slot::B), first.host.controls.response(Slot::B));
    assert_eq!(rig.host.controls.settings(), first.host.controls.settings());
}

#[test]
fn an_export_is_48_khz_24_bits_mono_and_unclipped_unless_asked_otherwise() {
    let mut rig = Rig::with(Rc::new(TempDir::new().unwrap()), |_, offered| {
        Some(offered.with_file_name("cab"))
    });
    rig.drop_on(Slot::A, &rig.wav("loud.wav", &[4.0, -2.0, 0.0]));
    rig.wait_until_playing(Slot::A, "loud.wav");
    ["Correction", "Headroom"].into_iter().for_each(|label| rig.click(label));
    ["Export WAV", "Export…"].into_iter().for_each(|label| rig.click(label));
    rig.wait_for_text("Saved cab.wav, lowered by 12.1 dB");
    let path = rig.folder.path().join("cab.wav");
    let (rate, audio) = read_wav(&path);
    assert_eq!(
        (rate, audio.len(), std::fs::metadata(&path).unwrap().len()),
        (48_000, 1, 44 + 9 + 1)
    );
    assert!(
        (0.98..1.0).contains(&peak(&audio[0])) && (audio[0][1] / audio[0][0] + 0.5).abs() < 1e-6
    );

    rig.click("Cabinet");
    rig.host.set(Param::LowCut, 0.5);
    let export = Export { rate: 44_100, bus: Bus::STEREO, frames: Some(1024), ..Export::default() };
    rig.ui.state().loader.ask(Request::Use(Purpose::Export(export), path.with_file_name("other")));
    rig.wait_for_text("Saved other.wav");
    let (rate, audio) = read_wav(&path.with_file_name("other.wav"));
    assert_eq!((rate, audio.len(), audio[0].len()), (44_100, 2, 1024));
    assert!(gain_db(&audio[0], 60.0, 44.1e3) < gain_db(&audio[0], 2e3, 44.1e3) - 35.0);
}

#[test]
fn no_file_is_replaced_unasked_when_its_extension_is_added() {
    let folder = Rc::new(TempDir::new().unwrap());
    let taken = folder.path().join("Hall.afterring");
    std::fs::write(&taken, "earlier").unwrap();
    let ((offer, offers), (answer, answers)) = (unbounded(), unbounded());
    let mut rig = Rig::with(folder, move |_, offered| {
        offer.send(offered.to_owned()).unwrap();
        answers.recv().ok()
    });
    rig.ui.state().loader.ask(Request::Use(Purpose::SavePreset, taken.with_extension("")));
    rig.wait_for_text("Hall.afterring: it is there already");

    rig.click("Save preset");
    answer.send(taken.with_extension("")).unwrap();
    assert_eq!(offers.iter().nth(1).unwrap(), taken, "the dialog comes back with the whole name");
    assert_eq!(std::fs::read(&taken).unwrap(), b"earlier");
    answer.send(taken.clone()).unwrap();
    rig.wait_for_text("Saved Hall.afterring");
    assert!(crate::state::preset::read(&taken).is_ok());
}

#[test]
fn a_dialogs_answer_is_served_after_the_window_has_closed() {
    let mut first = Rig::new();
    first.load_hall();
    first.click("Reverb");
    let (preset, missing) =
        ["hall.afterring", "gone.afterring"].map(|name| first.folder.path().join(name)).into();
    first.ui.state().loader.ask(Request::Use(Purpose::SavePreset, PathBuf::clone(&preset)));
    first.wait_for_text("Saved hall.afterring");

    let answer_late = |path: PathBuf| {
        let (answer, answers) = unbounded();
        let mut rig = Rig::with(first.folder.clone(), move |_, _| answers.recv().ok());
        rig.click("Open preset");
        let host = rig.host.clone();
        drop(rig);
        answer.send(path).unwrap();
        // The loader's threads hold the host until they have ended.
        assert!((0..4000).any(|_| {
            std::thread::sleep(Duration::from_millis(5));
            Arc::strong_count(&host) == 1
        }));
        host
    };
    let host = answer_late(preset);
    assert!(host.controls.response(Slot::A).is_some() && host.take_change());
    assert_eq!(host.position(Param::Mix), 0.3);
    assert!(answer_late(missing).poll().unwrap().starts_with("gone.afterring: "));
}

#[test]
fn a_very_loud_file_turns_normalize_on_and_says_so() {
    let mut rig = Rig::new();
    rig.host.set(Param::Normalize, 0.0);
    rig.drop_on(Slot::A, &rig.wav("ten.wav", &[10.0]));
    rig.wait_until_playing(Slot::A, "ten.wav");
    assert_eq!(rig.text(Param::Normalize), "Off");
    rig.drop_on(Slot::A, &rig.wav("loud.wav", &[100.0]));
    rig.wait_for_text("loud.wav amplifies by up to 40 dB, so Normalize was turned on");
    rig.assert_one_gesture(Param::Normalize);
    rig.click("Normalize");
    rig.wait_for_text("since Normalize is off");
}

#[test]
fn text_with_no_rate_is_given_one_on_its_card() {
    let mut rig = Rig::new();
    let path = rig.folder.path().join("fir.txt");
    std::fs::write(&path, "1\n0.5\n").unwrap();
    rig.drop_on(Slot::A, &path);
    rig.wait_until_playing(Slot::A, "fir.txt");
    for (choice, rate) in [("96 kHz", Some(96_000)), ("The host's", None)] {
        rig.host.take_change();
        rig.click("Rate");
        rig.click(choice);
        rig.wait(|rig| rig.host.take_change());
        assert_eq!(rig.host.controls.response(Slot::A).unwrap().rate(), rate);
    }
}

#[test]
fn a_correction_is_suggested_and_reports_latency_only_if_its_peak_is_late() {
    let mut rig = Rig::new();
    let path = rig.folder.path().join("eq.txt");
    for (text, is_late) in [("Preamp: -3 dB", "Off"), ("Delay: 50 ms", "On")] {
        rig.click("Reverb");
        std::fs::write(&path, text).unwrap();
        rig.drop_on(Slot::A, &path);
        rig.wait(|rig| rig.host.take_change());
        rig.wait_for_text("Equaliser");
        rig.click("Use as Correction");
        let texts = [Param::Mix, Param::Normalize, Param::Headroom, Param::ReportLatency]
            .map(|param| rig.text(param));
        assert_eq!(texts, ["100 %", "Off", "On", is_late]);
        assert!(rig.ui.state().notice.is_none());
    }
}

#[test]
fn a_set_up_for_several_devices_offers_them_on_its_card_before_and_after_the_choice() {
    let mut rig = Rig::new();
    let path = rig.folder.path().join("config.txt");
    std::fs::write(&path, "Device: Headphones\nPreamp: -20 dB\nDevice: Speakers\nPreamp: -40 dB")
        .unwrap();
    rig.drop_on(Slot::A, &path);
    for (button, device, gain) in
        [("Choose a device", "Speakers", 0.01), ("Device", "Headphones", 0.1)]
    {
        rig.wait(|rig| rig.ui.query_by_label(button).is_some());
        [button, device].into_iter().for_each(|label| rig.click(label));
        rig.wait(|rig| {
            rig.host.controls.response(Slot::A).is_some_and(|own| own.taps()[0][..] == [gain])
        });
    }
}
