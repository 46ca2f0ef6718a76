//! The configuration (`.conf`) of jconvolver and of mcfx. Channels count from 1, and times are in frames.

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::syntax::{brief, in_file, in_line, lines, number};
use super::terms::{Term, Terms};
use crate::ir::limits::{MAX_CHANNELS, MAX_SAMPLES};
use crate::ir::load::files::Files;
use crate::ir::{Cause, Response, Taps, file_name, refuse};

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

    /// What the rest of the line may name: all of it up to a comment, as mcfx reads it, and then up
    /// to the first blank, as jconvolver does. A name may be in quotes, or have its blanks escaped.
    fn names(&self) -> [String; 2] {
        if let Some(quote @ ('"' | '\'')) = self.0.chars().next() {
            let name = self.0[1..].split(quote).next().unwrap_or_default();
            return [name, name].map(String::from);
        }
        let all = self.0[..self.0.find(" #").or(self.0.find("\t#")).unwrap_or(self.0.len())].trim();
        let is_end = |&(at, c): &(usize, char)| c.is_whitespace() && !all[..at].ends_with('\\');
        let first = &all[..all.char_indices().find(is_end).map_or(all.len(), |end| end.0)];
        [all, first].map(|name| name.replace("\\ ", " "))
    }
}

/// A shift of 90°, windowed as jconvolver does it.
pub(super) fn hilbert(len: usize) -> Taps {
    let half = (len / 2) as f64;
    let tap = |frame: usize| match frame as f64 - half {
        time if time % 2.0 == 0.0 || time.abs() >= half => 0.0,
        time => (-2.0 / (PI * time) * (0.43 + 0.57 * (PI * time / half).cos())) as f32,
    };
    Arc::new((0..len).map(tap).collect())
}

#[derive(Default)]
struct Config {
    /// With the longest that a path may be, once the first path or `/convolver/new` has come.
    terms: Option<(Terms, usize)>,
    /// Whether `/convolver/new` gave the channels, which mcfx does without.
    is_declared: bool,
    /// What the last `/cd` may name.
    folders: [String; 2],
    /// From each path that is a copy to its line and its original.
    copies: BTreeMap<[usize; 2], (usize, [usize; 2])>,
    hilberts: BTreeMap<usize, Taps>,
}

/// The file that the rest of a line names, in one of the `folders`.
fn find(
    files: &mut Files,
    config: &Path,
    folders: &[String; 2],
    words: &Words,
) -> Result<PathBuf, Cause> {
    // A folder that is not there is passed over by the search itself, so the one that is comes first.
    let folder =
        folders.iter().find(|folder| files.has_folder(config, folder)).unwrap_or(&folders[0]);
    let [all, first] = words.names();
    files
        .find(config, folder, &all)
        .or_else(|cause| files.find(config, folder, &first).map_err(|_| cause))
}

/// `len` frames of `taps` from `offset` on. A length of 0 is all that is left.
fn piece(
    taps: Taps,
    [offset, len]: [usize; 2],
    gain: f64,
    delay_frames: usize,
) -> Result<Term, Cause> {
    if offset >= taps.len() {
        refuse!("its offset is past the end of its file, which has {} frames", taps.len());
    }
    let end = if len == 0 { taps.len() } else { taps.len().min(offset.saturating_add(len)) };
    Ok(Term { kept: offset..end, ..Term::whole(taps, gain, delay_frames) })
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
        match command.as_str() {
            "/input/name" | "/output/name" | "/jack/client" | "/jack/server" => {}
            "/cd" => self.folders = words.names(),
            "/convolver/new" if self.terms.is_some() => {
                refuse!("“{command}” must come once, before all paths")
            }
            "/convolver/new" => {
                let (inputs, outputs) = (words.count("inputs", 0)?, words.count("outputs", 0)?);
                let (_partition, max_frames) =
                    (words.count("partition", 0)?, words.count("length", 1)?);
                (self.terms, self.is_declared) =
                    (Some((Terms::new(inputs, outputs, None)?, max_frames)), true);
            }
            "/impulse/copy" => self.copy(at, words.path()?, words.path()?)?,
            "/impulse/packedmatrix" => self.read_packed(at, words, config, files)?,
            "/impulse/read" | "/impulse/dirac" | "/impulse/hilbert" => {
                let (path, gain, delay_frames) =
                    (words.path()?, words.number("gain")?, words.count("delay", 0)?);
                let term = match command.as_str() {
                    "/impulse/dirac" => Term::whole(Arc::new(vec![1.0]), gain, delay_frames),
                    "/impulse/hilbert" => {
                        self.hilbert(words.count("length", 64)?, gain, delay_frames)?
                    }
                    _ => {
                        let (part, channel) = (
                            [words.count("offset", 0)?, words.count("length", 0)?],
                            words.count("channel", 1)?,
                        );
                        let file = find(files, config, &self.folders, &words)?;
                        let taps = self.terms()?.0.channel(files, &file, channel - 1)?;
                        piece(taps, part, gain, delay_frames)?
                    }
                };
                self.add(at, path, term)?;
            }
            _ if self.terms.is_none() && !command.starts_with('/') => {}
            _ => refuse!("“{}” is not supported", brief(&command)),
        }
        Ok(())
    }

    fn terms(&mut self) -> Result<&mut (Terms, usize), Cause> {
        let terms = self.terms.take().map_or_else(
            || Ok::<_, Cause>((Terms::new(MAX_CHANNELS, MAX_CHANNELS, None)?, usize::MAX)),
            Ok,
        )?;
        Ok(self.terms.insert(terms))
    }

    fn add(&mut self, at: usize, path: [usize; 2], mut term: Term) -> Result<(), Cause> {
        if self.copies.contains_key(&path) {
            refuse!("it would make a path both a copy and a filter of its own");
        }
        let (terms, max_frames) = self.terms()?;
        let Some(room @ 1..) = max_frames.checked_sub(term.delay_frames) else {
            refuse!("its delay is past the length of {max_frames} that “/convolver/new” gives");
        };
        if term.kept.len() > room {
            term.kept.end = term.kept.start + room;
            terms.draft.warn(format!(
                "line {at} was cut to the length of {max_frames} that “/convolver/new” gives"
            ));
        }
        terms.add(path, term)
    }

    /// A copy follows all that is added to its original later, unless that is still empty now.
    fn copy(&mut self, at: usize, to: [usize; 2], from: [usize; 2]) -> Result<(), Cause> {
        let [is_copy, is_of_copy] = [to, from].map(|path| self.copies.contains_key(&path));
        let (terms, _) = self.terms()?;
        terms.check_path(to).and(terms.check_path(from))?;
        if !terms.has(from) && !is_of_copy {
            terms.draft.warn(format!(
                "line {at} copies a path that is still empty, so it does nothing, as in jconvolver"
            ));
        } else if is_copy || terms.has(to) {
            refuse!("“/impulse/copy” would make a path both a copy and a filter of its own");
        } else {
            let original = self.copies.get(&from).map_or(from, |copy| copy.1);
            self.copies.insert(to, (at, original));
        }
        Ok(())
    }

    fn hilbert(&mut self, len: usize, gain: f64, delay_frames: usize) -> Result<Term, Cause> {
        let has_room =
            len <= 1 << 16 && self.hilberts.keys().sum::<usize>() < MAX_SAMPLES as usize / 4;
        let Some(delay_frames) = delay_frames.checked_sub(len / 2).filter(|_| has_room) else {
            refuse!(
                "“/impulse/hilbert” takes a length up to 65536, and a delay of at least half of that"
            );
        };
        Ok(Term::whole(
            self.hilberts.entry(len).or_insert_with(|| hilbert(len)).clone(),
            gain,
            delay_frames,
        ))
    }

    /// mcfx's matrix in one file: each channel is an output, and holds its inputs' filters end to end.
    fn read_packed(
        &mut self,
        at: usize,
        mut words: Words,
        config: &Path,
        files: &mut Files,
    ) -> Result<(), Cause> {
        let (inputs, gain, delay_frames) =
            (words.count("inputs", 1)?, words.number("gain")?, words.count("delay", 0)?);
        let part = [words.count("offset", 0)?, words.count("length", 0)?];
        let file = find(files, config, &self.folders, &words)?;
        let packed = files.samples(&file, None).map_err(in_file(&file))?;
        let frames = packed.channels[0].len();
        if !frames.is_multiple_of(inputs) {
            refuse!(
                "the {frames} frames of {} cannot be shared evenly among {inputs} inputs",
                file_name(&file)
            );
        }
        for (output, taps) in packed.channels.iter().enumerate() {
            for input in 0..inputs {
                // Each filter is converted on its own, so that none rings into the next.
                let own = Arc::new(taps[input * frames / inputs..][..frames / inputs].to_vec());
                let own = self.terms()?.0.converted(own, packed.format.rate, &file_name(&file))?;
                self.add(at, [input, output], piece(own, part, gain, delay_frames)?)?;
            }
        }
        Ok(())
    }
}

pub(super) fn read(path: &Path, text: &str, files: &mut Files) -> Result<Response, Cause> {
    let mut config = Config::default();
    lines(text).try_for_each(|line| config.obey(line, path, files).map_err(in_line(line.0)))?;
    let Some((mut terms, _)) = config.terms else { refuse!("it lists no filter") };
    for (&to, &(at, from)) in &config.copies {
        terms.copy(to, from).map_err(in_line(at))?;
    }
    if config.is_declared {
        return terms.into_response("jconvolver configuration");
    }
    terms.drop_unused_channels();
    terms.into_response("mcfx configuration")
}
