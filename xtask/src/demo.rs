//! `cargo xtask demo`: a phrase through the built CLAP, first dry and then in the hall.

use std::f64::consts::TAU;

use anyhow::{Result, ensure};
use xtask::host::Host;
use xtask::signal::{self, Audio};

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

/// An instance of the CLAP that `AFTERRING_CLAP` names, or else of the bundled one.
pub fn host() -> Result<Host> {
    let named = std::env::var_os("AFTERRING_CLAP");
    Host::open(&named.map_or_else(|| crate::bundle::bundled("clap"), |path| Ok(path.into()))?)
}

/// The built CLAP, with the state that `afterring preset` makes of `args`.
pub fn host_with(args: &str) -> Result<Host> {
    let state = shell::target().join("demo.state");
    command(shell::afterring(), &format!("preset {args} -o")).arg(&state).run()?;
    let mut host = host()?;
    ensure!(host.load(&std::fs::read(state)?), "the plugin refused its state");
    Ok(host)
}

pub fn run() -> Result<()> {
    crate::bundle::release(None)?;
    let mut host = host_with("--ir builtin:hall --set Mix=40 --set Spread=100 --set Output=3")?;
    let mut player = host.start(RATE, 256);
    let wet = player.play(phrase(7 * RATE as usize), || 256);
    host.stop(player);

    let dry = phrase(4 * RATE as usize);
    let both: Audio = dry.into_iter().zip(wet).map(|(dry, wet)| [dry, wet].concat()).collect();
    let path = shell::target().join("demo.wav");
    signal::write_wav(&path, RATE as u32, &both);
    println!("The phrase, dry and then through the hall, is in {}", path.display());
    Ok(())
}
