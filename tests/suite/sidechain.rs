//! Duck Source.

use xtask::heap::calls_in;
use xtask::host::Format;

use crate::support::*;

const KEYED: &str = "--set Duck=12 --set DuckRelease=20 --set DuckSource=Sidechain";

/// It plays in the middle second of three.
fn key() -> Vec<f32> {
    [vec![0.0; SECOND], tone(1000.0, RATE, SECOND), vec![0.0; SECOND]].concat()
}

fn levels_db(got: &[f32], input: &[f32]) -> [f64; 3] {
    let late =
        |audio: &[f32], second: usize| energy(&audio[second * SECOND + SECOND / 2..][..SECOND / 2]);
    [0, 1, 2]
        .map(|second| (100.0 * (late(got, second) / late(input, second)).log10()).round() / 10.0)
}

/// Plays in place. With `is_shared`, the sidechain's buffer is also the right output.
fn keyed(format: Format, words: &str, input: &[f32], is_shared: bool) -> Vec<f32> {
    let mut host = loaded(format, &state_of(&[vec![1.0]], words));
    let (mut player, mut key, mut audio) = (host.start(RATE, 1500), key(), vec![input.to_vec(); 2]);
    for start in (0..input.len()).step_by(1500) {
        let [left, right, key] = [audio[0].as_mut_ptr(), audio[1].as_mut_ptr(), key.as_mut_ptr()]
            .map(|first| first.wrapping_add(start));
        player.connect_sidechain(&[std::ptr::null_mut(), key]);
        // SAFETY: each channel has that many frames left.
        let process = || unsafe {
            xtask::host::Processor::process(
                &mut *player,
                &mut [left, right],
                &mut [left, if is_shared { key } else { right }],
                1500,
                None,
            )
        };
        assert_eq!(calls_in(process), 0);
    }
    audio.remove(0)
}

#[test]
fn the_wet_sound_gives_way_to_the_sidechain_alone_in_both_formats_and_the_command() {
    let (folder, input) = (Folder::new(), tone(220.0, RATE, 3 * SECOND));
    folder.wav("in.wav", 48_000, std::slice::from_ref(&input));
    folder.wav("key.wav", 48_000, &[key()[..2 * SECOND].to_vec()]);
    folder.wav("one.wav", 48_000, &[vec![1.0]]);
    folder.run("render in.wav out.wav --ir one.wav --sidechain key.wav --set Normalize=Off --set Duck=12 --set DuckRelease=20");
    for (format, is_shared) in
        Format::ALL.into_iter().flat_map(|format| [(format, false), (format, true)])
    {
        let got = keyed(format, KEYED, &input, is_shared);
        assert_eq!(levels_db(&got, &input), [0.0, -12.0, 0.0]);
        assert_below!(click_db(&got[SECOND / 2..], RATE), -60.0);
        assert_below!(error_db(&got, &folder.read("out.wav")[0]), -100.0);
        assert_eq!(
            levels_db(&keyed(format, "--set Duck=12", &input, is_shared), &input),
            [-12.0; 3]
        );
    }
}

#[test]
fn one_that_is_not_connected_is_silent() {
    for format in Format::ALL {
        let (mut host, input) =
            (loaded(format, &state_of(&[vec![1.0]], KEYED)), stereo(noise, 1, 9000));
        assert_below!(
            worst_db(&host.start(RATE, 64).play(input.clone(), || 64), &input, 0),
            -110.0
        );
    }
}

#[test]
fn a_sound_that_starts_while_the_sidechain_plays_is_ducked_from_its_first_frame() {
    let got = keyed(Format::Clap, KEYED, &impulse(3 * SECOND / 2, 3 * SECOND), false);
    assert_below!((20.0 * peak(&got).log10() + 12.0).abs(), 0.1);
}

#[test]
fn the_command_names_a_sidechain_that_cannot_serve() {
    let folder = Folder::new();
    folder.wav("in.wav", 48_000, &[vec![0.5]]);
    folder.wav("key.wav", 44_100, &[vec![0.5]]);
    for (words, cause) in [
        ("out.wav --sidechain key.wav", "key.wav: it is at 44100 Hz"),
        ("out.wav --sidechain gone.wav", "gone.wav: "),
        ("key.wav --sidechain key.wav --force", "key.wav"),
    ] {
        assert!(
            folder
                .exits(1, &format!("render in.wav {words} --ir in.wav --set Duck=6"))
                .1
                .contains(cause)
        );
    }
    assert!(
        folder
            .run("render in.wav out.wav --ir in.wav --sidechain in.wav")
            .1
            .contains("Duck is at 0 dB")
    );
}
