//! What an instance adds to the process's resident size, which also counts what the C library keeps.

use std::time::Duration;

use xtask::host::{Format, Host};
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
    let instance = |state: &Vec<u8>| {
        let mut host = Host::linked(Format::Clap).expect("the plugin is linked in");
        assert!(host.load(state));
        let mut player = host.start(48e3, 128);
        for _ in 0..80 {
            player.play(stereo(noise, 1, 4096), || 128);
        }
        (player, host)
    };
    let settled_mb = || {
        std::thread::sleep(Duration::from_millis(200));
        resident_mb()
    };
    let _first = instance(&states[0]);
    let before = settled_mb();
    let _further = Vec::from_iter(states[1..].iter().map(instance));
    table("3 s of stereo|resident MB");
    match before.zip(settled_mb()) {
        Some((before, after)) => println!(
            "| each further instance, with a response of its own | {:.1} |",
            (after - before) / INSTANCES as f64
        ),
        None => println!("| this system does not tell | |"),
    }
}
