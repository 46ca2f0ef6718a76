//! A frequency response as levels in dB, at points that are evenly spaced in octaves.

use std::f64::consts::PI;

use crate::ir::dsp::fft::Fft;
use crate::ir::network::curve::{Curve, level_db};

const POINTS_AN_OCTAVE: f64 = 48.0;
const LOWEST_HZ: f64 = 12.5;
/// They reach 25.6 kHz.
pub(crate) const POINTS: usize = 529;
/// The share of the rate up to which a measurement holds. Converters roll off above it.
pub(crate) const USABLE_SHARE: f64 = 0.455;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Levels(pub Vec<f64>);

pub(crate) fn hz_at(point: usize) -> f64 {
    LOWEST_HZ * (point as f64 / POINTS_AN_OCTAVE).exp2()
}

pub(crate) fn point_at(hz: f64) -> usize {
    (((hz / LOWEST_HZ).log2() * POINTS_AN_OCTAVE).round() as usize).min(POINTS - 1)
}

fn decibels(power: f64) -> f64 {
    10.0 * power.max(1e-30).log10()
}

/// It goes smoothly from 0, at `x` of 0 or less, to 1 at 1 or more.
pub(crate) fn ease(x: f64) -> f64 {
    0.5 - 0.5 * (PI * x.clamp(0.0, 1.0)).cos()
}

impl Levels {
    pub fn from_fn(level_db: impl FnMut(usize) -> f64) -> Self {
        Self((0..POINTS).map(level_db).collect())
    }

    #[cfg_attr(
        not(any(feature = "cli", feature = "editor")),
        expect(dead_code, reason = "only a correction takes curves")
    )]
    pub fn of_curve(curve: &Curve) -> Self {
        Self::from_fn(|point| level_db(curve, hz_at(point)))
    }

    /// Each point has the mean power of the band around it.
    pub fn of_taps(taps: &[f32], rate: f64) -> Self {
        let mut fft = Fft::new(taps.len().max((2.0 * rate) as usize).next_power_of_two());
        let (bin_hz, half) = (rate / fft.size() as f64, (0.5 / POINTS_AN_OCTAVE).exp2());
        let bins = fft.load(taps);
        Self::from_fn(|point| {
            let hz = hz_at(point).min(USABLE_SHARE * rate);
            let first = (hz / half / bin_hz).round() as usize;
            let band = &bins[first..((hz * half / bin_hz).round() as usize).max(first + 1)];
            decibels(
                band.iter().map(|bin| f64::from(bin.norm_sqr())).sum::<f64>() / band.len() as f64,
            )
        })
    }

    /// The mean power of several, or `None` of none.
    pub fn mean(all: impl IntoIterator<Item = Self>) -> Option<Self> {
        let all = Vec::from_iter(all.into_iter().map(|levels| levels.powers()));
        let mean =
            |point: usize| all.iter().map(|powers| powers[point]).sum::<f64>() / all.len() as f64;
        (!all.is_empty()).then(|| Self::from_fn(|point| decibels(mean(point))))
    }

    fn powers(&self) -> Vec<f64> {
        self.0.iter().map(|db| 10f64.powf(db / 10.0)).collect()
    }

    /// The power, smoothed over a sixth of an octave below 400 Hz, widening to half an octave above 1.6 kHz.
    /// Higher up, the fine structure changes with every move of the head, and must not be corrected.
    #[cfg(any(feature = "cli", feature = "editor"))]
    pub fn smoothed(&self) -> Self {
        self.smoothed_over(|hz| 1.0 / 6.0 + ((hz / 400.0).log2() / 2.0).clamp(0.0, 1.0) / 3.0)
    }

    /// The power, smoothed over so many octaves at each frequency.
    pub fn smoothed_over(&self, octaves: fn(f64) -> f64) -> Self {
        let powers = self.powers();
        Self::from_fn(|point| {
            // A Hann window that reaches so far has the variance of a rectangular band of that width.
            let reach = 0.8 * POINTS_AN_OCTAVE * octaves(hz_at(point));
            let near = point.saturating_sub(reach as usize)..POINTS.min(point + reach as usize + 1);
            let (sum, weights) = near.fold((0.0, 0.0), |(sum, weights), other| {
                let weight = ease(1.0 - other.abs_diff(point) as f64 / reach);
                (sum + weight * powers[other], weights + weight)
            });
            decibels(sum / weights)
        })
    }

    pub fn median_db(&self, [from_hz, to_hz]: [f64; 2]) -> f64 {
        let mut inside = self.0[point_at(from_hz)..=point_at(to_hz.max(from_hz))].to_vec();
        inside.sort_by(f64::total_cmp);
        inside[inside.len() / 2]
    }

    pub fn to_curve(&self) -> Curve {
        self.0.iter().enumerate().map(|(point, &db)| [hz_at(point), db]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn smoothing_spreads_a_line_as_far_as_a_band_of_that_width_does() {
        let line = Levels::from_fn(|point| if point == 200 { 0.0 } else { -200.0 });
        let powers = line.smoothed_over(|_| 0.5).powers();
        let octaves = |point: usize| (hz_at(point) / hz_at(200)).log2();
        let variance: f64 = (0..POINTS).map(|point| powers[point] * octaves(point).powi(2)).sum();
        assert!(((12.0 * variance).sqrt() - 0.5).abs() < 0.01, "{variance}");
    }
}
