//! `afterring sweep` and `afterring deconvolve`.

use std::path::PathBuf;

use super::args::{number_in, wrong_call};
use super::input::read_whole;
use super::output::{OutputArgs, write_audio};
use super::protect::refuse_to_replace;
use super::report::say;
use crate::ir::load::file::File;
use crate::ir::{ASSUMED_RATE, Error, limits};
use crate::measure::deconvolve::{self as capture, Captured};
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
    let mut samples = Sweep { rate, seconds: args.seconds, from_hz, to_hz, peak }.samples();
    samples.resize(samples.len() + (args.silence * rate) as usize, 0.0);
    write_audio(&args.output, args.write, rate as u32, None, &[samples])
}

pub(super) fn deconvolve(args: &DeconvolveArgs) -> Result<(), Error> {
    refuse_to_replace(&args.output, [args.sweep.as_path(), &args.recording])?;
    let (sweep, recording) = (read_whole(&args.sweep, None)?, read_whole(&args.recording, None)?);
    limits::check_sounds(&[&sweep.channels[0][..]])
        .map_err(|cause| Error::new(&args.sweep, cause))?;
    let rate_of = |file: &File| {
        file.format.rate.or(sweep.format.rate).or(recording.format.rate).unwrap_or(ASSUMED_RATE)
    };
    let played = (&sweep.channels[0][..], rate_of(&sweep).into());
    let Captured { response, sweeps, start_seconds } = capture::deconvolve(
        played,
        (&recording.channels, rate_of(&recording).into()),
        args.seconds,
    )
    .map_err(|cause| Error::new(&args.recording, cause))?;
    if sweeps > 1 {
        let text = format!(
            "it holds {sweeps} sweeps, and only the loudest, at {start_seconds:.1} s, was used; cut it into one file for each"
        );
        say("warning", &args.recording.to_string_lossy(), text);
    }
    write_audio(&args.output, args.write, rate_of(&recording), recording.format.mask(), &response)
}
