//! A filter, a pair or a configuration for each rate: in a folder, in a zip, or in a list of names.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::syntax::{in_file, in_line, lines, unquoted};
use crate::ir::load::files::Files;
use crate::ir::load::set;
use crate::ir::read::Source;
use crate::ir::response::About;
use crate::ir::{ASSUMED_RATE, Cause, Error, Response, file_name, limits, refuse};

/// Reads a file that is more than samples, or says that it is not.
type Configuration<'a> =
    &'a dyn Fn(&Path, &mut Source, &mut Files) -> Result<Option<Response>, Cause>;

const MAX_FILES: usize = 64;
const CONFIGURATIONS: &str = "cfg conf sofa";
const AUDIO: &str = "wav wave irs w64 rf64 aif aiff aifc caf flac ogg pcm dbl raw bin";
const TEXT: &str = "txt csv tsv dat";

fn is_one_of(path: &Path, extensions: &str) -> bool {
    path.extension()
        .is_some_and(|own| extensions.split(' ').any(|known| own.eq_ignore_ascii_case(known)))
}

/// The rate that the last fitting number in a name gives, such as 48000, 44.1k or 88.
fn named_rate(path: &Path) -> Option<u32> {
    const RATES: [u32; 11] = [
        32_000, 44_100, 48_000, 64_000, 88_200, 96_000, 176_400, 192_000, 352_800, 384_000, 768_000,
    ];
    let rate = |number: &str| {
        let number: u32 = number.parse().ok()?;
        RATES.into_iter().find(|&rate| {
            rate == number
                || ![32_000, 64_000].contains(&rate) && [rate / 100, rate / 1000].contains(&number)
        })
    };
    let in_name = |name: &std::ffi::OsStr| {
        name.to_string_lossy().rsplit(|c: char| !c.is_ascii_digit()).find_map(rate)
    };
    path.file_stem().and_then(in_name).or_else(|| path.parent()?.file_name().and_then(in_name))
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

/// What `folder` holds, or the zip that `files` has entered.
pub(super) fn read(
    folder: &Path,
    files: &mut Files,
    configuration: Configuration,
) -> Result<Response, Cause> {
    let all = files.list(folder)?;
    let of_kind =
        |kind: &str| all.iter().filter(|path| is_one_of(path, kind)).cloned().collect::<Vec<_>>();
    let [configurations, audio, text] = [CONFIGURATIONS, AUDIO, TEXT].map(of_kind);
    let count =
        configurations.len() + text.len() + if configurations.is_empty() { audio.len() } else { 0 };
    if count > MAX_FILES {
        refuse!(
            "it holds {count} files, and not a filter or a pair for each rate; choose one of them"
        );
    }
    let (mut versions, mut tables) = (Vec::new(), Vec::new());
    for path in if configurations.is_empty() { &text } else { &configurations } {
        match read_configuration(path, files, configuration)? {
            Some(version) => add(&mut versions, version)?,
            None => tables
                .extend(named_rate(path).or((text.len() == 1).then_some(0)).map(|_| path.clone())),
        }
    }
    if versions.is_empty() {
        let mut by_rate = BTreeMap::<_, Vec<_>>::new();
        for path in if audio.is_empty() { tables } else { audio } {
            let stated =
                files.samples(&path, named_rate(&path)).map_err(in_file(&path))?.format.rate;
            by_rate.entry(stated.or(named_rate(&path))).or_default().push(path);
        }
        by_rate.values().try_for_each(|paths| add(&mut versions, read_samples(paths, files)?))?;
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
    together(versions, "Filters by rate")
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
    } else if let Some(whole) = versions
        .iter()
        .find(|version| version.about().equaliser.is_some() || version.versions().count() > 1)
    {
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
    let first = versions.remove(0);
    let about = About { understood, warnings, joined: Vec::new(), ..first.about().clone() };
    first.with_versions(about, versions)
}
