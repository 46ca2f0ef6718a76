//! Convolution with no latency, in blocks of any size: the library behind the Afterring plugin and
//! command. A [`Convolver`] never allocates, frees or locks on the audio thread, and its handle
//! replaces the filters from any other thread, with no click.
//!
//! ```
//! # let (left, right) = (vec![0.5; 1000], vec![0.25; 1000]);
//! # let (longer_left, longer_right) = (vec![0.5; 9000], vec![0.25; 9000]);
//! # let (mut l, mut r) = ([0.0; 128], [0.0; 128]);
//! let (mut convolver, mut handle) = afterring::Convolver::new(&[left, right], 128)?; // taps, usual block
//! convolver.process(&mut [&mut l, &mut r]); // on the audio thread, in place
//! handle.replace(&[longer_left, longer_right])?; // on any other thread; the tail carries on
//! # Ok::<(), afterring::ConvolverError>(())
//! ```
//!
//! | module | use it to |
//! |---|---|
//! | [`convolve`] | convolve whole signals, real or complex, by the textbook methods |
//! | [`engine`] | choose the plan yourself, or share one kernel among many streams |
//! | [`ir`] | load impulse responses from files |
//! | [`effect`] | run the whole effect, with its parameters and its worker thread |
//!
//! The default features add the plugin, its editor and the command. A library user needs none:
//!
//! ```toml
//! afterring = { version = "0.1", default-features = false }
//!
//! # An unoptimised build is many times slower.
//! [profile.dev.package.afterring]
//! opt-level = 2
//! ```

#[cfg(feature = "cli")]
mod cli;
pub mod convolve;
mod convolver;
#[cfg(feature = "editor")]
mod editor;
pub mod effect;
pub mod engine;
#[cfg(fuzzing)]
mod fuzzing;
pub mod ir;
#[cfg(any(feature = "cli", feature = "editor"))]
mod library;
#[cfg(feature = "live")]
mod live;
#[cfg(any(feature = "cli", feature = "editor"))]
mod measure;
#[cfg(feature = "plugin")]
mod plugin;
#[cfg(feature = "plugin")]
mod state;

pub use convolver::{Convolver, ConvolverError, ConvolverHandle};

/// The command's entry point. It is public only because the binary is a crate of its own.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run as run_command;
#[cfg(fuzzing)]
pub use fuzzing::fuzz;
/// The standalone app's entry point, which is public for the same reason.
#[cfg(feature = "live")]
#[doc(hidden)]
pub use live::run as run_live;
