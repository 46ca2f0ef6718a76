//! The engine alone, beside fft-convolver.

use std::hint::black_box;
use std::sync::Arc;

use afterring::engine::{Engine, Kernel, Path, Plan, Planner};
use xtask::signal::{Audio, noise, stereo};

use crate::measure::{PASS_FRAMES, Processor, race, table, weigh};
use crate::peer::{Layout, MONO, STEREO, TRUE_STEREO, best, filters, peer};

fn plan(layout: Layout, taps: usize, block: usize) -> Plan {
    planner(layout, block).plan(taps)
}

fn planner(layout: Layout, block: usize) -> Planner {
    let channels = layout.1.len().min(2);
    Planner::new(channels, channels).paths(layout.1.iter().copied()).block_frames(block)
}

fn kernel(layout: Layout, filters: &Audio, block: usize) -> Arc<Kernel> {
    kernel_of(&plan(layout, filters[0].len(), block), layout, filters)
}

fn kernel_of(plan: &Plan, layout: Layout, filters: &Audio) -> Arc<Kernel> {
    let paths: Vec<_> = layout
        .1
        .iter()
        .enumerate()
        .map(|(filter, &(input, output))| Path { input, output, filter })
        .collect();
    Arc::new(Kernel::new(plan, filters, &paths).expect("it fits its plan"))
}

fn ours(kernel: Arc<Kernel>) -> Processor<'static> {
    let mut engine = Engine::new(kernel);
    Box::new(move |audio, part| {
        let [left, right] = &mut audio[..] else { unreachable!("the input is stereo") };
        engine.process(&mut [&mut left[part.clone()], &mut right[part]]);
    })
}

/// `Convolver` beside the bare engine.
pub fn front_door() {
    table("taps|block|Convolver, ns a frame|÷ bare engine");
    for (taps, block) in [(2048, 32), (2048, 64), (144_000, 64), (144_000, 1024)] {
        let filters = filters(STEREO, taps, 0);
        let (mut convolver, _) =
            afterring::Convolver::new(&filters, block).expect("they are finite");
        let door: Processor = Box::new(move |audio, part| {
            let [left, right] = &mut audio[..] else { unreachable!("the input is stereo") };
            convolver.process(&mut [&mut left[part.clone()], &mut right[part]]);
        });
        let both = &mut [door, ours(kernel(STEREO, &filters, block))];
        let times = race(both, &stereo(noise, 9, PASS_FRAMES), block, taps);
        println!(
            "| {taps} | {block} | {:.1} | {:.2} |",
            times[0].mean_ns,
            times[0].mean_ns / times[1].mean_ns
        );
    }
}

pub fn beside_the_peer() {
    let cases = [
        (STEREO, 256, 16),
        (STEREO, 256, 64),
        (MONO, 144_000, 64),
        (STEREO, 144_000, 64),
        (TRUE_STEREO, 144_000, 64),
        (STEREO, 144_000, 4096),
        (STEREO, 2_880_000, 4096),
    ];
    table("layout|taps|block|ns a frame|peer|speed-up|worst µs|peer|MB|peer|load ms|peer");
    for (layout, taps, block) in cases {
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
        let mut ratios = [(); 3].map(|()| {
            let times = race(&mut both, &stereo(noise, 9, PASS_FRAMES), block, taps);
            times[1].mean_ns / times[0].mean_ns
        });
        ratios.sort_by(f64::total_cmp);
        println!("| {taps} | {block} | {:.2} |", ratios[1]);
    }
}

/// The floor of a plan: its transforms with no products, plus reading its spectra once a period.
pub fn floor() {
    table("taps|block|stages|ns a frame|transforms|spectra|floor|÷ floor");
    for (taps, block) in [(2048, 64), (144_000, 64), (144_000, 256), (144_000, 1024), (480_000, 64)]
    {
        let (filters, plan) = (filters(STEREO, taps, 0), plan(STEREO, taps, block));
        // Its paths have no taps, and a filter on none of them keeps every stage at work.
        let tapless = kernel_of(&plan, STEREO, &vec![Vec::new(), Vec::new(), filters[0].clone()]);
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
        let mut all = [ours(kernel(STEREO, &filters, block)), ours(tapless), read];
        let times = race(&mut all, &stereo(noise, 9, PASS_FRAMES), block, taps);
        let [own, transforms, spectra] = [0, 1, 2].map(|index| times[index].mean_ns);
        let floor = transforms + spectra;
        println!(
            "| {taps} | {block} | {} | {own:.1} | {transforms:.1} | {spectra:.1} | {floor:.1} | {:.2} |",
            stages(&plan),
            own / floor
        );
    }
}

/// Reads every word, with the widest vectors that there are.
fn sum(words: &[u32]) -> u32 {
    fearless_simd::dispatch!(fearless_simd::Level::new(), _ => words.iter().fold(0, |all, word| all ^ word))
}

/// The planner's choice beside the next that it could have made.
pub fn plans() {
    table("taps|block|chosen|fastest of eight|chosen ÷ fastest");
    for (taps, block) in [
        (2048, 64),
        (8192, 64),
        (24_000, 256),
        (48_000, 128),
        (144_000, 64),
        (144_000, 256),
        (480_000, 64),
    ] {
        let (filters, mut plans) = (filters(STEREO, taps, 0), planner(STEREO, block).plans(taps));
        plans.truncate(8);
        let mut all: Vec<_> =
            plans.iter().map(|plan| ours(kernel_of(plan, STEREO, &filters))).collect();
        let times = race(&mut all, &stereo(noise, 9, PASS_FRAMES), block, taps);
        let (fastest, least) = best(&times);
        let [chosen, other] = [0, fastest].map(|index| stages(&plans[index]));
        println!(
            "| {taps} | {block} | {chosen} | {other} | {:.2} |",
            times[0].mean_ns / least.mean_ns
        );
    }
}

fn stages(plan: &Plan) -> String {
    let each = plan.stages().iter().map(|stage| format!("{} × {}", stage.partitions, stage.size));
    each.collect::<Vec<_>>().join(", ")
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
