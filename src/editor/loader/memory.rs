//! Where a choice of file starts: the folder of presets, or else the last folder that was used,
//! which all instances share through a file.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::editor::purpose::Purpose;
use crate::effect::lock;
use crate::ir::write::output::Output;
use crate::library::homes::Homes;

pub(super) struct LastFolder {
    file: Option<PathBuf>,
    /// This window's own, which counts first.
    own: Mutex<Option<PathBuf>>,
}

impl LastFolder {
    pub fn new(homes: Option<&Homes>) -> Self {
        Self { file: homes.map(|homes| homes.settings.join("last-folder")), own: Mutex::new(None) }
    }

    /// It lies beside the file.
    pub fn presets(&self) -> Option<PathBuf> {
        Some(self.file.as_ref()?.with_file_name("presets"))
    }

    pub fn get(&self, purpose: Purpose) -> PathBuf {
        let is_there = |folder: &PathBuf| match purpose {
            Purpose::SavePreset => std::fs::create_dir_all(folder).is_ok(),
            _ => purpose == Purpose::OpenPreset && folder.is_dir(),
        };
        if let Some(folder) = self.presets().filter(is_there) {
            return folder;
        }
        let remembered = || Some(std::fs::read_to_string(self.file.as_ref()?).ok()?.into());
        let own = lock(&self.own).clone();
        let folder = own.or_else(remembered).filter(|folder| folder.is_dir());
        folder.or_else(std::env::home_dir).unwrap_or_else(|| "/".into())
    }

    /// Takes the folder that `used` is in.
    pub fn remember(&self, used: &Path) {
        let Some(folder) = used
            .parent()
            .filter(|folder| folder.is_absolute() && Some(*folder) != self.presets().as_deref())
        else {
            return;
        };
        let is_new = lock(&self.own).replace(folder.to_owned()).as_deref() != Some(folder);
        if let (true, Some(file), Some(text)) = (is_new, &self.file, folder.to_str()) {
            // It is a convenience, and not worth a message if it fails.
            _ = file.parent().map(std::fs::create_dir_all);
            _ = Output::save(file, text.as_bytes());
        }
    }
}
