//! The worst block while a heavy sound is replaced, as a share of the time that the block lasts.

use afterring::Convolver;
use afterring::engine::Path;
use xtask::host::{Format, Host};
use xtask::signal::{Audio, decaying_noise, noise};

use crate::measure::{seconds, table};
use crate::plugin::state_of;

const RATE: usize = 48_000;
const BLOCK: usize = 128;
const PATHS: u64 = 64;

/// Something that plays blocks, and changes its sound if it is given none.
type Player<'a> = Box<dyn FnMut(Option<&mut Audio>) + 'a>;

fn filters(seed: u64, frames: usize) -> Audio {
    (0..PATHS).map(|path| decaying_noise(PATHS * seed + path, frames)).collect()
}

/// The plugin, with a path for each of 64 channels. It loads one preset after the other.
fn plugin(frames: usize) -> Player<'static> {
    let states = [0, 1]
        .map(|seed| state_of(&filters(seed, frames), &format!("--set Mix={}", 100 - 50 * seed)));
    let mut host = Host::linked(Format::Clap).expect("the plugin is linked in");
    assert!(host.load(&states[0]));
    let mut playing = (host.start_with((64, 64), RATE as f64, BLOCK, false), host, 0);
    Box::new(move |audio| {
        let (player, host, turn) = &mut playing;
        match audio {
            Some(audio) => player.process(audio, 0..BLOCK),
            None => {
                *turn = 1 - *turn;
                assert!(host.load(&states[*turn]));
            }
        }
    })
}

/// The library, with a full matrix of eight by eight. Its two sets of filters differ so much in length.
fn library(frames: usize, longer_frames: usize) -> Player<'static> {
    let sets = [filters(0, frames), filters(1, frames + longer_frames)];
    let paths = Vec::from_iter((0..64).map(|filter| Path {
        input: filter / 8,
        output: filter % 8,
        filter,
    }));
    let (mut convolver, mut handle) =
        Convolver::matrix(8, 8, &sets[0], &paths, BLOCK).expect("the paths are there");
    let mut turn = 0;
    Box::new(move |audio| match audio {
        Some(audio) => convolver.process(&mut std::array::from_fn::<_, 8, _>({
            let mut channels = audio.iter_mut();
            move |_| &mut channels.next().expect("there are enough")[..]
        })),
        None => {
            turn = 1 - turn;
            handle.replace(&sets[turn]).expect("they are finite");
        }
    })
}

/// The mean and the worst of the blocks in so many frames, in percent.
fn shares(player: &mut Player, frames: usize) -> [f64; 2] {
    let input: Audio = (0..PATHS).map(|seed| noise(seed, BLOCK)).collect();
    let (mut audio, mut sum, mut worst) = (input.clone(), 0.0, 0.0f64);
    for _ in 0..frames / BLOCK {
        audio.clone_from(&input);
        let share = 100.0 * seconds(|| player(Some(&mut audio))) * RATE as f64 / BLOCK as f64;
        (sum, worst) = (sum + share, worst.max(share));
    }
    [sum / (frames / BLOCK) as f64, worst]
}

/// Each worst block is the least of four tries, since the system interrupts some.
pub fn run() {
    table("64 paths|seconds|at rest: mean, %|worst, %|in a change: worst, %");
    for length in [3, 6] {
        let frames = length * RATE;
        let cases: [(&str, &dyn Fn() -> Player<'static>); 3] = [
            ("plugin, 64 channels, a preset", &|| plugin(frames)),
            ("library, 8 × 8, the same length", &|| library(frames, 0)),
            ("library, 8 × 8, another length", &|| library(frames, 9000)),
        ];
        for (name, make) in cases {
            let (mut player, mut least) = (make(), [f64::MAX; 3]);
            shares(&mut player, 2 * frames);
            for _ in 0..4 {
                let [mean, worst] = shares(&mut player, RATE);
                player(None);
                let changing = shares(&mut player, 2 * frames)[1];
                least = [least[0].min(mean), least[1].min(worst), least[2].min(changing)];
            }
            println!("| {name} | {length} | {:.1} | {:.1} | {:.1} |", least[0], least[1], least[2]);
        }
    }
}
