//! Clock drift. A microphone with a clock of its own stretches the recording, which smears the response.
//!
//! A *timed* sweep has the same short chirp, a *mark*, before and after it. Both marks go through the same
//! room, so the cross-correlation of their recordings gives the time between them to a small part of a frame.

use std::f64::consts::TAU;
use std::sync::Arc;

use realfft::num_complex::Complex64;

use super::deconvolve::{Sound, sounding};
use super::sweep::{GAP_SECONDS, MARK_HZ};
use crate::ir::Taps;
use crate::ir::dsp::fade::rise;
use crate::ir::dsp::fft::Fft;
use crate::ir::dsp::measure::peak;
use crate::ir::resample::Resampler;

/// No crystal is further off than this. A larger stretch means that samples were lost or added.
const MOST_PPM: f64 = 500.0;
/// The part of a recording that is compared, from before a mark to after its start.
const WINDOW_SECONDS: [f64; 2] = [0.1, 0.4];
/// How far from its place the second mark is sought.
const SEARCH_SECONDS: f64 = 0.06;
/// The least normalised correlation of two recorded marks.
const LEAST_LIKENESS: f64 = 0.5;
/// A recording that is stretched by fewer frames than this over a sweep is left as it is.
const NEGLIGIBLE_FRAMES: f64 = 0.1;

/// Where the marks lie, counted from the first sample that sounds.
#[derive(Clone, Copy)]
pub(crate) struct Marks {
    pub first_seconds: f64,
    pub apart_seconds: f64,
}

/// What the marks in a recording tell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Clock {
    /// The recorder's clock is fast by so many parts per million.
    Drifts(f64),
    /// They are further apart than they were played, by more seconds than any drift explains.
    Jumped(f64),
    Unknown,
}

impl Marks {
    /// The marks of a sweep, if it is a timed one: three sounds, of which the outer two are alike.
    pub fn of((played, rate): (&[f32], f64)) -> Option<Self> {
        let played = sounding(played);
        let (threshold, pause) = (0.05 * peak(&[&played]), (GAP_SECONDS / 2.0 * rate) as usize);
        let (mut onsets, mut last) = (Vec::new(), None::<usize>);
        for frame in (0..played.len()).filter(|&frame| played[frame].abs() > threshold) {
            if last.replace(frame).is_none_or(|last| frame - last > pause) {
                onsets.push(frame as f64 / rate);
            }
        }
        let &[first_seconds, _, second] = &onsets[..] else { return None };
        let rough = Self { first_seconds, apart_seconds: second - first_seconds };
        let apart_seconds = rough.apart_in((&[Arc::new(played.to_vec())], rate), &[0])?;
        Some(Self { first_seconds, apart_seconds })
    }

    /// `starts` are the frames at which the recording hears the sweeps begin.
    pub fn clock(self, recording: Sound, starts: &[isize]) -> Clock {
        let Some(apart_seconds) = self.apart_in(recording, starts) else { return Clock::Unknown };
        match (apart_seconds / self.apart_seconds - 1.0) * 1e6 {
            ppm if ppm.abs() <= MOST_PPM => Clock::Drifts(ppm),
            _ => Clock::Jumped(apart_seconds - self.apart_seconds),
        }
    }

    /// The recording as the player's clock would have sampled it.
    pub fn without_drift(self, (recording, rate): Sound, clock: Clock) -> Vec<Taps> {
        match clock {
            Clock::Drifts(ppm)
                if ppm.abs() / 1e6 * self.apart_seconds * rate > NEGLIGIBLE_FRAMES =>
            {
                let channels = Vec::from_iter(recording.iter().map(|channel| &channel[..]));
                let converted = Resampler::new(1.0 / (1.0 + ppm / 1e6)).run(&channels);
                converted.into_iter().map(Arc::new).collect()
            }
            _ => recording.to_vec(),
        }
    }

    /// The time between the marks in a recording.
    fn apart_in(self, (recording, rate): Sound, starts: &[isize]) -> Option<f64> {
        let len = (WINDOW_SECONDS.iter().sum::<f64>() * rate) as usize;
        let mut fft = Fft::new((2 * len).next_power_of_two());
        let (size, edge) = (fft.size(), len as f32 / 16.0);
        let mut window =
            Vec::from_iter((0..len).map(|n| rise((n.min(len - n) as f32 / edge).min(1.0))));
        window.resize(size, 0.0);
        // The weights undo the marks' falling spectrum, and leave out what lies beyond it.
        let weight = |bin: usize| {
            let hz = bin as f64 * rate / size as f64;
            if (MARK_HZ[0]..MARK_HZ[1]).contains(&hz) { hz } else { 0.0 }
        };
        let offset = ((self.first_seconds - WINDOW_SECONDS[0]) * rate) as isize;
        let (mut apart, mut exact) = ((self.apart_seconds * rate).round() as isize, 0.0);
        // In the second round, both windows cut the room's reverberation at the same place.
        for _ in 0..2 {
            let (mut cross, mut powers) = (vec![Complex64::ZERO; fft.bins.len()], [0.0; 2]);
            for (channel, start) in
                recording.iter().flat_map(|own| starts.iter().map(move |start| (own, start)))
            {
                let first = fft.load_frame(channel, start + offset, &window).to_vec();
                let second = fft.load_frame(channel, start + offset + apart, &window);
                for (bin, pair) in first.iter().zip(&*second).enumerate() {
                    let [a, b] =
                        [pair.0, pair.1].map(|own| Complex64::new(own.re.into(), own.im.into()));
                    cross[bin] += b * a.conj() * weight(bin);
                    powers = [
                        powers[0] + a.norm_sqr() * weight(bin),
                        powers[1] + b.norm_sqr() * weight(bin),
                    ];
                }
            }
            let scale = (powers[0] * powers[1]).sqrt().max(f64::MIN_POSITIVE);
            cross.iter_mut().for_each(|bin| *bin /= scale);
            let lag = best_lag(&mut fft, &cross, (SEARCH_SECONDS * rate) as isize)?;
            (exact, apart) = (apart as f64 + lag, apart + lag.round() as isize);
        }
        Some(exact / rate)
    }
}

/// The lag in frames at which a normalised cross-spectrum correlates best, unless it does so poorly.
fn best_lag(fft: &mut Fft, cross: &[Complex64], reach: isize) -> Option<f64> {
    for (to, bin) in fft.bins.iter_mut().zip(cross) {
        (to.re, to.im) = (bin.re as f32, bin.im as f32);
    }
    let (size, correlation) = (fft.size(), fft.inverse());
    let at = |lag: &isize| correlation[lag.rem_euclid(size as isize) as usize];
    let (mut lag, mut likeness) =
        ((-reach..=reach).max_by(|a, b| at(a).total_cmp(&at(b)))? as f64, 0.0);
    // Newton's method finds the peak between two frames.
    for _ in 0..4 {
        let (mut slope, mut bend) = (0.0, 0.0);
        likeness = 0.0;
        for (bin, value) in cross.iter().enumerate() {
            let omega = TAU * bin as f64 / size as f64;
            let turned = value * Complex64::cis(omega * lag);
            (likeness, slope, bend) =
                (likeness + turned.re, slope + omega * turned.im, bend + omega * omega * turned.re);
        }
        lag -= (slope / bend).clamp(-0.5, 0.5);
    }
    (likeness >= LEAST_LIKENESS).then_some(lag)
}
