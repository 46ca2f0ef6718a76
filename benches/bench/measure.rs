//! Timing callbacks, and printing tables.

use std::time::Instant;

use xtask::signal::Audio;

/// A whole number of every power-of-two period, so that an engine's schedule repeats each pass.
pub const PASS_FRAMES: usize = 1 << 17;
const TURNS: usize = 9;

/// Something that processes part of the channels as a block, in place.
pub type Processor<'a> = Box<dyn FnMut(&mut Audio, std::ops::Range<usize>) + 'a>;

#[derive(Clone, Copy)]
pub struct Times {
    /// For each frame, in the fastest pass.
    pub mean_ns: f64,
    /// The slowest callback, taking each one's least time over the passes.
    pub worst_us: f64,
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// The least time of some runs.
pub fn least_seconds(runs: usize, mut work: impl FnMut()) -> f64 {
    (0..runs).map(|_| seconds(&mut work)).fold(f64::MAX, f64::min)
}

/// Plays `input` through each in turn, again and again, after `warm_frames` to fill their history.
/// Each keeps its least time, so a busy spell on the machine slows all alike.
pub fn race(
    processors: &mut [Processor],
    input: &Audio,
    block: usize,
    warm_frames: usize,
) -> Vec<Times> {
    let (frames, mut audio) = (input[0].len(), input.clone());
    let blocks = || (0..frames / block).map(|index| index * block..(index + 1) * block);
    let mut results = vec![(f64::MAX, vec![f64::MAX; frames / block]); processors.len()];
    for round in 0..TURNS {
        for (process, (mean, each)) in processors.iter_mut().zip(&mut results) {
            // One pass wins the cache back from the others.
            for _ in 0..if round == 0 { warm_frames.div_ceil(frames) + 1 } else { 1 } {
                audio.clone_from(input);
                blocks().for_each(|part| process(&mut audio, part));
            }
            if round % 2 == 0 {
                audio.clone_from(input);
                blocks().zip(each).for_each(|(part, least)| {
                    *least = least.min(seconds(|| process(&mut audio, part)))
                });
            }
            audio.clone_from(input);
            *mean = mean.min(seconds(|| blocks().for_each(|part| process(&mut audio, part))));
        }
    }
    let times = |(mean, each): (f64, Vec<f64>)| Times {
        mean_ns: mean * 1e9 / (frames / block * block) as f64,
        worst_us: each.into_iter().fold(0.0, f64::max) * 1e6,
    };
    results.into_iter().map(times).collect()
}

/// What `make` gives, with the megabytes that it holds and the milliseconds that it took.
pub fn weigh<T>(make: impl FnOnce() -> T) -> (T, f64, f64) {
    let (before, start) = (xtask::heap::live_bytes(), Instant::now());
    let made = make();
    let ms = start.elapsed().as_secs_f64() * 1e3;
    (made, (xtask::heap::live_bytes() as f64 - before as f64) / 1e6, ms)
}

/// Starts a table whose titles are parted by `|`.
pub fn table(titles: &str) {
    println!("\n| {} |\n|{}", titles.replace('|', " | "), "---|".repeat(titles.split('|').count()));
}
