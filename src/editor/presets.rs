//! The list of presets: the factory's, and then those in the user's folder.

use std::path::{Path, PathBuf};

use super::folder::{self, PRESET_EXTENSIONS};
use crate::library::names::has_extension;
use crate::state::factory::{PREFIX, SOUNDS};

pub(super) fn list(own_folder: Option<&Path>) -> Vec<PathBuf> {
    let own = own_folder.and_then(|own| folder::list(own).ok()).unwrap_or_default();
    let own = own
        .into_iter()
        .filter(|entry| !entry.is_folder && has_extension(&entry.path, PRESET_EXTENSIONS));
    SOUNDS
        .iter()
        .map(|sound| format!("{PREFIX}{}", sound.0).into())
        .chain(own.map(|entry| entry.path))
        .collect()
}

pub(super) fn is_factory(preset: &Path) -> bool {
    preset.to_string_lossy().starts_with(PREFIX)
}

pub(super) fn name(preset: &Path) -> String {
    match preset.to_string_lossy().strip_prefix(PREFIX) {
        Some(name) => name.into(),
        None => preset.file_stem().unwrap_or_default().to_string_lossy().into(),
    }
}
