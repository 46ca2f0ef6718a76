//! The library on large collections, through the command. Each figure includes starting the process and reading
//! the index, as opening the screen does.

use std::path::Path;
use std::process::{Command, Stdio};

use xtask::signal::{decaying_noise, stereo, write_wav};

use crate::measure::{least_seconds, seconds, table};

fn run(home: &Path, words: &str) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_afterring"));
    command.envs(
        ["XDG_CONFIG_HOME", "APPDATA", "XDG_CACHE_HOME", "LOCALAPPDATA"].map(|name| (name, home)),
    );
    command.arg("library").args(words.split_whitespace()).current_dir(home).stdout(Stdio::null());
    assert!(command.status().is_ok_and(|status| status.success()));
}

pub fn run_all() {
    table("files|task|ms");
    let home = tempfile::tempdir().expect("there is a temporary folder");
    let (home, folder) = (home.path(), home.path().join("long"));
    std::fs::create_dir(&folder).expect("it can be written");
    (0..500).for_each(|seed| {
        write_wav(
            &folder.join(format!("{seed}.wav")),
            48_000,
            &stereo(decaying_noise, seed, 144_000),
        )
    });
    println!(
        "| 500 with 3 s of stereo | the first scan | {:.0} |",
        1e3 * seconds(|| run(home, "add long"))
    );
    if let Some(mb) = xtask::heap::children_peak_mb() {
        println!("| | its peak resident size, MB | {mb:.0} |");
    }
    run(home, "remove long");

    xtask::collection::write(&home.join("short"), 20_000);
    println!("| 20,000 short | the first scan | {:.0} |", 1e3 * seconds(|| run(home, "add short")));
    for (task, words) in [
        ("a scan that finds no change", "scan"),
        ("a search with a typo", "find vintgae sm57"),
        ("--like", "find --like builtin:cabinet-4x12 sm57"),
    ] {
        println!("| | {task} | {:.0} |", 1e3 * least_seconds(5, || run(home, words)));
    }
}
