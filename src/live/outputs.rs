//! A sound for each output device, so that headphones and speakers each keep their own correction.

use serde::{Deserialize, Serialize};

use crate::effect::{Param, Responses, Settings};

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

    /// Whether this output's own sound may follow `playing`, which is on `old`. A crossover that is
    /// moved by a channel or two may still reach the same tweeters, so it stays.
    pub fn takes_over(&self, old: &Self, playing: &Sound) -> bool {
        self.name != old.name || !playing.0.is_on(Param::Protect)
    }
}
