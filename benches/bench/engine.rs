//! The engine alone, beside fft-convolver.

use std::hint::black_box;
use std::sync::Arc;

use afterring::engine::{Engine, Kernel, Path, Plan, Planner};
use fft_convolver::{FFTConvolver, TwoStageFFTConvolver};
use xtask::signal::{Audio, decaying_noise, noise, stereo};

use crate::measure::{PASS_FRAMES, Processor, Times, race, table, weigh};

/// A name, and each filter's input and output.
type Layout = (&'static str, &'static [(usize, usize)]);

const MONO: Layout = ("mono", &[(0, 0)]);
const STEREO: Layout = ("stereo", &[(0, 0), (1, 1)]);
const TRUE_STEREO: Layout = ("true stereo", &[(0, 0), (0, 1), (1, 0), (1, 1)]);

fn filters(layout: Layout, taps: usize, seed: u64) -> Audio {
    (0..layout.1.len() as u64).map(|filter| decaying_noise(4 * seed + filter, taps)).collect()
}

/// As the plugin plans: with history for a response twice as long.
fn plan(layout: Layout, taps: usize, block: usize) -> Plan {
    let channels = layout.1.len().min(2);
    Planner::new(channels, channels).block_frames(block).history_frames(2 * taps).plan(taps)
}

fn kernel(layout: Layout, filters: &Audio, block: usize) -> Arc<Kernel> {
    let paths: Vec<_> = layout
        .1
        .iter()
        .enumerate()
        .map(|(filter, &(input, output))| Path { input, output, filter })
        .collect();
    Arc::new(
        Kernel::new(&plan(layout, filters[0].len(), block), filters, &paths)
            .expect("it fits its plan"),
    )
}

fn ours(kernel: Arc<Kernel>) -> Processor<'static> {
    let mut engine = Engine::new(kernel);
    Box::new(move |audio, part| {
        let [left, right] = &mut audio[..] else { unreachable!("the input is stereo") };
        engine.process(&mut [&mut left[part.clone()], &mut right[part]]);
    })
}

/// fft-convolver: uniform, in two stages as it chooses, or with a second stage of 16 blocks.
fn peer(
    layout: Layout,
    filters: &Audio,
    block: usize,
    variant: usize,
) -> Option<Processor<'static>> {
    type Channel = Box<dyn FnMut(&[f32], &mut [f32])>;
    let channel = |taps: &Vec<f32>| -> Option<Channel> {
        if variant == 0 {
            let mut uniform = FFTConvolver::default();
            // With more partitions than this it is far behind the others.
            (taps.len() / block <= 200).then(|| uniform.init(block, taps))?.ok()?;
            return Some(Box::new(move |input, output| _ = uniform.process(input, output)));
        }
        let mut staged = TwoStageFFTConvolver::default();
        match variant {
            1 => staged.init_default(block, taps).ok()?,
            _ => (taps.len() / block <= 6400)
                .then(|| staged.init(block, 16 * block.next_power_of_two(), taps))?
                .ok()?,
        }
        Some(Box::new(move |input, output| _ = staged.process(input, output)))
    };
    let mut channels: Vec<Channel> = filters.iter().map(channel).collect::<Option<_>>()?;
    let (mut inputs, mut crossed) =
        (vec![vec![0.0; block]; filters.len().min(2)], vec![0.0; block]);
    Some(Box::new(move |audio, part| {
        inputs
            .iter_mut()
            .zip(&*audio)
            .for_each(|(copy, channel)| copy.copy_from_slice(&channel[part.clone()]));
        for (index, (convolve, &(input, output))) in channels.iter_mut().zip(layout.1).enumerate() {
            if index < 2 {
                convolve(&inputs[input], &mut audio[output][part.clone()]);
            } else {
                convolve(&inputs[input], &mut crossed);
                audio[output][part.clone()].iter_mut().zip(&crossed).for_each(|(to, x)| *to += x);
            }
        }
    }))
}

/// The peer's fastest variant, and the least worst callback of any.
fn best(times: &[Times]) -> (usize, Times) {
    let fastest = (0..times.len())
        .min_by(|&a, &b| times[a].mean_ns.total_cmp(&times[b].mean_ns))
        .expect("one variant runs");
    (
        fastest,
        Times {
            worst_us: times.iter().map(|t| t.worst_us).fold(f64::MAX, f64::min),
            ..times[fastest]
        },
    )
}

pub fn beside_the_peer() {
    let lengths = [256, 2048, 48_000, 144_000, 480_000, 2_880_000].map(|taps| (STEREO, taps, 64));
    let blocks = [
        (256, 16),
        (144_000, 16),
        (144_000, 256),
        (144_000, 441),
        (144_000, 1024),
        (144_000, 4096),
        (2_880_000, 4096),
    ];
    let layouts = [
        (MONO, 2048, 64),
        (MONO, 144_000, 64),
        (TRUE_STEREO, 2048, 64),
        (TRUE_STEREO, 144_000, 64),
    ];
    table("layout|taps|block|ns a frame|peer|speed-up|worst µs|peer|MB|peer|load ms|peer");
    for (layout, taps, block) in
        lengths.into_iter().chain(blocks.map(|(taps, block)| (STEREO, taps, block))).chain(layouts)
    {
        let filters = filters(layout, taps, 0);
        let peers = (0..3).map(|variant| weigh(|| peer(layout, &filters, block, variant)));
        let (mut processors, mut weights) = (Vec::new(), Vec::new());
        for (processor, mb, ms) in
            [weigh(|| Some(ours(kernel(layout, &filters, block))))].into_iter().chain(peers)
        {
            weights.extend(processor.is_some().then_some((mb, ms)));
            processors.extend(processor);
        }
        let times = race(&mut processors, &stereo(noise, 9, PASS_FRAMES), block, taps);
        let (own, (fastest, peer)) = (times[0], best(&times[1..]));
        let ((mb, ms), (peer_mb, peer_ms)) = (weights[0], weights[1 + fastest]);
        println!(
            "| {} | {taps} | {block} | {:.1} | {:.1} | {:.1}× | {:.1} | {:.0} | {mb:.1} | {peer_mb:.1} | {ms:.1} | {peer_ms:.1} |",
            layout.0,
            own.mean_ns,
            peer.mean_ns,
            peer.mean_ns / own.mean_ns,
            own.worst_us,
            peer.worst_us
        );
    }

    table("taps|block|true stereo ÷ stereo");
    for (taps, block) in [(2048, 64), (144_000, 64), (144_000, 1024)] {
        let mut both = [STEREO, TRUE_STEREO]
            .map(|layout| ours(kernel(layout, &filters(layout, taps, 0), block)));
        let mut ratios = [(); 9].map(|()| {
            let times = race(&mut both, &stereo(noise, 9, PASS_FRAMES), block, taps);
            times[1].mean_ns / times[0].mean_ns
        });
        ratios.sort_by(f64::total_cmp);
        println!("| {taps} | {block} | {:.2} |", ratios[4]);
    }
}

/// The floor of a plan: its transforms with no products, plus reading its spectra once a period.
pub fn floor() {
    table("taps|block|stages|ns a frame|transforms|spectra|floor|÷ floor");
    for (taps, block) in [(2048, 64), (144_000, 64), (144_000, 256), (144_000, 1024), (480_000, 64)]
    {
        let (filters, plan) = (filters(STEREO, taps, 0), plan(STEREO, taps, block));
        let pathless = Arc::new(Kernel::new(&plan, &filters, &[]).expect("it fits its plan"));
        // Two channels of a filter's and of the input's spectra, with two floats for each bin.
        let spectra: Vec<_> = plan
            .stages()
            .iter()
            .map(|stage| (vec![1u32; 8 * stage.size * stage.partitions], stage.size))
            .collect();
        let read: Processor = Box::new(|_, part| {
            for (words, period) in &spectra {
                let (each, at) = (words.len() / period, part.start % period);
                black_box(sum(&words[at * each..][..part.len().min(*period) * each]));
            }
        });
        let mut all = [ours(kernel(STEREO, &filters, block)), ours(pathless), read];
        let times = race(&mut all, &stereo(noise, 9, 4 * PASS_FRAMES), block, taps);
        let [own, transforms, spectra] = [0, 1, 2].map(|index| times[index].mean_ns);
        let stages: Vec<_> = plan
            .stages()
            .iter()
            .map(|stage| format!("{} × {}", stage.partitions, stage.size))
            .collect();
        let floor = transforms + spectra;
        println!(
            "| {taps} | {block} | {} | {own:.1} | {transforms:.1} | {spectra:.1} | {floor:.1} | {:.2} |",
            stages.join(", "),
            own / floor
        );
    }
}

/// Reads every word, with the widest vectors that there are.
fn sum(words: &[u32]) -> u32 {
    fearless_simd::dispatch!(fearless_simd::Level::new(), _ => words.iter().fold(0, |all, word| all ^ word))
}

/// Many instances in turn, as in a project, so that each finds the cache cold.
pub fn instances() {
    const COUNT: u64 = 32;
    let (taps, block) = (144_000, 64);
    let together = |mut all: Vec<Processor<'static>>| -> Processor {
        let mut own = stereo(noise, 0, block);
        Box::new(move |audio, part| {
            for process in &mut all {
                own.iter_mut()
                    .zip(&*audio)
                    .for_each(|(own, input)| own.copy_from_slice(&input[part.clone()]));
                process(&mut own, 0..block);
            }
        })
    };
    let shared = kernel(STEREO, &filters(STEREO, taps, 0), block);
    let mut all = vec![
        together(
            (0..COUNT)
                .map(|seed| ours(kernel(STEREO, &filters(STEREO, taps, seed), block)))
                .collect(),
        ),
        together((0..COUNT).map(|_| ours(shared.clone())).collect()),
    ];
    let peers = |variant| {
        (0..COUNT)
            .filter_map(|seed| peer(STEREO, &filters(STEREO, taps, seed), block, variant))
            .collect()
    };
    all.extend([1, 2].map(|variant| together(peers(variant))));
    let times = race(&mut all, &stereo(noise, 9, PASS_FRAMES / 4), block, taps);
    let peer = best(&times[2..]).1;
    table("32 instances of 144000/64|ns a frame, each|speed-up|mean round µs|worst round µs");
    for (name, Times { mean_ns, worst_us }) in
        [("different responses", times[0]), ("one response", times[1]), ("fft-convolver", peer)]
    {
        let round_us = mean_ns * block as f64 / 1e3;
        println!(
            "| {name} | {:.0} | {:.1}× | {round_us:.0} | {worst_us:.0} |",
            mean_ns / COUNT as f64,
            peer.mean_ns / mean_ns
        );
    }
}

/// The bare engine, with the processor's handling of denormals left as it is.
pub fn silence() {
    let (kernel, input) =
        (kernel(STEREO, &filters(STEREO, 144_000, 0), 64), stereo(noise, 9, PASS_FRAMES));
    let scaled = |gain: f32| {
        input.iter().map(|channel| channel.iter().map(|x| x * gain).collect()).collect::<Audio>()
    };
    let time = |audio: Audio| {
        let mut engine = [ours(kernel.clone())];
        engine[0](&mut input.clone(), 0..PASS_FRAMES);
        race(&mut engine, &audio, 64, 144_000)[0].mean_ns
    };
    let normal = time(scaled(1.0));
    table("input at 144000/64|ns a frame|÷ normal");
    for (name, gain) in [
        ("normal", 1.0),
        ("silence after the tail", 0.0),
        ("denormal", 1e-39),
        ("at −280 dB", 1e-14),
    ] {
        let ns = if gain == 1.0 { normal } else { time(scaled(gain)) };
        println!("| {name} | {ns:.1} | {:.2} |", ns / normal);
    }
}
