//! A response as it was loaded: its samples at their own rate, and where they came from.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::builtin::{self, BUILTINS};
use super::read::{Ambisonics, Format, Raw, Reader, Source};
use super::set::Misfit;
use super::{Cause, Error, limits, refuse, set};

/// One channel's samples, shared by whatever leaves them as they are.
pub(crate) type Taps = Arc<Vec<f32>>;

/// An impulse response: finite, not silent, and within the limits.
#[derive(Clone, Debug, PartialEq)]
pub struct Response {
    pub(crate) about: About,
    pub(crate) channels: Vec<Taps>,
}

/// All of a response but its samples. Saved states hold it as JSON, so its keys are for good.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct About {
    pub name: String,
    /// Where it was loaded from: a hint, never needed.
    pub path: String,
    pub rate: Option<u32>,
    /// Whether the rate is the user's word, for a file that states none.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_rate_given: bool,
    pub ambisonics: Option<Ambisonics>,
    /// The names of its files, if several were joined.
    pub joined: Vec<String>,
    pub warnings: Vec<String>,
}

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

type Progress<'a> = &'a mut dyn FnMut(Option<f32>);

/// One file, decoded.
pub(crate) struct File {
    pub format: Format,
    pub channels: Vec<Taps>,
    pub warnings: Vec<String>,
}

impl File {
    /// Reads a path, or `builtin:NAME`.
    pub fn open(path: &Path, raw: Option<Raw>) -> Result<Self, Error> {
        Self::open_as(path, raw, true, &mut |_| {})
    }

    /// Only a response is held to a limit on its length. `progress` hears what share has been
    /// read, if that is known.
    pub fn open_as(
        path: &Path,
        raw: Option<Raw>,
        is_response: bool,
        progress: Progress,
    ) -> Result<Self, Error> {
        let source = || match builtin_name(path) {
            Some(name) => match BUILTINS.iter().find(|b| b.name.eq_ignore_ascii_case(name)) {
                Some(builtin) => Ok(Source::memory(builtin.flac)),
                None => {
                    let names: Vec<_> = BUILTINS.iter().map(|builtin| builtin.name).collect();
                    refuse!("there is no such built-in response; there are {}", names.join(", "))
                }
            },
            None => Ok(Source::open(path)?),
        };
        source()
            .and_then(|source| Reader::open_named(source, raw, &file_name(path)))
            .and_then(|reader| Self::read(reader, is_response, progress))
            .map_err(|cause| Error::new(path, cause))
    }

    pub fn read(mut reader: Reader, is_response: bool, progress: Progress) -> Result<Self, Cause> {
        let Format { channels: width, rate, frames, .. } = reader.format;
        let check_length =
            |frames| if is_response { limits::check_length(frames, width, rate) } else { Ok(()) };
        check_length(frames.unwrap_or(0))?;
        let (mut channels, mut piece, mut more) = (vec![Vec::new(); width], Vec::new(), true);
        while more {
            progress(frames.map(|frames| (channels[0].len() as f32 / frames as f32).min(1.0)));
            piece.clear();
            more = reader.read(&mut piece)?;
            check_length((channels[0].len() + piece.len() / width) as u64)?;
            for (index, channel) in channels.iter_mut().enumerate() {
                channel.extend(piece.chunks_exact(width).map(|frame| frame[index]));
            }
        }
        if channels[0].is_empty() {
            refuse!("it is empty: it has a header, but no audio");
        }
        limits::check_samples(&channels)?;
        channels.iter_mut().for_each(Vec::shrink_to_fit);
        let channels = channels.into_iter().map(Arc::new).collect();
        Ok(Self { format: reader.format, channels, warnings: reader.warnings })
    }
}

fn builtin_name(path: &Path) -> Option<&str> {
    path.to_str()?.strip_prefix(builtin::PREFIX)
}

pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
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

    /// A response of these samples. With no `rate` it plays at the host's.
    ///
    /// # Errors
    ///
    /// If they are silent, not finite, of unequal lengths or past a limit.
    pub fn from_channels(
        name: &str,
        rate: Option<u32>,
        channels: Vec<Vec<f32>>,
    ) -> Result<Self, Error> {
        let about = About { name: name.to_owned(), rate, ..About::default() };
        Self::checked(about, channels.into_iter().map(Arc::new).collect())
            .map_err(|cause| Error::new(name, cause))
    }

    pub(crate) fn checked(about: About, channels: Vec<Taps>) -> Result<Self, Cause> {
        let response = Self { about, channels };
        let channels: Vec<&[f32]> = response.channels().collect();
        limits::check_channels(channels.len())?;
        response.rate().map(|rate| limits::check_rate(rate.into())).transpose()?;
        if channels.iter().any(|channel| channel.len() != response.len_frames()) {
            refuse!("its channels differ in length");
        }
        limits::check_length(response.len_frames() as u64, channels.len(), response.rate())?;
        limits::check_samples(&channels)?;
        limits::check_sounds(&channels)?;
        Ok(response)
    }

    /// The response that `file`, read from `path`, is or belongs to.
    pub(crate) fn from_file(path: &Path, file: &File, options: LoadOptions) -> Result<Self, Error> {
        let builtin = builtin_name(path)
            .and_then(|name| BUILTINS.iter().find(|b| b.name.eq_ignore_ascii_case(name)));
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
            match join(&members, path, file, options.raw, &mut about.warnings) {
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

    /// Whether its file stated no rate.
    pub(crate) fn takes_a_rate(&self) -> bool {
        self.about.rate.is_none() || self.about.is_rate_given
    }

    /// The same at the rate that the user gives, or at the host's, if it takes one.
    pub(crate) fn with_rate(&self, rate: Option<u32>) -> Result<Self, Error> {
        if !self.takes_a_rate() {
            return Ok(self.clone());
        }
        let about = About { rate, is_rate_given: rate.is_some(), ..self.about.clone() };
        Self::checked(about, self.channels.clone()).map_err(|cause| Error::new(self.name(), cause))
    }

    /// The name of its file.
    pub fn name(&self) -> &str {
        &self.about.name
    }

    /// Its sample rate in Hz, unless it came from text that states none.
    pub fn rate(&self) -> Option<u32> {
        self.about.rate
    }

    /// The samples of each channel.
    pub fn channels(&self) -> impl ExactSizeIterator<Item = &[f32]> {
        self.channels.iter().map(|channel| &channel[..])
    }

    /// The length of every channel.
    pub fn len_frames(&self) -> usize {
        self.channels[0].len()
    }

    /// What was wrong with the file, but could be read past.
    pub fn warnings(&self) -> &[String] {
        &self.about.warnings
    }
}

/// The channels of all `members`, padded to the longest, unless each is a filter of its own. `file` is the one at `path`.
fn join(
    members: &[std::path::PathBuf],
    path: &Path,
    file: &File,
    raw: Option<Raw>,
    warnings: &mut Vec<String>,
) -> Result<Option<Vec<Taps>>, Error> {
    let (mut channels, mut found) = (Vec::new(), Vec::new());
    let width = members.len() * file.channels.len();
    let misfit =
        |member: &Path, why: &str| Error::new(file_name(member), Cause::Invalid(why.into()));
    if width > 4 {
        return Err(misfit(path, "it has too many channels to be one of these files"));
    }
    for member in members {
        if member == path {
            channels.extend_from_slice(&file.channels);
            continue;
        }
        let other = File::open(member, raw)?;
        if (other.format.rate, other.channels.len()) != (file.format.rate, file.channels.len()) {
            return Err(misfit(member, "its rate or its number of channels differs"));
        }
        found.extend(other.warnings.iter().map(|text| format!("{}: {text}", file_name(member))));
        channels.extend(other.channels);
    }
    let frames = channels.iter().map(|channel| channel.len()).max().unwrap_or(0);
    limits::check_length(frames as u64, width, None).map_err(|c| Error::new(file_name(path), c))?;
    for channel in channels.iter_mut().filter(|channel| channel.len() < frames) {
        Arc::make_mut(channel).resize(frames, 0.0);
    }
    match channels.first_chunk().filter(|_| members.len() == 2).and_then(set::misfit) {
        Some(Misfit::WholeFilters) => Ok(None),
        Some(Misfit::DoubledMono) => {
            Err(misfit(path, "both its channels are the same, so it is no half of true stereo"))
        }
        None => {
            warnings.append(&mut found);
            Ok(Some(channels))
        }
    }
}
