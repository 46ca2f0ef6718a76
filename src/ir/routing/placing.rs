//! The paths that each convention writes on a bus.

use super::arrangement::Arrangement;
use super::bus::Bus;
use super::feeds::{converted, decoded, heard};
use super::field::components;
use super::head;
use super::layout::{Channels, Kind, Layout};
use super::paths::Wire;
use super::speaker::Side;
use crate::ir::read::Ambisonics;
use crate::ir::read::speakers::R;

/// A diffuse field's power in one cardioid, as a share of its W's. A decoded room is brought to
/// that on every bus, so that it is as loud as it is in stereo.
const CARDIOID_POWER: f32 = 1.0 / 3.0;

/// Channels, and their gains.
type Mix = Vec<(usize, f32)>;

fn laid(input: usize, output: usize, mix: Mix) -> impl Iterator<Item = Wire> {
    mix.into_iter().map(move |(channel, gain)| Wire { input, output, channel, gain })
}

impl Kind {
    /// The filter from one side of a stereo pair to one side.
    fn pair(self, input: usize, output: usize) -> Mix {
        // Two cardioid microphones, 60° to either side.
        let (front, side) = (0.25, [0.75f32.sqrt() / 2.0, -(0.75f32.sqrt()) / 2.0][output]);
        match self {
            Self::TrueStereo => vec![(2 * input + output, 1.0)],
            _ if input != output => Vec::new(),
            Self::Mono => vec![(0, 1.0)],
            Self::Decoded(Ambisonics::FuMa) => vec![(0, 0.5f32.sqrt()), (1, front), (2, side)],
            Self::Decoded(Ambisonics::AmbiX) => vec![(0, 0.5), (1, side), (3, front)],
            _ => vec![(output, 1.0)],
        }
    }

    /// What one side puts out for a mono input.
    fn side(self, output: usize) -> Mix {
        [self.pair(0, output), self.pair(1, output)].concat()
    }

    /// The mean of both sides.
    fn centre(self) -> Mix {
        match self {
            Self::Mono => vec![(0, 1.0)],
            _ => (0..2)
                .flat_map(|output| self.side(output))
                .map(|(c, gain)| (c, gain / 2.0))
                .collect(),
        }
    }
}

impl Channels<'_> {
    pub fn wires(self, layout: Layout, bus: Bus) -> Vec<Wire> {
        let kind = self.reading(layout, bus).kind;
        let is_wide = bus.output.is_field() || bus.output.speakers().len() > 2;
        match (kind, self.wiring) {
            (_, Some(wiring)) if wiring.follows_feeds(bus) => fed(wiring.wires(bus.after()), bus),
            (_, Some(wiring)) => wiring.wires(bus),
            (Kind::Head, _) => head::wires(self.count, bus),
            (Kind::Matrix, _) => (0..self.count)
                .flat_map(|channel| {
                    laid(channel / bus.outputs, channel % bus.outputs, vec![(channel, 1.0)])
                })
                .collect(),
            (Kind::Decoded(convention), _) if is_wide => self.field_wires(convention, bus),
            (Kind::PerChannel, _) => self.channel_wires(bus),
            _ if (bus.inputs, bus.outputs) == (2, 1) => {
                let halved = |wire: Wire| Wire { output: 0, gain: wire.gain / 2.0, ..wire };
                self.own_wires(kind, Arrangement::STEREO).into_iter().map(halved).collect()
            }
            _ => fed(self.own_wires(kind, bus.output), bus),
        }
    }

    /// The paths on a bus whose inputs are the same as its outputs.
    fn own_wires(self, kind: Kind, channels: Arrangement) -> Vec<Wire> {
        let (count, stereo, pairs) =
            (self.count, self.automatic_reading(Bus::STEREO), channels.pairs());
        let straight = match kind {
            Kind::MonoSum if stereo.is_makeshift || stereo.kind == Kind::Head => {
                Some((0..count).map(|channel| (channel, 1.0 / count as f32)).collect())
            }
            Kind::MonoSum => Some(stereo.kind.centre()),
            Kind::Right if stereo.kind == Kind::Head => {
                Some(vec![(head::channel(R, 1, count), 1.0)])
            }
            Kind::Left => Some(stereo.kind.pair(0, 0)),
            Kind::Right => Some(stereo.kind.pair(1, 1)),
            _ => None,
        };
        let mut wires = Vec::new();
        for input in 0..channels.count() {
            match (&straight, pairs.iter().find(|pair| pair.contains(&input))) {
                (None, Some(pair)) => {
                    let side = usize::from(input == pair[1]);
                    wires.extend((0..2).flat_map(|to| laid(input, pair[to], kind.pair(side, to))));
                }
                _ => wires.extend(laid(
                    input,
                    input,
                    straight.clone().unwrap_or_else(|| kind.centre()),
                )),
            }
        }
        wires
    }

    /// A room was recorded for one source, so the sum of the inputs plays through it.
    fn field_wires(self, convention: Ambisonics, bus: Bus) -> Vec<Wire> {
        let (own, Some(sum)) = (components(convention, self.count), bus.sources().sum()) else {
            return Vec::new();
        };
        let (rows, scale) = match bus.output.is_field() {
            true => (converted(&own, &bus.output.components()), 1.0),
            false => (decoded(&own, &bus.output.speakers()), CARDIOID_POWER.sqrt()),
        };
        let wires = rows.iter().enumerate().flat_map(|(output, row)| laid(sum, output, heard(row)));
        wires.map(|wire| Wire { gain: wire.gain * scale, ..wire }).collect()
    }

    /// One channel for each output, or for each input of a wider bed. An output that nothing feeds
    /// hears the nearest input on its side, or else all of them.
    fn channel_wires(self, bus: Bus) -> Vec<Wire> {
        let (count, sources) = (self.count, bus.sources());
        if count == bus.inputs && bus.inputs > bus.outputs {
            let wires = |(output, feed): (usize, Vec<_>)| {
                feed.into_iter().map(move |(input, gain)| Wire {
                    input,
                    output,
                    channel: input,
                    gain,
                })
            };
            return bus.feeds().into_iter().enumerate().flat_map(wires).collect();
        }
        let (inputs, outputs) = (bus.input.speakers(), bus.output.speakers());
        let wire = |output: usize| {
            let is_room = bus.output.is_field() && !bus.input.is_field();
            let beside = || {
                let speaker = outputs.get(output).filter(|own| own.side() != Side::Middle)?;
                speaker.nearest(&inputs).first().copied()
            };
            let (input, gain) = match sources.of_output(output).or_else(beside) {
                Some(input) if !is_room => (input, 1.0),
                _ if is_room => (sources.sum()?, 1.0),
                _ if bus.output.is_field() => return None,
                _ => (sources.sum()?, (bus.inputs as f32).sqrt().recip()),
            };
            Some(Wire { input, output, channel: output % count, gain })
        };
        (0..bus.outputs).filter_map(wire).collect()
    }
}

/// Paths that start from the bus's outputs, moved to start from what feeds those.
fn fed(wires: Vec<Wire>, bus: Bus) -> Vec<Wire> {
    let sources = bus.sources();
    let moved = |wire: Wire| Some(Wire { input: sources.of_output(wire.input)?, ..wire });
    wires.into_iter().filter_map(moved).collect()
}
