//! A response as it was loaded: its samples at their own rate, and where they came from.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

#[cfg(any(feature = "cli", feature = "editor"))]
use super::analysis::gain::Gain;
use super::read::Ambisonics;
use super::routing::bus::Bus;
use super::routing::layout::{Channels, Layout};
use super::routing::paths::Paths;
use super::{Cause, Error, Taps, limits, refuse};

/// An impulse response: finite, not silent, and within the limits.
#[derive(Clone, Debug)]
pub struct Response {
    about: About,
    channels: Vec<Taps>,
    #[cfg(any(feature = "cli", feature = "editor"))]
    gain: std::sync::OnceLock<Gain>,
}

impl PartialEq for Response {
    fn eq(&self, other: &Self) -> bool {
        (&self.about, &self.channels) == (&other.about, &other.channels)
    }
}

/// All of a response but its samples. Saved states hold it as JSON, so its keys are for good.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct About {
    pub name: String,
    /// Where it was loaded from: a hint, never needed.
    pub path: String,
    pub rate: Option<u32>,
    /// Whether the rate is the user's word, for a file that states none.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_rate_given: bool,
    pub ambisonics: Option<Ambisonics>,
    /// The names of its files, if several were joined.
    pub joined: Vec<String>,
    pub warnings: Vec<String>,
}

impl Response {
    /// A response of these samples. With no `rate` it plays at the host's.
    ///
    /// # Errors
    ///
    /// If they are silent, not finite, of unequal lengths or past a limit.
    pub fn from_channels(
        name: &str,
        rate: Option<u32>,
        channels: Vec<Vec<f32>>,
    ) -> Result<Self, Error> {
        let about = About { name: name.to_owned(), rate, ..About::default() };
        Self::checked(about, channels.into_iter().map(Arc::new).collect())
            .map_err(|cause| Error::new(name, cause))
    }

    pub(crate) fn checked(about: About, channels: Vec<Taps>) -> Result<Self, Cause> {
        let response = Self {
            about,
            channels,
            #[cfg(any(feature = "cli", feature = "editor"))]
            gain: Default::default(),
        };
        let channels: Vec<&[f32]> = response.channels().collect();
        limits::check_channels(channels.len())?;
        response.rate().map(|rate| limits::check_rate(rate.into())).transpose()?;
        if channels.iter().any(|channel| channel.len() != response.len_frames()) {
            refuse!("its channels differ in length");
        }
        limits::check_length(response.len_frames() as u64, channels.len(), response.rate())?;
        limits::check_samples(&channels)?;
        limits::check_sounds(&channels)?;
        Ok(response)
    }

    /// Whether its file stated no rate.
    pub(crate) fn takes_a_rate(&self) -> bool {
        self.about.rate.is_none() || self.about.is_rate_given
    }

    /// The same at the rate that the user gives, or at the host's, if it takes one.
    pub(crate) fn with_rate(&self, rate: Option<u32>) -> Result<Self, Error> {
        if !self.takes_a_rate() {
            return Ok(self.clone());
        }
        let about = About { rate, is_rate_given: rate.is_some(), ..self.about.clone() };
        Self::checked(about, self.channels.clone()).map_err(|cause| Error::new(self.name(), cause))
    }

    /// What the conventions make of its channels.
    pub(crate) fn conventions(&self) -> Channels {
        Channels { count: self.channels.len(), ambisonics: self.about.ambisonics }
    }

    /// Its paths on this bus, at its own rate.
    pub(crate) fn paths(&self, layout: Layout, bus: Bus) -> Paths {
        Paths::wired(&self.channels, self.conventions().wires(layout, bus))
    }

    #[cfg(any(feature = "plugin", feature = "cli"))]
    pub(crate) fn about(&self) -> &About {
        &self.about
    }

    /// The samples of each channel, to be shared.
    pub(crate) fn taps(&self) -> &[Taps] {
        &self.channels
    }

    #[cfg(any(feature = "cli", feature = "editor"))]
    pub(super) fn measured_gain(&self, measure: impl FnOnce() -> Gain) -> Gain {
        *self.gain.get_or_init(measure)
    }

    /// The name of its file.
    pub fn name(&self) -> &str {
        &self.about.name
    }

    /// Its sample rate in Hz, unless it came from text that states none.
    pub fn rate(&self) -> Option<u32> {
        self.about.rate
    }

    /// The samples of each channel.
    pub fn channels(&self) -> impl ExactSizeIterator<Item = &[f32]> {
        self.channels.iter().map(|channel| &channel[..])
    }

    /// The length of every channel.
    pub fn len_frames(&self) -> usize {
        self.channels[0].len()
    }

    /// What was wrong with the file, but could be read past.
    pub fn warnings(&self) -> &[String] {
        &self.about.warnings
    }
}
