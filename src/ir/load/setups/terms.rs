//! A list of paths as a configuration writes it: pieces of filters, with gains and delays.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::syntax::in_file;
use crate::ir::limits::{self, MAX_CHANNELS, MAX_SAMPLES, MAX_SECONDS};
use crate::ir::load::files::Files;
use crate::ir::resample::Resampler;
use crate::ir::response::About;
use crate::ir::routing::wiring::Wiring;
use crate::ir::{ASSUMED_RATE, Cause, Response, Taps, file_name, refuse};

/// Over all terms, which bounds the time that their sums take.
const MAX_ADDED_SAMPLES: usize = 200_000_000;
const MAX_TERMS: usize = 20_000;

/// What is added to one path.
#[derive(Clone)]
pub(super) struct Term {
    pub taps: Taps,
    pub kept: Range<usize>,
    pub gain: f32,
    pub delay_frames: usize,
}

impl Term {
    pub fn whole(taps: Taps, gain: f64, delay_frames: usize) -> Self {
        Self { kept: 0..taps.len(), taps, gain: gain as f32, delay_frames }
    }

    fn end(&self) -> usize {
        self.delay_frames.saturating_add(self.kept.len())
    }

    fn identity(&self) -> (*const Vec<f32>, Range<usize>, f32, usize) {
        (Arc::as_ptr(&self.taps), self.kept.clone(), self.gain, self.delay_frames)
    }
}

pub(super) struct Terms {
    inputs: usize,
    outputs: usize,
    /// That of the first file, if the configuration states none.
    rate: Option<u32>,
    paths: BTreeMap<[usize; 2], Vec<Term>>,
    count: usize,
    added_samples: usize,
    converted_samples: u64,
    /// The channels that have been read, at that rate.
    channels: BTreeMap<(std::path::PathBuf, usize), Taps>,
    warnings: Vec<String>,
}

impl Terms {
    pub fn new(inputs: usize, outputs: usize, rate: Option<u32>) -> Result<Self, Cause> {
        if ![inputs, outputs].iter().all(|count| (1..=MAX_CHANNELS).contains(count)) {
            refuse!(
                "it has {inputs} inputs and {outputs} outputs; the limit is 1 to {MAX_CHANNELS} of each"
            );
        }
        let (paths, channels, warnings, (count, added_samples, converted_samples)) =
            Default::default();
        Ok(Self {
            inputs,
            outputs,
            rate,
            paths,
            count,
            added_samples,
            converted_samples,
            channels,
            warnings,
        })
    }

    pub fn warn(&mut self, text: String) {
        if self.warnings.len() < 10 && !self.warnings.contains(&text) {
            self.warnings.push(text);
        }
    }

    /// One channel of a file, counted from 0, at the rate of the rest.
    pub fn channel(
        &mut self,
        files: &mut Files,
        path: &Path,
        channel: usize,
    ) -> Result<Taps, Cause> {
        if let Some(taps) = self.channels.get(&(path.to_owned(), channel)) {
            return Ok(taps.clone());
        }
        let (file, name) =
            (files.samples(path, self.rate).map_err(in_file(path))?, file_name(path));
        let Some(taps) = file.channels.get(channel).cloned() else {
            refuse!("{name} has no such channel, but only {}", file.channels.len());
        };
        file.warnings.iter().for_each(|warning| self.warn(format!("{name}: {warning}")));
        let taps = self.converted(taps, file.format.rate, &name)?;
        self.channels.insert((path.to_owned(), channel), taps.clone());
        Ok(taps)
    }

    /// Taps from the file `name`, converted from their `own` rate to that of the rest.
    pub fn converted(&mut self, taps: Taps, own: Option<u32>, name: &str) -> Result<Taps, Cause> {
        self.rate = self.rate.or(own);
        let Some((own, rate)) = own.zip(self.rate).filter(|(own, rate)| own != rate) else {
            return Ok(taps);
        };
        let ratio = f64::from(rate) / f64::from(own);
        self.converted_samples += (taps.len() as f64 * ratio) as u64;
        limits::check_length(self.converted_samples, 1, None)?;
        self.warn(format!("{name} is at {own} Hz, and was converted to {rate} Hz"));
        Ok(Arc::new(Resampler::new(ratio).run(&[&taps[..]]).remove(0)))
    }

    /// Leaves only the inputs and the outputs up to the last that a path uses.
    pub fn drop_unused_channels(&mut self) {
        let count = |side: usize| self.paths.keys().map(|path| path[side] + 1).max().unwrap_or(1);
        (self.inputs, self.outputs) = (count(0), count(1));
    }

    pub fn has(&self, path: [usize; 2]) -> bool {
        self.paths.contains_key(&path)
    }

    pub fn check_path(&self, [input, output]: [usize; 2]) -> Result<(), Cause> {
        if input >= self.inputs || output >= self.outputs {
            refuse!(
                "it names a channel that is not among its {} inputs and {} outputs",
                self.inputs,
                self.outputs
            );
        }
        Ok(())
    }

    /// `path` is an input and an output, from 0.
    pub fn add(&mut self, path: [usize; 2], term: Term) -> Result<(), Cause> {
        self.check_path(path)?;
        let max_frames =
            (MAX_SECONDS * u64::from(self.rate.unwrap_or(ASSUMED_RATE))).min(MAX_SAMPLES);
        if term.end() as u64 > max_frames {
            refuse!(
                "with its delay it is too long; the limit is {MAX_SECONDS} s, and 20 million samples"
            );
        }
        (self.count, self.added_samples) = (self.count + 1, self.added_samples + term.kept.len());
        if self.count > MAX_TERMS || self.added_samples > MAX_ADDED_SAMPLES {
            refuse!(
                "it adds up too many filters; the limit is {MAX_TERMS}, with 200 million samples"
            );
        }
        self.paths.entry(path).or_default().push(term);
        Ok(())
    }

    /// Adds to one path all that another has.
    pub fn copy(&mut self, to: [usize; 2], from: [usize; 2]) -> Result<(), Cause> {
        self.paths
            .get(&from)
            .cloned()
            .unwrap_or_default()
            .into_iter()
            .try_for_each(|term| self.add(to, term))
    }

    /// Sums each path's terms. Paths with the same terms share a channel.
    pub fn into_response(self, kind: &str) -> Result<Response, Cause> {
        let Self { inputs, outputs, rate, warnings, .. } = self;
        let (mut distinct, mut paths) = (Vec::<&Vec<Term>>::new(), Vec::new());
        for (&[input, output], terms) in &self.paths {
            let is_same = |other: &&Vec<Term>| {
                other.iter().map(Term::identity).eq(terms.iter().map(Term::identity))
            };
            let channel = distinct.iter().position(is_same).unwrap_or(distinct.len());
            distinct.extend((channel == distinct.len()).then_some(terms));
            if distinct.len() > MAX_CHANNELS {
                refuse!("it has over {MAX_CHANNELS} different filters, which is the limit");
            }
            paths.push([input, output, channel]);
        }
        let Some(len) = self.paths.values().flatten().map(Term::end).max() else {
            refuse!("it lists no filter")
        };
        limits::check_length(len as u64, distinct.len(), rate)?;
        let sum = |terms: &Vec<Term>| {
            let mut sum = vec![0.0; len.max(1)];
            for Term { taps, kept, gain, delay_frames } in terms {
                sum[*delay_frames..]
                    .iter_mut()
                    .zip(&taps[kept.clone()])
                    .for_each(|(to, tap)| *to += gain * tap);
            }
            Arc::new(sum)
        };
        let listed: Vec<_> = paths
            .iter()
            .map(|[input, output, _]| format!("{}>{}", input + 1, output + 1))
            .collect();
        let understood =
            vec![kind.to_owned(), format!("paths from input to output: {}", listed.join(", "))];
        let about = About {
            rate,
            warnings,
            understood,
            wiring: Some(Wiring { inputs, outputs, paths }),
            ..About::default()
        };
        Response::checked(about, distinct.into_iter().map(sum).collect())
    }
}
