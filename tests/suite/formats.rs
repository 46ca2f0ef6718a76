//! Audio files: every kind opens, and no damage does harm.

use std::path::Path;

use afterring::ir::{LoadOptions, Raw, Response};
use proptest::prelude::*;
use serde_json::Value;
use xtask::heap;

use crate::correction::{TEXTS, zipped};
use crate::support::*;
use crate::writers::{self, FRAMES, chunk, riff, wav, wav_format};

/// Small files of every kind that our own readers take.
fn small_files() -> Vec<Vec<u8>> {
    let texts = crate::text::TWO_COLUMNS.iter().chain(crate::text::ONE_COLUMN);
    let audio = writers::stereo_files().into_iter().map(|(_, bytes)| bytes);
    audio
        .chain(writers::ima4_files())
        .chain([writers::wir(2)])
        .chain(texts.map(|text| text.as_bytes().to_vec()))
        .collect()
}

/// `cargo xtask fuzz` starts from the tests' files.
fn keep_as_seeds() {
    let Some(folder) = std::env::var_os("AFTERRING_SEEDS") else { return };
    let state = include_bytes!("../released/format-1.state");
    let json: Value = serde_json::from_slice(&state[8..]).unwrap();
    let packed = json["fields"]["a"].as_str().unwrap().rsplit_once('\n').unwrap().0;
    let others = [
        &state[..],
        packed.as_bytes(),
        b"fs = 44,1 kHz\n3 // Response length\nTime (ms)\n0 1\n1 2\n2 3",
        &zipped(&[("a_L_48.pcm", &[1; 8]), ("a_R_48.pcm", &[2; 8]), ("96/b.txt", b"1\n2")]),
        &zipped(&[("a.cfg", TEXTS[1].as_bytes()), ("a.wav", b"1\t2\n3\t4")]),
        include_bytes!("../released/format-2.state"),
        b"a.wav\nb.txt",
    ];
    let others = others.into_iter().chain(TEXTS.map(str::as_bytes));
    let others = others.chain(crate::correction::tools::SAMPLES.map(str::as_bytes));
    for (index, bytes) in small_files().into_iter().chain(others.map(Vec::from)).enumerate() {
        std::fs::write(Path::new(&folder).join(format!("seed-{index}")), bytes).unwrap();
    }
}

#[test]
fn every_container_and_sample_type_opens_by_its_content() {
    let folder = Folder::new();
    keep_as_seeds();
    for (kind, bytes) in writers::stereo_files() {
        let response = Response::load(folder.file("file.SDIR", bytes))
            .unwrap_or_else(|error| panic!("{kind}: {error}"));
        assert_eq!(
            (response.rate(), samples_of(&response)),
            (Some(writers::RATE), writers::audio(2)),
            "{kind}"
        );
        assert!(response.warnings().is_empty() || kind.starts_with("lengths"), "{kind}");
    }
}

#[test]
fn apple_lossless_has_its_channels_in_wavs_order() {
    let (folder, stored) = (Folder::new(), writers::audio(4));
    // They are stored as centre, left, right and rear, whichever order the file names.
    for (tag, order) in [(116, [1, 2, 0, 3]), (115, [1, 2, 0, 3])] {
        let response = Response::load(folder.file("quad.caf", writers::alac(4, tag))).unwrap();
        assert_eq!(samples_of(&response), order.map(|channel| stored[channel].clone()));
    }
}

#[test]
fn an_ogg_whose_headers_claim_gigabytes_is_refused_before_memory_is_taken() {
    let ident =
        [&b"\x01vorbis\0\0\0\0\x02"[..], &48_000u32.to_le_bytes(), &[0; 12], b"\xB8\x01"].concat();
    let endless_comments = b"\x03vorbis\0\0\0\0\xFF\xFF\xFF\xFF".to_vec();
    let huge_codebook = [&b"\x05vorbis\0BCV"[..], &[0xFF; 40]].concat();
    let mut writer = ogg::PacketWriter::new(Vec::new());
    for packet in [ident, endless_comments, huge_codebook] {
        writer.write_packet(packet.into(), 1, ogg::PacketWriteEndInfo::EndPage, 0).unwrap();
    }
    let folder = Folder::new();
    let path = folder.file("hall.ogg", writer.into_inner());
    let largest = heap::largest_in(|| {
        assert!(Response::load(&path).unwrap_err().to_string().contains("codebooks"));
    });
    assert!(largest < 1 << 20, "{largest}");
}

#[test]
fn a_kind_that_is_not_read_is_named() {
    let folder = Folder::new();
    for (start, kind) in
        [("wvpk", "WavPack"), ("\0\x05\x16\x07", "macOS sidecar"), ("wvIR", "Waves response")]
    {
        let error = Response::load(folder.file("x.wav", [start.as_bytes(), &[0; 99]].concat()))
            .unwrap_err();
        assert!(error.to_string().contains(kind) && !error.may_be_raw(), "{error}");
    }
}

#[test]
fn a_law_and_mu_law_expand_as_g711_says() {
    let folder = Folder::new();
    for (tag, codes, wanted) in [
        (6, [0xD5, 0x55, 0xAA, 0x2A], [8, -8, 32_256, -32_256]),
        (7, [0xFF, 0xFE, 0x80, 0], [0, 8, 32_124, -32_124]),
    ] {
        let file = riff(&[
            &chunk(b"fmt ", &wav_format(tag, 1, 8000, 8, false), false),
            &chunk(b"data", &codes, false),
        ]);
        assert_eq!(
            samples_of(&load(folder.file("a.wav", file))),
            [wanted.map(|word: i16| f32::from(word) / 32_768.0)]
        );
    }
}

#[test]
fn apples_adpcm_follows_the_ima_steps() {
    // At the least step, which is 7, a code of 1 adds 1 and a code of 9 takes it away.
    let ramp = |from: i16, step: i16| (1..=64).map(move |n| f32::from(from + step * n) / 32_768.0);
    let wanted: Audio = vec![ramp(256, 1).collect(), ramp(-512, -1).collect()];
    for file in writers::ima4_files() {
        assert_eq!(samples_of(&load(Folder::new().file("a.aif", file))), wanted);
    }
}

#[test]
fn a_header_tells_b_format() {
    let folder = Folder::new();
    folder.file("a.wav", writers::extensible("s24", 4, true));
    assert!(folder.run("info a.wav").0.contains("B-format"));
}

#[test]
fn a_file_cut_short_gives_what_is_there_with_a_warning() {
    let (folder, whole) = (Folder::new(), wav("s24", 2));
    let cut = load(folder.file("cut.wav", &whole[..44 + 6 * 20 + 4]));
    assert_eq!(samples_of(&cut)[1], writers::audio(2)[1][..20]);
    assert_eq!(cut.warnings(), [format!("it is cut short: 20 of {FRAMES} frames are there")]);

    let flac = include_bytes!("../../assets/room.flac");
    let (cut, room) =
        (load(folder.file("cut.flac", &flac[..flac.len() / 2])), load("builtin:room"));
    assert!(
        samples_of(&room)[0].starts_with(&samples_of(&cut)[0])
            && cut.warnings()[0].contains("cut short")
    );
}

#[test]
fn a_flac_with_a_damaged_frame_is_refused_and_not_shifted() {
    let mut flac = include_bytes!("../../assets/room.flac").to_vec();
    for at in [1000, 30_000] {
        flac[at] ^= 1;
        let error = Response::load(Folder::new().file("a.flac", &flac)).unwrap_err();
        assert!(error.to_string().contains("damaged"), "{error}");
        flac[at] ^= 1;
    }
}

#[test]
fn raw_data_is_read_only_when_its_type_is_given() {
    let folder = Folder::new();
    for (name, kind, big) in [
        ("f32le", "f32", false),
        ("S24_3BE", "s24", true),
        ("FLOAT64LE", "f64", false),
        ("s16le", "s16", false),
    ] {
        let path = folder.file("a.pcm", writers::samples(kind, 2, big));
        let error = Response::load(&path).unwrap_err();
        assert!(error.may_be_raw() && error.to_string().contains("--raw-format and --raw-rate"));
        let mut options = LoadOptions::default();
        options.raw = Some(Raw { sample_type: name.parse().unwrap(), rate: 96_000, channels: 2 });
        let response = Response::load_with(&path, options).unwrap();
        assert_eq!((response.rate(), samples_of(&response)), (Some(96_000), writers::audio(2)));
    }
    folder.exits(2, "info a.pcm --raw-format s16le");
}

#[test]
fn alsas_24_bits_take_four_bytes_unless_the_data_can_only_have_three() {
    let (folder, packed) = (Folder::new(), writers::samples("s24", 2, false));
    let padded = |top: fn(&[u8]) -> u8| {
        packed.chunks(3).flat_map(|word| [word[0], word[1], word[2], top(word)]).collect()
    };
    for (name, bytes, warnings) in [
        ("S24_LE", padded(|_| 0), 0),
        ("S24LE", padded(|word| if word[2] < 128 { 0 } else { 255 }), 0),
        ("s24le", packed.clone(), 0),
        ("S24_3LE", packed.clone(), 0),
        ("S24_LE", packed.clone(), 1),
    ] {
        let mut options = LoadOptions::default();
        options.raw = Some(Raw { sample_type: name.parse().unwrap(), rate: 96_000, channels: 2 });
        let response = Response::load_with(folder.file("a.pcm", bytes), options).unwrap();
        assert_eq!(
            (samples_of(&response), response.warnings().len()),
            (writers::audio(2), warnings),
            "{name}"
        );
    }
}

#[test]
fn a_waves_response_opens_if_its_channels_are_known() {
    let folder = Folder::new();
    for channels in [1, 2] {
        let response = load(folder.file("a.wir", writers::wir(channels)));
        assert_eq!(
            (response.rate(), samples_of(&response)),
            (Some(writers::RATE), writers::audio(channels))
        );
    }
    let error = Response::load(folder.file("a.wir", writers::wir(4))).unwrap_err();
    assert!(error.to_string().contains("Waves response (.wir) of 4 channels"), "{error}");
}

#[test]
fn what_is_joined_on_to_a_file_is_said_to_be_left_out() {
    let flac = include_bytes!("../../assets/room.flac");
    for bytes in [wav("s16", 2), flac.to_vec()] {
        let folder = Folder::new();
        let (one, two) =
            (load(folder.file("one", &bytes)), load(folder.file("two", bytes.repeat(2))));
        assert!(samples_of(&one) == samples_of(&two) && one.warnings().is_empty());
        assert!(two.warnings()[0].contains("was left out"), "{:?}", two.warnings());
    }
    let tagged = load(Folder::new().file("a.flac", [&flac[..], b"TAG", &[b' '; 125]].concat()));
    assert!(
        samples_of(&tagged) == samples_of(&load("builtin:room")) && tagged.warnings().is_empty()
    );
}

#[test]
fn our_wav_has_the_header_that_other_programs_expect() {
    let folder = Folder::new();
    for (channels, bits, format_bytes, mask) in
        [(2, 32, 18, None), (2, 16, 16, None), (6, 32, 40, Some(0x3f)), (8, 24, 40, Some(0x63f))]
    {
        folder.file("in.wav", wav("s16", channels));
        folder.file("one.txt", "1\n0");
        folder.run(&format!("render in.wav out.wav --ir one.txt --bits {bits}"));
        let file = std::fs::read(folder.path("out.wav")).unwrap();
        let word = |name: &[u8], offset: usize| {
            let at = file.windows(4).position(|found| found == name)?;
            Some(u32::from_le_bytes(*file[at + offset..].first_chunk()?))
        };
        assert_eq!(word(b"fmt ", 4), Some(format_bytes), "{channels} of {bits}");
        assert!(mask.is_none() || word(b"fmt ", 28) == mask);
        assert!(bits != 32 || word(b"fact", 8) == Some(folder.read("out.wav")[0].len() as u32));
    }
}

#[test]
fn any_path_opens_and_reaches_the_state_as_text() {
    let folder = Folder::new();
    let names = [
        std::ffi::OsString::from("große Halle 大厅 (1).irs"),
        #[cfg(target_os = "linux")]
        std::os::unix::ffi::OsStringExt::from_vec(b"caf\xE9.wav".to_vec()),
        #[cfg(target_os = "linux")]
        "\"a\"\n\x1B[2J\\.wav".into(),
    ];
    for name in names {
        folder.file(&name, wav("s16", 1));
        let info: Value =
            serde_json::from_str(&exits(0, folder.command("info --json").arg(&name)).0).unwrap();
        assert_eq!(info["name"], *name.to_string_lossy());
        assert!(!exits(0, folder.command("info").arg(&name)).0.contains('\x1B'));
        exits(0, folder.command("preset -o state --ir").arg(&name));
        let state = std::fs::read(folder.path("state")).unwrap();
        assert!(
            host_with(&state).start(44.1e3, 64).play(vec![impulse(0, 64); 2], || 64)[0][9].abs()
                > 0.0
        );
    }
}

#[test]
fn what_is_past_a_limit_is_refused_before_memory_is_taken() {
    let folder = Folder::new();
    let header = |channels, rate, bytes: u32| {
        let format = chunk(b"fmt ", &wav_format(1, channels, rate, 16, false), false);
        (riff(&[&format, b"data", &bytes.to_le_bytes()]), u64::from(bytes))
    };
    let mut nan = wav("f32", 2);
    nan[56..60].copy_from_slice(&f32::NAN.to_le_bytes());
    for ((start, more), cause) in [
        (header(2, 48_000, 3600 * 48_000 * 4), "3600 s or more); the limit is 120 s"),
        (header(1000, 48_000, 2000), "1000 channels; the limit is 1 to 64"),
        (header(1, 0, 2000), "0 Hz; the limit is 1 kHz to 768 kHz"),
        (header(64, 48_000, 64 << 20), "the limit is 20 million"),
        ((nan, 0), "frame 1 of channel 2 is NaN; the limit is a finite number"),
        ((b"\n<!DOCTYPE html>\n<p>404</p>\n1\n2\n".to_vec(), 0), "it is a web page"),
    ] {
        let path = folder.file("big.wav", &start);
        std::fs::File::options()
            .write(true)
            .open(&path)
            .unwrap()
            .set_len(start.len() as u64 + more)
            .unwrap();
        assert_below!(heap::largest_in(|| assert!(Response::load(&path).is_err())), 2 << 20);
        let (_, said) = folder.exits(1, "info big.wav");
        assert!(said.contains("big.wav: ") && said.contains(cause), "{said}");
    }
}

#[test]
fn the_collection_of_real_files_gives_its_stated_results() {
    let Some(manifest) = real("manifest.tsv") else { return };
    let (manifest, folder) = (std::fs::read_to_string(manifest).unwrap(), Folder::new());
    let mut rows = manifest.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let titles = rows.next().unwrap();
    for row in rows {
        let field = |title: &str| row[titles.iter().position(|&t| t == title).unwrap()];
        let info = |code, flags: &str| {
            exits(
                code,
                folder.command(&format!("info --json {flags}")).arg(real(field("file")).unwrap()),
            )
        };
        let mut flags = String::new();
        match field("expect") {
            "refuse" => {
                assert!(
                    info(1, "")
                        .1
                        .contains(Path::new(field("file")).file_name().unwrap().to_str().unwrap())
                );
                continue;
            }
            "ask" => {
                assert!(info(1, "").1.contains("--raw-format and --raw-rate"));
                flags = format!("--raw-format {} --raw-rate {}", field("encoding"), field("rate"));
            }
            _ => {}
        }
        let info: Value = serde_json::from_str(&info(0, &flags).0).unwrap();
        assert_eq!(info["container"], field("container"));
        for (key, tolerance) in
            [("rate", 0.0), ("channels", 0.0), ("frames", 0.0), ("peak", 1e-5), ("rms", 1e-5)]
        {
            let (got, wanted) =
                (info[key].as_f64().unwrap_or(0.0), field(key).parse::<f64>().unwrap());
            assert_below!((got - wanted).abs(), tolerance * wanted, "{key} of {}", field("file"));
        }
    }
}

fn assert_harmless(folder: &Folder, bytes: &[u8]) {
    let path = folder.file("damaged", bytes);
    let largest = heap::largest_in(|| match Response::load(&path) {
        Ok(response) => assert!(response.channels().flatten().all(|sample| sample.is_finite())),
        // That is how a panic in a reader would show.
        Err(error) => assert!(!error.to_string().contains("gave up"), "{error}: {bytes:?}"),
    });
    assert_below!(largest, 4 << 20);
}

#[test]
fn every_truncation_gives_a_result_or_an_error() {
    let folder = Folder::new();
    for (_, bytes) in writers::stereo_files().into_iter().step_by(3) {
        (0..bytes.len().min(140)).for_each(|len| assert_harmless(&folder, &bytes[..len]));
    }
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn changed_bytes_give_a_result_or_an_error(
        mut bytes in prop::sample::select(small_files()),
        changes in prop::collection::vec((any::<bool>(), 0..120usize, prop_oneof![any::<u8>(), Just(0), Just(255)]), 1..4),
    ) {
        for (from_end, at, byte) in changes {
            let at = if from_end { bytes.len() - 1 - at % bytes.len() } else { at % bytes.len() };
            bytes[at] = byte;
        }
        assert_harmless(&Folder::new(), &bytes);
    }
}
