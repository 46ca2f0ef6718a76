//! An equaliser as a response, which is made anew for each rate.
//!
//! Saved states hold its steps as JSON, so their keys are for good.

pub(crate) mod biquad;
pub(crate) mod curve;

use serde::{Deserialize, Serialize};

use self::biquad::Biquad;
pub(crate) use self::curve::Curve;
use super::dsp::fade::fade_out;
use super::limits::{MAX_SAMPLES, MAX_SECONDS};
use super::read::speakers::{BL, BR, SL, SR, of_mask, usual_mask};
use super::resample::Resampler;
use super::routing::bus::Bus;
use super::{Cause, Taps, refuse};
use crate::convolve;

const MAX_STEPS: usize = 500;
const MAX_CURVES: usize = 16;
const MAX_RING_SECONDS: f64 = 20.0;
/// The end that is dropped changes no frequency by more than this share of the largest tap.
const DROPPED_SHARE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Channel {
    /// From 0.
    Number(usize),
    Speaker(u8),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Work {
    GainDb(f64),
    Biquad(Biquad),
    Curve(Curve),
    DelayMs(f64),
    DelayFrames(f64),
    /// A convolution with one of the response's parts, at any rate. The part's channels go to the
    /// step's in the order in which those are listed. Only stored states hold this.
    Convolution(usize),
    /// The same as Equalizer APO does it: only at the part's own rate, and with the channels in the
    /// bus's order. If no such step fits the playing rate, those of the nearest rate are converted.
    ConvolutionAtRate(usize),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Step {
    /// `None` for all.
    pub channels: Option<Vec<Channel>>,
    pub work: Work,
}

/// A filter to convolve with: its rate, unless it takes the playing one, and its channels.
pub(crate) type Part<'a> = (Option<u32>, &'a [Taps]);

impl Work {
    pub fn is_valid(&self, parts: usize) -> bool {
        match self {
            Self::GainDb(db) => db.abs() <= 200.0,
            Self::Biquad(biquad) => biquad.is_valid(),
            Self::Curve(curve) => {
                let is_point =
                    |&[hz, db]: &[f64; 2]| hz > 0.0 && hz.is_finite() && db.abs() <= 200.0;
                !curve.is_empty()
                    && curve.iter().all(is_point)
                    && curve.is_sorted_by_key(|point| point[0])
            }
            Self::DelayMs(length) | Self::DelayFrames(length) => *length >= 0.0,
            Self::Convolution(part) | Self::ConvolutionAtRate(part) => *part < parts,
        }
    }

    /// The part that it convolves with, if any.
    pub fn part(&self) -> Option<usize> {
        match *self {
            Self::Convolution(part) | Self::ConvolutionAtRate(part) => Some(part),
            _ => None,
        }
    }

    fn delay_frames(&self, rate: f64) -> f64 {
        match self {
            Self::DelayMs(ms) => (ms * rate / 1e3).round(),
            Self::DelayFrames(frames) => frames.round(),
            _ => 0.0,
        }
    }
}

impl Step {
    /// Which of the step's channels a channel of the bus is, if it is one.
    fn place(&self, channel: usize, speakers: &[u8]) -> Option<usize> {
        let Some(own) = &self.channels else { return Some(channel) };
        // A bus with one pair of surround speakers has it under both names.
        let other = |name: u8| {
            [(BL, SL), (BR, SR), (SL, BL), (SR, BR)]
                .into_iter()
                .find(|pair| pair.0 == name)
                .map_or(name, |pair| pair.1)
        };
        own.iter().position(|&own| match own {
            Channel::Number(number) => number == channel,
            Channel::Speaker(name) => {
                speakers.get(channel)
                    == Some(&if speakers.contains(&name) { name } else { other(name) })
            }
        })
    }
}

/// Refuses steps that are no equaliser, or would take too long to make at `rate`.
pub(crate) fn check(steps: &[Step], parts: &[Part], rate: f64) -> Result<(), Cause> {
    let curves = steps
        .iter()
        .filter(|step| matches!(step.work, Work::Curve(_)) || step.work.part().is_some())
        .count();
    if steps.len() > MAX_STEPS || curves > MAX_CURVES {
        refuse!(
            "it has too many filters; the limit is {MAX_STEPS}, of which {MAX_CURVES} may be curves or files"
        );
    } else if !steps.iter().all(|step| step.work.is_valid(parts.len())) {
        refuse!("one of its filters is not valid");
    }
    for channel in 0..8 {
        let own = steps
            .iter()
            .filter(|step| step.place(channel, &of_mask(usual_mask(8).into())).is_some());
        let seconds = |step: &Step| match step.work {
            Work::Convolution(part) | Work::ConvolutionAtRate(part) => {
                parts[part].1[0].len() as f64 / parts[part].0.map_or(rate, f64::from)
            }
            _ => step.work.delay_frames(rate) / rate,
        };
        if own.map(seconds).sum::<f64>() > MAX_SECONDS as f64 {
            refuse!("its delays and files add up to more than the limit of {MAX_SECONDS} s");
        }
    }
    Ok(())
}

/// The taps for each of a bus's channels, or one filter for all if they are equal.
pub(crate) fn taps(steps: &[Step], parts: &[Part], rate: f64, bus: Bus) -> Vec<Vec<f32>> {
    let speakers = Vec::from_iter(bus.output.speakers().iter().map(|speaker| speaker.number));
    let own_rate = |step: &Step| match step.work {
        Work::ConvolutionAtRate(part) => parts[part].0,
        _ => None,
    };
    let distance = |own: &u32| (f64::from(*own) / rate).ln().abs().to_bits();
    let nearest = steps.iter().filter_map(own_rate).min_by_key(distance);
    let chain = |channel: usize| -> Vec<(&Work, usize)> {
        let part_channel = |step: &Step, listed: usize| match step.work {
            Work::Convolution(part) => listed % parts[part].1.len(),
            Work::ConvolutionAtRate(part) => {
                let earlier = (0..channel).filter(|&other| step.place(other, &speakers).is_some());
                earlier.count() % parts[part].1.len()
            }
            _ => 0,
        };
        steps
            .iter()
            .filter(|step| own_rate(step).is_none_or(|own| Some(own) == nearest))
            .filter_map(|step| {
                Some((&step.work, part_channel(step, step.place(channel, &speakers)?)))
            })
            .collect()
    };
    let mut chains: Vec<_> = (0..bus.outputs).map(chain).collect();
    if chains.iter().all(|chain| *chain == chains[0]) {
        chains.truncate(1);
    }
    let max_frames =
        ((MAX_SECONDS as f64 * rate) as usize).min(MAX_SAMPLES as usize / chains.len());
    let mut channels: Vec<Vec<f32>> = Vec::new();
    for chain in &chains {
        let same = chains.iter().zip(&channels).find(|(other, _)| *other == chain);
        channels.push(
            same.map_or_else(|| chain_taps(chain, parts, rate, max_frames), |same| same.1.clone()),
        );
    }
    let len = channels.iter().map(Vec::len).max().unwrap_or(1);
    channels.iter_mut().for_each(|taps| taps.resize(len, 0.0));
    channels
}

fn chain_taps(chain: &[(&Work, usize)], parts: &[Part], rate: f64, max_frames: usize) -> Vec<f32> {
    let (mut gain_db, mut delay_frames, mut biquads, mut curves, mut filters) =
        (0.0, 0.0, vec![], vec![], vec![]);
    for &(work, channel) in chain {
        match work {
            Work::GainDb(db) => gain_db += db,
            Work::Biquad(biquad) => biquads.push(biquad),
            Work::Curve(curve) => curves.push(curve),
            Work::DelayMs(_) | Work::DelayFrames(_) => delay_frames += work.delay_frames(rate),
            &(Work::Convolution(part) | Work::ConvolutionAtRate(part)) => {
                let (ratio, taps) = (
                    parts[part].0.map_or(1.0, |own| rate / f64::from(own)),
                    &parts[part].1[channel],
                );
                let useful = &taps[..taps.len().min((max_frames as f64 / ratio) as usize + 1)];
                filters.push(if ratio == 1.0 {
                    useful.to_vec()
                } else {
                    Resampler::new(ratio).run(&[useful]).remove(0)
                });
            }
        }
    }
    filters.extend((!curves.is_empty()).then(|| curve::taps(&curves, rate)));
    let mut taps = vec![10f64.powf(gain_db / 20.0)];
    for filter in filters {
        taps = convolve::auto(&taps, &filter.into_iter().map(f64::from).collect::<Vec<_>>());
        taps.truncate(max_frames);
    }
    let ring_frames = biquads.iter().map(|biquad| biquad.ring_frames(rate)).max().unwrap_or(0);
    // Filters with the same poles ring for longer than any one of them.
    let (kept, ring_frames) =
        (taps.len(), ring_frames.saturating_mul(2).min((MAX_RING_SECONDS * rate) as usize));
    taps.resize(kept + ring_frames, 0.0);
    biquads.iter().for_each(|biquad| biquad.apply(rate, &mut taps));

    let mut left = DROPPED_SHARE * taps.iter().fold(0.0, |peak, tap| tap.abs().max(peak));
    let is_heard = |tap: &f64| {
        left -= tap.abs();
        left < 0.0
    };
    let len = taps.iter().rposition(is_heard).map_or(0, |last| last + 1).max(kept);
    let silence = std::iter::repeat_n(0.0, delay_frames as usize);
    let mut result: Vec<f32> =
        silence.chain(taps[..len].iter().map(|&tap| tap as f32)).take(max_frames).collect();
    if len == taps.len() {
        fade_out(&mut result, ring_frames / 8);
    }
    result
}
