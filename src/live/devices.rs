//! What the user has chosen of the audio. It is stored as JSON, so its keys are for good.

use serde::{Deserialize, Serialize};

use super::outputs::OutputDevice;
pub(super) use crate::engine::MAX_CHANNELS;
use crate::ir::routing::arrangement::Arrangement;
use crate::ir::routing::bus::Bus;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(super) enum Backend {
    /// JACK, or PipeWire in its place
    Jack,
    /// ALSA, WASAPI or Core Audio
    System,
}

/// An input or an output.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct End {
    /// With none it is the usual device, but on JACK no input is connected.
    pub name: Option<String>,
    /// From 0.
    pub first_channel: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Devices {
    pub backend: Option<Backend>,
    /// The input and the output of each backend.
    jack: [End; 2],
    system: [End; 2],
    /// How many channels go in, and with no `bus` also come out.
    pub channels: usize,
    /// The names of what the inputs and the outputs are, if the user has given them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input_bus: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bus: Option<String>,
    /// Whether one channel of the input feeds them all, as for a guitar.
    pub is_input_mono: bool,
    /// These three are for the system's audio alone.
    pub rate: Option<u32>,
    pub buffer_frames: Option<u32>,
    pub is_muted: bool,
}

impl Default for Devices {
    fn default() -> Self {
        let (jack, system) = Default::default();
        Self {
            backend: None,
            jack,
            system,
            channels: 2,
            input_bus: None,
            bus: None,
            is_input_mono: false,
            rate: None,
            buffer_frames: None,
            is_muted: true,
        }
    }
}

impl Devices {
    pub fn backend(&self) -> Backend {
        self.backend.unwrap_or(Backend::System)
    }

    pub fn ends(&self) -> &[End; 2] {
        if self.backend() == Backend::Jack { &self.jack } else { &self.system }
    }

    pub fn ends_mut(&mut self) -> &mut [End; 2] {
        if self.backend() == Backend::Jack { &mut self.jack } else { &mut self.system }
    }

    /// The chosen output. If none is named, `usual` is asked.
    pub fn output(&self, usual: &dyn Fn() -> Option<String>) -> Option<OutputDevice> {
        let End { name, first_channel } = self.ends()[1].clone();
        Some(OutputDevice { name: name.or_else(usual)?, first_channel })
    }

    pub fn bus(&self) -> Bus {
        let named = |name: &Option<String>| Arrangement::parse(name.as_deref()?).ok();
        let input = named(&self.input_bus).filter(|input| input.count() == self.channels);
        let input = input.unwrap_or(Arrangement::of_count(self.channels));
        Bus::between(input, named(&self.bus).unwrap_or(input))
    }

    pub fn is_valid(&self) -> bool {
        (1..=MAX_CHANNELS).contains(&self.channels)
            && self.input_bus.iter().chain(&self.bus).all(|name| Arrangement::parse(name).is_ok())
            && self.jack.iter().chain(&self.system).all(|end| end.first_channel < 256)
    }

    /// For each of the effect's inputs, which of a device's `count` channels feeds it.
    pub fn sources(&self, count: usize) -> Vec<Option<usize>> {
        let first = self.ends()[0].first_channel;
        let is_mono = self.is_input_mono || count == first + 1;
        (0..self.channels)
            .map(|channel| {
                Some(if is_mono { first } else { first + channel }).filter(|&source| source < count)
            })
            .collect()
    }

    pub fn is_input_muted(&self) -> bool {
        self.is_muted && self.backend() == Backend::System
    }
}
