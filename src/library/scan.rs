//! Bringing the index up to date. Only files that are new or have changed are read, one at a time, and
//! the index is saved on the way, so a scan that is stopped goes on from there.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant, UNIX_EPOCH};

use walkdir::WalkDir;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::choices::Choices;
use super::homes::Homes;
use super::index::{Content, Index, Record, Stamp};
use super::names::{RESPONSE_EXTENSIONS, has_extension};
use super::sound::Sound;
use crate::ir::interrupt::{catch_panic, checkpoint};
use crate::ir::load::builtin::BUILTINS;
use crate::ir::{Error, LoadOptions, Response};

const SAVE_EVERY: Duration = Duration::from_secs(5);
/// Files of these types are mostly notes and the like. One that is of no known form is passed over in silence.
const GENERAL_EXTENSIONS: &[&str] = &["txt", "csv", "tsv", "dat", "bin", "cfg", "conf"];

/// How many files have been read, of those that must be. While the folders are walked, both are 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Progress {
    pub done: usize,
    pub total: usize,
}

/// It saves what it has when it is dropped, also if it is interrupted.
pub(crate) struct Scan<'a> {
    homes: &'a Homes,
    index: &'a mut Index,
    /// When the index first differed from its file.
    changed_at: Option<Instant>,
}

impl<'a> Scan<'a> {
    pub fn new(homes: &'a Homes, index: &'a mut Index) -> Self {
        Self { homes, index, changed_at: None }
    }

    /// Whether the index lacks a folder or the built-in responses altogether.
    #[cfg(feature = "cli")]
    pub fn is_needed(index: &Index, choices: &Choices) -> bool {
        let is_complete =
            |folder: &Path| index.complete.iter().any(|own| own == folder) || !folder.is_dir();
        let is_known = |path: &Path| index.records.contains_key(path.as_os_str());
        !(choices.folders.iter().all(|folder| is_complete(&folder.0))
            && BUILTINS.iter().all(|own| is_known(&own.path())))
    }

    /// `report` is called after each file. An error says only that the index could not be saved.
    pub fn run(
        mut self,
        choices: &Choices,
        report: &mut dyn FnMut(&Index, Progress),
    ) -> Result<(), Error> {
        let builtins = BUILTINS.iter().map(|own| (own.path().into(), (xxh3_64(own.flac), 0)));
        let mut found = Found { files: builtins.collect(), ..Found::default() };
        // The built-in responses are shown before any slow drive is asked.
        self.read_changed(&found, &mut |_, _| {});
        report(self.index, Progress::default());
        choices.folders.iter().for_each(|folder| found.walk(&folder.0));
        let loose = choices.favourites.iter().map(|own| &own.path).chain(&choices.recent);
        loose.for_each(|path| found.add_loose(&path.0));

        // What lies on a drive that is away is kept for its return.
        let (before, is_away) = (self.index.records.len(), |path: &OsString| {
            found.closed.iter().any(|(folder, _)| Path::new(path).starts_with(folder))
        });
        self.index.records.retain(|path, _| {
            found.stamps.contains_key(path)
                || is_away(path)
                || found.files[..BUILTINS.len()].iter().any(|own| own.0 == *path)
        });
        if self.index.records.len() != before || self.index.closed != found.closed {
            self.index.closed.clone_from(&found.closed);
            self.changed_at.get_or_insert_with(Instant::now);
        }
        self.read_changed(&found, report);

        let reached = choices.folders.iter().map(|folder| folder.0.clone().into_os_string());
        let complete = Vec::from_iter(
            reached.filter(|folder| found.closed.iter().all(|closed| closed.0 != *folder)),
        );
        if self.index.complete != complete {
            (self.index.complete, self.changed_at) = (complete, Some(Instant::now()));
        }
        self.save()
    }

    fn read_changed(&mut self, found: &Found, report: &mut dyn FnMut(&Index, Progress)) {
        let is_unchanged = |path: &OsString| {
            self.index
                .records
                .get(path)
                .is_some_and(|own| Some(&own.stamp) == found.stamps.get(path))
        };
        let is_current = |(path, stamp): &&(OsString, Stamp)| {
            self.index.records.get(path).is_some_and(|record| {
                let may_pass = matches!(record.content, Content::Unreadable { may_pass: true, .. });
                record.stamp == *stamp && !may_pass && record.set.iter().all(is_unchanged)
            })
        };
        let changed = Vec::from_iter(found.files.iter().filter(|file| !is_current(file)));
        let mut joined = HashSet::new();
        for (number, (path, stamp)) in changed.iter().enumerate() {
            checkpoint();
            if !joined.contains(path) {
                let (content, set) = read(Path::new(path));
                // A set is listed under its first file.
                let first = set.first().unwrap_or(path).clone();
                for member in set.iter().skip(1) {
                    let stamp = found.stamps.get(member).copied().unwrap_or_default();
                    self.index.records.insert(
                        member.clone(),
                        Record { stamp, content: Content::Nothing, set: set.clone() },
                    );
                }
                joined.extend(set.clone());
                let stamp = found.stamps.get(&first).copied().unwrap_or(*stamp);
                self.index.records.insert(first, Record { stamp, content, set });
            }
            if self.changed_at.get_or_insert_with(Instant::now).elapsed() > SAVE_EVERY {
                // The last save will tell if it cannot be done.
                _ = self.save();
            }
            report(self.index, Progress { done: number + 1, total: changed.len() });
        }
    }

    fn save(&mut self) -> Result<(), Error> {
        self.changed_at.take().map_or(Ok(()), |_| self.index.write(self.homes))
    }
}

impl Drop for Scan<'_> {
    fn drop(&mut self) {
        _ = self.save();
    }
}

/// What a file holds, and the files of its set.
fn read(path: &Path) -> (Content, Vec<OsString>) {
    let describe = || {
        let response = Response::load_with(path, LoadOptions::for_browsing())?;
        let set = response.about().joined.iter().map(|name| path.with_file_name(name).into());
        let content = Content::Response {
            sound: Arc::new(Sound::of(&response)),
            fingerprint: fingerprint(&response),
        };
        Ok::<_, Error>((content, set.collect()))
    };
    let content = match catch_panic(describe) {
        Some(Ok(read)) => return read,
        Some(Err(error))
            if error.is_of_no_known_form() && has_extension(path, GENERAL_EXTENSIONS) =>
        {
            Content::Nothing
        }
        Some(Err(error)) if error.may_be_raw() => Content::Unreadable {
            cause: "it has no header, so it can only be opened by itself".into(),
            may_pass: false,
        },
        Some(Err(error)) => {
            Content::Unreadable { cause: error.cause_briefly(), may_pass: error.may_pass() }
        }
        None => Content::Unreadable {
            cause: "it could not be read, because of a fault in Afterring".into(),
            may_pass: false,
        },
    };
    (content, Vec::new())
}

pub(crate) fn fingerprint(response: &Response) -> u64 {
    let mut hasher = Xxh3::new();
    response.channels().for_each(|channel| hasher.update(bytemuck::cast_slice(channel)));
    hasher.digest()
}

/// The files that are there now.
#[derive(Default)]
struct Found {
    /// In the order in which they are to be read.
    files: Vec<(OsString, Stamp)>,
    stamps: HashMap<OsString, Stamp>,
    /// The folders that have been entered, with all links resolved, so that none is walked twice.
    entered: HashSet<PathBuf>,
    closed: Vec<(OsString, String)>,
}

impl Found {
    fn walk(&mut self, folder: &Path) {
        let mut entries = WalkDir::new(folder)
            .follow_links(true)
            .sort_by(|a, b| a.path().as_os_str().cmp(b.path().as_os_str()))
            .into_iter();
        while let Some(entry) = entries.next() {
            checkpoint();
            match entry {
                Ok(entry) => {
                    let is_hidden =
                        entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b".");
                    let path = entry.path();
                    if entry.file_type().is_dir() {
                        // A link to a place in the same folder would list its files under a second name.
                        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
                        let is_inside = || {
                            entry.depth() > 0
                                && entry.path_is_symlink()
                                && folder.canonicalize().is_ok_and(|top| real.starts_with(top))
                        };
                        if is_hidden || is_inside() || !self.entered.insert(real) {
                            entries.skip_current_dir();
                        }
                    } else if !is_hidden && has_extension(path, RESPONSE_EXTENSIONS) {
                        _ = entry.metadata().map(|metadata| self.add(path, &metadata));
                    }
                }
                Err(error) => {
                    let path = error.path().unwrap_or(folder).to_owned();
                    // A loop of links has no cause of the system's, and hides nothing.
                    let cause =
                        error.into_io_error().map(|error| Error::new(&path, error).cause_briefly());
                    self.closed.extend(cause.map(|cause| (path.into(), cause)));
                }
            }
        }
    }

    /// A favourite, or one that was used lately, may lie outside the folders.
    fn add_loose(&mut self, path: &Path) {
        _ = path.metadata().map(|metadata| self.add(path, &metadata));
    }

    /// Opening a pipe or a device might never return.
    fn add(&mut self, path: &Path, metadata: &Metadata) {
        let time = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        let stamp = (metadata.len(), time.unwrap_or_default().as_nanos());
        if metadata.is_file() && self.stamps.insert(path.into(), stamp).is_none() {
            self.files.push((path.into(), stamp));
        }
    }
}

/// Lets every other thread go first. It is for a thread that only scans.
pub(crate) fn lower_priority() {
    // SAFETY: each call only changes how the calling thread is scheduled, and may be refused.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::setpriority(libc::PRIO_PROCESS, libc::gettid() as _, 19)
    };
    // SAFETY: as above.
    #[cfg(target_os = "macos")]
    unsafe {
        libc::pthread_set_qos_class_self_np(libc::qos_class_t::QOS_CLASS_UTILITY, 0)
    };
    // SAFETY: as above.
    #[cfg(windows)]
    unsafe {
        use windows_sys::Win32::System::Threading::*;
        SetThreadPriority(GetCurrentThread(), THREAD_PRIORITY_LOWEST)
    };
}
