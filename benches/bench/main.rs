//! The benchmarks. `cargo xtask bench [PART]…` runs them, and each part prints Markdown tables.
//!
//! Whatever is compared takes turns in one run, so that the machine's moods hit all alike.

mod changes;
mod engine;
mod library;
mod measure;
mod memory;
mod methods;
mod peer;
mod plugin;
mod project;
mod render;

#[global_allocator]
static HEAP: xtask::heap::Counting = xtask::heap::Counting;

const PARTS: [(&str, fn()); 18] = [
    ("memory", memory::run),
    ("library", library::run_all),
    ("project", project::run),
    ("features", project::features),
    ("matrices", project::matrices),
    ("surround", project::surround),
    ("engine", engine::beside_the_peer),
    ("convolver", engine::front_door),
    ("floor", engine::floor),
    ("plans", engine::plans),
    ("silence", engine::silence),
    ("plugin", plugin::run),
    ("changes", changes::run),
    ("load", plugin::load),
    ("waits", plugin::waits),
    ("methods", methods::auto),
    ("cost", methods::cost_plot),
    ("render", render::run),
];

fn main() {
    let asked: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    // The last one needs a JACK server, and the xtask runs it among the tests that have one.
    let names = Vec::from_iter(PARTS.iter().map(|part| part.0).chain(["stage"]));
    if let Some(unknown) = asked.iter().find(|word| !names.contains(&word.as_str())) {
        eprintln!("there is no part {unknown}; there are {}", names.join(", "));
        std::process::exit(2);
    }
    println!("On {}.", afterring::engine::InstructionSet::best());
    for (name, run) in
        PARTS.into_iter().filter(|part| asked.is_empty() || asked.iter().any(|word| word == part.0))
    {
        println!("\n## {name}");
        run();
    }
}
