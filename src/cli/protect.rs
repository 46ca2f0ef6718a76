//! Keeping the command from destroying a file that the user would miss.

use std::io::Read;
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::report::say;
use crate::ir::write::output::Output;
use crate::ir::write::replace::Existing;
use crate::ir::write::stream::is_our_wav;
use crate::ir::{Cause, Error, read};

/// The name that stands for standard input or output.
pub(super) const PIPE: &str = "-";

#[derive(clap::Args, Clone, Copy)]
pub(crate) struct ForceArg {
    /// Replace a read-only file, and keep no .bak of audio that Afterring did not write
    #[arg(long)]
    force: bool,
}

impl ForceArg {
    /// Opens an output, which will move what it replaces aside if that is worth keeping.
    pub fn create(self, path: &Path) -> Result<Output, Error> {
        Output::create(
            path,
            if self.force { Existing::Forced } else { Existing::BackedUp(is_others_audio) },
        )
    }

    /// Writes a whole file.
    pub fn save(self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        self.create(path)?.write_whole(bytes).map(|backup| say_backup(path, backup))
    }
}

pub(super) fn say_backup(path: &Path, backup: Option<PathBuf>) {
    if let Some(backup) = backup {
        let name = crate::ir::file_name(&backup);
        let message = format!(
            "it held audio that Afterring did not write, which is now {name}; --force keeps none"
        );
        say("warning", &path.to_string_lossy(), message);
    }
}

/// Whatever is not text, a preset or our own WAV may be a recording, also in a format that we
/// cannot read.
fn is_others_audio(path: &Path) -> bool {
    if !path.metadata().is_ok_and(|about| about.is_file() && about.len() > 0) {
        return false;
    }
    let mut start = Vec::new();
    // What cannot be looked into is kept.
    _ = std::fs::File::open(path).and_then(|file| file.take(4096).read_to_end(&mut start));
    let is_preset = start.starts_with(b"VST3") || start.get(8..18) == Some(b"{\"version\"");
    start.is_empty() || !(is_preset || is_our_wav(&start) || read::is_text(&start))
}

/// Fails if writing `output` would replace one of `inputs`, by whatever name.
pub(super) fn refuse_to_replace(
    output: &Path,
    inputs: impl IntoIterator<Item: AsRef<Path>>,
) -> Result<(), Error> {
    // Opening a pipe or a device might never return.
    let identify =
        |path: &Path, piped: fn() -> std::io::Result<Handle>| match path == Path::new(PIPE) {
            true => piped()
                .ok()
                .filter(|handle| handle.as_file().metadata().is_ok_and(|about| about.is_file())),
            false => path.is_file().then(|| Handle::from_path(path).ok())?,
        };
    let Some(target) = identify(output, Handle::stdout) else { return Ok(()) };
    match inputs
        .into_iter()
        .find(|input| identify(input.as_ref(), Handle::stdin).is_some_and(|input| input == target))
    {
        None => Ok(()),
        Some(input) => {
            let why = format!(
                "it is also an input ({}); give the output another name",
                input.as_ref().display()
            );
            Err(Error::new(output, Cause::Invalid(why)))
        }
    }
}
