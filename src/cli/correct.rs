//! `afterring correct`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::args::{ReadArgs, number_in, rate, wrong_call};
use super::output::{OutputArgs, write_audio};
use super::protect::refuse_to_replace;
use super::report::say;
use crate::effect::{Settings, params::settings::FOR_CORRECTION};
use crate::ir::read::read_curve;
use crate::ir::{ASSUMED_RATE, Error};
use crate::measure::aim::{Aim, MOST_BASS_DB, MOST_BOOST_DB, MOST_TILT_DB};
use crate::measure::correction::Correction;
use crate::measure::seat::Seat;
use crate::state::preset;

#[derive(clap::Args)]
pub(super) struct Args {
    /// What was measured at each seat, the main one first: a response with a channel for each speaker,
    /// or a curve as REW or AutoEq writes it
    #[arg(value_name = "SEAT", required = true)]
    seats: Vec<PathBuf>,
    /// The filter as a WAV file; or as a preset, if it is named .afterring or .vstpreset
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The curve to aim for, or "flat" [default: one that falls gently, as a good speaker does in a room]
    #[arg(long, value_name = "FILE")]
    target: Option<PathBuf>,
    /// The microphone's calibration
    #[arg(long, value_name = "FILE")]
    mic: Option<PathBuf>,
    /// The most that any frequency is raised
    #[arg(long, value_name = "DB", default_value_t = Aim::default().max_boost_db, value_parser = number_in(0.0, MOST_BOOST_DB))]
    max_boost: f64,
    /// The lowest frequency to correct
    #[arg(long, value_name = "HZ", default_value_t = Aim::default().range_hz[0], value_parser = number_in(0.0, 384e3))]
    from: f64,
    /// The highest frequency to correct
    #[arg(long, value_name = "HZ", default_value_t = Aim::default().range_hz[1], value_parser = number_in(1.0, 384e3))]
    to: f64,
    /// Tilt the target above 200 Hz, in dB an octave [default: -0.8; with --target, 0]
    #[arg(long, value_name = "DB", value_parser = number_in(-MOST_TILT_DB, MOST_TILT_DB), allow_negative_numbers = true)]
    tilt: Option<f64>,
    /// Raise or lower the target below 100 Hz
    #[arg(long, value_name = "DB", default_value_t = 0.0, value_parser = number_in(-MOST_BASS_DB, MOST_BASS_DB), allow_negative_numbers = true)]
    bass: f64,
    /// The filter's sample rate [default: the first response's, or 48000]
    #[arg(long, value_name = "HZ", value_parser = rate)]
    rate: Option<u32>,
    #[command(flatten)]
    write: OutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

impl Args {
    fn aim(&self) -> Result<Aim, Error> {
        let mut aim = Aim::default();
        match self.target.as_deref() {
            Some(path) if path == Path::new("flat") && !path.exists() => {
                aim.set_target(Some(vec![[1e3, 0.0]]))
            }
            path => aim.set_target(path.map(read_curve).transpose()?),
        }
        Ok(Aim {
            microphone: self.mic.as_deref().map(read_curve).transpose()?.map(Arc::new),
            tilt_db: self.tilt.unwrap_or(aim.tilt_db),
            bass_db: self.bass,
            max_boost_db: self.max_boost,
            range_hz: [self.from, self.to],
            ..aim
        })
    }
}

pub(super) fn run(args: &Args) -> Result<(), Error> {
    if args.from >= args.to {
        wrong_call("--from must be below --to");
    }
    let (path, name) = (&args.output, args.output.to_string_lossy());
    refuse_to_replace(path, args.seats.iter().chain(&args.target).chain(&args.mic))?;
    let seats: Vec<_> = args
        .seats
        .iter()
        .map(|seat| Seat::read(seat, args.read.options()))
        .collect::<Result<_, _>>()?;
    let correction = Correction::design(&Vec::from_iter(&seats), &args.aim()?)
        .map_err(|cause| Error::new(&args.seats[0], cause))?;
    let rate = args.rate.or(seats.iter().find_map(|seat| seat.rate)).unwrap_or(ASSUMED_RATE);
    let fail = |cause| Error::new(path, cause);
    let is_named =
        |own: &str| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(own));
    if is_named("afterring") || is_named("vstpreset") {
        let responses = [Some(Arc::new(correction.response(rate).map_err(fail)?)), None].into();
        args.write.force.save(
            path,
            &preset::to_bytes(path, &Settings::from_iter(FOR_CORRECTION), &responses),
        )?;
    } else {
        write_audio(path, args.write, rate, None, &correction.taps(rate.into()))?;
    }
    report(&correction, &name);
    Ok(())
}

fn report(correction: &Correction, name: &str) {
    for (number, speaker) in (1..).zip(&correction.speakers) {
        let Some((measured, expected)) = speaker.measured.as_ref().zip(speaker.expected.as_ref())
        else {
            say(
                "warning",
                name,
                format!("speaker {number} is silent at every seat, so it is left as it is"),
            );
            continue;
        };
        let [before, after] = [measured, expected].map(|levels| correction.distance_db(levels));
        let boost_db = speaker.filter.0.iter().copied().fold(0.0, f64::max);
        let mut text = format!(
            "speaker {number} is {before:.1} dB from the target, and should come within {after:.1}; it is raised by up to {boost_db:.1} dB"
        );
        if correction.speakers.len() > 1 {
            text += &format!(
                ", and matched by {:.1} dB and {:.2} ms",
                speaker.gain_db,
                1e3 * speaker.delay_seconds
            );
        }
        say("note", name, text);
    }
    if correction.is_out_of_time {
        say(
            "warning",
            name,
            "the speakers arrive over 50 ms apart, as if they were not measured in one run, so their times are not matched",
        );
    }
}
