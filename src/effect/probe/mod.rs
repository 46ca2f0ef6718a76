//! Playing a signal and recording the input of a running effect, and muting that input.
//!
//! The audio thread is handed a *job* through a wait-free queue: a signal to play, and room for what the
//! microphones hear. The job comes back through another queue to be freed.

mod job;
mod player;

pub(super) use job::{Job, Remote};
pub(crate) use job::{Mute, Probe};
pub(super) use player::Prober;
