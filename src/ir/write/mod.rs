//! Writing files.

pub(crate) mod output;
#[cfg(feature = "cli")]
pub(crate) mod stream;
pub(crate) mod wav;
