//! A list of paths as a configuration writes it: pieces of filters, with gains and delays. It has
//! one rate, so its network is evaluated once, when it is read.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::draft::Draft;
use crate::ir::limits::{self, MAX_CHANNELS, MAX_SAMPLES, MAX_SECONDS};
use crate::ir::load::files::Files;
use crate::ir::network::{Channel, Work};
use crate::ir::resample::Resampler;
use crate::ir::{ASSUMED_RATE, Cause, Response, Taps, file_name, refuse};

/// Over all terms, which bounds the time that their sums take.
const MAX_ADDED_SAMPLES: usize = 200_000_000;
const MAX_TERMS: usize = 20_000;

/// What is added to one path.
#[derive(Clone)]
pub(super) struct Term {
    pub taps: Taps,
    pub kept: Range<usize>,
    pub gain: f64,
    pub delay_frames: usize,
}

impl Term {
    pub fn whole(taps: Taps, gain: f64, delay_frames: usize) -> Self {
        Self { kept: 0..taps.len(), taps, gain, delay_frames }
    }

    fn end(&self) -> usize {
        self.delay_frames.saturating_add(self.kept.len())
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
    pub draft: Draft,
}

impl Terms {
    pub fn new(inputs: usize, outputs: usize, rate: Option<u32>) -> Result<Self, Cause> {
        if ![inputs, outputs].iter().all(|count| (1..=MAX_CHANNELS).contains(count)) {
            refuse!(
                "it has {inputs} inputs and {outputs} outputs; the limit is 1 to {MAX_CHANNELS} of each"
            );
        }
        let (paths, channels, draft, (count, added_samples, converted_samples)) =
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
            draft,
        })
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
        let (file, name) = (self.draft.file(files, path, self.rate)?, file_name(path));
        let Some(taps) = file.channels.get(channel).cloned() else {
            refuse!("{name} has no such channel, but only {}", file.channels.len());
        };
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
        self.draft.warn(format!("{name} is at {own} Hz, and was converted to {rate} Hz"));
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

    pub fn into_response(self, kind: &str) -> Result<Response, Cause> {
        let Self { inputs, outputs, rate, paths, mut draft, .. } = self;
        if paths.is_empty() {
            refuse!("it lists no filter");
        }
        let mut sums =
            Vec::from_iter((0..outputs).map(|output| (Channel::Number(output), Vec::new())));
        for ([input, output], terms) in paths {
            for Term { taps, kept, gain, delay_frames } in terms {
                let (own, piece) = (
                    draft.sum(vec![(Channel::Number(input), 1.0)])?,
                    draft.piece(&taps, kept, None)?,
                );
                draft.apply(&[own], [piece, Work::DelayFrames(delay_frames as f64)])?;
                sums[output].1.push((own, gain));
            }
        }
        draft.mix(sums)?;
        draft.finish_at_rate(kind, [inputs, outputs], rate)
    }
}
