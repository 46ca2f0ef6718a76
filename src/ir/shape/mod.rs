//! From loaded responses to the taps that play.
//!
//! Each response goes through trim, layout, decay, size and rate, minimum phase, alignment, cuts,
//! level, zone gains and reversal, in that order; then the two are blended. The result of each
//! step is kept, so that a change redoes only the steps from its own on.

mod align;
mod blend;
mod cut;
mod decay;
mod headroom;
mod memo;
mod settings;
mod steps;
mod trim;

use std::sync::Arc;

use self::blend::{Part, blend, gain_to_unity};
use self::steps::Steps;
use super::Response;
use super::analysis::loudness::pink_power;
use super::limits::{MAX_SECONDS, MAX_TAPS};
use super::resample::Resampler;
use super::routing::bus::Bus;
use super::routing::paths::Paths;

pub(crate) use decay::Scales;
pub(crate) use settings::Shape;

/// Shapes responses A and B for one bus and rate.
pub(crate) struct Shaper {
    bus: Bus,
    rate: f64,
    slots: [Option<Steps>; 2],
    extent: [usize; 2],
}

impl Shaper {
    pub fn new(bus: Bus, rate: f64) -> Self {
        Self { bus, rate, slots: [None, None], extent: [0; 2] }
    }

    pub fn set_responses(&mut self, responses: &[Option<Arc<Response>>; 2]) {
        for (slot, response) in self.slots.iter_mut().zip(responses) {
            if slot.as_ref().map(|slot| Arc::as_ptr(slot.loaded()))
                != response.as_ref().map(Arc::as_ptr)
            {
                *slot = response.clone().map(|loaded| Steps::new(loaded, self.rate, self.bus));
            }
        }
    }

    /// Frees the kept results that are large.
    pub fn forget(&mut self) {
        self.slots.iter_mut().flatten().for_each(|slot| slot.forget());
    }

    /// The length of the longer response at this rate, unshaped.
    pub fn plain_frames(&self) -> usize {
        let frames = |slot: &Steps| match self.rate / slot.rate(self.rate) {
            1.0 => slot.response().len_frames(),
            ratio => Resampler::len_frames(slot.response().len_frames(), ratio),
        };
        self.slots.iter().flatten().map(frames).max().unwrap_or(0).min(self.max_frames())
    }

    /// The longest that any shape can be.
    pub fn max_frames(&self) -> usize {
        let routes = |slot: &Steps| {
            slot.response().taps().len().clamp(1, self.bus.inputs * self.bus.outputs)
        };
        let filters = self.slots.iter().flatten().map(routes).max().unwrap_or(1);
        ((MAX_SECONDS as f64 * self.rate) as usize).min(MAX_TAPS / filters)
    }

    /// The length and the onset of the last shape before it was cut.
    #[cfg(feature = "editor")]
    pub fn extent(&self) -> [usize; 2] {
        self.extent
    }

    /// The taps that play, or `None` with no response.
    pub fn shape(&mut self, shape: &Shape) -> Option<Paths> {
        let (bus, rate, max_frames) = (self.bus, self.rate, self.max_frames());
        let shares = match &self.slots {
            [None, None] => return None,
            [Some(_), Some(_)] => [1.0 - shape.blend, shape.blend],
            [a, b] => [a, b].map(|slot| f32::from(slot.is_some())),
        };
        let (mut parts, mut a) = (Vec::new(), None);
        for (slot, share) in self.slots.iter_mut().zip(shares) {
            let is_reference = a.is_none() && shape.align;
            let Some(slot) = slot.as_mut().filter(|_| share > 0.0 || is_reference) else {
                continue;
            };
            let mut whole = slot.whole(shape, bus, rate, max_frames);
            match &a {
                Some(a) => whole = slot.aligned(whole, a, rate),
                None if shape.align => a = Some(whole.clone()),
                None => {}
            }
            if share > 0.0 {
                let part = slot.finish(whole, shape, bus, rate, max_frames);
                parts.push(Part { gain: part.gain * share, ..part });
            }
        }
        self.extent = parts.iter().map(|part| part.extent).max().unwrap_or_default();
        let mut makeup = 1.0;
        if shape.normalize && parts.len() == 2 {
            let blend = blend(&parts, |part| &part.measured, 1.0);
            makeup = gain_to_unity(pink_power(&blend, bus.inputs, rate, rate), 1.0);
        }
        let paths = blend(&parts, |part| &part.finished, makeup);
        match shape.headroom.then(|| headroom::highest_gain(&paths)).filter(|&gain| gain > 1.0) {
            Some(gain) => Some(paths.map(|taps| taps.iter().map(|tap| tap / gain).collect())),
            None => Some(paths),
        }
    }
}
