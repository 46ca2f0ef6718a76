//! The wet sound's image: its width.

use std::ops::Range;

use super::smooth::Smooth;
use crate::effect::{Param, Settings};
use crate::ir::routing::bus::Bus;

pub(super) struct Image {
    width: Smooth,
    /// The left and right speakers, whose difference Width scales.
    pairs: Vec<[usize; 2]>,
    /// The channels of a sound field that are such differences already.
    lateral: Vec<usize>,
}

impl Image {
    pub fn new(bus: Bus, rate: f64) -> Self {
        let components = bus.output.components();
        // Stored projects on a first-order bus count on Width leaving it alone.
        let is_spared = bus.input == bus.output && bus.outputs == 4;
        let lateral =
            (0..components.len()).filter(|&channel| components[channel].is_lateral() && !is_spared);
        Self {
            width: Smooth::new(1.0, rate),
            pairs: bus.output.pairs(),
            lateral: lateral.collect(),
        }
    }

    pub fn set(&mut self, settings: &Settings) {
        self.width.set(settings.share(Param::Width).into());
    }

    pub fn jump(&mut self) {
        self.width.jump();
    }

    pub fn is_neutral(&self) -> bool {
        self.width.resting() == Some(1.0)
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
            scale(wet, &self.lateral, &part, gains);
        }
    }
}

fn scale(wet: &mut [&mut [f32]], channels: &[usize], part: &Range<usize>, gains: &[f32]) {
    for &channel in channels {
        wet[channel][part.clone()].iter_mut().zip(gains).for_each(|(sample, gain)| *sample *= gain);
    }
}
