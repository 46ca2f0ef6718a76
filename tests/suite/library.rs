//! `afterring library`, on folders and a home of its own.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::*;

struct Library(Folder);

impl Library {
    /// Its folder of responses is `irs`, and has not been added yet.
    fn new() -> Self {
        let own = Self(Folder::new());
        fs::create_dir(own.0.path("irs")).unwrap();
        own
    }

    fn wav(&self, name: &str, audio: &[Vec<f32>]) {
        fs::create_dir_all(self.0.path(name).parent().unwrap()).unwrap();
        self.0.wav(name, 48_000, audio);
    }

    fn command(&self, words: &str) -> Command {
        let mut command = self.0.command(&format!("library {words}"));
        for (names, folder) in [
            (["XDG_CONFIG_HOME", "APPDATA"], "settings"),
            (["XDG_CACHE_HOME", "LOCALAPPDATA"], "cache"),
        ] {
            command.envs(names.map(|name| (name, self.0.path(folder))));
        }
        command
    }

    fn run(&self, words: &str) -> (String, String) {
        exits(0, &mut self.command(words))
    }

    fn rows(&self, words: &str) -> Vec<Value> {
        serde_json::from_str(&self.run(&format!("find --json {words}")).0).unwrap()
    }

    /// The names of the results, with the built-in ones left out.
    fn find(&self, words: &str) -> Vec<String> {
        let rows = self.rows(words);
        let paths = rows.iter().map(|row| Path::new(row["path"].as_str().unwrap()));
        paths
            .filter(|path| path.is_absolute())
            .map(|path| path.file_name().unwrap().to_string_lossy().into())
            .collect()
    }
}

/// Noise that falls by 60 dB in so many seconds, through a low-pass.
fn space(seed: u64, seconds: f64, cut_hz: f64) -> Vec<f32> {
    let decay =
        |(frame, tap): (usize, f32)| tap * 1e-3f64.powf(frame as f64 / RATE / seconds) as f32;
    let taps = Vec::from_iter(
        noise(seed, (1.2 * seconds * RATE) as usize).into_iter().enumerate().map(decay),
    );
    shaped(&taps, |hz| 1.0 / (1.0 + (hz / cut_hz).powi(2)).sqrt())
}

fn cabinet(seed: u64, cut_hz: f64) -> Vec<f32> {
    let taps = [vec![0.0; 100], decaying_noise(seed, 300), vec![0.0; 1648]].concat();
    shaped(&taps, |hz| (hz / 90.0).min(1.0) / (1.0 + (hz / cut_hz).powi(4)))
}

fn shaped(taps: &[f32], gain: impl Fn(f64) -> f64) -> Vec<f32> {
    let size = taps.len().next_power_of_two();
    let mut bins = spectrum(taps, size);
    bins.iter_mut()
        .zip(0..)
        .for_each(|(bin, number)| *bin *= gain(f64::from(number) * RATE / size as f64));
    narrow(&samples(bins)[..taps.len()])
}

fn small_library() -> Library {
    let library = Library::new();
    library.wav("irs/Plates/Dark Plate.wav", &[space(1, 2.0, 1500.0), space(2, 2.0, 1500.0)]);
    library.wav("irs/Plates/bright 10.wav", &[space(3, 1.0, 12e3)]);
    library.wav("irs/Plates/bright 2.wav", &[space(4, 0.5, 9e3)]);
    library.wav("irs/Églises/StAlbansCathedral L.wav", &[space(5, 3.0, 4e3)]);
    library.wav("irs/Églises/StAlbansCathedral R.wav", &[space(6, 3.0, 4e3)]);
    library.wav("irs/4x12/sm57-left.wav", &[cabinet(7, 4e3)]);
    library.wav("irs/4x12/sm57-right.wav", &[cabinet(8, 5e3)]);
    library
        .0
        .file("irs/headphones.txt", "Preamp: -3 dB\nFilter 1: ON PK Fc 1000 Hz Gain 3 dB Q 1\n");
    library.0.file(
        "irs/readme.txt",
        "Thank you for buying these responses.\nThey were recorded in 2019.\n",
    );
    assert_eq!(library.run("add irs").1, "");
    library
}

#[test]
fn the_built_in_responses_are_there_from_the_start_each_of_its_kind() {
    let rows = Library::new().rows("");
    assert_eq!(rows.len(), 8);
    for row in rows {
        let is_cabinet = row["path"].as_str().unwrap().starts_with("builtin:cabinet");
        assert_eq!(row["kind"], if is_cabinet { "cabinet" } else { "space" }, "{row}");
    }
}

#[test]
fn a_faint_tail_after_a_strong_direct_sound_makes_a_space() {
    let library = Library::new();
    let mut taps = Vec::from_iter(decaying_noise(1, 2 * SECOND).into_iter().map(|tap| 0.04 * tap));
    taps[0] = 1.0;
    library.wav("irs/faint.wav", &[taps]);
    library.run("add irs");
    assert_eq!(library.find("--kind space --decay 1.7..2.3"), ["faint.wav"]);
}

#[test]
fn words_match_names_and_folders_in_any_order_and_a_typo_is_forgiven() {
    let library = small_library();
    for (words, wanted) in [
        ("PLATE dark", &["Dark Plate.wav"][..]),
        ("plate", &["Dark Plate.wav", "bright 2.wav", "bright 10.wav"]),
        ("palte drak", &["Dark Plate.wav"]),
        ("brigt", &["bright 2.wav", "bright 10.wav"]),
        ("eglise catherdal", &["StAlbansCathedral L.wav"]),
        ("4×12 sm57", &["sm57-left.wav", "sm57-right.wav"]),
        ("sm58", &[]),
        ("zzzzzz", &[]),
    ] {
        assert_eq!(library.find(words), wanted, "{words}");
    }
}

#[test]
fn results_are_described_filtered_and_sorted() {
    let library = small_library();
    let [row] = &library.rows("albans")[..] else { panic!("a set is not one entry") };
    assert_eq!(
        (&row["kind"], &row["channels"], &row["seconds"], &row["favourite"]),
        (&"space".into(), &2.into(), &3.6.into(), &false.into())
    );
    assert_below!((row["reverberation_seconds"].as_f64().unwrap() - 3.0).abs(), 0.15);
    for (words, wanted) in [
        ("--decay 1.5..2.5", &["Dark Plate.wav"][..]),
        ("--decay 2.5..", &["StAlbansCathedral L.wav"]),
        ("--kind cabinet", &["sm57-left.wav", "sm57-right.wav"]),
        ("--kind filter", &["headphones.txt"]),
        ("--kind space --channels 1", &["bright 2.wav", "bright 10.wav"]),
        ("plates --sort decay", &["bright 2.wav", "bright 10.wav", "Dark Plate.wav"]),
        ("plates --sort brightness", &["Dark Plate.wav", "bright 2.wav", "bright 10.wav"]),
    ] {
        assert_eq!(library.find(words), wanted, "{words}");
    }
    exits(2, &mut library.command("find --decay 3..1"));
    assert!(exits(1, &mut library.command("add nowhere")).1.contains("nowhere"));
    library.run("remove irs");
    assert!(library.find("").is_empty());
}

#[test]
fn a_clap_finds_its_room_by_decay_whatever_its_tone() {
    let library = small_library();
    library.wav(
        "clap.wav",
        &[[vec![0.0; 20_000], shaped(&space(9, 2.05, 12e3), |hz| (hz / 1e3).min(1.0))].concat()],
    );
    assert_eq!(library.find("--like clap.wav --by decay")[0], "Dark Plate.wav");
    assert!(library.find("--like clap.wav --by tone --kind space")[0].starts_with("bright"));
}

#[test]
fn a_copy_at_another_rate_and_level_with_silence_in_front_finds_its_original() {
    let (library, mut random) = (Library::new(), fastrand::Rng::with_seed(1));
    let mut files = Vec::new();
    for seed in 0..60 {
        let (name, share) = (format!("irs/{seed}.wav"), random.f64());
        library.wav(
            &name,
            &[if seed % 2 == 0 {
                space(seed, 0.4 + random.f64(), 2e3 + 6e3 * share)
            } else {
                cabinet(seed, 3500.0 + 2e3 * share)
            }],
        );
        files.extend((seed % 3 == 0).then(|| library.0.path(name)));
    }
    if let Some(folder) = real("real") {
        library.run(&format!("add {}", folder.display()));
        let rows = library.rows("");
        files.extend(
            rows.iter()
                .map(|row| row["path"].as_str().unwrap().into())
                .filter(|path: &std::path::PathBuf| path.is_absolute()),
        );
    }
    library.run("add irs");
    let is_found = |(number, file): &(usize, &std::path::PathBuf)| {
        let (response, rate) = (load(file), [44_100, 96_000, 32_000][number % 3]);
        let mono = |channel: &[f32]| {
            crate::support::response(response.rate().unwrap_or(48_000), vec![channel.to_vec()])
        };
        let converted = response.channels().map(|channel| match peak(channel) > 0.0 {
            true => taps_at(rate.into(), &[&mono(channel)], "Normalize=Off").remove(0),
            false => Vec::new(),
        });
        let mut copy: Audio = converted
            .map(|taps| {
                [vec![0.0; 3000 + 77 * number], taps.iter().map(|tap| 0.13 * tap).collect()]
                    .concat()
            })
            .collect();
        let frames = copy.iter().map(Vec::len).max().unwrap();
        copy.iter_mut().for_each(|taps| taps.resize(frames, 0.0));
        library.0.wav("copy.wav", rate, &copy);
        library.rows("--like copy.wav")[..3]
            .iter()
            .any(|row| Path::new(row["path"].as_str().unwrap()) == *file)
    };
    let missed = Vec::from_iter(files.iter().enumerate().filter(|file| !is_found(file)));
    println!("{} of {} were missed: {missed:?}", missed.len(), files.len());
    assert_below!(10 * missed.len(), files.len());
}

#[test]
fn a_favourite_follows_its_file_and_outlasts_a_drive_that_is_away_and_a_damaged_index() {
    let library = small_library();
    let rename =
        |from: &str, to: &str| fs::rename(library.0.path(from), library.0.path(to)).unwrap();
    library.run("star irs/4x12/sm57-left.wav builtin:hall");
    fs::copy(library.0.path("irs/4x12/sm57-left.wav"), library.0.path("irs/a copy.wav")).unwrap();
    library.run("scan");
    assert_eq!(
        (library.find("--favourites"), library.rows("--favourites").len()),
        (vec!["sm57-left.wav".into()], 2)
    );

    rename("irs/4x12", "irs/Plates/moved");
    library.run("scan");
    assert_eq!(library.find("--favourites moved"), ["sm57-left.wav"]);

    rename("irs", "away");
    assert!(library.run("scan").1.contains("irs: it is not there now"));
    assert!(library.find("").is_empty());
    rename("away", "irs");
    assert_eq!(library.find("--favourites"), ["sm57-left.wav"]);

    let index = library.0.path("cache/afterring/library.index");
    let whole = fs::read(&index).unwrap();
    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 4;
    for damaged in [&[][..], &whole[..100], &flipped] {
        fs::write(&index, damaged).unwrap();
        assert_eq!(library.find("--favourites"), ["sm57-left.wav"]);
    }
    library.run("unstar irs/Plates/moved/sm57-left.wav");
    assert!(library.find("--favourites").is_empty());
}

#[test]
fn damaged_choices_are_reported_and_left_as_they_are() {
    let library = small_library();
    let path = library.0.file("settings/afterring/library.json", "{\"favourites\": [");
    assert!(
        exits(1, &mut library.command("star builtin:hall"))
            .1
            .contains("library.json: it is damaged")
    );
    assert_eq!(fs::read(&path).unwrap(), b"{\"favourites\": [");
    fs::write(&path, r#"{"from a later version": 7}"#).unwrap();
    library.run("star builtin:hall");
    assert!(fs::read_to_string(&path).unwrap().contains(r#""from a later version": 7"#));
}

#[test]
fn processes_that_star_files_at_the_same_moment_all_keep_theirs() {
    let library = Library::new();
    let names = Vec::from_iter((0..48).map(|number| format!("irs/{number}.wav")));
    names.iter().zip(0..).for_each(|(name, seed)| library.wav(name, &[noise(seed, 64)]));
    library.run("add irs");
    let star =
        |names: &[String]| library.command(&format!("star {}", names.join(" "))).spawn().unwrap();
    for mut process in Vec::from_iter(names.chunks(12).map(star)) {
        assert!(process.wait().unwrap().success());
    }
    assert_eq!(library.find("--favourites").len(), names.len());
}

#[test]
fn what_cannot_be_read_is_listed_and_stops_nothing_and_nothing_is_written() {
    let library = Library::new();
    library.wav("irs/deep/good.wav", &[cabinet(1, 4e3)]);
    library.wav("irs/silent.wav", &[vec![0.0; 100]]);
    library.0.file("irs/cut.wav", b"RIFF\x24\0\0\0WAVEfmt ");
    library.0.file("irs/._good.wav", "A Mac leaves these beside its files.");
    #[cfg(unix)]
    for (target, link) in [
        ("..", "irs/deep/loop"),
        ("deep", "irs/again"),
        ("self", "irs/self"),
        ("gone", "irs/broken.wav"),
    ] {
        std::os::unix::fs::symlink(target, library.0.path(link)).unwrap();
    }
    #[cfg(unix)]
    assert!(Command::new("mkfifo").arg(library.0.path("irs/pipe.wav")).status().unwrap().success());
    let times = || {
        ["irs", "irs/deep"].map(|name| library.0.path(name).metadata().unwrap().modified().unwrap())
    };
    let before = times();
    let (said, warned) = library.run("add irs");
    assert!(said.ends_with("irs: 1 response\n"), "{said}");
    for text in [warned, library.run("list").0] {
        assert!(
            text.contains("silent.wav: it is silent") && text.contains("cut.wav: it"),
            "{text}"
        );
        assert!(!text.contains("os error") && !text.contains("good.wav"), "{text}");
        assert!(!cfg!(unix) || text.contains("self: ") && text.contains("broken.wav: "), "{text}");
    }
    assert_eq!((library.find("deep"), times()), (vec!["good.wav".into()], before));
}
