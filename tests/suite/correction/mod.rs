//! What people correct rooms and headphones with.

mod collections;
mod configurations;
mod crossovers;
mod equaliser;
mod heads;
mod latency;
mod matching;
mod misreads;
mod strangers;
pub mod tools;

use std::io::Write;
use std::sync::Arc;

use afterring::effect::Setup;
use afterring::ir::Response;

use crate::support::*;

/// What each of so many inputs gives on as many outputs.
fn matrix(response: &Arc<Response>, rate: f64, channels: usize, frames: usize) -> Vec<Audio> {
    let from = |input: usize| {
        let mut audio = vec![vec![0.0; frames]; channels];
        audio[input][0] = 1.0;
        play(&mut effect(Setup::new(rate, channels, channels), &[response], ""), audio, 256)
    };
    (0..channels).map(from).collect()
}

/// The sum of filters, each with its gain and its delay.
fn summed(frames: usize, terms: &[(&[f32], f64, usize)]) -> Vec<f64> {
    let mut sum = vec![0.0; frames];
    for &(taps, gain, delay) in terms {
        sum[delay..].iter_mut().zip(taps).for_each(|(to, &tap)| *to += gain * f64::from(tap));
    }
    sum
}

pub fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn refusal(path: std::path::PathBuf) -> String {
    Response::load(path).unwrap_err().to_string()
}

/// A text as people's editors leave it.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{FEFF}{text}").encode_utf16().flat_map(order).collect()
    };
    let texts = [
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace('\n', "  \n\n\t"),
        format!("\u{FEFF}{text}"),
        format!("Living room, 3 March\n\n{text}"),
        format!("# Living room\n{}", text.trim_end()),
        text.to_uppercase(),
        text.to_lowercase(),
        text.replace(' ', "\t"),
        text.replace('.', ",").replace(",wav", ".wav").replace(",txt", ".txt"),
    ];
    let legacy = [b"# B\xFCro\n", text.as_bytes()].concat();
    texts
        .map(Vec::from)
        .into_iter()
        .chain([utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), legacy])
        .collect()
}

pub const TEXTS: [&str; 3] = [
    "Preamp: -3.5 dB\nChannel: L\nFilter 1: ON PK Fc 105.5 Hz Gain 6.4 dB Q 0.70\nInclude: b.txt\nChannel: all\nGraphicEQ: 20 -3.1; 900 2.5; 9000 0\nDelay: 0.5 ms\nConvolution: a.wav\n",
    "48000 2 2 3\n0 0.5\n0 0\na.wav\n1\n0.5 -1.25\n0.0 1.0\n",
    "/convolver/new 2 2 64 999\n/impulse/read 1 1 0.5 3 0 0 2 a.wav\n/impulse/dirac 2 1 -0.25 9\n/impulse/hilbert 1 2 1 40 64\n/impulse/copy 2 2 1 1\n",
];

#[test]
fn a_text_reads_the_same_however_it_was_saved() {
    let folder = Folder::new();
    folder.wav("a.wav", 48_000, &stereo(decaying_noise, 1, 100));
    folder.file("b.txt", "Preamp: -3 dB");
    for text in TEXTS {
        let wanted = samples_of(&load(folder.file("clean", text)));
        for (index, bytes) in as_saved(text).into_iter().enumerate() {
            assert!(samples_of(&load(folder.file("saved", bytes))) == wanted, "{index} of {text}");
        }
    }
}

#[test]
fn a_project_holds_each_set_up_and_the_command_says_what_it_understood() {
    let folder = Folder::new();
    let filter = |rate: u32| {
        std::fs::read(folder.wav("a.wav", rate, &stereo(decaying_noise, rate.into(), 100))).unwrap()
    };
    let zip = zipped(&[("96.wav", &filter(96_000)), ("48.wav", &filter(48_000))]);
    folder.file("b.txt", "Preamp: -3 dB");
    let understood =
        ["filters: 1, gains: 2", "1>1, 1>2, 2>1, 2>2", "1>1, 1>2, 2>1, 2>2", "96000 Hz: 96.wav"];
    let mut saved = Vec::new();
    for (bytes, understood) in
        TEXTS.map(str::as_bytes).into_iter().chain([&zip[..]]).zip(understood)
    {
        let response = load(folder.file("set-up", bytes));
        assert!(
            ["", "--json"]
                .iter()
                .all(|flag| folder.run(&format!("info set-up {flag}")).0.contains(understood))
        );
        saved.push((folder.state("--ir set-up --set Normalize=Off"), response));
    }
    drop(folder);
    for ((state, response), format) in saved.into_iter().zip([3, 2, 2, 2]) {
        assert!(String::from_utf8_lossy(&state).contains(&format!(r#""format":"{format}""#)));
        let mut host = host_with(&state);
        for rate in [48e3, 96e3, 44.1e3] {
            let (wanted, mut player) = (taps_at(rate, &[&response], ""), host.start(rate, 64));
            assert_below!(
                worst_db(&player.play(vec![impulse(0, wanted[0].len()); 2], || 64), &wanted, 0),
                -110.0
            );
            host.stop(player);
        }
        assert!(host.save() == state);
    }
}

#[test]
fn no_output_replaces_a_file_that_a_set_up_names() {
    let folder = Folder::new();
    folder.wav("in.wav", 48_000, &[vec![1.0]]);
    let before = std::fs::read(folder.wav("a.wav", 48_000, &stereo(noise, 1, 9))).unwrap();
    folder.file("room.cfg", TEXTS[1]);
    for words in ["render in.wav a.wav --ir room.cfg --force", "preset --ir room.cfg -o a.wav"] {
        folder.exits(1, words);
    }
    assert!(std::fs::read(folder.path("a.wav")).unwrap() == before);
}
