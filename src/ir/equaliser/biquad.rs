//! The filters of the Audio EQ Cookbook, and two of the first order.

use std::f64::consts::{LN_2, TAU};

use serde::{Deserialize, Serialize};

use crate::ir::interrupt::checkpoint;

/// A ring counts as over 160 dB down.
const RING_NEPERS: f64 = 18.4;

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
        let [above, below] = self.coefficients(4.0 * self.hz);
        self.hz > 0.0
            && width > 0.0
            && self.gain_db.abs() <= 200.0
            && above.iter().all(|b| b.is_finite())
            && below[2].abs() < 1.0
    }

    /// Of the numerator and the denominator, which starts with 1. A frequency that the rate does
    /// not reach is taken to be just below its half.
    fn coefficients(self, rate: f64) -> [[f64; 3]; 2] {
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
            Kind::FirstOrderLowPass => [[warped, warped, 0.0], [warped + 1.0, warped - 1.0, 0.0]],
            Kind::FirstOrderHighPass => [[1.0, -1.0, 0.0], [warped + 1.0, warped - 1.0, 0.0]],
        };
        both.map(|side| side.map(|value| value / both[1][0]))
    }

    /// How long it rings, by its slower pole.
    pub(super) fn ring_frames(self, rate: f64) -> usize {
        let [_, [_, a1, a2]] = self.coefficients(rate);
        let spread = a1 * a1 - 4.0 * a2;
        let radius = if spread < 0.0 { a2.sqrt() } else { (a1.abs() + spread.sqrt()) / 2.0 };
        ((RING_NEPERS / -radius.min(1.0 - 1e-12).ln()) as usize).saturating_add(3)
    }

    pub(super) fn apply(self, rate: f64, signal: &mut [f64]) {
        checkpoint();
        let ([[b0, b1, b2], [_, a1, a2]], mut state) = (self.coefficients(rate), [0.0; 2]);
        for sample in signal {
            let out = b0 * *sample + state[0];
            // What has died away would otherwise go on as slow denormals.
            let out = if out.abs() < 1e-100 { 0.0 } else { out };
            state = [b1 * *sample - a1 * out + state[1], b2 * *sample - a2 * out];
            *sample = out;
        }
    }
}
