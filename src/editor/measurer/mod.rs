//! The state of the Measure screen: its steps, the signal that is playing, and what comes of it.

mod session;
mod tasks;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(super) use self::session::{Corrected, Kept, Session, Step};
pub(super) use self::tasks::{Finding, Part, Task};
use crate::effect::measurement::{Measurement, Signal};
use crate::effect::probe::Mute;
use crate::effect::{Controls, Param};
use crate::ir::routing::bus::Bus;
use crate::measure::aim::Aim;
use crate::measure::correction::Correction;
use crate::measure::run::{LEVELS_DB, Subject};

/// The meter holds a peak for one round of the test signal.
const HOLD: Duration = Duration::from_millis(1700);

pub(super) struct Measurer {
    pub session: Session,
    controls: Controls,
    pub playing: Option<Measurement>,
    /// Whether the loader is working on a recording.
    pub is_analysing: bool,
    /// Why the last attempt failed.
    pub problem: Option<String>,
    /// The microphone's latest peaks.
    peaks: VecDeque<(Instant, f32)>,
    /// What the loader is still to be asked.
    pub tasks: Vec<Task>,
    /// The curves that have been read during a sweep, and wait for its end.
    postponed: Vec<Finding>,
    was_protected: bool,
}

impl Measurer {
    pub fn new(controls: Controls, session: Session) -> Self {
        let (was_protected, (playing, problem, peaks, tasks)) =
            (controls.get(Param::Protect) != 0.0, Default::default());
        let mut own = Self {
            session,
            controls,
            playing,
            is_analysing: false,
            problem,
            peaks,
            tasks,
            postponed: Vec::new(),
            was_protected,
        };
        own.follow_bus();
        own
    }

    pub fn bus(&self) -> Bus {
        self.controls.setup().map_or(Bus::STEREO, |setup| setup.bus)
    }

    pub fn is_input_muted(&self) -> bool {
        self.controls.probe().is_muted(Mute::Microphone)
    }

    pub fn is_protected(&self) -> bool {
        self.was_protected
    }

    /// Other speakers need the channels and the level to be chosen again.
    fn follow_bus(&mut self) -> bool {
        let (count, is_protected) =
            (Measurement::speaker_count(&self.controls), self.controls.get(Param::Protect) != 0.0);
        let output = self.controls.probe().output();
        let is_new = (std::mem::replace(&mut self.session.plan.speaker_count, count) != count)
            | (std::mem::replace(&mut self.session.output, output) != output)
            | (std::mem::replace(&mut self.was_protected, is_protected) != is_protected);
        if is_new {
            self.session.set_subject(self.session.plan.subject, is_protected);
        }
        is_new
    }

    pub fn is_busy(&self) -> bool {
        self.is_analysing
            || self.playing.as_ref().is_some_and(|playing| playing.signal != Signal::Test)
    }

    pub fn can_go(&self, step: Step) -> bool {
        let Session { plan, reached, .. } = &self.session;
        let has_channels = !plan.speakers.is_empty() && !plan.microphones.is_empty();
        !self.is_busy()
            && match step {
                Step::What | Step::Channels => true,
                Step::Level => has_channels && *reached >= Step::Channels,
                Step::Sweep => has_channels && *reached >= Step::Level,
                Step::Result => plan.subject == Subject::Room || !self.session.takes().is_empty(),
            }
    }

    pub fn go(&mut self, step: Step) {
        (self.playing, self.problem, self.session.step) = (None, None, step);
        if step == Step::Result {
            return self.tasks.extend(
                self.session
                    .correction
                    .clone()
                    .filter(|_| self.session.plan.subject == Subject::Room)
                    .map(Task::Correct),
            );
        } else if step > self.session.reached {
            self.session.reached = step;
        }
        // From here on the user is connecting a microphone.
        if step != Step::What && !self.session.plan.is_on_sidechain {
            self.controls.probe().mute(Mute::Microphone, true);
        }
        self.tasks.extend(matches!(step, Step::Level | Step::Sweep).then_some(Task::Uncorrect));
    }

    pub fn choose_input(&mut self, is_on_sidechain: bool) {
        (self.session.plan.is_on_sidechain, self.session.plan.microphones) =
            (is_on_sidechain, vec![0]);
        self.go(self.session.step);
    }

    pub fn start(&mut self, signal: Signal) {
        if signal == Signal::Verification {
            self.go(Step::Result);
        }
        self.peaks.clear();
        let started = Measurement::start(&self.controls, &self.session.plan, signal);
        self.problem = started.as_ref().err().map(ToString::to_string);
        self.playing = started.ok();
    }

    pub fn stop(&mut self) {
        if self.playing.take().is_some_and(|playing| playing.signal != Signal::Test) {
            self.problem = Some("The sweep was stopped.".into());
        }
    }

    pub fn change_level(&mut self, by_db: f32) {
        let plan = &mut self.session.plan;
        plan.level_db = (plan.level_db + by_db).clamp(LEVELS_DB[0], LEVELS_DB[1]);
        self.playing.iter().for_each(|playing| playing.set_gain(plan.gain()));
    }

    /// The microphone's level now, and its highest of late.
    pub fn peaks(&self) -> [f32; 2] {
        [Duration::from_millis(120), HOLD].map(|span| {
            self.peaks
                .iter()
                .filter(|own| own.0.elapsed() <= span)
                .map(|own| own.1)
                .fold(0.0, f32::max)
        })
    }

    /// Returns whether the screen must be drawn again.
    pub fn poll(&mut self) -> bool {
        self.controls.probe().free_jobs();
        let mut is_new = self.follow_bus();
        if !self.is_busy() && !self.postponed.is_empty() {
            std::mem::take(&mut self.postponed).into_iter().for_each(|curve| self.hear(curve));
            is_new = true;
        }
        let Some(playing) = &mut self.playing else { return is_new };
        let (outcome, is_verification) = (playing.poll(), playing.signal == Signal::Verification);
        self.peaks.retain(|own| own.0.elapsed() <= HOLD);
        self.peaks.push_back((Instant::now(), playing.take_peak()));
        match outcome {
            Ok(None) => {}
            Ok(Some(recording)) => {
                (self.playing, self.is_analysing) = (None, true);
                self.tasks.push(Task::Analyse { recording, is_verification });
            }
            Err(fault) => (self.playing, self.problem) = (None, Some(fault.to_string())),
        }
        true
    }

    pub fn hear(&mut self, finding: Finding) {
        self.is_analysing &= matches!(finding, Finding::Curve(..));
        let mut aim = self.session.aim.clone();
        match finding {
            Finding::Failure(text) => self.problem = Some(text),
            Finding::Verification(seat) => self.session.verified = Some(seat),
            Finding::Take(subject, kept) => {
                if subject != self.session.plan.subject {
                    self.session.set_subject(subject, self.was_protected);
                }
                self.tasks
                    .extend(kept.response.clone().map(|response| Task::Play(subject, response)));
                self.session.takes[subject as usize].push(kept);
                (self.playing, self.session.step) = (None, Step::Result);
                self.design();
            }
            Finding::Curve(..) if self.is_busy() => self.postponed.push(finding),
            Finding::Curve(part, name, curve) => {
                match part {
                    Part::Target => aim.set_target(Some(curve)),
                    _ => aim.microphone = Some(Arc::new(curve)),
                }
                self.session.curve_names[usize::from(part != Part::Target)] = Some(name);
                self.set_aim(aim);
            }
        }
    }

    pub fn forget_curve(&mut self, part: Part) {
        let mut aim = self.session.aim.clone();
        match part {
            Part::Target => aim.set_target(None),
            _ => aim.microphone = None,
        }
        self.session.curve_names[usize::from(part != Part::Target)] = None;
        self.set_aim(aim);
    }

    /// Its file stays.
    pub fn remove_take(&mut self, number: usize) {
        self.session.takes[self.session.plan.subject as usize].remove(number);
        self.design();
    }

    /// A filter that changed during a sweep would spoil that.
    pub fn set_aim(&mut self, aim: Aim) {
        if !self.is_busy() && aim != self.session.aim {
            self.session.aim = aim;
            self.design();
        }
    }

    /// Designs the correction anew, and has it played.
    fn design(&mut self) {
        let session = &mut self.session;
        self.problem = None;
        if session.plan.subject != Subject::Room {
            return;
        }
        let seats = Vec::from_iter(session.takes().iter().map(|kept| &*kept.seat));
        let designed =
            (!seats.is_empty()).then(|| Correction::design(&seats, &session.aim)).transpose();
        match designed {
            Ok(correction) => {
                (session.correction, session.verified) = (correction.map(Arc::new), None)
            }
            Err(cause) => {
                return self.problem =
                    Some(format!("The correction was left as it was, since {cause}."));
            }
        }
        self.tasks.extend(session.correction.clone().map(Task::Correct));
    }
}
