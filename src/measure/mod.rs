//! From a sweep to a correction: the sweep, its deconvolution, clock drift, and the filter's design.

pub(crate) mod deconvolve;
mod noise;
mod search;
pub(crate) mod sweep;
