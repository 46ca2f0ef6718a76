//! The command. It exits with 0 on success, 1 for a file's fault and 2 for a wrong call.

pub(crate) mod advice;
pub(crate) mod args;
mod bus;
mod capture;
mod convolve;
mod correct;
mod factory;
mod info;
mod input;
mod library;
pub(crate) mod output;
mod plan;
mod preset;
mod protect;
mod render;
pub(crate) mod report;
pub(crate) mod signals;
#[cfg(windows)]
mod windows;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use self::report::{fail, print};
use crate::ir::write::part::abandon_and_exit;

/// Convolution for reverbs, cabinets and correction filters
#[derive(Parser)]
#[command(name = "afterring", version, max_term_width = 100)]
#[command(after_help = "Try: afterring render dry.wav wet.wav --ir builtin:hall --set Mix=30")]
struct Call {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Play audio files through the effect
    #[command(after_long_help = args::parameter_help())]
    Render(render::Args),
    /// Write a preset that holds its responses, for the plugin or for `render`
    #[command(after_long_help = args::parameter_help())]
    Preset(preset::Args),
    /// Write the factory sounds as .vstpreset files, for a VST3 host's preset browser
    FactoryPresets(factory::Args),
    /// Show what a response file holds, how it is routed and how it decays
    Info(info::Args),
    /// Find responses among your own, by name or by sound
    #[command(subcommand)]
    Library(library::Command),
    /// Convolve two files plainly, by one of the textbook methods
    Convolve(convolve::Args),
    /// Show what each FFT size costs for a filter, and the engine's stages
    Plan(plan::Args),
    /// Write a sweep to play through a room or a cabinet
    Sweep(capture::SweepArgs),
    /// Turn the recording of a sweep into a response
    Deconvolve(capture::DeconvolveArgs),
    /// Design a correction for speakers in a room, or for headphones
    Correct(correct::Args),
    /// Print completions for a shell
    Completions {
        /// Whose language to print them in
        shell: clap_complete::Shell,
    },
}

/// Runs the command on the process's arguments.
pub fn run() -> ExitCode {
    #[cfg(windows)]
    let call = Call::parse_from(windows::arguments());
    #[cfg(not(windows))]
    let call = Call::parse();
    _ = signals::on_stop(|| abandon_and_exit(130));
    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no code. A file that outgrows its quota then fails to
    // be written, and is cleaned up, instead of ending the process.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    let result = match call.command {
        Command::Render(args) => return render::run(&args),
        Command::Preset(mut args) => preset::run(&mut args),
        Command::FactoryPresets(args) => factory::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Library(command) => library::run(&command),
        Command::Convolve(args) => convolve::run(&args),
        Command::Plan(args) => plan::run(&args),
        Command::Sweep(args) => capture::sweep(&args),
        Command::Deconvolve(args) => capture::deconvolve(&args),
        Command::Correct(args) => correct::run(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Call::command(), "afterring", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    };
    result.map_or_else(|error| fail(&error), |()| ExitCode::SUCCESS)
}
