//! Writing files.

pub(crate) mod output;
pub(crate) mod part;
pub(crate) mod replace;
#[cfg(feature = "cli")]
pub(crate) mod stream;
pub(crate) mod wav;
