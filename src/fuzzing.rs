//! The way in for `cargo fuzz`, which is built for nothing else.

use std::io::Write;
use std::sync::{LazyLock, Once};

use crate::effect::Responses;
use crate::ir::load::file::File;
use crate::ir::load::files::Files;
use crate::ir::load::setups;
use crate::ir::read::{Reader, Source};
use crate::state::{document, packing, preset};

/// A zip with what the seeds name.
static NAMED: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in [
        ("a.wav", "1\t0.5\n0.25\t-1\n"),
        ("b.txt", "Preamp: -3 dB"),
        ("c.irs", "1\t0.5\n"),
        ("48000.raw", "0.5\n-0.25\n"),
    ] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).expect("it is in memory");
        zip.write_all(text.as_bytes()).expect("it is in memory");
    }
    zip.finish().expect("it is in memory").into_inner()
});

/// Reads the bytes as a file, as a set-up, as a preset, and as a saved response whose checksum is right.
pub fn fuzz(bytes: &[u8]) {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        // A decoding library's panic is caught and becomes an error, so it is no finding.
        let stop = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let file = panic.location().map_or("", |location| location.file());
            if !["symphonia-", "lewton-", "ogg-", "opus-", "hdf5-", "ndarray-", "zip-"]
                .iter()
                .any(|library| file.contains(library))
            {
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
    // The names in a configuration lead into a zip: the bytes if they are one, and else one of ours.
    let mut files = Files::new(None);
    if !bytes.starts_with(b"PK\x03\x04") {
        files.enter(Source::memory(NAMED.clone())).expect("it is a zip");
    }
    if let Ok(Some(response)) =
        setups::open("fuzzed".as_ref(), Some(&mut Source::memory(bytes.to_vec())), &mut files, true)
    {
        let responses: Responses = [Some(response.into()), None].into();
        assert!(
            document::responses(&document::fields(&responses))
                .is_ok_and(|again| *again == *responses)
        );
    }
    _ = preset::parse(bytes);
    if let Ok(text) = str::from_utf8(bytes)
        && let Ok(response) =
            packing::unpack(&format!("{text}\n{:08x}", crc32fast::hash(bytes)), &|_| None)
    {
        assert_eq!(packing::unpack(&packing::pack(&response), &|_| None).ok(), Some(response));
    }
}
