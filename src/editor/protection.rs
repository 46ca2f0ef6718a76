//! Which changes in the window would end the protection of a crossover, and so must be asked about.

use super::link::Link;
use crate::effect::{Param, Responses};

pub(super) const ADVICE: &str =
    "Bass may then reach your tweeters, so turn the amplifiers off first.";

/// Whether Protect is on, and would keep less from the speakers after a change. The change leaves
/// these `responses`, and moves these parameters to these positions.
pub(super) fn would_end(link: &Link, responses: &Responses, positions: &[(Param, f32)]) -> bool {
    let keeps_the_bass_out = responses.protects_like(&link.controls().responses());
    link.is_protected() && (!keeps_the_bass_out || positions.contains(&(Param::Protect, 0.0)))
}
