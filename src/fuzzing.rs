//! The way in for `cargo fuzz`, which is built for nothing else.

use crate::ir::read::Source;
use crate::ir::response::File;
use crate::plugin::state;

/// Reads the bytes as a file, as a preset, and as a saved response whose checksum is right.
pub fn fuzz(bytes: &[u8]) {
    // Compressed audio goes to libraries, whose panics are caught but would stop the fuzzer.
    let holds =
        |name: &[u8]| bytes.windows(name.len()).any(|window| window.eq_ignore_ascii_case(name));
    let is_for_library =
        [&b"fLaC"[..], b"OggS", b"ID3", b"\xFF"].iter().any(|magic| bytes.starts_with(magic))
            || holds(b"alac")
            || holds(b"ima4");
    if !is_for_library {
        _ = File::read(Source::memory(bytes.to_vec()), None, true, &mut |_| {});
        _ = File::read(Source::pipe(std::io::Cursor::new(bytes.to_vec())), None, true, &mut |_| {});
    }
    _ = state::parse_preset(bytes);
    if let Ok(text) = str::from_utf8(bytes)
        && let Ok(response) =
            state::packing::unpack(&format!("{text}\n{:08x}", crc32fast::hash(bytes)))
    {
        assert_eq!(state::packing::unpack(&state::packing::pack(&response)).ok(), Some(response));
    }
}
