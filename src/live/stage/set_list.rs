//! A folder of presets, all read into memory, so that no program change waits for a disk.

use std::path::{Path, PathBuf};

use crate::editor::presets;
use crate::ir::{Cause, Error};
use crate::state::document::Loaded;
use crate::state::preset;

const PROGRAMS: usize = 128;

pub(in crate::live) struct SetList {
    pub folder: PathBuf,
    /// In the natural order of their names. One that cannot be read keeps its place, so the others keep their numbers.
    pub presets: Vec<(PathBuf, Option<Loaded>)>,
    /// What the user should know before the first song.
    pub problems: Vec<String>,
}

impl SetList {
    pub fn read(folder: &Path) -> Result<Self, Error> {
        let (mut paths, mut problems) =
            (presets::in_folder(folder).map_err(|error| Error::new(folder, error))?, Vec::new());
        if paths.is_empty() {
            return Err(Error::new(
                folder,
                Cause::Invalid(
                    "it has no presets, which are files that end in .afterring or .vstpreset"
                        .into(),
                ),
            ));
        } else if paths.len() > PROGRAMS {
            problems.push(format!(
                "MIDI has {PROGRAMS} programs, so the set list ends before {}.",
                presets::name(&paths[PROGRAMS])
            ));
            paths.truncate(PROGRAMS);
        }
        let read = |(program, path): (usize, PathBuf)| {
            let tell = |error: Error| {
                problems
                    .push(format!("Program {program} will change nothing. {}.", error.briefly()))
            };
            let loaded = preset::read(&path).map_err(tell).ok();
            (path, loaded)
        };
        let presets = paths.into_iter().enumerate().map(read).collect();
        Ok(Self { folder: folder.into(), presets, problems })
    }
}
