//! The three decays, against T20 measured by Schroeder's method.

use std::sync::Arc;

use afterring::ir::Response;

use crate::support::*;

fn assert_scales(response: &Arc<Response>, setting: &str, bands: &[(Option<f64>, f64)]) {
    let rate = f64::from(response.rate().unwrap());
    let (before, after) = (taps(&[response], ""), taps(&[response], setting));
    for &(hz, factor) in bands {
        let miss = t20(&after, rate, hz) / t20(&before, rate, hz) / factor - 1.0;
        assert_below!(miss.abs(), 0.1, "{} with {setting} at {hz:?}", response.name());
    }
}

fn halls() -> impl Iterator<Item = Arc<Response>> {
    let real = [
        "medium_hall.wav",
        "Hall Quad.flac",
        "St. Margaret's Church.wav",
        "atrium IR L.aif",
        "irHall.ogg",
    ];
    real.into_iter().filter_map(real_response).chain([load("builtin:hall")])
}

#[test]
fn decay_scales_the_reverberation_time() {
    for hall in halls().chain([response(48_000, stereo(decaying_noise, 1, SECOND))]) {
        for factor in [0.25, 0.5, 1.5, 2.0] {
            assert_scales(
                &hall,
                &format!("Decay={}", 100.0 * factor),
                &[None, Some(1e3), Some(4e3)].map(|hz| (hz, factor)),
            );
        }
    }
}

#[test]
fn decay_scales_the_tail_of_a_spring() {
    for spring in real_response("Spring Short.wav").into_iter().chain([load("builtin:spring")]) {
        for factor in [0.25, 0.5, 2.0] {
            assert_scales(
                &spring,
                &format!("Decay={}", 100.0 * factor),
                &[(Some(500.0), factor), (Some(1e3), factor)],
            );
        }
    }
}

#[test]
fn low_and_high_decay_keep_to_their_own_bands() {
    for hall in halls() {
        for factor in [0.5, 2.0] {
            let bands = |low, high| {
                [(Some(125.0), low), (Some(500.0), 1.0), (Some(2e3), 1.0), (Some(8e3), high)]
            };
            assert_scales(&hall, &format!("Low Decay={}", 100.0 * factor), &bands(factor, 1.0));
            assert_scales(&hall, &format!("High Decay={}", 100.0 * factor), &bands(1.0, factor));
        }
    }
}

#[test]
fn lengthening_raises_no_noise_into_a_swell() {
    // A decay into a floor 45 dB down, with a fade at the end as measured files have.
    let (decay, floor) = (decaying_noise(1, SECOND), noise(2, 4 * SECOND));
    let noisy = |n: usize| {
        decay.get(n).unwrap_or(&0.0) + floor[n] * 3.3e-4 * ((4 * SECOND - n) as f32 / 30e3).min(1.0)
    };
    let noisy = response(48_000, vec![(0..4 * SECOND).map(noisy).collect()]);
    let real = [
        "Spring Short.wav",
        "kitchen-true-stereo.wav",
        "Phipps Far 1-1.wav",
        "emt_140_medium_1.wav",
    ];
    for response in halls().chain(real.into_iter().filter_map(real_response)).chain([noisy]) {
        let rise_db = |setting| {
            let mut got = taps(&[&response], setting);
            got.iter_mut().for_each(|taps| taps.resize(taps.len().next_multiple_of(9600), 0.0));
            let levels = envelope_db(&got, 9600);
            let rises = levels[1..].iter().scan(f64::MAX, |lowest, &level| {
                *lowest = lowest.min(level);
                // Digital silence is −∞ dB, and is no rise.
                Some(if level == *lowest { 0.0 } else { level - *lowest })
            });
            highest(rises)
        };
        let own = rise_db("");
        for setting in ["Decay=105", "Decay=200", "Decay=200;Low Decay=200;High Decay=200"] {
            assert_below!(rise_db(setting), own + 2.0, "{} with {setting}", response.name());
        }
    }
}

#[test]
fn a_lengthened_tail_goes_on_past_the_files_end() {
    let levels = envelope_db(
        &taps(&[&response(48_000, stereo(decaying_noise, 1, SECOND))], "Decay=200"),
        4800,
    );
    for (tenth, level) in levels[..17].iter().enumerate() {
        assert_below!((level - levels[0] + 3.0 * tenth as f64).abs(), 2.5, "at {tenth}");
    }
}

#[test]
fn nothing_jumps_as_decay_leaves_its_default() {
    let hall = load("builtin:hall");
    for setting in ["Decay=99.9", "Decay=100.1"] {
        let mut got = taps(&[&hall], setting);
        got.iter_mut().for_each(|channel| channel.truncate(hall.len_frames()));
        assert_below!(worst_db(&got, &samples_of(&hall), 0), -50.0);
    }
}
