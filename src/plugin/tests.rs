//! What no parameter can yet bring about, through both formats as linked into this program.

use std::cell::Cell;

use xtask::host::{Format, Host, Notice};

use super::params::HostParams;
use crate::effect::Controls;

thread_local! {
    /// Those of the instance that this thread made last.
    pub(super) static NEWEST: Cell<Option<Controls>> = const { Cell::new(None) };
}

fn counts(host: &Host) -> [u32; 3] {
    [Notice::Restart, Notice::Latency, Notice::Misconduct].map(|notice| host.told.count(notice))
}

#[test]
fn a_clap_host_learns_of_a_new_latency_through_one_restart() {
    let mut host = Host::linked(Format::Clap).unwrap();
    let mut player = host.start(48e3, 64);
    NEWEST.take().unwrap().set_latency_frames(512);
    player.play(vec![vec![0.0; 640]; 2], || 64);
    assert_eq!((counts(&host), host.latency()), ([1, 0, 0], 0));
    host.stop(player);
    host.start(48e3, 64).play(vec![vec![0.0; 640]; 2], || 64);
    assert_eq!((counts(&host), host.latency()), ([1, 1, 0], 512));
}

#[test]
fn a_vst3_host_learns_of_a_new_latency_once_and_on_its_main_thread() {
    let mut host = Host::linked(Format::Vst3).unwrap();
    let (state, mut player) = (host.save(), host.start(48e3, 64));
    NEWEST.take().unwrap().set_latency_frames(512);
    std::thread::scope(|scope| _ = scope.spawn(|| player.play(vec![vec![0.0; 640]; 2], || 64)));
    assert!(host.load(&state) && host.load(&state));
    assert_eq!((counts(&host), host.latency()), ([0, 1, 0], 512));
}

#[cfg(feature = "editor")]
#[test]
fn a_state_that_cannot_be_read_is_reported_to_the_editor_once() {
    let params = HostParams::new();
    assert!(params.load(br#"{"params": {}, "fields": {"format": "9", "a": "?"}}"#));
    assert!(params.take_problem().unwrap().contains("newer Afterring (format 9)"));
    assert_eq!(params.take_problem(), None);
}

#[cfg(feature = "editor")]
#[test]
fn a_host_with_no_call_for_a_changed_project_gets_a_gesture_that_changes_nothing() {
    use super::edits::{EditorHost, Edits};
    use crate::editor::{Edit, Host as _};

    let (instance, edits) = (super::instance::Instance::new(), Edits::new());
    let editor = EditorHost { instance: instance.clone(), edits: edits.clone(), wake: || {} };
    for (has_call, wanted) in [(true, &[][..]), (false, &[Edit::Begin, Edit::Set(1.0), Edit::End])]
    {
        editor.mark_changed();
        edits.deliver_change(&instance, || has_call);
        let mut told = Vec::new();
        edits.deliver(|_, edit| told.push(edit));
        assert_eq!(told, wanted);
    }
}
