//! What cannot be tested from outside the plugin.

mod changes;
#[cfg(feature = "editor")]
mod measuring;
mod protect;
mod rig;

use super::params::HostParams;

#[test]
fn a_state_that_cannot_be_read_is_reported_to_the_editor_once() {
    let params = HostParams::new();
    assert!(!params.load(
        br#"{"params": {}, "fields": {"format": "9", "a": "?"}}"#,
        super::placement::Context::Project
    ));
    assert!(params.take_problem().unwrap().contains("newer Afterring (format 9)"));
    assert_eq!(params.take_problem(), None);
}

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

#[test]
fn a_panic_while_a_state_loads_fails_the_load_and_spares_the_host() {
    let json = br#"{"params": {}, "fields": {"format": "1", "a": "", "b": "", "panic": ""}}"#;
    for format in xtask::host::Format::ALL {
        let mut host = xtask::host::Host::linked(format).unwrap();
        let saved = host.save();
        assert!(!host.load(&[&(json.len() as u64).to_le_bytes()[..], json].concat()));
        assert!(host.save() == saved && host.load(&saved));
    }
}
