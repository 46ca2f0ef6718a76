//! `cargo xtask demo`: a phrase through the built CLAP, first dry and then in the hall.
//!
//! It builds with no optimisation and no window, which are most of a release build's time.

use std::f64::consts::TAU;

use anyhow::{Result, ensure};
use xtask::host::Host;
use xtask::signal::{self, Audio};

use crate::bundle::{self, Built};
use crate::shell::{self, Run, command};

const RATE: f64 = 48_000.0;
const BEAT_SECONDS: f64 = 0.42;
/// Each note's beat and MIDI number.
const PHRASE: [(f64, u8); 12] = [
    (0.0, 57),
    (0.5, 64),
    (1.0, 69),
    (1.5, 72),
    (2.0, 76),
    (3.5, 74),
    (4.0, 71),
    (4.5, 67),
    (6.0, 45),
    (6.0, 64),
    (6.06, 69),
    (6.12, 73),
];

/// The phrase on a mallet instrument, whose short notes leave room to hear the hall.
pub fn phrase(frames: usize) -> Audio {
    let mut audio = vec![vec![0.0; frames]; 2];
    for (beat, note) in PHRASE {
        let hz = 440.0 * 2f64.powf((f64::from(note) - 69.0) / 12.0);
        let pan = (0.5 + (f64::from(note) - 64.0) / 60.0) * TAU / 4.0;
        for (age, frame) in ((beat * BEAT_SECONDS * RATE) as usize..frames).enumerate() {
            let time = age as f64 / RATE;
            let partial = |(ratio, level): (f64, f64)| {
                level * (TAU * hz * ratio * time).sin() * (-time * (7.0 + 3.0 * ratio)).exp()
            };
            let partials = [(1.0, 1.0), (2.0, 0.3), (3.98, 0.4), (9.2, 0.15)].map(partial);
            let sample = 0.2 * partials.iter().sum::<f64>() * (time * 1500.0).min(1.0);
            audio[0][frame] += (sample * pan.cos()) as f32;
            audio[1][frame] += (sample * pan.sin()) as f32;
        }
    }
    audio
}

/// The state that this build's `afterring preset` makes of `args`, in an instance of its CLAP.
pub fn host_with(built: &Built, args: &str) -> Result<Host> {
    let state = shell::target().join("demo.state");
    command(&built.command, &format!("preset {args} -o")).arg(&state).run()?;
    let mut host = Host::open(&built.bundle("clap"))?;
    ensure!(host.load(&std::fs::read(state)?), "the plugin refused its state");
    Ok(host)
}

pub fn build() -> Result<Built> {
    bundle::apart("demo", &["--no-default-features", "--features", "cli"])
}

pub fn run() -> Result<()> {
    let built = build()?;
    let mut host =
        host_with(&built, "--ir builtin:hall --set Mix=40 --set Spread=100 --set Output=3")?;
    let mut player = host.start(RATE, 256);
    let wet = player.play(phrase(7 * RATE as usize), || 256);
    host.stop(player);

    let dry = phrase(4 * RATE as usize);
    let both: Audio = dry.into_iter().zip(wet).map(|(dry, wet)| [dry, wet].concat()).collect();
    let path = shell::target().join("demo.wav");
    signal::write_wav(&path, RATE as u32, &both);
    println!("The phrase, dry and then through the hall, is in {}", path.display());
    println!("`cargo xtask install` builds the optimised plugin with its window, and installs it.");
    Ok(())
}
