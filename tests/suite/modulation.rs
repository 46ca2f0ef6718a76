//! Mod Depth and Mod Rate.

use std::f64::consts::TAU;

use afterring::effect::Setup;
use xtask::heap::calls_in;

use crate::support::*;

fn through(
    response: &std::sync::Arc<afterring::ir::Response>,
    settings: &str,
    rate: f64,
    input: Audio,
) -> Audio {
    play(&mut effect(Setup::new(rate, 2, 2).offline(true), &[response], settings), input, 64)
}

#[test]
fn the_first_80_ms_stay_exact_and_a_cabinet_is_left_alone() {
    let late: Audio = stereo(decaying_noise, 1, SECOND)
        .iter()
        .map(|taps| [&[0.0; 500], &taps[..]].concat())
        .collect();
    let hall = response(48_000, late.clone());
    for start in (1..SECOND / 2).step_by(2345) {
        let mut input = vec![impulse(start, start + 9000); 2];
        // This starts the drift, and is not heard.
        input[0][0] = 1e-12;
        let (got, exact) = (through(&hall, "Mod Depth=100;Mod Rate=5", RATE, input), 500 + 3840);
        assert_below!(error_db(&got[1][start..start + exact], &late[1][..exact]), -120.0);
        assert_below!(-30.0, error_db(&got[1][start + exact..], &late[1][exact..9000]));
    }
    let cabinet = response(48_000, stereo(decaying_noise, 2, 2048));
    let [plain, modulated] = ["", "Mod Depth=100"]
        .map(|settings| through(&cabinet, settings, RATE, stereo(noise, 3, 9000)));
    assert!(plain == modulated);
}

#[test]
fn the_level_and_the_top_octave_stay() {
    for rate in [44_100, 48_000] {
        let (hall, input) =
            (response(rate, stereo(noise, 1, SECOND)), stereo(noise, 2, 6 * SECOND));
        let levels = |settings: &str| {
            let got = through(&hall, settings, rate.into(), input.clone()).remove(0);
            let top = |from: f64, to: f64| {
                energy(&filtered(&got, |share| f64::from((from..to).contains(&share)).into()))
            };
            [energy(&got), top(10e3 / f64::from(rate), 20e3 / f64::from(rate)), top(0.25, 0.5)]
        };
        for (plain, modulated) in levels("").into_iter().zip(levels("Mod Depth=100;Mod Rate=2")) {
            assert_below!((10.0 * (modulated / plain).log10()).abs(), 0.5, "{rate}");
        }
    }
}

/// How far, in ms, an echo of a tone has drifted in each 20 ms.
fn drift_ms(settings: &str) -> Vec<Vec<f64>> {
    let mut taps = impulse(0, 12_000);
    taps[9600] = 1.0;
    let input = vec![tone(100.0, RATE, 30 * SECOND); 2];
    let got = through(&response(48_000, vec![taps]), settings, RATE, input.clone());
    let phase = |piece: &[f32]| {
        (0..)
            .zip(piece)
            .map(|(n, &x)| Complex64::from_polar(x.into(), TAU * f64::from(n) / 480.0))
            .sum::<Complex64>()
    };
    let plain = phase(&input[0][SECOND..][..960]);
    got.iter()
        .map(|got| {
            got[SECOND..]
                .chunks(960)
                .map(|piece| (phase(piece) / plain - 1.0).arg() / TAU * 10.0)
                .collect()
        })
        .collect()
}

#[test]
fn the_tail_drifts_up_to_2_ms_in_each_channel_apart_and_hardly_bends_the_pitch() {
    let [left, right] = &drift_ms("Mod Depth=100")[..] else { panic!() };
    assert!([left, right].iter().all(|drift| (1.8..2.01).contains(&peak(drift))), "{}", peak(left));
    assert_below!(left.iter().zip(right).map(|(a, b)| a * b).sum::<f64>() / energy(left), 0.3);
    let cents: Vec<f64> = drift_ms("Mod Depth=50")[0]
        .windows(2)
        .map(|two| 1200.0 * (1.0 + (two[1] - two[0]) / 20.0).log2())
        .collect();
    assert_below!(peak(&cents), 5.0);
}

#[test]
fn a_held_note_spreads() {
    // How loud the exact part is beside the tail differs from note to note, so there are several.
    let spread_db = |settings: &str| {
        let off_the_note = |hz: usize| {
            let got = through(
                &load("builtin:hall"),
                settings,
                RATE,
                vec![tone(hz as f64, RATE, 12 * SECOND); 2],
            );
            let powers: Vec<f64> = spectrum(&got[0][4 * SECOND..], 8 * SECOND)
                .iter()
                .take(4 * SECOND)
                .map(|bin| bin.norm_sqr())
                .collect();
            1.0 - powers[8 * hz] / powers.iter().sum::<f64>()
        };
        let share = [440, 660, 1000, 1500].map(off_the_note).iter().sum::<f64>() / 4.0;
        10.0 * highest([share, 1e-12]).log10()
    };
    assert_below!(spread_db(""), -60.0);
    assert_below!(-6.0, spread_db("Mod Depth=50"));
}

#[test]
fn bounces_are_equal_and_the_command_gives_the_same() {
    let (folder, input) = (Folder::new(), stereo(noise, 1, 2 * SECOND));
    let mut host = host_with(
        &folder.state("--ir builtin:room --set ModDepth=70 --set ModRate=3 --set Mix=80"),
    );
    let [first, second] = [(); 2].map(|()| {
        let mut player = host.start_with((2, 2), RATE, 128, true);
        let got = player.play(input.clone(), || 100);
        host.stop(player);
        got
    });
    folder.wav("in.wav", 48_000, &input);
    folder.run("render in.wav out.wav --preset state");
    assert!(first == second);
    assert_below!(worst_db(&first, &folder.read("out.wav"), 0), -100.0);
}

#[test]
fn jumps_of_depth_and_rate_neither_click_nor_allocate() {
    let mut effect = effect(Setup::new(RATE, 2, 2), &[&load("builtin:room")], "");
    let jumps = [
        "",
        "Mod Depth=100",
        "Mod Rate=5",
        "Mod Depth=0",
        "Mod Depth=60;Size=80;Output=-3",
        "Mod Depth=0;Size=90;Output=0",
    ];
    let mut audio = vec![tone(220.0, RATE, 6 * SECOND); 2];
    for start in (0..6 * SECOND).step_by(64) {
        set(&effect, jumps[start / SECOND]);
        effect.controls().prepare();
        let mut channels = borrow(&mut audio, start..start + 64);
        assert_eq!(calls_in(|| effect.process(&mut channels)), 0);
    }
    assert_below!(click_db(&audio[0][SECOND / 2..], RATE), -60.0);
}
