//! A network that is being read, with its parts and what is to be said about it.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::syntax::in_file;
use crate::ir::load::file::File;
use crate::ir::load::files::Files;
use crate::ir::network::biquad::{Biquad, Kind};
use crate::ir::network::condition::Condition;
use crate::ir::network::{Assignment, Channel, MAX_FILTERS, MAX_STEPS, Network, Step, Work};
use crate::ir::response::About;
use crate::ir::{ASSUMED_RATE, Cause, Response, Taps, file_name, limits, refuse};

const MAX_WARNINGS: usize = 20;
/// Of the steps' lists of channels and of the terms of their mixes.
const MAX_TERMS: usize = 1_000_000;

#[derive(Default)]
pub(super) struct Draft {
    pub steps: Vec<Step>,
    parts: Vec<(Option<u32>, Vec<Taps>)>,
    /// Each part's number, by the address of its first channel, their count and its rate.
    numbers: HashMap<(usize, usize, Option<u32>), usize>,
    samples: u64,
    spares: usize,
    filters: usize,
    terms: usize,
    /// The names of the files that it has read.
    named: Vec<String>,
    warnings: Vec<String>,
    untold: usize,
    /// Lines for the user that are no warnings.
    pub notes: Vec<String>,
}

pub(super) fn biquad(kind: Kind, hz: f64, gain_db: f64, q: f64) -> Work {
    Work::Biquad(Biquad::with_q(kind, hz, gain_db, q))
}

pub(super) fn linear(db: f64) -> f64 {
    10f64.powf(db / 20.0)
}

/// Steps of which only those play whose rate is nearest to the playing one.
pub(super) fn by_rate(mut versions: Vec<(u32, Vec<Work>)>) -> Vec<Work> {
    versions.sort_by_key(|version| version.0);
    versions.dedup_by_key(|version| version.0);
    let rates = Vec::from_iter(versions.iter().map(|version| f64::from(version.0)));
    let mut all = Vec::new();
    for (index, (_, works)) in versions.into_iter().enumerate() {
        let below =
            rates.get(index + 1).map(|next| Condition::rate_below((rates[index] + next) / 2.0));
        all.extend(match (index, below) {
            (0, below) => below.map(Work::If),
            (_, below) => Some(below.map_or(Work::Else, Work::ElseIf)),
        });
        all.extend(works);
    }
    all.extend((rates.len() > 1).then_some(Work::EndIf));
    all
}

/// An order in which each node comes after those that feed it, or else a node that lies in a loop.
pub(super) fn in_order(feeders: &[Vec<usize>]) -> Result<Vec<usize>, usize> {
    let (mut waiting, mut fed) =
        (Vec::from_iter(feeders.iter().map(Vec::len)), vec![Vec::new(); feeders.len()]);
    feeders
        .iter()
        .enumerate()
        .for_each(|(node, own)| own.iter().for_each(|&feeder| fed[feeder].push(node)));
    let (mut order, mut done) =
        (Vec::from_iter((0..feeders.len()).filter(|&node| waiting[node] == 0)), 0);
    while let Some(&node) = order.get(done) {
        done += 1;
        for &next in &fed[node] {
            waiting[next] -= 1;
            order.extend((waiting[next] == 0).then_some(next));
        }
    }
    let Some(stuck) = waiting.iter().position(|&count| count > 0) else { return Ok(order) };
    // It may only be fed by a loop. Going back as many times as there are nodes ends inside that.
    let back = Vec::from_iter(
        feeders.iter().map(|own| own.iter().copied().find(|&feeder| waiting[feeder] > 0)),
    );
    Err(feeders.iter().fold(stuck, |node, _| back[node].unwrap_or(node)))
}

impl Draft {
    pub fn warn(&mut self, text: String) {
        match self.warnings.len() < MAX_WARNINGS {
            _ if self.warnings.contains(&text) => {}
            true => self.warnings.push(text),
            false => self.untold += 1,
        }
    }

    pub fn note_file(&mut self, path: &Path) {
        self.named.extend(
            Some(file_name(path))
                .filter(|name| self.named.len() < 100 && !self.named.contains(name)),
        );
    }

    /// A channel that nothing has used yet.
    pub fn spare(&mut self) -> Channel {
        self.spares += 1;
        Channel::Spare(self.spares - 1)
    }

    pub fn push(&mut self, channels: Option<Vec<Channel>>, work: Work) -> Result<(), Cause> {
        self.filters += usize::from(work.is_filter());
        self.terms += channels.as_ref().map_or(0, Vec::len) + work.size();
        if self.steps.len() == MAX_STEPS || self.filters > MAX_FILTERS || self.terms > MAX_TERMS {
            refuse!(
                "it has too many filters; the limit is {MAX_FILTERS}, in {MAX_STEPS} steps with a million values"
            );
        } else if matches!(work, Work::Recursive(_)) && !work.is_valid(0) {
            refuse!(
                "its coefficients give a filter that is not stable, or are more than 64 and 4096"
            );
        } else if !work.is_valid(self.parts.len()) {
            refuse!(
                "it has a value that is out of range: a frequency and a Q must be above 0, a delay not below, and a gain within ±200 dB"
            );
        }
        self.steps.push(Step { channels, work });
        Ok(())
    }

    pub fn apply(
        &mut self,
        channels: &[Channel],
        works: impl IntoIterator<Item = Work>,
    ) -> Result<(), Cause> {
        works.into_iter().try_for_each(|work| self.push(Some(channels.to_vec()), work))
    }

    pub fn mix(&mut self, assignments: Vec<Assignment>) -> Result<(), Cause> {
        self.push(None, Work::Mix(assignments))
    }

    /// A new channel that is the sum of these.
    pub fn sum(&mut self, terms: Vec<(Channel, f64)>) -> Result<Channel, Cause> {
        let spare = self.spare();
        self.mix(vec![(spare, terms)]).map(|()| spare)
    }

    /// A file of samples, whose warnings become the set-up's.
    pub fn file(
        &mut self,
        files: &mut Files,
        path: &Path,
        rate: Option<u32>,
    ) -> Result<File, Cause> {
        let file = files.samples(path, rate).map_err(in_file(path))?;
        file.warnings.iter().for_each(|text| self.warn(format!("{}: {text}", file_name(path))));
        self.note_file(path);
        Ok(file)
    }

    /// The number of the part with these channels, unless they are silent.
    pub fn part(&mut self, channels: &[Taps], rate: Option<u32>) -> Result<Option<usize>, Cause> {
        let key = (Arc::as_ptr(&channels[0]) as usize, channels.len(), rate);
        if !self.numbers.contains_key(&key) {
            let all = Vec::from_iter(channels.iter().map(|taps| &taps[..]));
            self.samples += (all.len() * all[0].len()) as u64;
            limits::check_length(self.samples, 1, None)?;
            limits::check_samples(&all)?;
            if limits::check_sounds(&all).is_err() {
                return Ok(None);
            }
            self.numbers.insert(key, self.parts.len());
            self.parts.push((rate, channels.to_vec()));
        }
        Ok(Some(self.numbers[&key]))
    }

    /// The step that convolves with some of these taps. With no rate they take the playing one.
    pub fn piece(
        &mut self,
        taps: &Taps,
        kept: Range<usize>,
        rate: Option<u32>,
    ) -> Result<Work, Cause> {
        let kept = [kept.start, kept.end.min(taps.len())];
        let part = self.part(std::slice::from_ref(taps), rate)?.filter(|_| kept[0] < kept[1]);
        Ok(part.map_or(Work::Gain(0.0), |part| Work::Piece(part, kept)))
    }

    pub fn filter(&mut self, taps: &Taps, rate: Option<u32>) -> Result<Work, Cause> {
        self.piece(taps, 0..usize::MAX, rate)
    }

    fn about(&mut self, kind: &str) -> About {
        let mut warnings = std::mem::take(&mut self.warnings);
        warnings.extend(
            (self.untold > 0)
                .then(|| format!("there are {} more warnings like these", self.untold)),
        );
        About { warnings, understood: vec![kind.into()], ..About::default() }
    }

    /// A response that is made anew for each rate.
    pub fn finish(
        mut self,
        kind: &str,
        ports: Option<[usize; 2]>,
        more: About,
    ) -> Result<Response, Cause> {
        let count = |is_kind: fn(&Work) -> bool| {
            self.steps.iter().filter(|step| is_kind(&step.work)).count()
        };
        let counts = [
            ("filters", count(|work| work.is_filter() && !matches!(work, Work::Curve(_)))),
            ("gains", count(|work| matches!(work, Work::GainDb(_) | Work::Gain(_)))),
            ("curves", count(|work| matches!(work, Work::Curve(_)))),
            ("delays", count(Work::is_delay)),
            ("convolutions", count(|work| work.part().is_some())),
        ];
        let listed = Vec::from_iter(
            counts
                .iter()
                .filter(|count| count.1 > 0)
                .map(|(name, count)| format!("{name}: {count}")),
        );
        let mut about =
            About { ports, joined: more.joined, devices: more.devices, ..self.about(kind) };
        about.understood.push("it is made anew at the playing rate".into());
        about.understood.extend((!listed.is_empty()).then(|| listed.join(", ")));
        about
            .understood
            .extend((!self.named.is_empty()).then(|| format!("with {}", self.named.join(", "))));
        about
            .understood
            .extend(about.devices.first().map(|device| format!("for the device “{device}”")));
        let mut rates = self.parts.iter().filter_map(|part| part.0);
        if rates.next().is_some_and(|first| rates.any(|other| other != first))
            && self
                .steps
                .iter()
                .any(|step| matches!(step.work, Work::ConvolutionAtRate(_) | Work::If(_)))
        {
            about.understood.push(
                "its files differ in rate, and only those nearest to the playing rate are heard"
                    .into(),
            );
        }
        about.understood.append(&mut self.notes);
        let part =
            |(rate, channels)| Response::checked(About { rate, ..About::default() }, channels);
        let parts = self.parts.into_iter().map(part).collect::<Result<_, _>>()?;
        Response::of_network(About { network: Some(self.steps), ..about }, parts)
    }

    /// A response of samples, for a network that has only one rate. The caller has bounded its size.
    pub fn finish_at_rate(
        mut self,
        kind: &str,
        ports: [usize; 2],
        rate: Option<u32>,
    ) -> Result<Response, Cause> {
        let mut about = self.about(kind);
        let parts =
            Vec::from_iter(self.parts.iter().map(|(rate, channels)| (*rate, &channels[..])));
        let network = Network { steps: &self.steps, parts: &parts, ports: Some(ports) };
        let (channels, wiring) = network.evaluate_bounded(rate.unwrap_or(ASSUMED_RATE).into())?;
        let listed = Vec::from_iter(
            wiring
                .iter()
                .flat_map(|own| &own.paths)
                .map(|[input, output, _]| format!("{}>{}", input + 1, output + 1)),
        );
        about.understood.push(format!("paths from input to output: {}", listed.join(", ")));
        Response::checked(
            About { rate, wiring, ..about },
            channels.into_iter().map(Arc::new).collect(),
        )
    }
}
