//! The filters of the Audio EQ Cookbook, some of the first order, and pairs of poles and zeros.

use std::f64::consts::{LN_2, TAU};

use serde::{Deserialize, Serialize};

use super::cascade::Section;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    Peak,
    LowPass,
    HighPass,
    BandPass,
    Notch,
    AllPass,
    LowShelf,
    HighShelf,
    FirstOrderLowPass,
    FirstOrderHighPass,
    FirstOrderAllPass,
    FirstOrderLowShelf,
    FirstOrderHighShelf,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Width {
    Q(f64),
    Octaves(f64),
    /// A shelf's, where 1 is the steepest with no overshoot.
    Slope(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Biquad {
    pub kind: Kind,
    pub hz: f64,
    pub gain_db: f64,
    pub width: Width,
}

impl Biquad {
    /// Whether it is a filter at all, and a stable one.
    pub fn is_valid(self) -> bool {
        let (Width::Q(width) | Width::Octaves(width) | Width::Slope(width)) = self.width;
        let [above, below] = self.section(4.0 * self.hz);
        self.hz > 0.0
            && width > 0.0
            && self.gain_db.abs() <= 200.0
            && above.iter().all(|b| b.is_finite())
            && below[2].abs() < 1.0
    }

    /// A frequency that the rate does not reach is taken to be just below its half.
    pub(super) fn section(self, rate: f64) -> Section {
        let (angle, a) = (TAU * (self.hz / rate).min(0.499), 10f64.powf(self.gain_db / 40.0));
        let (sin, cos) = angle.sin_cos();
        let alpha = match self.width {
            Width::Q(q) => sin / (2.0 * q),
            Width::Octaves(octaves) => sin * (LN_2 / 2.0 * octaves * angle / sin).sinh(),
            Width::Slope(slope) => sin / 2.0 * ((a + 1.0 / a) * (1.0 / slope - 1.0) + 2.0).sqrt(),
        };
        let (poles, warped) = ([1.0 + alpha, -2.0 * cos, 1.0 - alpha], (angle / 2.0).tan());
        // A high shelf is a low one with the frequencies mirrored.
        let shelf = |side: f64| {
            let (cos, beta) = (side * cos, 2.0 * a.sqrt() * alpha);
            let (above, below) = ((a + 1.0) - (a - 1.0) * cos, (a + 1.0) + (a - 1.0) * cos);
            [
                [above + beta, 2.0 * side * ((a - 1.0) - (a + 1.0) * cos), above - beta]
                    .map(|b| a * b),
                [below + beta, -2.0 * side * ((a - 1.0) + (a + 1.0) * cos), below - beta],
            ]
        };
        // The bilinear transform of a ratio of two lines in s, each given by its slope and its constant.
        let first_order = |above: [f64; 2], below: [f64; 2]| {
            [above, below].map(|[slope, constant]| {
                [constant * warped + slope, constant * warped - slope, 0.0]
            })
        };
        let both = match self.kind {
            Kind::Peak => [
                [1.0 + alpha * a, -2.0 * cos, 1.0 - alpha * a],
                [1.0 + alpha / a, -2.0 * cos, 1.0 - alpha / a],
            ],
            Kind::LowPass => [[0.5, 1.0, 0.5].map(|b| b * (1.0 - cos)), poles],
            Kind::HighPass => [[0.5, -1.0, 0.5].map(|b| b * (1.0 + cos)), poles],
            Kind::BandPass => [[alpha, 0.0, -alpha], poles],
            Kind::Notch => [[1.0, -2.0 * cos, 1.0], poles],
            Kind::AllPass => [[poles[2], poles[1], poles[0]], poles],
            Kind::LowShelf => shelf(1.0),
            Kind::HighShelf => shelf(-1.0),
            Kind::FirstOrderLowPass => first_order([0.0, 1.0], [1.0, 1.0]),
            Kind::FirstOrderHighPass => first_order([1.0, 0.0], [1.0, 1.0]),
            Kind::FirstOrderAllPass => first_order([-1.0, 1.0], [1.0, 1.0]),
            Kind::FirstOrderLowShelf => first_order([a, a * a], [a, 1.0]),
            Kind::FirstOrderHighShelf => first_order([a * a, a], [1.0, a]),
        };
        both.map(|side| side.map(|value| value / both[1][0]))
    }

    pub fn with_q(kind: Kind, hz: f64, gain_db: f64, q: f64) -> Self {
        Self { kind, hz, gain_db, width: Width::Q(q) }
    }
}

/// A pair of zeros and a pair of poles in the s-plane, with a gain of 1 at the highest frequencies.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PolesAndZeros {
    /// Each pair's frequency in Hz, and its damping, which is one over its Q.
    pub zeros: [f64; 2],
    pub poles: [f64; 2],
    /// Where the bilinear transform is pre-warped. With none, each pair is at its own frequency.
    pub warp_hz: Option<f64>,
    /// Whether the gain is 1 at 0 Hz instead.
    pub keeps_bass: bool,
}

impl PolesAndZeros {
    pub fn is_valid(self) -> bool {
        let is_positive = |value: f64| (1e-6..=1e9).contains(&value);
        [self.zeros[0], self.poles[0], self.poles[1], self.warp_hz.unwrap_or(1.0)]
            .into_iter()
            .all(is_positive)
            && (0.0..=1e9).contains(&self.zeros[1])
    }

    pub(super) fn section(self, rate: f64) -> Section {
        let warped = |hz: f64| (TAU / 2.0 * (hz / rate).min(0.499)).tan();
        let [(above, zero), (below, pole)] = [self.zeros, self.poles].map(|[hz, damping]| {
            let k = self.warp_hz.map_or(warped(hz), |at| warped(at) * hz / at);
            ([1.0 + damping * k + k * k, 2.0 * (k * k - 1.0), 1.0 - damping * k + k * k], k)
        });
        let gain = if self.keeps_bass { (pole / zero).powi(2) } else { 1.0 };
        [above.map(|value| gain * value / below[0]), below.map(|value| value / below[0])]
    }
}
