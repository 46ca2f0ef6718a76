//! Writing files whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::part;
use super::replace::{Existing, free_name};
use crate::ir::{Error, file_name};

/// A file that takes its name only once it is complete. Dropped before that, it leaves nothing.
pub(crate) struct Output {
    file: File,
    path: PathBuf,
    /// The temporary name, and the file that it will replace. A device or a pipe has none.
    rename: Option<(TempPath, PathBuf)>,
    existing: Existing,
}

impl Output {
    pub fn create(path: &Path, existing: Existing) -> Result<Self, Error> {
        let open = || {
            let old = fs::metadata(path).ok();
            if old.as_ref().is_some_and(|metadata| !metadata.is_file()) {
                return Ok((File::options().write(true).open(path)?, None));
            }
            // A link stays a link, and its target is replaced.
            let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
            existing.check(&target)?;
            let (file, temporary) = part::create(target.parent().unwrap_or(&target))?;
            // On Windows the only permission is read-only, and such a part could not be removed.
            if let Some(metadata) = old.filter(|_| cfg!(unix)) {
                file.set_permissions(metadata.permissions())?;
            }
            io::Result::Ok((file, Some((temporary, target))))
        };
        let (file, rename) = open().map_err(|error| Error::new(path, error))?;
        Ok(Self { file, path: path.to_owned(), rename, existing })
    }

    /// Writes a whole file.
    pub fn save(path: &Path, bytes: &[u8]) -> Result<(), Error> {
        Self::create(path, Existing::Replaced)?.write_whole(bytes).map(drop)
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
        let replace = |()| {
            self.existing.replace(&temporary, &target).map_err(|error| match self.existing {
                Existing::Replaced => error,
                _ => keep_beside(&temporary, &target, error),
            })
        };
        synced.and_then(replace).map_err(|error| Error::new(self.path, error))
    }
}

/// Keeps finished work that `error` has kept from its name as `NAME.new.wav`, and adds that to the error.
fn keep_beside(part: &Path, target: &Path, error: io::Error) -> io::Error {
    let extension = target.extension().unwrap_or_default();
    let kept = free_name(|number| {
        target.with_extension(format!("new{number}")).with_added_extension(extension)
    });
    match fs::rename(part, &kept) {
        Ok(()) => {
            io::Error::other(format!("{error}. The new file is kept as {}", file_name(&kept)))
        }
        Err(_) => error,
    }
}
