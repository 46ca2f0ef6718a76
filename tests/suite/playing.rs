//! Playing through both built plugins.

use xtask::heap;
use xtask::host::{Format, Host};

use crate::support::*;

fn assert_convolves(state: &[u8], rate: f64, taps: &Audio) {
    for format in Format::ALL {
        let input = stereo(noise, 9, taps[0].len() + 30_000);
        let wanted = convolve_each(&input, taps);
        let mut host = loaded(format, state);
        for block in [1, 32, 64, 441, 4096, 0] {
            let mut player = host.start(rate, if block == 0 { 2048 } else { block });
            let mut random = fastrand::Rng::with_seed(1);
            let got = player
                .play(input.clone(), || if block == 0 { random.usize(1..=2048) } else { block });
            assert_below!(worst_db(&got, &wanted, 0), -110.0, "{} taps at {block}", taps[0].len());
            assert_eq!((host.latency(), player.tail()), (0, taps[0].len()));
            host.stop(player);
        }
    }
}

#[test]
fn it_convolves_exactly_with_no_latency() {
    for len in [1, 700, SECOND, 10 * SECOND] {
        let taps = stereo(noise, 1, len);
        assert_convolves(&state_of(&taps, ""), RATE, &taps);
    }
}

#[test]
fn it_plays_a_real_hall_exactly() {
    let Some(path) = real("real/medium_hall.wav") else { return };
    let ((rate, taps), folder) = (read_wav(&path), Folder::new());
    std::fs::copy(path, folder.path("hall.wav")).unwrap();
    assert_convolves(&folder.state("--ir hall.wav --set Normalize=Off"), rate.into(), &taps);
}

#[test]
fn mix_follows_automation_to_the_sample() {
    for format in Format::ALL {
        let (taps, input) = (stereo(decaying_noise, 1, 20_000), stereo(noise, 2, 24_576));
        let mut host = loaded(format, &state_of(&taps, ""));
        let (mut player, mut got) = (host.start(RATE, 8192), input.clone());
        let mixes = [(0, "100", 1.0), (3000, "25 %", 0.25), (1, "0", 0.0)];
        for (block, (frame, text, _)) in mixes.into_iter().enumerate() {
            // In VST3 a jump is two points.
            if block > 0 {
                player.automate(frame - 1, host.change("Mix", mixes[block - 1].1));
            }
            player.automate(frame, host.change("Mix", text));
            player.process(&mut got, block * 8192..(block + 1) * 8192);
        }
        let wet = convolve(&input[0], &taps[0]);
        for (part, (.., mix)) in [0..11_192, 13_000..16_385, 18_000..24_576].into_iter().zip(mixes)
        {
            let wanted: Vec<_> =
                part.clone().map(|n| f64::from(input[0][n]) * (1.0 - mix) + wet[n] * mix).collect();
            assert_below!(error_db(&got[0][part], &wanted), -110.0);
        }
        assert!(error_db(&got[0][11_192..11_292], &wet[11_192..]) > -50.0, "the change came late");
    }
}

#[test]
fn with_no_response_it_is_the_input_bit_for_bit() {
    for format in Format::ALL {
        let mut input = stereo(noise, 1, 5000);
        input[0][..4].copy_from_slice(&[-0.0, 1e-42, f32::INFINITY, f32::NAN]);
        let got = Host::built(format).unwrap().start(RATE, 512).play(input.clone(), || 500);
        assert!(
            got.concat()
                .iter()
                .zip(input.concat())
                .all(|(got, input)| got.to_bits() == input.to_bits())
        );
    }
}

#[test]
fn a_nan_does_not_outlast_itself() {
    for format in Format::ALL {
        let filters =
            "--set Mix=50 --set LowCut=100 --set MidGain=6 --set Pre-delay=5 --set Duck=6";
        let state = state_of(&stereo(decaying_noise, 1, 9000), filters);
        let mut input = stereo(noise, 2, 20_000);
        input[0][1000] = 0.0;
        let wanted = loaded(format, &state).start(RATE, 64).play(input.clone(), || 64);
        input[0][1000] = f32::NAN;
        let got = loaded(format, &state).start(RATE, 64).play(input, || 64);
        assert_below!(worst_db(&got, &wanted, 1001), -110.0);
    }
}

#[test]
fn a_state_loaded_during_playback_is_swapped_in_warm() {
    for format in Format::ALL {
        let [old, new] = [1, 2].map(|seed| stereo(decaying_noise, seed, SECOND));
        let (mut host, new_state) = (loaded(format, &state_of(&old, "")), state_of(&new, ""));
        let input = stereo(noise, 3, 3 * SECOND);
        let (mut player, mut got) = (host.start(RATE, 64), input.clone());
        for start in (0..3 * SECOND).step_by(64) {
            if start == 2 * SECOND {
                assert!(host.load(&new_state));
            }
            player.process(&mut got, start..start + 64);
        }
        assert_below!(worst_db(&got, &convolve_each(&input, &new), 5 * SECOND / 2), -100.0);
    }
}

#[test]
fn the_tail_includes_the_pre_delay_at_the_hosts_tempo() {
    for format in Format::ALL {
        let mut host = loaded(format, &state_of(&[impulse(0, 100)], "--set Pre-delaySync=1/8D"));
        let mut player = host.start(RATE, 256);
        player.bpm = Some(90.0);
        let got = player.play(vec![impulse(0, SECOND); 2], || 256);
        assert_below!(error_db(&got[0], &impulse(24_000, SECOND)), -110.0);
        assert_eq!(player.tail(), 24_100);
    }
}

#[test]
fn the_whole_callback_neither_allocates_nor_frees() {
    for format in Format::ALL {
        let states = [SECOND, 500].map(|len| state_of(&stereo(decaying_noise, 1, len), ""));
        let mut host = Host::linked(format).unwrap();
        let (params, mut player) = (host.params(), host.start(RATE, 512));
        let mut random = fastrand::Rng::with_seed(1);
        for block in 0..3000 {
            if block % 100 == 0 {
                assert!(host.load(&states[block / 100 % 2]));
            }
            let param = random.choice(&params).unwrap();
            player.automate(random.usize(..512), (param.id, random.f64() * param.max));
            player.bpm = Some(random.f64() * 200.0);
            let mut audio = stereo(noise, block as u64, 512);
            assert_eq!(heap::calls_in(|| player.process(&mut audio, 0..512)), 0, "{}", param.name);
            assert_eq!(
                heap::calls_in(|| if block % 250 == 0 {
                    player.reset()
                }),
                0
            );
            host.idle();
        }
    }
}
