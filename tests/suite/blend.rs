//! Two responses: Blend and Align.

use std::f64::consts::TAU;

use afterring::effect::{Setup, Slot};

use crate::support::*;

/// The largest difference in magnitude, over a cabinet's range.
fn difference_db(got: &[f32], wanted: &[f32], rate: f64) -> f64 {
    let frequencies = (0..=100).map(|step| 60.0 * 200f64.powf(f64::from(step) / 100.0));
    highest(frequencies.map(|hz| (gain_db(got, hz, rate) - gain_db(wanted, hz, rate)).abs()))
}

fn delayed(taps: &[f32], frames: f64, gain: f64) -> Vec<f32> {
    narrow(&filtered(&[taps, &[0.0; 200]].concat(), |share| {
        Complex64::from_polar(gain, -TAU * share * frames)
    }))
}

#[test]
fn half_way_is_the_exact_average_for_any_lengths_rates_and_layouts() {
    let (a, b) = (
        response(44_100, vec![noise(1, 700)]),
        response(96_000, (2..6).map(|seed| noise(seed, 9000)).collect()),
    );
    let (alone_a, mut wanted) = (taps_at(RATE, &[&a], ""), taps_at(RATE, &[&b], ""));
    for (wanted, a) in wanted.iter_mut().zip(&alone_a) {
        wanted
            .iter_mut()
            .enumerate()
            .for_each(|(n, tap)| *tap = (*tap + a.get(n).unwrap_or(&0.0)) / 2.0);
    }
    assert_below!(worst_db(&taps_at(RATE, &[&a, &b], "Blend=50;Align=Off"), &wanted, 0), -110.0);
    assert_below!(worst_db(&taps_at(RATE, &[&a, &b], "Blend=0"), &alone_a, 0), -110.0);
}

#[test]
fn with_one_slot_empty_the_other_plays() {
    for (slot, blend) in [(Slot::A, "Blend=100"), (Slot::B, "Blend=0")] {
        let mut effect = effect(Setup::new(RATE, 1, 1), &[], blend);
        effect.controls().set_response(slot, Some(response(48_000, vec![vec![0.0, -0.5]])));
        effect.controls().prepare();
        assert_below!(
            error_db(&play(&mut effect, vec![impulse(0, 2)], 2)[0], &[0.0, -0.5]),
            -110.0
        );
    }
}

#[test]
fn a_late_inverted_copy_blends_back_to_the_original() {
    let real = ["sm57-center-01.wav", "e606-center-02.wav", "Bass.wav"];
    for cabinet in real.into_iter().filter_map(real_response).chain([load("builtin:cabinet-1x12")])
    {
        let (file, rate) = (&samples_of(&cabinet)[0], cabinet.rate().unwrap());
        let copy = response(rate, vec![delayed(file, 37.4, -1.0)]);
        assert_below!(
            difference_db(&taps(&[&cabinet, &copy], "Blend=50")[0], file, rate.into()),
            0.2,
            "{}",
            cabinet.name()
        );
        assert_below!(
            difference_db(&taps(&[&copy, &cabinet], "Blend=50")[0], file, rate.into()),
            0.2,
            "{}",
            cabinet.name()
        );
        assert!(
            difference_db(&taps(&[&cabinet, &copy], "Blend=50;Align=Off")[0], file, rate.into())
                > 6.0
        );
    }
}

#[test]
fn a_response_in_frame_0_keeps_its_magnitude_when_moved_by_a_fraction() {
    let late = response(
        48_000,
        vec![narrow(&filtered(&impulse(0, 64), |f| 1.0 / (1.0 - 0.4 * Complex64::cis(-TAU * f))))],
    );
    let moved = &taps(&[&late, &response(48_000, vec![vec![1.0]])], "Blend=100")[0];
    assert!(moved[1].abs() > 0.01);
    assert_below!(difference_db(moved, &[1.0], RATE), 0.01);
}

#[test]
fn two_real_microphones_add_up_better_when_aligned() {
    let Some((a, b)) = real_response("sm57-center-01.wav").zip(real_response("e606-center-02.wav"))
    else {
        return;
    };
    let level = |settings| energy(&taps(&[&a, &b], settings)[0]).sqrt();
    let in_phase = (level("Blend=0") + level("Blend=100;Align=Off")) / 2.0;
    assert!(level("Blend=50") > level("Blend=50;Align=Off") && level("Blend=50") > 0.9 * in_phase);
}

#[test]
fn unrelated_halls_align_by_onset_and_keep_their_loudness() {
    let late = stereo(decaying_noise, 2, 2 * SECOND)
        .iter()
        .map(|c| [&[0.0; 3000], &c[..]].concat())
        .collect();
    let (a, b) = (response(48_000, stereo(decaying_noise, 1, SECOND)), response(48_000, late));
    assert_below!(
        worst_db(&taps(&[&a, &b], "Blend=100"), &stereo(decaying_noise, 2, 2 * SECOND), 0),
        -110.0
    );
    let real = real_response("medium_hall.wav").zip(real_response("irHall.ogg"));
    for (a, b) in real.into_iter().chain([(a, load("builtin:cathedral"))]) {
        for blend in [0, 25, 50, 75, 100] {
            let got = taps_at(RATE, &[&a, &b], &format!("Normalize=On;Blend={blend}"));
            assert_below!(loudness_db(&got, RATE).abs(), 1.0, "at {blend}");
        }
    }
}
