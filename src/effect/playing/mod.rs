//! The audio thread's side of an instance.

pub(crate) mod activation;
mod blocks;
mod sound;
mod transition;
