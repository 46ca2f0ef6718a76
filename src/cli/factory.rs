//! `afterring factory-presets`.

use std::path::PathBuf;

use super::protect::ForceArg;
use crate::ir::Error;
use crate::state::factory::{PREFIX, SOUNDS};
use crate::state::preset;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The folder to write them to, which is made if it is not there
    folder: PathBuf,
    #[command(flatten)]
    force: ForceArg,
}

pub(super) fn run(Args { folder, force }: &Args) -> Result<(), Error> {
    std::fs::create_dir_all(folder).map_err(|error| Error::new(folder, error))?;
    SOUNDS.iter().try_for_each(|(name, ..)| {
        let (path, sound) = (
            folder.join(format!("{name}.vstpreset")),
            preset::read(format!("{PREFIX}{name}").as_ref())?,
        );
        force.save(&path, &preset::to_bytes(&path, &sound.settings(), &sound.responses))
    })
}
