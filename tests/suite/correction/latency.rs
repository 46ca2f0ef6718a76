//! Report Latency and Headroom.

use xtask::heap::calls_in;
use xtask::host::{Format, Host, Notice};

use super::*;

fn counts(host: &Host) -> [u32; 3] {
    [Notice::Restart, Notice::Latency, Notice::Misconduct].map(|notice| host.told.count(notice))
}

#[test]
fn a_clap_host_learns_of_a_new_latency_through_one_restart() {
    let mut host = host_with(&state_of(&[impulse(512, 1025)], ""));
    let mut player = host.start_with((2, 2), RATE, 64, true);
    player.automate(0, host.change("Report Latency", "On"));
    player.play(vec![vec![0.0; 6400]; 2], || 64);
    assert_eq!((counts(&host), host.latency()), ([1, 0, 0], 0));
    host.stop(player);
    host.start(RATE, 64).play(vec![vec![0.0; 640]; 2], || 64);
    assert_eq!((counts(&host), host.latency()), ([1, 1, 0], 512));
}

#[test]
fn a_vst3_host_learns_of_a_new_latency_once_and_on_its_main_thread() {
    let mut host = loaded(Format::Vst3, &state_of(&[impulse(512, 1025)], ""));
    let (mut player, change) = (host.start(RATE, 64), host.change("Report Latency", "On"));
    host.set(change);
    std::thread::scope(|scope| _ = scope.spawn(|| player.play(vec![vec![0.0; 640]; 2], || 64)));
    let state = host.save();
    assert!(host.load(&state) && host.load(&state));
    assert_eq!((counts(&host), host.latency()), ([0, 1, 0], 512));
    let change = host.change("Report Latency", "Off");
    host.set(change);
    assert_eq!((counts(&host), host.latency()), ([0, 2, 0], 0));
}

#[test]
fn dry_and_bypass_wait_for_the_peak_at_any_rate_and_render_drops_that_time() {
    let (folder, input) = (Folder::new(), stereo(noise, 1, 90_000));
    folder.wav("in.wav", 48_000, &input);
    let late: Audio =
        input.iter().map(|channel| [&[0.0; 700], &channel[..89_300]].concat()).collect();
    folder.wav("ir.wav", 48_000, &[impulse(700, 1401)]);
    for setting in ["Mix=100", "Mix=50", "Mix=0", "Bypass=On"] {
        let words =
            format!("--ir ir.wav --set Normalize=Off --set ReportLatency=On --set {setting}");
        folder.run(&format!("render in.wav out.wav {words}"));
        assert_eq!(folder.read("out.wav")[0].len(), 90_700);
        assert_below!(
            error_db(&folder.read("out.wav")[1][..90_000], &input[1]),
            -110.0,
            "{setting}"
        );
        for format in Format::ALL {
            let mut host = loaded(format, &folder.state(&words));
            let mut player = host.start(RATE, 64);
            assert_eq!(host.latency(), 700);
            assert_below!(
                worst_db(&player.play(input.clone(), || 64), &late, 0),
                -110.0,
                "{setting}"
            );
            host.stop(player);
            let _player = host.start(2.0 * RATE, 64);
            assert_eq!(host.latency(), 1400);
        }
    }
}

#[test]
fn a_change_of_latency_neither_clicks_nor_allocates() {
    let mut effect =
        effect(Setup::new(RATE, 2, 2), &[&response(48_000, vec![impulse(3000, 6000)])], "Mix=30");
    let mut audio = vec![tone(220.0, RATE, 3 * SECOND); 2];
    for start in (0..3 * SECOND).step_by(64) {
        set(&effect, if start / SECOND == 1 { "Report Latency=On" } else { "Report Latency=Off" });
        effect.controls().prepare();
        let mut channels = borrow(&mut audio, start..start + 64);
        assert_eq!(calls_in(|| effect.process(&mut channels)), 0);
    }
    assert_below!(click_db(&audio[0][SECOND / 2..], RATE), -60.0);
}

#[test]
fn headroom_lowers_the_loudest_sine_to_its_own_level_and_never_raises() {
    let narrow = load(Folder::new().file("eq.txt", "Filter: ON PK Fc 31.3 Hz Gain 9 dB Q 25"));
    let crossed = response(48_000, (1..5).map(|seed| noise(seed, 300)).collect());
    for (response, settings) in [(&narrow, ""), (&crossed, ""), (&crossed, "Normalize=On")] {
        let mut effect =
            effect(Setup::new(RATE, 2, 2), &[response], &format!("Headroom=On;{settings}"));
        let frames = response.len_frames();
        let [left, right] = [[1.0, 0.0], [0.0, 1.0]].map(|gains| {
            play(
                &mut effect,
                gains.map(|gain| impulse(0, frames).iter().map(|tap| gain * tap).collect()).into(),
                1024,
            )
        });
        let both = left
            .iter()
            .zip(&right)
            .flat_map(|(a, b)| spectrum(a, 1 << 22).into_iter().zip(spectrum(b, 1 << 22)));
        let highest = highest(both.map(|(a, b)| a.norm() + b.norm()));
        assert_below!((20.0 * highest.log10()).abs(), 0.01, "{settings}");
    }
    let quiet = response(48_000, vec![vec![0.5, 0.25]]);
    assert!(taps(&[&quiet], "Headroom=On") == taps(&[&quiet], ""));
}
