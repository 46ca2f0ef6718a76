//! The tests, in one program so that they link once.

mod automation;
mod blend;
mod builtins;
mod clap;
mod clap_guest;
mod command;
mod convolver;
mod correction;
mod decay;
mod engine;
mod factory;
mod formats;
mod guest;
mod hosts;
mod level;
mod library;
mod live;
mod lv2;
mod manual;
mod measuring;
mod methods;
mod microphones;
mod modulation;
mod paths;
mod playing;
mod presets;
mod ramps;
mod replacing;
mod routing;
mod safety;
mod shape;
mod sidechain;
mod state;
mod support;
mod surround;
mod swap;
mod text;
mod vst3;
mod writers;

#[global_allocator]
static HEAP: xtask::heap::Counting = xtask::heap::Counting;
