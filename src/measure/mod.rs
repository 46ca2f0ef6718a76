//! From a sweep to a correction: the sweep, its deconvolution, clock drift, and the filter's design.

pub(crate) mod aim;
pub(crate) mod correction;
pub(crate) mod deconvolve;
pub(crate) mod drift;
mod noise;
mod search;
pub(crate) mod seat;
pub(crate) mod sweep;
