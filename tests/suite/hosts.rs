//! What both built plugins owe any host: no abort, no stall and no wrong answer.

use std::ptr::null_mut;
use std::time::Duration;

use xtask::host::{Change, Format, Host, Notice, Player};

use crate::support::*;

const BLOCK: usize = 256;

/// Runs `work` on an audio thread of its own.
fn on_audio_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| scope.spawn(work).join().unwrap())
}

fn play_silence(player: &mut Player) {
    player.process(&mut [vec![0.0; BLOCK], vec![0.0; BLOCK]], 0..BLOCK);
}

#[test]
fn both_formats_have_the_same_parameters_texts_and_state() {
    let state =
        Folder::new().state("--ir builtin:room --set Mix=33 --set Layout=Left --set Reverse=On");
    let [mut clap, mut vst3] = Format::ALL.map(|format| loaded(format, &state));
    assert!(clap.save() == state && vst3.save() == state);
    assert_eq!(clap.params(), vst3.params());
    for param in clap.params() {
        // The formats differ in what lies between two steps.
        let is_stepped = param.max > 1.0
            || clap.text_of(param.id, 1.0) == "On"
            || ["Duck Source", "Combine"].contains(&&*param.name);
        let steps = if is_stepped { param.max as u32 } else { 50 };
        for value in (0..=steps).map(|step| param.max * f64::from(step) / f64::from(steps)) {
            let text = clap.text_of(param.id, value);
            assert_eq!(vst3.text_of(param.id, value), text);
            let [a, b] = [&mut clap, &mut vst3].map(|host| host.change(&param.name, &text).1);
            assert_below!((a - b).abs(), 1e-5, "{} at {text}", param.name);
        }
    }
}

#[test]
fn the_tail_is_right_whenever_it_is_asked_for() {
    let [long, short] = [9000, 700].map(|len| state_of(&[noise(1, len)], "--set Pre-delay=10"));
    for format in Format::ALL {
        let mut host = loaded(format, &long);
        assert_eq!(host.tail(), 9480, "{format:?} before activation");
        let mut player = host.start(RATE, BLOCK);
        assert_eq!([host.tail(), on_audio_thread(|| player.tail())], [9480; 2], "before a block");
        player.play(stereo(noise, 1, 1000), || BLOCK);
        assert!(host.load(&short));
        assert_eq!([host.tail(), on_audio_thread(|| player.tail())], [1180; 2], "after a state");
        player.automate(0, host.change("Length", "50"));
        play_silence(&mut player);
        assert_eq!(host.tail(), 830, "just after automation");
        host.stop(player);
        assert_eq!(host.tail(), 830, "after a stop");
        let change = host.change("Pre-delay", "0");
        host.set(change);
        assert_eq!(host.tail(), 350, "after a change with no block");
    }
}

/// Whether each of five changes of Decay, in blocks that come as fast as they can, is built before
/// its own block ends. Each takes the worker many times as long as the block.
pub fn waits(host: &mut Host, player: &mut Player) -> Vec<bool> {
    let changes = ["110", "130", "150", "170", "190"].map(|text| host.change("Decay", text));
    on_audio_thread(|| {
        (0..3 * SECOND / BLOCK).for_each(|_| play_silence(player));
        let is_awaited = |change: Change| {
            let before = player.tail();
            player.automate(0, change);
            play_silence(player);
            let is_awaited = player.tail() != before;
            while player.tail() == before {
                play_silence(player);
            }
            is_awaited
        };
        changes.map(is_awaited).to_vec()
    })
}

/// An audio thread that loses the processor for a whole build looks as if it had waited.
pub fn never_waits(host: &mut Host, player: &mut Player) -> bool {
    waits(host, player).iter().filter(|&&is_awaited| is_awaited).count() <= 2
}

#[test]
fn only_the_hosts_word_makes_a_block_wait() {
    let state = Folder::new().state("--ir builtin:cathedral");
    for format in Format::ALL {
        let mut host = loaded(format, &state);
        let mut player = host.start(RATE, BLOCK);
        assert!(never_waits(&mut host, &mut player), "{format:?} in real time");
        assert!(host.load(&state));
        host.set_offline(true);
        assert_eq!(waits(&mut host, &mut player), [true; 5], "{format:?} offline");
        assert!(host.load(&state));
        host.set_offline(false);
        assert!(never_waits(&mut host, &mut player), "{format:?} after a bounce");
    }
}

/// Renders with the shape moving from the first frame on. Size and Decay together outgrow the
/// engine, and Length flutters between two values. `pause` comes before each block.
fn bounce(host: &mut Host, player: &mut Player, mut pause: impl FnMut(&mut Host, usize)) -> Audio {
    let [size, decay, length] = ["Size", "Decay", "Length"].map(|name| host.param(name).id);
    let mut audio = stereo(noise, 1, 200 * BLOCK);
    for block in 0..200 {
        pause(host, block);
        let share = (block as f64 / 100.0).min(1.0);
        player.automate(0, (size, 0.3 + 0.7 * share));
        player.automate(0, (decay, 0.5 + 0.5 * share));
        player.automate(0, (length, 1.0 - 0.3 * f64::from(block > 110 && block % 3 == 1)));
        player.process(&mut audio, block * BLOCK..(block + 1) * BLOCK);
    }
    audio
}

#[test]
fn a_bounce_is_the_same_from_its_first_block_however_fast_the_host_calls() {
    let taps = stereo(decaying_noise, 1, 12_000);
    let (state, mut bounces) = (state_of(&taps, ""), Vec::new());
    for format in Format::ALL {
        let mut host = loaded(format, &state);
        let mut player = host.start_with((2, 2), RATE, BLOCK, true);
        bounces.push(bounce(&mut host, &mut player, |_, _| {}));
        // Again, with no new activation, and slowly enough for the worker to get ahead.
        player.reset();
        bounces.push(bounce(&mut host, &mut player, |host, block| {
            std::thread::sleep(Duration::from_millis(if block % 4 == 2 { 25 } else { 0 }));
            _ = (block % 5 == 0).then(|| host.tail());
        }));
        // And after playback, with the host's word coming while it is active.
        host.stop(player);
        let mut player = host.start(RATE, BLOCK);
        bounce(&mut host, &mut player, |_, _| {});
        host.set_offline(true);
        player.reset();
        bounces.push(bounce(&mut host, &mut player, |_, _| {}));
    }
    for (index, other) in bounces.iter().enumerate() {
        assert_below!(worst_db(other, &bounces[0], 0), -100.0, "bounce {index}");
    }
    let mut host = host_with(&state);
    for (name, position) in [("Size", 0.3), ("Decay", 0.5)] {
        let id = host.param(name).id;
        host.set((id, position));
    }
    let still = host.start(RATE, BLOCK).play(stereo(noise, 1, 200 * BLOCK), || BLOCK);
    assert_below!(error_db(&bounces[0][0][..BLOCK], &still[0]), -100.0, "the first block");
}

#[test]
fn any_buffers_that_a_host_passes_are_served() {
    let state = state_of(&[vec![0.5], vec![-2.0]], "");
    // Indices of three buffers that hold 1, 2 and 4, or 9 for null; and what they hold afterwards.
    let cases: [(&[usize], &[usize], [f32; 3]); 9] = [
        (&[0, 1], &[0, 1], [0.5, -4.0, 4.0]),
        (&[1, 0], &[0, 1], [1.0, -2.0, 4.0]),
        (&[0, 0], &[0, 1], [0.5, -2.0, 4.0]),
        (&[0], &[1, 2], [1.0, 0.5, 0.0]),
        (&[], &[0, 1], [0.0, 0.0, 4.0]),
        (&[9, 1], &[0, 2], [0.0, 2.0, -4.0]),
        (&[0, 1], &[9, 2], [1.0, 2.0, -4.0]),
        (&[0, 1, 2], &[0, 1, 2], [0.5, -4.0, 0.0]),
        (&[0, 1], &[], [1.0, 2.0, 4.0]),
    ];
    for format in Format::ALL {
        let mut host = loaded(format, &state);
        let (mix, mut player) = (host.change("Mix", "100"), host.start(RATE, BLOCK));
        for (inputs, outputs, wanted) in cases {
            // It is longer than the host said that a block would be.
            let mut buffers = [1.0, 2.0, 4.0].map(|level| vec![level; 3000]);
            let pointers = buffers.each_mut().map(Vec::as_mut_ptr);
            let [mut inputs, mut outputs] = [inputs, outputs].map(|all| {
                all.iter().map(|&at| *pointers.get(at).unwrap_or(&null_mut())).collect::<Vec<_>>()
            });
            [700, 3000, 99_999].into_iter().for_each(|frame| player.automate(frame, mix));
            player.automate(99_999, (12345, f64::NAN));
            player.automate(99_999, (mix.0, f64::NAN));
            // SAFETY: the buffers are that long.
            unsafe { (*player).process(&mut inputs, &mut outputs, 3000, None) };
            for (buffer, wanted) in buffers.iter().zip(wanted) {
                assert!(
                    buffer.iter().all(|got| (got - wanted).abs() < 1e-5),
                    "{format:?} {wanted}"
                );
            }
        }
        assert_eq!((host.text("Mix").as_str(), host.told.count(Notice::Misconduct)), ("100 %", 0));
    }
}

#[test]
fn a_state_of_many_megabytes_comes_back_whole() {
    let state = state_of(&stereo(noise, 1, 12 * SECOND), "");
    for format in Format::ALL {
        assert!(loaded(format, &state).save() == state, "{format:?}");
    }
}
