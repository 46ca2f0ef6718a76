//! What the command says.

use std::fmt::Display;
use std::io::Write;
use std::process::ExitCode;

use crate::ir::{Error, Printable};

pub(crate) fn fail(error: &Error) -> ExitCode {
    _ = writeln!(std::io::stderr(), "error: {error}");
    ExitCode::FAILURE
}

/// Says on standard error what is worth knowing about a file.
pub(super) fn say(kind: &str, name: &str, message: impl Display) {
    _ = writeln!(std::io::stderr(), "{kind}: {}", Printable(&format!("{name}: {message}")));
}

/// Prints a result. A reader that has gone away is no fault.
pub(crate) fn print(text: &str) -> Result<(), Error> {
    match writeln!(std::io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::new("standard output", error))
        }
        _ => Ok(()),
    }
}
