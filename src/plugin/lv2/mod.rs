//! LV2, on Linux: one plugin for each layout of ports, and one window for them all.
//!
//! The parameters are control ports. The responses' files and Protect are [`properties`] instead, since
//! the plugin must be able to change them, which it cannot do to a port. [`turtle`] describes both.

mod atom;
mod controls;
mod entry;
mod features;
mod ports;
mod properties;
mod running;
mod state;
mod turtle;
#[cfg(feature = "editor")]
mod window;
