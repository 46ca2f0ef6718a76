//! Paths that a file spells out, and how they meet a bus of another size.

use serde::{Deserialize, Serialize};

use super::arrangement::Arrangement;
use super::bus::Bus;
use super::paths::Wire;

/// Saved states hold it as JSON, so its keys are for good.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Wiring {
    pub inputs: usize,
    pub outputs: usize,
    /// Each path's input, output and channel, all from 0.
    pub paths: Vec<[usize; 3]>,
}

impl Wiring {
    pub fn is_valid(&self, channels: usize) -> bool {
        let is_inside = |&[input, output, channel]: &[usize; 3]| {
            input < self.inputs && output < self.outputs && channel < channels
        };
        (1..=self.inputs.saturating_mul(self.outputs)).contains(&self.paths.len())
            && self.paths.iter().all(is_inside)
    }

    /// One filter, which serves every channel.
    pub fn is_mono(&self) -> bool {
        (self.inputs, self.outputs) == (1, 1)
    }

    /// Whether it plays on the bus's outputs, after the inputs have been brought there. Otherwise its
    /// inputs are the bus's, by their numbers.
    pub(super) fn follows_feeds(&self, bus: Bus) -> bool {
        let is_square = self.inputs == self.outputs && self.outputs == bus.outputs;
        let is_named = !matches!(bus.output, Arrangement::Numbered(_));
        let is_folded =
            bus.inputs > bus.outputs.max(2) && self.inputs.max(self.outputs) <= bus.outputs.max(2);
        self.is_mono() || is_square && is_named && bus.outputs > 2 || is_folded
    }

    /// Whether all of it, and all of the bus's input, is heard. A crossover needs a bus as wide as
    /// its outputs, whose further inputs are then expected to be unused.
    pub(super) fn fits(&self, bus: Bus) -> bool {
        let (inputs, widest) = (self.inputs.max(2), self.inputs.max(self.outputs).max(2));
        let widest = if self.outputs > self.inputs { widest.next_multiple_of(2) } else { widest };
        self.follows_feeds(bus)
            || (inputs..=widest).contains(&bus.inputs.max(2)) && self.outputs <= bus.outputs.max(2)
    }

    /// Mono and stereo meet as they do for any response. Else what the bus lacks is left out.
    pub(super) fn wires(&self, bus: Bus) -> Vec<Wire> {
        // Where a channel of `own` so many lies among `there` so many, with its share.
        let places = |own: usize, there: usize, at: usize, is_input: bool| match (own, there) {
            (1, 2..) => {
                vec![(0, if is_input { 0.5 } else { 1.0 }), (1, if is_input { 0.5 } else { 1.0 })]
            }
            (2, 1) => vec![(0, if is_input { 1.0 } else { 0.5 })],
            _ => Vec::from_iter((at < there).then_some((at, 1.0))),
        };
        let mut wires = Vec::new();
        for &[from, to, channel] in &self.paths {
            if self.is_mono() {
                wires.extend((0..bus.outputs).map(|output| Wire {
                    input: output,
                    output,
                    channel,
                    gain: 1.0,
                }));
                continue;
            }
            for (input, share) in places(self.inputs, bus.inputs, from, true) {
                let wire = |(output, gain): (usize, f32)| Wire {
                    input,
                    output,
                    channel,
                    gain: gain * share,
                };
                wires.extend(places(self.outputs, bus.outputs, to, false).into_iter().map(wire));
            }
        }
        wires
    }
}
