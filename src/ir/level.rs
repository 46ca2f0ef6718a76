//! What is measured of a response once, because it could do harm: its gain, and whether it is a
//! crossover.

use super::analysis::crossover::bassless_outputs;
#[cfg(any(feature = "cli", feature = "editor"))]
use super::analysis::gain::Gain;
use super::{ASSUMED_RATE, Response};

impl Response {
    fn measured_rate(&self) -> f64 {
        self.rate().unwrap_or(ASSUMED_RATE).into()
    }

    /// That of its loudest version.
    #[cfg(any(feature = "cli", feature = "editor"))]
    pub(crate) fn gain(&self) -> Gain {
        let own = |version: &Self| Gain::of(version.taps(), version.measured_rate());
        let louder = |a: Gain, b: Gain| if b.peak_db > a.peak_db { b } else { a };
        *self
            .measures()
            .gain
            .get_or_init(|| self.versions().skip(1).map(own).fold(own(self), louder))
    }

    /// A bit for each output that any version keeps the bass from, if this is a crossover; else 0.
    pub(crate) fn bassless_outputs(&self) -> u64 {
        let own = |version: &Self| {
            let wiring = version.about().wiring.as_ref();
            wiring.map_or(0, |wiring| {
                bassless_outputs(wiring, version.taps(), version.measured_rate())
            })
        };
        *self
            .measures()
            .bassless_outputs
            .get_or_init(|| self.versions().map(own).fold(0, |a, b| a | b))
    }

    pub(crate) fn is_crossover(&self) -> bool {
        self.bassless_outputs() != 0
    }

    #[cfg(feature = "cli")]
    pub(crate) fn level_warnings(&self, is_normalized: bool) -> Vec<String> {
        match !is_normalized || Gain::may_have_offset(self.taps(), self.measured_rate()) {
            true => self.gain().warnings(is_normalized).collect(),
            false => Vec::new(),
        }
    }
}
