//! Starting points for the three kinds of use.

use std::path::Path;

use crate::effect::Param::{self, *};
use crate::effect::Responses;
use crate::effect::params::settings::FOR_CORRECTION;
use crate::ir::analysis::character::Kind;
use crate::ir::dsp::measure::{energy, onset, peak_frame};
use crate::ir::{ASSUMED_RATE, Response};

/// A peak that comes later than this is a linear-phase filter's, and not just a head's or a room's.
const LATE_SECONDS: f64 = 0.004;

/// A cabinet rings for no longer than this, even from across its room.
const ROOM_MICROPHONE_SECONDS: f32 = 0.35;

/// A name, its tooltip, and what it sets. Everything else goes back to its default.
pub(super) type Use = (&'static str, &'static str, &'static [(Param, f32)]);

pub(super) const REVERB: Use = (
    "Reverb",
    "A third wet, spread to all speakers, with the rumble cut, and without a recording's leading silence and direct sound. Resets the other controls.",
    &[
        (Mix, 30.0),
        (PreDelay, 10.0),
        (LowCut, 80.0),
        (Spread, 100.0),
        (Trim, 1.0),
        (DirectGain, f32::NEG_INFINITY),
    ],
);
pub(super) const CABINET: Use =
    ("Cabinet", "All wet, and as loud as the input. Resets the other controls.", &[]);
pub(super) const CORRECTION: Use = (
    "Correction",
    "All wet, as the file is, but with no clipping, in time with the other tracks, and with Bypass equally loud. Resets the other controls.",
    &{
        let [a, b, c, d] = FOR_CORRECTION;
        [a, b, c, d, (ReportLatency, 1.0)]
    },
);

/// Only a correction can play with Protect on.
pub(super) fn keeps_protect(kind: Use) -> bool {
    kind.0 == CORRECTION.0
}

/// The values that a use gives. What says which responses play, and how, is left alone.
pub(super) fn values(
    kind @ (.., own): Use,
    responses: &Responses,
) -> impl Iterator<Item = (Param, f32)> {
    let is_late = responses.iter().flatten().any(|response| peak_seconds(response) > LATE_SECONDS);
    let any = |has: fn(&Response) -> bool| responses.iter().flatten().any(|response| has(response));
    let needed =
        [(ReportLatency, is_late), (Trim, any(starts_late)), (DirectGain, any(has_direct_sound))];
    let value = move |&param: &Param| {
        (
            param,
            own.iter()
                .find(|own| own.0 == param && !needed.contains(&(param, false)))
                .map_or(param.default_value(), |own| own.1),
        )
    };
    let is_kept = move |param: Param| {
        [Bypass, Layout, Blend, Combine].contains(&param) || param == Protect && keeps_protect(kind)
    };
    Param::ALL.iter().filter(move |&&param| !is_kept(param)).map(value)
}

fn peak_seconds(response: &Response) -> f64 {
    peak_frame(response.taps()) as f64 / f64::from(response.rate().unwrap_or(ASSUMED_RATE))
}

fn starts_late(response: &Response) -> bool {
    !response.is_builtin_space() && onset(response.taps()) > frames(response, 0.001)
}

/// Whether a space's first 5 ms stand well above the 45 after them. Mixed with the dry signal, they would double it.
fn has_direct_sound(response: &Response) -> bool {
    let start = onset(response.taps());
    let power = |from: f64, to: f64| {
        let [first, end] =
            [from, to].map(|seconds| response.len_frames().min(start + frames(response, seconds)));
        response.taps().iter().map(|taps| energy(&taps[first..end])).sum::<f64>() / (to - from)
    };
    !response.is_builtin_space()
        && response.character().kind == Kind::Space
        && power(0.0, 0.005) > 3.0 * power(0.005, 0.05)
}

fn frames(response: &Response, seconds: f64) -> usize {
    (seconds * f64::from(response.rate().unwrap_or(ASSUMED_RATE))) as usize
}

/// Whether it is of a kind that people correct rooms and headphones with.
pub(super) fn is_correction(response: &Response) -> bool {
    !response.about().understood.is_empty() || response.is_head()
}

/// Whether `new` is likely to be one more cabinet from the pack of `old`, although it rings as a small room does.
pub(super) fn is_of_one_pack(old: &Response, new: &Response) -> bool {
    let folder = |response: &Response| {
        Path::new(&response.about().path)
            .parent()
            .filter(|folder| folder.is_absolute())
            .map(Path::to_owned)
    };
    folder(new).is_some() && folder(old) == folder(new) && may_be_cabinet(new)
}

/// Whether it is a cabinet or a filter, or rings no longer than a cabinet's room does.
pub(super) fn may_be_cabinet(response: &Response) -> bool {
    response.character().kind != Kind::Space
        || response.character().ring_seconds < ROOM_MICROPHONE_SECONDS
}
