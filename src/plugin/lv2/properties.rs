//! What a host with no window of ours can set and read beside the ports: each response's file, and
//! Protect. All of this runs on the host's worker thread, or while it restores a state.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;

use super::atom::{self, Atom, word};
use super::features::Urids;
use crate::effect::{Param, Slot};
use crate::ir::{Error, Response};
use crate::plugin::params::HostParams;

pub(super) fn is_protected(params: &HostParams) -> bool {
    params.position(Param::Protect) != 0.0
}

/// Loads a file, or clears the slot if the path is empty. A crossover turns Protect on. A host cannot be
/// asked whether the protection may end, so a file that would end it is refused. What `beside` sets
/// arrives as one change with the file.
pub(super) fn load(
    params: &HostParams,
    slot: Slot,
    path: &[u8],
    is_protected: bool,
    beside: impl FnOnce(),
) -> bool {
    let (controls, path) = (params.controls(), Path::new(OsStr::from_bytes(path)));
    let refusal = |why: &str| Err(Error::new(path, std::io::Error::other(why)));
    let load = || {
        if path.metadata().is_ok_and(|own| !own.is_file() && !own.is_dir()) {
            return refusal("it is not a file");
        }
        let response = (!path.as_os_str().is_empty()).then(|| Response::load(path)).transpose()?;
        let is_crossover = response.as_ref().is_some_and(Response::is_crossover);
        let (old, mut new) = (controls.responses(), controls.responses());
        new[slot as usize] = response.map(Arc::new);
        if is_crossover && slot == Slot::B {
            return refusal(
                "it is a crossover, which can only be protected as response A; load it there",
            );
        } else if is_protected && !new.protects_like(&old) {
            return refusal("it would end the protection of a crossover; turn Protect off first");
        }
        let _group = controls.group();
        if is_crossover {
            params.set(Param::Protect, 1.0);
        }
        beside();
        controls.change_responses(|own| *own = new);
        Ok(())
    };
    load().map_err(|error| params.report(error.briefly())).is_ok()
}

/// Carries out a `patch:Set`, and returns whether that changed anything.
pub(super) fn set(params: &HostParams, urids: &Urids, message: Atom) -> bool {
    let key = message.get(urids.property).and_then(|key| word(key.body, 0));
    let Some((key, value)) = key.zip(message.get(urids.value)) else { return false };
    let is_path = value.kind == urids.path || value.kind == urids.string;
    match urids.number(value) {
        Some(number) if key == urids.protect && !number.is_nan() => {
            params.set(Param::Protect, (number > 0.0).into());
            true
        }
        _ if is_path && key == urids.response_a => {
            load(params, Slot::A, value.text(), is_protected(params), || ())
        }
        _ if is_path && key == urids.response_b => {
            load(params, Slot::B, value.text(), is_protected(params), || ())
        }
        _ => false,
    }
}

/// Events that tell the host the value of each property.
pub(super) fn describe(params: &HostParams, urids: &Urids) -> Vec<u8> {
    let tell = |key: u32, kind: u32, body: &[u8]| {
        let key = Atom { kind: urids.urid, body: &key.to_ne_bytes() };
        atom::event(
            urids.object,
            urids.set,
            &[(urids.property, key), (urids.value, Atom { kind, body })],
        )
    };
    let [a, b] = params.controls().responses().each_ref().map(|response| {
        [response.as_ref().map_or(&b""[..], |own| own.about().path.as_bytes()), b"\0"].concat()
    });
    let is_protected = u32::from(is_protected(params)).to_ne_bytes();
    [
        tell(urids.response_a, urids.path, &a),
        tell(urids.response_b, urids.path, &b),
        tell(urids.protect, urids.bool, &is_protected),
    ]
    .concat()
}
