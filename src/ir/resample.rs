//! Changing a response's rate, with no latency and with its frequency response kept.
//!
//! The filter is minimum phase. A linear-phase one rings before each sample, and since nothing
//! can come before frame 0, a response that starts there would lose part of its level.

use std::f64::consts::PI;
use std::sync::OnceLock;

use fearless_simd::{Level, Simd, SimdBase, SimdFloat, dispatch, f32x16};

use super::shape::minimum_phase;

/// The filter's length in samples of the lower rate. It is flat to 0.45 of that rate, and about
/// 90 dB down from 0.55 on.
const FILTER_LEN: usize = 64;
const KAISER_BETA: f64 = 9.5;
/// Points of the stored filter for each of its samples.
const OVERSAMPLING: usize = 16;
/// Fractions of a sample that have their own taps; between them, results are interpolated.
const PHASES: f64 = 256.0;

/// A Kaiser window at `x` from −1 to 1.
pub(super) fn kaiser(x: f64) -> f64 {
    let bessel = |x: f64| {
        let terms = (1..32).scan(1.0, |term, k| {
            *term *= (x / (2 * k) as f64).powi(2);
            Some(*term)
        });
        1.0 + terms.sum::<f64>()
    };
    bessel(KAISER_BETA * (1.0 - x * x).max(0.0).sqrt()) / bessel(KAISER_BETA)
}

pub(super) fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// The filter's impulse response `time` samples of the lower rate after its start.
fn filter(time: f64) -> f64 {
    static POINTS: OnceLock<Vec<f32>> = OnceLock::new();
    let points = POINTS.get_or_init(|| {
        let half = (FILTER_LEN * OVERSAMPLING / 2) as f64;
        let point = |n: usize| {
            sinc((n as f64 - half) / OVERSAMPLING as f64) * kaiser(n as f64 / half - 1.0)
        };
        minimum_phase(&(0..=FILTER_LEN * OVERSAMPLING).map(|n| point(n) as f32).collect::<Vec<_>>())
    });
    let position = time * OVERSAMPLING as f64;
    let (index, t) = (position as usize, position.fract());
    let [a, b, c, d] = [0, 1, 2, 3].map(|k| {
        (index + k).checked_sub(1).and_then(|at| points.get(at)).map_or(0.0, |&p| f64::from(p))
    });
    // The cubic through four points.
    b + t
        * (c - a / 3.0 - b / 2.0 - d / 6.0
            + t * ((a + c) / 2.0 - b + t * ((d - a) / 6.0 + (b - c) / 2.0)))
}

/// Makes `ratio` samples of each one.
pub(crate) struct Resampler {
    ratio: f64,
    phases: usize,
    width: usize,
    /// For each phase and one more, the weights of the last `width` samples, oldest first.
    bank: Vec<f32>,
}

impl Resampler {
    pub fn new(ratio: f64) -> Self {
        let squeeze = ratio.min(1.0);
        let width = ((FILTER_LEN as f64 / squeeze).ceil() as usize).next_multiple_of(16);
        let phases = (PHASES * squeeze).ceil() as usize;
        // More taps in a second must each be smaller, for the same gain.
        let weight = |at: usize| {
            let age = (width - 1 - at % width) as f64 + (at / width) as f64 / phases as f64;
            (filter(age * squeeze) * squeeze / ratio) as f32
        };
        Self { ratio, phases, width, bank: (0..(phases + 1) * width).map(weight).collect() }
    }

    /// The length of the result for `frames`, with the filter's ring.
    pub fn len_frames(frames: usize, ratio: f64) -> usize {
        (frames as f64 * ratio + FILTER_LEN as f64 * ratio.max(1.0)).ceil() as usize
    }

    pub fn run(&self, taps: &[f32]) -> Vec<f32> {
        let zeros = vec![0.0; self.width + 2];
        let padded = [&zeros[3..], taps, &zeros, &zeros[..(1.0 / self.ratio) as usize]].concat();
        let mut out = vec![0.0; Self::len_frames(taps.len(), self.ratio)];
        dispatch!(Level::new(), simd => self.fill(simd, &padded, &mut out));
        out
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, padded: &[f32], out: &mut [f32]) {
        let step = self.ratio.recip();
        for (frame, out) in out.iter_mut().enumerate() {
            let time = frame as f64 * step;
            let phase = time.fract() * self.phases as f64;
            let (this, next) = self.bank[phase as usize * self.width..].split_at(self.width);
            let between = f32x16::splat(simd, phase.fract() as f32);
            let samples = padded[time as usize..][..self.width].chunks_exact(16);
            let mut sum = f32x16::splat(simd, 0.0);
            for ((samples, this), next) in
                samples.zip(this.chunks_exact(16)).zip(next.chunks_exact(16))
            {
                let this = f32x16::from_slice(simd, this);
                let weights = (f32x16::from_slice(simd, next) - this).mul_add(between, this);
                sum = f32x16::from_slice(simd, samples).mul_add(weights, sum);
            }
            *out = sum.reduce_sum();
        }
    }
}
