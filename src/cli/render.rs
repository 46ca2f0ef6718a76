//! `afterring render`: which files go where, and what the user is told.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use indicatif::{ProgressBar, ProgressStyle};

use super::advice::say_routing;
use super::args::{EffectArgs, number_in, wrong_call};
use super::bus::{BusArgs, Channels};
use super::output::{OutputArgs, Sink};
use super::protect::{PIPE, refuse_to_replace};
use super::report::{fail, say};
use crate::effect::offline::{Input, Render};
use crate::effect::{DEFAULT_BPM, Param, Responses, Settings};
use crate::ir::read::{Reader, Source};
use crate::ir::{ASSUMED_RATE, Cause, Error, file_name};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The audio to play, or - for standard input
    #[arg(value_name = "IN", required = true)]
    inputs: Vec<PathBuf>,
    /// The WAV file to write, - for standard output, or a folder for any number of inputs
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The tempo, for Pre-delay Sync
    #[arg(long, default_value_t = DEFAULT_BPM, value_parser = number_in(1.0, 1000.0))]
    bpm: f64,
    /// What Duck follows, at the input's rate; it sets Duck Source to Sidechain
    #[arg(long, value_name = "FILE")]
    sidechain: Option<PathBuf>,
    #[command(flatten)]
    buses: BusArgs,
    #[command(flatten)]
    write: OutputArgs,
    #[command(flatten)]
    effect: EffectArgs,
}

pub(super) fn run(args: &Args) -> ExitCode {
    let ends_as_folder = args.output.to_string_lossy().ends_with(std::path::is_separator);
    let is_batch = args.inputs.len() > 1 || args.output.is_dir() || ends_as_folder;
    if is_batch && (args.output == Path::new(PIPE) || args.output.is_file()) {
        wrong_call("with several inputs, the last name must be a folder for the outputs");
    }
    let mut sources: Vec<_> = args
        .inputs
        .iter()
        .cloned()
        .chain(args.effect.files())
        .chain(args.sidechain.clone())
        .collect();
    let (mut settings, mut responses) = match args.effect.load(&mut sources) {
        Ok(loaded) => loaded,
        Err(error) => return fail(&error),
    };
    if args.buses.bus.is_some() {
        args.effect.spread_builtin(&mut settings, &responses);
    }
    if settings.is_on(Param::Protect) {
        (settings, responses[1]) = (settings.effective(), None);
    }
    if let Some(sidechain) = &args.sidechain {
        if !args.effect.sets(Param::DuckSource) {
            settings.set(Param::DuckSource, 1.0);
        }
        if !settings.is_on(Param::Duck) {
            say(
                "warning",
                &file_name(sidechain),
                "Duck is at 0 dB, so the sidechain does nothing; try --set Duck=12",
            );
        }
    }
    if is_batch && let Err(error) = std::fs::create_dir_all(&args.output) {
        return fail(&Error::new(&args.output, error));
    }

    let (mut code, mut written) = (ExitCode::SUCCESS, HashSet::new());
    for input in &args.inputs {
        let name = Path::new(input.file_name().unwrap_or_default()).with_extension("wav");
        let output = if is_batch { args.output.join(name) } else { args.output.clone() };
        // Names that differ only in case are one file on most desktops.
        let key = output.as_os_str().to_ascii_lowercase();
        let result = if written.contains(&key) {
            let clash =
                format!("an earlier input was written to {}; rename one of them", output.display());
            Err(Error::new(input, Cause::Invalid(clash)))
        } else {
            refuse_to_replace(&output, &sources)
                .and_then(|()| render(args, input, &output, &settings, &responses))
        };
        match result {
            Ok(()) => _ = written.insert(key),
            Err(error) => code = fail(&error),
        }
    }
    code
}

fn render(
    args: &Args,
    input: &Path,
    output: &Path,
    settings: &Settings,
    responses: &Responses,
) -> Result<(), Error> {
    let (input, source) = match input == Path::new(PIPE) {
        true => (Path::new("standard input"), Ok(Source::pipe(std::io::stdin()))),
        false => (input, Source::open(input)),
    };
    let open = |path: &Path, source: std::io::Result<Source>| {
        let reader =
            || Reader::open_named(source?, args.effect.read.options().raw, &file_name(path));
        reader().map_err(|cause| Error::new(path, cause))
    };
    let mut reader = open(input, source)?;
    let mut sidechain = args
        .sidechain
        .as_deref()
        .map(|path| open(path, Source::open(path)).map(|reader| (path, reader)))
        .transpose()?;

    let (format, loaded) = (reader.format.clone(), || responses.iter().flatten());
    let rate = format
        .rate
        .or_else(|| loaded().find_map(|response| response.rate()))
        .unwrap_or(ASSUMED_RATE);
    if let Some((path, reader)) = &sidechain
        && let Some(own) = reader.format.rate.filter(|&own| own != rate)
    {
        let cause =
            format!("it is at {own} Hz, but a sidechain must have the input's rate, {rate} Hz");
        return Err(Error::new(path, Cause::Invalid(cause)));
    }
    let Channels { bus, written, mask } =
        args.buses.channels((input, &format, rate), settings, responses)?;
    say_routing(settings, responses, rate, bus);
    let render = Render::new(settings, responses, bus, rate.into(), args.bpm)?;
    if let (true, Some(response)) = (render.is_at_limit(), loaded().max_by_key(|r| r.len_frames()))
    {
        say("warning", response.name(), "it was cut to the limit of 120 s or 100 million taps");
    }

    let frames = format.frames.map(|frames| frames + render.tail_frames() as u64);
    let sure_frames = frames.filter(|_| format.is_length_sure);
    let mut sink = Sink::create(output, args.write, (rate, written, mask), sure_frames)?;
    let progress = progress_bar(input, frames);
    let key = sidechain.as_mut().map(|(path, reader)| Input::new(path, reader));
    render.run(Input::new(input, &mut reader), key, |channels, frames| {
        progress.inc(frames as u64);
        sink.write(&channels[..written], frames)
    })?;
    progress.finish_and_clear();
    for (path, reader) in [(input, reader)].into_iter().chain(sidechain) {
        // A pipe that ends early has lost its writer, and what came through is no match for a whole render.
        if let Some(cut) = reader.cut_short().filter(|_| !path.is_file() && output.is_file()) {
            let cause = format!("{cut}, so {} was left as it is", file_name(output));
            return Err(Error::new(path, Cause::Invalid(cause)));
        }
        reader.warnings.iter().for_each(|warning| say("warning", &path.to_string_lossy(), warning));
    }
    sink.finish()
}

/// It shows only on a terminal.
fn progress_bar(input: &Path, frames: Option<u64>) -> ProgressBar {
    let (bar, template) = match frames {
        Some(frames) => (ProgressBar::new(frames), "{msg} {wide_bar} {percent:>3} %"),
        None => (ProgressBar::no_length(), "{msg} {spinner} {human_pos} frames"),
    };
    let name = crate::ir::Printable(&file_name(input)).to_string();
    bar.with_style(ProgressStyle::with_template(template).expect("the template is valid"))
        .with_message(name)
}
