//! The parts of the window. Each is drawn into a rectangle that the app gives it, takes what it
//! shows, and returns what the user did. A new one is a file here, and a call in `App::show`.

pub(super) mod action;
pub(super) mod bar;
pub(super) mod browser;
mod frequencies;
pub(super) mod grid;
pub(super) mod header;
mod knob;
pub(super) mod layout;
pub(super) mod library;
pub(super) mod measure;
pub(super) mod menu;
pub(super) mod meters;
pub(super) mod notice;
pub(super) mod octaves;
pub(super) mod panel;
pub(super) mod places;
pub(super) mod slot;
pub(super) mod speakers;
pub(super) mod spectrum;
pub(super) mod waveform;
pub(super) mod waves;
pub(super) mod welcome;
mod widgets;
