//! Spread fills every speaker with an unrelated variant of the response.

use std::f64::consts::FRAC_1_SQRT_2;

use afterring::effect::{Param, Setup};
use xtask::heap::calls_in;

use super::*;

/// Runs `check` on `ir.wav`, which is each stereo space in turn at 48 kHz: built-in ones, and the real ones if they are there.
fn for_each_space(check: impl Fn(&Folder, &str, &Audio)) {
    let real = ["medium_hall.wav", "emt_140_medium_1.wav", "irHall.ogg", "atrium IR L.aif"];
    let built_in = ["builtin:hall", "builtin:chamber"].map(|name| (name, Some(load(name))));
    for (name, response) in built_in.into_iter().chain(real.map(|name| (name, real_response(name))))
    {
        let Some(response) = response else { continue };
        let (folder, mut taps) = (Folder::new(), taps_at(RATE, &[&response], "Normalize=On"));
        taps.iter_mut().for_each(|channel| channel.truncate(3 * SECOND));
        folder.wav("ir.wav", 48_000, &taps);
        check(&folder, name, &taps);
    }
}

fn onset(audio: &Audio) -> usize {
    let floor = 0.1 * peak(&audio.concat()) as f32;
    audio
        .iter()
        .filter_map(|channel| channel.iter().position(|tap| tap.abs() >= floor))
        .min()
        .unwrap()
}

fn from(frame: usize, audio: &[Vec<f32>]) -> Audio {
    audio.iter().map(|channel| channel[frame..].to_vec()).collect()
}

/// The highest correlation within ±1 ms between any two of the channels.
fn worst_correlation(audio: &[Vec<f32>]) -> f64 {
    let size = 1 << 16;
    let cut = Audio::from_iter(
        audio.iter().map(|channel| channel[..channel.len().min(size - 48)].to_vec()),
    );
    let spectra = Vec::from_iter(cut.iter().map(|channel| spectrum(channel, size)));
    let of = |(a, b): (usize, usize)| {
        let lags = samples(spectra[a].iter().zip(&spectra[b]).map(|(a, b)| a * b.conj()).collect());
        peak(&lags[..=48]).max(peak(&lags[size - 48..]))
            / (energy(&cut[a]) * energy(&cut[b])).sqrt()
    };
    highest((0..audio.len()).flat_map(|a| (0..a).map(move |b| (a, b))).map(of))
}

/// The energy of each third of an octave from 50 Hz to 16 kHz.
fn thirds(signal: &[f32]) -> Vec<f64> {
    let (size, bins) = (1 << 18, spectrum(signal, 1 << 18));
    let bin = |third: f64| (1e3 * (third / 3.0).exp2() / RATE * f64::from(size)) as usize;
    let band = |third: i32| {
        bins[bin(f64::from(third) - 0.5)..bin(f64::from(third) + 0.5)]
            .iter()
            .map(|bin| bin.norm_sqr())
            .sum()
    };
    (-13..=12).map(band).collect()
}

/// The sum of some of 7.1.4's channels, with all but the front pair at `others`.
fn folded(audio: &Audio, channels: &[usize], others: f64) -> Vec<f32> {
    let gain =
        |channel: usize| [1.0, 1.0, FRAC_1_SQRT_2].get(channel).copied().unwrap_or(others) as f32;
    (0..audio[0].len())
        .map(|frame| channels.iter().map(|&channel| gain(channel) * audio[channel][frame]).sum())
        .collect()
}

#[test]
fn on_7_1_4_the_speakers_are_unrelated_equally_loud_and_decay_as_the_file_does() {
    for_each_space(|folder, name, taps| {
        for frame in [[1.0, 1.0], [1.0, 0.0]] {
            let mut got = rendered(folder, &frame, "--ir ir.wav --bus 7.1.4 --set Spread=100");
            assert_eq!(energy(&got.remove(LFE)), 0.0);
            let own = &taps[..1 + frame[1] as usize];
            let (sum, start) = (level_db(&got) - level_db(own), onset(taps) + SECOND / 200 + 48);
            let (correlation, levels) = (
                worst_correlation(&from(start + SECOND / 10, &got)),
                levels_db(&from(start, &got)),
            );
            let difference = highest(levels.iter().copied()) - lowest(levels.iter().copied());
            let change = highest(
                [125.0, 250.0, 500.0, 1e3, 2e3, 4e3, 8e3]
                    .into_iter()
                    .filter(|_| frame[1] == 0.0)
                    .map(|hz| {
                        let wanted = t20(&from(start, own), RATE, Some(hz));
                        highest(
                            from(start, &got)
                                .chunks(1)
                                .map(|one| (t20(one, RATE, Some(hz)) / wanted - 1.0).abs()),
                        )
                    })
                    .chain([0.0]),
            );
            println!(
                "{name} {frame:?}: correlation {correlation:.2}, levels {difference:.1} dB, sum {sum:.2} dB, decay {change:.3}"
            );
            assert_below!(correlation, 0.3, "{name}");
            assert_below!(difference, 3.0, "{name}");
            assert_below!(sum.abs(), 1.0, "{name}");
            assert_below!(change, 0.1, "{name}");
        }
    });
}

#[test]
fn a_fold_down_loses_no_third_of_an_octave() {
    let ([left, right], all) = (
        [LEFT_OF_7_1_4, RIGHT_OF_7_1_4].map(|side| [&side[..], &[2]].concat()),
        [0, 1, 2, 4, 5, 6, 7, 8, 9, 10, 11],
    );
    for_each_space(|folder, name, _| {
        let mut worst = 0.0f64;
        for frame in [&[1.0][..], &[1.0, 0.0], &[0.0, 1.0]] {
            let got = rendered(folder, frame, "--ir ir.wav --bus 7.1.4 --set Spread=100");
            let each = Vec::from_iter(got.iter().map(|channel| thirds(channel)));
            for (channels, others) in [&left[..], &right, &all]
                .into_iter()
                .flat_map(|own| [(own, 1.0), (own, FRAC_1_SQRT_2)])
            {
                let power = |channel: usize| {
                    [1.0, 1.0, 0.5].get(channel).copied().unwrap_or(others * others)
                };
                for (third, sum) in thirds(&folded(&got, channels, others)).into_iter().enumerate()
                {
                    let apart: f64 =
                        channels.iter().map(|&channel| power(channel) * each[channel][third]).sum();
                    worst = worst.min(10.0 * (sum / apart).log10());
                }
            }
        }
        println!("{name}: a fold-down drops by {worst:.1} dB");
        assert_below!(-worst, 3.0, "{name}");
    });
}

#[test]
fn in_stereo_any_source_rings_on_both_sides_and_the_direct_sound_stays() {
    let folder = Folder::new();
    let mut sides = stereo(decaying_noise, 1, SECOND);
    for taps in &mut sides {
        taps.iter_mut().for_each(|tap| *tap *= 0.02);
        taps[..400].fill(0.0);
        taps[100] = 0.5;
    }
    for channels in [&sides[..], &sides[..1]] {
        folder.wav("ir.wav", 48_000, channels);
        let [left, same, opposed] = [[1.0, 0.0], [1.0, 1.0], [1.0, -1.0]]
            .map(|frame| rendered(&folder, &frame, "--ir ir.wav --set Spread=100"));
        assert_below!(error_db(&left[0][..400], &sides[0][..400]), -100.0);
        assert_below!(peak(&left[1][..400]), 1e-6);
        let [left, same, opposed] =
            [left, same, opposed].map(|audio| levels_db(&from(400, &audio)));
        assert_below!((left[0] - left[1]).abs(), 0.5);
        assert_below!(
            highest([same[1], opposed[0], opposed[1]].map(|db| (db - same[0]).abs())),
            0.5
        );
    }
}

#[test]
fn every_input_of_a_bed_fills_the_room_at_its_own_level() {
    let folder = Folder::new();
    let four = Audio::from_iter((0..4).map(|seed| decaying_noise(seed, SECOND / 2)));
    for (channels, bus, inputs) in
        [(2, "5.1", 6), (1, "5.1", 6), (4, "5.0", 5), (2, "stereo", 6), (2, "5.1", 1)]
    {
        folder.wav("ir.wav", 48_000, &four[..channels]);
        let frames = (0..inputs)
            .map(|input| only(input, inputs))
            .chain((bus != "stereo").then(|| vec![1.0; inputs]));
        for frame in frames.filter(|frame| bus != "stereo" || frame[LFE] == 0.0) {
            let [plain, half, full] = [0, 50, 100].map(|spread| {
                rendered(&folder, &frame, &format!("--ir ir.wav --bus {bus} --set Spread={spread}"))
            });
            for spread in [&half, &full] {
                assert_below!(
                    (level_db(spread) - level_db(&plain)).abs(),
                    1.0,
                    "{channels} channels, {frame:?} on {bus}"
                );
            }
            let mut levels = levels_db(&from(480, &full));
            assert!(bus != "5.1" || levels.remove(LFE) == f64::NEG_INFINITY);
            assert_below!(
                highest(levels.iter().copied()) - lowest(levels.iter().copied()),
                1.5,
                "{frame:?} on {bus}"
            );
        }
    }
}

#[test]
fn on_an_ambisonic_bus_the_tail_is_a_diffuse_field() {
    let folder = Folder::new();
    folder.wav("ir.wav", 48_000, &stereo(decaying_noise, 1, SECOND));
    for frame in [&[1.0, -1.0][..], &only(0, 16)] {
        let got = from(480, &rendered(&folder, frame, "--ir ir.wav --bus ambix3 --set Spread=100"));
        // In SN3D, each degree of a diffuse field has the power of W.
        let degrees = [0..1, 1..4, 4..9, 9..16].map(|degree| level_db(&got[degree]));
        assert_below!(highest(degrees) - lowest(degrees), 1.0);
        assert_below!(worst_correlation(&got), 0.3);
    }
}

#[test]
fn headroom_allows_for_it() {
    let folder = Folder::new();
    folder.wav("ir.wav", 48_000, &stereo(decaying_noise, 1, 4000));
    let each = [[1.0, 0.0], [0.0, 1.0]]
        .map(|frame| rendered(&folder, &frame, "--ir ir.wav --set Spread=70 --set Headroom=On"));
    for output in 0..2 {
        let [left, right] = each.each_ref().map(|audio| spectrum(&audio[output], 1 << 16));
        assert_below!(
            highest(left.iter().zip(right).map(|(left, right)| left.norm() + right.norm())),
            1.0
        );
    }
}

#[test]
fn the_variants_are_the_same_on_every_machine() {
    let folder = Folder::new();
    folder.wav("ir.wav", 48_000, &[[impulse(0, 2400), impulse(0, 2400)].concat()]);
    let got = rendered(&folder, &[1.0], "--ir ir.wav --bus 5.1 --set Spread=100");
    // Stored projects count on these, so they must not change with the seeds, the design or a library.
    let stored = [0.006_252_725, 0.012_731_394, -0.006_199_086, -0.008_502_708, 0.010_797_875f32];
    let samples = [0, 1, 2, 4, 5].map(|channel| got[channel][3600]);
    assert_below!(error_db(&samples, &stored), -80.0, "{samples:?}");
}

#[test]
fn automation_neither_clicks_nor_swells_nor_allocates() {
    let hall = response(48_000, stereo(decaying_noise, 1, SECOND / 2));
    let frames = 6 * SECOND;
    let play = |input: Audio| {
        let mut effect = effect(
            Setup::new(RATE, 2, 6).block_frames(240).offline(true),
            &[&hall],
            "Normalize=On",
        );
        let mut audio = [input, vec![vec![0.0; frames]; 4]].concat();
        for start in (0..frames).step_by(240) {
            let sweep = 100.0 * (start % SECOND) as f32 / SECOND as f32;
            let (spread, mut block) = (
                [0.0, 100.0, 1.0, sweep, 100.0 - sweep, 0.0][start / SECOND],
                borrow(&mut audio, start..start + 240),
            );
            let calls = calls_in(|| {
                effect.controls().set(Param::Spread, spread);
                effect.process(&mut block);
            });
            assert_eq!(calls, 0);
        }
        from(SECOND * 3 / 4, &audio)
    };
    let tones = play(vec![tone(440.0, RATE, frames); 2]);
    assert!(energy(&tones[2]) > 0.0);
    assert_below!(highest([0, 1, 2, 4, 5].map(|channel| click_db(&tones[channel], RATE))), -60.0);
    let levels = envelope_db(&play(stereo(noise, 3, frames)), SECOND / 50);
    println!(
        "{:.1} to {:.1} dB",
        lowest(levels.iter().map(|db| db - levels[0])),
        highest(levels.iter().map(|db| db - levels[0]))
    );
    assert_below!(highest(levels.iter().map(|db| db - levels[0])), 1.0);
    assert_below!(highest(levels.iter().map(|db| levels[0] - db)), 6.0);
}

#[test]
fn the_built_in_spaces_and_the_factory_reverbs_fill_a_bed() {
    let folder = Folder::new();
    for flags in ["--ir builtin:room", "--preset factory:drum-room", "--preset factory:vocal-plate"]
    {
        let mut levels =
            levels_db(&from(4800, &rendered(&folder, &[1.0, 0.0], &format!("{flags} --bus 5.1"))));
        levels.remove(LFE);
        assert_below!(
            highest(levels.iter().copied()) - lowest(levels.iter().copied()),
            3.0,
            "{flags}"
        );
    }
    for flags in [
        "--ir builtin:room --set Spread=0 --bus 5.1",
        "--ir builtin:room",
        "--ir builtin:cabinet-1x12 --bus 5.1",
    ] {
        assert_eq!(
            level_db(&rendered(&folder, &[1.0, 0.0], flags)[1..]),
            f64::NEG_INFINITY,
            "{flags}"
        );
    }
}
