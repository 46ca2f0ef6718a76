//! What makes both plugins at home in a host: states and presets, the Mix lock, and silence.

use std::sync::atomic::Ordering::Relaxed;

use xtask::host::vst3::Vst3;
use xtask::host::{Format, Host, Notice};

use crate::support::*;

fn with_field(state: &[u8], field: &str) -> Vec<u8> {
    let json = String::from_utf8_lossy(&state[8..]).replace(r#""format":"1""#, field);
    [&(json.len() as u64).to_le_bytes()[..], json.as_bytes()].concat()
}

fn mixed(percent: u32) -> Vec<u8> {
    state_of(&[vec![0.5]], &format!("--set Mix={percent} --set Width={percent}"))
}

#[test]
fn the_host_hears_that_a_state_has_changed_the_values() {
    for format in Format::ALL {
        let mut host = loaded(format, &mixed(100));
        let before = host.told.count(Notice::Values);
        assert!(host.load(&mixed(30)));
        assert_eq!(
            [Notice::Values, Notice::Misconduct].map(|notice| host.told.count(notice)),
            [before + 1, 0]
        );
    }
}

#[test]
fn ardour_is_never_called_inside_a_load_but_from_its_run_loop() {
    let mut host = Host::built(Format::Vst3).unwrap();
    host.raw::<Vst3>().pose_as("Ardour");
    let _player = host.start(RATE, 64);
    let counts =
        |host: &Host| [Notice::Values, Notice::Latency].map(|notice| host.told.count(notice));
    assert!(host.load(&state_of(&[impulse(512, 1025)], "--set ReportLatency=On")));
    assert_eq!(counts(&host), [0, 0]);
    host.idle();
    assert_eq!(counts(&host), [u32::from(cfg!(target_os = "linux")); 2]);
}

#[test]
fn a_state_that_was_not_restored_is_no_success() {
    let good = mixed(30);
    for format in Format::ALL {
        let mut host = Host::built(format).unwrap();
        let newer = with_field(&good, r#""format":"9999""#);
        let damaged = with_field(&good, r#""format":"1","b":"?""#);
        assert_eq!(
            [&newer, &damaged, &good[..999], &good].map(|state| host.load(state)),
            [false, false, false, true]
        );
    }
}

#[test]
fn a_project_holds_the_mix_lock_and_the_windows_size_and_a_preset_neither() {
    let plain = mixed(80);
    let project = with_field(&plain, r#""format":"1","mix_lock":"on","window":"900x600""#);
    for format in Format::ALL {
        let mut host = loaded(format, &project);
        assert!(host.save() == project && host.save_preset() == plain, "{format:?}");
        assert!(host.load_preset(&mixed(30)));
        assert_eq!([host.text("Mix"), host.text("Width")], ["80.0 %", "30.0 %"]);
        assert!(host.load(&mixed(30)) && host.text("Mix") == "30.0 %");
        assert!(
            host.load_preset(&project)
                && host.load_preset(&mixed(40))
                && host.text("Mix") == "40.0 %"
        );
    }
}

#[test]
fn on_a_return_track_a_new_instance_stays_all_wet_and_an_old_project_keeps_its_mix() {
    let [mut new, mut old, mut inserted] = [host(), host_with(&mixed(100)), host()];
    for (host, is_return, wanted) in
        [(&mut new, true, "100 %"), (&mut old, true, "30.0 %"), (&mut inserted, false, "30.0 %")]
    {
        host.told.is_on_return_track.store(is_return, Relaxed);
        host.tell_of_track();
        assert!(host.load_preset(&mixed(30)));
        assert_eq!(host.text("Mix"), wanted);
    }
    assert!(new.load(&mixed(20)) && new.text("Mix") == "20.0 %");
}

#[test]
fn a_hosts_preset_never_ends_the_protection() {
    let protected = state_of(&[vec![0.5]], "--set Protect=On");
    for format in Format::ALL {
        let mut host = loaded(format, &protected);
        assert!(
            !host.load_preset(&mixed(30))
                && host.save() == protected
                && host.load_preset(&protected)
        );
    }
}

#[test]
fn silence_is_flagged_only_once_the_tail_is_over_and_the_sound_then_wakes_whole() {
    let taps = [impulse(0, 9000), vec![0.5]].concat();
    let state = state_of(std::slice::from_ref(&taps), "--set Pre-delay=10");
    for format in Format::ALL {
        let mut host = loaded(format, &state);
        let mut player = host.start(RATE, 256);
        for _ in 0..2 {
            let (mut got, mut flags) = (vec![impulse(0, 200 * 256); 2], Vec::new());
            for start in (0..200 * 256).step_by(256) {
                player.process(&mut got, start..start + 256);
                flags.push(player.is_silent());
            }
            assert!(flags.is_sorted() && !flags[9480 / 256] && flags[199], "{format:?}");
            assert_below!(error_db(&got[0][480..9481], &taps), -110.0);
        }
        assert_eq!(host.told.count(Notice::Misconduct), 0);
    }
}

#[test]
fn the_factory_sounds_are_written_as_files_that_a_vst3_host_loads() {
    let folder = Folder::new();
    folder.run("factory-presets .");
    assert_eq!(folder.names().len(), 16);
    // A host passes what follows the header, and the test's host takes eight bytes before that.
    let file = std::fs::read(folder.path("Vocal Plate.vstpreset")).unwrap();
    assert!(
        loaded(Format::Vst3, &file[40..]).save() == folder.state("--preset factory:vocal-plate")
    );
}
