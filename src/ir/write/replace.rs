//! Giving a finished file its name. What is there under that name is judged at this moment, since it
//! may have come, gone or changed while the file was written.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// What may become of a file that already has the output's name.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "each feature uses its own"))]
pub(crate) enum Existing {
    /// It is replaced, unless it is read-only.
    Replaced,
    /// The same, but if this says that it would be missed, it is first moved to `NAME.bak`.
    BackedUp(fn(&Path) -> bool),
    /// It is replaced, even if it is read-only.
    Forced,
}

impl Existing {
    /// Fails with the cause if `target` cannot or must not be replaced.
    pub(super) fn check(self, target: &Path) -> io::Result<()> {
        #[cfg(windows)]
        {
            use std::os::windows::fs::OpenOptionsExt;
            const DELETE: u32 = 0x1_0000;
            const SHARING_VIOLATION: i32 = 32;
            let opened = File::options().access_mode(DELETE).open(target);
            if opened.is_err_and(|error| error.raw_os_error() == Some(SHARING_VIOLATION)) {
                return Err(io::Error::other(
                    "another program has it open, so it was left as it is; close it there, or choose another name",
                ));
            }
        }
        let advice = match self {
            Self::Forced => return Ok(()),
            _ if !is_read_only(target) => return Ok(()),
            Self::Replaced => "choose another name",
            Self::BackedUp(_) => "choose another name, or give --force",
        };
        Err(io::Error::other(format!("it is read-only, so it was left as it is; {advice}")))
    }

    /// Moves `part` to `target`, and returns the backup if one was made.
    pub(super) fn replace(self, part: &Path, target: &Path) -> io::Result<Option<PathBuf>> {
        // Unlike a rename, a link fails if the name is taken. Not every file system has links.
        if fs::hard_link(part, target).is_ok() {
            return Ok(None);
        }
        self.check(target)?;
        #[cfg(windows)]
        if let Ok(mut permissions) = target.metadata().map(|about| about.permissions()) {
            #[expect(clippy::permissions_set_readonly_false, reason = "on Windows it is one flag")]
            permissions.set_readonly(false);
            _ = fs::set_permissions(target, permissions);
        }
        let backup = match self {
            Self::BackedUp(would_be_missed) if would_be_missed(target) => move_aside(target)?,
            _ => None,
        };
        fs::rename(part, target)
            .inspect_err(|_| _ = backup.as_ref().map(|backup| fs::rename(backup, target)))
            .map(|()| backup)
    }
}

/// Whether a file is marked read-only, or this user may not write to it.
fn is_read_only(path: &Path) -> bool {
    let is_denied = || {
        let opened = File::options().append(true).open(path);
        opened.is_err_and(|error| error.kind() == ErrorKind::PermissionDenied)
    };
    path.metadata()
        .is_ok_and(|about| about.is_file() && (about.permissions().readonly() || is_denied()))
}

/// The first name that is not taken. `name` gets nothing to put in, and then the numbers from 2 on.
pub(super) fn free_name(name: impl Fn(String) -> PathBuf) -> PathBuf {
    let numbers =
        (1u64..).map(|number| if number == 1 { String::new() } else { number.to_string() });
    numbers.map(name).find(|name| name.symlink_metadata().is_err()).unwrap_or_default()
}

/// Returns `None` if it has just gone.
fn move_aside(target: &Path) -> io::Result<Option<PathBuf>> {
    let backup = free_name(|number| target.with_added_extension(format!("bak{number}")));
    match fs::rename(target, &backup) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        moved => moved.map(|()| Some(backup)),
    }
}
