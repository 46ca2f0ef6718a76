//! A filter for each rate, in a folder or a zip.

use super::*;

const RATES: [(u32, &str); 3] = [(44_100, "44"), (48_000, "48"), (96_000, "96")];

fn pair(rate: u32) -> Audio {
    stereo(decaying_noise, rate.into(), 500)
}

#[test]
fn the_hosts_rate_gets_its_own_filter_or_else_the_nearest() {
    let folder = Folder::new();
    for style in 0..3 {
        let mut files: Vec<(String, Vec<u8>)> = vec![("read me.txt".into(), b"Thank you.".into())];
        for (rate, short) in RATES {
            let wav = |audio: &[Vec<f32>]| std::fs::read(folder.wav("a.wav", rate, audio)).unwrap();
            let sides = ["L", "R"].into_iter().zip(pair(rate));
            match style {
                // The header counts above the name.
                0 => files.push((format!("filter{rate}-192.wav"), wav(&pair(rate)))),
                1 => files.extend(
                    sides.map(|(side, taps)| (format!("eq_{side}_{rate}.wav"), wav(&[taps]))),
                ),
                _ => files.extend(sides.map(|(side, taps)| {
                    (
                        format!("Cor1{side}{short}.dbl"),
                        taps.iter().flat_map(|&tap| f64::from(tap).to_le_bytes()).collect(),
                    )
                })),
            }
        }
        let inner = Folder::new();
        files.iter().for_each(|(name, bytes)| _ = inner.file(name, bytes));
        let names: Vec<_> = files.iter().map(|file| format!("Room/{}", file.0)).collect();
        let mut entries: Vec<_> =
            names.iter().zip(&files).map(|(name, file)| (name.as_str(), &file.1[..])).collect();
        entries.push(("__MACOSX/Room/._a.wav", b"\0\x05\x16\x07"));
        for path in [inner.path(""), folder.file("room.zip", zipped(&entries))] {
            let mut effect = effect(Setup::new(RATE, 2, 2), &[&load(path)], "");
            for (rate, nearest) in [
                (44_100, 44_100),
                (96_000, 96_000),
                (48_000, 48_000),
                (88_200, 96_000),
                (32_000, 44_100),
            ] {
                effect.activate(Setup::new(rate.into(), 2, 2));
                let wanted = if rate == nearest {
                    pair(rate)
                } else {
                    taps_at(rate.into(), &[&response(nearest, pair(nearest))], "")
                };
                let got = play(&mut effect, vec![impulse(0, wanted[0].len()); 2], 64);
                assert_below!(worst_db(&got, &wanted, 0), -110.0, "style {style} at {rate}");
            }
        }
        assert_eq!(folder.names(), ["a.wav", "room.zip"]);
    }
}

#[test]
fn a_zip_of_configurations_plays_them_and_not_their_files() {
    let folder = Folder::new();
    let wav = std::fs::read(folder.wav("a.wav", 48_000, &[vec![1.0]])).unwrap();
    let zip = zipped(&[
        ("cfg/48.cfg", b"48000 2 2 0\n0 0\n0 0\n..\\ir\\a.wav\n0\n0.0\n1.5"),
        ("ir/a.wav", &wav),
    ]);
    assert_below!(
        worst_db(&matrix(&load(folder.file("roon.zip", zip)), RATE, 2, 1)[0][1..], &[vec![0.5]], 0),
        -110.0
    );
}

#[test]
fn unrelated_files_are_not_guessed_at() {
    let folder = Folder::new();
    assert!(refusal(folder.path("")).contains("holds no filter"));
    for name in ["hall.wav", "plate.wav"] {
        folder.wav(name, 48_000, &[vec![1.0]]);
    }
    assert!(refusal(folder.path("")).contains("hall.wav and plate.wav have the same rate"));
}
