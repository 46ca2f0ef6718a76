//! `afterring convolve`: plain convolution by a textbook method, in f64.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::args::{ReadArgs, wrong_call};
use super::input::read_whole;
use super::output::{OutputArgs, write_audio};
use super::protect::refuse_to_replace;
use super::report::say;
use crate::convolve::{self, SizeError, cost};
use crate::ir::{ASSUMED_RATE, Cause, Error};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Method {
    /// By the definition
    Direct,
    /// Wrapped around N samples; N is the longer length unless given
    Circular,
    /// One transform, padded so that nothing wraps
    Linear,
    /// Overlapping blocks, whose wrapped outputs are dropped
    OverlapSave,
    /// Separate blocks, whose tails are added up
    OverlapAdd,
    /// The fastest for the lengths
    Auto,
}

#[derive(clap::Args)]
pub(super) struct Args {
    /// The signal: audio or text
    a: PathBuf,
    /// The filter: one channel, or as many as the signal has
    b: PathBuf,
    /// Text if it ends in .txt, .csv, .tsv or .dat, else WAV
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// How to convolve
    #[arg(long, value_enum, default_value = "auto")]
    method: Method,
    /// The transform's length N [default: the best for the method]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=1 << 27))]
    fft_size: Option<u32>,
    #[command(flatten)]
    write: OutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

fn apply(
    method: Method,
    size: Option<usize>,
    signal: &[f64],
    filter: &[f64],
) -> Result<Vec<f64>, SizeError> {
    let whole = convolve::linear_size(signal.len(), filter.len());
    let block = size.unwrap_or(cost::best_size(filter.len()).max(64).min(whole));
    match method {
        Method::Direct => Ok(convolve::direct(signal, filter)),
        Method::Circular => {
            convolve::circular(signal, filter, size.unwrap_or(signal.len().max(filter.len())))
        }
        Method::Linear => convolve::linear(signal, filter, size.unwrap_or(whole)),
        Method::OverlapSave => convolve::overlap_save(signal, filter, block),
        Method::OverlapAdd => convolve::overlap_add(signal, filter, block),
        Method::Auto => Ok(convolve::auto(signal, filter)),
    }
}

pub(super) fn run(args: &Args) -> Result<(), Error> {
    if args.fft_size.is_some() && matches!(args.method, Method::Direct | Method::Auto) {
        wrong_call("--fft-size is for --method circular, linear, overlap-save or overlap-add");
    }
    refuse_to_replace(&args.output, [args.a.as_path(), &args.b])?;
    let raw = args.read.options().raw;
    let (a, b) = (read_whole(&args.a, raw)?, read_whole(&args.b, raw)?);
    let refusal = |message: String| Error::new(&args.b, Cause::Invalid(message));
    let widths = [a.channels.len(), b.channels.len()];
    if widths[0] != widths[1] && !widths.contains(&1) {
        let [signal, filter] = widths;
        return Err(refusal(format!(
            "its {filter} channels do not pair up with the signal's {signal}; `render` routes them"
        )));
    }
    if let Some((signal, filter)) = a.format.rate.zip(b.format.rate).filter(|(a, b)| a != b) {
        let message = format!(
            "its rate is {filter} Hz and the signal's {signal} Hz; only `render` converts it"
        );
        say("warning", &args.b.to_string_lossy(), message);
    }

    let channel = |index: usize| {
        let [signal, filter]: [Vec<f64>; 2] = [&a, &b].map(|file| {
            file.channels[index % file.channels.len()].iter().map(|&x| x.into()).collect()
        });
        let result = apply(args.method, args.fft_size.map(|size| size as usize), &signal, &filter)?;
        // What is only the transforms' rounding shows as the 0 that it stands for.
        let floor = 1e-14 * result.iter().fold(0.0, |peak, y| y.abs().max(peak));
        Ok(result.iter().map(|&y| if y.abs() > floor { y as f32 } else { 0.0 }).collect())
    };
    let channels: Result<Vec<Vec<f32>>, SizeError> =
        (0..widths[0].max(widths[1])).map(channel).collect();
    let channels = channels.map_err(|error| refusal(error.to_string()))?;
    match separator(&args.output) {
        Some(separator) => {
            args.write.force.save(&args.output, as_text(&channels, separator).as_bytes())
        }
        None => {
            let rate = a
                .format
                .rate
                .or(b.format.rate)
                .or(args.read.options().rate)
                .unwrap_or(ASSUMED_RATE);
            let widest = if widths[0] >= widths[1] { &a } else { &b };
            write_audio(&args.output, args.write, rate, widest.format.mask(), &channels)
        }
    }
}

/// What parts the columns, if the name asks for text.
fn separator(path: &Path) -> Option<char> {
    match path.extension()?.to_ascii_lowercase().to_str()? {
        "csv" => Some(','),
        "txt" | "tsv" | "dat" => Some('\t'),
        _ => None,
    }
}

fn as_text(channels: &[Vec<f32>], separator: char) -> String {
    let mut text = String::new();
    for frame in 0..channels[0].len() {
        channels.iter().for_each(|channel| _ = write!(text, "{:?}{separator}", channel[frame]));
        text.pop();
        text.push('\n');
    }
    text
}
