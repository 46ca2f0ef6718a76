//! What the parameters mean while Protect is on.
//!
//! A dry or reshaped signal on a crossover's high output can destroy a tweeter. So this is a list
//! of what is allowed, and a new parameter is inert until it is added here.

use super::settings::Settings;
use super::table::Param::{self, *};

/// These work as usual. None of them can raise any frequency on any output.
const FREE: [Param; 9] =
    [Protect, Headroom, ReportLatency, LowCut, HighCut, LowFreq, MidFreq, MidQ, HighFreq];
/// These work up to 0 dB.
const ATTENUATING: [Param; 6] = [WetGain, Output, AGain, LowGain, MidGain, HighGain];

impl Param {
    #[cfg(any(feature = "cli", feature = "editor"))]
    pub(crate) fn works_when_protected(self) -> bool {
        FREE.contains(&self) || ATTENUATING.contains(&self)
    }
}

impl Settings {
    /// The settings that take effect, which differ from these only while Protect is on.
    #[must_use]
    pub fn effective(&self) -> Self {
        if !self.is_on(Protect) {
            return *self;
        }
        let attenuating = ATTENUATING.map(|param| (param, self.get(param).min(0.0)));
        let free = FREE.map(|param| (param, self.get(param)));
        [(Normalize, 0.0), (Align, 0.0)].into_iter().chain(free).chain(attenuating).collect()
    }
}
