//! The files that a set-up names, on the disk or in a zip.
//!
//! Set-ups come from strangers. So only plain files are opened, nothing is unpacked to disk, and all
//! that one set-up reads counts towards the same limits.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use zip::ZipArchive;

use super::file::File;
use crate::ir::read::{Reader, Source, decode_text};
use crate::ir::{Cause, Raw, file_name, limits, refuse};

const MAX_FILES: usize = 500;
const MAX_ENTRIES: usize = 5000;
/// How many folders deep a folder is searched.
const MAX_DEPTH: usize = 2;
const MAX_TEXT_BYTES: u64 = 4 << 20;
const MAX_UNPACKED_BYTES: u64 = 128 << 20;

struct Zip {
    archive: ZipArchive<Source>,
    /// The files, with their numbers in it.
    entries: BTreeMap<PathBuf, usize>,
    unpacked_bytes: u64,
}

#[derive(Default)]
pub(crate) struct Files {
    raw: Option<Raw>,
    zip: Option<Zip>,
    opened: Vec<PathBuf>,
    /// The configurations that are being read, each named by the one before.
    reading: Vec<PathBuf>,
    decoded: BTreeMap<(PathBuf, Option<u32>), File>,
    text_bytes: u64,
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

    /// All that are not hidden in the zip, or else in `folder`.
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
                    path if path.is_dir() => {
                        folders.extend((depth < MAX_DEPTH).then_some((path, depth + 1)))
                    }
                    path => files.push(path),
                }
            }
        }
        files.sort();
        Ok(files)
    }

    /// The file that `config` means by `name`: as written, from `folder`, or else beside it.
    pub(super) fn find(&self, config: &Path, folder: &str, name: &str) -> Result<PathBuf, Cause> {
        let (home, is_remote) = (config.parent().unwrap_or(config), |text: &str| {
            text.replace('\\', "/").starts_with("//")
        });
        // Windows would log in to whatever machine such a name gives.
        let written = (!is_remote(folder) && !is_remote(name) && folder.len() + name.len() < 1000)
            .then(|| home.join(tidy(folder)).join(tidy(name)));
        let beside = tidy(name).file_name().map(|name| home.join(name));
        let found = written.into_iter().chain(beside).find_map(|path| match &self.zip {
            None => on_disk(&path),
            Some(zip) => {
                let wanted = tidy(&path.to_string_lossy().to_lowercase());
                zip.entries
                    .keys()
                    .find(|own| Path::new(&own.to_string_lossy().to_lowercase()) == wanted)
                    .cloned()
            }
        });
        found.ok_or_else(|| {
            Cause::Invalid(format!("“{name}” is missing; put it beside {}", file_name(config)))
        })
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

    /// A file of samples. One with no header holds floats at `rate`, if its extension says so.
    pub(super) fn samples(&mut self, path: &Path, rate: Option<u32>) -> Result<File, Cause> {
        let key = (path.to_owned(), rate);
        if !self.decoded.contains_key(&key) {
            let source = self.open(path)?;
            let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
            let named =
                [("pcm", "f32le"), ("dbl", "f64le")].into_iter().find(|known| extension == known.0);
            let sample_type = self.raw.map(|raw| raw.sample_type).or_else(|| named?.1.parse().ok());
            let raw = sample_type.zip(rate.or(self.raw.map(|raw| raw.rate))).map(
                |(sample_type, rate)| Raw {
                    sample_type,
                    rate,
                    channels: self.raw.map_or(1, |raw| raw.channels),
                },
            );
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
