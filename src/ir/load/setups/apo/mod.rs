//! Equalizer APO's configuration, which is also what AutoEq and REW export.

mod filter;

use std::path::Path;

use super::syntax::{brief, in_file, in_line, lines, number, unquoted};
use crate::ir::equaliser::{Channel, Curve, Step, Work};
use crate::ir::load::files::Files;
use crate::ir::read::speakers::{BC, BL, BR, C, L, LFE, R, SL, SR};
use crate::ir::response::About;
use crate::ir::{Cause, Response, file_name, refuse};

const SUPPORTED: [&str; 8] =
    ["preamp", "filter", "graphiceq", "channel", "delay", "include", "convolution", "device"];
const UNSUPPORTED: [&str; 9] =
    ["copy", "stage", "if", "elseif", "else", "endif", "eval", "vstplugin", "loudnesscorrection"];
/// In REW's header.
const PROSE: [&str; 4] = ["dated", "notes", "equaliser", "equalizer"];

/// A line's command in lower case and without its number, and what follows the colon.
fn command(line: &str) -> Option<(String, &str)> {
    let (name, rest) = line.split_once(':')?;
    Some((
        name.trim_end_matches(|c: char| c.is_ascii_digit() || c.is_whitespace()).to_lowercase(),
        rest.trim(),
    ))
}

fn is_known(name: &str) -> bool {
    SUPPORTED.contains(&name) || UNSUPPORTED.contains(&name)
}

/// Coefficients may have such a line for a title, but then have rows of numbers.
pub(super) fn is_one(start: &str) -> bool {
    let is_row = |line: &str| {
        line.contains(|c: char| c.is_ascii_digit())
            && !line.contains(|c: char| c.is_alphabetic() && c != 'e' && c != 'E')
    };
    lines(start).any(|(_, line)| command(line).is_some_and(|(name, _)| is_known(&name)))
        && !lines(start).last().is_some_and(|(_, line)| is_row(line))
        && lines(start).filter(|(_, line)| is_row(line)).count() < 3
}

fn channels(text: &str) -> Result<Option<Vec<Channel>>, Cause> {
    let words: Vec<_> = text
        .split([' ', '\t', ','])
        .filter(|word| !word.is_empty())
        .map(str::to_uppercase)
        .collect();
    let channel = |word: &String| {
        let names = [
            ("L", L),
            ("R", R),
            ("C", C),
            ("LFE", LFE),
            ("SUB", LFE),
            ("RL", BL),
            ("RR", BR),
            ("RC", BC),
            ("SL", SL),
            ("SR", SR),
        ];
        let named =
            names.into_iter().find(|name| name.0 == word).map(|name| Channel::Speaker(name.1));
        let numbered = || Some(Channel::Number(word.parse::<usize>().ok()?.checked_sub(1)?));
        named.or_else(numbered).ok_or_else(|| {
            Cause::Invalid(format!("“Channel” names “{}”, which is no channel", brief(word)))
        })
    };
    match words.len() {
        _ if words.iter().any(|word| word == "ALL") => Ok(None),
        1..=64 => words.iter().map(channel).collect::<Result<_, _>>().map(Some),
        _ => refuse!("“Channel” takes 1 to 64 channels"),
    }
}

fn curve(text: &str) -> Option<Curve> {
    let numbers: Vec<f64> = text
        .split([';', ' ', '\t'])
        .filter(|word| !word.is_empty())
        .map(number)
        .collect::<Option<_>>()?;
    let (points, []) = numbers.as_chunks::<2>() else { return None };
    // Nothing is straight over the logarithm down to 0 Hz, so such a point stands just above.
    let mut curve: Curve =
        points.iter().map(|&[hz, db]| [if hz == 0.0 { 1e-3 } else { hz }, db]).collect();
    curve.sort_by(|a, b| a[0].total_cmp(&b[0]));
    Some(curve)
}

#[derive(Default)]
struct Config {
    steps: Vec<Step>,
    parts: Vec<Response>,
    included: Vec<String>,
    warnings: Vec<String>,
}

impl Config {
    /// `selected` are the channels that it starts with. What it selects ends with it.
    fn read(
        &mut self,
        path: &Path,
        text: &str,
        files: &mut Files,
        mut selected: Option<Vec<Channel>>,
    ) -> Result<(), Cause> {
        let (mut has_begun, mut is_rews) = (false, false);
        for (at, line) in lines(text) {
            let line = if command(line)
                .is_some_and(|(name, _)| name == "include" || name == "convolution")
            {
                line
            } else {
                line.split('#').next().unwrap_or(line).trim_end()
            };
            let (name, rest) = command(line).unwrap_or_default();
            let (lower, written) =
                (line.to_lowercase(), brief(line.split([':', ' ']).next().unwrap_or_default()));
            is_rews |= lower.starts_with("filter settings file");
            if SUPPORTED.contains(&name.as_str()) {
                has_begun = true;
                let work = self
                    .obey((at, &name, rest), path, files, &mut selected)
                    .map_err(in_line(at))?;
                if work.as_ref().is_some_and(|work| !work.is_valid(self.parts.len())) {
                    refuse!("line {at}: “{written}” has a value that is out of range");
                }
                self.steps.extend(work.map(|work| Step { channels: selected.clone(), work }));
                continue;
            }
            let is_word =
                !name.is_empty() && !name.contains(' ') && !PROSE.contains(&name.as_str());
            let lacks_colon = name.is_empty()
                && is_known(&written.to_lowercase())
                && lower.contains(|c: char| c.is_ascii_digit());
            if is_known(&name)
                || has_begun && is_word
                || lacks_colon && (has_begun || lower.ends_with("db"))
                || lower.contains(" fc ")
            {
                refuse!(
                    "line {at}: “{written}” is not supported; the correction would be wrong without it"
                );
            } else if has_begun || is_word && !is_rews {
                self.warn(format!(
                    "line {at} of {} (“{written}”) was taken for a title",
                    file_name(path)
                ));
            }
        }
        Ok(())
    }

    fn warn(&mut self, text: String) {
        self.warnings.extend((self.warnings.len() < 10).then_some(text));
    }

    fn obey(
        &mut self,
        (at, name, rest): (usize, &str, &str),
        config: &Path,
        files: &mut Files,
        selected: &mut Option<Vec<Channel>>,
    ) -> Result<Option<Work>, Cause> {
        let words = if name == "graphiceq" { Vec::new() } else { filter::words(rest) };
        let work = match (name, &words.iter().map(String::as_str).collect::<Vec<_>>()[..]) {
            ("preamp", [db] | [db, "db"]) => number(db).map(Work::GainDb),
            ("delay", [ms, "ms"]) => number(ms).map(Work::DelayMs),
            ("delay", [frames, "samples"]) => number(frames).map(Work::DelayFrames),
            ("graphiceq", _) => curve(rest).map(Work::Curve),
            ("filter", _) => {
                let Some((biquad, is_unsure)) = filter::read(rest)? else { return Ok(None) };
                if is_unsure {
                    self.warn(format!("the shelf in line {at} has its Fc at the corner, as in Equalizer APO; for the centre write LSC or HSC"));
                }
                Some(Work::Biquad(biquad))
            }
            ("device", ["all"]) => return Ok(None),
            ("device", _) => {
                refuse!("“Device” is supported only as “Device: all”; keep the lines of one device")
            }
            ("channel", _) => {
                return channels(rest).map(|channels| *selected = channels).map(|()| None);
            }
            ("include", [_, ..]) => {
                let path = files.find(config, "", unquoted(rest))?;
                let mut source = files.open(&path).map_err(in_file(&path))?;
                self.included.push(file_name(&path));
                let read = files.with_text(&path, &mut source, |files, text| {
                    self.read(&path, text, files, selected.clone())
                });
                return read.map(|()| None).map_err(in_file(&path));
            }
            ("convolution", [_, ..]) => {
                let path = files.find(config, "", unquoted(rest))?;
                let part = files
                    .samples(&path, None)
                    .and_then(|file| Response::checked(file.about(), file.channels))
                    .map_err(in_file(&path))?;
                part.warnings()
                    .iter()
                    .for_each(|text| self.warn(format!("{}: {text}", file_name(&path))));
                let index = self
                    .parts
                    .iter()
                    .position(|known| known.taps()[0].as_ptr() == part.taps()[0].as_ptr())
                    .unwrap_or(self.parts.len());
                self.included.extend((index == self.parts.len()).then(|| file_name(&path)));
                self.parts.extend((index == self.parts.len()).then_some(part));
                Some(Work::Convolution(index))
            }
            _ => None,
        };
        work.map(Some)
            .ok_or_else(|| Cause::Invalid(format!("“{name}: {}” is not understood", brief(rest))))
    }
}

pub(super) fn read(path: &Path, text: &str, files: &mut Files) -> Result<Response, Cause> {
    let mut config = Config::default();
    config.read(path, text, files, None)?;
    let Config { steps, parts, mut included, warnings } = config;
    let count =
        |is_kind: fn(&Work) -> bool| steps.iter().filter(|step| is_kind(&step.work)).count();
    let counts = [
        ("filters", count(|work| matches!(work, Work::Biquad(_)))),
        ("gains", count(|work| matches!(work, Work::GainDb(_)))),
        ("curves", count(|work| matches!(work, Work::Curve(_)))),
        ("delays", count(|work| matches!(work, Work::DelayMs(_) | Work::DelayFrames(_)))),
        ("convolutions", count(|work| matches!(work, Work::Convolution(_)))),
    ];
    let listed: Vec<_> = counts
        .iter()
        .filter(|count| count.1 > 0)
        .map(|(name, count)| format!("{name}: {count}"))
        .collect();
    let mut understood = vec!["Equaliser".into(), "it is made anew at the playing rate".into()];
    included.dedup();
    understood.extend((!listed.is_empty()).then(|| listed.join(", ")));
    understood.extend((!included.is_empty()).then(|| format!("with {}", included.join(", "))));
    Response::equaliser(
        About { warnings, understood, equaliser: Some(steps), ..About::default() },
        parts,
    )
}
