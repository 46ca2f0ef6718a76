//! A filter, a pair or a configuration for each rate: in a folder, in a zip, or in a list of names.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::syntax::{in_file, in_line, lines, unquoted};
use crate::ir::load::files::Files;
use crate::ir::load::names::named_rate;
use crate::ir::load::{channels, set};
use crate::ir::read::{Source, decode_text};
use crate::ir::response::About;
use crate::ir::{ASSUMED_RATE, Cause, Error, Response, file_name, limits, refuse};

/// Reads a file that is more than samples, or says that it is not.
type Configuration<'a> =
    &'a dyn Fn(&Path, &mut Source, &mut Files) -> Result<Option<Response>, Cause>;

/// Reads the members of a set as one equaliser.
type Pair<'a> = &'a dyn Fn(Vec<PathBuf>, &mut Files) -> Result<Response, Cause>;

const MAX_FILES: usize = 64;
const CONFIGURATIONS: &str = "cfg conf sofa";
const AUDIO: &str = "wav wave irs w64 rf64 aif aiff aifc caf flac ogg pcm dbl raw bin";
/// Responses in these formats are counted, but are no filters for a rate.
const OTHER_AUDIO: &str = "mp3 m4a opus wir sdir au amb";
const TEXT: &str = "txt csv tsv dat";
/// Like any text, these play in a folder only if they name one of the filters beside them.
const OTHER_SET_UPS: &str = "yml yaml json peace";

fn is_one_of(path: &Path, extensions: &str) -> bool {
    path.extension()
        .is_some_and(|own| extensions.split(' ').any(|known| own.eq_ignore_ascii_case(known)))
}

/// Whether every line is the name of a filter or a configuration.
pub(super) fn is_list(start: &str) -> bool {
    let is_name = |(_, line): (usize, &str)| {
        [CONFIGURATIONS, AUDIO, TEXT].iter().any(|kind| is_one_of(Path::new(unquoted(line)), kind))
    };
    lines(start).next().is_some() && lines(start).all(is_name)
}

pub(super) fn read_list(
    list: &Path,
    text: &str,
    files: &mut Files,
    configuration: Configuration,
) -> Result<Response, Cause> {
    let mut versions = Vec::new();
    for (at, name) in lines(text) {
        let path = files.find(list, "", unquoted(name)).map_err(in_line(at))?;
        let version = match read_configuration(&path, files, configuration).map_err(in_line(at))? {
            Some(version) => version,
            None => read_samples(std::slice::from_ref(&path), files).map_err(in_line(at))?,
        };
        add(&mut versions, version)?;
    }
    together(versions, "List of filters")
}

/// A configuration in a folder, as it was read, and the files that it named.
struct Candidate<'a> {
    path: &'a PathBuf,
    read: Result<Response, Cause>,
    named: Vec<PathBuf>,
}

/// The refusal of a folder that is a library of responses, and not one set-up.
fn library<T>(count: usize, detail: &str) -> Result<T, Cause> {
    refuse!(
        "it holds {count} responses, and not a filter or a pair for each rate{detail}; choose one of them"
    )
}

/// The filters at `paths`, as a version for each rate. `count` is how many responses there are in all.
fn filters_by_rate(
    paths: &[PathBuf],
    count: usize,
    files: &mut Files,
) -> Result<Vec<Response>, Cause> {
    let (mut by_rate, mut unread) = (BTreeMap::<_, Vec<PathBuf>>::new(), None);
    for path in paths {
        match files.samples(path, named_rate(path)) {
            Ok(file) => {
                let same = by_rate.entry(file.format.rate.or(named_rate(path))).or_default();
                let set = || set::members_among(&same[0], paths.to_vec());
                if !same.is_empty() && !set().is_some_and(|set| set.contains(path)) {
                    let [first, second] = [&same[0], path].map(|path| file_name(path));
                    return library(
                        count,
                        &format!(
                            ": {first} and {second} have the same rate, and are no left and right"
                        ),
                    );
                }
                same.push(path.clone());
            }
            // If the folder turns out to be a library, that is the cause to give.
            Err(cause) => _ = unread.get_or_insert_with(|| in_file(path)(cause)),
        }
    }
    let is_sorted_by_rate = paths.len() == 1
        || by_rate.len() > 1
        || paths.iter().any(|path| {
            named_rate(path).is_some() || set::members_among(path, paths.to_vec()).is_some()
        });
    if let Some(cause) = unread {
        return if is_sorted_by_rate { Err(cause) } else { library(count, &format!(" ({cause})")) };
    }
    let mut versions = Vec::new();
    by_rate.values().try_for_each(|paths| add(&mut versions, read_samples(paths, files)?))?;
    Ok(versions)
}

/// Whether a text that could not be read has a line that ends with the name of one of the `filters`.
fn mentions(path: &Path, filters: &[PathBuf], files: &mut Files) -> bool {
    let Ok(bytes) = files.open(path).and_then(|mut source| Ok(source.peek(0, 1 << 20)?)) else {
        return false;
    };
    let (text, names) = (
        decode_text(&bytes).to_lowercase(),
        Vec::from_iter(filters.iter().map(|path| file_name(path).to_lowercase())),
    );
    let is_command = |line: &str| {
        line.starts_with("convolution")
            || line.contains("filename")
            || line.starts_with('/')
            || !line.contains(' ')
    };
    lines(&text).any(|(_, line)| is_command(line) && names.iter().any(|name| line.contains(name)))
}

/// What `folder` holds, or the zip that `files` has entered.
pub(super) fn read(
    folder: &Path,
    files: &mut Files,
    configuration: Configuration,
    pair: Pair,
) -> Result<Response, Cause> {
    let all = files.list(folder)?;
    let of_kind =
        |kind: &str| all.iter().filter(|path| is_one_of(path, kind)).cloned().collect::<Vec<_>>();
    let [configurations, audio, other_audio, text] =
        [CONFIGURATIONS, AUDIO, OTHER_AUDIO, TEXT].map(of_kind);
    let responses = configurations.len() + audio.len() + other_audio.len();
    let count =
        configurations.len() + text.len() + if configurations.is_empty() { audio.len() } else { 0 };
    if count > MAX_FILES {
        refuse!(
            "it holds {count} files, and not a filter or a pair for each rate; choose one of them"
        );
    }
    let (mut candidates, mut tables) = (Vec::new(), Vec::new());
    let texts =
        [text.clone(), of_kind(OTHER_SET_UPS).into_iter().take(MAX_FILES).collect()].concat();
    for path in if configurations.is_empty() { &texts } else { &configurations } {
        let (read, named) = files.naming(|files| read_configuration(path, files, configuration));
        match read.transpose() {
            Some(read) => candidates.push(Candidate { path, read, named }),
            None => {
                let is_table =
                    text.contains(path) && (named_rate(path).is_some() || text.len() == 1);
                tables.extend(is_table.then(|| path.clone()))
            }
        }
    }
    let filters = if audio.is_empty() { &tables } else { &audio };
    let named: Vec<_> = candidates.iter().flat_map(|candidate| candidate.named.clone()).collect();
    let (mut versions, mut playing, mut notes) = (Vec::new(), Vec::new(), Vec::new());
    for Candidate { path, read, named: own } in
        candidates.into_iter().filter(|one| !named.contains(one.path))
    {
        let names_a_filter = own.iter().any(|file| filters.contains(file))
            || read.is_err() && mentions(path, filters, files);
        if configurations.is_empty() && !filters.is_empty() && !names_a_filter {
            notes.push(format!("{} names none of the filters beside it, so it is taken for a note and is not played", file_name(path)));
        } else {
            add(&mut versions, read?)?;
            playing.push(path.clone());
        }
    }
    let are_equalisers =
        versions.len() == 2 && versions.iter().all(|version| version.about().network.is_some());
    if let Some(members) =
        are_equalisers.then(|| set::members_among(&playing[0], playing.clone())).flatten()
    {
        versions = vec![pair(members, files)?];
    } else if versions.is_empty() && filters.is_empty() && !other_audio.is_empty() {
        return library(responses, "");
    } else if versions.is_empty() && filters.is_empty() && all.iter().any(|path| path.is_dir()) {
        refuse!(
            "it holds only further folders, and not a filter or a pair for each rate; choose a response in one of them"
        );
    } else if versions.is_empty() {
        versions = filters_by_rate(filters, responses.max(filters.len()), files)?;
    }
    let kind = |version: &Response| {
        (
            version.rate(),
            version.about().wiring.as_ref().map(|wiring| (wiring.inputs, wiring.outputs)),
        )
    };
    for (index, version) in versions.iter().enumerate() {
        if let Some(other) = versions[..index].iter().find(|other| kind(other) == kind(version)) {
            refuse!(
                "{} and {} are for the same rate and channels; choose one of them",
                other.name(),
                version.name()
            );
        }
    }
    // The first is the one that is described.
    versions.sort_by_key(|version| version.rate().map(|rate| rate.abs_diff(ASSUMED_RATE)));
    Ok(together(versions, "Filters by rate")?.with_warnings(notes))
}

fn read_configuration(
    path: &Path,
    files: &mut Files,
    configuration: Configuration,
) -> Result<Option<Response>, Cause> {
    let read = files.open(path).and_then(|mut source| configuration(path, &mut source, files));
    Ok(read.map_err(in_file(path))?.map(|version| version.renamed(file_name(path), String::new())))
}

/// The one file for a rate, or the files of a set.
fn read_samples(paths: &[PathBuf], files: &mut Files) -> Result<Response, Cause> {
    let (first, rate) = (&paths[0], named_rate(&paths[0]));
    let file = files.samples(first, rate).map_err(in_file(first))?;
    let (mut about, mut channels) = (
        About { name: file_name(first), rate: file.format.rate.or(rate), ..file.about() },
        file.channels.clone(),
    );
    if paths.len() > 1 {
        let members = set::members_among(first, paths.to_vec())
            .filter(|members| members.len() == paths.len());
        let open = |member: &Path| {
            files.samples(member, rate).map_err(|cause| Error::new(file_name(member), cause))
        };
        let joined = members
            .as_ref()
            .map(|members| set::join(members, first, &file, open, &mut about.warnings));
        match joined.transpose().map_err(|error| Cause::Invalid(error.to_string()))?.flatten() {
            Some(joined) => (channels, about.ambisonics) = (joined, None),
            None => refuse!(
                "{} and {} have the same rate, and are no left and right; choose one of them",
                about.name,
                file_name(&paths[1])
            ),
        }
        about.joined = members.iter().flatten().map(|member| file_name(member)).collect();
    }
    channels::recognise(&file.format, &mut about, &mut channels);
    Response::checked(about, channels).map_err(in_file(first))
}

fn add(versions: &mut Vec<Response>, version: Response) -> Result<(), Cause> {
    versions.push(version);
    limits::check_length(
        versions.iter().flat_map(Response::versions).map(Response::samples).sum(),
        1,
        None,
    )
}

fn together(mut versions: Vec<Response>, kind: &str) -> Result<Response, Cause> {
    if versions.len() < 2 {
        return versions.pop().ok_or_else(|| {
            Cause::Invalid(
                "it is a folder or a zip that holds no filter and no configuration; a spreadsheet must be saved as CSV"
                    .into(),
            )
        });
    } else if versions.len() > MAX_FILES {
        refuse!("it lists over {MAX_FILES} filters, which is the limit");
    } else if let Some(whole) = versions.iter().find(|version| {
        version.about().network.is_some()
            || version.versions().count() > 1 && !version.conventions().is_head
    }) {
        refuse!(
            "{} serves every rate itself, and so cannot be one of several; choose it alone",
            whole.name()
        );
    }
    let (mut understood, mut warnings) = (vec![kind.to_owned()], Vec::new());
    for About { name, rate, joined, warnings: own, .. } in versions.iter().map(Response::about) {
        let names = if joined.is_empty() { name.clone() } else { joined.join(", ") };
        understood.push(format!(
            "{}: {names}",
            rate.map_or("any rate".into(), |rate| format!("{rate} Hz"))
        ));
        warnings.extend(own.iter().map(|warning| format!("{name}: {warning}")));
    }
    let immersive =
        Vec::from_iter(versions.iter().flat_map(|head| head.versions().skip(1)).cloned());
    let mut versions = Vec::from_iter(versions.into_iter().map(Response::alone).chain(immersive));
    let first = versions.remove(0);
    let about = About { understood, warnings, joined: Vec::new(), ..first.about().clone() };
    first.with_versions(about, versions)
}
