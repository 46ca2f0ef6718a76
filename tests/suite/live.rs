//! The live parameters, against their formulas.

use afterring::effect::{Param, Setup};

use crate::support::*;

fn wire() -> std::sync::Arc<afterring::ir::Response> {
    response(48_000, vec![vec![1.0]])
}

#[test]
fn gains_and_mix_are_linear_and_bypass_is_exact() {
    let (filter, input) = (response(48_000, vec![impulse(10, 11)]), stereo(noise, 1, 999));
    let got = taps(&[&filter], "Mix=25;Wet Gain=20;Output=-20");
    assert_below!(peak(&[got[0][0] - 0.075, got[0][10] - 0.25]), 1e-6);
    assert_eq!(peak(&taps(&[&filter], "Wet Gain=-inf")[0]), 0.0);
    for settings in ["Bypass=On;Output=12;Low Cut=500", "Mix=0;Width=0;Duck=9"] {
        assert_eq!(
            play(&mut effect(Setup::new(RATE, 2, 2), &[&filter], settings), input.clone(), 100),
            input
        );
    }
}

#[test]
fn what_is_at_its_default_changes_no_bit_even_after_a_detour() {
    let input = stereo(noise, 1, 9000);
    let mut effect = effect(
        Setup::new(RATE, 2, 2),
        &[],
        "Low Freq=77;Mid Freq=9k;Mid Q=3;High Freq=2k;Duck Release=20",
    );
    assert_eq!(play(&mut effect, input.clone(), 64), input);
    set(
        &effect,
        "Pre-delay=9;Width=0;Low Cut=99;High Cut=2k;Low Gain=3;Mid Gain=3;High Gain=3;Duck=9;Mix=9;Output=9",
    );
    assert_ne!(play(&mut effect, input.clone(), 64), input);
    Param::ALL.iter().for_each(|&param| effect.controls().set(param, param.default_value()));
    play(&mut effect, input.clone(), 64);
    assert_eq!(play(&mut effect, input.clone(), 64), input);
}

#[test]
fn pre_delay_is_whole_samples_of_the_wet_sound_alone() {
    let got = &taps(&[&wire()], "Pre-delay=10.01;Mix=50")[0];
    let wanted: Vec<f32> =
        (0..=480).map(|frame| if frame % 480 == 0 { 0.5 } else { 0.0 }).collect();
    assert_below!(error_db(got, &wanted), -120.0);
    assert_eq!(got.len(), 481);
}

#[test]
fn notes_are_in_order_of_duration_and_end_at_four_seconds() {
    let mut effect = effect(Setup::new(RATE, 1, 1), &[&wire()], "Pre-delay=77");
    let mut frames = |note: f32, bpm: f64| {
        effect.controls().set(Param::PreDelaySync, note);
        effect.set_tempo(bpm);
        effect.reset();
        effect.process(&mut [&mut [1.0]]);
        effect.tail_frames() - 1
    };
    let all: Vec<_> = (1..=24).map(|note| frames(note as f32, 120.0)).collect();
    assert!(all.is_sorted_by(|a, b| a < b) && (all[0], all[23]) == (500, 144_000), "{all:?}");
    for (note, bpm, wanted) in
        [("1/4", 100.0, 28_800), ("1/8 triplet", 120.0, 8000), ("1/1.", 30.0, 4 * SECOND)]
    {
        assert_eq!(frames(Param::PreDelaySync.parse(note).unwrap(), bpm), wanted);
    }
}

#[test]
fn width_scales_the_side() {
    let left_only = response(48_000, vec![vec![1.0], vec![0.0]]);
    for (width, wanted) in [("0", [[0.5], [0.5]]), ("200", [[1.5], [-0.5]])] {
        assert_below!(
            worst_db(&taps(&[&left_only], &format!("Width={width}")), &wanted.map(Vec::from), 0),
            -120.0
        );
    }
}

#[test]
fn filters_have_their_textbook_gains_and_the_tail_covers_their_ring() {
    let cases: [(&str, &[(f64, f64)]); 6] = [
        ("Low Cut=200", &[(200.0, -3.01), (25.0, -36.12), (10e3, 0.0)]),
        ("High Cut=200", &[(200.0, -3.01), (800.0, -24.11), (20.0, 0.0)]),
        ("Low Gain=12;Low Freq=300", &[(10.0, 12.0), (300.0, 6.0), (10e3, 0.0)]),
        ("High Gain=-18;High Freq=2k", &[(50.0, 0.0), (2e3, -9.0), (22e3, -18.0)]),
        ("Mid Gain=18;Mid Freq=20;Mid Q=10", &[(20.0, 18.0), (1e3, 0.0)]),
        // With a Q of 1, half the gain is reached at the golden ratio.
        ("Mid Gain=-10;Mid Freq=100;Mid Q=1", &[(100.0, -10.0), (161.8, -5.0)]),
    ];
    for (settings, points) in cases {
        let got = &taps(&[&wire()], settings)[1];
        for &(hz, db) in points {
            assert_below!((gain_db(got, hz, RATE) - db).abs(), 0.02, "{settings} at {hz}");
        }
    }
}

#[test]
fn duck_lowers_the_wet_sound_while_the_input_plays_and_lets_go_in_its_release_time() {
    let hall = response(48_000, vec![noise(1, 2 * SECOND)]);
    let input = vec![[tone(220.0, RATE, SECOND), vec![0.0; SECOND]].concat(); 2];
    let level = |settings| {
        envelope_db(
            &play(&mut effect(Setup::new(RATE, 2, 2), &[&hall], settings), input.clone(), 64),
            480,
        )
    };
    let (plain, ducked) = (level(""), level("Duck=20;Duck Release=400"));
    assert_below!((plain[90] - ducked[90] - 20.0).abs(), 0.01);
    assert_below!((plain[143] - ducked[143] - 2.0).abs(), 0.4);
    assert_below!(plain[199] - ducked[199], 0.1);
}

#[test]
fn text_is_forgiving() {
    use Param::*;
    for (param, text, value) in [
        (Mix, "50", 50.0),
        (Mix, " 50 % ", 50.0),
        (Mix, "0,5%", 0.5),
        (LowCut, "1.2K", 1200.0),
        (LowCut, "1,2 kHz", 1200.0),
        (HighCut, "OFF", 20e3),
        (PreDelay, "0.25 s", 250.0),
        (WetGain, "−∞ dB", f32::NEG_INFINITY),
        (Output, "+3DB", 3.0),
        (Layout, "b format", 2.0),
        (Reverse, "true", 1.0),
    ] {
        assert_eq!(param.parse(text), Some(value), "{text}");
    }
    assert!(["101", "NaN", "", "5 dB"].iter().all(|text| Mix.parse(text).is_none()));
}
