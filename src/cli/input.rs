//! Audio that the command needs whole.

use std::path::Path;

use super::report::say;
use crate::ir::load::file::File;
use crate::ir::{Error, Raw};

/// Reads a file of any length into memory, and says what was wrong with it.
pub(super) fn read_whole(path: &Path, raw: Option<Raw>) -> Result<File, Error> {
    let file = File::open_as(path, raw, false, &mut |_| {})?;
    file.warnings.iter().for_each(|warning| say("warning", &path.to_string_lossy(), warning));
    Ok(file)
}
