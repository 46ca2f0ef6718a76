//! A sound for each output device, so that headphones and speakers each keep their own correction.

use serde::{Deserialize, Serialize};

use crate::effect::{Responses, Settings};
use crate::ir::routing::bus::Bus;

pub(super) type Sound = (Settings, Responses);

/// What a sound is remembered for. An interface often has its headphones on channels of their own, so the
/// first channel counts too. It is stored as JSON.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct OutputDevice {
    pub name: String,
    pub first_channel: usize,
}

impl OutputDevice {
    /// The name of its sound's file. The hash tells apart the names that differ only in signs.
    pub fn file_name(&self) -> String {
        let plain = String::from_iter(
            self.name.chars().take(40).map(|own| if own.is_alphanumeric() { own } else { '-' }),
        );
        let hash = xxhash_rust::xxh3::xxh3_64(self.name.as_bytes()) as u32;
        format!("{plain}-{hash:08x}-{}.afterring", self.first_channel + 1)
    }

    /// Whether it may reach the same tweeters as `old`. It does if it is only a channel or two further on, and one
    /// interface may have several names, so it also may for as long as the bus has the outputs for a crossover.
    pub fn may_overlap(&self, old: &Self, bus: Bus) -> bool {
        self.name == old.name || bus.outputs > bus.inputs
    }
}

/// What a change of output does to the sound.
pub(super) enum Move {
    /// The new output's own sound follows.
    To(Box<Sound>),
    /// It has none, and takes the one that plays.
    Along,
    /// Its own would end the protection of a crossover. That plays on, and counts as the old output's until
    /// the user ends the protection.
    Refused,
}
