//! The files that a set-up names, on the disk or in a zip.
//!
//! Set-ups come from strangers. So only plain files are opened, nothing is unpacked to disk, and all
//! that one set-up reads counts towards the same limits.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use zip::ZipArchive;

use super::file::File;
use super::names::raw_type;
use crate::ir::read::{Reader, Source, decode_text};
use crate::ir::{Cause, Raw, Taps, file_name, limits, refuse};

const MAX_FILES: usize = 500;
/// Of the different names that are looked for, whether they are found or not.
const MAX_SOUGHT: usize = 2000;
const MAX_ENTRIES: usize = 5000;
/// How many folders deep a folder is searched.
const MAX_DEPTH: usize = 2;
/// How many names at the end of a path are tried beside a configuration.
const MAX_ENDING_NAMES: usize = 8;
const MAX_TEXT_BYTES: u64 = 4 << 20;
const MAX_STATED_BYTES: u64 = 64 << 20;
const MAX_UNPACKED_BYTES: u64 = 128 << 20;

struct Zip {
    archive: ZipArchive<Source>,
    /// The files, with their numbers in it.
    entries: BTreeMap<PathBuf, usize>,
    unpacked_bytes: u64,
}

struct Found {
    path: PathBuf,
    /// The name as it was written, in lower case, and whether the file was there and not just nearby.
    written: PathBuf,
    is_exact: bool,
}

#[derive(Default)]
pub(crate) struct Files {
    raw: Option<Raw>,
    /// The device that the user has chosen, for a set-up that has several.
    device: Option<String>,
    zip: Option<Zip>,
    opened: Vec<PathBuf>,
    /// The files that configurations have named: each way of naming one, and each time.
    found: Vec<Found>,
    named: Vec<PathBuf>,
    /// The configurations that are being read, each named by the one before.
    reading: Vec<PathBuf>,
    decoded: BTreeMap<(PathBuf, Option<u32>), File>,
    /// Files whose form a set-up states, by their paths and that form.
    stated: BTreeMap<(PathBuf, String), Taps>,
    /// Where each name that a configuration has written leads, if anywhere.
    sought: BTreeMap<[PathBuf; 2], Option<(PathBuf, bool)>>,
    text_bytes: u64,
    stated_bytes: u64,
    samples: u64,
}

fn damaged(error: impl std::fmt::Display) -> Cause {
    Cause::Invalid(format!("it is a zip that cannot be read ({error})"))
}

/// A name with the slashes of any system, and no steps that cancel.
fn tidy(name: &str) -> PathBuf {
    let mut path = PathBuf::new();
    for part in Path::new(&name.replace('\\', "/")).components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if path.file_name().is_some() => _ = path.pop(),
            part => path.push(part),
        }
    }
    path
}

fn is_hidden(name: &std::ffi::OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".") || name == "__MACOSX"
}

/// The file on the disk, in whatever case its name is written.
fn on_disk(path: &Path) -> Option<PathBuf> {
    if path.exists() || path.as_os_str().is_empty() {
        return Some(path.to_owned());
    }
    let (folder, name) =
        (on_disk(path.parent()?)?, path.file_name()?.to_string_lossy().to_lowercase());
    let entries = Path::new(".").join(&folder).read_dir().ok()?.flatten().take(MAX_ENTRIES);
    let found = entries
        .map(|entry| entry.file_name())
        .filter(|own| own.to_string_lossy().to_lowercase() == name)
        .min();
    Some(folder.join(found?))
}

impl Files {
    /// `raw` counts for files with no header, before what their names say.
    pub fn new(raw: Option<Raw>) -> Self {
        Self { raw, ..Self::default() }
    }

    pub fn for_device(self, device: Option<&str>) -> Self {
        Self { device: device.map(String::from), ..self }
    }

    pub(super) fn device(&self) -> Option<&str> {
        self.device.as_deref()
    }

    /// From now on, names mean what is in this zip.
    pub fn enter(&mut self, source: Source) -> Result<(), Cause> {
        let archive = ZipArchive::new(source).map_err(damaged)?;
        if archive.len() > MAX_ENTRIES {
            refuse!("it holds {} files; the limit is {MAX_ENTRIES}", archive.len());
        }
        let name = |index| Some(archive.name_for_index(index)?.ok()?.to_string());
        let named = (0..archive.len()).filter_map(|index| Some((name(index)?, index)));
        let entries = named
            .filter(|(name, _)| !name.ends_with(['/', '\\']))
            .map(|(name, index)| (tidy(&name), index))
            .collect();
        self.zip = Some(Zip { archive, entries, unpacked_bytes: 0 });
        Ok(())
    }

    /// Those that were read from the disk.
    pub(super) fn into_opened(self) -> Vec<PathBuf> {
        if self.zip.is_some() { Vec::new() } else { self.opened }
    }

    /// All that are not hidden in the zip, or else in `folder`. A folder that lies too deep to be
    /// searched is listed as a file.
    pub(super) fn list(&self, folder: &Path) -> Result<Vec<PathBuf>, Cause> {
        if let Some(zip) = &self.zip {
            return Ok(zip
                .entries
                .keys()
                .filter(|path| !path.iter().any(is_hidden))
                .cloned()
                .collect());
        }
        let (mut folders, mut files, mut seen) = (vec![(folder.to_owned(), 0)], Vec::new(), 0);
        while let Some((folder, depth)) = folders.pop() {
            for entry in folder.read_dir()?.flatten().filter(|entry| !is_hidden(&entry.file_name()))
            {
                seen += 1;
                if seen > MAX_ENTRIES {
                    refuse!("it is a folder of over {MAX_ENTRIES} files; choose one of them");
                }
                match entry.path() {
                    path if path.is_dir() && depth < MAX_DEPTH => folders.push((path, depth + 1)),
                    path => files.push(path),
                }
            }
        }
        files.sort();
        Ok(files)
    }

    /// The file at `path`, in whatever case its name is written.
    fn existing(&self, path: &Path) -> Option<PathBuf> {
        let Some(zip) = &self.zip else { return on_disk(path) };
        let wanted = tidy(&path.to_string_lossy().to_lowercase());
        let is_wanted = |own: &&PathBuf| Path::new(&own.to_string_lossy().to_lowercase()) == wanted;
        zip.entries.keys().find(is_wanted).cloned()
    }

    /// The file that `config` means by `name`, from `folder` on. Set-ups are moved between machines,
    /// so if it is not there as written, the longest end of its path is sought beside `config`.
    pub(super) fn find(
        &mut self,
        config: &Path,
        folder: &str,
        name: &str,
    ) -> Result<PathBuf, Cause> {
        let missing =
            || Cause::Missing(format!("“{name}” is missing; put it beside {}", file_name(config)));
        let (home, written) = (config.parent().unwrap_or(config), tidy(folder).join(tidy(name)));
        // Windows would log in to whatever machine such a name gives.
        let is_remote = [folder, name].iter().any(|text| text.replace('\\', "/").starts_with("//"));
        let is_short = folder.len() + name.len() < 1000;
        let exact =
            || (is_short && !is_remote).then(|| self.existing(&home.join(&written))).flatten();
        let is_name = |part: &Component| matches!(part, Component::Normal(name) if !name.as_encoded_bytes().contains(&b':'));
        let names = written.components().rev().take_while(is_name).take(MAX_ENDING_NAMES).count();
        let ending = |count: usize| {
            PathBuf::from_iter(written.components().skip(written.components().count() - count))
        };
        let nearby =
            || (1..=names).rev().find_map(|count| self.existing(&home.join(ending(count))));
        let key = [home.to_owned(), written.clone()];
        let place = match self.sought.get(&key) {
            Some(known) => known.clone(),
            None if self.sought.len() == MAX_SOUGHT => {
                refuse!("it names over {MAX_SOUGHT} files, which is the limit")
            }
            None => exact().map(|path| (path, true)).or_else(|| Some((nearby()?, false))),
        };
        self.sought.insert(key, place.clone());
        let (path, is_exact) = place.ok_or_else(missing)?;

        let written = PathBuf::from(written.to_string_lossy().to_lowercase());
        let is_another = |other: &&Found| {
            let may_be_same =
                written.ends_with(&other.written) || other.written.ends_with(&written);
            other.path == path && !(may_be_same || is_exact && other.is_exact)
        };
        if let Some(other) = self.found.iter().find(is_another) {
            return Err(Cause::Missing(format!(
                "“{}” and “{}” are two files, but only one {} is there; put each in a folder of its own name",
                other.written.display(),
                written.display(),
                file_name(&path)
            )));
        }
        if !self.found.iter().any(|other| (&other.path, &other.written) == (&path, &written)) {
            self.found.push(Found { path: path.clone(), written, is_exact });
        }
        self.named.push(path.clone());
        Ok(path)
    }

    /// Whether `folder` is there, as seen from `config`.
    pub(super) fn has_folder(&self, config: &Path, folder: &str) -> bool {
        let path = config.parent().unwrap_or(config).join(tidy(folder));
        match &self.zip {
            _ if folder.replace('\\', "/").starts_with("//") => false,
            Some(zip) => zip.entries.keys().any(|own| own.starts_with(&path)),
            None => on_disk(&path).is_some(),
        }
    }

    /// Runs `read`, and also returns the files that the configurations named in it.
    pub(super) fn naming<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> (T, Vec<PathBuf>) {
        let before = self.named.len();
        (read(self), self.named[before..].to_vec())
    }

    pub(super) fn open(&mut self, path: &Path) -> Result<Source, Cause> {
        if self.opened.len() == MAX_FILES {
            refuse!("it takes over {MAX_FILES} files, which is the limit");
        }
        self.opened.push(path.to_owned());
        let Some(zip) = &mut self.zip else {
            // Opening a pipe or a device might never return.
            return match path.metadata()?.is_file() {
                true => Ok(Source::open(path)?),
                false => refuse!("it is not a file, but a folder, a pipe or a device"),
            };
        };
        let index = zip.entries.get(path).ok_or_else(|| damaged("a file is missing"))?;
        let mut entry = zip.archive.by_index(*index).map_err(damaged)?;
        let len = entry.size();
        zip.unpacked_bytes = zip.unpacked_bytes.saturating_add(len);
        if zip.unpacked_bytes > MAX_UNPACKED_BYTES {
            refuse!("the zip unpacks to over {} MiB, which is the limit", MAX_UNPACKED_BYTES >> 20);
        }
        let mut bytes = Vec::with_capacity(len as usize + 1);
        if (&mut entry).take(len + 1).read_to_end(&mut bytes).map_err(damaged)? as u64 > len {
            refuse!("the zip unpacks to more than it says");
        }
        Ok(Source::memory(bytes))
    }

    /// Has `read` take the text of the configuration at `path`.
    pub(super) fn with_text<T>(
        &mut self,
        path: &Path,
        source: &mut Source,
        read: impl FnOnce(&mut Self, &str) -> Result<T, Cause>,
    ) -> Result<T, Cause> {
        let identity = path
            .canonicalize()
            .ok()
            .filter(|_| self.zip.is_none())
            .unwrap_or_else(|| path.to_owned());
        if self.reading.contains(&identity) {
            refuse!("it includes itself, in a loop");
        } else if self.reading.len() == 16 {
            refuse!("it is included through 16 others, which is the limit");
        }
        let bytes = source.peek(0, MAX_TEXT_BYTES + 1)?;
        self.text_bytes += bytes.len() as u64;
        if self.text_bytes > MAX_TEXT_BYTES {
            refuse!(
                "it is too large; the limit for a configuration and all that it includes is {} MiB",
                MAX_TEXT_BYTES >> 20
            );
        }
        self.reading.push(identity);
        let result = read(self, &decode_text(&bytes));
        self.reading.pop();
        result
    }

    /// The whole of a text that a configuration names.
    pub(super) fn text(&mut self, path: &Path) -> Result<String, Cause> {
        let mut source = self.open(path)?;
        self.with_text(path, &mut source, |_, text| Ok(text.to_owned()))
    }

    /// A filter that `decode` makes of a file's bytes. It is read only once for each `form`.
    pub(super) fn taps(
        &mut self,
        path: &Path,
        form: String,
        decode: impl FnOnce(Vec<u8>) -> Result<Taps, Cause>,
    ) -> Result<Taps, Cause> {
        let key = (path.to_owned(), form);
        if !self.stated.contains_key(&key) {
            let bytes = self.open(path)?.peek(0, MAX_STATED_BYTES + 1)?;
            self.stated_bytes += bytes.len() as u64;
            if self.stated_bytes > MAX_STATED_BYTES {
                refuse!(
                    "the coefficients are too large; the limit for all that have no header is {} MiB",
                    MAX_STATED_BYTES >> 20
                );
            }
            self.stated.insert(key.clone(), decode(bytes)?);
        }
        Ok(self.stated[&key].clone())
    }

    /// A file of samples. One with no header holds floats at `rate`, if its extension says so.
    pub(super) fn samples(&mut self, path: &Path, rate: Option<u32>) -> Result<File, Cause> {
        let key = (path.to_owned(), rate);
        if !self.decoded.contains_key(&key) {
            let source = self.open(path)?;
            let raw = raw_type(path, self.raw, rate);
            let reader = Reader::open_named(source, raw, &file_name(path))?;
            let promised =
                reader.format.frames.unwrap_or(0).saturating_mul(reader.format.channels as u64);
            limits::check_length(self.samples.saturating_add(promised), 1, None)?;
            let file = File::read(reader, true, &mut |_| {})?;
            self.samples += file.channels.iter().map(|channel| channel.len() as u64).sum::<u64>();
            limits::check_length(self.samples, 1, None)?;
            self.decoded.insert(key.clone(), file);
        }
        Ok(self.decoded[&key].clone())
    }
}
