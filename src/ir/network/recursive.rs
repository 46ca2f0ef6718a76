//! A filter that is given by the coefficients of its difference equation.

use serde::{Deserialize, Serialize};

use super::cascade::{RING_NEPERS, Section};
use crate::ir::interrupt::checkpoint;
use crate::ir::limits::RATES;

/// Of the coefficients of the output, and of those of the input.
const MAX_COEFFICIENTS: [usize; 2] = [64, 4096];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Recursive {
    pub b: Vec<f64>,
    /// Without the first, which is 1.
    pub a: Vec<f64>,
    /// The rate that they are meant at, unless that is the playing one.
    pub rate: Option<u32>,
}

impl Recursive {
    /// `a` includes its first coefficient.
    pub fn new(b: &[f64], a: &[f64], rate: Option<u32>) -> Self {
        let scaled =
            |all: &[f64]| all.iter().map(|value| value / a.first().unwrap_or(&1.0)).collect();
        Self { b: scaled(b), a: scaled(a.get(1..).unwrap_or_default()), rate }
    }

    /// Whether it is stable, by the Schur-Cohn test: all its reflection coefficients lie within ±1.
    pub fn is_valid(&self) -> bool {
        let is_short = self.a.len() <= MAX_COEFFICIENTS[0]
            && (1..=MAX_COEFFICIENTS[1]).contains(&self.b.len());
        let mut a = self.a.clone();
        while is_short && let Some(last) = a.pop_if(|last| last.abs() < 1.0) {
            a = a
                .iter()
                .zip(a.iter().rev())
                .map(|(own, mirrored)| (own - last * mirrored) / (1.0 - last * last))
                .collect();
        }
        is_short
            && a.is_empty()
            && self.b.iter().all(|value| value.abs() <= 1e10)
            && self.rate.is_none_or(|rate| RATES.contains(&rate))
    }

    /// The same as one section, if its order is 2 or less.
    pub(super) fn section(&self) -> Option<Section> {
        let at = |all: &[f64], index: usize| all.get(index).copied().unwrap_or(0.0);
        (self.b.len() <= 3 && self.a.len() <= 2)
            .then(|| [[0, 1, 2].map(|k| at(&self.b, k)), [1.0, at(&self.a, 0), at(&self.a, 1)]])
    }

    /// Its impulse response, until that has died away or is `max_frames` long.
    pub(super) fn taps(&self, max_frames: usize) -> Vec<f64> {
        const CHUNK_FRAMES: usize = 4096;
        let (mut taps, mut peak) = (Vec::<f64>::new(), 0.0f64);
        while taps.len() < max_frames {
            checkpoint();
            let mut recent = 0.0f64;
            for _ in 0..CHUNK_FRAMES {
                let fed_back: f64 =
                    self.a.iter().zip(taps.iter().rev()).map(|(a, tap)| a * tap).sum();
                let tap = self.b.get(taps.len()).unwrap_or(&0.0) - fed_back;
                taps.push(if tap.abs() < 1e-100 { 0.0 } else { tap });
                recent = recent.max(tap.abs());
            }
            peak = peak.max(recent);
            if recent <= peak * (-RING_NEPERS).exp() / CHUNK_FRAMES as f64 {
                break;
            }
        }
        taps.truncate(
            taps.iter().rposition(|&tap| tap.abs() > 1e-16 * peak).map_or(1, |last| last + 1),
        );
        taps
    }
}
