//! From a sweep to a correction: the sweep, its deconvolution, clock drift, and the filter's design.

pub(crate) mod aim;
pub(crate) mod correction;
pub(crate) mod deconvolve;
pub(crate) mod drift;
#[cfg(feature = "editor")]
mod dropout;
#[cfg(feature = "editor")]
pub(crate) mod fault;
#[cfg(feature = "editor")]
mod folding;
mod noise;
#[cfg(feature = "editor")]
pub(crate) mod run;
mod search;
pub(crate) mod seat;
pub(crate) mod sweep;
