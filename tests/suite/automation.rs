//! Parameters that move while a tone plays through the built CLAP.

use std::time::{Duration, Instant};

use xtask::host::{HostParam, Player};

use crate::support::*;

const BLOCK: usize = 256;
const FRAMES: usize = 7 * SECOND;
/// Two seconds, of which the sweep is the first.
const MOVING: std::ops::Range<usize> = 188 * BLOCK..564 * BLOCK;

/// Two rooms, with every filter and the ducking on so that their frequencies and times count.
fn state() -> Vec<u8> {
    let on = "--set LowGain=3 --set MidGain=6 --set HighGain=-3 --set Duck=3 --set Blend=40";
    Folder::new().state(&format!("--ir builtin:room --ir-b builtin:chamber --set Length=50 {on}"))
}

/// Plays on a new instance, with the parameter going from one end to the other. The result is
/// returned with what a static render at the far end gives.
fn sweep(state: &[u8], param: &HostParam, rising: bool, real_time: bool) -> (Audio, Audio) {
    let value = |share: f64| {
        let value = param.max * if rising { share } else { 1.0 - share };
        (param.id, if param.max > 1.0 { value.round() } else { value })
    };
    let input = vec![tone(220.0, RATE, FRAMES); 2];
    let start = |share: f64, offline: bool| -> (_, Player) {
        let mut host = host_with(state);
        let mut player = host.start_with((2, 2), RATE, BLOCK, offline);
        player.automate(0, value(share));
        player.process(&mut [vec![0.0], vec![0.0]], 0..1);
        // Activating again has the kernel ready for the first sample.
        host.stop(player);
        let player = host.start_with((2, 2), RATE, BLOCK, offline);
        (host, player)
    };
    let ((_host, mut player), mut got, mut began) =
        (start(0.0, !real_time), input.clone(), Instant::now());
    for frame in (0..FRAMES).step_by(BLOCK) {
        if MOVING.contains(&frame) {
            let seconds = (frame - MOVING.start) as f64 / RATE;
            player.automate(0, value(seconds.min(1.0)));
            if frame == MOVING.start {
                began = Instant::now();
            }
            if real_time {
                std::thread::sleep(
                    Duration::from_secs_f64(seconds).saturating_sub(began.elapsed()),
                );
            }
        }
        player.process(&mut got, frame..FRAMES.min(frame + BLOCK));
    }
    let (_host, mut player) = start(1.0, true);
    (got, player.play(input, || BLOCK))
}

#[test]
fn every_parameter_sweeps_in_real_time_with_no_click_and_ends_as_a_static_render() {
    let (state, params) = (state(), host().params());
    std::thread::scope(|scope| {
        for some in params.chunks(6) {
            scope.spawn(|| {
                for (param, rising) in some.iter().flat_map(|param| [(param, true), (param, false)])
                {
                    let (got, wanted) = sweep(&state, param, rising, true);
                    let context = format!("{} rising {rising}", param.name);
                    assert_below!(click_db(&got[0][SECOND / 2..], RATE), -60.0, "{context}");
                    // A fader or a cut may leave next to nothing, so the measure is the input's level.
                    let last = got[0].iter().zip(&wanted[0]).skip(FRAMES - SECOND / 2);
                    let error = peak(&last.map(|(got, wanted)| got - wanted).collect::<Vec<_>>());
                    assert_below!(
                        20.0 * (error / peak(&wanted[0]).max(0.5)).log10(),
                        -100.0,
                        "{context}"
                    );
                }
            });
        }
    });
}

#[test]
fn the_tail_never_drops_out_while_the_shape_moves() {
    let state = Folder::new().state("--ir builtin:hall --ir-b builtin:cathedral");
    for (name, from, to) in [
        ("Decay", 0.5, 1.0),
        ("Size", 0.0, 1.0),
        ("Blend", 0.0, 1.0),
        ("Attack", 0.0, 0.6),
        ("Start", 0.6, 0.0),
        ("Pre-delay", 0.0, 0.6),
    ] {
        let mut host = host_with(&state);
        let (id, mut player) = (host.param(name).id, host.start_with((2, 2), RATE, BLOCK, true));
        let mut audio = stereo(noise, 1, 2 * SECOND);
        audio.iter_mut().for_each(|channel| channel[SECOND..].fill(0.0));
        for frame in (0..2 * SECOND).step_by(BLOCK) {
            let share = (frame as f64 / RATE - 0.9).clamp(0.0, 1.0);
            player.automate(0, (id, from + (to - from) * share));
            player.process(&mut audio, frame..frame + BLOCK);
        }
        // The input has stopped, so all that sounds is tail. It falls by up to 2 dB in this time.
        let levels = envelope_db(&audio, SECOND / 40);
        assert_below!(
            highest(levels[20..].windows(2).map(|pair| pair[0] - pair[1])),
            6.0,
            "{name}: {levels:.0?}"
        );
    }
}

#[test]
fn a_bounce_follows_the_automation_and_repeats() {
    let (state, size) = (state_of(&stereo(decaying_noise, 1, 200), ""), host().param("Size"));
    let (first, wanted) = sweep(&state, &size, true, false);
    assert_below!(worst_db(&first, &wanted, MOVING.start + SECOND + 4000), -100.0);
    assert_below!(worst_db(&sweep(&state, &size, true, false).0, &first, 0), -100.0);
}
