//! What projects store: it opens whole, anywhere, for good.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::*;
use crate::writers::{chunk, riff, wav_format};

fn edited(state: &[u8], edit: impl FnOnce(&mut Value)) -> Vec<u8> {
    let mut json = json_of(state);
    edit(&mut json);
    let json = serde_json::to_vec(&json).unwrap();
    [&(json.len() as u64).to_le_bytes()[..], &json].concat()
}

fn json_of(state: &[u8]) -> Value {
    serde_json::from_slice(&state[8..]).unwrap()
}

fn respond(player: &mut xtask::host::Player, frames: usize) -> Audio {
    player.reset();
    player.play(vec![impulse(0, frames); 2], || 64)
}

#[test]
fn it_opens_with_the_files_gone_at_any_rate_before_or_after_activation() {
    let (a, b) = (stereo(decaying_noise, 1, 9000), vec![decaying_noise(5, 3000)]);
    let folder = Folder::new();
    folder.wav("a.wav", 44_100, &a);
    folder.wav("b.wav", 96_000, &b);
    let state =
        folder.state("--ir a.wav --ir-b b.wav --set Blend=30 --set Size=133.3 --set Mix=80");
    drop(folder);
    for rate in [44.1e3, 96e3] {
        let settings = "Normalize=On;Blend=30;Size=133.3;Mix=80";
        let wanted =
            taps_at(rate, &[&response(44_100, a.clone()), &response(96_000, b.clone())], settings);
        for load_first in [true, false] {
            let mut host = if load_first { host_with(&state) } else { host() };
            assert!(!load_first || host.save() == state);
            let mut player = host.start(rate, 64);
            assert!(load_first || host.load(&state));
            let got = player.play(vec![impulse(0, wanted[0].len()); 2], || 64);
            assert_below!(worst_db(&got, &wanted, 0), -110.0);
            assert!(host.save() == state);
        }
    }
}

#[test]
fn a_cleared_response_is_saved_too() {
    let (empty, mut host) = (host().save(), host_with(&state_of(&[vec![0.5]], "")));
    let mut player = host.start(RATE, 64);
    assert!(host.load(&empty) && host.save() == empty);
    assert_eq!(respond(&mut player, 64), vec![impulse(0, 64); 2]);
}

#[test]
fn it_is_lossless_and_at_most_1_4_times_the_audio() {
    let (folder, frames) = (Folder::new(), 60_000);
    for (tag, bits) in
        [(1, 8), (6, 8), (7, 8), (1, 12), (1, 16), (1, 20), (1, 24), (1, 32), (3, 32)]
    {
        let width = usize::div_ceil(bits, 8);
        let sample = |x: f32| match tag {
            3 => (x * 3.0).to_le_bytes().to_vec(),
            _ => (((x * 2f32.powi(32)) as i32) & (-1 << (32 - bits))).to_le_bytes()[4 - width..]
                .to_vec(),
        };
        let data: Vec<u8> = noise(1, frames).into_iter().flat_map(sample).collect();
        let format = chunk(b"fmt ", &wav_format(tag, 1, 48_000, bits, false), false);
        let file = load(folder.file("a.wav", riff(&[&format, &chunk(b"data", &data, false)])));
        let state = folder.state("--ir a.wav --set Normalize=Off");
        assert_below!(state.len(), frames * bits / 8 * 14 / 10 + 4000, "{tag} with {bits} bits");

        // The same taps give the same rounding in the same engine, so the results must be equal.
        folder.wav("in.wav", 48_000, &[vec![1.0]]);
        folder.run("render in.wav stored.wav --preset state");
        folder.run("render in.wav direct.wav --ir a.wav --set Normalize=Off");
        assert!(folder.read("stored.wav") == folder.read("direct.wav"));
        assert_below!(worst_db(&folder.read("stored.wav"), &samples_of(&file), 0), -120.0);
    }
}

#[test]
fn saving_again_does_not_pack_again() {
    let mut host = xtask::host::Host::linked(xtask::host::Format::Clap).unwrap();
    let mut calls = |frames| {
        assert!(host.load(&state_of(&stereo(noise, 1, frames), "")));
        xtask::heap::calls_in(|| drop(host.save()))
    };
    // Packing would fill a table of the samples' values, a node at a time.
    assert_below!(calls(2000), calls(1) + 8);
    let first = calls(SECOND);
    assert_below!(xtask::heap::calls_in(|| drop(host.save())) + 50, first);
}

#[test]
fn a_state_that_cannot_be_read_changes_nothing_and_is_saved_back() {
    let (playing, other) =
        (stereo(noise, 1, 500), state_of(&stereo(noise, 2, 500), "--set Output=24"));
    let flip = |json: &mut Value| {
        let text = json["fields"]["a"].as_str().unwrap();
        json["fields"]["a"] = format!("{}/{}", &text[..999], &text[1000..]).into();
    };
    let newer =
        |json: &mut Value| json["fields"] = json!({"format": "99", "a": "unheard of", "c": "more"});
    for state in [edited(&other, flip), edited(&other, newer)] {
        let mut host = host_with(&state_of(&playing, ""));
        let mut player = host.start(RATE, 64);
        host.load(&state);
        assert_below!(worst_db(&respond(&mut player, 500), &playing, 0), -110.0);
        assert_eq!(json_of(&host.save())["fields"], json_of(&state)["fields"]);
        assert!(host.load(&other) && host.save() == other);
    }
    let folder = Folder::new();
    folder.file("newer", edited(&other, newer));
    assert!(
        folder
            .exits(1, "preset --preset newer -o out")
            .1
            .contains("newer: it is from a newer Afterring (format 99)")
    );
}

#[test]
fn a_damaged_or_missing_parameter_gets_its_default() {
    let mut host =
        host_with(&state_of(&[vec![0.5]], "--set Mix=10 --set Output=-6 --set Layout=Left"));
    assert!(host.load(&edited(&state_of(&[vec![0.5]], "--set Width=50"), |json| {
        json["params"]["output"] = json!({"f32": 94.0});
        json["params"]["layout"] = json!({"i32": 77});
        json["params"].as_object_mut().unwrap().remove("mix");
    })));
    assert_eq!(
        ["Output", "Layout", "Mix", "Width"].map(|name| host.text(name)),
        ["0.0 dB", "Auto", "100 %", "50.0 %"]
    );
}

#[test]
fn format_1_still_opens() {
    let state = include_bytes!("../released/format-1.state");
    let mut host = host_with(state);
    let texts = ["Blend", "Wet Gain", "Pre-delay", "Layout", "Normalize", "Align"]
        .map(|name| host.text(name));
    assert_eq!(texts, ["25.0 %", "-6.0 dB", "1.00 ms", "Per Channel", "Off", "Off"]);
    // A is stereo in 16 bits, and B mono in floats.
    let (a, b) = ([[0.5, -0.25, 0.125], [0.0, 0.75, -1.0]], [0.1, 0.2, 0.3]);
    let mixed = |a: [f64; 3]| (0..3).map(move |n| (0.75 * a[n] + 0.25 * b[n]) * 10f64.powf(-0.3));
    let wanted = a.map(|a| [0.0; 48].into_iter().chain(mixed(a)).collect::<Vec<_>>());
    assert_below!(worst_db(&respond(&mut host.start(RATE, 64), 51), &wanted, 0), -110.0);

    let folder = Folder::new();
    folder.file("old.vstpreset", include_bytes!("../released/format-1.vstpreset"));
    folder.wav("in.wav", 48_000, &[vec![1.0], vec![1.0]]);
    folder.run("render in.wav out.wav --preset old.vstpreset");
    assert_below!(worst_db(&folder.read("out.wav"), &wanted, 0), -110.0);
}

#[test]
fn format_2_still_opens() {
    let state = include_bytes!("../released/format-2.state");
    // A is an equaliser: −6 dB, a file, and two frames of delay on the right. B has crossed paths
    // for 48 kHz, and a plain filter for 96 kHz.
    let gain = 10f64.powf(-0.3);
    for (blend, rate, wanted) in [
        ("0", RATE, [[0.5 * gain, -0.25 * gain, 0.0, 0.0], [0.0, 0.0, 0.5 * gain, -0.25 * gain]]),
        ("100", RATE, [[0.25, -0.125, 0.0, 0.0], [-0.5, 0.25, 0.0, 0.0]]),
        ("100", 96e3, [[0.0, 0.75, 0.0, 0.0]; 2]),
    ] {
        let mut host = host_with(state);
        let change = host.change("Blend", blend);
        host.set(change);
        let got = respond(&mut host.start(rate, 64), 4);
        assert_below!(worst_db(&got, &wanted.map(Vec::from), 0), -110.0, "{blend} at {rate}");
    }
}

#[test]
fn format_3_still_opens() {
    let state = include_bytes!("../released/format-3.state");
    // A is an equaliser with a stereo file for 48 kHz and a mono one for 96 kHz. Protect is on, so
    // Bypass, which is on too, does nothing.
    for (rate, wanted) in [(RATE, [[0.5, -0.25], [0.0, 0.75]]), (96e3, [[0.125, 0.25]; 2])] {
        let got = respond(&mut host_with(state).start(rate, 64), 2);
        assert_below!(worst_db(&got, &wanted.map(Vec::from), 0), -110.0, "at {rate}");
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn any_truncation_or_changed_byte_is_harmless(at: prop::sample::Index, byte in prop::option::of(any::<u8>()), is_first: bool) {
        let mut state = match is_first {
            true => include_bytes!("../released/format-1.state").to_vec(),
            false => include_bytes!("../released/format-2.state").to_vec(),
        };
        let mut host = host_with(&state);
        let mut player = host.start(RATE, 64);
        let at = at.index(state.len());
        match byte {
            Some(byte) => state[at] = byte,
            None => state.truncate(at),
        }
        host.load(&state);
        let got = respond(&mut player, 256).concat();
        prop_assert!(got.iter().all(|sample| sample.abs() < 4.0));
    }
}
