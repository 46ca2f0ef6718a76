//! Files that are more than samples. A new kind is a file here that writes a network into a
//! [`draft::Draft`], and a line in [`configuration`] or in [`open`].

mod apo;
mod brutefir;
mod camilla;
mod coefficients;
mod collection;
mod convolver;
mod draft;
mod easyeffects;
mod jconvolver;
mod peace;
mod pipewire;
mod sofa;
mod syntax;
mod terms;
mod tree;

use std::path::{Path, PathBuf};

use super::files::Files;
use super::set;
use crate::ir::read::{Source, decode_text, guarded, is_text};
use crate::ir::{Cause, Response, file_name, refuse};

/// How much of a text tells its kind.
const PROBED_BYTES: u64 = 1 << 16;

/// The set-up at `path`, unless that is samples. With no `source` it is a folder. If it `joins`,
/// an equaliser's text for one side is loaded with that for the other.
pub(crate) fn open(
    path: &Path,
    source: Option<&mut Source>,
    files: &mut Files,
    joins: bool,
) -> Result<Option<Response>, Cause> {
    let Some(source) = source else {
        return collection::read(path, files, &configuration, &equaliser_pair).map(Some);
    };
    if source.peek(0, 4)? == b"PK\x03\x04" {
        return guarded(|| {
            files.enter(std::mem::replace(source, Source::memory([])))?;
            collection::read(Path::new(""), files, &configuration, &equaliser_pair).map(Some)
        });
    }
    let Some(alone) = configuration(path, source, files)? else { return Ok(None) };
    let is_equaliser = alone.about().understood.first().is_some_and(|kind| kind == "Equaliser");
    let members = (joins && is_equaliser).then(|| set::members(path)).flatten();
    Ok(Some(match members.map(|members| equaliser_pair(members, files)) {
        Some(Ok(pair)) => pair,
        Some(Err(cause)) => {
            alone.with_warnings([format!("it was loaded without its set: {cause}")])
        }
        None => alone,
    }))
}

/// The equaliser that the members of a set make, if they are the texts for left and right.
fn equaliser_pair(members: Vec<PathBuf>, files: &mut Files) -> Result<Response, Cause> {
    let Ok(pair) = <[PathBuf; 2]>::try_from(members) else {
        refuse!("only two equalisers can be joined")
    };
    for path in &pair {
        let start = files.open(path).and_then(|mut source| Ok(source.peek(0, PROBED_BYTES)?));
        if !apo::is_one(&decode_text(&start.map_err(syntax::in_file(path))?)) {
            refuse!("{} is no equaliser", file_name(path));
        }
    }
    apo::read_pair(&pair, files)
}

/// [`open`] for what may also lie in a zip or a folder, or be named in a list.
fn configuration(
    path: &Path,
    source: &mut Source,
    files: &mut Files,
) -> Result<Option<Response>, Cause> {
    let start = source.peek(0, PROBED_BYTES)?;
    if start.starts_with(b"\x89HDF\r\n\x1A\n") {
        return guarded(|| sofa::read(source).map(Some));
    } else if !is_text(&start[..start.len().min(4096)]) && !peace::is_one_despite_controls(&start) {
        return Ok(None);
    }
    let read = match &decode_text(&start) {
        // These have lines that Equalizer APO has too, such as `device:`.
        start if pipewire::is_one(start) => pipewire::read,
        start if easyeffects::is_one(start) => easyeffects::read,
        start if camilla::is_one(start) => camilla::read,
        start if brutefir::is_one(start) => brutefir::read,
        start if peace::is_one(start) => peace::read,
        start if jconvolver::is_one(start) => jconvolver::read,
        start if convolver::is_one(start) => convolver::read,
        start if apo::is_one(start) => apo::read,
        start if collection::is_list(start) => |path: &Path, text: &str, files: &mut Files| {
            collection::read_list(path, text, files, &configuration)
        },
        _ => return Ok(None),
    };
    files.with_text(path, source, |files, text| read(path, text, files)).map(Some)
}
