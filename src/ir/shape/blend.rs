//! Mixing the shaped responses, and bringing them to the level of the input.

use std::sync::Arc;

use crate::ir::routing::bus::Bus;
use crate::ir::routing::paths::{Paths, Route, Wire};

/// The most that Normalize makes up for shaping, as a ratio of powers: 12 dB.
const MAX_MAKEUP: f64 = 15.849;

/// One response, shaped.
pub(super) struct Part {
    /// What Normalize measures: the taps before the zone gains.
    pub measured: Arc<Paths>,
    pub finished: Arc<Paths>,
    /// What Normalize gives it.
    pub gain: f32,
    pub extent: [usize; 2],
    /// Where the onset is in the finished taps. It may have been cut away.
    pub onset: f64,
}

/// The gain that brings `power` to 1, within what may be made up beyond `unshaped_power`'s.
pub(super) fn gain_to_unity(power: f64, unshaped_power: f64) -> f32 {
    match power.max(unshaped_power / MAX_MAKEUP) {
        power if power > 1e-30 => power.sqrt().recip() as f32,
        _ => 0.0,
    }
}

/// The sum of paths, each with its gain and its pan.
pub(super) fn blend<'a>(
    parts: impl IntoIterator<Item = (&'a Arc<Paths>, f32, f32)>,
    bus: Bus,
) -> Paths {
    let (mut channels, mut wires, pairs) = (Vec::new(), Vec::new(), bus.output.pairs());
    for (paths, gain, pan) in parts {
        let side = |output: usize| {
            let side = pairs.iter().find_map(|pair| pair.iter().position(|&own| own == output));
            side.map_or(1.0, |side| [1.0 - pan, 1.0 + pan][side].min(1.0))
        };
        wires.extend(paths.routes().iter().map(|&Route { input, output, filter }| Wire {
            input,
            output,
            channel: channels.len() + filter,
            gain: gain * side(output),
        }));
        channels.extend_from_slice(paths.filters());
    }
    Paths::wired(&channels, wires)
}
