//! Listing the presets, and playing one.

use std::path::{Path, PathBuf};

use super::folder::{self, PRESET_EXTENSIONS};
use super::link::Link;
use crate::effect::Param;
use crate::library::names::has_extension;
use crate::state::document::Loaded;
use crate::state::factory::{PREFIX, SOUNDS};

/// In the natural order of their names.
pub(crate) fn in_folder(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let files = folder::list(folder)?.into_iter().filter(|entry| !entry.is_folder);
    Ok(files
        .map(|entry| entry.path)
        .filter(|path| has_extension(path, PRESET_EXTENSIONS))
        .collect())
}

/// The factory's, and then those in the user's folder.
pub(super) fn list(own_folder: Option<&Path>) -> Vec<PathBuf> {
    let own = own_folder.and_then(|own| in_folder(own).ok()).unwrap_or_default();
    SOUNDS.iter().map(|sound| format!("{PREFIX}{}", sound.0).into()).chain(own).collect()
}

/// Where a preset puts each parameter that it may move.
pub(super) fn positions(link: &Link, loaded: &Loaded) -> Vec<(Param, f32)> {
    Param::ALL
        .iter()
        .copied()
        .zip(loaded.positions.iter().copied())
        .filter(|own| link.is_free(own.0))
        .collect()
}

/// Plays a preset, as a step that can be undone. It builds the kernel, and so takes time.
pub(super) fn play(link: &Link, path: &Path, loaded: &Loaded) {
    let before = link.controls().responses();
    link.replace(loaded.responses.clone(), &positions(link, loaded));
    link.record(Some(before));
    link.history().set_preset(path.to_owned());
}

/// Whether playing a preset would end the protection of a crossover.
#[cfg(feature = "live")]
pub(crate) fn would_unprotect(
    host: std::sync::Arc<dyn super::host::Host>,
    loaded: &Loaded,
) -> bool {
    let link = Link::new(host);
    super::protection::would_end(&link, &loaded.responses, &positions(&link, loaded))
}

/// [`play`], for a caller that has nobody to ask. Returns whether it plays.
#[cfg(feature = "live")]
pub(crate) fn play_unless_unprotecting(
    host: std::sync::Arc<dyn super::host::Host>,
    path: &Path,
    loaded: &Loaded,
) -> bool {
    let is_safe = !would_unprotect(host.clone(), loaded);
    if is_safe {
        play(&Link::new(host), path, loaded);
    }
    is_safe
}

pub(super) fn is_factory(preset: &Path) -> bool {
    preset.to_string_lossy().starts_with(PREFIX)
}

pub(crate) fn name(preset: &Path) -> String {
    match preset.to_string_lossy().strip_prefix(PREFIX) {
        Some(name) => name.into(),
        None => preset.file_stem().unwrap_or_default().to_string_lossy().into(),
    }
}
