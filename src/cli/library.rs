//! `afterring library`.

use std::fmt::Write;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use super::args::ReadArgs;
use super::report::{print, say};
use crate::ir::analysis::character::Kind;
use crate::ir::{Cause, Error, LoadOptions, Printable, Response};
use crate::library::catalogue::{Catalogue, Entry};
use crate::library::choices::{Choices, Favourite, SavedPath, whole_path};
use crate::library::homes::Homes;
use crate::library::index::Index;
use crate::library::likeness::By;
use crate::library::query::{Order, Query};
use crate::library::scan::{Scan, fingerprint, lower_priority};
use crate::library::sound::Sound;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Add a folder of responses, with all folders in it, and scan it
    Add {
        /// Nothing is ever written into it
        #[arg(required = true, value_name = "DIR")]
        folders: Vec<PathBuf>,
    },
    /// Take a folder out of the library; its files are left alone
    Remove {
        /// One that was added
        #[arg(required = true, value_name = "DIR")]
        folders: Vec<PathBuf>,
    },
    /// Look for files that are new, have changed or have gone
    Scan,
    /// Show the folders, and what could not be read
    List,
    /// Search by name or by sound
    Find(Box<FindArgs>),
    /// Make responses favourites
    Star(Files),
    /// Take their stars away
    Unstar(Files),
}

#[derive(clap::Args)]
pub(super) struct Files {
    /// Responses, or builtin:NAME
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

#[derive(clap::Args)]
pub(super) struct FindArgs {
    /// Words that the name or the folders must have, in any order; a typo is forgiven
    words: Vec<String>,
    /// Put those first that sound most like this response, or like this recording of a clap
    #[arg(long, value_name = "FILE")]
    like: Option<PathBuf>,
    /// What --like compares; decay suits a clap recorded on a phone
    #[arg(long, requires = "like", value_parser = one_of(["all", "decay", "tone"], [By::All, By::Decay, By::Tone]))]
    by: Option<By>,
    /// The decay time in seconds, such as 1.5..2.5, ..0.5 or 4..
    #[arg(long, value_name = "FROM..TO", value_parser = seconds)]
    decay: Option<RangeInclusive<f32>>,
    /// Only this kind
    #[arg(long, value_parser = one_of(Kind::ALL.map(Kind::name), Kind::ALL))]
    kind: Option<Kind>,
    /// Only those with so many channels
    #[arg(long, value_name = "N")]
    channels: Option<u8>,
    /// Only those that have a star
    #[arg(long, alias = "favorites")]
    favourites: bool,
    /// Only those used lately in the window
    #[arg(long)]
    recent: bool,
    /// By name, the shortest first, or the darkest first
    #[arg(long, conflicts_with = "like", value_parser = one_of(["name", "decay", "brightness"], [Order::Name, Order::Decay, Order::Brightness]))]
    sort: Option<Order>,
    /// Print JSON, for scripts
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    read: ReadArgs,
}

fn one_of<T: Copy + Send + Sync + 'static>(
    names: [&'static str; 3],
    values: [T; 3],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names)
        .map(move |name| values[names.iter().position(|own| *own == name).unwrap_or(0)])
}

fn seconds(text: &str) -> Result<RangeInclusive<f32>, &'static str> {
    let end =
        |text: &str, open: f32| if text.is_empty() { Some(open) } else { text.trim().parse().ok() };
    let range = text
        .split_once("..")
        .and_then(|(from, to)| Some(end(from, 0.0)?..=end(to, f32::INFINITY)?));
    range
        .filter(|range| !range.is_empty())
        .ok_or("give the least and the most seconds, such as 1.5..2.5")
}

/// One result in the JSON output, whose keys are for good.
#[derive(Serialize)]
struct Row {
    path: String,
    kind: Kind,
    seconds: f64,
    channels: u8,
    reverberation_seconds: Option<f64>,
    favourite: bool,
}

pub(super) fn run(command: &Command) -> Result<(), Error> {
    let no_home = || {
        Error::new("the library", Cause::Invalid("there is no home folder to keep it in".into()))
    };
    let homes = &Homes::of_user().ok_or_else(no_home)?;
    let change_each = |paths: &[PathBuf], change: fn(&mut Choices, &Path) -> Result<(), Error>| {
        Choices::change(homes, |choices| paths.iter().try_for_each(|path| change(choices, path)))
    };
    match command {
        Command::Add { folders } => {
            scan_and_tell(homes, &change_each(folders, Choices::add_folder)?)
        }
        Command::Remove { folders } => change_each(folders, Choices::remove_folder).map(drop),
        Command::Scan => scan_and_tell(homes, &Choices::read(homes)?),
        Command::List => list(&catalogue(homes, &Choices::read(homes)?, false)),
        Command::Find(args) => find(homes, args),
        Command::Star(Files { files }) => star(homes, files, true),
        Command::Unstar(Files { files }) => star(homes, files, false),
    }
}

/// It scans if it is told to, or if the index has been lost.
fn catalogue(homes: &Homes, choices: &Choices, scans: bool) -> Catalogue {
    let mut index = Index::read(homes);
    if scans || Scan::is_needed(&index, choices) {
        lower_priority();
        let style = ProgressStyle::with_template("Scanning {wide_bar} {pos}/{len}");
        let bar = ProgressBar::new(0).with_style(style.expect("the template is valid"));
        let saved = Scan::new(homes, &mut index).run(choices, &mut |_, progress| {
            bar.update(|state| {
                (state.set_len(progress.total as u64), state.set_pos(progress.done as u64)).1
            });
        });
        bar.finish_and_clear();
        saved.unwrap_or_else(|error| {
            say(
                "warning",
                "the index could not be saved, so the next search will scan again",
                error,
            )
        });
    }
    Catalogue::new(&index, choices)
}

fn scan_and_tell(homes: &Homes, choices: &Choices) -> Result<(), Error> {
    let catalogue = catalogue(homes, choices, true);
    catalogue
        .problems
        .iter()
        .for_each(|(path, cause)| say("warning", &path.to_string_lossy(), cause));
    print(&folders(&catalogue))
}

fn folders(catalogue: &Catalogue) -> String {
    let line = |(folder, count): &(PathBuf, Option<usize>)| {
        let count = count.map_or("not there now".into(), |count| {
            format!("{count} response{}", if count == 1 { "" } else { "s" })
        });
        format!("{}: {count}\n", Printable(&folder.to_string_lossy()))
    };
    match &catalogue.folders[..] {
        [] => "There are no folders yet. Add one with: afterring library add DIR".into(),
        folders => folders.iter().map(line).collect(),
    }
}

fn list(catalogue: &Catalogue) -> Result<(), Error> {
    let mut text = folders(catalogue);
    if !catalogue.problems.is_empty() {
        text += "\nThese could not be read:\n";
    }
    for (path, cause) in &catalogue.problems {
        _ = writeln!(text, "  {}: {cause}", Printable(&path.to_string_lossy()));
    }
    print(&text)
}

fn star(homes: &Homes, files: &[PathBuf], is_starred: bool) -> Result<(), Error> {
    let choices = Choices::read(homes)?;
    let catalogue = catalogue(homes, &choices, false);
    let marks = catalogue.marks(&choices);
    for file in files {
        let path =
            if catalogue.number_of(file).is_some() { file.clone() } else { whole_path(file) };
        let (number, is_gone) = (catalogue.number_of(&path), !is_starred && !path.exists());
        let favourite = match number {
            Some(number) => catalogue.entries[number].as_favourite(),
            None if is_gone => Favourite { path: SavedPath(path), fingerprint: 0 },
            None => Favourite {
                fingerprint: fingerprint(&Response::load_with(&path, LoadOptions::for_browsing())?),
                path: SavedPath(path),
            },
        };
        let starred_as = number.and_then(|number| marks.starred.get(&number)).map(PathBuf::as_path);
        let choices = Choices::change(homes, |choices| {
            choices.star(favourite, starred_as, is_starred);
            Ok(())
        })?;
        if number.is_none() && is_starred {
            self::catalogue(homes, &choices, true);
        }
    }
    Ok(())
}

fn find(homes: &Homes, args: &FindArgs) -> Result<(), Error> {
    let like = args
        .like
        .as_ref()
        .map(|path| Response::load_with(path, args.read.options()))
        .transpose()?;
    let query = Query {
        words: args.words.join(" "),
        kind: args.kind,
        decay_seconds: args.decay.clone(),
        channels: args.channels.map(|count| count..=count),
        is_of_favourites: args.favourites,
        is_of_recent: args.recent,
        order: args.sort.unwrap_or_default(),
        like: like.map(|response| Arc::new(Sound::of(&response))),
        by: args.by.unwrap_or_default(),
    };
    let choices = Choices::read(homes)?;
    let catalogue = catalogue(homes, &choices, args.recent);
    let marks = catalogue.marks(&choices);
    let results = query.results(&catalogue, &marks);
    let results = results
        .iter()
        .map(|number| (&catalogue.entries[*number], marks.starred.contains_key(number)));
    if args.json {
        return print(
            &serde_json::to_string_pretty(&Vec::from_iter(results.map(row)))
                .expect("its keys are strings"),
        );
    }
    let mut text = format!("{:<10}{:>9}{:>10}  file\n", "  kind", "decay", "channels");
    for (Entry { sound, path, .. }, is_starred) in results.clone() {
        let (star, kind) = (if is_starred { '*' } else { ' ' }, sound.kind().name());
        let decay = match sound.decay_seconds() {
            seconds @ 0.2.. => format!("{seconds:.2} s"),
            seconds => format!("{:.0} ms", seconds * 1e3),
        };
        _ = writeln!(
            text,
            "{star} {kind:<8}{decay:>9}{:>10}  {}",
            sound.channels,
            Printable(&path.to_string_lossy())
        );
    }
    print(if results.len() == 0 { "Nothing matches." } else { &text })
}

fn row((Entry { sound, path, .. }, favourite): (&Entry, bool)) -> Row {
    let rounded = |seconds: f32| (f64::from(seconds) * 1e4).round() / 1e4;
    Row {
        path: path.to_string_lossy().into_owned(),
        kind: sound.kind(),
        seconds: rounded(sound.seconds),
        channels: sound.channels,
        reverberation_seconds: sound.reverberation_seconds.map(rounded),
        favourite,
    }
}
