//! The steps that a network is made of.

use serde::{Deserialize, Serialize};

use super::biquad::{Biquad, Kind, PolesAndZeros};
use super::condition::Condition;
use super::curve::Curve;
use super::recursive::Recursive;
use crate::ir::Taps;

pub(crate) const MAX_STEPS: usize = 100_000;
/// Of the steps that are biquads, curves or other recursive filters.
pub(crate) const MAX_FILTERS: usize = 4000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Channel {
    /// From 0. One that the bus lacks is silent until something is mixed into it, as a spare one is.
    Number(usize),
    Speaker(u8),
    Spare(usize),
    /// In a list of channels: all of the bus's.
    Every,
    /// In a list of channels: those that a [`Work::Group`] of this number last listed.
    Group(usize),
}

/// A channel, and the channels and gains whose sum it becomes.
pub(crate) type Assignment = (Channel, Vec<(Channel, f64)>);

/// What is done with the part of a frame that a delay leaves.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Rounding {
    /// It is dropped.
    Down,
    /// It goes through a Thiran all-pass.
    Thiran,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Work {
    GainDb(f64),
    /// A factor.
    Gain(f64),
    Biquad(Biquad),
    PolesAndZeros(PolesAndZeros),
    Recursive(Recursive),
    Curve(Curve),
    /// These two are rounded to the nearest frame.
    DelayMs(f64),
    DelayFrames(f64),
    DelaySeconds(f64, Rounding),
    /// So many frames of that rate, which is the same time at any other.
    DelayAtRate(usize, u32),
    /// A convolution with one of the network's parts, at any rate. The part's channels go to the
    /// step's in the order in which those are listed.
    Convolution(usize),
    /// The same as Equalizer APO does it: only at the part's own rate, and with the channels in the
    /// bus's order. If no such step fits the playing rate, those of the nearest rate are converted.
    ConvolutionAtRate(usize),
    /// A convolution with the frames from the first to before the second, of a part's first channel.
    Piece(usize, [usize; 2]),
    /// It reads all its sources before it writes any channel.
    Mix(Vec<Assignment>),
    /// Gives the step's channels this number.
    Group(usize),
    /// Only the steps after the first condition that holds are done, up to the next of these four.
    If(Condition),
    ElseIf(Condition),
    Else,
    EndIf,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Step {
    /// `None` for all of the bus's.
    pub channels: Option<Vec<Channel>>,
    pub work: Work,
}

/// A filter to convolve with: its rate, unless it takes the playing one, and its channels.
pub(crate) type Part<'a> = (Option<u32>, &'a [Taps]);

impl Work {
    pub fn is_valid(&self, parts: usize) -> bool {
        let is_gain = |gain: f64| gain.abs() <= 1e10;
        match self {
            Self::GainDb(db) => db.abs() <= 200.0,
            Self::Gain(gain) => is_gain(*gain),
            Self::Biquad(biquad) => biquad.is_valid(),
            Self::PolesAndZeros(filter) => filter.is_valid(),
            Self::Recursive(filter) => filter.is_valid(),
            Self::Curve(curve) => {
                let is_point =
                    |&[hz, db]: &[f64; 2]| hz > 0.0 && hz.is_finite() && db.abs() <= 200.0;
                !curve.is_empty()
                    && curve.iter().all(is_point)
                    && curve.is_sorted_by_key(|point| point[0])
            }
            Self::DelayMs(length) | Self::DelayFrames(length) | Self::DelaySeconds(length, _) => {
                (0.0..=f64::MAX).contains(length)
            }
            Self::DelayAtRate(_, rate) => crate::ir::limits::RATES.contains(rate),
            Self::Convolution(part) | Self::ConvolutionAtRate(part) => *part < parts,
            Self::Piece(part, [start, end]) => *part < parts && start < end,
            Self::Mix(assignments) => {
                assignments.iter().flat_map(|own| &own.1).all(|term| is_gain(term.1))
            }
            Self::If(condition) | Self::ElseIf(condition) => {
                condition.holds(48e3, [2, 2]).is_some()
            }
            Self::Group(_) | Self::Else | Self::EndIf => true,
        }
    }

    /// The part that it convolves with, if any.
    pub fn part(&self) -> Option<usize> {
        match *self {
            Self::Convolution(part) | Self::ConvolutionAtRate(part) | Self::Piece(part, _) => {
                Some(part)
            }
            _ => None,
        }
    }

    pub fn is_delay(&self) -> bool {
        matches!(
            self,
            Self::DelayMs(_)
                | Self::DelayFrames(_)
                | Self::DelaySeconds(..)
                | Self::DelayAtRate(..)
        )
    }

    /// How many values it holds.
    pub fn size(&self) -> usize {
        match self {
            Self::Mix(assignments) => assignments.iter().map(|own| 1 + own.1.len()).sum(),
            Self::Recursive(filter) => filter.a.len() + filter.b.len(),
            Self::Curve(curve) => curve.len(),
            Self::If(condition) | Self::ElseIf(condition) => condition.0.len(),
            _ => 1,
        }
    }

    /// Whether it counts towards [`MAX_FILTERS`].
    pub fn is_filter(&self) -> bool {
        matches!(
            self,
            Self::Biquad(_) | Self::PolesAndZeros(_) | Self::Recursive(_) | Self::Curve(_)
        )
    }
}

/// Whether a release that knows only state format 2 plays these steps as this one does.
pub(crate) fn fits_format_2(steps: &[Step]) -> bool {
    let is_old = |step: &Step| {
        let is_old_work = match &step.work {
            Work::Biquad(biquad) => !matches!(
                biquad.kind,
                Kind::FirstOrderAllPass | Kind::FirstOrderLowShelf | Kind::FirstOrderHighShelf
            ),
            work => matches!(
                work,
                Work::GainDb(_)
                    | Work::Curve(_)
                    | Work::DelayMs(_)
                    | Work::DelayFrames(_)
                    | Work::Convolution(_)
            ),
        };
        is_old_work
            && step
                .channels
                .iter()
                .flatten()
                .all(|own| matches!(own, Channel::Number(_) | Channel::Speaker(_)))
    };
    let long =
        steps.iter().filter(|step| matches!(step.work, Work::Curve(_) | Work::Convolution(_)));
    steps.len() <= 500 && long.count() <= 16 && steps.iter().all(is_old)
}
