//! Responses that come as several files, told by the ends of their names.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

/// The endings of each kind of set, in the order of the channels. `-` stands for any separator.
const SETS: [&[&str]; 5] = [
    &["1-1", "1-2", "2-1", "2-2"],
    &["l-l", "l-r", "r-l", "r-r"],
    &["ll", "lr", "rl", "rr"],
    &["l", "r"],
    &["left", "right"],
];
/// Endings that show `1-1` to `2-2` to be part of a longer numbering.
const BEYOND_TWO: [&str; 2] = ["1-3", "3-1"];

fn is_separator(byte: u8) -> bool {
    b" _-.".contains(&byte)
}

/// What comes before `ending` in a file's stem, if that is a word of its own there.
fn before<'a>(stem: &'a OsStr, ending: &str) -> Option<&'a [u8]> {
    let stem = stem.as_encoded_bytes();
    let stem = stem.strip_suffix(b")").or(stem.strip_suffix(b"]")).unwrap_or(stem);
    let (front, end) = stem.split_at(stem.len().checked_sub(ending.len())?);
    let same = |(&have, want): (&u8, u8)| {
        have.to_ascii_lowercase() == want || want == b'-' && is_separator(have)
    };
    let stands_alone = front.last().is_none_or(|&last| is_separator(last) || b"([".contains(&last));
    (stands_alone && end.iter().zip(ending.bytes()).all(same)).then_some(front)
}

/// The files of the set that `path` belongs to, in order, if they are all there.
pub(super) fn members(path: &Path) -> Option<Vec<PathBuf>> {
    let stem = path.file_stem()?;
    let mut kinds = SETS
        .iter()
        .filter_map(|&set| Some((set, set.iter().find_map(|ending| before(stem, ending))?)))
        .peekable();
    kinds.peek()?;
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let entries = folder.unwrap_or(Path::new(".")).read_dir().ok()?.flatten();
    let extension = |path: &Path| path.extension().map(OsStr::to_ascii_lowercase);
    let mut siblings: Vec<PathBuf> = entries.map(|e| path.with_file_name(e.file_name())).collect();
    siblings.retain(|sibling| extension(sibling) == extension(path));
    siblings.sort();
    // The named file stands for its own ending, whatever differs from it only in case.
    siblings.insert(0, path.to_owned());
    kinds.find_map(|(set, front)| {
        let named = |ending: &&str| {
            siblings
                .iter()
                .find(|s| s.file_stem().and_then(|stem| before(stem, ending)) == Some(front))
        };
        if set == SETS[0] && BEYOND_TWO.iter().any(|ending| named(ending).is_some()) {
            return None;
        }
        set.iter().map(|ending| named(ending).cloned()).collect()
    })
}
