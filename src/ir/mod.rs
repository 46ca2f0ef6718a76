//! Impulse responses, from a file to taps.
//!
//! [`Response::load`] knows a file by its content: WAV and its relatives, AIFF, CAF, FLAC,
//! Ogg, MP3, M4A or text; SOFA; a convolver's or an equaliser's configuration; a zip or a folder with
//! a filter for each rate. It joins the files of a set, and keeps the samples at their own rate.
//!
//! ```
//! let hall = afterring::ir::Response::load("builtin:hall")?;
//! assert_eq!((hall.channels().len(), hall.rate()), (2, Some(48_000)));
//! # Ok::<(), afterring::ir::Error>(())
//! ```

pub(crate) mod analysis;
mod diffuse;
pub(crate) mod dsp;
mod error;
pub(crate) mod interrupt;
#[cfg(any(feature = "cli", feature = "editor"))]
mod kind;
#[cfg(feature = "plugin")]
mod level;
pub(crate) mod limits;
pub(crate) mod load;
pub(crate) mod network;
pub(crate) mod read;
pub(crate) mod resample;
pub(crate) mod response;
pub(crate) mod routing;
pub(crate) mod shape;
#[cfg(any(feature = "cli", feature = "editor"))]
pub(crate) mod write;

pub(crate) use dsp::Taps;
pub use error::Error;
#[cfg(any(feature = "cli", feature = "editor"))]
pub(crate) use error::Printable;
pub(crate) use error::{Cause, file_name, refuse};
pub use load::LoadOptions;
pub use read::{Raw, SampleType, UnknownSampleType};
pub use response::Response;

/// The rate for text that states none, where there is no host to give one.
pub(crate) const ASSUMED_RATE: u32 = 48_000;
