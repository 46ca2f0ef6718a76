//! From a name to a response.

pub(crate) mod builtin;
mod channels;
pub(crate) mod file;
pub(crate) mod files;
mod names;
pub(crate) mod set;
pub(crate) mod setups;

use std::path::{Path, PathBuf};

use self::file::{File, Progress};
use self::files::Files;
use self::names::{lone_rate, raw_type};
use super::read::Reader;
use super::response::Response;
use super::{Cause, Error, Raw, file_name};

/// How [`Response::load_with`] reads a file.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// What a file with no header holds.
    pub raw: Option<Raw>,
    /// Load the named file alone, even if it belongs to a set.
    pub single: bool,
    /// The rate in Hz of text that states none, which would otherwise play at the rate in its name,
    /// or at the host's.
    pub rate: Option<u32>,
    /// Whether two cabinets that are named left and right stay apart. In a pack they are two places of
    /// the microphone.
    #[cfg(any(feature = "cli", feature = "editor"))]
    pub(crate) parts_cabinets: bool,
}

impl LoadOptions {
    /// For going through many files, none of which the user has picked out.
    #[cfg(any(feature = "cli", feature = "editor"))]
    pub(crate) fn for_browsing() -> Self {
        Self { parts_cabinets: true, ..Self::default() }
    }

    #[cfg(any(feature = "cli", feature = "editor"))]
    fn keeps_apart(self, members: &[PathBuf], file: &File) -> bool {
        use super::analysis::character::{Character, Kind};
        let rate = file.format.rate.unwrap_or(super::ASSUMED_RATE).into();
        self.parts_cabinets
            && set::are_left_and_right(members)
            && Character::of_channels(&file.channels, rate).kind == Kind::Cabinet
    }

    #[cfg(not(any(feature = "cli", feature = "editor")))]
    fn keeps_apart(self, _: &[PathBuf], _: &File) -> bool {
        false
    }

    /// What the file holds if it has no header: what the user says, or else what its name does.
    fn raw_for(self, path: &Path) -> Option<Raw> {
        self.raw.or_else(|| raw_type(path, None, self.rate.or_else(|| lone_rate(path))))
    }
}

/// A response, and where it came from.
pub(crate) struct Loaded {
    pub response: Response,
    /// The named file, if it is samples.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command asks"))]
    pub file: Option<File>,
    /// The other files that it names or holds.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command asks"))]
    pub named: Vec<PathBuf>,
}

/// `progress` hears what share of a file of samples has been read, if that is known.
pub(crate) fn load(path: &Path, options: LoadOptions, progress: Progress) -> Result<Loaded, Error> {
    load_for(None, path, options, progress)
}

/// [`load`], with the name of the device to play a set-up for, if that has several.
pub(crate) fn load_for(
    device: Option<&str>,
    path: &Path,
    options: LoadOptions,
    progress: Progress,
) -> Result<Loaded, Error> {
    let builtin = builtin::named(path).and_then(Result::ok);
    let name = builtin.map_or_else(|| file_name(path), |b| format!("{} (synthetic)", b.title));
    let absolute = std::path::absolute(path).ok().filter(|_| builtin.is_none());
    let hint = absolute.as_deref().unwrap_or(path).to_string_lossy().into_owned();
    let read = || {
        let (mut source, mut files) = (
            (!path.is_dir()).then(|| File::source(path)).transpose()?,
            Files::new(options.raw).for_device(device),
        );
        let (response, file) =
            match (setups::open(path, source.as_mut(), &mut files, !options.single)?, source) {
                (None, Some(source)) => {
                    let file = File::read(
                        Reader::open_named(source, options.raw_for(path), &file_name(path))?,
                        true,
                        progress,
                    )?;
                    (joined(path, &file, options)?, Some(file))
                }
                (setup, _) => (setup.ok_or(Cause::Unknown)?, None),
            };
        Ok::<_, Cause>(Loaded {
            response: response.renamed(name, hint),
            file,
            named: files.into_opened(),
        })
    };
    let loaded = read().map_err(|cause| Error::new(path, cause))?;
    match options.rate {
        Some(_) => Ok(Loaded { response: loaded.response.with_rate(options.rate)?, ..loaded }),
        None => Ok(loaded),
    }
}

/// The response that `file`, read from `path`, is or belongs to.
fn joined(path: &Path, file: &File, options: LoadOptions) -> Result<Response, Cause> {
    let (mut about, mut channels) = (file.about(), file.channels.clone());
    if !options.single
        && let Some(members) = set::members(path)
        && !options.keeps_apart(&members, file)
    {
        match set::join(
            &members,
            path,
            file,
            |member| File::open(member, options.raw_for(member)),
            &mut about.warnings,
        ) {
            Ok(None) => {}
            Ok(Some(joined)) => {
                (channels, about.ambisonics) = (joined, None);
                about.joined = members.iter().map(|member| file_name(member)).collect();
            }
            Err(error) => {
                about.warnings.push(format!("it was loaded without its set: {}", error.briefly()))
            }
        }
    }
    if about.rate.is_none() {
        about.rate = lone_rate(path);
        about.is_rate_named = about.rate.is_some();
    }
    channels::recognise(&file.format, &mut about, &mut channels);
    Response::checked(about, channels)
}

impl Response {
    /// Loads a file of any known kind with all that it names, a folder, or `builtin:NAME`.
    ///
    /// # Errors
    ///
    /// If it cannot be read, is silent or not finite, or is past a limit: 120 s, 64 channels,
    /// 20 million samples, 1 to 768 kHz.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load_with(path, LoadOptions::default())
    }

    /// [`Self::load`] for raw data, or for one file of a set.
    ///
    /// # Errors
    ///
    /// As for [`Self::load`].
    pub fn load_with(path: impl AsRef<Path>, options: LoadOptions) -> Result<Self, Error> {
        load(path.as_ref(), options, &mut |_| {}).map(|loaded| loaded.response)
    }
}
