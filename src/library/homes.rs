//! Afterring's own folders among the user's.

use std::fs::File;
use std::path::{Path, PathBuf};

use crate::ir::Error;
use crate::ir::write::output::Output;

#[derive(Clone, Debug)]
pub(crate) struct Homes {
    /// For what the user has chosen or made.
    pub settings: PathBuf,
    /// For what can be made again.
    pub cache: PathBuf,
}

impl Homes {
    /// Where the system keeps such things, unless the user has no home.
    pub fn of_user() -> Option<Self> {
        let folder = |[on_windows, elsewhere]: [&str; 2], [on_mac, usual]: [&str; 2]| {
            let named = std::env::var_os(if cfg!(windows) { on_windows } else { elsewhere });
            let usual = if cfg!(target_os = "macos") { on_mac } else { usual };
            let named = named.filter(|folder| !folder.is_empty()).map(PathBuf::from);
            Some(named.or_else(|| Some(std::env::home_dir()?.join(usual)))?.join("afterring"))
        };
        Some(Self {
            settings: folder(
                ["APPDATA", "XDG_CONFIG_HOME"],
                ["Library/Application Support", ".config"],
            )?,
            cache: folder(["LOCALAPPDATA", "XDG_CACHE_HOME"], ["Library/Caches", ".cache"])?,
        })
    }

    #[cfg(test)]
    pub fn within(home: &Path) -> Self {
        Self { settings: home.join(".config"), cache: home.join(".cache") }
    }
}

/// The file whose lock guards `path`. That itself is replaced by each change, and so cannot be locked.
pub(super) fn lock_file(path: &Path) -> Result<File, Error> {
    let lock = path.with_extension("lock");
    make_folder_of(path)?;
    File::options()
        .create(true)
        .append(true)
        .read(true)
        .open(&lock)
        .map_err(|error| Error::new(lock, error))
}

/// Replaces a file in one step, so that a reader sees all of the old or all of the new.
pub(super) fn save(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    make_folder_of(path)?;
    Output::save(path, bytes)
}

fn make_folder_of(path: &Path) -> Result<(), Error> {
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder).map_err(|error| Error::new(folder, error))
}
