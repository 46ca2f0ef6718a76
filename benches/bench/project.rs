//! The plugin, through CLAP, as a project plays it: in the blocks that arrive, and many in turn.

use xtask::host::{Format, Host};
use xtask::signal::{Audio, decaying_noise, noise, stereo};

use crate::measure::{PASS_FRAMES, Processor, race, table};
use crate::peer::{STEREO, best, filters, peer};
use crate::plugin::{delay_ms, state_of};

/// Taps, the block, the largest block that the host declares, and instances.
const CASES: [(usize, usize, usize, u64); 10] = [
    (2048, 32, 32, 1),
    (2048, 64, 64, 1),
    (2048, 64, 4096, 1),
    (144_000, 64, 64, 1),
    (144_000, 64, 4096, 1),
    (144_000, 256, 256, 1),
    (144_000, 441, 441, 1),
    (144_000, 1024, 1024, 1),
    (480_000, 64, 64, 1),
    (144_000, 128, 128, 16),
];

fn ours(filters: &Audio, declared: usize, flags: &str) -> Processor<'static> {
    on_bus((2, 2), &state_of(filters, flags), declared)
}

fn on_bus(bus: (u32, u32), state: &[u8], declared: usize) -> Processor<'static> {
    let mut host = Host::linked(Format::Clap).expect("the plugin is linked in");
    assert!(host.load(state));
    let mut playing = (host.start_with(bus, 48e3, declared, false), host);
    Box::new(move |audio, part| {
        let (player, _host) = &mut playing;
        player.process(audio, part);
    })
}

/// Each gets a copy of the block in turn.
fn together(mut all: Vec<Processor<'static>>, block: usize) -> Processor<'static> {
    let mut own = stereo(noise, 0, block);
    Box::new(move |audio, part| {
        for process in &mut all {
            own.iter_mut()
                .zip(&*audio)
                .for_each(|(own, input)| own.copy_from_slice(&input[part.clone()]));
            process(&mut own, 0..block);
        }
    })
}

pub fn run() {
    table("taps|block|declared|instances|ns a frame, each|peer|speed-up|worst callback, µs|peer");
    for (taps, block, declared, count) in CASES {
        let responses: Vec<Audio> = (0..count).map(|seed| filters(STEREO, taps, seed)).collect();
        let mut all =
            vec![together(responses.iter().map(|taps| ours(taps, declared, "")).collect(), block)];
        let peers = |variant| {
            responses.iter().map(|taps| peer(STEREO, taps, block, variant)).collect::<Option<_>>()
        };
        all.extend((0..3).filter_map(peers).map(|peers| together(peers, block)));
        let frames = if count > 1 { PASS_FRAMES / 4 } else { PASS_FRAMES };
        let times = race(&mut all, &stereo(noise, 9, frames), block, taps);
        let (own, peer) = (times[0], best(&times[1..]).1);
        println!(
            "| {taps} | {block} | {declared} | {count} | {:.1} | {:.0} | {:.1}× | {:.1} | {:.0} |",
            own.mean_ns / count as f64,
            peer.mean_ns / count as f64,
            peer.mean_ns / own.mean_ns,
            own.worst_us,
            peer.worst_us
        );
    }
}

/// What a feature costs, in turns with the same response without it.
pub fn features() {
    const STRIPS: &str = "--ir-b ir.wav --set Blend=50 --set BGain=-3 --set APan=-40 --set BPan=40 --set BDelay=-0.3 --set BInvert=On";
    table("feature|taps|block|÷ plain");
    for (name, flags, taps, block) in [
        ("modulation", "--set ModDepth=50", 48_000, 128),
        ("modulation", "--set ModDepth=50", 144_000, 64),
        ("modulation", "--set ModDepth=50", 144_000, 256),
        ("modulation", "--set ModDepth=50", 144_000, 1024),
        ("two microphones", STRIPS, 2048, 64),
    ] {
        let filters = filters(STEREO, taps, 0);
        let mut both = ["", flags].map(|flags| ours(&filters, block, flags));
        let times = race(&mut both, &stereo(noise, 9, PASS_FRAMES), block, taps);
        println!("| {name} | {taps} | {block} | {:.2} |", times[1].mean_ns / times[0].mean_ns);
    }
}

/// Responses that are matrices, in turns with stereo of the same length.
pub fn matrices() {
    table("response|inputs|outputs|taps|block|ns a frame|÷ stereo|worst callback, µs");
    let input: Audio = (0..12).map(|seed| noise(seed, PASS_FRAMES)).collect();
    for (name, channels, layout, bus, taps) in [
        ("true stereo", 4, "Auto", (2, 2), 144_000),
        ("first-order room", 4, "AmbiX", (2, 12), 144_000),
        ("first-order room", 4, "AmbiX", (12, 12), 144_000),
        ("7.1 head", 14, "Auto", (8, 2), 512),
        ("7.1 head", 14, "Auto", (8, 2), 24_000),
    ] {
        let response: Audio = (0..channels).map(|seed| decaying_noise(seed, taps)).collect();
        let state = state_of(&response, &format!("--set Layout={layout}"));
        let mut both = [ours(&filters(STEREO, taps, 0), 128, ""), on_bus(bus, &state, 128)];
        let [plain, own] = race(&mut both, &input, 128, taps)[..] else { unreachable!("two ran") };
        let (ns, ratio) = (own.mean_ns, own.mean_ns / plain.mean_ns);
        println!(
            "| {name} | {} | {} | {taps} | 128 | {ns:.0} | {ratio:.2} | {:.0} |",
            bus.0, bus.1, own.worst_us
        );
    }
}

/// What Spread costs with 3 s of stereo, in turns with the same response in stereo without it.
pub fn surround() {
    table("inputs|outputs|Spread, %|block|ns a frame|÷ stereo");
    let filters = filters(STEREO, 144_000, 0);
    let input: Audio = (0..12).map(|seed| noise(seed, PASS_FRAMES)).collect();
    let cases = [((2, 2), 100, 128), ((2, 6), 100, 128), ((2, 12), 50, 128), ((12, 12), 50, 128)];
    let full = [(2, 12), (12, 12)]
        .into_iter()
        .flat_map(|bus| [64, 128, 441, 512].map(|block| (bus, 100, block)));
    for (bus, spread, block) in cases.into_iter().chain(full) {
        let state = state_of(&filters, &format!("--set Spread={spread}"));
        let mut both = [ours(&filters, block, ""), on_bus(bus, &state, block)];
        let times = race(&mut both, &input, block, 144_000);
        let (ns, ratio) = (times[1].mean_ns, times[1].mean_ns / times[0].mean_ns);
        println!("| {} | {} | {spread} | {block} | {ns:.0} | {ratio:.2} |", bus.0, bus.1);
    }

    table("inputs|outputs|Decay to 200 % heard after, ms|to 50 %");
    for bus in [(2, 12), (12, 12)] {
        let [longer, shorter] = ["200", "50"]
            .map(|text| delay_ms(bus, &state_of(&filters, "--set Spread=100"), "Decay", text));
        println!("| {} | {} | {longer:.0} | {shorter:.0} |", bus.0, bus.1);
    }
}
