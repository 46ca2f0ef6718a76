//! Equalizer APO's configuration, which is also what AutoEq and REW export.
//!
//! A line that Equalizer APO skips is skipped here too, with a warning. One that it obeys and we
//! cannot refuses the file, since the correction would be wrong without it.

mod filter;
mod line;

use std::path::{Path, PathBuf};

use self::line::{Reading, SUPPORTED, channels, command, curve, is_known, words};
use super::syntax::{brief, in_file, in_line, lines, number, unquoted};
use crate::ir::load::files::Files;
use crate::ir::network::{Channel, Step, Work};
use crate::ir::read::speakers::{L, R};
use crate::ir::response::About;
use crate::ir::{Cause, Response, file_name, refuse};

const MAX_WARNINGS: usize = 20;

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

#[derive(Default)]
struct Config {
    steps: Vec<Step>,
    parts: Vec<Response>,
    included: Vec<String>,
    warnings: Vec<String>,
    /// How many more warnings there were, and the first line that was skipped.
    untold: usize,
    first_skipped: Option<String>,
}

impl Config {
    /// `selected` are the channels that the text starts with. What it selects ends with it.
    fn read(
        &mut self,
        path: &Path,
        text: &str,
        files: &mut Files,
        mut selected: Option<Vec<Channel>>,
    ) -> Result<(), Cause> {
        let (mut has_begun, mut is_in_rews_header) = (false, false);
        for (at, line) in lines(text) {
            let names_a_file =
                command(line).is_some_and(|(name, _)| name == "include" || name == "convolution");
            let line =
                if names_a_file { line } else { line.split('#').next().unwrap_or(line).trim_end() };
            let (name, rest) = command(line).unwrap_or_default();
            let written = brief(line.split([':', ' ']).next().unwrap_or_default());
            let place = format!("line {at} of {} (“{written}”)", file_name(path));
            is_in_rews_header = line.to_lowercase().starts_with("filter settings file")
                || is_in_rews_header && name != "filter";
            let reading = if SUPPORTED.contains(&name.as_str()) {
                has_begun = true;
                self.obey((&place, &name, rest), path, files, &mut selected).map_err(in_line(at))?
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
                Some(Reading::Value(work, _)) if !work.is_valid(self.parts.len()) => {
                    refuse!("line {at}: “{written}” has a value that is out of range")
                }
                Some(Reading::Value(work, has_more_words)) => {
                    self.steps.push(Step { channels: selected.clone(), work });
                    if has_more_words {
                        self.warn(format!(
                            "{place} has words beside its values, which are ignored"
                        ));
                    }
                }
                Some(Reading::Skipped(why)) => {
                    let warning = format!("{place} was skipped, as Equalizer APO does: {why}");
                    self.first_skipped.get_or_insert_with(|| format!("{place}: {why}"));
                    self.warn(warning);
                }
                None => {}
            }
        }
        Ok(())
    }

    fn warn(&mut self, text: String) {
        match self.warnings.len() < MAX_WARNINGS {
            true => self.warnings.push(text),
            false => self.untold += 1,
        }
    }

    /// Obeys the command `name`, in the line that `place` describes. Not every command adds a step.
    fn obey(
        &mut self,
        (place, name, rest): (&str, &str, &str),
        config: &Path,
        files: &mut Files,
        selected: &mut Option<Vec<Channel>>,
    ) -> Result<Option<Reading<Work>>, Cause> {
        if rest.contains('`') {
            refuse!("“{name}” has an expression in backticks, which is not supported");
        }
        let words = if name == "graphiceq" { Vec::new() } else { words(rest) };
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let value = words.first().and_then(|word| number(word));
        Ok(Some(match (name, value, &words[..]) {
            ("preamp", Some(db), [_, "db", more @ ..] | [_, more @ ..]) => {
                Reading::Value(Work::GainDb(db), !more.is_empty())
            }
            ("delay", Some(ms), [_, "ms", more @ ..]) => {
                Reading::Value(Work::DelayMs(ms), !more.is_empty())
            }
            ("delay", Some(frames), [_, "samples", more @ ..]) => {
                Reading::Value(Work::DelayFrames(frames), !more.is_empty())
            }
            ("graphiceq", ..) => match curve(rest) {
                Reading::Value(curve, has_more_words) => {
                    Reading::Value(Work::Curve(curve), has_more_words)
                }
                Reading::Skipped(why) => Reading::Skipped(why),
            },
            ("filter", ..) => match filter::read(rest)? {
                Some(Reading::Value((biquad, remark), has_more_words)) => {
                    remark.into_iter().for_each(|remark| self.warn(format!("{place}: {remark}")));
                    Reading::Value(Work::Biquad(biquad), has_more_words)
                }
                Some(Reading::Skipped(why)) => Reading::Skipped(why),
                None => return Ok(None),
            },
            ("device", _, ["all"]) => return Ok(None),
            ("device", ..) => {
                refuse!("“Device” is supported only as “Device: all”; keep the lines of one device")
            }
            ("channel", ..) => {
                let unknown;
                (*selected, unknown) = channels(rest);
                return Ok(unknown.map(|word| {
                    Reading::Skipped(format!("“{}” in it is no channel", brief(word)))
                }));
            }
            ("include", _, [_, ..]) => {
                let path = files.find(config, "", unquoted(rest))?;
                self.included.push(file_name(&path));
                return self.read_file(&path, files, selected.clone()).map(|()| None);
            }
            ("convolution", _, [_, ..]) => {
                let part = self.part(&files.find(config, "", unquoted(rest))?, files)?;
                Reading::Value(Work::ConvolutionAtRate(part), false)
            }
            _ => Reading::Skipped("it lacks its value or its unit".into()),
        }))
    }

    fn read_file(
        &mut self,
        path: &Path,
        files: &mut Files,
        selected: Option<Vec<Channel>>,
    ) -> Result<(), Cause> {
        let mut source = files.open(path).map_err(in_file(path))?;
        let read = |files: &mut Files, text: &str| self.read(path, text, files, selected);
        files.with_text(path, &mut source, read).map_err(in_file(path))
    }

    /// The number of the part that holds this file.
    fn part(&mut self, path: &Path, files: &mut Files) -> Result<usize, Cause> {
        let read = files
            .samples(path, None)
            .and_then(|file| Response::checked(file.about(), file.channels));
        let part = read.map_err(in_file(path))?;
        let is_same = |known: &Response| known.taps()[0].as_ptr() == part.taps()[0].as_ptr();
        Ok(self.parts.iter().position(is_same).unwrap_or_else(|| {
            part.warnings()
                .iter()
                .for_each(|text| self.warn(format!("{}: {text}", file_name(path))));
            self.included.push(file_name(path));
            self.parts.push(part);
            self.parts.len() - 1
        }))
    }

    fn into_response(self, joined: Vec<String>) -> Result<Response, Cause> {
        let Self { steps, parts, mut included, mut warnings, untold, first_skipped } = self;
        if let (Some(skipped), []) = (first_skipped, &steps[..]) {
            refuse!(
                "it looks like Equalizer APO's text, but holds no filter that can be read ({skipped})"
            );
        }
        warnings
            .extend((untold > 0).then(|| format!("there are {untold} more warnings like these")));
        let count =
            |is_kind: fn(&Work) -> bool| steps.iter().filter(|step| is_kind(&step.work)).count();
        let counts = [
            ("filters", count(|work| matches!(work, Work::Biquad(_)))),
            ("gains", count(|work| matches!(work, Work::GainDb(_)))),
            ("curves", count(|work| matches!(work, Work::Curve(_)))),
            ("delays", count(|work| matches!(work, Work::DelayMs(_) | Work::DelayFrames(_)))),
            ("convolutions", count(|work| work.part().is_some())),
        ];
        let listed = counts
            .iter()
            .filter(|count| count.1 > 0)
            .map(|(name, count)| format!("{name}: {count}"));
        let listed: Vec<_> = listed.collect();
        let mut understood = vec!["Equaliser".into(), "it is made anew at the playing rate".into()];
        included.dedup();
        understood.extend((!listed.is_empty()).then(|| listed.join(", ")));
        understood.extend((!included.is_empty()).then(|| format!("with {}", included.join(", "))));
        let mut rates = parts.iter().filter_map(Response::rate);
        if rates.next().is_some_and(|first| rates.any(|other| other != first)) {
            understood.push(
                "its files differ in rate, and only those nearest to the playing rate are heard"
                    .into(),
            );
        }
        Response::of_network(
            About { warnings, understood, joined, network: Some(steps), ..About::default() },
            parts,
        )
    }
}

pub(super) fn read(path: &Path, text: &str, files: &mut Files) -> Result<Response, Cause> {
    let mut config = Config::default();
    config.read(path, text, files, None)?;
    config.into_response(Vec::new())
}

/// A left and a right text as one equaliser. Each must keep to its own side.
pub(super) fn read_pair(paths: &[PathBuf; 2], files: &mut Files) -> Result<Response, Cause> {
    let mut config = Config::default();
    for (number, (path, side)) in paths.iter().zip([L, R]).enumerate() {
        let (first, own) = (config.steps.len(), [Channel::Speaker(side), Channel::Number(number)]);
        config.read_file(path, files, Some(vec![own[0]]))?;
        let is_own = |step: &Step| {
            step.channels.as_ref().is_some_and(|all| all.iter().all(|one| own.contains(one)))
        };
        if !config.steps[first..].iter().all(is_own) {
            refuse!("{} has filters for other channels than its own", file_name(path));
        }
    }
    config.into_response(paths.iter().map(|path| file_name(path)).collect())
}
