//! Starting points for the three kinds of use.

use crate::effect::Param::{self, *};

/// A name, its tooltip, and what it sets. Everything else goes back to its default.
pub(super) type Use = (&'static str, &'static str, &'static [(Param, f32)]);

pub(super) const REVERB: Use = (
    "Reverb",
    "A third wet, with the rumble cut. Resets the other controls.",
    &[(Mix, 30.0), (PreDelay, 10.0), (LowCut, 80.0)],
);
pub(super) const CABINET: Use =
    ("Cabinet", "All wet, and as loud as the input. Resets the other controls.", &[]);
pub(super) const CORRECTION: Use = (
    "Correction",
    "All wet, exactly as the file is. Resets the other controls.",
    &[(Normalize, 0.0), (Align, 0.0)],
);

/// The values that a use gives. What says which responses play, and how, is left alone.
pub(super) fn values((.., own): Use) -> impl Iterator<Item = (Param, f32)> {
    let value = move |&param: &Param| {
        (param, own.iter().find(|own| own.0 == param).map_or(param.default_value(), |own| own.1))
    };
    Param::ALL.iter().filter(|param| ![Bypass, Layout, Blend].contains(param)).map(value)
}
