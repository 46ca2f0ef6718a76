//! From a name to a response.

pub(crate) mod builtin;
pub(crate) mod file;
pub(crate) mod set;

use std::path::Path;

use self::file::File;
use super::response::{About, Response};
use super::{Error, Raw, file_name};

/// How [`Response::load_with`] reads a file.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// What a file with no header holds.
    pub raw: Option<Raw>,
    /// Load the named file alone, even if it belongs to a set.
    pub single: bool,
    /// The rate in Hz of text that states none, which would otherwise play at the host's.
    pub rate: Option<u32>,
}

impl Response {
    /// Loads a file of any known kind, with the rest of its set, or `builtin:NAME`.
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
        let path = path.as_ref();
        Self::from_file(path, &File::open(path, options.raw)?, options)
    }

    /// The response that `file`, read from `path`, is or belongs to.
    pub(crate) fn from_file(path: &Path, file: &File, options: LoadOptions) -> Result<Self, Error> {
        let builtin = builtin::named(path).and_then(Result::ok);
        let name = builtin.map_or_else(|| file_name(path), |b| format!("{} (synthetic)", b.title));
        let absolute = std::path::absolute(path).ok().filter(|_| builtin.is_none());
        let mut about = About {
            path: absolute.as_deref().unwrap_or(path).to_string_lossy().into_owned(),
            rate: file.format.rate,
            ambisonics: file.format.ambisonics,
            warnings: file.warnings.clone(),
            name,
            ..About::default()
        };
        let mut channels = file.channels.clone();
        if !options.single
            && let Some(members) = set::members(path)
        {
            match set::join(&members, path, file, options.raw, &mut about.warnings) {
                Ok(None) => {}
                Ok(Some(joined)) => {
                    (channels, about.ambisonics) = (joined, None);
                    about.joined = members.iter().map(|member| file_name(member)).collect();
                }
                Err(error) => {
                    about.warnings.push(format!("it was loaded without its set: {error}"))
                }
            }
        }
        let response = Self::checked(about, channels).map_err(|cause| Error::new(path, cause))?;
        if options.rate.is_some() { response.with_rate(options.rate) } else { Ok(response) }
    }
}
