//! The standalone app: the effect and its editor on JACK or on the system's audio.
//!
//! The main thread has the window. The [`supervisor`] opens the [`audio`], opens it again when it
//! is lost, and keeps the [`memory`] up to date.

mod audio;
mod devices;
mod host;
mod memory;
mod panel;
mod shared;
mod supervisor;

use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;
use clap::builder::Resettable;

use self::devices::{Backend, Devices};
use self::memory::Memory;
use self::shared::Shared;
use self::supervisor::Supervisor;
use crate::cli::args::{EffectArgs, parameter_help};
use crate::cli::report::{fail, print};
use crate::editor::Editor;
use crate::ir::Error;

/// Plays through Afterring with no DAW. It remembers its sound and its devices; a response or a
/// preset that is named here starts a new sound.
#[derive(Parser)]
#[command(name = "afterring-live", version, after_long_help = parameter_help())]
#[command(mut_arg("ir", |ir| ir.required_unless_present(Resettable::Reset)))]
struct Args {
    /// [default: the last one; at first JACK, if that runs]
    #[arg(long)]
    backend: Option<Backend>,
    /// How many channels go in and come out [default: the last number; at first 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=devices::MAX_CHANNELS as i64))]
    channels: Option<u8>,
    /// The device to listen to, or on JACK the client
    #[arg(long, value_name = "NAME")]
    input: Option<String>,
    /// The device to play on, or on JACK the client
    #[arg(long, value_name = "NAME")]
    output: Option<String>,
    /// Hear the system's input, which is muted at first
    #[arg(long)]
    unmute: bool,
    /// Print the names of the inputs and outputs, and end
    #[arg(long)]
    list: bool,
    /// Run as a service, until SIGTERM or Ctrl-C
    #[arg(long)]
    no_window: bool,
    #[command(flatten)]
    effect: EffectArgs,
}

impl Args {
    fn apply(&self, devices: &mut Devices) {
        let backend = self.backend.or(devices.backend).unwrap_or_else(audio::usual_backend);
        devices.backend = Some(backend);
        devices.channels = self.channels.map_or(devices.channels, usize::from);
        devices.is_muted &= !self.unmute;
        for (end, name) in devices.ends_mut().iter_mut().zip([&self.input, &self.output]) {
            end.name = name.clone().or(end.name.take());
        }
    }
}

/// Runs the app with these arguments, the program's name first.
pub fn run(args: impl IntoIterator<Item = OsString>) -> ExitCode {
    play(&Args::parse_from(args)).map_or_else(|error| fail(&error), |()| ExitCode::SUCCESS)
}

fn play(args: &Args) -> Result<(), Error> {
    let (mut memory, mut problems) = (Memory::new(), Vec::new());
    let mut choices = memory.choices(&mut problems);
    args.apply(&mut choices.devices);
    if args.list {
        let [inputs, outputs] =
            audio::list(choices.devices.backend()).map(|names| names.join("\n  "));
        return print(&format!("Inputs:\n  {inputs}\nOutputs:\n  {outputs}"));
    }
    let last = memory.sound(&mut problems);
    let (settings, responses) = match args.effect.files().next() {
        Some(_) => args.effect.load(&mut Vec::new())?,
        None => args.effect.change(last, &mut Vec::new())?,
    };
    let shared = Arc::new(
        Shared::new(&settings, responses, choices)
            .map_err(|error| Error::new("the worker", error))?,
    );
    problems.into_iter().for_each(|problem| shared.warn(problem));

    let stopping = shared.clone();
    ctrlc::set_handler(move || stopping.stop())
        .map_err(|error| Error::new("Ctrl-C", std::io::Error::other(error)))?;
    if args.no_window {
        let mut supervisor = Supervisor::new(shared.clone(), memory);
        // A service that cannot start should say so to whatever started it.
        supervisor.open().map_err(|why| Error::new("audio", std::io::Error::other(why)))?;
        return shared.controls.failure().map_or_else(|| supervisor.run(), Err);
    }
    std::thread::scope(|scope| {
        let audio = scope.spawn(|| {
            let saved = Supervisor::new(shared.clone(), memory).run();
            // Only the user can close the window, so a signal ends the program from here.
            if shared.has_window() {
                std::process::exit(saved.inspect_err(|error| _ = fail(error)).is_err().into());
            }
            saved
        });
        let shown = Editor::new(shared.clone()).run();
        shared.close_window();
        audio.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        shown.map_err(|error| {
            Error::new(
                "the window",
                std::io::Error::other(format!("{error}; --no-window runs without one")),
            )
        })
    })
}
