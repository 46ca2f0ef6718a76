//! The way in for `cargo fuzz`, which is built for nothing else.

use std::sync::Once;

use crate::ir::load::file::File;
use crate::ir::read::{Reader, Source};
use crate::state::{packing, preset};

/// Reads the bytes as a file, as a preset, and as a saved response whose checksum is right.
pub fn fuzz(bytes: &[u8]) {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        // A decoding library's panic is caught and becomes an error, so it is no finding.
        let stop = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let file = panic.location().map_or("", |location| location.file());
            if !["symphonia-", "lewton-", "ogg-"].iter().any(|library| file.contains(library)) {
                stop(panic);
            }
        }));
    });
    // The last byte may ask for the kind of raw samples that is told by its content.
    let sample_type = "S24_LE".parse().ok().filter(|_| bytes.last() == Some(&24));
    let raw =
        sample_type.map(|sample_type| crate::ir::Raw { sample_type, rate: 48_000, channels: 2 });
    for source in
        [Source::memory(bytes.to_vec()), Source::pipe(std::io::Cursor::new(bytes.to_vec()))]
    {
        _ = Reader::open(source, raw).and_then(|reader| File::read(reader, true, &mut |_| {}));
    }
    _ = preset::parse(bytes);
    if let Ok(text) = str::from_utf8(bytes)
        && let Ok(response) = packing::unpack(&format!("{text}\n{:08x}", crc32fast::hash(bytes)))
    {
        assert_eq!(packing::unpack(&packing::pack(&response)).ok(), Some(response));
    }
}
