//! The conventions for a file's channels, and the paths that each of them writes.

use super::bus::Bus;
use super::head;
use super::paths::Wire;
use super::wiring::Wiring;
use crate::ir::read::Ambisonics;
use crate::ir::read::speakers::R;

/// How the user asks for the channels to be read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Layout {
    #[default]
    Auto,
    TrueStereo,
    BFormat,
    AmbiX,
    PerChannel,
    MonoSum,
    Left,
    Right,
}

impl Layout {
    /// In the order of the parameter's choices.
    pub const ALL: [Self; 8] = {
        use Layout::*;
        [Auto, TrueStereo, BFormat, AmbiX, PerChannel, MonoSum, Left, Right]
    };
}

/// What the channels are taken to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Mono,
    Stereo,
    TrueStereo,
    Decoded(Ambisonics),
    PerChannel,
    Matrix,
    Head,
    Wired,
    MonoSum,
    Left,
    Right,
}

/// How a response is read, and why.
pub(crate) struct Reading {
    pub kind: Kind,
    #[cfg_attr(
        not(any(feature = "cli", feature = "editor")),
        expect(dead_code, reason = "it is only shown")
    )]
    pub reason: String,
    /// Whether that is not what the user would have expected.
    pub is_makeshift: bool,
}

/// What the conventions go by.
#[derive(Clone, Copy)]
pub(crate) struct Channels<'a> {
    pub count: usize,
    pub ambisonics: Option<Ambisonics>,
    pub is_surround: bool,
    pub wiring: Option<&'a Wiring>,
}

/// Channels, and their gains.
type Mix = Vec<(usize, f32)>;

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Mono => "Mono",
            Self::Stereo => "Stereo",
            Self::TrueStereo => "True Stereo",
            Self::Decoded(Ambisonics::FuMa) => "B-format",
            Self::Decoded(Ambisonics::AmbiX) => "AmbiX",
            Self::PerChannel => "Per Channel",
            Self::Matrix => "Matrix",
            Self::Head => "Binaural",
            Self::Wired => "Paths",
            Self::MonoSum => "Mono Sum",
            Self::Left => "Left",
            Self::Right => "Right",
        }
    }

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
    /// How the channels are read on this bus.
    pub fn reading(self, layout: Layout, bus: Bus) -> Reading {
        let count = self.count;
        if let Some(wiring @ Wiring { inputs, outputs, paths }) = self.wiring {
            let (fits, mut reason) = (
                wiring.fits(bus),
                format!("it lists {} from {inputs} in to {outputs} out", paths.len()),
            );
            if !fits {
                reason = format!(
                    "it has {inputs} in and {outputs} out, so not all is heard on {} in and {} out",
                    bus.inputs, bus.outputs
                );
            } else if layout != Layout::Auto {
                reason = "it lists its own paths, so Layout does nothing".into();
            }
            return Reading {
                kind: Kind::Wired,
                reason,
                is_makeshift: !fits || layout != Layout::Auto,
            };
        }
        let (kind, least) = match layout {
            Layout::Auto => return self.automatic_reading(bus),
            Layout::TrueStereo => (Kind::TrueStereo, 4),
            Layout::BFormat => (Kind::Decoded(Ambisonics::FuMa), 3),
            Layout::AmbiX => (Kind::Decoded(Ambisonics::AmbiX), 4),
            Layout::PerChannel => (Kind::PerChannel, 1),
            Layout::MonoSum => (Kind::MonoSum, 1),
            Layout::Left => (Kind::Left, 1),
            Layout::Right => (Kind::Right, 1),
        };
        if count >= least {
            return Reading { kind, reason: "Layout says so".into(), is_makeshift: false };
        }
        let reason = format!("{} takes {least} channels, and it has {count}", kind.name());
        Reading { reason, is_makeshift: true, ..self.automatic_reading(bus) }
    }

    fn automatic_reading(self, bus: Bus) -> Reading {
        let (count, Bus { inputs, outputs, .. }) = (self.count, bus);
        let mut is_makeshift = false;
        let (kind, reason) = match (count, self.ambisonics) {
            (1, _) => (Kind::Mono, "its one channel feeds every path".into()),
            (2, _) => (Kind::Stereo, "its two channels are left and right".into()),
            (3.., Some(field @ Ambisonics::FuMa)) | (4.., Some(field)) => {
                let reason = "its header or name says so; it is decoded to a stereo pair";
                (Kind::Decoded(field), reason.into())
            }
            _ if count == outputs => {
                (Kind::PerChannel, format!("it has one channel for each of {outputs} outputs"))
            }
            (4, _) => (Kind::TrueStereo, "its four channels are LL, LR, RL and RR".into()),
            _ if count == inputs * outputs => (
                Kind::Matrix,
                format!("it has a channel from each of {inputs} inputs to each output"),
            ),
            (7 | head::CHANNELS, _) if !self.is_surround => {
                is_makeshift = head::sources(bus).iter().any(|speakers| speakers.is_empty());
                let left_out =
                    if is_makeshift { "; inputs that are none of them are not heard" } else { "" };
                (
                    Kind::Head,
                    format!(
                        "its {count} channels are seven speakers as two ears hear them{left_out}"
                    ),
                )
            }
            _ => {
                is_makeshift = true;
                let fit = format!("{inputs} in and {outputs} out");
                (
                    Kind::Stereo,
                    format!("its {count} channels do not fit {fit}, so the first two play"),
                )
            }
        };
        Reading { kind, reason, is_makeshift }
    }

    /// How many outputs it takes to hear all that it makes of so many inputs.
    #[cfg(feature = "cli")]
    pub fn outputs(self, layout: Layout, inputs: usize) -> usize {
        let own = match (self.reading(layout, Bus::STEREO).kind, self.wiring) {
            (_, Some(wiring)) if !wiring.is_mono() => return wiring.outputs,
            (Kind::Head, _) if inputs != self.count => return 2,
            (Kind::Mono | Kind::MonoSum | Kind::Left | Kind::Right | Kind::Wired, _) => 1,
            (Kind::PerChannel, _) => self.count,
            _ => 2,
        };
        own.max(inputs)
    }

    pub fn wires(self, layout: Layout, bus: Bus) -> Vec<Wire> {
        let (kind, count) = (self.reading(layout, bus).kind, self.count);
        match (kind, self.wiring) {
            (_, Some(wiring)) => return wiring.wires(bus),
            (Kind::Head, _) => return head::wires(count, bus),
            _ => {}
        }
        let stereo = self.automatic_reading(Bus::STEREO);
        let mix = |input: usize, output: usize| {
            let straight = |mix: Mix| if input == output % bus.inputs { mix } else { Vec::new() };
            match kind {
                Kind::Matrix => vec![(input * bus.outputs + output, 1.0)],
                Kind::PerChannel => straight(vec![(output % count, 1.0)]),
                Kind::MonoSum if stereo.is_makeshift || stereo.kind == Kind::Head => {
                    straight((0..count).map(|channel| (channel, 1.0 / count as f32)).collect())
                }
                Kind::MonoSum => straight(stereo.kind.centre()),
                Kind::Right if stereo.kind == Kind::Head => {
                    straight(vec![(head::channel(R, 1, count), 1.0)])
                }
                Kind::Left => straight(stereo.kind.pair(0, 0)),
                Kind::Right => straight(stereo.kind.pair(1, 1)),
                _ if !bus.is_paired(output) => straight(kind.centre()),
                _ if bus.inputs < bus.outputs && bus.inputs == 1 => kind.side(output % 2),
                _ if input / 2 == output % bus.inputs / 2 => kind.pair(input % 2, output % 2),
                _ => Vec::new(),
            }
        };
        let wires = |(input, output)| {
            mix(input, output).into_iter().map(move |(channel, gain)| Wire {
                input,
                output,
                channel,
                gain,
            })
        };
        (0..bus.inputs)
            .flat_map(|i| (0..bus.outputs).map(move |o| (i, o)))
            .flat_map(wires)
            .collect()
    }
}
