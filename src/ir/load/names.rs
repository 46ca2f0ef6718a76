//! What a file's name says about samples that have no header.

use std::ffi::OsStr;
use std::path::Path;

use crate::ir::Raw;

pub(super) const RATES: [u32; 11] =
    [32_000, 44_100, 48_000, 64_000, 88_200, 96_000, 176_400, 192_000, 352_800, 384_000, 768_000];

/// The rate that the last fitting number in a name gives, such as 48000, 44.1k or 88.
fn rate_in(name: &OsStr) -> Option<u32> {
    let rate = |number: &str| {
        let number: u32 = number.parse().ok()?;
        RATES.into_iter().find(|&rate| {
            rate == number
                || ![32_000, 64_000].contains(&rate) && [rate / 100, rate / 1000].contains(&number)
        })
    };
    name.to_string_lossy().rsplit(|c: char| !c.is_ascii_digit()).find_map(rate)
}

/// The rate in a file's name, or else in that of its folder, among others that are sorted by rate.
pub(super) fn named_rate(path: &Path) -> Option<u32> {
    path.file_stem().and_then(rate_in).or_else(|| path.parent()?.file_name().and_then(rate_in))
}

/// [`named_rate`] for a file that is loaded alone. It may lie in any folder, so that counts only if
/// its name is nothing but a rate.
pub(super) fn lone_rate(path: &Path) -> Option<u32> {
    let is_only_a_rate = |name: &&OsStr| {
        let name = name.to_string_lossy().to_lowercase();
        let number = name.trim_end_matches("hz").trim_end_matches('k').trim_end();
        number.chars().all(|c| c.is_ascii_digit() || ".,_".contains(c))
    };
    let folder = || path.parent()?.file_name().filter(is_only_a_rate).and_then(rate_in);
    path.file_stem().and_then(rate_in).or_else(folder)
}

/// How to read a file if it has no header: as the user has `given`, or as floats if its extension
/// says so. `rate` counts above the given one.
pub(super) fn raw_type(path: &Path, given: Option<Raw>, rate: Option<u32>) -> Option<Raw> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let named = [("pcm", "f32le"), ("dbl", "f64le")].into_iter().find(|known| extension == known.0);
    Some(Raw {
        sample_type: given.map(|raw| raw.sample_type).or_else(|| named?.1.parse().ok())?,
        rate: rate.or(given.map(|raw| raw.rate))?,
        channels: given.map_or(1, |raw| raw.channels),
    })
}
