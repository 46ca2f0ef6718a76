//! The hidden `.part` files in which outputs grow, and clearing away those that are left behind.
//!
//! A writer holds a lock on its part, and the system lifts that lock when the writer is killed.

use std::fs::{self, DirEntry, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use tempfile::TempPath;

const PREFIX: &str = ".afterring-";
const SUFFIX: &str = ".part";
/// An empty part that is younger than this may be about to be locked.
const STARTING: Duration = Duration::from_secs(60);
/// Where the file system has no locks, a part counts as left behind after this long.
const UNTOUCHED: Duration = Duration::from_secs(24 * 3600);

struct Parts {
    /// This process's own, which may still exist.
    unfinished: Vec<PathBuf>,
    /// The last folder that was cleared, which a batch would otherwise search for each file.
    cleared: Option<PathBuf>,
}

static PARTS: Mutex<Parts> = Mutex::new(Parts { unfinished: Vec::new(), cleared: None });

/// A new part in `folder`, which is locked for as long as the file is open.
pub(super) fn create(folder: &Path) -> io::Result<(File, TempPath)> {
    let mut parts = PARTS.lock().unwrap_or_else(PoisonError::into_inner);
    parts.unfinished.retain(|path| path.exists());
    if parts.cleared.replace(folder.to_owned()).as_deref() != Some(folder) {
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            if !parts.unfinished.contains(&entry.path()) && is_left_behind(&entry) == Some(true) {
                _ = fs::remove_file(entry.path());
            }
        }
    }
    let mut builder = tempfile::Builder::new();
    let part =
        builder.prefix(PREFIX).suffix(SUFFIX).make_in(folder, |name| File::create_new(name))?;
    _ = part.as_file().try_lock();
    parts.unfinished.push(part.path().to_owned());
    Ok(part.into_parts())
}

fn is_left_behind(entry: &DirEntry) -> Option<bool> {
    let name = entry.file_name();
    let random = name.to_str()?.strip_prefix(PREFIX)?.strip_suffix(SUFFIX)?;
    let is_ours = random.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let about = entry.metadata().ok().filter(|about| is_ours && about.is_file())?;
    let age = about.modified().ok()?.elapsed().unwrap_or_default();
    if about.len() == 0 && age < STARTING {
        return Some(false);
    }
    Some(match File::open(entry.path()).ok()?.try_lock_shared() {
        Ok(()) => true,
        Err(TryLockError::WouldBlock) => false,
        Err(TryLockError::Error(_)) => age > UNTOUCHED,
    })
}

/// Removes what is half written, and ends the process.
#[cfg(feature = "cli")]
pub(crate) fn abandon_and_exit(code: i32) -> ! {
    let parts = PARTS.lock().unwrap_or_else(PoisonError::into_inner);
    for path in &parts.unfinished {
        _ = fs::remove_file(path);
    }
    std::process::exit(code)
}
