//! The loader's work for the Measure screen: it saves takes, reads curves, and plays the result.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::files::Files;
use super::messages::{News, Request};
use crate::editor::measurer::{Corrected, Finding, Kept, Part, Task};
use crate::editor::uses::{self, CABINET, CORRECTION, REVERB, Use};
use crate::effect::{Param, Slot};
use crate::ir::read::read_curve;
use crate::ir::routing::bus::Bus;
use crate::ir::write::output::Output;
use crate::ir::write::wav::{Depth, WavFormat};
use crate::ir::{ASSUMED_RATE, Error, LoadOptions, Response, file_name};
use crate::measure::correction::Correction;
use crate::measure::fault::Fault;
use crate::measure::run::{Recording, Subject, Take};
use crate::measure::seat::Seat;

impl Files {
    pub(super) fn serve_measuring(&mut self, task: Task) -> Result<(), Error> {
        match task {
            Task::Analyse { recording, is_verification } => self.tell(News::Measuring(
                self.analyse(&recording, is_verification).unwrap_or_else(Finding::Failure),
            )),
            Task::Play(subject, response) => {
                let kind = if subject == Subject::Space { REVERB } else { CABINET };
                self.play_measured(&response, kind, Task::Play(subject, response.clone()));
            }
            Task::Correct(correction) => self.correct(correction)?,
            Task::Uncorrect => {
                if let Some(crossover) = self.corrected().and_then(|corrected| corrected.crossover)
                {
                    self.play_measured(&crossover, CORRECTION, Task::Uncorrect);
                }
            }
        }
        Ok(())
    }

    pub(super) fn read_for_measuring(&self, part: Part, path: &Path) -> Result<(), Error> {
        self.tell(News::Measuring(match part {
            Part::Seat => {
                let seat = Arc::new(Seat::read(path, LoadOptions::default())?);
                Finding::Take(
                    Subject::Room,
                    Kept { note: path.display().to_string(), seat, response: None },
                )
            }
            _ => Finding::Curve(part, file_name(path), read_curve(path)?),
        }));
        Ok(())
    }

    fn analyse(&self, recording: &Recording, is_verification: bool) -> Result<Finding, String> {
        let (take, subject) =
            (recording.analyse().map_err(|fault| fault.to_string())?, recording.plan.subject);
        if let Some(&speaker) = take.unheard.first() {
            return Err(Fault::Unheard(speaker).to_string());
        }
        let title = if is_verification {
            "Verification"
        } else {
            ["Seat", "Space", "Device"][subject as usize]
        };
        // A take that cannot be saved is still good to use.
        let saved = self.save_take(title, &take).inspect_err(|error| {
            self.tell(News::Problem(format!("The take could not be saved: {error}")))
        });
        let (name, place) = saved.map_or((title.into(), String::new()), |path| {
            (file_name(&path), path.display().to_string())
        });
        let note = format!("{}\n{place}", take.describe());
        let response = Response::from_channels(&name, Some(take.rate), take.channels)
            .map_err(|error| error.to_string())?;
        let (seat, response) =
            (Arc::new(Seat::of(&response)), Arc::new(response.renamed(name, place)));
        Ok(match is_verification {
            true => Finding::Verification(seat),
            false => Finding::Take(
                subject,
                Kept { note, seat, response: (subject != Subject::Room).then_some(response) },
            ),
        })
    }

    /// It takes the first number that is free, so that no take replaces another.
    fn save_take(&self, title: &str, take: &Take) -> Result<PathBuf, Error> {
        let homes = self
            .homes
            .as_ref()
            .ok_or_else(|| Error::new(title, std::io::Error::other("there is no home folder")))?;
        let folder = homes.settings.join("measurements");
        std::fs::create_dir_all(&folder).map_err(|error| Error::new(&folder, error))?;
        let mut paths = (1..).map(|number| folder.join(format!("{title} {number}.wav")));
        let path = paths.find(|path| path.symlink_metadata().is_err()).unwrap_or(folder);
        let format = WavFormat {
            rate: take.rate,
            channels: take.channels.len(),
            depth: Depth::Float32,
            mask: 0,
        };
        Output::save(&path, &format.whole_file(&take.channels, 1.0)).map(|()| path)
    }

    /// The last correction, if it is still what plays.
    fn corrected(&self) -> Option<Corrected> {
        let playing = self.link.controls().response(Slot::A)?;
        self.link
            .history()
            .corrected
            .clone()
            .filter(|own| own.response.as_ptr() == Arc::as_ptr(&playing))
    }

    fn correct(&mut self, correction: Arc<Correction>) -> Result<(), Error> {
        let (controls, last) = (self.link.controls().clone(), self.corrected());
        if last.as_ref().is_some_and(|last| Arc::ptr_eq(&last.correction, &correction)) {
            return Ok(());
        }
        let crossover = match &last {
            Some(last) => last.crossover.clone(),
            None => controls.response(Slot::A).filter(|_| self.link.is_protected()),
        };
        let (rate, bus) = controls
            .setup()
            .map_or((ASSUMED_RATE, Bus::STEREO), |setup| (setup.rate.round() as u32, setup.bus));
        let made = crossover
            .as_ref()
            .map_or_else(|| correction.response(rate), |own| correction.before(own, rate, bus));
        let response = Arc::new(made.map_err(|cause| Error::new("the correction", cause))?);
        // All that is dragged after the first correction belongs to its one step of Undo.
        if last.is_some() {
            controls.set_response(Slot::A, Some(response.clone()));
            self.both_changed();
        } else {
            self.play_measured(&response, CORRECTION, Task::Correct(correction.clone()));
        }
        self.link.history().corrected =
            Some(Corrected { correction, response: Arc::downgrade(&response), crossover });
        Ok(())
    }

    /// Plays it alone, as Use as would, but leaves down what the user has turned down.
    fn play_measured(&self, response: &Arc<Response>, kind: Use, again: Task) {
        let responses = [Some(response.clone()), None].into();
        if !self.allows(&responses, &[], response.name(), Request::Measuring(again)) {
            return;
        }
        let is_all_wet = self.link.value(Param::Mix) == 100.0;
        let is_volume = |param| {
            (param == Param::Output || param == Param::WetGain && is_all_wet)
                && self.link.value(param) < 0.0
        };
        let values = match self.protects(&responses) {
            true => vec![(Param::Headroom, 1.0)],
            false => {
                let all = uses::values(kind, &responses).chain([(Param::Layout, 0.0)]);
                all.filter(|&(param, _)| self.link.is_free(param) && !is_volume(param)).collect()
            }
        };
        self.change(responses, &values);
        self.both_changed();
    }
}
