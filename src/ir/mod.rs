//! Impulse responses, from a file to taps.
//!
//! [`Response::load`] knows a file by its content: WAV and its relatives, AIFF, CAF, FLAC,
//! Ogg Vorbis, MP3 or text. It joins the files of a set, and keeps the samples at their own rate.
//!
//! ```
//! let hall = afterring::ir::Response::load("builtin:hall")?;
//! assert_eq!((hall.channels().len(), hall.rate()), (2, Some(48_000)));
//! # Ok::<(), afterring::ir::Error>(())
//! ```

pub(crate) mod bands;
pub(crate) mod builtin;
#[cfg(feature = "cli")]
pub(crate) mod capture;
mod error;
pub(crate) mod fft;
pub(crate) mod gain;
pub(crate) mod layout;
pub(crate) mod level;
pub(crate) mod limits;
pub(crate) mod read;
pub(crate) mod resample;
pub(crate) mod response;
pub(crate) mod set;
pub(crate) mod shape;
pub(crate) mod write;

pub use error::Error;
pub(crate) use error::{Cause, Printable, refuse};
pub use read::{Raw, SampleType, UnknownSampleType};
pub(crate) use response::Taps;
pub use response::{LoadOptions, Response};

/// The rate for text that states none, where there is no host to give one.
pub(crate) const ASSUMED_RATE: u32 = 48_000;
