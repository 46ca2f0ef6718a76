//! A seeded, hostile host. `AFTERRING_SOAK_SECONDS` says how much audio it plays.
//!
//! It is a program of its own, since it watches the memory of the whole process.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use xtask::heap;
use xtask::host::{Host, HostParam, Player};
use xtask::signal::{Audio, convolve, decaying_noise, error_db, noise, stereo, write_wav};

// The plugin is linked in, as well as loaded.
extern crate afterring;

#[global_allocator]
static HEAP: heap::Counting = heap::Counting;

const RATES: [u32; 4] = [44_100, 48_000, 96_000, 22_050];
const BUSES: [(u32, u32); 5] = [(2, 2), (2, 2), (1, 1), (1, 2), (6, 6)];

fn state(rate: u32, taps: &Audio, flags: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    write_wav(&folder.path().join("ir.wav"), rate, taps);
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_afterring"));
    command.args(
        format!("preset --ir ir.wav --set Normalize=Off -o state {flags}").split_whitespace(),
    );
    assert!(command.current_dir(&folder).status().unwrap().success());
    std::fs::read(folder.path().join("state")).unwrap()
}

/// Plays `frames` in random blocks under random automation.
fn storm(
    player: &mut Player,
    params: &[HostParam],
    shape: (usize, usize),
    frames: usize,
    random: &mut fastrand::Rng,
) {
    let (channels, max_block) = shape;
    let mut done = 0;
    while done < frames {
        let block = random.usize(..=max_block) >> random.u32(..3);
        let level = *random.choice(&[1.0, 1.0, 1.0, 0.0, 1e-40]).unwrap();
        let mut audio: Audio = (0..channels)
            .map(|_| noise(random.u64(..), block).iter().map(|x| x * level).collect())
            .collect();
        let mut times: Vec<_> = (0..random.usize(..8).saturating_sub(4))
            .map(|_| random.usize(..block.max(1)))
            .collect();
        times.sort();
        for time in times {
            let param = random.choice(params).unwrap();
            player
                .automate(time, (param.id, (random.f64() * 1.2 - 0.1).clamp(0.0, 1.0) * param.max));
        }
        player.bpm = random.bool().then(|| random.f64() * 300.0);
        let resets = random.u32(..500) == 0;
        let calls = heap::calls_in(|| {
            player.process(&mut audio, 0..block);
            if resets {
                player.reset();
            }
        });
        assert_eq!(calls, 0, "the audio thread used the allocator");
        assert!(audio.iter().flatten().all(|sample| sample.is_finite()));
        done += block;
    }
}

fn resident_bytes() -> usize {
    let pages = std::fs::read_to_string("/proc/self/statm")
        .ok()
        .and_then(|text| text.split(' ').nth(1)?.parse().ok());
    4096 * pages.unwrap_or(0usize)
}

/// Returns the memory in use after each round.
fn soak(mut host: Host, seconds: f64, measure: fn() -> usize) -> Vec<usize> {
    let (params, mut random) = (host.params(), fastrand::Rng::with_seed(1));
    let taps = vec![decaying_noise(1, 9000)];
    let calm = RATES.map(|rate| state(rate, &taps, ""));
    let mut states = vec![
        host.save(),
        state(48_000, &stereo(decaying_noise, 2, 40_000), "--ir-b builtin:spring --set Blend=50"),
        state(96_000, &(3..7).map(|seed| decaying_noise(seed, 700)).collect(), "--set Decay=200"),
    ];
    states.push(states[1][..9999].to_vec());
    states.push([&states[2][..4000], b"A", &states[2][4001..]].concat());

    let round = |_| {
        let (which, bus) = (random.usize(..RATES.len()), *random.choice(&BUSES).unwrap());
        let (rate, max_block) =
            (RATES[which] as usize, *random.choice(&[32, 64, 441, 1024, 4096]).unwrap());
        let mut player = host.start_with(bus, rate as f64, max_block, random.u32(..8) == 0);
        let (mut forked, is_over) = (random.fork(), AtomicBool::new(false));
        std::thread::scope(|scope| {
            let audio = scope.spawn(|| {
                storm(&mut player, &params, (bus.1 as usize, max_block), 2 * rate, &mut forked);
                is_over.store(true, Ordering::Release);
            });
            let mut random = random.fork();
            while !is_over.load(Ordering::Acquire) && !audio.is_finished() {
                host.load(random.choice(&states).unwrap());
                host.save();
                host.idle();
                std::thread::sleep(Duration::from_millis(random.u64(..30)));
            }
        });

        // With no reset, it must come out of whatever state the storm left it in.
        assert!(host.load(&calm[which]));
        let input = noise(random.u64(..), 3 * rate);
        let got = player.play(vec![input.clone(); bus.1 as usize], || random.usize(..=max_block));
        let error = error_db(&got[0][5 * rate / 2..], &convolve(&input, &taps[0])[5 * rate / 2..]);
        assert!(error <= -110.0, "{error} dB at {rate} Hz on {bus:?} in blocks to {max_block}");
        host.stop(player);

        // The memory is compared in one and the same setup.
        let player = host.start(8000.0, 64);
        host.stop(player);
        measure()
    };
    (0..(seconds / 5.0) as usize).map(round).collect()
}

#[test]
fn a_hostile_host_gets_finite_output_flat_memory_and_exactness_after_each_storm() {
    let seconds =
        std::env::var("AFTERRING_SOAK_SECONDS").map_or(150.0, |text| text.parse().unwrap());
    // Only the linked plugin's allocations can be counted; the built one's show in the process's
    // size, where the system's allocator keeps some of what was freed.
    for (host, measure, slack) in [
        (Host::linked().unwrap(), heap::live_bytes as fn() -> usize, 1 << 20),
        (Host::built().unwrap(), resident_bytes, 48 << 20),
    ] {
        let memory = soak(host, seconds, measure);
        let (early, late) = memory.split_at(memory.len() / 2);
        let [early, late] = [early, late].map(|part| *part.iter().min().unwrap());
        println!(
            "{} rounds; memory {early} bytes in the first half, {late} in the second",
            memory.len()
        );
        assert!(late <= early + slack, "{memory:?}");
    }
}
