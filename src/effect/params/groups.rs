//! The groups in which hosts list the parameters, and the pages of hardware controllers.

use super::table::Param::{self, *};

pub(crate) type Group = (&'static str, &'static [Param]);

/// Each parameter is in one. Hosts may store a group's place, so new ones go at the end.
pub(crate) const GROUPS: [Group; 10] = [
    ("Level", &[Mix, WetGain, Output, Bypass, MatchBypass]),
    ("Space", &[PreDelay, PreDelaySync, Width, ModDepth, ModRate]),
    ("Cuts", &[LowCut, HighCut]),
    ("Equaliser", &[LowGain, LowFreq, MidGain, MidFreq, MidQ, HighGain, HighFreq]),
    ("Duck", &[Duck, DuckRelease, DuckSource]),
    ("Shape", &[Start, Attack, Length, Size, Reverse, MinPhase, Trim]),
    ("Decay and Balance", &[Decay, LowDecay, HighDecay, DirectGain, EarlyGain, TailGain]),
    ("A and B", &[Blend, Combine, AGain, APan, BGain, BPan, BDelay, BInvert]),
    ("Response", &[Normalize, Layout, Align, Headroom, ReportLatency, Protect]),
    ("Surround", &[Spread, SurroundGain, HeightGain]),
];

/// The controls that are reached for most.
const FIRST_PAGE: Group = ("Main", &[Mix, PreDelay, Decay, Size, LowCut, HighCut, Width, Output]);

/// The pages for a controller with eight knobs.
pub(crate) fn pages() -> impl Iterator<Item = Group> {
    [FIRST_PAGE].into_iter().chain(GROUPS)
}

impl Param {
    /// Its place in [`GROUPS`].
    pub(crate) fn group(self) -> usize {
        GROUPS.iter().position(|group| group.1.contains(&self)).unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_parameter_is_in_one_group_and_each_page_fits_a_controller() {
        for param in Param::ALL {
            assert_eq!(
                GROUPS.iter().filter(|group| group.1.contains(param)).count(),
                1,
                "{param:?}"
            );
        }
        assert!(pages().all(|page| page.1.len() <= 8));
    }
}
