//! Changing the response during playback.

use afterring::effect::{Effect, Setup, Slot};
use xtask::heap;

use crate::support::*;

/// Plays `input` through `old` for `before` frames, and through `new` from then on.
fn swapped(
    old: Option<&Audio>,
    new: Option<&Audio>,
    input: &Audio,
    before: usize,
    block: usize,
) -> Audio {
    let mut effect = effect(Setup::new(RATE, 2, 2).block_frames(block), &[], "");
    let mut stretch = |taps: Option<&Audio>, part: std::ops::Range<usize>| {
        effect.controls().set_response(Slot::A, taps.map(|taps| response(48_000, taps.clone())));
        effect.controls().prepare();
        play(
            &mut effect,
            input.iter().map(|channel| channel[part.clone()].to_vec()).collect(),
            block,
        )
    };
    let (first, second) = (stretch(old, 0..before), stretch(new, before..input[0].len()));
    first.into_iter().zip(second).map(|(first, second)| [first, second].concat()).collect()
}

#[test]
fn swapping_in_the_same_response_nulls() {
    let (taps, input) = (stereo(decaying_noise, 1, SECOND), stereo(noise, 2, 3 * SECOND));
    for block in [64, 441, 4096] {
        let got = swapped(Some(&taps), Some(&taps), &input, 70_001, block);
        assert_below!(worst_db(&got, &convolve_each(&input, &taps), 0), -100.0);
    }
}

#[test]
fn the_ringing_tail_carries_on_in_the_new_response() {
    // The same plan, a longer one, a shorter one, and one of a single stage.
    for (old, new) in [(SECOND, SECOND), (SECOND, 70_000), (3 * SECOND, SECOND), (SECOND, 200)] {
        let before = 4 * SECOND + 17;
        let mut input = stereo(noise, 3, before + 2 * SECOND);
        if new >= SECOND {
            input.iter_mut().for_each(|channel| channel[before - 100..].fill(0.0));
        }
        let (old, new) = (stereo(decaying_noise, 1, old), stereo(decaying_noise, 2, new));
        for block in [1, 64, 441, 1024] {
            let got = swapped(Some(&old), Some(&new), &input, before, block);
            let error = worst_db(&got, &convolve_each(&input, &new), before + SECOND / 2);
            assert_below!(error, -100.0, "{} to {} taps at {block}", old[0].len(), new[0].len());
        }
    }
}

#[test]
fn a_change_of_plan_takes_at_most_two_periods_plus_the_fade() {
    let (old, new) = (stereo(noise, 1, 2 * SECOND), stereo(noise, 2, 3 * SECOND));
    let period =
        afterring::engine::Planner::new(2, 2).plan(3 * SECOND).stages().last().unwrap().size;
    let (input, before) = (stereo(noise, 3, 6 * SECOND), 5 * SECOND);
    let got = swapped(Some(&old), Some(&new), &input, before, 64);
    assert_below!(worst_db(&got, &convolve_each(&input, &new), before + 2 * period + 1440), -100.0);
}

#[test]
fn a_longer_response_builds_up_from_what_is_held() {
    let (old, new) = (stereo(decaying_noise, 1, 2000), stereo(noise, 2, SECOND));
    let input = stereo(noise, 3, 3 * SECOND);
    let got = swapped(Some(&old), Some(&new), &input, SECOND, 64);
    assert_below!(worst_db(&got, &convolve_each(&input, &new), 2 * SECOND - 4000), -100.0);
}

#[test]
fn no_swap_clicks() {
    let responses = [(1, SECOND), (2, SECOND), (3, 2000), (4, 2 * SECOND)];
    let responses = responses.map(|(seed, len)| stereo(decaying_noise, seed, len));
    let choices = || responses.iter().map(Some).chain([None]);
    let input = vec![tone(220.0, RATE, 4 * SECOND); 2];
    for (old, new) in choices().flat_map(|old| choices().map(move |new| (old, new))) {
        let got = swapped(old, new, &input, 2 * SECOND + 13, 128);
        assert_below!(
            click_db(&got[0], RATE),
            -60.0,
            "{:?}",
            [old, new].map(|r| r.map(|r| r[0].len()))
        );
    }
}

#[test]
fn a_cleared_response_leaves_the_input_bit_for_bit() {
    let input = stereo(noise, 3, 2 * SECOND);
    let got = swapped(Some(&stereo(noise, 1, SECOND)), None, &input, SECOND, 64);
    assert_eq!(got[1][SECOND + 4800..], input[1][SECOND + 4800..]);
}

#[test]
fn a_thousand_swaps_neither_allocate_nor_free_on_the_audio_thread() {
    let responses = [(1, 9000), (2, 9000), (3, 300)]
        .map(|(seed, len)| response(48_000, stereo(noise, seed, len)));
    let mut effect = effect(Setup::new(RATE, 2, 2), &[], "");
    let (controls, mut random) = (effect.controls().clone(), fastrand::Rng::with_seed(1));
    let mut play = |effect: &mut Effect, frames: usize| {
        let mut audio = stereo(noise, random.u64(..999), frames);
        let mut channels = borrow(&mut audio, 0..frames);
        assert_eq!(heap::calls_in(|| effect.process(&mut channels)), 0);
        assert_eq!(
            heap::calls_in(|| if random.u8(..) == 0 {
                effect.reset()
            }),
            0
        );
        peak(&audio[0])
    };
    for swap in 0..1000 {
        let choice = responses.get([0, 1, 0, 2, 3][swap % 5]);
        controls.set_response(Slot::A, choice.cloned());
        controls.prepare();
        // Every other round of five, swaps come faster than they fade.
        let is_calm = swap / 5 % 2 == 0;
        let peaks: Vec<_> = (0..if is_calm { 16 } else { 1 })
            .map(|block| play(&mut effect, 300 + 61 * block))
            .collect();
        if is_calm {
            assert_eq!(peaks[15] > 0.5, choice.is_some(), "swap {swap} was not heard: {peaks:?}");
        }
    }
}

#[test]
fn the_worker_delivers_without_being_waited_for() {
    let mut effect = effect(Setup::new(RATE, 1, 1), &[], "");
    effect.controls().set_response(Slot::A, Some(response(48_000, vec![vec![-2.0]])));
    let is_heard = |_| {
        std::thread::sleep(std::time::Duration::from_millis(5));
        (play(&mut effect, vec![vec![0.25; 240]], 64)[0][0] + 0.5).abs() < 1e-6
    };
    assert!((0..4000).any(is_heard));
}

/// Plays in blocks of the size that `block` gives for a frame, with `before` called ahead of each.
/// The worker's part is done at once.
fn play_watched(
    effect: &mut Effect,
    mut audio: Audio,
    block: impl Fn(usize) -> usize,
    before: impl Fn(usize, &Effect),
) -> Audio {
    let mut frame = 0;
    while frame < audio[0].len() {
        before(frame, effect);
        effect.controls().prepare();
        let part = frame..audio[0].len().min(frame + block(frame));
        frame = part.end;
        let mut channels = borrow(&mut audio, part);
        assert_eq!(heap::calls_in(|| effect.process(&mut channels)), 0);
    }
    audio
}

#[test]
fn a_new_plan_for_the_blocks_that_arrive_changes_nothing() {
    // Small ones, larger ones, uneven ones, and even ones that have slipped out of line.
    let block = |frame: usize| match frame / SECOND {
        0 => 64,
        1..4 => 512,
        4 => 1 + frame * 7 % 97,
        _ => 128,
    };
    for len in [2048, SECOND] {
        let (taps, input) = (stereo(noise, 1, len), stereo(noise, 2, 14 * SECOND));
        let mut effect = effect(
            Setup::new(RATE, 2, 2).block_frames(4096),
            &[&response(48_000, taps.clone())],
            "",
        );
        let got = play_watched(&mut effect, input.clone(), block, |_, _| {});
        assert_below!(worst_db(&got, &convolve_each(&input, &taps), 0), -120.0);
    }
}

#[test]
fn a_bounce_is_the_same_bit_for_bit_whatever_blocks_were_played_before() {
    let (taps, input) = (response(48_000, stereo(noise, 1, SECOND)), stereo(noise, 2, SECOND));
    let setup = Setup::new(RATE, 2, 2).block_frames(4096);
    let [first, second] = [32, 4096].map(|block| {
        let mut effect = effect(setup, &[&taps], "");
        play_watched(&mut effect, input.clone(), |_| block, |_, _| {});
        effect.activate(setup.offline(true));
        play(&mut effect, input.clone(), 128)
    });
    assert!(first == second);
}

#[test]
fn the_first_move_past_the_history_is_heard_at_once_with_no_click_and_the_whole_tail() {
    let (taps, moved) = (response(48_000, stereo(decaying_noise, 1, SECOND)), 3 * SECOND + 64);
    let input = vec![tone(220.0, RATE, 4 * SECOND); 2];
    let play = |from: &str, to: &str| {
        let before = |frame, effect: &Effect| set(effect, if frame >= moved { to } else { from });
        play_watched(
            &mut effect(Setup::new(RATE, 2, 2), &[&taps], from),
            input.clone(),
            |_| 64,
            before,
        )
    };
    for name in ["Size", "Decay"] {
        let (plain, raised) = (format!("{name}=100"), format!("{name}=190"));
        let (got, soon) = (play(&plain, &raised), moved..moved + SECOND / 20);
        assert_below!(click_db(&got[0][2 * SECOND..], RATE), -60.0, "{name}");
        assert_below!(
            -60.0,
            error_db(&got[0][soon.clone()], &play(&plain, &plain)[0][soon]),
            "{name}"
        );
        assert_below!(
            worst_db(&got, &play(&raised, &raised), moved + SECOND / 2),
            -100.0,
            "{name}"
        );
    }
}

#[test]
fn a_pre_delay_of_over_a_second_gets_its_room_while_playing() {
    let input = stereo(noise, 1, 5 * SECOND);
    let before = |frame, effect: &Effect| {
        set(effect, if frame >= SECOND { "Pre-delay Sync=1/1" } else { "" })
    };
    let got = play_watched(
        &mut effect(Setup::new(RATE, 2, 2), &[], "Pre-delay=500"),
        input.clone(),
        |_| 64,
        before,
    );
    assert!(got[1][5 * SECOND / 2..] == input[1][SECOND / 2..3 * SECOND]);
}

#[test]
fn a_long_pre_delay_that_is_set_as_the_sound_starts_is_exact() {
    let input = stereo(noise, 1, 3 * SECOND);
    let before = |_, effect: &Effect| set(effect, "Pre-delay Sync=1/1");
    let mut effect = effect(Setup::new(RATE, 2, 2), &[], "");
    let got = play_watched(&mut effect, input.clone(), |_| 64, before);
    assert!(got[0][..2 * SECOND].iter().all(|&sample| sample == 0.0));
    assert!(got[0][2 * SECOND..] == input[0][..SECOND]);
}
