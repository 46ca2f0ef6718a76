//! Which of a response's channels lie between which inputs and outputs.

use std::sync::Arc;

use super::read::Ambisonics;
use super::{Response, Taps};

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

/// The numbers of each left speaker and its right partner.
#[rustfmt::skip]
const PAIRS: [(u32, u32); 13] = [
    (0, 1), (4, 5), (6, 7), (9, 10), (12, 14), (15, 17), (24, 25), (26, 27), (28, 30), (31, 32),
    (33, 34), (35, 37), (59, 60),
];

/// The channels that the host gives and takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bus {
    pub inputs: usize,
    pub outputs: usize,
    /// A bit for each two outputs, set if they are a left and a right speaker.
    pairs: u32,
}

impl Bus {
    pub const MONO: Self = Self::new(1, 1);
    pub const STEREO: Self = Self::new(2, 2);

    /// Six and eight outputs are 5.1 and 7.1, and any others are pairs.
    pub const fn new(inputs: usize, outputs: usize) -> Self {
        let all = ((1u64 << (outputs / 2)) - 1) as u32;
        Self { inputs, outputs, pairs: if matches!(outputs, 6 | 8) { all & !0b10 } else { all } }
    }

    /// The same bus, whose outputs are the speakers of a mask, as WAV and VST3 number them. Up to
    /// two are left as they are.
    pub fn with_speakers(self, mask: u64) -> Self {
        let numbers: Vec<u32> = (0..u64::BITS).filter(|number| mask >> number & 1 == 1).collect();
        let bit = |(at, two): (usize, &[u32])| u32::from(PAIRS.contains(&(two[0], two[1]))) << at;
        let pairs = numbers.chunks_exact(2).enumerate().map(bit).sum();
        if self.outputs > 2 { Self { pairs, ..self } } else { self }
    }

    /// Whether an output is one of a left and right pair, as a centre or LFE channel is not.
    pub fn is_paired(self, output: usize) -> bool {
        self.pairs >> (output / 2) & 1 == 1
    }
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
    MonoSum,
    Left,
    Right,
}

/// How a response is read, and why.
pub(crate) struct Reading {
    pub kind: Kind,
    pub reason: String,
    /// Whether that is not what the user would have expected.
    pub is_makeshift: bool,
}

/// A filter between an input and an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Route {
    pub input: usize,
    pub output: usize,
    pub filter: usize,
}

/// Filters of one length, and the routes that they lie on.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Matrix {
    pub filters: Vec<Taps>,
    pub routes: Vec<Route>,
}

impl Matrix {
    pub fn len_frames(&self) -> usize {
        self.filters.iter().map(|filter| filter.len()).max().unwrap_or(0)
    }

    /// The same routes, with each filter changed.
    pub fn map(&self, mut change: impl FnMut(&[f32]) -> Vec<f32>) -> Self {
        let filters = self.filters.iter().map(|filter| Arc::new(change(filter))).collect();
        Self { filters, routes: self.routes.clone() }
    }

    /// Mixes `sources` into the filter for each input and output. Equal mixes share a filter.
    pub fn mixed(sources: &[Taps], bus: Bus, mix: impl Fn(usize, usize) -> Mix) -> Self {
        let (mut mixes, mut routes) = (Vec::new(), Vec::new());
        for (input, output) in (0..bus.inputs).flat_map(|i| (0..bus.outputs).map(move |o| (i, o))) {
            let mix = mix(input, output);
            if !mix.is_empty() {
                let filter = mixes.iter().position(|known| *known == mix).unwrap_or(mixes.len());
                mixes.extend((filter == mixes.len()).then_some(mix));
                routes.push(Route { input, output, filter });
            }
        }
        let len =
            mixes.iter().flatten().map(|&(source, _)| sources[source].len()).max().unwrap_or(0);
        let filter = |mix: &Mix| match mix[..] {
            [(source, 1.0)] if sources[source].len() == len => sources[source].clone(),
            _ => {
                let mut sum = vec![0.0; len];
                for &(source, gain) in mix {
                    sum.iter_mut().zip(sources[source].iter()).for_each(|(to, x)| *to += gain * x);
                }
                Arc::new(sum)
            }
        };
        Self { filters: mixes.iter().map(filter).collect(), routes }
    }
}

/// Sources, and their gains.
pub(crate) type Mix = Vec<(usize, f32)>;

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

impl Response {
    /// How the channels are read on this bus.
    pub(crate) fn reading(&self, layout: Layout, bus: Bus) -> Reading {
        let count = self.channels.len();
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

    fn automatic_reading(&self, bus: Bus) -> Reading {
        let (count, Bus { inputs, outputs, .. }) = (self.channels.len(), bus);
        let mut is_makeshift = false;
        let (kind, reason) = match (count, self.about.ambisonics) {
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

    /// How many outputs it takes to hear all of it.
    pub(crate) fn outputs(&self, layout: Layout) -> usize {
        match self.reading(layout, Bus::STEREO).kind {
            Kind::Mono | Kind::MonoSum | Kind::Left | Kind::Right => 1,
            Kind::PerChannel => self.channels.len(),
            _ => 2,
        }
    }

    /// Its filters on this bus, at its own rate.
    pub(crate) fn matrix(&self, layout: Layout, bus: Bus) -> Matrix {
        let (kind, count) = (self.reading(layout, bus).kind, self.channels.len());
        let stereo = self.automatic_reading(Bus::STEREO);
        Matrix::mixed(&self.channels, bus, |input, output| {
            let straight = |mix: Mix| if input == output % bus.inputs { mix } else { Vec::new() };
            match kind {
                Kind::Matrix => vec![(input * bus.outputs + output, 1.0)],
                Kind::PerChannel => straight(vec![(output % count, 1.0)]),
                Kind::MonoSum if stereo.is_makeshift => {
                    straight((0..count).map(|channel| (channel, 1.0 / count as f32)).collect())
                }
                Kind::MonoSum => straight(stereo.kind.centre()),
                Kind::Left => straight(stereo.kind.pair(0, 0)),
                Kind::Right => straight(stereo.kind.pair(1, 1)),
                _ if !bus.is_paired(output) => straight(kind.centre()),
                _ if bus.inputs < bus.outputs && bus.inputs == 1 => kind.side(output % 2),
                _ if input / 2 == output % bus.inputs / 2 => kind.pair(input % 2, output % 2),
                _ => Vec::new(),
            }
        })
    }
}
