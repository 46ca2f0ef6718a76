//! A response as it was loaded: its samples at their own rate, and where they came from.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::analysis::crossover::bassless_outputs;
#[cfg(any(feature = "cli", feature = "editor"))]
use super::analysis::gain::Gain;
use super::network::{Network, Part, Step};
use super::read::Ambisonics;
use super::routing::bus::Bus;
use super::routing::layout::{self, Channels, Layout};
use super::routing::paths::Paths;
use super::routing::wiring::Wiring;
use super::{ASSUMED_RATE, Cause, Error, Taps, diffuse, limits, refuse};

/// An impulse response: finite, not silent, and within the limits.
#[derive(Clone, Debug)]
pub struct Response {
    about: About,
    channels: Vec<Taps>,
    /// The files that a network convolves with; or else its versions for other rates and buses.
    parts: Vec<Arc<Self>>,
    #[cfg(feature = "plugin")]
    measures: Measures,
}

/// What is measured when it is first asked for.
#[cfg(feature = "plugin")]
#[derive(Clone, Debug, Default)]
pub(super) struct Measures {
    #[cfg(any(feature = "cli", feature = "editor"))]
    pub gain: std::sync::OnceLock<Gain>,
    #[cfg(any(feature = "cli", feature = "editor"))]
    pub character: std::sync::OnceLock<super::analysis::character::Character>,
    pub bassless_outputs: std::sync::OnceLock<u64>,
}

impl PartialEq for Response {
    fn eq(&self, other: &Self) -> bool {
        (&self.about, &self.channels, &self.parts) == (&other.about, &other.channels, &other.parts)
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
    /// Whether the rate is the one in the name of such a file.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_rate_named: bool,
    pub ambisonics: Option<Ambisonics>,
    /// Whether its seven channels are a room's speakers, and not half of a head.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_surround: bool,
    /// Whether it is a head that plays with diffuse-field equalisation.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_diffuse_field: bool,
    /// The names of its files, if several were joined.
    pub joined: Vec<String>,
    pub warnings: Vec<String>,
    /// What was understood of a file that is more than samples, its kind first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub understood: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wiring: Option<Wiring>,
    /// With these steps, the samples and the wiring are only what they give at the response's rate.
    #[serde(rename = "equaliser", skip_serializing_if = "Option::is_none")]
    pub network: Option<Vec<Step>>,
    /// The network's own inputs and outputs, unless it takes the bus's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ports: Option<[usize; 2]>,
    /// The devices that its file is for, if there is a choice, the chosen one first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub devices: Vec<String>,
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
        let response = Self::unchecked(about, channels);
        let channels: Vec<&[f32]> = response.channels().collect();
        limits::check_channels(channels.len())?;
        response.rate().map(|rate| limits::check_rate(rate.into())).transpose()?;
        if channels.iter().any(|channel| channel.len() != response.len_frames()) {
            refuse!("its channels differ in length");
        }
        limits::check_length(response.len_frames() as u64, channels.len(), response.rate())?;
        limits::check_samples(&channels)?;
        limits::check_sounds(&channels)?;
        if response.about.wiring.as_ref().is_some_and(|wiring| {
            !wiring.is_valid(channels.len())
                || wiring.inputs.max(wiring.outputs) > limits::MAX_CHANNELS
        }) {
            refuse!("its paths do not match its channels");
        }
        Ok(response)
    }

    fn unchecked(about: About, channels: Vec<Taps>) -> Self {
        Self {
            about,
            channels,
            parts: Vec::new(),
            #[cfg(feature = "plugin")]
            measures: Measures::default(),
        }
    }

    /// The same with another description, and with versions for other rates and buses.
    pub(crate) fn with_versions(self, about: About, others: Vec<Self>) -> Result<Self, Cause> {
        let response = Self { about, parts: others.into_iter().map(Arc::new).collect(), ..self };
        limits::check_length(response.versions().map(Self::samples).sum(), 1, None)?;
        Ok(response)
    }

    /// The same without its versions.
    pub(crate) fn alone(self) -> Self {
        Self::unchecked(self.about, self.channels)
    }

    /// The network that `about` has the steps of. It is shown as it plays in stereo, unless it has ports
    /// of its own or is a crossover on a wider bus.
    pub(crate) fn of_network(about: About, parts: Vec<Self>) -> Result<Self, Cause> {
        limits::check_length(parts.iter().map(Self::samples).sum(), 1, None)?;
        let parts = Vec::from_iter(parts.into_iter().map(Arc::new));
        let (rate, own_parts) = (ASSUMED_RATE.into(), as_parts(&parts));
        let network = Network {
            steps: about.network.as_deref().unwrap_or_default(),
            parts: &own_parts,
            ports: about.ports,
        };
        network.check()?;
        let on = |width: usize| {
            let (channels, wiring) = match network.evaluate(rate, Bus::new(2, width)) {
                // It may play only what a surround input has.
                Err(Cause::Unconnected) => network.evaluate(rate, Bus::new(8, 8)),
                own => own,
            }?;
            Ok::<_, Cause>((Vec::from_iter(channels.into_iter().map(Arc::new)), wiring))
        };
        let wide = (about.ports.is_none() && network.width() > 2)
            .then(|| on(network.width()))
            .transpose()?;
        let is_crossover = |(channels, wiring): &(Vec<Taps>, Option<Wiring>)| {
            wiring.as_ref().is_some_and(|own| bassless_outputs(own, channels, rate) != 0)
        };
        let (channels, wiring) = wide.filter(is_crossover).map_or_else(|| on(2), Ok)?;
        Ok(Self {
            parts,
            ..Self::checked(About { rate: Some(ASSUMED_RATE), wiring, ..about }, channels)?
        })
    }

    pub(crate) fn renamed(self, name: String, path: String) -> Self {
        Self { about: About { name, path, ..self.about }, ..self }
    }

    pub(crate) fn with_warnings(mut self, more: impl IntoIterator<Item = String>) -> Self {
        self.about.warnings.extend(more);
        self
    }

    pub(crate) fn samples(&self) -> u64 {
        (self.channels.len() * self.len_frames()) as u64
    }

    #[cfg(feature = "plugin")]
    pub(crate) fn parts(&self) -> &[Arc<Self>] {
        &self.parts
    }

    /// Itself, and those for other rates and buses.
    pub(crate) fn versions(&self) -> impl Iterator<Item = &Self> {
        [self]
            .into_iter()
            .chain(self.parts.iter().map(Arc::as_ref).filter(|_| self.about.network.is_none()))
    }

    /// Of the versions that fit the bus best, the first whose rate is nearest.
    pub(crate) fn version(self: &Arc<Self>, rate: f64, bus: Bus) -> &Arc<Self> {
        let misfit = |version: &&Arc<Self>| {
            let is_makeshift = version.conventions().reading(Layout::Auto, bus).is_makeshift;
            let distance = version.rate().map_or(0.0, |own| (f64::from(own) / rate).ln().abs());
            (is_makeshift, distance.to_bits())
        };
        let others = self.parts.iter().filter(|_| self.about.network.is_none());
        [self].into_iter().chain(others).min_by_key(misfit).unwrap_or(self)
    }

    /// What plays at this rate on this bus.
    pub(crate) fn made_for(self: &Arc<Self>, rate: f64, bus: Bus) -> Result<Arc<Self>, Cause> {
        let version = self.version(rate, bus);
        if self.about.is_diffuse_field {
            let same_rate = self.versions().filter(|own| own.rate() == version.rate());
            let fullest = same_rate.max_by_key(|own| own.channels.len()).unwrap_or(version);
            let own_rate = version.rate().map_or(rate, f64::from);
            let channels = diffuse::equalised(&version.channels, &fullest.channels, own_rate);
            return Ok(Arc::new(Self::unchecked(version.about.clone(), channels)));
        }
        let Some(steps) = &self.about.network else { return Ok(version.clone()) };
        let shown_bus =
            self.about.wiring.as_ref().map_or(Bus::STEREO, |own| Bus::new(own.inputs, own.outputs));
        let about = About { name: self.about.name.clone(), ..About::default() };
        if rate == f64::from(ASSUMED_RATE) && (self.about.ports.is_some() || bus == shown_bus) {
            return Ok(Arc::new(Self::unchecked(
                About { wiring: self.about.wiring.clone(), ..about },
                self.channels.clone(),
            )));
        }
        let (channels, wiring) =
            Network { steps, parts: &as_parts(&self.parts), ports: self.about.ports }
                .evaluate(rate, bus)?;
        // Filters that cancel at one rate, because both lie above half of it, may not at another.
        if limits::check_samples(&channels).is_err() {
            refuse!(
                "it cannot be played at {rate} Hz, where its filters amplify by more than 200 dB; \
                 lower their gains, or play it at the rate that it was made for"
            );
        }
        Ok(Arc::new(Self::unchecked(
            About { wiring, ..about },
            channels.into_iter().map(Arc::new).collect(),
        )))
    }

    /// Whether it is one of the built-in reverbs, which are meant to be played with Spread.
    #[cfg(any(feature = "cli", feature = "editor"))]
    pub(crate) fn is_builtin_space(&self) -> bool {
        self.about
            .path
            .strip_prefix("builtin:")
            .is_some_and(|name| !name.to_lowercase().starts_with("cabinet"))
    }

    /// Whether its file stated no rate.
    pub(crate) fn takes_a_rate(&self) -> bool {
        self.about.rate.is_none() || self.about.is_rate_given || self.about.is_rate_named
    }

    /// The same at the rate that the user gives, or at the host's, if it takes one.
    pub(crate) fn with_rate(&self, rate: Option<u32>) -> Result<Self, Error> {
        if !self.takes_a_rate() {
            return Ok(self.clone());
        }
        let about = About {
            rate,
            is_rate_given: rate.is_some(),
            is_rate_named: false,
            ..self.about.clone()
        };
        let own = Self::checked(about, self.channels.clone())
            .map_err(|cause| Error::new(self.name(), cause))?;
        Ok(Self { parts: self.parts.clone(), ..own })
    }

    /// Whether it is a set of speakers as two ears hear them.
    #[cfg_attr(
        not(any(feature = "cli", feature = "editor")),
        expect(dead_code, reason = "only they ask")
    )]
    pub(crate) fn is_head(&self) -> bool {
        self.conventions().reading(Layout::Auto, Bus::STEREO).kind == layout::Kind::Head
    }

    /// The same head, with or without diffuse-field equalisation.
    #[cfg(any(feature = "cli", feature = "editor"))]
    pub(crate) fn with_diffuse_field(&self, is_diffuse_field: bool) -> Self {
        Self { about: About { is_diffuse_field, ..self.about.clone() }, ..self.clone() }
    }

    /// What the conventions make of its channels.
    pub(crate) fn conventions(&self) -> Channels<'_> {
        Channels {
            wiring: self.about.wiring.as_ref(),
            // Only a crossover has been wired for more outputs than inputs, and needs them.
            fits_any_bus: self.about.network.is_some()
                && self.about.ports.is_none()
                && self.about.wiring.as_ref().is_some_and(|own| own.outputs <= own.inputs),
            count: self.channels.len(),
            ambisonics: self.about.ambisonics,
            is_surround: self.about.is_surround,
            is_head: self
                .about
                .understood
                .first()
                .is_some_and(|kind| ["SOFA", "Impulcifer"].contains(&&**kind)),
        }
    }

    /// Its paths on this bus, at its own rate.
    pub(crate) fn paths(&self, layout: Layout, bus: Bus) -> Paths {
        Paths::wired(&self.channels, self.conventions().wires(layout, bus))
    }

    pub(crate) fn about(&self) -> &About {
        &self.about
    }

    /// The samples of each channel, to be shared.
    pub(crate) fn taps(&self) -> &[Taps] {
        &self.channels
    }

    #[cfg(feature = "plugin")]
    pub(super) fn measures(&self) -> &Measures {
        &self.measures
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

fn as_parts(parts: &[Arc<Response>]) -> Vec<Part<'_>> {
    parts.iter().map(|part| (part.rate(), part.taps())).collect()
}
