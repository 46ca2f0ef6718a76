//! CLAP: a layer in front of the framework's plugin.
//!
//! The host gets a copy of the framework's table of calls, with some replaced. The framework
//! answers for the parameters' descriptions and texts, and for the window. Activation, the
//! ports, the state and all on the audio thread are ours.

mod configure;
mod entry;
mod events;
mod extensions;
mod framework;
mod guest;
mod host;
mod latency;
mod layer;
mod lifecycle;
#[cfg(feature = "editor")]
mod menu;
mod ports;
mod presets;
mod shared;
mod state;
#[cfg(feature = "editor")]
mod window;

pub(super) use self::framework::set_up_logging;
