//! What a file says of itself.

use serde::{Deserialize, Serialize};

use super::speakers;
use crate::ir::{Cause, limits};

/// A convention for the channels of a sound field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Ambisonics {
    /// W, X, Y, Z, with W 3 dB down.
    FuMa,
    /// W, Y, Z, X, in SN3D.
    AmbiX,
}

/// What a file says of itself.
#[derive(Clone, Debug)]
pub(crate) struct Format {
    pub container: &'static str,
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command asks"))]
    pub encoding: String,
    pub rate: Option<u32>,
    pub channels: usize,
    /// The length, where it is known before reading.
    pub frames: Option<u64>,
    /// Whether that is measured, and not just promised.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command asks"))]
    pub is_length_sure: bool,
    pub ambisonics: Option<Ambisonics>,
    /// What the channels are, where the file says so. They are read in WAV's order.
    pub speakers: Option<speakers::Speakers>,
}

impl Format {
    /// Of a file that says no more than this, which is checked.
    pub(super) fn new(
        container: &'static str,
        encoding: impl ToString,
        rate: Option<f64>,
        channels: usize,
    ) -> Result<Self, Cause> {
        Ok(Self {
            container,
            encoding: encoding.to_string(),
            channels: limits::check_channels(channels)?,
            rate: rate.map(limits::check_rate).transpose()?,
            frames: None,
            is_length_sure: false,
            ambisonics: None,
            speakers: None,
        })
    }

    /// WAV's channel mask for it, if it says what its channels are.
    #[cfg(feature = "cli")]
    pub fn mask(&self) -> Option<u32> {
        Some(self.speakers.as_ref()?.iter().fold(0, |mask, speaker| mask | 1 << speaker))
    }
}
