//! CLAP's two extensions for the state. The stream holds the length of the JSON as eight bytes, least
//! significant first, and then the JSON.

use std::io::{self, Read};

use clap_sys::ext::state::clap_plugin_state;
use clap_sys::ext::state_context::*;
use clap_sys::plugin::clap_plugin;
use clap_sys::stream::{clap_istream, clap_ostream};

use super::layer::calls;
use crate::plugin::guarded;
use crate::plugin::placement::Context;
use crate::state::document::MAX_BYTES;

pub(super) static STATE: clap_plugin_state =
    clap_plugin_state { save: Some(save), load: Some(load) };
pub(super) static IN_CONTEXT: clap_plugin_state_context =
    clap_plugin_state_context { save: Some(save_as), load: Some(load_as) };

struct Input<'a>(&'a clap_istream);

impl Read for Input<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (read, len) = (self.0.read.ok_or(io::ErrorKind::Unsupported)?, buffer.len());
        // SAFETY: the stream is the host's, and the buffer has that much room.
        let count = unsafe { read(self.0, buffer.as_mut_ptr().cast(), len as u64) };
        usize::try_from(count).ok().filter(|&count| count <= len).ok_or(io::ErrorKind::Other.into())
    }
}

/// The JSON, or as much of it as the stream gives. Even a part may show that it asks for Protect.
fn read(stream: &clap_istream) -> Vec<u8> {
    let (mut input, mut length, mut json) = (Input(stream), [0; 8], Vec::new());
    _ = input.read_exact(&mut length);
    _ = input.take(u64::from_le_bytes(length).min(MAX_BYTES)).read_to_end(&mut json);
    json
}

/// Returns whether the stream took all the bytes.
fn write(stream: &clap_ostream, mut bytes: &[u8]) -> bool {
    while let (Some(write), [_, ..]) = (stream.write, bytes) {
        // SAFETY: the stream is the host's, and only reads the bytes.
        let count = unsafe { write(stream, bytes.as_ptr().cast(), bytes.len() as u64) };
        let Some(rest) = bytes.get(count as usize..).filter(|_| count > 0) else { break };
        bytes = rest;
    }
    bytes.is_empty()
}

/// A copy of an instance is as whole as a project's.
fn context_of(kind: u32) -> Context {
    if kind == CLAP_STATE_CONTEXT_FOR_PRESET { Context::Preset } else { Context::Project }
}

calls! {
    fn save_as(layer, stream: *const clap_ostream, kind: u32) -> bool {
        // SAFETY: the stream is the host's, for this call.
        let Some(stream) = (unsafe { stream.as_ref() }) else { return false };
        guarded(false, || {
            let json = layer.instance().params().save(context_of(kind));
            write(stream, &(json.len() as u64).to_le_bytes()) && write(stream, &json)
        })
    }

    fn load_as(layer, stream: *const clap_istream, kind: u32) -> bool {
        // SAFETY: the stream is the host's, for this call.
        let Some(stream) = (unsafe { stream.as_ref() }) else { return false };
        let is_loaded = guarded(false, || layer.instance().params().load(&read(stream), context_of(kind)));
        layer.after_load();
        is_loaded
    }
}

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    // SAFETY: the call is passed on as it came.
    unsafe { save_as(plugin, stream, CLAP_STATE_CONTEXT_FOR_PROJECT) }
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: the call is passed on as it came.
    unsafe { load_as(plugin, stream, CLAP_STATE_CONTEXT_FOR_PROJECT) }
}
