//! Convolution with no latency: the library behind the Afterring plugin and command.
//!
//! | module | use it to |
//! |---|---|
//! | [`convolve`] | convolve whole signals, real or complex, by the textbook methods |
//! | [`engine`] | convolve a stream in real time, with filters that you supply |
//! | [`ir`] | load impulse responses from files |
//! | [`effect`] | run the whole effect, with its parameters and its worker thread |
//!
//! The default features add the plugin, its editor and the command. A library user needs none:
//!
//! ```toml
//! afterring = { version = "0.1", default-features = false }
//! ```

#[cfg(feature = "cli")]
mod cli;
pub mod convolve;
#[cfg(feature = "editor")]
mod editor;
pub mod effect;
pub mod engine;
#[cfg(fuzzing)]
mod fuzzing;
pub mod ir;
#[cfg(feature = "live")]
mod live;
#[cfg(feature = "plugin")]
mod plugin;
#[cfg(feature = "plugin")]
mod state;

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
