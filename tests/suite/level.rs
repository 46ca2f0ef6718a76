//! Rate conversion and Normalize.

use std::f64::consts::TAU;
use std::sync::Arc;

use afterring::ir::Response;

use crate::support::*;

const RATES: [u32; 5] = [44_100, 48_000, 88_200, 96_000, 192_000];

#[test]
fn rate_conversion_keeps_the_magnitude_and_the_onset() {
    for (from, to) in RATES.iter().flat_map(|&from| RATES.map(|to| (from, to))) {
        let mut coloured = impulse(0, 300);
        (coloured[1], coloured[7], coloured[250]) = (-0.4, 0.3, 0.15);
        for (onset, file) in [
            (0, impulse(0, 1)),
            (0, coloured),
            (1, impulse(1, 2)),
            (3, impulse(3, 4)),
            (1000, impulse(1000, 1001)),
        ] {
            let got = &taps_at(to.into(), &[&response(from, vec![file.clone()])], "")[0];
            for step in 0..=60 {
                let hz = 20.0 * (0.4 * f64::from(from.min(to)) / 20.0).powf(f64::from(step) / 60.0);
                let difference = gain_db(got, hz, to.into()) - gain_db(&file, hz, from.into());
                assert_below!(difference.abs(), 0.1, "{from} to {to} at {hz} Hz");
            }
            let loudest = got.iter().position(|tap| f64::from(tap.abs()) == peak(got)).unwrap();
            assert_below!(
                (loudest as f64 / f64::from(to) - onset as f64 / f64::from(from)).abs(),
                0.2e-3
            );
        }
    }
}

#[test]
fn rate_conversion_keeps_the_timing_so_that_wet_and_dry_add_as_they_should() {
    let mut files =
        vec![impulse(0, 1), impulse(1, 2), impulse(3, 9), impulse(40, 41), impulse(1000, 1001)];
    // These lie between the first frames of a lower rate, where the timing must give way.
    let awkward = [1, 2];
    files.push(samples_of(&load("builtin:cabinet-4x12")).remove(0));
    let real = ["Fender.wav", "sm57-center-01.wav", "Vintage UK 002.wav"]
        .into_iter()
        .filter_map(real_response);
    files.extend(
        real.map(|response| {
            response.channels().next().unwrap().iter().take(2000).copied().collect()
        }),
    );
    let at = |taps: &[f32], share: f64| {
        let turn = |(frame, &tap): (usize, &f32)| {
            Complex64::from_polar(tap.into(), -TAU * share * frame as f64)
        };
        taps.iter().enumerate().map(turn).sum::<Complex64>()
    };
    for (from, to) in RATES.iter().flat_map(|&from| RATES.map(|to| (from, to))) {
        for (index, file) in files.iter().enumerate() {
            let got = &taps_at(to.into(), &[&response(from, vec![file.clone()])], "")[0];
            let top = |taps: &[f32]| highest(spectrum(taps, 1 << 15).iter().map(|bin| bin.norm()));
            let (edge, own_top) = (0.4 * f64::from(from.min(to)), top(file));
            let error = |step: u8| {
                let hz = 20.0 + (edge - 20.0) * f64::from(step) / 60.0;
                (at(got, hz / f64::from(to)) - at(file, hz / f64::from(from))).norm()
            };
            let worst = highest((0..=60).map(error));
            if to >= from || !awkward.contains(&index) {
                assert_below!(
                    20.0 * (worst / own_top).log10(),
                    -50.0,
                    "file {index} from {from} to {to}"
                );
            }
            assert_below!(
                20.0 * (top(got) / own_top).log10(),
                3.0,
                "file {index} from {from} to {to}"
            );
        }
    }
}

#[test]
fn what_lies_above_the_hosts_band_does_not_fold_into_it() {
    let window = |n: usize| (std::f32::consts::PI * n as f32 / 39_999.0).sin().powi(4);
    let burst: Vec<f32> = tone(30_000.0, 96e3, 50_000)[10_000..]
        .iter()
        .enumerate()
        .map(|(n, x)| x * window(n))
        .collect();
    let got = &taps_at(RATE, &[&response(96_000, vec![burst.clone()])], "")[0];
    assert_below!(gain_db(got, 18_000.0, RATE) - gain_db(&burst, 30_000.0, 96e3), -80.0);
}

#[test]
fn a_response_with_no_rate_plays_at_the_hosts() {
    let text = Arc::new(Response::from_channels("text", None, vec![vec![0.5, -0.25]]).unwrap());
    assert_below!(error_db(&taps_at(96e3, &[&text], "")[0], &[0.5, -0.25]), -110.0);
}

#[test]
fn text_with_no_rate_can_be_given_one_which_its_preset_keeps() {
    let folder = Folder::new();
    folder.wav("in.wav", 48_000, &[impulse(0, 1)]);
    folder.wav("fir.wav", 96_000, &[impulse(200, 400)]);
    folder.file(
        "fir.txt",
        impulse(200, 400).iter().map(|tap| format!("{tap}\n")).collect::<String>(),
    );
    folder.run("render in.wav wanted.wav --ir fir.wav");
    folder.state("--ir fir.txt --ir-rate 96k");
    for flags in ["--ir fir.txt --ir-rate 96000", "--preset state"] {
        assert_eq!(folder.run(&format!("render in.wav out.wav {flags}")).1, "");
        assert_eq!(folder.read("out.wav"), folder.read("wanted.wav"));
    }
    assert!(folder.run("info fir.txt --ir-rate 96000 --json").0.contains("96000"));
    assert!(
        folder.run("render in.wav out.wav --ir fir.wav --ir-rate 44100").1.contains("its own rate")
    );
    assert_eq!(folder.read("out.wav"), folder.read("wanted.wav"));
    folder.exits(2, "render in.wav out.wav --ir fir.txt --ir-rate 48");
}

#[test]
fn normalize_is_within_a_decibel_whatever_the_file_and_the_rate() {
    let (hall, cabinet) = (load("builtin:hall"), load("builtin:cabinet-4x12"));
    let changed = |of: &Response, change: fn(&[f32]) -> Vec<f32>| {
        response(48_000, of.channels().map(change).collect())
    };
    let mut responses = vec![
        changed(&hall, |taps| taps.iter().map(|tap| tap / 1000.0).collect()),
        changed(&cabinet, |taps| [&[0.0; 30_000], taps, &[0.0; 200_000]].concat()),
        response(96_000, vec![narrow(&octave(&impulse(9000, 30_000), 50.0, 96e3))]),
        hall,
        cabinet,
    ];
    responses.extend(
        ["medium_hall.wav", "Fender.wav", "sm57-center-01.wav"]
            .into_iter()
            .filter_map(real_response),
    );
    for (index, response) in responses.iter().enumerate() {
        for rate in [44.1e3, 48e3, 96e3, 192e3] {
            let loudness = loudness_db(&taps_at(rate, &[response], "Normalize=On"), rate);
            assert_below!(loudness.abs(), 1.0, "response {index} at {rate}");
        }
    }
}

#[test]
fn normalize_applies_one_gain_to_all_channels() {
    let got = taps(&[&response(48_000, vec![vec![0.01], vec![0.005]])], "Normalize=On");
    assert_below!((got[0][0] / got[1][0] - 2.0).abs(), 1e-5);
    assert_below!(loudness_db(&got, RATE).abs(), 0.01);
}

#[test]
fn loudness_holds_while_decay_size_and_length_move() {
    for hall in [Some(load("builtin:hall")), real_response("medium_hall.wav")].iter().flatten() {
        for setting in
            ["Decay=25", "Decay=200", "Size=50", "Size=200", "Length=5", "Decay=200;Size=200"]
        {
            let got = taps_at(RATE, &[hall], &format!("Normalize=On;{setting}"));
            assert_below!(loudness_db(&got, RATE).abs(), 1.0, "{setting}");
        }
    }
}

#[test]
fn normalize_makes_up_for_shaping_by_twelve_decibels_at_most() {
    let mut file = impulse(0, 1000);
    file[900] = 0.01;
    let file = response(48_000, vec![file]);
    assert_below!((loudness_db(&taps(&[&file], "Normalize=On;Start=10"), RATE) + 28.0).abs(), 0.1);
    assert_eq!(peak(&taps(&[&file], "Normalize=On;Start=100")[0]), 0.0);
}

#[test]
fn a_silent_file_is_refused() {
    let folder = Folder::new();
    let error = Response::load(folder.wav("quiet.wav", 48_000, &[vec![0.0; 99]])).unwrap_err();
    assert!(error.to_string().contains("quiet.wav: it is silent"), "{error}");
}
