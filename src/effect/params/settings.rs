//! A value for every parameter, and what they mean to the signal.

use super::table::{COUNT, NOTES, Param};
use crate::ir::routing::layout::Layout;
use crate::ir::shape::{Scales, Shape};

pub(crate) const MAX_PRE_DELAY_SECONDS: f64 = 4.0;

/// What plays a correction as it is, but with no clipping.
#[cfg(any(feature = "cli", feature = "editor"))]
pub(crate) const FOR_CORRECTION: [(Param, f32); 4] = [
    (Param::Normalize, 0.0),
    (Param::Align, 0.0),
    (Param::Headroom, 1.0),
    (Param::MatchBypass, 1.0),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Settings(pub(in crate::effect) [f32; COUNT]);

impl Default for Settings {
    fn default() -> Self {
        Self(std::array::from_fn(|index| Param::ALL[index].default_value()))
    }
}

/// What is not named keeps its default.
impl FromIterator<(Param, f32)> for Settings {
    fn from_iter<I: IntoIterator<Item = (Param, f32)>>(values: I) -> Self {
        let mut settings = Self::default();
        values.into_iter().for_each(|(param, value)| settings.set(param, value));
        settings
    }
}

impl Settings {
    pub fn get(&self, param: Param) -> f32 {
        self.0[param as usize]
    }

    pub fn set(&mut self, param: Param, value: f32) {
        self.0[param as usize] = param.spec().scale.clamp(value);
    }

    #[must_use]
    pub fn with(mut self, param: Param, value: f32) -> Self {
        self.set(param, value);
        self
    }

    pub fn is_on(&self, param: Param) -> bool {
        self.get(param) != 0.0
    }

    /// A percentage as a factor.
    pub fn share(&self, param: Param) -> f32 {
        self.get(param) / 100.0
    }

    /// Decibels as a factor.
    pub fn gain(&self, param: Param) -> f32 {
        10f32.powf(self.get(param) / 20.0)
    }

    pub fn layout(&self) -> Layout {
        Layout::ALL[self.get(Param::Layout) as usize]
    }

    pub fn pre_delay_seconds(&self, bpm: f64) -> f64 {
        let Some(note) = NOTES[self.get(Param::PreDelaySync) as usize].strip_prefix("1/") else {
            return f64::from(self.get(Param::PreDelay)) / 1e3;
        };
        let factor = match note.as_bytes().last() {
            Some(b'D') => 1.5,
            Some(b'T') => 2.0 / 3.0,
            _ => 1.0,
        };
        let division = note.trim_end_matches(['D', 'T']).parse().unwrap_or(1u8);
        (240.0 / bpm * factor / f64::from(division)).min(MAX_PRE_DELAY_SECONDS)
    }

    pub fn shape(&self) -> Shape {
        use Param::*;
        let own = self.effective();
        Shape {
            normalize: own.is_on(Normalize),
            layout: own.layout(),
            trim: own.is_on(Trim),
            start_ms: own.get(Start),
            length: own.share(Length),
            attack_ms: own.get(Attack),
            decay: Scales {
                all: own.share(Decay),
                low: own.share(LowDecay),
                high: own.share(HighDecay),
            },
            size: own.share(Size),
            zone_gains: [DirectGain, EarlyGain, TailGain].map(|param| own.gain(param)),
            reverse: own.is_on(Reverse),
            min_phase: own.is_on(MinPhase),
            blend: own.share(Blend),
            align: own.is_on(Align),
            gains: [AGain, BGain].map(|param| own.gain(param)),
            pans: [APan, BPan].map(|param| own.share(param)),
            b_delay_ms: own.get(BDelay),
            b_invert: own.is_on(BInvert),
            series: own.is_on(Combine),
            spread: own.share(Spread),
            splits_tail: own.is_on(ModDepth),
            measures_loudness: own.is_on(MatchBypass),
            headroom: own.is_on(Headroom),
            reports_latency: own.is_on(ReportLatency),
            is_protected: own.is_on(Protect),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::effect::params::table::Role;

    #[test]
    fn the_role_in_the_table_says_whether_a_parameter_changes_the_shape() {
        for &param in Param::ALL {
            let shape_at = |value| Settings::default().with(param, value).shape();
            let is_changed = shape_at(f32::MIN) != shape_at(f32::MAX);
            match param.spec().role {
                Role::Live => assert!(!is_changed, "{param:?}"),
                Role::LiveOnDemand => assert_eq!(shape_at(1.0), shape_at(f32::MAX), "{param:?}"),
                Role::Shape => assert!(is_changed, "{param:?}"),
            }
        }
    }
}
