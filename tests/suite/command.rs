//! `afterring render`, `preset` and `info`, as scripts use them.

use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::*;

/// A folder with `in.wav` and `ir.wav`.
fn folder(input: &Audio, taps: &Audio) -> Folder {
    let folder = Folder::new();
    folder.wav("in.wav", 48_000, input);
    folder.wav("ir.wav", 48_000, taps);
    folder
}

fn small_folder() -> Folder {
    folder(&stereo(noise, 1, 3000), &stereo(decaying_noise, 2, 100))
}

#[test]
fn render_is_the_whole_convolution() {
    for (frames, len) in
        [(1, 1), (100, 70_000), (65_536, 1), (65_537, 65_536), (200_000, 3 * SECOND)]
    {
        let (input, taps) = (stereo(noise, 1, frames), stereo(noise, 2, len));
        let folder = folder(&input, &taps);
        let (printed, said) = folder.run("render in.wav out.wav --ir ir.wav --set normalize=off");
        // So much noise is a loud filter.
        assert_eq!((printed.as_str(), said.lines().count()), ("", usize::from(len > 1)), "{said}");
        assert!(len == 1 || said.contains("it amplifies"));
        assert_eq!(folder.read("out.wav")[0].len(), frames + len - 1);
        assert_below!(worst_db(&folder.read("out.wav"), &convolve_each(&input, &taps), 0), -110.0);
    }
}

#[test]
fn render_has_the_channels_of_the_wider_of_input_and_response() {
    for (inputs, channels, wanted) in
        [(1, 1, 1), (1, 2, 2), (1, 4, 2), (2, 1, 2), (2, 4, 2), (3, 2, 3), (6, 6, 6)]
    {
        let folder = folder(&vec![vec![1.0]; inputs], &vec![vec![0.5]; channels]);
        folder.run("render in.wav out.wav --ir ir.wav");
        assert_eq!(folder.read("out.wav").len(), wanted, "{inputs} through {channels}");
    }
}

#[test]
fn render_equals_the_plugin_with_everything_on() {
    let mut input = stereo(noise, 1, 100_000);
    let folder = folder(&input, &(2..6).map(|seed| decaying_noise(seed, 30_000)).collect());
    let settings = "Mix=70 Pre-delaySync=1/16 Width=140 LowCut=90 HighCut=9k MidGain=-4 Duck=6 Decay=130 Size=88.8 Blend=35 Start=3";
    let settings: String = settings.split(' ').map(|setting| format!(" --set {setting}")).collect();
    let mut host = host_with(&folder.state(&format!("--ir ir.wav --ir-b builtin:room {settings}")));
    folder
        .run(&format!("render in.wav out.wav --ir ir.wav --ir-b builtin:room --bpm 97 {settings}"));
    folder.run("render in.wav again.wav --preset state --bpm 97");
    let (rendered, mut player) = (folder.read("out.wav"), host.start(RATE, 128));
    player.bpm = Some(97.0);
    input.iter_mut().for_each(|channel| channel.resize(rendered[0].len(), 0.0));
    assert_below!(worst_db(&rendered, &player.play(input, || 128), 0), -110.0);
    assert!(
        rendered == folder.read("again.wav") && rendered[0].len() == 100_000 + player.tail() - 1
    );
}

#[test]
fn a_missing_empty_or_unreadable_file_is_named_and_nothing_is_written() {
    let folder = small_folder();
    folder.file("empty.wav", "");
    folder.file("broken.wav", b"RIFF\x10\0\0\0WAVEfmt \x10\0\0\0\x01\0");
    folder.wav("silent.wav", 48_000, &[vec![]]);
    std::fs::create_dir(folder.path("folder.wav")).unwrap();
    let before = folder.names();
    let not_found = std::io::Error::from_raw_os_error(2).to_string();
    for (name, cause) in [
        ("gone.wav", not_found.trim_end_matches(" (os error 2)")),
        ("empty.wav", "empty"),
        ("broken.wav", "cut short"),
        ("silent.wav", "no audio"),
        ("folder.wav", "a folder"),
    ] {
        for call in [
            format!("render in.wav out.wav --ir {name}"),
            format!("render {name} out.wav --ir ir.wav"),
            format!("preset --ir {name} -o out"),
        ] {
            let (_, said) = folder.exits(1, &call);
            assert!(
                said.starts_with(&format!("error: {name}: ")) && said.contains(cause),
                "{said}"
            );
            assert_eq!(folder.names(), before);
        }
    }
    assert!(folder.exits(1, "info builtin:cave").1.contains("there are room, chamber, hall"));
}

#[test]
fn a_wrong_call_exits_with_2_and_says_what_would_do() {
    let folder = small_folder();
    for (flags, advice) in [
        ("--set Mix=150", "Mix takes 0.0 % to 100 %"),
        ("--set Mux=1", "there are Bypass, Mix"),
        ("--set Layout=Wide", "Auto, True Stereo"),
        ("--bits 8", "16, 24 or 32"),
        ("--bpm 0", "1 to 1000"),
    ] {
        let (_, said) = folder.exits(2, &format!("render in.wav out.wav --ir ir.wav {flags}"));
        assert!(said.contains(advice), "{said}");
    }
    folder.exits(2, "render in.wav out.wav");
}

#[test]
fn no_input_is_ever_replaced() {
    let folder = small_folder();
    let before = [folder.read("in.wav"), folder.read("ir.wav")];
    for call in [
        "render in.wav ./in.wav --ir ir.wav",
        "render in.wav ir.wav --ir ir.wav",
        "render in.wav . --ir ir.wav",
        "preset --ir ir.wav -o ir.wav",
    ] {
        assert!(folder.exits(1, call).1.contains("it is also an input"));
    }
    folder.exits(2, "render in.wav in.wav ir.wav --ir builtin:room");
    assert!(before == [folder.read("in.wav"), folder.read("ir.wav")]);
}

#[test]
fn in_a_batch_one_bad_file_does_not_stop_the_rest() {
    let folder = small_folder();
    folder.file("bad.wav", "<html>");
    folder.file("in.txt", "0.5\n0.25");
    folder.wav("take 2.b.wav", 44_100, &[noise(1, 50)]);
    let (_, said) = exits(
        1,
        folder.command("render in.wav bad.wav in.txt").args([
            "take 2.b.wav",
            "wet",
            "--ir",
            "ir.wav",
        ]),
    );
    assert!(
        said.contains("bad.wav: it is a web page") && said.contains("in.txt: an earlier input"),
        "{said}"
    );
    assert_eq!(
        (folder.read("wet/in.wav")[0].len(), read_wav(&folder.path("wet/take 2.b.wav")).0),
        (3099, 44_100)
    );
    assert_eq!(folder.path("wet").read_dir().unwrap().count(), 2);
}

#[test]
fn pipes_carry_the_same_audio_as_files() {
    let folder = folder(&stereo(noise, 1, 150_000), &stereo(decaying_noise, 2, 100));
    folder.run("render in.wav out.wav --ir ir.wav");
    let piped = std::fs::File::create(folder.path("piped.wav")).unwrap();
    let mut child = folder
        .command("render - - --ir ir.wav")
        .stdin(Stdio::piped())
        .stdout(piped)
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(&std::fs::read(folder.path("in.wav")).unwrap()).unwrap();
    assert!(child.wait().unwrap().success());
    assert!(samples_of(&load(folder.path("piped.wav"))) == folder.read("out.wav"));
}

#[test]
fn integers_are_dithered_and_clipping_is_reported() {
    let folder = folder(&vec![vec![0.3 / 32_768.0; 50_001]], &vec![vec![1.0]]);
    for (bits, full) in [(16, 32_768.0), (24, 8_388_608.0)] {
        assert_eq!(folder.run(&format!("render in.wav out.wav --ir ir.wav --bits {bits}")).1, "");
        // Triangular dither leaves no bias, and an error of a quarter of a step squared.
        let errors: Vec<f32> =
            folder.read("out.wav")[0].iter().map(|x| (x - 0.3 / 32_768.0) * full).collect();
        assert_below!((errors.iter().sum::<f32>() / 50_001.0).abs(), 0.01);
        assert_below!((energy(&errors) / 50_001.0 - 0.25).abs(), 0.01);
    }
    folder.wav("in.wav", 48_000, &[vec![2.0, -2.0, 0.5]]);
    assert!(
        folder
            .run("render in.wav out.wav --ir ir.wav --bits 16")
            .1
            .contains("2 samples clipped, by up to 6.0 dB")
    );
    assert_eq!(folder.read("out.wav")[0][..2], [32_767.0 / 32_768.0, -1.0]);
}

#[cfg(unix)]
#[test]
fn an_interrupt_or_a_full_disk_leaves_the_earlier_output_and_nothing_else() {
    use std::process::Command;
    let folder = folder(&stereo(noise, 1, 300_000), &stereo(decaying_noise, 2, 100));
    folder.file("out.wav", "earlier");
    let before = folder.names();

    let mut limited = Command::new("sh");
    limited.args([
        "-c",
        "ulimit -f 100; exec $AFTERRING_RUNNER \"$0\" render in.wav out.wav --ir ir.wav",
        env!("CARGO_BIN_EXE_afterring"),
    ]);
    assert!(exits(1, limited.current_dir(folder.path(""))).1.starts_with("error: out.wav: "));

    let mut child =
        folder.command("render - out.wav --ir ir.wav").stdin(Stdio::piped()).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    pipe.write_all(&std::fs::read(folder.path("in.wav")).unwrap()[..2_000_000]).unwrap();
    assert_eq!(folder.names().len(), before.len() + 1);
    exits(0, Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]));
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(
        (folder.names(), std::fs::read(folder.path("out.wav")).unwrap()),
        (before, b"earlier".to_vec())
    );
}

#[test]
fn info_gives_what_is_stored_the_layout_and_the_decay() {
    let late = |seed| [&[0.0; 480], &decaying_noise(seed, SECOND)[..]].concat();
    let folder = folder(&vec![vec![0.0]], &(0..4).map(late).collect());
    let info: Value = serde_json::from_str(&folder.run("info ir.wav --json").0).unwrap();
    let wanted = json!({"encoding": "f32le", "rate": 48_000, "channels": 4, "frames": 48_480, "layout": "True Stereo", "onset_ms": 10.0, "warnings": []});
    wanted.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&info[key], value));
    for octave in &info["octaves"].as_array().unwrap()[2..] {
        assert_below!(
            (octave["reverberation_seconds"].as_f64().unwrap() - 1.0).abs(),
            0.05,
            "{octave}"
        );
    }
    assert!(
        folder
            .run("info ir.wav")
            .0
            .contains("True Stereo: its four channels are LL, LR, RL and RR")
    );
    folder.file("a.txt", "1\n0.5");
    assert_eq!(
        serde_json::from_str::<Value>(&folder.run("info a.txt --json").0).unwrap()["rate"],
        Value::Null
    );
}
