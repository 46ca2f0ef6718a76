//! What an instance adds to the process's resident size, which also counts what the C library keeps.

use std::time::Duration;

use xtask::host::{Format, Host, Player};
use xtask::signal::{decaying_noise, noise, stereo};

use crate::measure::table;
use crate::plugin::state_of;

const INSTANCES: usize = 16;

/// Only Linux tells it this simply.
fn resident_mb() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0 / 1e6)
}

/// It runs first: memory that another part has freed would be used again, and not counted.
pub fn run() {
    let states = Vec::from_iter(
        (0..=INSTANCES as u64).map(|seed| state_of(&stereo(decaying_noise, seed, 144_000), "")),
    );
    let start = |_| {
        let mut host = Host::linked(Format::Clap).expect("the plugin is linked in");
        (host.start(48e3, 128), host)
    };
    let play = |((player, host), state): (&mut (Player, Host), &Vec<u8>)| {
        assert!(host.load(state));
        for _ in 0..80 {
            player.play(stereo(noise, 1, 4096), || 128);
        }
    };
    let settled_mb = || {
        std::thread::sleep(Duration::from_millis(200));
        resident_mb()
    };
    // The host's large event buffers are never touched. They come first, so that they lie on no page that has been.
    let empty = settled_mb();
    let mut all = Vec::from_iter((0..=INSTANCES).map(start));
    let started_mb = empty
        .zip(settled_mb())
        .map_or(0.0, |(empty, started)| (started - empty) / all.len() as f64);
    play((&mut all[0], &states[0]));
    let before = settled_mb();
    all.iter_mut().zip(&states).skip(1).for_each(play);
    table("3 s of stereo|resident MB");
    match before.zip(settled_mb()) {
        Some((before, after)) => println!(
            "| each further instance, with a response of its own | {:.1} |",
            started_mb + (after - before) / INSTANCES as f64
        ),
        None => println!("| this system does not tell | |"),
    }
}
