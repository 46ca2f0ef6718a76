//! `afterring sweep` and `afterring deconvolve`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::args::{number_in, wrong_call};
use super::input::read_whole;
use super::output::{OutputArgs, write_audio};
use super::protect::{PIPE, refuse_to_replace};
use super::report::say;
use crate::ir::load::file::File;
use crate::ir::{ASSUMED_RATE, Cause, Error, Taps, limits};
use crate::measure::deconvolve::{self as capture, Captured, Sound};
use crate::measure::drift::{Clock, Marks};
use crate::measure::sweep::Sweep;

#[derive(clap::Args)]
pub(super) struct SweepArgs {
    /// The WAV file to write
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The sample rate
    #[arg(long, value_name = "HZ", default_value_t = 48_000.0, value_parser = number_in(8e3, 768e3))]
    rate: f64,
    /// How long it sweeps; twice as long gives 3 dB less noise
    #[arg(long, default_value_t = 10.0, value_parser = number_in(1.0, 120.0))]
    seconds: f64,
    /// The silence after it, in which the room rings out
    #[arg(long, value_name = "SECONDS", default_value_t = 3.0, value_parser = number_in(0.0, 120.0))]
    silence: f64,
    /// Where it starts
    #[arg(long, value_name = "HZ", default_value_t = 10.0, value_parser = number_in(1.0, 384e3))]
    from: f64,
    /// Where it ends [default: 22000, or just below half the rate]
    #[arg(long, value_name = "HZ", value_parser = number_in(2.0, 384e3))]
    to: Option<f64>,
    /// Its peak level
    #[arg(long, value_name = "DBFS", default_value_t = -6.0, value_parser = number_in(-60.0, 0.0), allow_negative_numbers = true)]
    level: f64,
    /// Add a mark before and after it, from which deconvolve removes the drift of a microphone that
    /// has its own clock, as one on USB has
    #[arg(long)]
    timing: bool,
    #[command(flatten)]
    write: OutputArgs,
}

#[derive(clap::Args)]
pub(super) struct DeconvolveArgs {
    /// The sweep that was played
    sweep: PathBuf,
    /// Its recording: any channels, any rate, any delay
    recording: PathBuf,
    /// The WAV file to write the response to
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The response's length [default: until it has sunk into the noise]
    #[arg(long, value_parser = number_in(0.001, 120.0))]
    seconds: Option<f64>,
    /// Write a response for each sweep that the recording holds, as OUT-1.wav, OUT-2.wav and so on
    #[arg(long)]
    each: bool,
    #[command(flatten)]
    write: OutputArgs,
}

pub(super) fn sweep(args: &SweepArgs) -> Result<(), Error> {
    let (rate, from_hz) = (args.rate.round(), args.from);
    let to_hz = args.to.unwrap_or((0.49 * rate).min(22e3));
    if from_hz >= to_hz || to_hz > rate / 2.0 {
        wrong_call("--from must be below --to, and --to at most half of --rate");
    }
    let peak = 10f64.powf(args.level / 20.0);
    let sweep = Sweep { rate, seconds: args.seconds, from_hz, to_hz, peak };
    let mut samples = if args.timing { sweep.timed_samples() } else { sweep.samples() };
    samples.resize(samples.len() + (args.silence * rate) as usize, 0.0);
    write_audio(&args.output, args.write, rate as u32, None, &[samples])
}

pub(super) fn deconvolve(args: &DeconvolveArgs) -> Result<(), Error> {
    if args.each && args.output == Path::new(PIPE) {
        wrong_call("--each writes several files, so OUT cannot be standard output");
    }
    let inputs = [args.sweep.as_path(), &args.recording];
    refuse_to_replace(&args.output, inputs)?;
    let (sweep, recording) = (read_whole(&args.sweep, None)?, read_whole(&args.recording, None)?);
    limits::check_sounds(&[&sweep.channels[0][..]])
        .map_err(|cause| Error::new(&args.sweep, cause))?;
    let rate_of = |file: &File| {
        file.format.rate.or(sweep.format.rate).or(recording.format.rate).unwrap_or(ASSUMED_RATE)
    };
    let played = (&sweep.channels[0][..], rate_of(&sweep).into());
    let (rate, name) = (f64::from(rate_of(&recording)), args.recording.to_string_lossy());
    let capture = |channels: &[Taps]| {
        capture::deconvolve(played, (channels, rate), args.seconds)
            .map_err(|why| Error::new(&args.recording, Cause::Invalid(why.to_string())))
    };
    let write = |path: &Path, response: &[Vec<f32>]| {
        write_audio(path, args.write, rate as u32, recording.format.mask(), response)
    };
    let (mut channels, mut captured) = (recording.channels.clone(), capture(&recording.channels)?);
    if let Some(marks) = Marks::of(played) {
        let clock = marks.clock((&channels, rate), &captured.starts);
        say_clock(&name, clock);
        channels = marks.without_drift((&channels, rate), clock);
        captured = capture(&channels)?;
    }
    let Captured { response, starts, .. } = captured;
    if !args.each {
        if let [loudest, _, ..] = starts[..] {
            let (count, seconds) = (starts.len(), loudest.max(0) as f64 / rate);
            let text = format!(
                "it holds {count} sweeps, and only the loudest, at {seconds:.1} s, was used; --each writes a response for each"
            );
            say("warning", &name, text);
        }
        return write(&args.output, &response);
    }
    let mut outputs = Vec::new();
    for (number, piece) in (1..).zip(pieces((&channels, rate), starts)) {
        let path = numbered(&args.output, number);
        refuse_to_replace(&path, inputs)?;
        outputs.push((path, capture(&piece)?.response));
    }
    outputs.iter().try_for_each(|(path, response)| {
        write(path, response).inspect(|()| say("note", &path.to_string_lossy(), "written"))
    })
}

fn say_clock(name: &str, clock: Clock) {
    match clock {
        Clock::Drifts(ppm) => {
            say("note", name, format!("its clock drifts by {ppm:+.1} ppm, which was removed"))
        }
        Clock::Jumped(seconds) => {
            let ms = 1e3 * seconds;
            say(
                "warning",
                name,
                format!(
                    "its timing marks are {ms:+.1} ms further apart than they were played, which is no drift but a dropout; record it again"
                ),
            )
        }
        Clock::Unknown => say(
            "warning",
            name,
            "its timing marks were not found, so clock drift was not removed; record from before the first until after the last",
        ),
    }
}

/// The recording, cut into one piece for each sweep, in the order of time.
fn pieces((channels, rate): Sound, mut starts: Vec<isize>) -> Vec<Vec<Taps>> {
    starts.sort();
    let ends = starts.iter().skip(1).map(|&next| next as usize).chain([usize::MAX]);
    let piece = |(&start, end): (&isize, usize)| {
        let end = end.min(channels[0].len());
        // A start is that of the loudest part, and the first sound may come a little earlier.
        let start = end.min((start - (rate / 4.0) as isize).max(0) as usize);
        channels.iter().map(|channel| Arc::new(channel[start..end].to_vec())).collect()
    };
    starts.iter().zip(ends).map(piece).collect()
}

fn numbered(path: &Path, number: usize) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number}"));
    path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
}
