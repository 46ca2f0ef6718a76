//! `afterring preset`.

use std::path::PathBuf;

use super::advice;
use super::args::EffectArgs;
use super::protect::{self, ForceArg};
use crate::ir::routing::bus::Bus;
use crate::ir::{ASSUMED_RATE, Error};
use crate::state::preset;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    effect: EffectArgs,
    /// A .vstpreset by that extension, else the state that CLAP hosts load
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    force: ForceArg,
}

pub(super) fn run(Args { effect: args, output: path, force }: &mut Args) -> Result<(), Error> {
    args.protect_crossovers();
    // The preset that it starts from may be replaced: that is how one is changed.
    protect::refuse_to_replace(path, args.response_files())?;
    let mut named = Vec::new();
    let (settings, responses) = args.load(&mut named)?;
    protect::refuse_to_replace(path, named)?;
    advice::say_routing(&settings, &responses, ASSUMED_RATE, Bus::STEREO);
    force.save(path, &preset::to_bytes(path, &settings, &responses))
}
