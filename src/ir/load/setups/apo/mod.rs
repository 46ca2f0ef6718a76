//! Equalizer APO's configuration, which is also what AutoEq and REW export.
//!
//! A line that Equalizer APO skips is skipped here too, with a warning. One that it obeys and we
//! cannot refuses the file, since the correction would be wrong without it.

mod condition;
mod devices;
mod filter;
mod line;
pub(super) mod names;

use std::path::{Path, PathBuf};

use self::devices::Devices;
use self::line::{FLOW, Reading, SUPPORTED, command, curve, is_known, words};
use self::names::Names;
use super::draft::Draft;
use super::syntax::{brief, in_file, in_line, lines, number, unquoted};
use crate::ir::load::files::Files;
use crate::ir::network::{Channel, Step, Work};
use crate::ir::read::speakers::{L, R};
use crate::ir::response::About;
use crate::ir::{Cause, Response, file_name, refuse};

/// Coefficients may have a command for a title, but then have rows of numbers.
pub(super) fn is_one(start: &str) -> bool {
    let is_row = |line: &str| {
        line.contains(|c: char| c.is_ascii_digit())
            && !line.contains(|c: char| c.is_alphabetic() && c != 'e' && c != 'E')
    };
    lines(start).any(|(_, line)| command(line).is_some_and(|(name, _)| is_known(&name)))
        && !lines(start).last().is_some_and(|(_, line)| is_row(line))
        && lines(start).filter(|(_, line)| is_row(line)).count() < 3
}

/// Equalizer APO runs a configuration twice: on each program's sound, and then on their mix.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    PreMix,
    PostMix,
}

/// What a file starts with and may change. That ends with the file.
#[derive(Clone)]
struct Scope {
    selected: Option<Vec<Channel>>,
    is_in_stage: bool,
    is_for_device: bool,
    /// How many `If`s are open, and the group that stands for the selection inside them.
    depth: usize,
    group: usize,
}

struct Config {
    draft: Draft,
    names: Names,
    devices: Devices,
    stage: Stage,
    has_pre_mix: bool,
    groups: usize,
    /// The first line that was skipped.
    first_skipped: Option<String>,
}

impl Scope {
    fn new(selected: Option<Vec<Channel>>, is_in_stage: bool) -> Self {
        Self { selected, is_in_stage, is_for_device: true, depth: 0, group: 0 }
    }
}

/// A line without its comment. A file's name may hold a `#`.
fn content(line: &str) -> &str {
    match command(line).is_some_and(|(name, _)| name == "include" || name == "convolution") {
        true => line,
        false => line.split('#').next().unwrap_or(line).trim_end(),
    }
}

impl Config {
    fn new(files: &Files) -> Self {
        let (draft, names, devices) =
            (Draft::default(), Names::default(), Devices::new(files.device()));
        Self {
            draft,
            names,
            devices,
            stage: Stage::PostMix,
            has_pre_mix: false,
            groups: 0,
            first_skipped: None,
        }
    }

    fn read(
        &mut self,
        path: &Path,
        text: &str,
        files: &mut Files,
        mut scope: Scope,
    ) -> Result<(), Cause> {
        let named = lines(text)
            .filter(|line| line.1.starts_with(['d', 'D']))
            .filter_map(|(_, line)| command(content(line)));
        self.devices.meet(named.filter(|own| own.0 == "device").map(|own| own.1))?;
        let (mut has_begun, mut is_in_rews_header) = (false, false);
        for (at, line) in lines(text).map(|(at, line)| (at, content(line))) {
            let (name, rest) = command(line).unwrap_or_default();
            let written = brief(line.split([':', ' ']).next().unwrap_or_default());
            let place = format!("line {at} of {} (“{written}”)", file_name(path));
            is_in_rews_header = line.to_lowercase().starts_with("filter settings file")
                || is_in_rews_header && name != "filter";
            has_begun |= is_known(&name);
            let reading = if name == "device" {
                scope.is_for_device = self.devices.plays(rest);
                None
            } else if !scope.is_for_device || !scope.is_in_stage && !FLOW.contains(&name.as_str()) {
                None
            } else if FLOW.contains(&name.as_str()) {
                self.steer((&place, &name, rest), path, files, &mut scope).map_err(in_line(at))?
            } else if SUPPORTED.contains(&name.as_str()) {
                self.obey((&place, &name, rest), path, files, &mut scope).map_err(in_line(at))?
            } else if is_known(&name) {
                refuse!(
                    "line {at}: “{written}” is not supported; the correction would be wrong without it"
                );
            } else {
                let has_values = matches!(
                    words(line).iter().position(|word| ["on", "db", "ms"].contains(&word.as_str())),
                    Some(1..=3)
                );
                let is_title =
                    is_in_rews_header || !has_begun && (name.is_empty() || name.contains(' '));
                let lacks_colon =
                    name.is_empty() && is_known(&written.to_lowercase()) && has_values;
                let why =
                    if name.is_empty() { "it has no colon" } else { "there is no such command" };
                (lacks_colon || !is_title).then(|| Reading::Skipped(why.into()))
            };
            match reading {
                Some(Reading::Value(work, has_more_words)) => {
                    let channels = scope.selected.clone().filter(|_| !matches!(work, Work::Mix(_)));
                    self.draft.push(channels, work).map_err(|cause| {
                        Cause::Invalid(format!("line {at}: “{written}”: {cause}"))
                    })?;
                    if has_more_words {
                        self.draft.warn(format!(
                            "{place} has words beside its values, which are ignored"
                        ));
                    }
                }
                Some(Reading::Skipped(why)) => {
                    self.first_skipped.get_or_insert_with(|| format!("{place}: {why}"));
                    self.draft.warn(format!("{place} was skipped, as Equalizer APO does: {why}"));
                }
                None => {}
            }
        }
        if scope.depth > 0 {
            self.draft.warn(format!(
                "an “If” in {} has no “EndIf”, and ends with the file",
                file_name(path)
            ));
        }
        (0..scope.depth).try_for_each(|_| self.draft.push(None, Work::EndIf))
    }

    /// Obeys one of the commands that count in every stage.
    fn steer(
        &mut self,
        (place, name, rest): (&str, &str, &str),
        config: &Path,
        files: &mut Files,
        scope: &mut Scope,
    ) -> Result<Option<Reading<Work>>, Cause> {
        let work = match name {
            "stage" => {
                let has = |stage: &str| {
                    rest.split_whitespace().any(|word| word.eq_ignore_ascii_case(stage))
                };
                scope.is_in_stage =
                    has(if self.stage == Stage::PreMix { "pre-mix" } else { "post-mix" });
                self.has_pre_mix |= has("pre-mix");
                if scope.depth > 0 {
                    refuse!("“Stage” inside “If” is not supported");
                } else if !has("pre-mix") && !has("post-mix") {
                    self.first_skipped
                        .get_or_insert_with(|| format!("{place}: it is not for playback"));
                    self.draft
                        .warn(format!("what follows {place} is not for playback, and is left out"));
                }
                return Ok(None);
            }
            "include" if rest.is_empty() => {
                return Ok(Some(Reading::Skipped("it lacks its value or its unit".into())));
            }
            "include" => {
                let path = files.find(config, "", unquoted(plain(name, rest)?))?;
                self.draft.note_file(&path);
                return self
                    .read_file(&path, files, Scope::new(scope.selected.clone(), scope.is_in_stage))
                    .map(|()| None);
            }
            "if" => {
                // A `Channel` in a branch lasts beyond it, so from here on the selection depends on the rate.
                if scope.depth == 0 {
                    (scope.group, self.groups) = (self.groups, self.groups + 1);
                    self.draft.push(
                        scope.selected.replace(vec![Channel::Group(scope.group)]),
                        Work::Group(scope.group),
                    )?;
                }
                scope.depth += 1;
                Work::If(condition::read(rest)?)
            }
            _ if scope.depth == 0 => {
                return Ok(Some(Reading::Skipped("no “If” comes before it".into())));
            }
            "elseif" => Work::ElseIf(condition::read(rest)?),
            "else" => Work::Else,
            _ => {
                scope.depth -= 1;
                Work::EndIf
            }
        };
        self.draft.push(None, work).map(|()| None)
    }

    /// Obeys the command `name`, in the line that `place` describes. Not every command adds a step.
    fn obey(
        &mut self,
        (place, name, rest): (&str, &str, &str),
        config: &Path,
        files: &mut Files,
        scope: &mut Scope,
    ) -> Result<Option<Reading<Work>>, Cause> {
        let words = if name == "graphiceq" { Vec::new() } else { words(plain(name, rest)?) };
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let value = words.first().and_then(|word| number(word));
        Ok(Some(match (name, value, &words[..]) {
            ("preamp", Some(db), [_, "db", more @ ..] | [_, more @ ..]) => {
                Reading::Value(Work::GainDb(db), !more.is_empty())
            }
            ("delay", Some(..0.0), _) => Reading::Skipped("it is below 0".into()),
            ("delay", Some(ms), [_, "ms", more @ ..]) => {
                Reading::Value(Work::DelayMs(ms), !more.is_empty())
            }
            ("delay", Some(frames), [_, "samples", more @ ..]) => {
                Reading::Value(Work::DelayFrames(frames), !more.is_empty())
            }
            ("graphiceq", ..) => match curve(plain(name, rest)?) {
                Reading::Value(curve, has_more_words) => {
                    Reading::Value(Work::Curve(curve), has_more_words)
                }
                Reading::Skipped(why) => Reading::Skipped(why),
            },
            ("filter", _, ["on", "iir", more @ ..]) => filter::recursive(more),
            ("filter", ..) => match filter::read(rest) {
                Some(Reading::Value((biquad, remark), has_more_words)) => {
                    remark
                        .into_iter()
                        .for_each(|remark| self.draft.warn(format!("{place}: {remark}")));
                    Reading::Value(Work::Biquad(biquad), has_more_words)
                }
                Some(Reading::Skipped(why)) => Reading::Skipped(why),
                None => return Ok(None),
            },
            ("channel", ..) => {
                let (selected, unknown) = self.names.select(rest);
                match scope.depth {
                    0 => scope.selected = selected,
                    _ => self.draft.push(selected, Work::Group(scope.group))?,
                }
                return Ok(unknown.map(|word| {
                    Reading::Skipped(format!("“{}” in it is no channel", brief(word)))
                }));
            }
            ("copy", ..) => match self.names.copy(rest, &mut self.draft)? {
                assignments if assignments.is_empty() => {
                    Reading::Skipped("it assigns nothing, as L=R would".into())
                }
                assignments => Reading::Value(Work::Mix(assignments), false),
            },
            ("convolution", _, [_, ..]) => {
                let path = files.find(config, "", unquoted(rest))?;
                let file = self.draft.file(files, &path, None)?;
                let Some(part) = self.draft.part(&file.channels, file.format.rate)? else {
                    refuse!(
                        "{}: it is silent, so there is no response in it to play",
                        file_name(&path)
                    )
                };
                Reading::Value(Work::ConvolutionAtRate(part), false)
            }
            _ => Reading::Skipped("it lacks its value or its unit".into()),
        }))
    }

    fn read_file(&mut self, path: &Path, files: &mut Files, scope: Scope) -> Result<(), Cause> {
        let mut source = files.open(path).map_err(in_file(path))?;
        let read = |files: &mut Files, text: &str| self.read(path, text, files, scope);
        files.with_text(path, &mut source, read).map_err(in_file(path))
    }

    /// Has `read` go through the text for each stage that has lines.
    fn read_stages(
        &mut self,
        mut read: impl FnMut(&mut Self, bool) -> Result<(), Cause>,
    ) -> Result<(), Cause> {
        let first = self.draft.steps.len();
        (self.stage, self.has_pre_mix) = (Stage::PostMix, false);
        read(self, true)?;
        if self.has_pre_mix {
            let post_mix = self.draft.steps.len() - first;
            (self.stage, self.names) = (Stage::PreMix, Names::default());
            read(self, false)?;
            self.draft.steps[first..].rotate_left(post_mix);
        }
        Ok(())
    }

    fn into_response(self, joined: Vec<String>) -> Result<Response, Cause> {
        let devices = self.devices.finish()?;
        if let (Some(skipped), []) = (self.first_skipped, &self.draft.steps[..]) {
            refuse!(
                "it looks like Equalizer APO's text, but holds no filter that can be read ({skipped})"
            );
        }
        self.draft.finish("Equaliser", None, About { joined, devices, ..About::default() })
    }
}

/// A command's values, unless they have to be computed.
fn plain<'a>(name: &str, rest: &'a str) -> Result<&'a str, Cause> {
    if rest.contains('`') {
        refuse!("“{name}” has an expression in backticks, which is not supported");
    }
    Ok(rest)
}

pub(super) fn read(path: &Path, text: &str, files: &mut Files) -> Result<Response, Cause> {
    let mut config = Config::new(files);
    config.read_stages(|config, is_in_stage| {
        config.read(path, text, files, Scope::new(None, is_in_stage))
    })?;
    config.into_response(Vec::new())
}

/// A left and a right text as one equaliser. Each must keep to its own side.
pub(super) fn read_pair(paths: &[PathBuf; 2], files: &mut Files) -> Result<Response, Cause> {
    let mut config = Config::new(files);
    for (number, (path, side)) in paths.iter().zip([L, R]).enumerate() {
        let (first, own) =
            (config.draft.steps.len(), [Channel::Speaker(side), Channel::Number(number)]);
        config.read_stages(|config, is_in_stage| {
            config.read_file(path, files, Scope::new(Some(vec![own[0]]), is_in_stage))
        })?;
        let is_own = |step: &Step| {
            let is_on_side = |one: &Channel| own.contains(one) || matches!(one, Channel::Group(_));
            matches!(step.work, Work::If(_) | Work::ElseIf(_) | Work::Else | Work::EndIf)
                || step.channels.as_ref().is_some_and(|all| all.iter().all(is_on_side))
        };
        if !config.draft.steps[first..].iter().all(is_own) {
            refuse!("{} has filters for other channels than its own", file_name(path));
        }
    }
    config.into_response(paths.iter().map(|path| file_name(path)).collect())
}
