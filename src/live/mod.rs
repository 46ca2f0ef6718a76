//! The standalone app: the effect and its editor on JACK or on the system's audio.
//!
//! The main thread has the window. The [`supervisor`] opens the [`audio`], opens it again when it
//! is lost, and keeps the [`memory`] up to date. The [`follower`] does what a footswitch says.

mod audio;
mod devices;
mod follower;
mod host;
mod measuring;
mod memory;
mod midi;
mod name;
mod outputs;
mod panel;
mod shared;
mod stage;
mod supervisor;
mod watchdog;

use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;
use clap::builder::Resettable;

use self::devices::{Backend, Devices};
use self::measuring::MeasureArgs;
use self::memory::{Choices, Memory, Unread};
use self::name::Name;
use self::outputs::Move;
use self::shared::{Shared, log};
use self::supervisor::Supervisor;
use self::watchdog::Watchdog;
use crate::cli::args::{EffectArgs, parameter_help};
use crate::cli::report::{fail, print};
use crate::cli::signals::on_stop;
use crate::editor::Editor;
use crate::effect::probe::Mute;
use crate::effect::{Param, lock};
use crate::ir::Error;
use crate::ir::routing::arrangement::Arrangement;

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
    /// What comes out, if that is something else: a name as for `afterring render --bus`, such as 5.1
    /// or ambix3, or a number of plain channels
    #[arg(long, value_name = "NAME", value_parser = bus_name)]
    bus: Option<String>,
    /// What goes in, by the same names, in place of --channels
    #[arg(long, value_name = "NAME", value_parser = bus_name, conflicts_with = "channels")]
    input_bus: Option<String>,
    /// The device to listen to, or on JACK the client
    #[arg(long, value_name = "NAME")]
    input: Option<String>,
    /// The device to play on, or on JACK the client
    #[arg(long, value_name = "NAME")]
    output: Option<String>,
    /// Gives this copy a JACK client and settings of its own, so that several can run
    #[arg(long, value_parser = Name::parse)]
    name: Option<Name>,
    /// Hear the input. The system's is muted at first, and any is after a measurement in the window
    #[arg(long)]
    unmute: bool,
    /// A folder of presets for a footswitch: program change 0 plays the first, by the order of their names
    #[arg(long, value_name = "DIR")]
    setlist: Option<String>,
    /// The MIDI device to listen to, or a part of its name; on JACK also a port
    #[arg(long, value_name = "NAME")]
    midi_input: Option<String>,
    /// Have a MIDI controller move a parameter, as in Mix=11; Mix=none ends that
    #[arg(long, value_name = "NAME=NUMBER", value_parser = stage::controllers::parse)]
    controller: Vec<(Param, Option<u8>)>,
    /// Print the names of the inputs, the outputs and the MIDI inputs, and end
    #[arg(long)]
    list: bool,
    /// Run as a service, until SIGTERM or Ctrl-C
    #[arg(long)]
    no_window: bool,
    #[command(flatten)]
    effect: EffectArgs,
    #[command(flatten)]
    measuring: MeasureArgs,
}

fn bus_name(text: &str) -> Result<String, String> {
    Arrangement::parse(text).map(|_| text.trim().to_lowercase())
}

impl Args {
    fn apply_to_stage(&self, choices: &mut Choices) {
        let absolute = |folder: &String| {
            std::path::absolute(folder)
                .ok()
                .and_then(|own| own.into_os_string().into_string().ok())
                .unwrap_or(folder.clone())
        };
        choices.set_list = self.setlist.as_ref().map(absolute).or(choices.set_list.take());
        choices.midi_input = self.midi_input.clone().or(choices.midi_input.take());
        self.controller.iter().for_each(|&(param, number)| choices.controllers.set(param, number));
    }

    fn apply(&self, devices: &mut Devices) {
        let backend = self.backend.or(devices.backend).unwrap_or_else(audio::usual_backend);
        devices.backend = Some(backend);
        let named = self.input_bus.as_deref().and_then(|name| Arrangement::parse(name).ok());
        if let Some(count) = named.map(Arrangement::count).or(self.channels.map(usize::from)) {
            (devices.channels, devices.input_bus, devices.bus) =
                (count, self.input_bus.clone(), None);
        }
        devices.bus = self.bus.clone().or(devices.bus.take());
        devices.is_muted &= !self.unmute;
        for (end, name) in devices.ends_mut().iter_mut().zip([&self.input, &self.output]) {
            end.name = name.clone().or(end.name.take());
        }
    }
}

/// Runs the app with these arguments, the program's name first.
pub fn run(args: impl IntoIterator<Item = OsString>) -> ExitCode {
    let mut args = Args::parse_from(args);
    args.effect.protect_crossovers();
    let memory = Memory::new(args.name.clone().unwrap_or_default());
    let result = if args.list { list(&args, memory) } else { play(&args, memory) };
    result.map_or_else(|error| fail(&error), |()| ExitCode::SUCCESS)
}

/// It changes no file.
fn list(args: &Args, mut memory: Memory) -> Result<(), Error> {
    let choices = memory.choices().inspect_err(|unread| log(&format!("warning: {}", unread.error)));
    let mut devices = choices.unwrap_or_default().devices;
    args.apply(&mut devices);
    let mut names = audio::list(devices.backend(), &memory.name);
    names[2].extend(midi::Midi::default().system_names());
    let [inputs, outputs, midi] = names.map(|names| names.join("\n  "));
    let midi = if midi.is_empty() { midi } else { format!("\nMIDI inputs:\n  {midi}") };
    print(&format!("Inputs:\n  {inputs}\nOutputs:\n  {outputs}{midi}"))
}

/// The sound and the devices to start with. A service has nobody to warn, so it does not start on a guess
/// at its sound, nor at where a crossover's outputs go. The file then stays, to stop the next start too.
fn recall(args: &Args, mut memory: Memory) -> Result<Shared, Error> {
    let refusal = |unread: Unread| {
        log("It does not start without its settings. Mend or remove the file that is named next.");
        unread.error
    };
    let (mut choices, unread_choices) = match memory.choices() {
        Ok(choices) => (choices, None),
        Err(unread) => (Choices::default(), Some(unread)),
    };
    let is_new = args.effect.files().next().is_some();
    // Settings from before each output had its own sound name only the devices.
    let old_output = choices
        .output
        .take()
        .or_else(|| choices.devices.backend.and_then(|_| audio::output(&choices.devices)));
    args.apply(&mut choices.devices);
    args.apply_to_stage(&mut choices);
    let last = memory.sound().and_then(|last| {
        let Some(old) = old_output else { return Ok(last) };
        let new = choices.output.insert(audio::output(&choices.devices).unwrap_or(old.clone()));
        match (old != *new)
            .then(|| memory.move_sound([&old, new], choices.devices.bus(), last.clone()))
            .transpose()?
        {
            Some(Move::To(own)) => return Ok(*own),
            Some(Move::Refused) if !is_new => *new = old,
            _ => {}
        }
        Ok(last)
    });
    let last = match last {
        Err(unread) if args.no_window && !is_new => return Err(refusal(unread)),
        last => last,
    };
    let (mut settings, responses) = match is_new {
        true => args.effect.load(&mut Vec::new())?,
        false => args
            .effect
            .change(last.as_ref().map_or_else(Unread::stand_in, Clone::clone), &mut Vec::new())?,
    };
    if args.bus.is_some() {
        args.effect.spread_builtin(&mut settings, &responses);
    }
    let unread = match unread_choices {
        Some(unread) if args.no_window && settings.is_on(Param::Protect) => {
            return Err(refusal(unread));
        }
        unread => unread,
    };
    let shared = Shared::new(&settings, responses, choices, memory)
        .map_err(|error| Error::new("the worker", error))?;
    unread.into_iter().chain(last.err()).for_each(|unread| shared.warn(unread.set_aside()));
    Ok(shared)
}

/// Reads the set list and follows MIDI from now on. With nothing else to play, the first preset plays.
fn take_the_stage(args: &Args, shared: &Arc<Shared>) -> Result<(), Error> {
    match midi::read_set_list(shared) {
        Err(error) if args.setlist.is_some() => return Err(error),
        Err(error) => shared.warn(format!("There is no set list. {error}.")),
        Ok(()) if args.setlist.is_some() && !shared.controls.is_loaded() => {
            follower::play(shared, 0)
        }
        Ok(()) => {}
    }
    let shared = shared.clone();
    let thread = std::thread::Builder::new()
        .name("afterring-midi".into())
        .spawn(move || follower::run(&shared));
    thread.map(drop).map_err(|error| Error::new("MIDI", error))
}

fn play(args: &Args, memory: Memory) -> Result<(), Error> {
    let shared = Arc::new(recall(args, memory)?);
    let (stopping, _watchdog) = (shared.clone(), Watchdog::start(shared.clone()));
    on_stop(move || stopping.stop()).map_err(|error| Error::new("Ctrl-C", error))?;
    if let Some(path) = &args.measuring.measure {
        return args.measuring.run(path, &shared);
    }
    if lock(&shared.choices).has_microphone && !args.unmute {
        shared.controls.probe().mute(Mute::Microphone, true);
        shared.warn("The input is still muted from a measurement. Take the microphone off it, and then click Unmute input or give --unmute.".into());
    }
    take_the_stage(args, &shared)?;
    if args.no_window {
        let mut supervisor = Supervisor::new(shared.clone());
        // A service that cannot start should say so to whatever started it.
        supervisor.open().map_err(|why| Error::new("audio", std::io::Error::other(why)))?;
        return shared.controls.failure().map_or_else(|| supervisor.run(), Err);
    }
    std::thread::scope(|scope| {
        let audio = scope.spawn(|| {
            let saved = Supervisor::new(shared.clone()).run();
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
