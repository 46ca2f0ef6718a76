//! VST3 joins a parameter's points by straight lines.

use xtask::heap::calls_in;
use xtask::host::{Format, Host};

use crate::support::*;

/// Plays `input` through a wire, with a point of automation wherever `position` gives one.
fn automated(
    words: &str,
    name: &str,
    block: usize,
    input: &[f32],
    position: impl Fn(usize) -> Option<f64>,
) -> Vec<f32> {
    let mut host = Host::linked(Format::Vst3).unwrap();
    assert!(host.load(&state_of(&[vec![1.0]], words)));
    let (id, mut player, mut audio) =
        (host.param(name).id, host.start(RATE, block), vec![input.to_vec(); 2]);
    for start in (0..input.len()).step_by(block) {
        for frame in 0..block {
            position(start + frame).into_iter().for_each(|to| player.automate(frame, (id, to)));
        }
        assert_eq!(calls_in(|| player.process(&mut audio, start..start + block)), 0);
    }
    audio.remove(0)
}

/// From `from` at the end of the first 4096 frames to `to` at the end of 4096 more for each of `steps`.
fn line([from, to]: [f64; 2], steps: usize) -> impl Fn(usize) -> f64 + Copy {
    move |frame| {
        from + (to - from) * ((frame as f64 - 4095.0) / (4096 * steps) as f64).clamp(0.0, 1.0)
    }
}

#[test]
fn a_ramp_of_a_gain_stays_on_its_line_however_many_points_describe_it() {
    let mut host = Host::linked(Format::Vst3).unwrap();
    for (name, words) in [("Output", "--set Mix=0"), ("Output", ""), ("Wet Gain", "")] {
        let ends = ["-24", "0"].map(|db| host.change(name, db).1);
        // The fader's taper, by its definition.
        let db_at = |position: f64| 24.0 - 84.0 * ((1.0 - position) / 0.99).powf(1.5);
        for (block, spacing, steps) in
            [(4096, 4096, 1), (4096, 4096, 4), (2048, 8, 4), (64, 64, 4), (1024, 512, 2)]
        {
            let (line, words) =
                (line(ends, steps), format!("{words} --set {}=-24", name.replace(' ', "")));
            let got = automated(&words, name, block, &[0.25; 6 * 4096], |frame| {
                (frame % spacing == spacing - 1).then(|| line(frame))
            });
            let error = |(frame, sample): (usize, &f32)| {
                (20.0 * f64::from(4.0 * sample).log10() - db_at(line(frame))).abs()
            };
            assert_below!(
                highest(got.iter().enumerate().map(error)),
                0.02,
                "{name} in blocks of {block}"
            );
        }
    }
}

#[test]
fn a_ramp_of_a_filter_sounds_the_same_in_any_blocks() {
    let (line, input) = (line([0.2, 0.7], 4), tone(220.0, RATE, 6 * 4096));
    let [large, small] = [4096, 64].map(|block| {
        automated("--set LowCut=79.62", "Low Cut", block, &input, |frame| {
            (frame % block == block - 1).then(|| line(frame))
        })
    });
    assert_below!(error_db(&large, &small), -60.0);
    assert_below!(peak(&large[5 * 4096 + 2048..]), 0.02);
}

#[test]
fn a_jump_is_two_points_and_does_not_click_even_inside_a_ramp() {
    let position = |frame: usize| match frame {
        12_000 => Some(0.3),
        12_001.. if frame == 12_001 || frame % 8 == 7 => Some(0.7 + frame as f64 * 1e-6),
        _ => None,
    };
    let got = automated("--set Output=-24", "Output", 512, &tone(220.0, RATE, 48 * 512), position);
    assert_below!(click_db(&got[SECOND / 8..], RATE), -60.0);
    assert!(peak(&got[11_700..12_000]) < 0.1 * peak(&got[14_000..14_300]));
}

#[test]
fn a_ramp_goes_on_through_silence() {
    let got = automated("--set Mix=0", "Output", 4096, &impulse(3 * 4096 - 1, 3 * 4096), |frame| {
        (frame == 2 * 4096 - 1).then_some(0.0)
    });
    assert_eq!(peak(&got), 0.0);
}
