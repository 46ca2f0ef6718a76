//! What can be measured of a response.

pub(crate) mod bands;
#[cfg(any(feature = "cli", feature = "editor"))]
pub(crate) mod character;
pub(crate) mod crossover;
pub(crate) mod decay;
#[cfg(any(feature = "cli", feature = "editor"))]
pub(crate) mod gain;
pub(crate) mod levels;
pub(crate) mod loudness;
#[cfg(any(feature = "cli", feature = "editor"))]
pub(crate) mod reverberation;
