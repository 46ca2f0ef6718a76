//! The shape parameters other than the decays.

use crate::support::*;

fn flat() -> std::sync::Arc<afterring::ir::Response> {
    response(48_000, vec![vec![0.5; 9600]])
}

#[test]
fn start_cuts_the_front_and_reverse_turns_it_round() {
    let file = noise(1, 5000);
    let got = &taps(&[&response(48_000, vec![file.clone()])], "Start=10;Reverse=On")[0];
    assert_eq!(got.len(), 4520);
    assert_below!(error_db(got, &file.into_iter().rev().collect::<Vec<_>>()), -110.0);
}

#[test]
fn length_cuts_the_end_with_a_fade() {
    let got = &taps(&[&flat()], "Length=50")[0];
    assert_eq!(got.len(), 4800);
    assert_below!(error_db(&got[..3600], &[0.5; 3600]), -110.0);
    assert_below!(peak(&[got[4200] - 0.25, got[4799]]), 1e-3);
}

#[test]
fn attack_fades_in_from_the_onset() {
    let late = response(48_000, vec![[vec![0.0; 1000], vec![0.5; 9000]].concat()]);
    let got = &taps(&[&late], "Attack=100")[0];
    assert_below!(peak(&[got[1000], got[3400] - 0.25, got[5800] - 0.5]), 1e-5);
}

#[test]
fn the_three_gains_weigh_their_own_stretches_after_normalize() {
    let plain = taps(&[&flat()], "Normalize=On")[0][0];
    let got = &taps(&[&flat()], "Normalize=On;Direct Gain=-inf;Early Gain=-20;Tail Gain=12")[0];
    for (frames, gain) in [(0..210, 0.0), (270..3700, 0.1), (3950..9600, 3.981)] {
        assert!(got[frames].iter().all(|tap| (tap / plain - gain).abs() < 1e-3), "{gain}");
    }
}

#[test]
fn size_stretches_time_and_lowers_frequencies() {
    let cabinet = load("builtin:cabinet-1x12");
    let echo = response(48_000, vec![impulse(10_000, 10_001)]);
    for size in [0.5, 1.37, 2.0] {
        let setting = format!("Size={}", size * 100.0);
        let got = &taps(&[&echo], &setting)[0];
        let loudest = got.iter().position(|tap| f64::from(tap.abs()) == peak(got)).unwrap();
        assert_below!((loudest as f64 - 10_000.0 * size).abs(), 10.0);
        let got = &taps(&[&cabinet], &setting)[0];
        for hz in [90.0, 1450.0, 6000.0] {
            assert_below!(
                (gain_db(got, hz / size, RATE) - gain_db(&samples_of(&cabinet)[0], hz, RATE)).abs(),
                0.1
            );
        }
    }
}

#[test]
fn min_phase_keeps_a_cabinets_magnitude_and_removes_its_delay() {
    let backwards = samples_of(&load("builtin:cabinet-4x12"))[0].iter().rev().copied().collect();
    let real = [
        "sm57-center-01.wav",
        "e606-center-02.wav",
        "Fender.wav",
        "Bass.wav",
        "Vintage UK 002.wav",
    ];
    for cabinet in
        real.into_iter().filter_map(real_response).chain([response(48_000, vec![backwards])])
    {
        let (file, rate) = (&samples_of(&cabinet)[0], f64::from(cabinet.rate().unwrap()));
        let got = &taps(&[&cabinet], "Min Phase=On")[0];
        for hz in (0..=200).map(|step| 50.0 * 240f64.powf(f64::from(step) / 200.0)) {
            assert_below!(
                (gain_db(got, hz, rate) - gain_db(file, hz, rate)).abs(),
                0.1,
                "{} at {hz}",
                cabinet.name()
            );
        }
        // Of all filters with one magnitude, it has the most energy by any time.
        assert!([8, 32, 512].iter().all(|&n| energy(&got[..n]) >= 0.999 * energy(&file[..n])));
        assert!(energy(&got[..200]) > 0.5 * energy(file));
    }
}

#[test]
fn no_shape_of_an_odd_response_fails() {
    let files = [
        vec![1.0],
        vec![0.0, 1.0],
        vec![0.5; 3000],
        noise(1, 5000),
        impulse(4999, 5000),
        vec![1e9, -1e9],
    ];
    let mut random = fastrand::Rng::with_seed(1);
    let shapes = [
        "Start=40",
        "Length=1",
        "Attack=1000",
        "Decay=25",
        "Decay=200",
        "Low Decay=200",
        "High Decay=25",
        "Size=50",
        "Size=200",
        "Reverse=On",
        "Min Phase=On",
        "Blend=50",
        "Blend=100",
        "Layout=Mono Sum",
        "Tail Gain=12",
    ];
    for _ in 0..150 {
        let [a, b] = [(); 2].map(|()| {
            response(
                *random.choice(&[1000, 44_100, 768_000]).unwrap(),
                vec![random.choice(&files).unwrap().clone()],
            )
        });
        let settings = random.choose_multiple(shapes, 4).join(";");
        let got = taps_at(16e3, &[&a, &b], &format!("Normalize=On;{settings}"));
        // A failure in the worker would leave the effect with no response, and no tail.
        assert!(!got[0].is_empty(), "{settings}");
        assert_below!(energy(&got[0]), 1e5, "{settings}");
    }
}

#[test]
fn a_shape_past_two_minutes_is_cut_there() {
    let long = response(1000, vec![noise(1, 100_000)]);
    assert_eq!(taps(&[&long], "Size=200")[0].len(), 120_000);
}

#[test]
fn trim_cuts_any_silence_alike_in_every_channel_and_keeps_the_rise() {
    let rise = [0.002, -0.01, 0.05, -0.2, 1.0];
    let sound = [&rise[..], &decaying_noise(1, 3000)].concat();
    let late = |frames: usize, hiss: f32| {
        let lead: Vec<f32> = noise(2, frames).iter().map(|x| x * hiss).collect();
        let sides = [(0, 30), (30, 0)].map(|(before, after)| {
            [&lead[..], &vec![0.0; before], &sound, &vec![0.0; after]].concat()
        });
        response(48_000, sides.to_vec())
    };
    let wanted = samples_of(&late(0, 0.0));
    for frames in [0, 1, 500, 3 * SECOND] {
        assert_below!(
            worst_db(&taps(&[&late(frames, 0.0)], "Trim=On"), &wanted, 0),
            -110.0,
            "{frames}"
        );
    }
    // A recording's noise is silence too, but for the last millisecond.
    let got = taps(&[&late(SECOND, 1e-3)], "Trim=On");
    let kept = got[0].len() - wanted[0].len();
    assert_below!(kept, 49);
    assert_below!(error_db(&got[0][kept..], &wanted[0]), -110.0);
    // Start counts from there.
    let got = taps(&[&late(SECOND, 0.0)], "Trim=On;Start=10");
    assert_below!(worst_db(&got, &taps(&[&late(0, 0.0)], "Start=10"), 0), -110.0);
    assert_eq!(taps(&[&late(500, 0.0)], "")[0].len(), 500 + wanted[0].len());
}
