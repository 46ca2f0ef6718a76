//! Files that are easy to take for something else.

use serde_json::Value;

use super::*;

/// The level of each output's first tap, for an impulse on its own input.
fn gains(path: impl AsRef<std::path::Path>, rate: f64) -> [f32; 2] {
    let got = matrix(&load(path), rate, 2, 1);
    [0, 1].map(|side| (got[side][side][0] * 1e4).round() / 1e4)
}

fn folder_of(names: &[&str]) -> Folder {
    let folder = Folder::new();
    names.iter().for_each(|name| std::fs::create_dir_all(folder.path(name)).unwrap());
    folder
}

#[test]
fn the_collected_set_ups_play_as_their_own_tools_play_them() {
    let Some(list) = real("../faults/setups/expected.json") else { return };
    let cases: Vec<Value> = serde_json::from_slice(&std::fs::read(&list).unwrap()).unwrap();
    for case in cases {
        let (name, rate) = (case["file"].as_str().unwrap(), case["rate"].as_f64().unwrap());
        let path = list.with_file_name(name);
        if let Some(cause) = case["refused"].as_str() {
            assert!(refusal(path).contains(cause), "{name}");
            continue;
        }
        let width = if name.contains("two-way") { 4 } else { 2 };
        let got = matrix(&load(path), rate, width, 4 * rate as usize);
        for (input, output) in (0..2 * width).map(|path| (path / width, path % width)) {
            let is_own = |path: &&Value| path["input"] == input && path["output"] == output;
            let (taps, context) = (&got[input][output], format!("{name}, {input} to {output}"));
            let Some(wanted) = case["paths"].as_array().unwrap().iter().find(is_own) else {
                assert_below!(peak(taps), 1e-6, "{context}");
                continue;
            };
            let numbers =
                |key: &str| wanted[key].as_array().unwrap().iter().map(|x| x.as_f64().unwrap());
            for (hz, db) in numbers("hz").zip(numbers("db")) {
                assert_below!((gain_db(taps, hz, rate) - db).abs(), 0.1, "{context} at {hz} Hz");
            }
            if let Some(frame) = wanted["peak_frame"].as_u64() {
                assert_eq!(f64::from(taps[frame as usize].abs()), peak(taps), "{context}");
                let sign = f64::from(taps[frame as usize].signum());
                assert!(
                    wanted["peak_sign"].as_f64().is_none_or(|wanted| wanted == sign),
                    "{context}"
                );
            }
        }
    }
}

#[test]
fn a_text_beside_filters_plays_only_if_it_names_one() {
    for (text, wanted) in [
        ("Made for the sofa.\nPreamp: -20 dB", 0.5),
        ("Filter Settings file\nFilter 1: ON PK Fc 50 Hz Gain -9 dB Q 1", 0.5),
        ("Copy: these to your player", 0.5),
        ("Preamp: -20 dB\nConvolution: 48.wav", 0.05),
    ] {
        let folder = Folder::new();
        folder.wav("48.wav", 48_000, &[vec![0.5]]);
        folder.wav("96.wav", 96_000, &[vec![0.25]]);
        folder.file("notes.txt", text);
        assert_eq!(gains(folder.path(""), RATE), [wanted; 2], "{text}");
    }
}

#[test]
fn of_a_convolution_for_each_rate_only_the_nearest_plays() {
    let folder = Folder::new();
    folder.wav("a.wav", 48_000, &[vec![0.5], vec![0.25]]);
    folder.wav("b.wav", 96_000, &[vec![0.125]]);
    let text = folder.file("config.txt", "Channel: R L\nConvolution: a.wav\nConvolution: b.wav");
    assert_eq!((gains(&text, RATE), gains(&text, 96e3)), ([0.5, 0.25], [0.125; 2]));
    let converted = taps_at(44.1e3, &[&load(text)], "");
    assert_below!((gain_db(&converted[0], 1e3, 44.1e3) + 6.02).abs(), 0.05);
}

#[test]
fn a_left_and_a_right_equaliser_are_joined_from_either_and_in_a_folder() {
    for [left, right] in
        [["seat L.txt", "seat R.txt"], ["left.txt", "right.txt"], ["FLX.txt", "FRX.txt"]]
    {
        let folder = Folder::new();
        let paths = [
            folder.file(left, "Preamp: -20 dB"),
            folder.file(right, "Preamp: -40 dB"),
            folder.path(""),
        ];
        assert!(paths.iter().all(|path| gains(path, RATE) == [0.1, 0.01]), "{left}");
        folder.wav("in.wav", 48_000, &[vec![1.0], vec![1.0]]);
        let single = folder
            .command("render in.wav out.wav --set Normalize=Off --single --ir")
            .arg(left)
            .output();
        assert!(single.unwrap().status.success());
        assert_below!(
            worst_db(&folder.read("out.wav"), &[[0.1].to_vec(), [0.1].to_vec()], 0),
            -100.0
        );
    }
}

#[test]
fn a_file_is_found_by_the_longest_end_of_its_path_and_never_stands_for_two() {
    let folder = folder_of(&["left", "right"]);
    let config = "48000 2 2 3\n0 0\n0 0\nC:\\dsp\\left\\fir.wav\n0\n0.0\n0.0\nC:\\dsp\\right\\fir.wav\n0\n1.0\n1.0";
    folder.wav("fir.wav", 48_000, &[vec![1.0]]);
    assert!(refusal(folder.file("room.cfg", config)).contains("only one fir.wav is there"));
    folder.wav("left/fir.wav", 48_000, &[vec![0.5]]);
    folder.wav("right/fir.wav", 48_000, &[vec![0.25]]);
    assert_eq!(gains(folder.path("room.cfg"), RATE), [0.5, 0.25]);
}

#[test]
fn jconvolver_and_mcfx_keep_their_own_rules() {
    let folder = folder_of(&["a", "b"]);
    folder.wav("a/f.wav", 48_000, &[vec![0.5]]);
    folder.wav("b/f.wav", 48_000, &[vec![0.25]]);
    folder.wav("my matrix.wav", 48_000, &[vec![0.5, 0.0], vec![0.0, 0.25]]);
    let read = |side: u8| format!("/impulse/read {side} {side} 1 0 0 0 1 f.wav");
    for text in [
        format!("/convolver/new 2 2 64 9\n/cd a\n{}\n/cd b\n{} for the right", read(1), read(2)),
        format!("/cd a\n{}\n/impulse/dirac 2 2 0.25 0 quieter", read(1)),
        "/convolver/new 2 2 64 9\n/impulse/copy 2 2 1 1\n/impulse/dirac 1 1 0.5 0\n/impulse/dirac 2 2 0.25 0".into(),
        "/impulse/packedmatrix 2 1 0 0 0 my matrix.wav".into(),
    ] {
        assert_eq!(gains(folder.file("room.conf", &text), RATE), [0.5, 0.25], "{text}");
    }
}

#[test]
fn convolver_cuts_each_delay_down_to_whole_frames() {
    let folder = Folder::new();
    folder.wav("a.wav", 48_000, &[vec![1.0]]);
    let config = load(folder.file("room.cfg", "48000 1 1 0\n0.1\n0.1\na.wav\n0\n0.0\n0.0"));
    assert_eq!(samples_of(&config), [impulse(8, 9)]);
}

#[test]
fn samples_with_no_header_have_the_rate_in_their_name() {
    let folder = folder_of(&["96k", "live in 96"]);
    for (name, bytes, rate) in [
        ("fir_44100.txt", &b"0.5\n0.25\n"[..], Some(44_100)),
        ("Cor1L48.dbl", &0.5f64.to_le_bytes(), Some(48_000)),
        ("96k/fir.pcm", &0.5f32.to_le_bytes(), Some(96_000)),
        ("live in 96/fir.txt", b"0.5\n0.25\n", None),
    ] {
        let response = load(folder.file(name, bytes));
        assert_eq!((response.rate(), samples_of(&response)[0][0]), (rate, 0.5), "{name}");
    }
    assert!(folder.run("info fir_44100.txt --ir-rate 96000").0.contains("96000"));
}

#[test]
fn rews_normalised_samples_get_their_true_level() {
    let text = "* Impulse Response data saved by REW\n* IR is normalised\n0.5 // Peak value before normalisation\n* Data start\n1.0\n-0.5\n";
    assert_eq!(samples_of(&load(Folder::new().file("ir.txt", text))), [[0.5, -0.25]]);
}

#[test]
fn seven_channels_that_ring_on_are_a_room_and_are_stored_as_one() {
    let folder = Folder::new();
    let room: Audio = (0..7).map(|seed| decaying_noise(seed, SECOND)).collect();
    assert_below!(
        worst_db(&taps(&[&load(folder.wav("room.wav", 48_000, &room))], ""), &room[..2], 0),
        -110.0
    );
    let mut host = host_with(&folder.state("--ir room.wav --set Normalize=Off"));
    let got = host.start(RATE, 64).play(vec![impulse(0, SECOND); 2], || 64);
    assert_below!(worst_db(&got, &room[..2], 0), -110.0);
}

#[test]
fn impulcifers_head_has_both_ears_of_each_speaker_in_turn() {
    let gain = |channel: usize| if channel / 2 == 3 { 0.0 } else { 0.01 * (channel + 1) as f32 };
    let file = Vec::from_iter((0..16).map(|channel| vec![gain(channel)]));
    let got = matrix(&load(Folder::new().wav("hrir.wav", 48_000, &file)), RATE, 8, 1);
    for (input, ear) in (0..16).map(|channel| (channel / 2, channel % 2)) {
        // The LFE is heard from the centre.
        let speaker = if input == 3 { 2 } else { input };
        assert_below!((got[input][ear][0] - gain(2 * speaker + ear)).abs(), 1e-6, "{input}");
    }
}

#[test]
fn a_library_of_responses_is_refused_as_one_whatever_else_it_holds() {
    let (flat, deep) = (Folder::new(), folder_of(&["a/b/c"]));
    flat.file("empty.wav", "");
    for name in ["hall.wav", "plate.wav", "room.wav"] {
        flat.wav(name, 48_000, &[vec![1.0]]);
        deep.wav(format!("a/b/c/{name}"), 48_000, &[vec![1.0]]);
    }
    assert!(refusal(flat.path("")).contains("it holds 4 responses"));
    assert!(refusal(deep.path("")).contains("choose a response in one of them"));
}
