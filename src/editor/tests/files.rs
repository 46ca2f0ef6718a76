use super::*;

#[test]
fn an_empty_instance_offers_the_built_ins_in_one_click() {
    let mut bench = Bench::new();
    bench.ui.get_by_label_contains("Drop an impulse response");
    bench.click("Plate");
    bench.wait_until_playing(Slot::A, "Plate (synthetic)");
    bench.wait_for_text("2.80 s  ·  48 kHz  ·  Stereo");
    bench.click("Next file in A");
    bench.wait_until_playing(Slot::A, "Spring (synthetic)");
}

#[test]
fn dropping_swapping_and_clearing_each_mark_the_project() {
    let mut bench = Bench::new();
    bench.wav("room R.wav", &[0.5; 480]);
    bench.drop_on(Slot::B, &bench.wav("room L.wav", &[0.5; 480]));
    bench.wait_for_text("10 ms  ·  48 kHz  ·  Stereo  ·  2 files joined");
    assert!(bench.host.take_change() && bench.host.take_edits().is_empty());
    bench.click("Swap");
    bench.wait(|bench| {
        bench.playing(Slot::A).is_some()
            && bench.playing(Slot::B).is_none()
            && bench.host.take_change()
    });
    bench.click("Unjoin");
    bench.wait_for_text("Mono");
    bench.host.take_change();
    bench.click("Clear A");
    bench.wait(|bench| bench.playing(Slot::A).is_none() && bench.host.take_change());
    assert_eq!(bench.text(Param::Align), "On");
}

#[test]
fn an_error_shows_in_place_while_the_old_response_plays_on() {
    let mut bench = Bench::new();
    bench.load_hall();
    let page = bench.folder.path().join("page.wav");
    std::fs::write(&page, "<html>").unwrap();
    bench.drop_on(Slot::A, &page);
    bench.wait_for_text("page.wav: it is a web page");
    assert!(bench.playing(Slot::A).unwrap().starts_with("Hall") && !bench.host.take_change());

    // Stepping goes on from the file that failed.
    bench.wav("quad.wav", &[0.5]);
    bench.key(Key::ArrowRight);
    bench.wait_until_playing(Slot::A, "quad.wav");
}

#[test]
fn the_hosts_problem_is_shown() {
    let mut bench = Bench::new();
    *lock(&bench.host.problem) = Some("it is from a newer Afterring".into());
    bench.wait_for_text("it is from a newer Afterring");
}

#[test]
fn raw_data_asks_for_its_type_and_rate() {
    let mut bench = Bench::new();
    let path = bench.folder.path().join("filter.pcm");
    std::fs::write(&path, [0.5f32, -0.25].map(f32::to_le_bytes).concat()).unwrap();
    bench.drop_on(Slot::A, &path);
    bench.wait_for_text("If it is raw samples");
    bench.click("Load");
    bench.wait_until_playing(Slot::A, "filter.pcm");
    assert_eq!(*bench.host.controls.response(Slot::A).unwrap().channels[0], [0.5, -0.25]);
}

#[test]
fn a_long_load_shows_progress() {
    let mut bench = Bench::new();
    bench.ui.state_mut().statuses[0].load("vast.flac".into(), Some(0.4));
    bench.wait_for_text("Loading vast.flac");
    let mut shares = Vec::new();
    crate::ir::response::File::open_as("builtin:hall".as_ref(), None, true, &mut |share| {
        shares.push(share.unwrap())
    })
    .unwrap();
    assert!(shares.is_sorted() && shares.len() > 10 && shares[shares.len() - 1] == 1.0);
}

#[test]
fn arrow_keys_step_through_a_thousand_cabinets_in_natural_order() {
    let mut bench = Bench::new();
    let files: Vec<_> = (1..=1000)
        .map(|n| bench.wav(&format!("{} {n}.wav", ["Cab", "cab"][n % 2]), &[0.5]))
        .collect();
    std::fs::write(bench.folder.path().join("cab 9 manual.pdf"), "").unwrap();
    bench.drop_on(Slot::B, &files[8]);
    bench.wait_until_playing(Slot::B, "cab 9.wav");
    bench.key(Key::ArrowDown);
    bench.wait_until_playing(Slot::B, "Cab 10.wav");
    (0..110).for_each(|_| bench.ui.key_press(Key::ArrowLeft));
    bench.wait_until_playing(Slot::B, "Cab 900.wav");
    assert!(
        matches!(bench.ui.state().statuses[0], Status::Ready) && bench.playing(Slot::A).is_none()
    );
}

#[test]
fn with_no_dialog_the_browser_opens_in_the_folder_that_any_instance_used_last() {
    let mut first = Bench::new();
    std::fs::create_dir(first.folder.path().join("more")).unwrap();
    ["more/b.wav", "more/c.wav"].into_iter().for_each(|name| _ = first.wav(name, &[0.5]));
    first.drop_on(Slot::A, &first.wav("a.wav", &[0.5]));
    first.wait(|bench| bench.host.take_change());

    let mut bench = Bench::with(first.folder.clone(), |_, _| None);
    bench.click("Open…");
    bench.wait_for_text("a.wav");
    bench.click("more");
    bench.wait_for_text("b.wav");
    bench.click("b.wav");
    bench.wait_until_playing(Slot::A, "b.wav");
    bench.key(Key::ArrowDown);
    bench.wait_until_playing(Slot::A, "c.wav");
    bench.click("Done");
    assert!(bench.ui.state().browser.is_none());
}

#[test]
fn a_preset_is_one_file_that_holds_its_responses() {
    let mut first = Bench::new();
    let file = first.wav("mine.wav", &[0.5, 0.25]);
    first.drop_on(Slot::B, &file);
    first.wait_until_playing(Slot::B, "mine.wav");
    first.click("Reverb");
    first.click("Save preset");
    first.wait(|bench| {
        bench.ui.query_by_label("Save").is_some_and(|save| !save.accesskit_node().is_disabled())
    });
    first.click("Save");
    first.wait_for_text("Saved Untitled.afterring");
    std::fs::remove_file(file).unwrap();

    let mut bench = Bench::with(first.folder.clone(), |_, offered| {
        Some(offered.with_file_name("Untitled.afterring"))
    });
    bench.click("Open preset");
    bench.wait(|bench| bench.text(Param::Mix) == "30.0 %");
    assert_eq!(bench.host.controls.response(Slot::B), first.host.controls.response(Slot::B));
    assert_eq!(bench.host.controls.settings(), first.host.controls.settings());
}

#[test]
fn an_export_is_48_khz_24_bits_mono_and_unclipped_unless_asked_otherwise() {
    let mut bench = Bench::with(Rc::new(TempDir::new().unwrap()), |_, offered| {
        Some(offered.with_file_name("cab"))
    });
    bench.drop_on(Slot::A, &bench.wav("loud.wav", &[4.0, -2.0, 0.0]));
    bench.wait_until_playing(Slot::A, "loud.wav");
    bench.click("Correction");
    ["Export WAV", "Export…"].into_iter().for_each(|label| bench.click(label));
    bench.wait_for_text("Saved cab.wav, lowered by 12.1 dB");
    let path = bench.folder.path().join("cab.wav");
    let (rate, audio) = read_wav(&path);
    assert_eq!(
        (rate, audio.len(), std::fs::metadata(&path).unwrap().len()),
        (48_000, 1, 44 + 9 + 1)
    );
    assert!(
        (0.98..1.0).contains(&peak(&audio[0])) && (audio[0][1] / audio[0][0] + 0.5).abs() < 1e-6
    );

    bench.click("Cabinet");
    bench.host.set(Param::LowCut, 0.5);
    let export = Export { rate: 44_100, mono: false, frames: Some(1024), ..Export::default() };
    bench
        .ui
        .state()
        .loader
        .ask(Request::Use(Purpose::Export(export), path.with_file_name("other")));
    bench.wait_for_text("Saved other.wav");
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
    let mut bench = Bench::with(folder, move |_, offered| {
        offer.send(offered.to_owned()).unwrap();
        answers.recv().ok()
    });
    bench.ui.state().loader.ask(Request::Use(Purpose::SavePreset, taken.with_extension("")));
    bench.wait_for_text("Hall.afterring: it is there already");

    bench.click("Save preset");
    answer.send(taken.with_extension("")).unwrap();
    assert_eq!(offers.iter().nth(1).unwrap(), taken, "the dialog comes back with the whole name");
    assert_eq!(std::fs::read(&taken).unwrap(), b"earlier");
    answer.send(taken.clone()).unwrap();
    bench.wait_for_text("Saved Hall.afterring");
    assert!(crate::plugin::state::read_preset(&taken).is_ok());
}

#[test]
fn a_dialogs_answer_is_served_after_the_window_has_closed() {
    let mut first = Bench::new();
    first.load_hall();
    first.click("Reverb");
    let (preset, missing) =
        ["hall.afterring", "gone.afterring"].map(|name| first.folder.path().join(name)).into();
    first.ui.state().loader.ask(Request::Use(Purpose::SavePreset, PathBuf::clone(&preset)));
    first.wait_for_text("Saved hall.afterring");

    let answer_late = |path: PathBuf| {
        let (answer, answers) = unbounded();
        let mut bench = Bench::with(first.folder.clone(), move |_, _| answers.recv().ok());
        bench.click("Open preset");
        let host = bench.host.clone();
        drop(bench);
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
    let mut bench = Bench::new();
    bench.host.set(Param::Normalize, 0.0);
    bench.drop_on(Slot::A, &bench.wav("ten.wav", &[10.0]));
    bench.wait_until_playing(Slot::A, "ten.wav");
    assert_eq!(bench.text(Param::Normalize), "Off");
    bench.drop_on(Slot::A, &bench.wav("loud.wav", &[100.0]));
    bench.wait_for_text("loud.wav amplifies by up to 40 dB, so Normalize was turned on");
    bench.assert_one_gesture(Param::Normalize);
    bench.click("Normalize");
    bench.wait_for_text("since Normalize is off");
}

#[test]
fn text_with_no_rate_is_given_one_on_its_card() {
    let mut bench = Bench::new();
    let path = bench.folder.path().join("fir.txt");
    std::fs::write(&path, "1\n0.5\n").unwrap();
    bench.drop_on(Slot::A, &path);
    bench.wait_until_playing(Slot::A, "fir.txt");
    for (choice, rate) in [("96 kHz", Some(96_000)), ("The host's", None)] {
        bench.host.take_change();
        bench.click("Rate");
        bench.click(choice);
        bench.wait(|bench| bench.host.take_change());
        assert_eq!(bench.host.controls.response(Slot::A).unwrap().rate(), rate);
    }
}
