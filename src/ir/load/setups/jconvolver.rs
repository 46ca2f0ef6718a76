//! jconvolver's configuration (`.conf`). Channels count from 1, and times are in frames.

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::path::Path;
use std::sync::Arc;

use super::syntax::{brief, in_line, lines, number, unquoted};
use super::terms::{Term, Terms};
use crate::ir::limits::MAX_SAMPLES;
use crate::ir::load::files::Files;
use crate::ir::{Cause, Response, Taps, refuse};

pub(super) fn is_one(start: &str) -> bool {
    lines(start).any(|(_, line)| {
        ["/convolver/", "/impulse/"].iter().any(|own| line.to_lowercase().starts_with(own))
    })
}

/// What follows a command.
struct Words<'a>(&'a str);

impl Words<'_> {
    fn word(&mut self) -> &str {
        let (word, rest) = self.0.split_once(char::is_whitespace).unwrap_or((self.0, ""));
        self.0 = rest.trim_start();
        word
    }

    fn number(&mut self, what: &str) -> Result<f64, Cause> {
        let word = self.word();
        number(word).ok_or_else(|| {
            Cause::Invalid(format!("its {what} should be a number, and is “{}”", brief(word)))
        })
    }

    fn count(&mut self, what: &str, least: usize) -> Result<usize, Cause> {
        match self.number(what)? {
            count if count.fract() == 0.0 && count >= least as f64 => Ok(count as usize),
            count => refuse!("its {what} should be a whole number from {least} on, and is {count}"),
        }
    }

    fn path(&mut self) -> Result<[usize; 2], Cause> {
        Ok([self.count("input", 1)? - 1, self.count("output", 1)? - 1])
    }

    /// The rest of the line up to a comment, in quotes or with its blanks escaped.
    fn name(&self) -> String {
        let end = match self.0.chars().next() {
            Some(quote @ ('"' | '\'')) => self.0[1..].find(quote).map(|end| end + 2),
            _ => self.0.find(" #").or(self.0.find("\t#")),
        };
        unquoted(&self.0[..end.unwrap_or(self.0.len())]).replace("\\ ", " ")
    }
}

/// A shift of 90°, windowed as jconvolver does it.
fn hilbert(len: usize) -> Taps {
    let half = (len / 2) as f64;
    let tap = |frame: usize| match frame as f64 - half {
        time if time % 2.0 == 0.0 || time.abs() >= half => 0.0,
        time => (-2.0 / (PI * time) * (0.43 + 0.57 * (PI * time / half).cos())) as f32,
    };
    Arc::new((0..len).map(tap).collect())
}

#[derive(Default)]
struct Config {
    /// With the longest that a path may be, once `/convolver/new` has come.
    terms: Option<(Terms, usize)>,
    folder: String,
    /// From each path that is a copy to its line and its original.
    copies: BTreeMap<[usize; 2], (usize, [usize; 2])>,
    hilberts: BTreeMap<usize, Taps>,
}

impl Config {
    fn obey(
        &mut self,
        (at, line): (usize, &str),
        config: &Path,
        files: &mut Files,
    ) -> Result<(), Cause> {
        let mut words = Words(line);
        let command = words.word().to_lowercase();
        let (terms, max_frames) = match (command.as_str(), &mut self.terms) {
            ("/input/name" | "/output/name" | "/jack/client" | "/jack/server", _) => return Ok(()),
            ("/cd", _) => {
                let (name, is_absolute) = (words.name(), |name: &str| {
                    name.starts_with(['/', '\\']) || name.contains(':')
                });
                self.folder = if is_absolute(&name) || self.folder.is_empty() {
                    name
                } else {
                    format!("{}/{name}", self.folder)
                };
                return Ok(());
            }
            ("/convolver/new", terms @ None) => {
                let (inputs, outputs) = (words.count("inputs", 0)?, words.count("outputs", 0)?);
                let (_partition, max_frames) =
                    (words.count("partition", 0)?, words.count("length", 1)?);
                *terms = Some((Terms::new(inputs, outputs, None)?, max_frames));
                return Ok(());
            }
            (
                "/impulse/read" | "/impulse/dirac" | "/impulse/hilbert" | "/impulse/copy",
                Some((terms, max_frames)),
            ) => (terms, *max_frames),
            ("/convolver/new", _) => refuse!("“{command}” comes a second time"),
            (_, None) if command.starts_with("/impulse/") => {
                refuse!("“{}” comes before “/convolver/new”", brief(&command))
            }
            (_, None) if !command.starts_with('/') => return Ok(()),
            _ => refuse!("“{}” is not supported", brief(&command)),
        };
        let path = words.path()?;
        if self.copies.contains_key(&path) || command == "/impulse/copy" && terms.has(path) {
            refuse!("“{command}” would make a path both a copy and a filter of its own");
        } else if command == "/impulse/copy" {
            let from = words.path()?;
            terms.check_path(path).and(terms.check_path(from))?;
            self.copies.insert(path, (at, from));
            return Ok(());
        }
        let (gain, delay_frames) = (words.number("gain")?, words.count("delay", 0)?);
        let mut term = match command.as_str() {
            "/impulse/dirac" => Term::whole(Arc::new(vec![1.0]), gain, delay_frames),
            "/impulse/hilbert" => {
                let len = words.count("length", 64)?;
                let held: usize = self.hilberts.keys().sum();
                let Some(delay_frames) = delay_frames
                    .checked_sub(len / 2)
                    .filter(|_| len <= 1 << 16 && held < MAX_SAMPLES as usize / 4)
                else {
                    refuse!(
                        "“{command}” takes a length up to 65536, and a delay of at least half of that"
                    );
                };
                Term::whole(
                    self.hilberts.entry(len).or_insert_with(|| hilbert(len)).clone(),
                    gain,
                    delay_frames,
                )
            }
            _ => {
                let (offset, len, channel) = (
                    words.count("offset", 0)?,
                    words.count("length", 0)?,
                    words.count("channel", 1)?,
                );
                let file = files.find(config, &self.folder, &words.name())?;
                let taps = terms.channel(files, &file, channel - 1)?;
                if offset >= taps.len() {
                    refuse!(
                        "its offset is past the end of its file, which has {} frames",
                        taps.len()
                    );
                }
                let end =
                    if len == 0 { taps.len() } else { taps.len().min(offset.saturating_add(len)) };
                Term { kept: offset..end, ..Term::whole(taps, gain, delay_frames) }
            }
        };
        let Some(room @ 1..) = max_frames.checked_sub(term.delay_frames) else {
            refuse!("its delay is past the length of {max_frames} that “/convolver/new” gives");
        };
        if term.kept.len() > room {
            term.kept.end = term.kept.start + room;
            terms.warn(format!(
                "line {at} was cut to the length of {max_frames} that “/convolver/new” gives"
            ));
        }
        terms.add(path, term)
    }
}

pub(super) fn read(path: &Path, text: &str, files: &mut Files) -> Result<Response, Cause> {
    let mut config = Config::default();
    lines(text).try_for_each(|line| config.obey(line, path, files).map_err(in_line(line.0)))?;
    let Some((mut terms, _)) = config.terms else { refuse!("it has no “/convolver/new”") };
    for (&to, &(at, from)) in &config.copies {
        let originals =
            std::iter::successors(Some(from), |from| config.copies.get(from).map(|copy| copy.1));
        match originals
            .take(64)
            .find(|from| !config.copies.contains_key(from))
            .filter(|&from| terms.has(from))
        {
            Some(from) => terms.copy(to, from).map_err(in_line(at))?,
            None => refuse!("line {at}: “/impulse/copy” copies a path that has no filter"),
        }
    }
    terms.into_response("jconvolver configuration")
}
