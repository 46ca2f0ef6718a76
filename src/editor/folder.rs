//! Listing a folder, and stepping through it.

use std::path::{Path, PathBuf};

use crate::ir::file_name;
use crate::ir::load::builtin::{BUILTINS, Builtin, PREFIX};
use crate::library::names::{RESPONSE_EXTENSIONS, has_extension, natural};

pub(super) const PRESET_EXTENSIONS: &[&str] = &["afterring", "vstpreset"];

#[derive(Clone)]
pub(super) struct Entry {
    pub name: String,
    pub path: PathBuf,
    pub is_folder: bool,
}

/// What is in a folder and not hidden: folders first.
pub(super) fn list(folder: &Path) -> std::io::Result<Vec<Entry>> {
    let entry = |entry: std::fs::DirEntry| {
        let (path, kind) = (entry.path(), entry.file_type().ok()?);
        // Opening a pipe or a device might never return.
        let kind = if kind.is_symlink() { path.metadata().ok()?.file_type() } else { kind };
        let entry = Entry { name: file_name(&path), path, is_folder: kind.is_dir() };
        (!entry.name.starts_with('.') && (kind.is_dir() || kind.is_file())).then_some(entry)
    };
    let mut entries: Vec<_> = folder.read_dir()?.flatten().filter_map(entry).collect();
    entries
        .sort_by_cached_key(|entry| (!entry.is_folder, natural(&entry.name), entry.path.clone()));
    Ok(entries)
}

/// The response `steps` after `from` in its folder, going round; for a built-in one or none, among
/// those. The files named in `skipped`, which are the rest of its set, do not count.
pub(super) fn step(
    from: Option<&Path>,
    steps: isize,
    skipped: &[String],
) -> std::io::Result<Option<PathBuf>> {
    let paths: Vec<PathBuf> = match from.filter(|from| !from.to_string_lossy().starts_with(PREFIX))
    {
        None => BUILTINS.iter().map(Builtin::path).collect(),
        Some(from) => {
            let counts = |entry: &Entry| {
                let is_response =
                    !entry.is_folder && has_extension(&entry.path, RESPONSE_EXTENSIONS);
                entry.path == from || is_response && !skipped.contains(&entry.name)
            };
            list(from.parent().unwrap_or(from))?
                .into_iter()
                .filter(counts)
                .map(|entry| entry.path)
                .collect()
        }
    };
    Ok(step_among(&paths, from, steps))
}

/// The one that is `steps` after `from`, going round. If that is none of them, it stands before the first.
pub(super) fn step_among(paths: &[PathBuf], from: Option<&Path>, steps: isize) -> Option<PathBuf> {
    let at = paths.iter().position(|path| Some(path.as_path()) == from);
    let to = at.map_or(steps - isize::from(steps > 0), |at| at as isize + steps);
    to.checked_rem_euclid(paths.len() as isize).map(|to| paths[to as usize].clone())
}
