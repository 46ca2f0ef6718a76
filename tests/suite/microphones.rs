//! The strips of A and B, and Series. `tests/hosts/test_microphones.py` has them against numpy.

use afterring::effect::Setup;

use crate::support::*;

#[test]
fn normalize_undoes_neither_gain_nor_pan() {
    let (a, b) = (load("builtin:cabinet-1x12"), load("builtin:cabinet-4x12"));
    for combine in ["Blend", "Series"] {
        let with = |settings: &str| {
            taps(&[&a, &b], &format!("Normalize=On;Blend=100;Combine={combine};{settings}"))
        };
        let (plain, got) = (with(""), with("B Gain=-20;B Pan=75"));
        assert_below!(loudness_db(&plain, RATE).abs(), 0.5);
        let wanted =
            [0.025, 0.1].map(|gain| plain[0].iter().map(|tap| gain * tap).collect::<Vec<f32>>());
        assert_below!(worst_db(&got, &wanted, 0), -110.0);
    }
    let with =
        |settings: &str| energy(&taps(&[&a, &b], &format!("Normalize=On;Blend=50;{settings}"))[0]);
    assert_below!((with("A Gain=-20;B Gain=-20") / with("") - 0.01).abs(), 1e-6);
}

#[test]
fn a_cabinet_does_not_wait_behind_a_hall_that_is_not_heard() {
    let (late, cabinet) =
        ([vec![0.0; 2500], decaying_noise(1, SECOND)].concat(), decaying_noise(2, 500));
    let halls = real_response("medium_hall.wav").into_iter().chain([response(48_000, vec![late])]);
    for hall in halls {
        let with = |settings| {
            taps_at(RATE, &[&hall, &response(48_000, vec![cabinet.clone()])], settings).remove(0)
        };
        assert_below!(error_db(&with("Blend=100"), &cabinet), -110.0);
        assert_below!(error_db(&with("Blend=99.9999;A Gain=-inf")[..500], &cabinet), -100.0);
        assert_below!(energy(&with("Blend=50")[..500]), 1e-4 * energy(&cabinet));
    }
}

#[test]
fn in_series_a_mono_input_goes_through_both_sides_of_each() {
    let (a, b): (_, Audio) = (stereo(noise, 1, 300), (3..7).map(|seed| noise(seed, 200)).collect());
    let responses = [&response(48_000, a.clone()), &response(48_000, b.clone())];
    let mut effect = effect(Setup::new(RATE, 1, 2), &responses, "Combine=Series;Blend=100");
    let side = |out: usize| {
        convolve(&a[0], &b[out])
            .iter()
            .zip(convolve(&a[1], &b[2 + out]))
            .map(|(x, y)| x + y)
            .collect::<Vec<_>>()
    };
    assert_below!(
        worst_db(&play(&mut effect, vec![impulse(0, 499); 2], 64), &[side(0), side(1)], 0),
        -110.0
    );
}

#[test]
fn a_series_past_the_limit_is_faded_out_with_a_warning() {
    let folder = Folder::new();
    folder.wav("long.wav", 1000, &[noise(1, 70_000)]);
    folder.wav("in.wav", 1000, &[vec![1.0]]);
    let said = folder.run("render in.wav out.wav --ir long.wav --ir-b long.wav --set Combine=Series --set Blend=100").1;
    let got = folder.read("out.wav").remove(0);
    assert!(said.contains("warning") && said.contains("limit of 120 s") && got.len() == 120_000);
    assert_below!(peak(&got[119_990..]), 0.01 * peak(&got[118_000..]));
}
