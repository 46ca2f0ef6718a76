//! The whole plugin, through CLAP, with a response of 3 s in stereo at 48 kHz.

use std::process::Command;
use std::time::{Duration, Instant};

use afterring::effect::{Effect, Setup, Slot};
use afterring::ir::Response;
use xtask::host::clap::event_buffer;
use xtask::host::{Format, Host};
use xtask::signal::{decaying_noise, noise, stereo, write_wav};

use crate::measure::{least_seconds, seconds, table, weigh};

const RATE: f64 = 48_000.0;
const BLOCK: usize = 64;

pub fn state_of(filters: &[Vec<f32>], flags: &str) -> Vec<u8> {
    let temporary = tempfile::tempdir().expect("there is a temporary folder");
    let folder = temporary.path();
    write_wav(&folder.join("ir.wav"), 48_000, filters);
    let mut command = Command::new(env!("CARGO_BIN_EXE_afterring"));
    command
        .args(format!("preset --ir ir.wav -o state {flags}").split_whitespace())
        .current_dir(folder);
    assert!(command.status().is_ok_and(|status| status.success()));
    std::fs::read(folder.join("state")).expect("the command wrote it")
}

fn host(state: &[u8]) -> Host {
    let mut host = Host::linked(Format::Clap).expect("the plugin is linked in");
    assert!(host.load(state));
    host
}

/// Calls `callback` with each block's number at the pace of a sound card, until it says to stop.
fn in_real_time(mut callback: impl FnMut(usize) -> bool) {
    let start = Instant::now();
    for block in (0..).take_while(|&block| callback(block)) {
        std::thread::sleep(
            Duration::from_secs_f64(((block + 1) * BLOCK) as f64 / RATE)
                .saturating_sub(start.elapsed()),
        );
    }
}

pub fn run() {
    let [plain, pair] = ["", "--ir-b builtin:hall"]
        .map(|flags| state_of(&stereo(decaying_noise, 1, 144_000), flags));
    table("memory|MB after a save|MB some seconds later");
    let hosts_own_mb = 2.0 * weigh(event_buffer).1;
    let instance = |name: &str| {
        let (instance, mb, _) = weigh(|| {
            let mut host = host(&plain);
            let mut player = host.start(RATE, BLOCK);
            player.play(stereo(noise, 1, 4800), || BLOCK);
            host.save();
            std::thread::sleep(Duration::from_millis(100));
            (host, player)
        });
        let change_mb = weigh(|| std::thread::sleep(Duration::from_secs(4))).1;
        println!("| {name} | {:.2} | {:.2} |", mb - hosts_own_mb, mb - hosts_own_mb + change_mb);
        instance
    };
    for (mut host, player) in
        ["one instance", "each further one with the same response"].map(instance)
    {
        host.stop(player);
    }

    table("change|heard after, ms|audio thread in a sweep ÷ at rest");
    for (name, text) in [
        ("Decay", "200"),
        ("Low Decay", "50"),
        ("Size", "200"),
        ("Length", "10"),
        ("Length", "50"),
        ("Tail Gain", "-6"),
        ("Start", "50"),
        ("Blend", "50"),
        ("Min Phase", "On"),
    ] {
        let state = if name == "Blend" { &pair } else { &plain };
        println!(
            "| {name} to {text} | {:.0} | {:.2} |",
            delay_ms((2, 2), state, name, text),
            sweep_cost(state, name)
        );
    }
}

/// How long after a change the output is a hundredth away from that of an instance without it.
/// It is the middle one of three tries.
pub fn delay_ms(bus: (u32, u32), state: &[u8], name: &str, text: &str) -> f64 {
    let mut delays = [(); 3].map(|()| one_delay_ms(bus, state, name, text));
    delays.sort_by(f64::total_cmp);
    delays[1]
}

fn one_delay_ms(bus: (u32, u32), state: &[u8], name: &str, text: &str) -> f64 {
    let noises =
        |seed: u64, frames| (0..bus.1).map(|n| noise(64 * seed + u64::from(n), frames)).collect();
    let mut hosts = [host(state), host(state)];
    let mut players = hosts.each_mut().map(|host| host.start_with(bus, RATE, BLOCK, false));
    players.iter_mut().for_each(|player| _ = player.play(noises(1, 288_000), || BLOCK));
    players[0].automate(0, hosts[0].change(name, text));
    let mut heard_ms = f64::NAN;
    in_real_time(|block| {
        let [changed, same] =
            players.each_mut().map(|player| player.play(noises(block as u64, BLOCK), || BLOCK));
        heard_ms = ((block + 1) * BLOCK) as f64 / RATE * 1e3;
        xtask::signal::error_db(&changed[0], &same[0]) < -40.0 && heard_ms < 2000.0
    });
    hosts.iter_mut().zip(players).for_each(|(host, player)| host.stop(player));
    heard_ms
}

/// Two instances play in the same callbacks, and one has the parameter swept up and down.
fn sweep_cost(state: &[u8], name: &str) -> f64 {
    let mut hosts = [host(state), host(state)];
    let param = hosts[0].param(name);
    let mut players = hosts.each_mut().map(|host| host.start(RATE, BLOCK));
    players.iter_mut().for_each(|player| _ = player.play(stereo(noise, 1, 288_000), || BLOCK));
    std::thread::sleep(Duration::from_millis(400));
    let mut times = [Vec::new(), Vec::new()];
    in_real_time(|block| {
        let seconds_in = (block * BLOCK) as f64 / RATE;
        players[0].automate(0, (param.id, (seconds_in % 2.0 - 1.0).abs() * param.max));
        // Whichever goes first finds the processor just woken, so they take turns.
        for which in [block % 2, 1 - block % 2] {
            let mut audio = stereo(noise, block as u64, BLOCK);
            times[which].push(seconds(|| players[which].process(&mut audio, 0..BLOCK)));
        }
        seconds_in < 4.0
    });
    hosts.iter_mut().zip(players).for_each(|(host, player)| host.stop(player));
    // The slowest hundredth is the system's doing: other threads that took the core.
    let [swept, resting] = times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[..times.len() * 99 / 100].iter().sum::<f64>()
    });
    swept / resting
}

/// From a file to the first sample, with rate conversion and Normalize.
pub fn load() {
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    table("stereo at 44.1 kHz, played at 48|read ms|prepare ms|MB held");
    for length in [3, 30] {
        let path = folder.path().join("ir.wav");
        write_wav(&path, 44_100, &stereo(decaying_noise, 1, length * 44_100));
        let read = || Response::load(&path).expect("it is a plain WAV");
        let read_ms = 1e3 * least_seconds(3, || drop(read()));
        let mut prepare_ms = f64::MAX;
        let mut instance = || {
            let effect = Effect::new(Setup::new(RATE, 2, 2)).expect("there are threads");
            let response = Some(read().into());
            prepare_ms = prepare_ms.min(
                1e3 * seconds(|| {
                    effect.controls().set_response(Slot::A, response);
                    effect.controls().prepare();
                }),
            );
            effect
        };
        let mb = [(); 3].map(|()| weigh(&mut instance).1)[2];
        println!("| {length} s | {read_ms:.1} | {prepare_ms:.1} | {mb:.1} |");
    }
}

/// How long the host's main thread is kept while the worker shapes a response of 120 s.
pub fn waits() {
    let state = state_of(&stereo(decaying_noise, 1, 120 * 48_000), "");
    table("after a change of|tail, worst ms|destroying the instance, worst ms");
    for (name, text) in [("Decay", "150"), ("Size", "70"), ("Min Phase", "On"), ("Headroom", "On")]
    {
        let mut worst = [0.0f64; 2];
        for pause_ms in [5, 40, 150, 400, 900] {
            let mut host = host(&state);
            let (change, mut player) = (host.change(name, text), host.start(RATE, BLOCK));
            player.automate(0, change);
            player.process(&mut stereo(noise, 1, BLOCK), 0..BLOCK);
            std::thread::sleep(Duration::from_millis(pause_ms));
            let tail = seconds(|| _ = host.tail());
            let destroy = seconds(move || host.stop(player));
            worst = [worst[0].max(tail), worst[1].max(destroy)];
        }
        println!("| {name} | {:.2} | {:.0} |", worst[0] * 1e3, worst[1] * 1e3);
    }
}
