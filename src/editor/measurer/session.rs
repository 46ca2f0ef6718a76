//! What has been chosen and measured. It outlives the window, but is not saved with the project.

use std::sync::{Arc, Weak};

use crate::ir::Response;
use crate::measure::aim::Aim;
use crate::measure::correction::Correction;
use crate::measure::run::{FIRST_LEVEL_DB, Plan, Subject};
use crate::measure::seat::Seat;

#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(in crate::editor) enum Step {
    #[default]
    What,
    Channels,
    Level,
    Sweep,
    Result,
}

/// A take, or a seat from a file.
#[derive(Clone)]
pub(in crate::editor) struct Kept {
    /// Where it is saved, and how good it is.
    pub note: String,
    pub seat: Arc<Seat>,
    /// A space's or a device's.
    pub response: Option<Arc<Response>>,
}

pub(in crate::editor) struct Session {
    pub step: Step,
    /// The furthest step that has been come to, with these channels.
    pub reached: Step,
    pub plan: Plan,
    /// The number of the output device that the plan was made for.
    pub output: u32,
    /// Those of each [`Subject`].
    pub takes: [Vec<Kept>; 3],
    pub aim: Aim,
    /// Those of the target's file and of the microphone's.
    pub curve_names: [Option<String>; 2],
    pub correction: Option<Arc<Correction>>,
    /// What was measured through that correction.
    pub verified: Option<Arc<Seat>>,
    /// The speaker whose curves are drawn.
    pub shown: usize,
}

/// The correction that was last put into slot A.
#[derive(Clone)]
pub(in crate::editor) struct Corrected {
    pub correction: Arc<Correction>,
    pub response: Weak<Response>,
    /// The crossover that it was folded into.
    pub crossover: Option<Arc<Response>>,
}

impl Default for Session {
    fn default() -> Self {
        let (step, reached, takes, aim, curve_names) = Default::default();
        let plan = Plan {
            subject: Subject::Room,
            speakers: Vec::new(),
            speaker_count: 0,
            microphones: vec![0],
            is_on_sidechain: false,
            level_db: FIRST_LEVEL_DB,
        };
        Self {
            step,
            reached,
            plan,
            output: 0,
            takes,
            aim,
            curve_names,
            correction: None,
            verified: None,
            shown: 0,
        }
    }
}

impl Session {
    pub fn takes(&self) -> &[Kept] {
        &self.takes[self.plan.subject as usize]
    }

    /// A level that was right for one speaker may be far too loud for another, so it starts low again.
    pub fn set_speakers(&mut self, speakers: Vec<usize>) {
        (self.plan.speakers, self.plan.level_db) = (speakers, FIRST_LEVEL_DB);
        self.step = if self.step == Step::Level || self.step == Step::Sweep {
            Step::Channels
        } else {
            self.step
        };
        self.reached = if self.reached > Step::Channels { Step::Channels } else { self.reached };
    }

    /// Chooses what is measured, and the usual channels for that.
    pub fn set_subject(&mut self, subject: Subject, is_protected: bool) {
        let usual = match subject {
            Subject::Room if !is_protected => usize::MAX,
            Subject::Device => 1,
            _ => 2,
        };
        (self.plan.subject, self.plan.microphones) = (subject, vec![0]);
        self.set_speakers((0..self.plan.speaker_count).take(usual).collect());
    }
}
