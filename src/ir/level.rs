//! A response's gain, which is measured once, and what needs saying of it.

use super::analysis::gain::Gain;
use super::{ASSUMED_RATE, Response};

impl Response {
    fn measured_rate(&self) -> f64 {
        self.rate().unwrap_or(ASSUMED_RATE).into()
    }

    /// That of its loudest version.
    pub(crate) fn gain(&self) -> Gain {
        let own = |version: &Self| Gain::of(version.taps(), version.measured_rate());
        let louder = |a: Gain, b: Gain| if b.peak_db > a.peak_db { b } else { a };
        self.measured_gain(|| self.versions().skip(1).map(own).fold(own(self), louder))
    }

    #[cfg(feature = "cli")]
    pub(crate) fn level_warnings(&self, is_normalized: bool) -> Vec<String> {
        match !is_normalized || Gain::may_have_offset(self.taps(), self.measured_rate()) {
            true => self.gain().warnings(is_normalized).collect(),
            false => Vec::new(),
        }
    }
}
