//! CLAP's state extension. The stream holds the length of the JSON as eight bytes, least
//! significant first, and then the JSON.

use std::io::{self, Read};

use clap_sys::ext::state::clap_plugin_state;
use clap_sys::stream::{clap_istream, clap_ostream};

use super::layer::calls;
use crate::plugin::guarded;
use crate::state::document::MAX_BYTES;

pub(super) static STATE: clap_plugin_state =
    clap_plugin_state { save: Some(save), load: Some(load) };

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

calls! {
    fn save(layer, stream: *const clap_ostream) -> bool {
        // SAFETY: the stream is the host's, for this call.
        let Some(stream) = (unsafe { stream.as_ref() }) else { return false };
        guarded(false, || {
            let json = layer.instance().params().save(crate::plugin::placement::Context::Project);
            write(stream, &(json.len() as u64).to_le_bytes()) && write(stream, &json)
        })
    }

    fn load(layer, stream: *const clap_istream) -> bool {
        // SAFETY: the stream is the host's, for this call.
        let Some(stream) = (unsafe { stream.as_ref() }) else { return false };
        let is_loaded = guarded(false, || layer.instance().params().load(&read(stream), crate::plugin::placement::Context::Project));
        layer.shared.host.rescan_values();
        layer.report_new_latency();
        is_loaded
    }
}
