//! Which of the control ports count in a block.
//!
//! A port counts only when it changes, so that what the window has set stays until the host has caught up.
//! A preset comes in two parts, its state and then its ports, and Ardour runs blocks in between. One preset's
//! gains on another's response can be very loud, so for a moment the ports may only turn a level down.

use std::ptr::null;

use super::ports;
use crate::effect::params::scale::{Scale, Taper};
use crate::effect::{PARAM_COUNT, Param};
use crate::plugin::audio::Change;
use crate::plugin::params::HostParams;

/// How long a host may take to write a preset's ports.
pub(super) const PRESET_SECONDS: f64 = 0.25;

/// What has become of a state.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub(super) enum Outcome {
    /// When the preset's ports have come, all of them count as one change.
    Restored,
    /// The preset's ports never count, since they are for a sound that does not play.
    Refused,
}

pub(super) type Moves = [Option<(usize, Change)>; PARAM_COUNT];

pub(super) struct ControlPorts {
    pub ports: [*const f32; PARAM_COUNT],
    /// What each last held, or NaN if it is to count whatever it holds.
    seen: [f32; PARAM_COUNT],
    /// A state whose ports are still expected, and for how many frames.
    arriving: Option<(Outcome, usize)>,
}

impl ControlPorts {
    pub fn new() -> Self {
        Self { ports: [null(); PARAM_COUNT], seen: [f32::NAN; PARAM_COUNT], arriving: None }
    }

    pub fn expect_preset(&mut self, outcome: Outcome, frames: usize) {
        if outcome == Outcome::Restored {
            self.seen = [f32::NAN; PARAM_COUNT];
        }
        self.arriving = Some((outcome, frames));
    }

    /// The changes for a block of so many frames. A port for a knob that `is_held` is a late echo of that.
    ///
    /// # Safety
    ///
    /// Each port must be null or lead to a float.
    pub unsafe fn read(
        &mut self,
        params: &HostParams,
        frames: usize,
        is_held: impl Fn(Param) -> bool,
    ) -> Moves {
        self.arriving = self.arriving.filter(|own| own.1 > 0);
        let arriving = self.arriving.as_mut().map(|(outcome, left)| {
            *left = left.saturating_sub(frames);
            *outcome
        });
        let mut moves = [None; PARAM_COUNT];
        for param in ports::params() {
            // SAFETY: the caller has promised it.
            let Some(&value) = (unsafe { self.ports[param as usize].as_ref() }) else { continue };
            let seen = &mut self.seen[param as usize];
            if value.is_nan() || value == *seen {
                continue;
            }
            let playing = ports::value(param, params.position(param));
            let is_level = matches!(param.spec().scale, Scale::Number { taper: Taper::Fader, .. });
            // Bypass is the host's own switch, and no part of a preset.
            let is_urgent = is_level && value < playing || param == Param::Bypass;
            if arriving == Some(Outcome::Restored) && !is_urgent {
                continue;
            }
            let was_unread = std::mem::replace(seen, value).is_nan();
            if (arriving.is_none() || is_urgent || was_unread)
                && value != playing
                && !is_held(param)
            {
                moves[param as usize] =
                    Some((0, Change::Position(param, ports::position(param, value))));
            }
        }
        moves
    }
}
