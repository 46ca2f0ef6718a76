//! A microphone with a clock of its own.

use crate::support::*;

/// A room with nothing above 18 kHz, so that its recording can be resampled exactly.
fn room(seed: u64) -> Vec<f32> {
    let taps = [vec![0.0; 200], decaying_noise(seed, 12_000)].concat();
    let soft =
        filtered(&taps, |share| Complex64::from(0.01 * ((0.375 - share) * 20.0).clamp(0.0, 1.0)));
    narrow(&soft[..taps.len()])
}

/// What a recorder whose clock is fast by `ppm` makes of a sound, by sinc interpolation, with some noise.
fn recorded(sound: &[f64], ppm: f64) -> Vec<f32> {
    use std::f64::consts::PI;
    let sample = |(frame, hiss): (usize, f32)| {
        let time = frame as f64 / (1.0 + ppm / 1e6);
        let near = (time as usize).saturating_sub(15)..sound.len().min(time as usize + 17);
        let weight = |x: f64| {
            if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) * (PI * x / 32.0).cos().powi(4) }
        };
        near.map(|at| sound[at] * weight(time - at as f64)).sum::<f64>() as f32 + 1e-3 * hiss
    };
    noise(3, sound.len()).into_iter().enumerate().map(sample).collect()
}

/// The normalised cross-correlation at the best whole lag.
fn correlation(got: &[f32], wanted: &[f32]) -> f64 {
    let reversed = Vec::from_iter(wanted.iter().rev().copied());
    peak(&convolve(got, &reversed)) / (energy(got) * energy(wanted)).sqrt()
}

fn heard(folder: &Folder, flags: &str, rooms: &[Vec<f32>]) -> Vec<f64> {
    folder.run(&format!("sweep sweep.wav --seconds 4 --silence 1 {flags}"));
    let played = folder.read("sweep.wav").remove(0);
    [0.0; 7000].into_iter().chain(rooms.iter().flat_map(|room| convolve(&played, room))).collect()
}

#[test]
fn drift_is_removed_and_reported_with_timing_marks() {
    let (folder, truth) = (Folder::new(), room(1));
    let after = |flags: &str, ppm: f64| {
        folder.wav(
            "take.wav",
            48_000,
            &[recorded(&heard(&folder, flags, std::slice::from_ref(&truth)), ppm)],
        );
        let said = folder.run("deconvolve sweep.wav take.wav ir.wav").1;
        (correlation(&folder.read("ir.wav")[0], &truth), said)
    };
    assert_below!(after("", 180.0).0, 0.7);
    for (flags, ppm) in [("", 0.0), ("", 50.0), ("--bits 16", -180.0), ("", 300.0), ("", -300.0)] {
        let (correlation, said) = after(&format!("--timing {flags}"), ppm);
        let reported: f64 =
            said.split(" ppm").next().unwrap().rsplit(' ').next().unwrap().parse().unwrap();
        println!("{ppm} ppm: {reported} reported, correlation {correlation:.4}");
        assert_below!((reported - ppm).abs(), 0.3);
        assert_below!(0.99, correlation, "at {ppm} ppm");
    }
}

#[test]
fn lost_samples_and_a_missing_mark_are_not_taken_for_drift() {
    let folder = Folder::new();
    let whole = narrow(&heard(&folder, "--timing", &[room(1)]));
    let late = [&[0.0; 100][..], &whole[20_000..]].concat();
    for (take, warning) in [
        ([&whole[..100_000], &whole[100_512..]].concat(), "a dropout"),
        (late, "marks were not found"),
    ] {
        folder.wav("take.wav", 48_000, &[take]);
        let said = folder.run("deconvolve sweep.wav take.wav ir.wav").1;
        assert!(said.starts_with("warning: take.wav: ") && said.contains(warning), "{said}");
    }
}

#[test]
fn each_sweep_of_a_recording_gives_its_own_response() {
    let (folder, rooms) = (Folder::new(), [1, 2, 3].map(room));
    for (flags, ppm) in [("", 0.0), ("--timing", 120.0)] {
        folder.wav("take.wav", 48_000, &[recorded(&heard(&folder, flags, &rooms), ppm)]);
        folder.run("deconvolve sweep.wav take.wav ir.wav --each");
        assert_eq!(folder.names(), ["ir-1.wav", "ir-2.wav", "ir-3.wav", "sweep.wav", "take.wav"]);
        for (number, truth) in (1..).zip(&rooms) {
            assert_below!(
                0.99,
                correlation(&folder.read(&format!("ir-{number}.wav"))[0], truth),
                "{number} {flags}"
            );
        }
    }
}
