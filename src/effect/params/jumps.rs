//! Telling changes that belong together from those that come alone.
//!
//! A live parameter moves at once, and a new kernel arrives much later. If one is meant to make up
//! for the other, as in a change of preset, the time between is far too loud or too quiet.

use crate::effect::{Param, Settings};

/// Steps in position, from 0 to 1. The first is about half a decibel on a fader, and the second
/// more than any sweep moves in a block.
const LIVE_JUMP: f32 = 0.005;
const SHAPE_JUMP: f32 = 0.1;
/// After so long a rest, any step of the shape is a jump.
const REST_SECONDS: f64 = 0.1;

/// The largest step among the parameters of the shape, or among the others.
pub(crate) fn step(from: &Settings, to: &Settings, of_shape: bool) -> f32 {
    let is_moved =
        |&&param: &&Param| param.is_shape() == of_shape && from.get(param) != to.get(param);
    let size = |&param: &Param| {
        let scale = &param.spec().scale;
        (scale.position(to.get(param)) - scale.position(from.get(param)))
            .abs()
            .max(f32::MIN_POSITIVE)
    };
    Param::ALL.iter().filter(is_moved).map(size).fold(0.0, f32::max)
}

pub(crate) fn is_live_jump(from: &Settings, to: &Settings) -> bool {
    step(from, to, false) > LIVE_JUMP
}

/// Watches the shape, to tell a jump from a sweep.
pub(crate) struct ShapeWatch {
    rest_frames: usize,
    still_frames: usize,
}

impl ShapeWatch {
    pub fn new(rate: f64) -> Self {
        Self { rest_frames: (REST_SECONDS * rate) as usize, still_frames: usize::MAX }
    }

    #[inline]
    pub fn count(&mut self, frames: usize) {
        self.still_frames = self.still_frames.saturating_add(frames);
    }

    pub fn is_jump(&self, from: &Settings, to: &Settings) -> bool {
        let step = step(from, to, true);
        step > SHAPE_JUMP || step > 0.0 && self.still_frames >= self.rest_frames
    }

    /// [`Self::is_jump`], for a step that has been taken.
    pub fn take_step(&mut self, from: &Settings, to: &Settings) -> bool {
        let is_jump = self.is_jump(from, to);
        if step(from, to, true) > 0.0 {
            self.still_frames = 0;
        }
        is_jump
    }
}

/// What a chain that is set to `own` should be set to when the parameters go from `from` to `to`.
/// One that still plays an earlier preset follows a gain by as many decibels.
pub(crate) fn followed(own: &Settings, from: &Settings, to: &Settings) -> Settings {
    use Param::*;
    let value = |&param: &Param| {
        let [own, from, to] = [own, from, to].map(|settings| settings.get(param));
        let is_gain = matches!(param, WetGain | Output | LowGain | MidGain | HighGain);
        let value = match own + (to - from) {
            _ if from == to => own,
            moved if is_gain && own != from && from.is_finite() => moved,
            _ => to,
        };
        (param, value)
    };
    Param::ALL.iter().map(value).collect()
}
