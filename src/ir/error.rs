//! Errors that say which file, what is wrong and what to do.

use std::path::{Path, PathBuf};
use std::{fmt, io};

/// A file could not be read or written. It displays as the file's name and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", Printable(&path.to_string_lossy()))]
pub struct Error {
    path: PathBuf,
    cause: Cause,
}

impl Error {
    pub(crate) fn new(path: impl Into<PathBuf>, cause: impl Into<Cause>) -> Self {
        let (path, mut cause) = (path.into(), cause.into());
        // A pattern comes through as it is if nothing matches, and Windows calls that a bad name.
        let is_pattern =
            path.file_name().is_some_and(|name| name.to_string_lossy().contains(['*', '?']));
        let kinds = [io::ErrorKind::NotFound, io::ErrorKind::InvalidFilename];
        if is_pattern && matches!(&cause, Cause::Io(error) if kinds.contains(&error.kind())) {
            cause = Cause::Invalid("no file matches it".into());
        }
        Self { path, cause }
    }

    /// The file at fault.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The message with the file's name alone, and not its whole path.
    pub(crate) fn briefly(&self) -> String {
        format!("{}: {}", Printable(&file_name(&self.path)), self.cause_briefly())
    }

    /// The cause alone. Other files in the same folder go by their names.
    pub(crate) fn cause_briefly(&self) -> String {
        let folder =
            self.path.parent().filter(|folder| folder.is_absolute() && folder.parent().is_some());
        let folder = folder.map(|folder| Printable(&folder.join("").to_string_lossy()).to_string());
        let cause = self.cause.to_string();
        folder.map_or_else(|| cause.clone(), |folder| cause.replace(&folder, ""))
    }

    /// Whether the cause lies outside the file, so that another try may work although that has not changed.
    #[cfg(any(feature = "cli", feature = "editor"))]
    pub(crate) fn may_pass(&self) -> bool {
        matches!(&self.cause, Cause::Io(error) if error.raw_os_error().is_some())
    }

    /// Whether nothing in the file looks like a response.
    #[cfg(any(feature = "cli", feature = "editor"))]
    pub(crate) fn is_of_no_known_form(&self) -> bool {
        matches!(self.cause, Cause::Unknown | Cause::Prose)
    }

    /// Whether the file was refused for being a frequency response.
    #[cfg(any(feature = "cli", feature = "editor"))]
    pub(crate) fn is_curve(&self) -> bool {
        matches!(self.cause, Cause::Curve)
    }

    /// The devices to choose from, if that is all that the file lacks.
    #[cfg(feature = "editor")]
    pub(crate) fn devices(&self) -> Option<&[String]> {
        if let Cause::Devices(names) = &self.cause { Some(names) } else { None }
    }

    /// Whether the file has no header, and might be read with [`Raw`](super::Raw).
    pub fn may_be_raw(&self) -> bool {
        matches!(self.cause, Cause::Unknown)
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
    #[error("{}", without_number(.0))]
    Io(#[from] io::Error),
    #[error(
        "it has no header that says what it holds; if it is raw samples, give their type and \
         rate with --raw-format and --raw-rate"
    )]
    Unknown,
    #[error("it is text with no rows of numbers alone in it, so neither audio nor coefficients")]
    Prose,
    #[error(
        "it lists frequencies, so it is a frequency response and no filter; export the impulse response, or \
         make a correction of it in Measure or with `afterring correct`"
    )]
    Curve,
    #[error("it is silent: none of its inputs reaches an output")]
    Unconnected,
    #[error("{}", Printable(.0))]
    Invalid(String),
    /// Something that a set-up names is not there.
    #[error("{}", Printable(.0))]
    Missing(String),
    #[error("it has settings for each of these devices: {}; choose one, in the command with --device", Printable(&.0.join("; ")))]
    Devices(Vec<String>),
}

/// The system's words for an error. Its number for that means nothing to a user.
fn without_number(error: &io::Error) -> String {
    let text = match error.kind() {
        io::ErrorKind::NotADirectory => "a part of its path is a file, and not a folder".into(),
        _ => error.to_string(),
    };
    let number = text
        .split_once(" (os error ")
        .and_then(|(before, rest)| Some((before, rest.split_once(')')?.1)));
    number.map_or_else(|| text.clone(), |(before, after)| format!("{before}{after}"))
}

/// Returns from the function with a [`Cause::Invalid`].
macro_rules! refuse {
    ($($message:tt)+) => {
        return Err($crate::ir::Cause::Invalid(format!($($message)+)))
    };
}
pub(crate) use refuse;

/// Shows a user's text with its control characters escaped, so that it cannot drive a terminal.
pub(crate) struct Printable<'a>(pub &'a str);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c.is_control() {
            true => write!(f, "{}", c.escape_default()),
            false => write!(f, "{c}"),
        })
    }
}

pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
