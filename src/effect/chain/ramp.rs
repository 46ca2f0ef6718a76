//! Ramps of automation, along which a parameter moves in a straight line of positions.
//!
//! A ramp only says when a parameter arrives. Where it goes is in the settings that the chain is given.

use crate::effect::params::table::COUNT;
use crate::effect::{Param, Settings};

#[derive(Clone, Copy)]
struct Ramp {
    param: Param,
    from_position: f32,
    frames: u32,
    done_frames: u32,
}

pub(super) struct Ramps {
    all: [Ramp; COUNT],
    count: usize,
}

impl Ramps {
    pub fn new() -> Self {
        let unused = Ramp { param: Param::Mix, from_position: 0.0, frames: 0, done_frames: 0 };
        Self { all: [unused; COUNT], count: 0 }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Starts a ramp from where the parameter now is on its way to `targets`.
    #[cfg(feature = "plugin")]
    pub fn start(&mut self, param: Param, frames: u32, targets: &Settings) {
        let from_position = param.spec().scale.position(self.heard(targets).get(param));
        let own = self.all[..self.count].iter().position(|ramp| ramp.param == param);
        self.all[own.unwrap_or(self.count)] = Ramp { param, from_position, frames, done_frames: 0 };
        self.count += usize::from(own.is_none());
    }

    fn frames_left(&self) -> impl Iterator<Item = usize> {
        self.all[..self.count].iter().map(|ramp| (ramp.frames - ramp.done_frames) as usize)
    }

    /// How long it is until the first of them ends, and the last.
    pub fn ends(&self) -> Option<[usize; 2]> {
        Some([self.frames_left().min()?, self.frames_left().max()?])
    }

    /// Whether any of them is of another parameter than these.
    pub fn has_other_than(&self, params: &[Param]) -> bool {
        self.all[..self.count].iter().any(|ramp| !params.contains(&ramp.param))
    }

    pub fn advance(&mut self, frames: usize) {
        for index in (0..self.count).rev() {
            let ramp = &mut self.all[index];
            match (ramp.done_frames as usize).saturating_add(frames) {
                done if done < ramp.frames as usize => ramp.done_frames = done as u32,
                _ => {
                    self.count -= 1;
                    self.all[index] = self.all[self.count];
                }
            }
        }
    }

    /// The settings as far as the ramps have come.
    pub fn heard(&self, targets: &Settings) -> Settings {
        self.all[..self.count].iter().fold(*targets, |heard, ramp| {
            let (scale, share) =
                (&ramp.param.spec().scale, ramp.done_frames as f32 / ramp.frames as f32);
            let to = scale.position(targets.get(ramp.param));
            heard.with(
                ramp.param,
                scale.value(ramp.from_position + (to - ramp.from_position) * share),
            )
        })
    }
}
