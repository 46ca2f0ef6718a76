//! Filtering one signal by steps in series. They commute, so those of a kind are done together.

use std::collections::BTreeMap;

use super::cascade::{self, Section};
use super::curve::{self, Curve};
use super::recursive::Recursive;
use super::step::{Part, Rounding, Work};
use crate::convolve;
use crate::ir::dsp::fade::rise;
use crate::ir::limits::{MAX_SAMPLES, MAX_SECONDS};
use crate::ir::resample::Resampler;
use crate::ir::{Cause, refuse};

const MAX_RING_SECONDS: f64 = 20.0;
/// The end that is dropped changes no frequency by more than this share of the largest tap.
const DROPPED_SHARE: f64 = 1e-6;

/// An impulse response on its way through the network.
#[derive(Clone)]
pub(super) struct Signal {
    /// The frame of the first tap. A filter that was converted from another rate rings before frame 0.
    pub start: isize,
    pub taps: Vec<f64>,
    /// How long its delays and its files are together.
    pub seconds: f64,
    /// The lowest rate that anything in it was converted from.
    pub lowest_rate: Option<u32>,
}

/// How much computing is still allowed, in about a nanosecond each. It is counted and not timed, so a
/// set-up that loads on one machine loads on all.
pub(super) struct Budget(pub f64);

impl Budget {
    pub fn spend(&mut self, nanoseconds: usize) -> Result<(), Cause> {
        self.0 -= nanoseconds as f64;
        if self.0 < 0.0 {
            refuse!(
                "its filters are too many and too long; the limit is about a second of computing"
            );
        }
        Ok(())
    }
}

/// The filters that are meant at one rate.
#[derive(Default)]
struct Filters<'a> {
    taps: Vec<&'a [f32]>,
    curves: Vec<&'a Curve>,
    sections: Vec<Section>,
    recursive: Vec<&'a Recursive>,
    delay_frames: f64,
}

fn max_frames(rate: f64) -> usize {
    ((MAX_SECONDS as f64 * rate) as usize).min(MAX_SAMPLES as usize)
}

fn convolved(
    taps: &[f64],
    filter: &[f64],
    rate: f64,
    budget: &mut Budget,
) -> Result<Vec<f64>, Cause> {
    budget.spend((taps.len() + filter.len()) * taps.len().min(filter.len()).clamp(2, 40))?;
    let mut result = match (taps, filter) {
        (&[gain], all) | (all, &[gain]) => all.iter().map(|tap| gain * tap).collect(),
        _ => convolve::auto(taps, filter),
    };
    result.truncate(max_frames(rate));
    Ok(result)
}

fn widened(taps: &[f32]) -> Vec<f64> {
    taps.iter().copied().map(f64::from).collect()
}

/// A delay as CamillaDSP splits it: whole frames, and a Thiran all-pass of the first or the second order.
fn thiran(frames: f64) -> (f64, Option<Section>) {
    let whole = (frames - 1.1).floor().max(0.0);
    let rest = frames - whole;
    let (first, second) = ((1.0 - rest) / (1.0 + rest), (2.0 - rest) / (2.0 + rest));
    let (a1, a2) = (2.0 * (2.0 - rest) / (1.0 + rest), first * second);
    match frames {
        ..0.1 => (0.0, None),
        ..1.1 => (0.0, Some([[first, 1.0, 0.0], [1.0, first, 0.0]])),
        _ => (whole, Some([[a2, a1, 1.0], [1.0, a1, a2]])),
    }
}

impl Filters<'_> {
    fn seconds(&self, rate: f64) -> f64 {
        (self.delay_frames + self.taps.iter().map(|taps| taps.len() as f64).sum::<f64>()) / rate
    }

    fn is_only_delay(&self) -> bool {
        self.taps.is_empty() && self.sections.is_empty() && self.recursive.is_empty()
    }

    /// All but the delay.
    fn apply(&self, mut taps: Vec<f64>, rate: f64, budget: &mut Budget) -> Result<Vec<f64>, Cause> {
        let most_ring_frames = (MAX_RING_SECONDS * rate) as usize;
        for filter in &self.taps {
            taps = convolved(&taps, &widened(filter), rate, budget)?;
        }
        if !self.curves.is_empty() {
            budget.spend(rate as usize * (400 + 100 * self.curves.len()))?;
            taps = convolved(&taps, &widened(&curve::taps(&self.curves, rate)), rate, budget)?;
        }
        for filter in &self.recursive {
            let own = filter.taps(most_ring_frames);
            budget.spend(own.len().max(8192) * (2 + filter.a.len()))?;
            taps = convolved(&taps, &own, rate, budget)?;
        }
        let Some(longest) = self.sections.iter().map(cascade::ring_frames).max() else {
            return Ok(taps);
        };
        // Filters with the same poles ring for longer than any one of them.
        let (kept, ring_frames) = (taps.len(), longest.saturating_mul(2).min(most_ring_frames));
        budget.spend((kept + ring_frames + 2048) * cascade::cost(self.sections.len()))?;
        taps.reserve_exact(ring_frames);
        taps.resize(kept + ring_frames, 0.0);
        cascade::apply(&self.sections, &mut taps);

        let mut left = DROPPED_SHARE * taps.iter().fold(0.0, |peak, tap| tap.abs().max(peak));
        let is_heard = |tap: &f64| {
            left -= tap.abs();
            left < 0.0
        };
        let len = taps.iter().rposition(is_heard).map_or(0, |last| last + 1).max(kept);
        let fade_frames = if len == taps.len() { ring_frames / 8 } else { 0 };
        for (frame, tap) in taps.iter_mut().rev().take(fade_frames).enumerate() {
            *tap *= f64::from(rise((frame as f32 + 0.5) / fade_frames as f32));
        }
        taps.truncate(len.min(max_frames(rate)));
        Ok(taps)
    }
}

impl Signal {
    pub fn unit() -> Self {
        Self { start: 0, taps: vec![1.0], seconds: 0.0, lowest_rate: None }
    }

    pub fn end(&self) -> isize {
        self.start + self.taps.len() as isize
    }

    pub fn scale(&mut self, gain: f64) {
        self.taps.iter_mut().filter(|_| gain != 1.0).for_each(|tap| *tap *= gain);
    }

    pub fn add(&mut self, other: &Self, gain: f64, budget: &mut Budget) -> Result<(), Cause> {
        let (start, end) = (self.start.min(other.start), self.end().max(other.end()));
        let moved = if start < self.start { self.taps.len() } else { 0 };
        budget.spend(other.taps.len() + moved + 2 * ((end - start) as usize - self.taps.len()))?;
        self.taps.reserve_exact((end - start) as usize - self.taps.len());
        self.taps.splice(0..0, std::iter::repeat_n(0.0, (self.start - start) as usize));
        self.taps.resize((end - start) as usize, 0.0);
        self.taps[(other.start - start) as usize..]
            .iter_mut()
            .zip(&other.taps)
            .for_each(|(to, tap)| *to += gain * tap);
        (self.start, self.seconds) = (start, self.seconds.max(other.seconds));
        self.lowest_rate = self.lowest_rate.into_iter().chain(other.lowest_rate).min();
        Ok(())
    }

    /// Each step comes with the channel of its part that it takes.
    pub fn through(
        mut self,
        chain: &[(&Work, usize)],
        parts: &[Part],
        rate: f64,
        budget: &mut Budget,
    ) -> Result<Self, Cause> {
        // Those of the playing rate are under `None`.
        let (mut gain, mut by_rate) = (1.0, BTreeMap::<Option<u32>, Filters>::new());
        for &(work, channel) in chain {
            let own_rate = match work {
                Work::Recursive(filter) => filter.rate,
                &Work::DelayAtRate(_, own) => Some(own),
                _ => work.part().and_then(|part| parts[part].0),
            };
            let filters =
                by_rate.entry(own_rate.filter(|&own| f64::from(own) != rate)).or_default();
            match work {
                Work::GainDb(db) => gain *= 10f64.powf(db / 20.0),
                Work::Gain(factor) => gain *= factor,
                Work::Biquad(biquad) => filters.sections.push(biquad.section(rate)),
                Work::PolesAndZeros(filter) => filters.sections.push(filter.section(rate)),
                Work::Recursive(filter) => match filter.section() {
                    Some(section) => filters.sections.push(section),
                    None => filters.recursive.push(filter),
                },
                Work::Curve(curve) => filters.curves.push(curve),
                Work::DelayMs(ms) => filters.delay_frames += (ms * rate / 1e3).round(),
                Work::DelayFrames(frames) => filters.delay_frames += frames.round(),
                Work::DelayAtRate(frames, _) => filters.delay_frames += *frames as f64,
                // PipeWire multiplies in single precision.
                Work::DelaySeconds(seconds, Rounding::Down) => {
                    filters.delay_frames += f64::from(*seconds as f32 * rate as f32).floor()
                }
                Work::DelaySeconds(seconds, Rounding::Thiran) => {
                    let (whole, section) = thiran(seconds * rate);
                    filters.delay_frames += whole;
                    filters.sections.extend(section);
                }
                &(Work::Convolution(part) | Work::ConvolutionAtRate(part)) => {
                    filters.taps.push(&parts[part].1[channel])
                }
                &Work::Piece(part, [start, end]) => {
                    filters.taps.push(parts[part].1[0].get(start..end).unwrap_or(&[0.0]))
                }
                Work::Mix(_)
                | Work::Group(_)
                | Work::If(_)
                | Work::ElseIf(_)
                | Work::Else
                | Work::EndIf => {}
            }
        }
        self.seconds += by_rate
            .iter()
            .map(|(own, filters)| filters.seconds(own.map_or(rate, f64::from)))
            .sum::<f64>();
        if self.seconds > MAX_SECONDS as f64 {
            refuse!("its delays and files add up to more than the limit of {MAX_SECONDS} s");
        }
        budget.spend(self.taps.len())?;
        self.scale(gain);
        for (own_rate, filters) in by_rate.iter().rev() {
            match *own_rate {
                Some(own_rate) => self.convert(filters, own_rate, rate, budget)?,
                None => {
                    self.start += filters.delay_frames as isize;
                    self.taps = filters.apply(self.taps, rate, budget)?;
                }
            }
        }
        Ok(self)
    }

    /// Applies filters that are meant at another rate. They are joined there, and converted once.
    fn convert(
        &mut self,
        filters: &Filters,
        own_rate: u32,
        rate: f64,
        budget: &mut Budget,
    ) -> Result<(), Cause> {
        let (ratio, delay_frames) =
            (rate / f64::from(own_rate), filters.delay_frames * rate / f64::from(own_rate));
        if filters.is_only_delay() && delay_frames.fract() == 0.0 {
            self.start += delay_frames as isize;
            return Ok(());
        }
        let own = filters.apply(vec![1.0], own_rate.into(), budget)?;
        let silence = std::iter::repeat_n(0.0, filters.delay_frames as usize);
        let useful = (max_frames(rate) as f64 / ratio) as usize + 1;
        let own = Vec::from_iter(silence.chain(own.iter().map(|&tap| tap as f32)).take(useful));
        budget.spend(1_000_000 + (15.0 * own.len() as f64 * ratio.max(1.0)) as usize)?;
        let (converted, lead) = Resampler::new(ratio).run_with_lead(&own);
        self.taps = convolved(&self.taps, &widened(&converted), rate, budget)?;
        self.start -= lead as isize;
        self.lowest_rate = Some(self.lowest_rate.map_or(own_rate, |lowest| lowest.min(own_rate)));
        Ok(())
    }
}
