//! What several formats have to say.

use crate::ir::{Cause, refuse};

/// What every warning for a file that ended early starts with.
pub(super) const CUT_SHORT: &str = "it is cut short";
pub(super) const JOINED_ON: &str = "another file, which was joined on to it";
pub(super) const OTHER_PART: &str = "its next part has another rate, number of channels or codec";

/// The warning for a file that ended early.
pub(super) fn cut_short(frames: u64, promised: Option<u64>) -> Option<String> {
    let promised = promised.filter(|&promised| promised > frames)?;
    Some(format!("{CUT_SHORT}: {frames} of {promised} frames are there"))
}

pub(super) fn unknown_compression<T>(name: impl std::fmt::Display) -> Result<T, Cause> {
    refuse!("its samples are compressed in a way that is not read ({name}); save it as PCM")
}

/// The warning for a file that another was joined on to.
pub(super) fn left_out(frames: u64, what: &str) -> String {
    format!("what follows frame {frames} was left out: {what}")
}
