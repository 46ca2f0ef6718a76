//! The wet sound's image: its width, and its level in the surround and the height speakers.

use std::ops::Range;

use super::smooth::Smooth;
use crate::effect::{Param, Settings};
use crate::ir::routing::bus::Bus;
use crate::ir::routing::speaker::Zone;

pub(crate) const ZONE_GAINS: [(Zone, Param); 2] =
    [(Zone::Surround, Param::SurroundGain), (Zone::Height, Param::HeightGain)];

pub(super) struct Image {
    width: Smooth,
    /// The left and right speakers, whose difference Width scales.
    pairs: Vec<[usize; 2]>,
    /// Channels that share a gain: those of each of [`ZONE_GAINS`], and then those of a sound field
    /// that are differences between left and right.
    groups: [(Vec<usize>, Smooth); 3],
    /// Stored projects from first order to first order count on Width leaving them alone.
    width_needs_spread: bool,
}

impl Image {
    pub fn new(bus: Bus, rate: f64) -> Self {
        let (speakers, components) = (bus.output.speakers(), bus.output.components());
        let [surrounds, heights] = ZONE_GAINS
            .map(|(zone, _)| (0..speakers.len()).filter(|&n| speakers[n].zone() == zone).collect());
        let lateral = (0..components.len()).filter(|&n| components[n].is_lateral()).collect();
        Self {
            width: Smooth::new(1.0, rate),
            pairs: bus.output.pairs(),
            groups: [surrounds, heights, lateral]
                .map(|channels| (channels, Smooth::new(1.0, rate))),
            width_needs_spread: bus.input == bus.output && bus.outputs == 4,
        }
    }

    pub fn set(&mut self, settings: &Settings) {
        let width = settings.share(Param::Width);
        self.width.set(width.into());
        let [surround, height] = ZONE_GAINS.map(|(_, param)| settings.gain(param));
        let lateral =
            if self.width_needs_spread && !settings.is_on(Param::Spread) { 1.0 } else { width };
        for ((channels, gain), value) in self.groups.iter_mut().zip([surround, height, lateral]) {
            gain.set(if channels.is_empty() { 1.0 } else { value.into() });
        }
    }

    pub fn jump(&mut self) {
        self.width.jump();
        self.groups.iter_mut().for_each(|(_, gain)| gain.jump());
    }

    pub fn is_neutral(&self) -> bool {
        self.groups
            .iter()
            .map(|(_, gain)| gain)
            .chain([&self.width])
            .all(|gain| gain.resting() == Some(1.0))
    }

    /// `gains` is room for as many values as `part` has frames.
    pub fn process(&mut self, wet: &mut [&mut [f32]], part: Range<usize>, gains: &mut [f32]) {
        if self.width.resting() != Some(1.0) {
            self.width.fill(gains);
            for &pair in &self.pairs {
                let Ok([left, right]) = wet.get_disjoint_mut(pair) else { continue };
                let frames = left[part.clone()].iter_mut().zip(&mut right[part.clone()]);
                for ((left, right), width) in frames.zip(&*gains) {
                    let (mid, side) = ((*left + *right) / 2.0, (*left - *right) / 2.0 * width);
                    (*left, *right) = (mid + side, mid - side);
                }
            }
        }
        for (channels, gain) in
            self.groups.iter_mut().filter(|group| group.1.resting() != Some(1.0))
        {
            gain.fill(gains);
            for &channel in &*channels {
                let samples = wet[channel][part.clone()].iter_mut();
                samples.zip(&*gains).for_each(|(sample, gain)| *sample *= gain);
            }
        }
    }
}
