//! What can be undone, and the other of two whole settings that are being compared.
//!
//! A step holds only what the user changed in it, so undoing leaves the host's automation alone.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::finder::Search;
use super::measurer::{Corrected, Session};
use crate::effect::{Param, Responses};

const MAX_STEPS: usize = 200;
/// Over the responses that the steps keep alive. The last step is kept whatever it holds.
const MAX_SAMPLES: u64 = 25_000_000;
/// Notches of the wheel that follow each other sooner are one step.
const PAUSE: Duration = Duration::from_millis(700);

/// The preset that the sound came from.
#[derive(Clone, Default)]
pub(super) struct Origin {
    pub preset: Option<PathBuf>,
    pub is_edited: bool,
}

/// What to put back.
#[derive(Clone, Default)]
pub(super) struct Step {
    pub positions: Vec<(Param, f32)>,
    pub responses: Option<Responses>,
    pub origin: Origin,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Way {
    Undo,
    Redo,
    Compare,
}

#[derive(Default)]
pub(crate) struct History {
    /// To undo, and to redo.
    steps: [Vec<Step>; 2],
    origin: Origin,
    recorded_at: Option<Instant>,
    /// The whole of the other setting, and its own steps.
    other: Option<(Step, [Vec<Step>; 2])>,
    is_second: bool,
    /// These are kept here because this outlives the window. No step undoes them.
    pub(super) search: Search,
    pub(super) measuring: Session,
    pub(super) corrected: Option<Corrected>,
}

/// What the window shows of it.
pub(super) struct Outline {
    pub can_undo: bool,
    pub can_redo: bool,
    pub is_second: bool,
    pub origin: Origin,
}

impl History {
    pub(super) fn outline(&self) -> Outline {
        let [can_undo, can_redo] = self.steps.each_ref().map(|steps| !steps.is_empty());
        Outline { can_undo, can_redo, is_second: self.is_second, origin: self.origin.clone() }
    }

    /// Notes a change by what was there before it.
    pub(super) fn record(&mut self, positions: Vec<(Param, f32)>, responses: Option<Responses>) {
        if positions.is_empty() && responses.is_none() {
            return;
        }
        let [done, undone] = &mut self.steps;
        let knob = |step: &Step| match (&step.positions[..], &step.responses) {
            (&[(param, _)], None) if param.spec().scale.steps() == 0 => Some(param),
            _ => None,
        };
        let step = Step { positions, responses, origin: self.origin.clone() };
        let is_soon =
            self.recorded_at.replace(Instant::now()).is_some_and(|at| at.elapsed() < PAUSE);
        if !(is_soon && knob(&step).is_some() && knob(&step) == done.last().and_then(knob)) {
            done.push(step);
        }
        undone.clear();
        self.origin.is_edited = true;

        let (mut seen, mut samples) = (HashSet::new(), 0);
        let fits = |step: &&Step| {
            let responses = step.responses.iter().flat_map(|responses| responses.iter().flatten());
            let unseen = responses.filter(|response| seen.insert(Arc::as_ptr(response)));
            samples += unseen
                .flat_map(|response| response.versions())
                .map(|version| version.samples())
                .sum::<u64>();
            samples <= MAX_SAMPLES
        };
        let kept = done.iter().rev().take(MAX_STEPS).take_while(fits).count().max(1);
        done.drain(..done.len() - kept);
    }

    /// The preset that the sound came from.
    #[cfg(feature = "live")]
    pub fn preset(&self) -> Option<PathBuf> {
        self.origin.preset.clone()
    }

    /// The sound is now another device's, which no step may undo.
    #[cfg(feature = "live")]
    pub fn forget_steps(&mut self) {
        (self.steps, self.origin, self.other, self.is_second) = Default::default();
    }

    /// The sound is now that of a preset.
    pub(super) fn set_preset(&mut self, preset: PathBuf) {
        (self.origin, self.recorded_at) = (Origin { preset: Some(preset), is_edited: false }, None);
    }

    /// What [`Self::go`] would put in place, if that is not the setting as it stands.
    pub(super) fn next(&self, way: Way) -> Option<Step> {
        match way {
            Way::Compare => self.other.as_ref().map(|other| other.0.clone()),
            _ => self.steps[way as usize].last().cloned(),
        }
    }

    /// Goes a step. `now` is the whole setting as it stands. Returns what must be put in place.
    pub(super) fn go(&mut self, way: Way, now: Step) -> Option<Step> {
        let now = Step { origin: self.origin.clone(), ..now };
        let step = if way == Way::Compare {
            let (step, steps) =
                self.other.take().unwrap_or_else(|| (now.clone(), Default::default()));
            self.other = Some((now, std::mem::replace(&mut self.steps, steps)));
            self.is_second ^= true;
            step
        } else {
            let step = self.steps[way as usize].pop()?;
            let is_touched = |own: &(Param, f32)| step.positions.iter().any(|old| old.0 == own.0);
            self.steps[1 - way as usize].push(Step {
                positions: now.positions.into_iter().filter(is_touched).collect(),
                responses: now.responses.filter(|_| step.responses.is_some()),
                origin: now.origin,
            });
            step
        };
        (self.origin, self.recorded_at) = (step.origin.clone(), None);
        Some(step)
    }
}
