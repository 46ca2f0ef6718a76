//! `afterring plan`: what a filter of some length costs, by the textbook and in the engine.

use std::fmt::Write;

use serde::Serialize;

use super::report::print;
use crate::convolve::cost::{self, Cost};
use crate::engine::{Planner, StagePlan};
use crate::ir::Error;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The filter's length M
    #[arg(long, value_name = "M", value_parser = clap::value_parser!(u32).range(1..=100_000_000))]
    taps: u32,
    /// Also show the real-time engine's stages for blocks of this many frames
    #[arg(long, value_name = "B", value_parser = clap::value_parser!(u32).range(1..))]
    block: Option<u32>,
    /// Print JSON, for scripts
    #[arg(long)]
    json: bool,
}

/// The JSON output, whose keys are for good.
#[derive(Serialize)]
struct Report {
    taps: usize,
    /// The size with the fewest products.
    fft_size: usize,
    direct: Count,
    sizes: Vec<Size>,
    block: Option<u32>,
    stages: Vec<Stage>,
}

#[derive(Serialize)]
struct Count {
    products: f64,
    sums: f64,
}

#[derive(Serialize)]
struct Size {
    fft_size: usize,
    outputs: usize,
    /// For each output sample.
    #[serde(flatten)]
    block: Count,
    /// For one circular convolution of this size.
    circular: Count,
    circular_direct: Count,
}

#[derive(Serialize)]
struct Stage {
    size: usize,
    offset: usize,
    partitions: usize,
    /// For each output sample.
    #[serde(flatten)]
    count: Count,
    modelled_ns: f32,
}

impl From<Cost> for Count {
    fn from(Cost { products, sums }: Cost) -> Self {
        Self { products, sums }
    }
}

impl Stage {
    fn new(stage: &StagePlan, modelled_ns: f32) -> Self {
        // Two transforms, and a product for each of their bins and each partition, give `size` samples.
        let (levels, partitions) =
            (f64::from(stage.transform_size().ilog2()), stage.partitions as f64);
        let bins = stage.transform_size() as f64 / stage.size as f64;
        let count = Count {
            products: bins * (levels + partitions),
            sums: bins * (2.0 * levels + partitions),
        };
        Self {
            size: stage.size,
            offset: stage.offset,
            partitions: stage.partitions,
            count,
            modelled_ns: (modelled_ns * 10.0).round() / 10.0,
        }
    }
}

pub(super) fn run(args: &Args) -> Result<(), Error> {
    let (taps, fft_size) = (args.taps as usize, cost::best_size(args.taps as usize));
    let size = |size: usize| {
        let (circular, circular_direct) =
            (cost::circular(size).into(), cost::circular_direct(size).into());
        Some(Size {
            block: cost::block(taps, size)?.into(),
            fft_size: size,
            outputs: size - taps + 1,
            circular,
            circular_direct,
        })
    };
    let sizes = (0..=fft_size.ilog2() + 3).filter_map(|bits| size(1 << bits)).collect();
    let stereo = Planner::new(2, 2).paths([(0, 0), (1, 1)]);
    let plan = args.block.map(|block| stereo.block_frames(block as usize).plan(taps));
    let stages = plan.iter().flat_map(|plan| plan.stages().iter().zip(plan.costs()));
    let stages = stages.map(|(stage, cost)| Stage::new(stage, cost.total())).collect();
    let report = Report {
        taps,
        fft_size,
        direct: cost::direct(taps).into(),
        sizes,
        block: args.block,
        stages,
    };
    match args.json {
        true => print(&serde_json::to_string_pretty(&report).expect("its keys are strings")),
        false => print(&report.for_people()),
    }
}

impl Report {
    fn for_people(&self) -> String {
        let mut text =
            format!("Complex operations for each output sample, with {} taps\n\n", self.taps);
        let counts = |Count { products, sums }: &Count| format!("{products:>14.2}{sums:>14.2}");
        _ = writeln!(text, "{:>10}{:>12}{:>14}{:>14}", "FFT size", "outputs", "products", "sums");
        _ = writeln!(text, "{:>10}{:>12}{}", "direct", 1, counts(&self.direct));
        for size in &self.sizes {
            let mark = if size.fft_size == self.fft_size { "  best" } else { "" };
            _ = writeln!(
                text,
                "{:>10}{:>12}{}{mark}",
                size.fft_size,
                size.outputs,
                counts(&size.block)
            );
        }
        if let Some(best) = self.sizes.iter().find(|size| size.fft_size == self.fft_size) {
            let (fast, slow) = (&best.circular, &best.circular_direct);
            _ = writeln!(
                text,
                "\nOne circular convolution of {} takes {} products and {} sums,",
                best.fft_size, fast.products, fast.sums
            );
            _ = writeln!(text, "against {} and {} directly.", slow.products, slow.sums);
        }
        let Some(block) = self.block else { return text };
        _ = writeln!(text, "\nThe engine, with no latency, in blocks of {block}\n");
        _ = writeln!(
            text,
            "{:>10}{:>12}{:>14}{:>14}{:>12}{:>22}",
            "stage", "partitions", "products", "sums", "first tap", "model ns, stereo"
        );
        for Stage { size, offset, partitions, count, modelled_ns } in &self.stages {
            _ = writeln!(
                text,
                "{size:>10}{partitions:>12}{}{offset:>12}{modelled_ns:>22.1}",
                counts(count)
            );
        }
        let total = |of: fn(&Stage) -> f64| self.stages.iter().map(of).sum::<f64>();
        let all = Count {
            products: total(|stage| stage.count.products),
            sums: total(|stage| stage.count.sums),
        };
        let (partitions, ns) =
            (total(|stage| stage.partitions as f64), total(|stage| stage.modelled_ns.into()));
        _ = writeln!(text, "{:>10}{partitions:>12}{}{ns:>34.1}", "all", counts(&all));
        text
    }
}
