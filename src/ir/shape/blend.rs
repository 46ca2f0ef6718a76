//! Mixing the shaped responses, and bringing them to the level of the input.

use std::sync::Arc;

use crate::ir::routing::paths::{Paths, Route, Wire};

/// The most that Normalize makes up for shaping, as a ratio of powers: 12 dB.
const MAX_MAKEUP: f64 = 15.849;

/// One response, shaped.
pub(super) struct Part {
    /// What Normalize measures: the taps before the zone gains.
    pub measured: Arc<Paths>,
    pub finished: Arc<Paths>,
    pub gain: f32,
    pub extent: [usize; 2],
}

/// The gain that brings `power` to 1, within what may be made up beyond `unshaped_power`'s.
pub(super) fn gain_to_unity(power: f64, unshaped_power: f64) -> f32 {
    match power.max(unshaped_power / MAX_MAKEUP) {
        power if power > 1e-30 => power.sqrt().recip() as f32,
        _ => 0.0,
    }
}

pub(super) fn blend(parts: &[Part], taps: impl Fn(&Part) -> &Paths, gain: f32) -> Paths {
    let (mut channels, mut wires) = (Vec::new(), Vec::new());
    for part in parts {
        wires.extend(taps(part).routes().iter().map(|&Route { input, output, filter }| Wire {
            input,
            output,
            channel: channels.len() + filter,
            gain: part.gain * gain,
        }));
        channels.extend_from_slice(taps(part).filters());
    }
    Paths::wired(&channels, wires)
}
