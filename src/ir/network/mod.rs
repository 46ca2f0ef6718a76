//! A *network*: gains, delays, biquads, filters from files and sums, between named channels. Every set-up
//! is read into one, and it is evaluated at the playing rate into paths of taps.
//!
//! It is a list of steps, each of which changes some channels in place, so it cannot hold a loop.
//! [`graph`] follows each input through the steps, [`evaluate`] computes what the outputs need, and [`chain`]
//! does the filtering. Saved states hold the steps as JSON, so their keys are for good.

pub(crate) mod biquad;
mod cascade;
mod chain;
pub(crate) mod condition;
pub(crate) mod curve;
mod evaluate;
mod graph;
mod recursive;
mod step;

pub(crate) use self::curve::Curve;
pub(crate) use self::evaluate::Network;
pub(crate) use self::recursive::Recursive;
#[cfg(feature = "plugin")]
pub(crate) use self::step::fits_format_2;
pub(crate) use self::step::{
    Assignment, Channel, MAX_FILTERS, MAX_STEPS, Part, Rounding, Step, Work,
};
