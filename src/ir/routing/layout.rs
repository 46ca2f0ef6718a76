//! The conventions for a file's channels.

use super::bus::Bus;
use super::head;
use super::wiring::Wiring;
use crate::ir::read::Ambisonics;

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
    /// Whether its file said that it is a head, which then counts above its number of channels.
    pub is_head: bool,
    pub wiring: Option<&'a Wiring>,
    /// Whether it is a network that is wired anew for each bus, so that `wiring` is only an example.
    pub fits_any_bus: bool,
}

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
}

impl Channels<'_> {
    /// How the channels are read on this bus.
    pub fn reading(self, layout: Layout, bus: Bus) -> Reading {
        let count = self.count;
        if let Some(wiring @ Wiring { inputs, outputs, paths }) = self.wiring {
            let (fits, mut reason) = (
                self.fits_any_bus || wiring.fits(bus),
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

    pub(super) fn automatic_reading(self, bus: Bus) -> Reading {
        let (count, Bus { inputs, outputs, .. }) = (self.count, bus);
        let mut is_makeshift = false;
        let may_be_head = matches!(count, 7 | head::CHANNELS) && !self.is_surround;
        let is_other = count == outputs || count == inputs * outputs;
        let (kind, reason) = match (count, self.ambisonics) {
            (1, _) => (Kind::Mono, "its one channel feeds every path".into()),
            (2, _) => (Kind::Stereo, "its two channels are left and right".into()),
            (3.., Some(field @ Ambisonics::FuMa)) | (4.., Some(field)) => {
                let how = match bus.output {
                    output if output.is_field() => "converted to the bus's order",
                    output if output.speakers().len() > 2 => "decoded to the bus's speakers",
                    _ => "decoded to a stereo pair",
                };
                (Kind::Decoded(field), format!("its header or name says so; it is {how}"))
            }
            _ if self.is_head || may_be_head && (!is_other || inputs > outputs && outputs <= 2) => {
                is_makeshift = head::lacks_speakers(count, bus);
                let speakers = if count > head::CHANNELS { "the" } else { "seven" };
                let lacking = match bus.input.speakers().is_empty() {
                    _ if !is_makeshift => "",
                    true if !bus.input.is_field() || bus.output.is_field() => {
                        "; only the first two inputs are heard"
                    }
                    _ => "; what lies between or above them is played from the nearest",
                };
                (
                    Kind::Head,
                    format!(
                        "its {count} channels are {speakers} speakers as two ears hear them{lacking}"
                    ),
                )
            }
            _ if count == outputs => {
                (Kind::PerChannel, format!("it has one channel for each of {outputs} outputs"))
            }
            (4, _) => (Kind::TrueStereo, "its four channels are LL, LR, RL and RR".into()),
            _ if count == inputs * outputs => (
                Kind::Matrix,
                format!("it has a channel from each of {inputs} inputs to each output"),
            ),
            _ if count == inputs && inputs > outputs && !bus.input.is_field() => {
                (Kind::PerChannel, format!("it has one channel for each of {inputs} inputs"))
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
            (_, Some(_)) if self.fits_any_bus => 2,
            (_, Some(wiring)) if !wiring.is_mono() => return wiring.outputs,
            (Kind::Head, _) if inputs != self.count || self.is_head => return 2,
            (Kind::Mono | Kind::MonoSum | Kind::Left | Kind::Right | Kind::Wired, _) => 1,
            (Kind::PerChannel, _) => self.count,
            _ => 2,
        };
        own.max(inputs)
    }
}
