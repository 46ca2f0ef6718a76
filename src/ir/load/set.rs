//! Responses that come as several files, told by a word in their names and by what they hold.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file::File;
use crate::ir::dsp::measure::energy;
use crate::ir::{Cause, Error, Taps, file_name, limits};

/// The words of each kind of set, in the order of the channels. `-` stands for any separator.
const SETS: [&[&str]; 10] = [
    &["1-1", "1-2", "2-1", "2-2"],
    &["l-l", "l-r", "r-l", "r-r"],
    &["ll", "lr", "rl", "rr"],
    &["l", "r"],
    &["left", "right"],
    &["fl", "fr"],
    &["flx", "frx"],
    &["lch", "rch"],
    &["links", "rechts"],
    &["gauche", "droite"],
];
/// Words that show `1-1` to `2-2` to be part of a longer numbering.
const BEYOND_TWO: [&str; 2] = ["1-3", "3-1"];

/// Whether one word ends and another starts between two bytes, as in `eq_L`, `hallLeft` or `1L44`.
fn is_break(before: u8, after: u8) -> bool {
    // Bytes beyond ASCII are parts of letters, which a Latin word may follow but seldom does.
    let is_letter = |byte: u8| byte.is_ascii_alphabetic() || !byte.is_ascii();
    match (before, after) {
        (b'0'..=b'9', b'0'..=b'9') => false,
        _ if is_letter(before) && is_letter(after) => {
            !before.is_ascii_uppercase() && after.is_ascii_uppercase()
        }
        _ => true,
    }
}

/// What comes before and after `word`, wherever it stands alone in `stem`; the last place first.
fn around<'a>(stem: &'a OsStr, word: &'a str) -> impl Iterator<Item = (&'a [u8], &'a [u8])> {
    let stem = stem.as_encoded_bytes();
    let is_same = |(&have, want): (&u8, u8)| {
        have.to_ascii_lowercase() == want || want == b'-' && b" _-.".contains(&have)
    };
    let breaks_at =
        move |at: usize| at == 0 || at == stem.len() || is_break(stem[at - 1], stem[at]);
    stem.windows(word.len()).enumerate().rev().filter_map(move |(start, found)| {
        let end = start + word.len();
        let is_word =
            found.iter().zip(word.bytes()).all(is_same) && breaks_at(start) && breaks_at(end);
        is_word.then(|| (&stem[..start], &stem[end..]))
    })
}

/// The files of the set that `path` belongs to by its name, in order, if they are all there.
pub(crate) fn members(path: &Path) -> Option<Vec<PathBuf>> {
    kinds(path).next()?;
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let entries = folder.unwrap_or(Path::new(".")).read_dir().ok()?.flatten();
    members_among(path, entries.map(|entry| path.with_file_name(entry.file_name())).collect())
}

/// Whether the members of a set spell out their sides, which `L` and `R` do not.
#[cfg(any(feature = "cli", feature = "editor"))]
pub(super) fn are_left_and_right(members: &[PathBuf]) -> bool {
    let has = |member: &PathBuf, word| {
        member.file_stem().is_some_and(|stem| around(stem, word).next().is_some())
    };
    matches!(members, [left, right] if has(left, "left") && has(right, "right"))
}

/// The sets that a name could be of, each with what stands around its word.
fn kinds(path: &Path) -> impl Iterator<Item = (&'static [&'static str], (&[u8], &[u8]))> {
    let stem = path.file_stem().unwrap_or_default();
    SETS.into_iter().flat_map(move |set| {
        set.iter().flat_map(move |word| around(stem, word)).map(move |rest| (set, rest))
    })
}

/// [`members`], where these are the files.
pub(super) fn members_among(path: &Path, mut siblings: Vec<PathBuf>) -> Option<Vec<PathBuf>> {
    let extension = |path: &Path| path.extension().map(OsStr::to_ascii_lowercase);
    siblings.retain(|sibling| extension(sibling) == extension(path));
    siblings.sort();
    // The named file stands for its own word, whatever differs from it only in case.
    siblings.insert(0, path.to_owned());
    kinds(path).find_map(|(set, rest)| {
        let named = |word: &&str| {
            let has_word = |stem| around(stem, word).any(|found| found == rest);
            siblings.iter().find(|sibling| sibling.file_stem().is_some_and(has_word))
        };
        if set == SETS[0] && BEYOND_TWO.iter().any(|word| named(word).is_some()) {
            return None;
        }
        set.iter().map(|word| named(word).cloned()).collect()
    })
}

/// Whether the channels of two stereo files cannot be LL, LR, RL and RR. Each may be a filter that means something
/// alone, such as one that mutes a side; or have the same in both channels, so that they would only mix to mono.
fn are_no_halves([ll, lr, rl, rr]: &[Taps; 4]) -> bool {
    let sounding = |taps: &Taps| {
        taps.iter()
            .enumerate()
            .filter(|(_, tap)| **tap != 0.0)
            .map(|(at, _)| at)
            .take(2)
            .collect::<Vec<_>>()
    };
    let frames: Vec<usize> = [ll, lr, rl, rr].into_iter().flat_map(sounding).collect();
    let are_plain_gains = frames.windows(2).all(|two| two[0] == two[1]);
    // No room and no head lets a sound reach its own side 20 dB below the other.
    let is_crossed = |direct: &Taps, across: &Taps| 100.0 * energy(direct) <= energy(across);
    are_plain_gains || is_crossed(ll, lr) || is_crossed(rr, rl) || ll == lr && rl == rr
}

/// The channels of all `members`, padded to the longest, unless only their names make them look like a set.
/// `file` is the one at `path`.
pub(super) fn join(
    members: &[PathBuf],
    path: &Path,
    file: &File,
    mut open: impl FnMut(&Path) -> Result<File, Error>,
    warnings: &mut Vec<String>,
) -> Result<Option<Vec<Taps>>, Error> {
    let (mut channels, mut found) = (Vec::new(), Vec::new());
    let width = members.len() * file.channels.len();
    if width > 4 {
        return Ok(None);
    }
    for member in members {
        if member == path {
            channels.extend_from_slice(&file.channels);
            continue;
        }
        let other = open(member)?;
        if other.channels.len() != file.channels.len() {
            return Ok(None);
        } else if other.format.rate != file.format.rate {
            return Err(Error::new(file_name(member), Cause::Invalid("its rate differs".into())));
        }
        found.extend(other.warnings.iter().map(|text| format!("{}: {text}", file_name(member))));
        channels.extend(other.channels);
    }
    let frames = channels.iter().map(|channel| channel.len()).max().unwrap_or(0);
    limits::check_length(frames as u64, width, None).map_err(|c| Error::new(file_name(path), c))?;
    for channel in channels.iter_mut().filter(|channel| channel.len() < frames) {
        Arc::make_mut(channel).resize(frames, 0.0);
    }
    if members.len() == 2 && channels.first_chunk().is_some_and(are_no_halves) {
        return Ok(None);
    }
    warnings.append(&mut found);
    Ok(Some(channels))
}
