//! A seeded, hostile host for both formats. `cargo xtask soak` keeps it going for longer.
//!
//! It is a program of its own, since it watches what the whole process holds.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use xtask::heap::{self, Holdings};
use xtask::host::clap::Clap;
use xtask::host::{Format, Host, HostParam, Library, Notice, Player};
use xtask::signal::{Audio, convolve, decaying_noise, error_db, noise, stereo, write_wav};

// The plugin is linked in, as well as loaded.
extern crate afterring;

#[global_allocator]
static HEAP: heap::Counting = heap::Counting;

const RATES: [u32; 4] = [44_100, 48_000, 96_000, 22_050];
const BUSES: [(u32, u32); 7] = [(2, 2), (2, 2), (1, 1), (1, 2), (4, 4), (6, 6), (8, 8)];
/// On one instance, from one load of the library.
const ROUNDS: usize = 12;
const SLACK_BYTES: usize = 1 << 20;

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

/// The states to load: for each rate one that is checked, and some of all kinds.
struct States {
    taps: Vec<f32>,
    calm: [Vec<u8>; RATES.len()],
    wild: Vec<Vec<u8>>,
}

impl States {
    fn new() -> Self {
        let taps = vec![decaying_noise(1, 9000)];
        let mut wild = vec![
            Host::linked(Format::Clap).unwrap().save(),
            state(
                48_000,
                &stereo(decaying_noise, 2, 40_000),
                "--ir-b builtin:spring --set Blend=50",
            ),
            state(
                96_000,
                &(3..7).map(|seed| decaying_noise(seed, 700)).collect(),
                "--set Decay=200",
            ),
        ];
        wild.push(wild[1][..9999].to_vec());
        wild.push([&wild[2][..4000], b"A", &wild[2][4001..]].concat());
        Self { calm: RATES.map(|rate| state(rate, &taps, "")), taps: taps.concat(), wild }
    }
}

struct Soak<'a> {
    states: &'a States,
    random: fastrand::Rng,
    has_screen: bool,
}

impl Soak<'_> {
    /// One thing that a host's main thread does while `host` plays.
    fn meddle(&mut self, library: &Library, host: &mut Host) {
        let random = &mut self.random;
        let (state, params) = (random.choice(&self.states.wild).unwrap(), host.params());
        match random.u8(..12) {
            0 => host.set_offline(random.u8(..3) == 0),
            1 => _ = (host.tail(), host.latency()),
            // Another instance comes, plays on a thread of its own, and goes at once.
            2 | 3 => {
                let mut other = library.instance().unwrap();
                other.load(state);
                let (mut player, mut random) = (other.start(48e3, 64), random.fork());
                let play = || storm(&mut player, &params, (2, 64), 500, &mut random);
                std::thread::scope(|scope| scope.spawn(play).join().unwrap());
                other.stop(player);
            }
            4 => _ = (host.load_preset(state), host.save_preset()),
            5 => {
                host.told.is_on_return_track.store(random.bool(), Ordering::Relaxed);
                host.tell_of_track();
            }
            6 if library.format() == Format::Clap => {
                host.raw::<Clap>().load_factory_sound(
                    random.choice(["Clean Combo", "Surf Spring", "None"]).unwrap(),
                );
            }
            _ => _ = (host.load(state), host.save()),
        }
        host.told.take_said();
        host.idle();
        std::thread::sleep(Duration::from_millis(random.u64(..30)));
    }

    /// Opens the editor, lets `meanwhile` run, and closes it.
    #[cfg(any(windows, target_os = "linux"))]
    fn with_editor(&mut self, host: &mut Host, meanwhile: impl FnOnce(&mut Self, &mut Host)) {
        let frame = xtask::window::Frame::open(host, 1.0).unwrap();
        host.told.only_lists_menus.store(self.random.bool(), Ordering::Relaxed);
        frame.right_click((self.random.i16(0..1080), self.random.i16(480..720))).unwrap();
        meanwhile(self, host);
        frame.close(host);
    }

    #[cfg(not(any(windows, target_os = "linux")))]
    fn with_editor(&mut self, host: &mut Host, meanwhile: impl FnOnce(&mut Self, &mut Host)) {
        meanwhile(self, host);
    }

    fn round(&mut self, library: &Library, host: &mut Host, opens_editor: bool) {
        let (params, random) = (host.params(), &mut self.random);
        let (which, bus) = (random.usize(..RATES.len()), *random.choice(&BUSES).unwrap());
        let (rate, max_block) =
            (RATES[which] as usize, *random.choice(&[32, 64, 441, 1024, 4096]).unwrap());
        let mut player = host.start_with(bus, rate as f64, max_block, random.u32(..8) == 0);
        let (mut forked, is_over) = (random.fork(), AtomicBool::new(false));
        std::thread::scope(|scope| {
            scope.spawn(|| {
                while !is_over.load(Ordering::Acquire) {
                    storm(
                        &mut player,
                        &params,
                        (bus.1 as usize, max_block),
                        rate / 50,
                        &mut forked,
                    );
                    std::thread::sleep(Duration::from_millis(2));
                }
            });
            let _stop = xtask::SetOnDrop(&is_over);
            let meddle =
                |soak: &mut Self, host: &mut Host| (0..5).for_each(|_| soak.meddle(library, host));
            meddle(self, host);
            match opens_editor && self.has_screen {
                true => self.with_editor(host, meddle),
                false => meddle(self, host),
            }
        });

        // With no reset, it must come out of whatever state the storm left it in.
        assert!(host.load(&self.states.calm[which]));
        let (random, taps) = (&mut self.random, &self.states.taps);
        let input = noise(random.u64(..), 3 * rate);
        let got = player.play(vec![input.clone(); bus.1 as usize], || random.usize(..=max_block));
        let error = error_db(&got[0][5 * rate / 2..], &convolve(&input, taps)[5 * rate / 2..]);
        assert!(error <= -110.0, "{error} dB at {rate} Hz on {bus:?} in blocks to {max_block}");
        host.stop(player);
        assert_eq!(host.told.count(Notice::Misconduct), 0);
    }

    /// What the process holds, in one and the same setup of `host`.
    fn measure(&self, host: &mut Host) -> Holdings {
        assert!(host.load(&self.states.calm[0]));
        for rate in [16e3, 8e3] {
            let player = host.start(rate, 64);
            host.stop(player);
        }
        Holdings::now()
    }

    /// Plays rounds on one instance.
    fn session(&mut self, library: &Library) -> Result<Holdings, Vec<Holdings>> {
        let mut host = library.instance().unwrap();
        growth_over_rounds(|index| {
            self.round(library, &mut host, index.is_multiple_of(4));
            self.measure(&mut host)
        })
    }
}

/// How little the process grows over [`ROUNDS`], or else the series that shows a leak.
///
/// The cache of transforms' plans takes about the slack to fill, in whichever rounds first need
/// them. It does that once, while a leak goes on, so a series that grows is followed by another.
fn growth_over_rounds(mut round: impl FnMut(usize) -> Holdings) -> Result<Holdings, Vec<Holdings>> {
    let mut attempt = || {
        let series: Vec<_> = (0..ROUNDS).map(&mut round).collect();
        let growth = Holdings::growth(&series);
        let is_flat = growth.threads == 0 && growth.files == 0 && growth.bytes <= SLACK_BYTES;
        if is_flat { Ok(growth) } else { Err(series) }
    };
    attempt().or_else(|_| attempt())
}

#[test]
fn a_hostile_host_gets_finite_output_flat_memory_and_exactness_after_each_storm() {
    let minutes: f64 =
        std::env::var("AFTERRING_SOAK_MINUTES").map_or(0.0, |text| text.parse().unwrap());
    // SAFETY: this is the program's only test, and it has started no thread yet.
    #[cfg(target_os = "linux")]
    let _screen = unsafe { xtask::window::VirtualScreen::start() }.unwrap();
    let (states, start) = (States::new(), Instant::now());
    let mut soak = Soak { states: &states, random: fastrand::Rng::with_seed(1), has_screen: false };

    // The measure must find a leak of one second of mono in each round.
    let mut host = Host::linked(Format::Clap).unwrap();
    let leak = |_| {
        std::mem::forget(std::hint::black_box(noise(1, 48_000)));
        soak.measure(&mut host)
    };
    assert!(growth_over_rounds(leak).is_err());
    drop(host);

    let mut between = Vec::new();
    while between.is_empty() || start.elapsed().as_secs_f64() < 60.0 * minutes {
        // Only the linked plugin's calls of the allocator can be counted.
        for (format, is_linked) in
            [true, false].into_iter().flat_map(|is| Format::ALL.map(|format| (format, is)))
        {
            soak.has_screen = !is_linked && xtask::has_screen();
            // A thread that has ended no longer keeps the library from being unloaded.
            let session = || {
                let library = if is_linked {
                    Library::linked(format)
                } else {
                    Library::built(format).unwrap()
                };
                soak.session(&library)
            };
            let growth =
                std::thread::scope(|scope| scope.spawn(session).join().unwrap()).expect("it leaks");
            println!("{format:?}, {}: {growth:?} more", if is_linked { "linked" } else { "built" });
            drop(Library::built(format).unwrap());
        }
        between.push(Holdings::now());
    }
    println!(
        "{} rounds or more; after each four instances: {between:?}",
        4 * ROUNDS * between.len()
    );
}
