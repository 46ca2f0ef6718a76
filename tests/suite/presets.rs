//! The level while a response and a gain change together, in real time.

use std::time::{Duration, Instant};

use xtask::host::{Format, Host, Player};

use crate::support::*;

const BLOCK: usize = 240;
/// A whole number of periods of the input.
const PERIOD: usize = 4 * BLOCK;

/// Noise that repeats, so that its level is steady behind any response.
fn input(frames: usize) -> Audio {
    let repeat = |period: Vec<f32>| period.into_iter().cycle().take(frames).collect();
    stereo(noise, 5, PERIOD).into_iter().map(repeat).collect()
}

/// Plays until the level is steady, makes `change`, and returns the level of each period in dB from
/// the one before. The worker gets a second of real time, and then as long as it needs.
fn levels(
    host: &mut Host,
    change: impl FnOnce(&mut Host, &mut Player),
    wanted_db: f64,
) -> Vec<f64> {
    let mut player = host.start(RATE, BLOCK);
    let frames = (player.tail() + 2 * PERIOD).next_multiple_of(PERIOD);
    let mut levels = envelope_db(&player.play(input(frames), || BLOCK), PERIOD);
    levels.drain(..levels.len() - 1);
    change(host, &mut player);
    let (began, steady_periods) = (Instant::now(), 50);
    let is_steady = |levels: &[f64]| {
        let last = levels.iter().rev().take(steady_periods);
        levels.len() > 2 * steady_periods
            && last.map(|db| (db - wanted_db).abs()).all(|off| off < 0.01)
    };
    while !is_steady(&levels) {
        assert!(began.elapsed() < Duration::from_secs(120), "it did not arrive: {levels:.1?}");
        std::thread::sleep(Duration::from_millis(if levels.len() < 50 { 20 } else { 1 }));
        levels.extend(envelope_db(&player.play(input(PERIOD), || BLOCK), PERIOD));
    }
    host.stop(player);
    levels
}

fn steady_db(state: &[u8]) -> f64 {
    let mut host = host_with(state);
    let mut player = host.start(RATE, BLOCK);
    let frames = (player.tail() + 2 * PERIOD).next_multiple_of(PERIOD);
    envelope_db(&player.play(input(frames), || BLOCK), PERIOD).pop().unwrap()
}

#[track_caller]
fn assert_between(levels: &[f64], context: &str) {
    let (before, after) = (levels[0], levels[levels.len() - 1]);
    for level in levels {
        assert_below!(level - before.max(after), 1.0, "{context}: {levels:.1?}");
        assert_below!(before.min(after) - level, 6.0, "{context}: {levels:.1?}");
    }
}

fn assert_loads_evenly(format: Format, states: &[Vec<u8>; 2], context: &str) {
    for [from, to] in [[0, 1], [1, 0]].map(|order| order.map(|index| &states[index])) {
        let load = |host: &mut Host, _: &mut Player| assert!(host.load(to));
        assert_between(&levels(&mut loaded(format, from), load, steady_db(to)), context);
    }
}

fn folder() -> Folder {
    let folder = Folder::new();
    folder.wav("ten.wav", 48_000, &[vec![10.0]]);
    folder.wav("faint.wav", 48_000, &[vec![0.1]]);
    folder
}

#[test]
fn a_change_of_preset_neither_bursts_nor_dips() {
    let folder = folder();
    for (format, other) in [
        (Format::Clap, "--ir ten.wav --set Normalize=Off --set WetGain=-20"),
        (Format::Vst3, "--ir ten.wav --set Normalize=Off --set WetGain=-20"),
        (Format::Clap, "--ir faint.wav --set Normalize=Off --set Output=10 --set WetGain=10"),
        (Format::Vst3, "--ir ten.wav --set Normalize=Off --set Mix=1"),
        (Format::Clap, "--ir builtin:room --set DirectGain=-20 --set Output=6"),
    ] {
        assert_loads_evenly(format, &[folder.state("--ir ten.wav"), folder.state(other)], other);
    }
}

#[test]
fn nor_does_one_between_real_files() {
    let (Some(hall), Some(cabinet)) = (real("real/medium_hall.wav"), real("real/Fender.wav"))
    else {
        return;
    };
    let folder = Folder::new();
    for (path, name) in [(hall, "hall.wav"), (cabinet, "cabinet.wav")] {
        std::fs::copy(path, folder.path(name)).unwrap();
    }
    let loud = folder.state("--ir hall.wav --set Normalize=Off --set WetGain=-24");
    for other in ["--ir hall.wav", "--ir cabinet.wav"] {
        assert_loads_evenly(Format::Clap, &[loud.clone(), folder.state(other)], other);
    }
}

#[test]
fn nor_does_automation_of_the_shape_and_a_gain_in_one_block() {
    let folder = folder();
    let sounds = [["Off", "-20"], ["On", "0"]];
    let state = |[normalize, gain]: [&str; 2]| {
        folder.state(&format!("--ir ten.wav --set Normalize={normalize} --set WetGain={gain}"))
    };
    for (format, frames) in
        [(Format::Clap, [0, 0]), (Format::Clap, [7, 200]), (Format::Vst3, [99, 230])]
    {
        for (from, to) in [(sounds[0], sounds[1]), (sounds[1], sounds[0])] {
            let automate = |host: &mut Host, player: &mut Player| {
                player.automate(frames[0], host.change("Wet Gain", to[1]));
                player.automate(frames[1], host.change("Normalize", to[0]));
            };
            let levels = levels(&mut loaded(format, &state(from)), automate, steady_db(&state(to)));
            assert_between(&levels, &format!("to {to:?} at {frames:?}"));
        }
    }
}

/// The state of a room, with A Gain and Output at these values.
fn room(a_gain: i32, output: i32) -> Vec<u8> {
    Folder::new().state(&format!("--ir builtin:room --set AGain={a_gain} --set Output={output}"))
}

fn automate_gains(host: &mut Host, player: &mut Player, a_gain: &str, output: &str) {
    player.automate(0, host.change("A Gain", a_gain));
    player.automate(0, host.change("Output", output));
}

#[test]
fn automation_that_undoes_a_load_in_the_next_block_does_not_burst() {
    let (low, high) = (room(-12, 12), room(12, -12));
    for format in Format::ALL {
        let change = |host: &mut Host, player: &mut Player| {
            assert!(host.load(&high));
            automate_gains(host, player, "-12", "12");
        };
        assert_between(&levels(&mut loaded(format, &low), change, steady_db(&low)), "after a load");
    }
}

#[test]
fn a_first_block_that_automates_both_gains_does_not_burst() {
    let (saved, steady_db) = (room(12, -12), steady_db(&room(0, 0)));
    for format in Format::ALL {
        let mut host = loaded(format, &saved);
        let mut player = host.start(RATE, BLOCK);
        automate_gains(&mut host, &mut player, "0", "0");
        let levels = envelope_db(&player.play(input(SECOND), || BLOCK), PERIOD);
        assert_below!(highest(levels) - steady_db, 1.0, "{format:?}");
    }
}

#[test]
fn gains_that_change_with_no_block_and_are_automated_back_after_a_reset_do_not_burst() {
    let low = room(-12, 12);
    for format in Format::ALL {
        let mut host = loaded(format, &low);
        let mut player = host.start(RATE, BLOCK);
        player.play(input(PERIOD), || BLOCK);
        // A block of no frames is how both formats take changes while they are active.
        automate_gains(&mut host, &mut player, "12", "-12");
        player.process(&mut [Vec::new(), Vec::new()], 0..0);
        std::thread::sleep(Duration::from_millis(100));
        player.reset();
        automate_gains(&mut host, &mut player, "-12", "12");
        let levels = envelope_db(&player.play(input(SECOND), || BLOCK), PERIOD);
        assert_below!(highest(levels) - steady_db(&low), 1.0, "{format:?}");
    }
}

#[test]
fn a_failed_build_is_an_error_and_leaves_the_old_sound_as_it_was() {
    let folder = folder();
    folder.file("eq.txt", unplayable_equaliser());
    folder.wav("in.wav", 96_000, &stereo(noise, 1, 999));
    let (_, said) = folder.exits(1, "render in.wav out.wav --ir eq.txt");
    assert!(said.contains("eq.txt: it cannot be played at 96000 Hz"), "{said}");
    assert!(!folder.path("out.wav").exists());

    let [old, failing] =
        ["--ir builtin:room", "--ir eq.txt --set Output=12"].map(|words| folder.state(words));
    for format in Format::ALL {
        let [got, wanted] = [true, false].map(|loads| {
            let mut host = loaded(format, &old);
            let mut player = host.start(96e3, BLOCK);
            player.play(input(SECOND), || BLOCK);
            assert!(!loads || host.load(&failing) && host.save() == failing);
            player.play(input(SECOND), || BLOCK)
        });
        assert_below!(worst_db(&got, &wanted, 0), -110.0, "{format:?}");
        // With no old sound at this rate, the wet signal is silent and not dry.
        let got = loaded(format, &failing).start(96e3, BLOCK).play(input(PERIOD), || BLOCK);
        assert_eq!(peak(&got.concat()), 0.0);
    }
}

#[test]
fn mix_keeps_to_its_automation_while_size_sweeps() {
    let mut host =
        host_with(&Folder::new().state("--ir builtin:hall --set WetGain=-inf --set Mix=0"));
    let ([size, mix], mut player) =
        (["Size", "Mix"].map(|name| host.param(name).id), host.start(RATE, BLOCK));
    let mut audio = vec![vec![1.0; SECOND]; 2];
    for frame in (0..SECOND).step_by(BLOCK) {
        player.automate(0, (size, frame as f64 / RATE));
        player.automate(0, (mix, frame as f64 / RATE));
        player.process(&mut audio, frame..frame + BLOCK);
        assert_below!(f64::from(audio[0][frame]) - (1.0 - frame as f64 / RATE), 0.032);
    }
}

#[test]
fn a_gain_that_moves_alone_arrives_within_32_ms() {
    for (name, format) in [("Wet Gain", Format::Clap), ("Output", Format::Vst3)] {
        let mut host = loaded(format, &state_of(&[vec![1.0]], ""));
        let mut player = host.start(RATE, BLOCK);
        player.play(vec![vec![1.0; SECOND]; 2], || BLOCK);
        player.automate(0, host.change(name, "-20"));
        let got = player.play(vec![vec![1.0; SECOND / 10]; 2], || BLOCK);
        assert_below!((got[0][32 * SECOND / 1000] - 0.1).abs(), 1e-4, "{name}");
    }
}
