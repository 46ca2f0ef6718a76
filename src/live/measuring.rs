//! `--measure`: one measurement with no window.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::shared::{Shared, log};
use super::supervisor::Supervisor;
use crate::cli::args::{number_in, wrong_call};
use crate::cli::output::{OutputArgs, write_audio};
use crate::effect::measurement::{Measurement, Signal};
use crate::effect::probe::Mute;
use crate::ir::Error;
use crate::measure::fault::Fault;
use crate::measure::run::{FIRST_LEVEL_DB, LEVELS_DB, Plan, Recording, Subject};

/// How long a patchbay or a script is given to connect the microphone, and then the speakers.
const CONNECTING: [Duration; 2] = [Duration::from_secs(10), Duration::from_millis(500)];
const PACE: Duration = Duration::from_millis(20);

#[derive(clap::Args)]
#[command(next_help_heading = "Measuring")]
pub(super) struct MeasureArgs {
    /// Sweep each speaker in turn, write the responses to this WAV file, and end
    #[arg(long, value_name = "OUT", requires = "no_window")]
    pub measure: Option<PathBuf>,
    /// What is measured, which sets how long it is swept and may ring
    #[arg(long, value_enum, default_value_t, requires = "measure")]
    subject: Subject,
    /// The outputs to sweep, such as 1,2; with Protect on, the crossover's inputs [default: all]
    #[arg(long, value_name = "N", value_delimiter = ',', requires = "measure")]
    speakers: Vec<usize>,
    /// The inputs to record
    #[arg(
        long,
        value_name = "N",
        value_delimiter = ',',
        default_value = "1",
        requires = "measure"
    )]
    microphones: Vec<usize>,
    /// The sweep's peak level
    #[arg(long, value_name = "DBFS", default_value_t = FIRST_LEVEL_DB.into(), allow_negative_numbers = true, requires = "measure",
        value_parser = number_in(LEVELS_DB[0].into(), LEVELS_DB[1].into()))]
    level: f64,
    #[command(flatten)]
    write: OutputArgs,
}

impl MeasureArgs {
    fn plan(&self, shared: &Shared) -> Plan {
        let from_zero = |flag: &str, numbers: &[usize], count: usize| {
            let is_wrong = |(at, number): (usize, &usize)| {
                !(1..=count).contains(number) || numbers[..at].contains(number)
            };
            if numbers.iter().enumerate().any(is_wrong) {
                wrong_call(&format!("--{flag} takes different numbers from 1 to {count}"));
            }
            Vec::from_iter(numbers.iter().map(|number| number - 1))
        };
        let (speaker_count, inputs) = (
            Measurement::speaker_count(&shared.controls),
            shared.controls.setup().map_or(0, |setup| setup.bus.inputs),
        );
        let all = Vec::from_iter(1..=speaker_count);
        Plan {
            subject: self.subject,
            speakers: from_zero(
                "speakers",
                if self.speakers.is_empty() { &all } else { &self.speakers },
                speaker_count,
            ),
            speaker_count,
            microphones: from_zero("microphones", &self.microphones, inputs),
            is_on_sidechain: false,
            level_db: self.level as f32,
        }
    }

    /// It changes none of the app's settings.
    pub fn run(&self, path: &Path, shared: &Arc<Shared>) -> Result<(), Error> {
        let fail = |why: String| {
            Error::new(path, std::io::Error::other(format!("nothing was written. {why}")))
        };
        // Nobody should sit through the sweeps only to learn that the folder is missing.
        drop(self.write.force.create(path)?);
        shared.controls.probe().mute(Mute::Microphone, true);
        let mut supervisor = Supervisor::new(shared.clone());
        supervisor.open().map_err(|why| Error::new("audio", std::io::Error::other(why)))?;
        shared.controls.failure().map_or(Ok(()), Err)?;
        let (plan, start) = (self.plan(shared), Instant::now());
        while !supervisor.has_input() && start.elapsed() < CONNECTING[0] && !shared.is_stopping() {
            std::thread::sleep(PACE);
        }
        std::thread::sleep(CONNECTING[1]);

        let recording = record(shared, &plan).map_err(|fault| fail(fault.to_string()))?;
        drop(supervisor);
        let take = recording
            .ok_or_else(|| fail("It was stopped.".into()))?
            .analyse()
            .map_err(|fault| fail(fault.to_string()))?;
        for fault in take.unheard.iter().map(|&speaker| Fault::Unheard(speaker)) {
            if !self.speakers.is_empty() {
                return Err(fail(fault.to_string()));
            }
            log(&format!("warning: {fault} Its channel is silent."));
        }
        write_audio(path, self.write, take.rate, None, &take.channels)?;
        log(&format!("measured {}: {}", path.display(), take.describe()));
        Ok(())
    }
}

/// `None` if the app is stopped first.
fn record(shared: &Shared, plan: &Plan) -> Result<Option<Recording>, Fault> {
    let (mut measurement, mut told) =
        (Measurement::start(&shared.controls, plan, Signal::Sweep)?, None);
    while !shared.is_stopping() {
        let speaker = measurement.progress().0;
        if told.replace(speaker) != Some(speaker) {
            log(&format!("sweeping speaker {} at {} dBFS", speaker + 1, plan.level_db));
        }
        if let Some(recording) = measurement.poll()? {
            return Ok(Some(recording));
        }
        std::thread::sleep(PACE);
    }
    Ok(None)
}
