//! Writing files whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use tempfile::TempPath;

use crate::ir::Error;

/// The temporary files that may still exist.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Removes what is half written, and ends the process.
#[cfg(feature = "cli")]
pub(crate) fn abandon_and_exit(code: i32) -> ! {
    let unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
    for path in unfinished.iter() {
        _ = fs::remove_file(path);
    }
    std::process::exit(code)
}

/// A file that takes its name only once it is complete. Dropped before that, it leaves nothing.
pub(crate) struct Output {
    file: File,
    path: PathBuf,
    /// The temporary name, and the file that it will replace. A device or a pipe has none.
    rename: Option<(TempPath, PathBuf)>,
    keeps_backup: bool,
}

impl Output {
    pub fn create(path: &Path) -> Result<Self, Error> {
        let open = || {
            let existing = fs::metadata(path).ok();
            if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
                return Ok((File::options().write(true).open(path)?, None));
            }
            // A link stays a link, and its target is replaced.
            let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
            check_replaceable(&target)?;
            let mut unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
            unfinished.retain(|path| path.exists());
            let (file, temporary) = tempfile::Builder::new()
                .prefix(".afterring-")
                .suffix(".part")
                .make_in(target.parent().unwrap_or(&target), |name| File::create_new(name))?
                .into_parts();
            unfinished.push(temporary.to_path_buf());
            if let Some(metadata) = existing {
                file.set_permissions(metadata.permissions())?;
            }
            io::Result::Ok((file, Some((temporary, target))))
        };
        let (file, rename) = open().map_err(|error| Error::new(path, error))?;
        Ok(Self { file, path: path.to_owned(), rename, keeps_backup: false })
    }

    /// Has the file that it replaces moved to `NAME.bak`, or to `NAME.bak2` and on if that is taken.
    #[cfg(feature = "cli")]
    pub fn keeping_backup(self) -> Self {
        Self { keeps_backup: true, ..self }
    }

    /// Writes a whole file.
    #[cfg(feature = "editor")]
    pub fn save(path: &Path, bytes: &[u8]) -> Result<(), Error> {
        Self::create(path)?.write_whole(bytes).map(drop)
    }

    /// Writes all that there is, and commits.
    pub fn write_whole(mut self, bytes: &[u8]) -> Result<Option<PathBuf>, Error> {
        self.write(bytes)?;
        self.commit()
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.file.write_all(bytes).map_err(|error| Error::new(&self.path, error))
    }

    /// Adds `end`, and writes `start` over what it starts with. A device or a pipe gets neither.
    #[cfg(feature = "cli")]
    pub fn mend(&mut self, start: &[u8], end: &[u8]) -> Result<(), Error> {
        if self.rename.is_none() {
            return Ok(());
        }
        self.write(end)?;
        io::Seek::rewind(&mut self.file).map_err(|error| Error::new(&self.path, error))?;
        self.write(start)
    }

    /// The file is on the disk before it takes its name, or a power cut could lose old and new.
    /// Returns the backup, if one was made.
    pub fn commit(self) -> Result<Option<PathBuf>, Error> {
        let Some((temporary, target)) = self.rename else { return Ok(None) };
        let synced = self.file.sync_all().or_else(|error| match error.kind() {
            // Some network and virtual file systems have no such thing.
            io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput => Ok(()),
            _ => Err(error),
        });
        drop(self.file);
        let name = |number: u32| {
            target.with_added_extension(if number == 1 {
                "bak".into()
            } else {
                format!("bak{number}")
            })
        };
        let backup = self
            .keeps_backup
            .then(|| (1..).map(name).find(|name| name.symlink_metadata().is_err()))
            .flatten();
        // The standard library's own call takes paths of any length on Windows.
        let replace = || {
            backup.iter().try_for_each(|backup| fs::rename(&target, backup))?;
            fs::rename(&temporary, &target)
                .inspect_err(|_| _ = backup.as_ref().map(|backup| fs::rename(backup, &target)))
        };
        let done = synced
            .and_then(|()| replace().or_else(|error| check_replaceable(&target).and(Err(error))));
        done.map(|()| backup).map_err(|error| Error::new(self.path, error))
    }
}

/// On Windows a file that is open or read-only cannot be replaced.
fn check_replaceable(_target: &Path) -> io::Result<()> {
    #[cfg(windows)]
    {
        use std::os::windows::fs::OpenOptionsExt;
        const DELETE: u32 = 0x1_0000;
        const SHARING_VIOLATION: i32 = 32;
        let why = match File::options().access_mode(DELETE).open(_target) {
            Err(error) if error.raw_os_error() == Some(SHARING_VIOLATION) => {
                "another program has it open, so it was left as it is; close it there, or choose another name"
            }
            _ if _target.metadata().is_ok_and(|about| about.permissions().readonly()) => {
                "it is read-only, so it was left as it is; choose another name"
            }
            _ => return Ok(()),
        };
        Err(io::Error::other(why))
    }
    #[cfg(not(windows))]
    Ok(())
}
