//! Changing a response's rate, with its frequency response and its timing kept.

mod fold;

use std::ops::Deref;
use std::sync::OnceLock;

use fearless_simd::{Level, Simd, SimdBase, SimdFloat, dispatch, f32x16};

use super::dsp::sinc::{kaiser, sinc};
use super::interrupt::checkpoint;

/// The filter's length in samples of the lower rate. It is flat to 0.45 of that rate, and about
/// 90 dB down from 0.55 on.
const FILTER_LEN: usize = 64;
/// The share of the lower rate up to which a response's start is kept too.
const KEPT_BAND: f64 = 0.4;
/// The most frames that a response is delayed by, if its start cannot be kept in time.
const MAX_DELAY_FRAMES: usize = 8;
/// Points of the stored filter for each of its samples.
const OVERSAMPLING: usize = 16;
/// Fractions of a sample that have their own taps; between them, results are interpolated.
const PHASES: f64 = 256.0;

/// The filter's impulse response `time` samples of the lower rate after its start.
fn filter(time: f64) -> f64 {
    static POINTS: OnceLock<Vec<f32>> = OnceLock::new();
    let points = POINTS.get_or_init(|| {
        let half = (FILTER_LEN * OVERSAMPLING / 2) as f64;
        let point = |n: usize| {
            sinc((n as f64 - half) / OVERSAMPLING as f64) * kaiser(n as f64 / half - 1.0)
        };
        (0..=FILTER_LEN * OVERSAMPLING).map(|n| point(n) as f32).collect()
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
    keeps_bass: bool,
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
        Self {
            ratio,
            phases,
            width,
            bank: (0..(phases + 1) * width).map(weight).collect(),
            keeps_bass: false,
        }
    }

    /// Has it keep a filter's level in the bass exactly, however low that is, as a crossover needs.
    pub fn keeping_bass(self, keeps_bass: bool) -> Self {
        Self { keeps_bass, ..self }
    }

    /// How far the filter rings to either side, in frames of the result.
    fn ring_frames(ratio: f64) -> f64 {
        FILTER_LEN as f64 / 2.0 * ratio.max(1.0)
    }

    /// The length of the result for `frames`, with the filter's ring.
    pub fn len_frames(frames: usize, ratio: f64) -> usize {
        Self::padded_frames((frames as f64 * ratio + Self::ring_frames(ratio)).ceil() as usize)
    }

    /// So many frames with the room that [`Self::without_lead`] needs.
    pub fn padded_frames(frames: usize) -> usize {
        (frames + MAX_DELAY_FRAMES).max(fold::TAPS)
    }

    /// For how many frames a result rings before frame 0.
    pub fn lead(&self) -> usize {
        Self::ring_frames(self.ratio).ceil() as usize
    }

    /// Converts the channels of one response, which keep their timing against each other in any case.
    pub fn run(&self, channels: &[impl Deref<Target = [f32]>]) -> Vec<Vec<f32>> {
        self.without_lead(
            channels.iter().map(|taps| self.with_lead(taps, self.lead())).collect(),
            self.lead(),
        )
    }

    /// The exact conversion, and how many frames before frame 0 it starts.
    pub fn run_with_lead(&self, taps: &[f32]) -> (Vec<f32>, usize) {
        (self.with_lead(taps, self.lead()), self.lead())
    }

    /// Makes channels that start `lead` frames early start at frame 0, with the same sound in the band.
    pub fn without_lead(&self, mut results: Vec<Vec<f32>>, lead: usize) -> Vec<Vec<f32>> {
        let fold = fold::Fold::new(lead, KEPT_BAND / self.ratio.max(1.0));
        // A full-band start between the first few frames may have no equal that can be played: to
        // keep its timing would take a wrong level, or a great gain above the band.
        let attempt = |delay: usize| {
            let corrections: Vec<_> =
                results.iter().map(|taps| fold.correction(taps, lead - delay)).collect();
            (delay == MAX_DELAY_FRAMES || corrections.iter().all(|(_, is_kept)| *is_kept))
                .then_some((delay, corrections))
        };
        let (delay, corrections) = (0..=MAX_DELAY_FRAMES).find_map(attempt).unwrap_or_default();
        for (taps, (mut added, _)) in results.iter_mut().zip(corrections) {
            if self.keeps_bass {
                fold::keep_bass(&mut added, &taps[..lead - delay], lead / 2);
            }
            taps.drain(..lead - delay);
            taps.truncate(taps.len() - delay);
            taps.iter_mut().zip(added).for_each(|(tap, more)| *tap += more as f32);
        }
        results
    }

    /// The result from `lead` frames before frame 0 on.
    fn with_lead(&self, taps: &[f32], lead: usize) -> Vec<f32> {
        let mut out = vec![0.0; lead + Self::len_frames(taps.len(), self.ratio)];
        // Where the filter ends for the first frame, counted from one sample before the taps.
        let start = 1.0 + (Self::ring_frames(self.ratio) - lead as f64) / self.ratio;
        let early = (-start).ceil().max(0.0) as usize;
        let mut padded = [&vec![0.0; self.width + early], taps].concat();
        padded.resize(
            padded.len().max((out.len() as f64 / self.ratio) as usize + self.width + early + 3),
            0.0,
        );
        dispatch!(Level::new(), simd => self.fill(simd, &padded, start + early as f64, &mut out));
        out
    }

    #[inline(always)]
    fn fill<S: Simd>(&self, simd: S, padded: &[f32], start: f64, out: &mut [f32]) {
        let step = self.ratio.recip();
        for (frame, out) in out.iter_mut().enumerate() {
            if frame % (1 << 16) == 0 {
                checkpoint();
            }
            let time = start + frame as f64 * step;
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
