//! What to do with the ringing that a sinc puts before frame 0, where nothing can be played.
//!
//! Dropping it would change the level at every frequency. So the first taps are changed to do the
//! same in the band that matters, by least squares, at the price of more gain above that band.
//! Where that gain is too high, it is solved again with more weight there (Lawson's method).

use std::sync::Arc;

use realfft::num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::ir::dsp::measure::energy;

/// How many taps take the ringing in.
pub(super) const TAPS: usize = 128;
/// The taps from frame 0 on whose spectrum is looked at.
const HEAD_FRAMES: usize = 896;
const ROUNDS: usize = 40;
/// What the gain above the band weighs against an error in it: at first, and at least.
const WEIGHTS: [f64; 2] = [1e-6, 1e-8];
/// Against the response's own peak: the gain that is aimed at, and just under +3 dB.
const RISES: [f64; 2] = [1.34, 1.38];
/// Against the same peak: an error that needs no more rounds, and one that will do.
const ERRORS: [f64; 2] = [5e-4, 1e-3];
/// So will one that is this share of the level at its own frequency: just under 0.1 dB.
const LOCAL_ERROR: f64 = 0.01;

pub(super) struct Fold {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    /// How many bins are in the band.
    edge: usize,
}

impl Fold {
    /// For up to `lead` frames of ringing. `band` is the share of the rate that must be kept.
    pub fn new(lead: usize, band: f64) -> Self {
        let (mut planner, size) =
            (RealFftPlanner::new(), (2 * (lead + HEAD_FRAMES)).next_power_of_two());
        let edge = (band * size as f64) as usize + 2;
        Self {
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
            edge,
        }
    }

    /// Of `taps` that start `lead` frames early.
    fn spectrum(&self, taps: &[impl Copy + Into<f64>], lead: usize) -> Vec<Complex64> {
        let (mut samples, mut bins) =
            (self.forward.make_input_vec(), self.forward.make_output_vec());
        samples.iter_mut().zip(taps).for_each(|(to, &tap)| *to = tap.into());
        samples.rotate_left(lead);
        self.forward.process(&mut samples, &mut bins).expect("they were made for this size");
        bins
    }

    fn first_taps(&self, bins: impl Iterator<Item = Complex64>) -> Vec<f64> {
        let mut samples = self.inverse.make_output_vec();
        self.inverse
            .process(&mut bins.collect::<Vec<_>>(), &mut samples)
            .expect("they are a real signal's");
        samples.truncate(TAPS);
        samples
    }

    /// `taps` start `lead` frames early. Returns what to add from frame 0 on, and whether the band
    /// is then kept well.
    pub fn correction(&self, taps: &[f32], lead: usize) -> (Vec<f64>, bool) {
        let ((early, rest), whole_energy) = (taps.split_at(lead), energy(taps));
        if energy(early) <= 1e-14 * whole_energy {
            return (Vec::new(), true);
        }
        let (early, head) =
            (self.spectrum(early, lead), self.spectrum(&rest[..rest.len().min(HEAD_FRAMES)], 0));
        let levels: Vec<f64> =
            early.iter().zip(&head).map(|(a, b)| (a + b).norm_sqr().sqrt()).collect();
        // The peak of the whole is at least its mean, which its energy gives.
        let peak = highest(&levels).max(whole_energy.sqrt());
        let wanted: Vec<_> = early[..self.edge]
            .iter()
            .copied()
            .chain(head[self.edge..].iter().map(|bin| -bin))
            .collect();
        let mut weights = vec![WEIGHTS[0]; wanted.len()];
        weights[..self.edge].fill(1.0);

        let (mut best, mut least_error) = ((Vec::new(), false), f64::INFINITY);
        for _ in 0..ROUNDS {
            let row = self.first_taps(weights.iter().map(Complex64::from));
            let added = solve_toeplitz(
                &row,
                &self.first_taps(wanted.iter().zip(&weights).map(|(bin, weight)| bin * weight)),
            );
            let miss =
                |(got, wanted): (Complex64, &Complex64)| (got - wanted).norm_sqr().sqrt() / peak;
            let misses: Vec<f64> =
                self.spectrum(&added, 0).into_iter().zip(&wanted).map(miss).collect();
            let (errors, gains) = misses.split_at(self.edge);
            let error = highest(errors);
            if highest(gains) <= RISES[1] && error < least_error {
                let will_do = |(&error, level): (&f64, &f64)| {
                    error <= ERRORS[1].max(LOCAL_ERROR * level / peak)
                };
                (best, least_error) = ((added, errors.iter().zip(&levels).all(will_do)), error);
            }
            if least_error <= ERRORS[0] {
                break;
            }
            reweigh(&mut weights, errors, gains);
        }
        best
    }
}

/// Makes what was `added` for the `early` ringing exact in the bass, where an error of a thousandth is
/// more than a high-pass filter lets through. A Hann window of `len` taps, tilted, takes up the errors of
/// the sum and of the first moment.
pub(super) fn keep_bass(added: &mut Vec<f64>, early: &[f32], len: usize) {
    added.resize(TAPS, 0.0);
    let (len, lead) = (len.min(TAPS), early.len() as f64);
    let centre = (len - 1) as f64 / 2.0;
    let before = early.iter().enumerate().map(|(at, &tap)| (at as f64 - lead, f64::from(tap)));
    let errors = before.chain(added.iter().enumerate().map(|(at, tap)| (at as f64, -tap)));
    let (sum, moment) =
        errors.fold((0.0, 0.0), |all, (at, tap)| (all.0 + tap, all.1 + (at - centre) * tap));
    let window = |at: usize| {
        let offset = at as f64 - centre;
        (offset, (std::f64::consts::PI * offset / len as f64).cos().powi(2))
    };
    let (area, spread) =
        (0..len).map(window).fold((0.0, 0.0), |all, (at, w)| (all.0 + w, all.1 + at * at * w));
    for (tap, (offset, weight)) in added.iter_mut().zip((0..len).map(window)) {
        *tap += weight * (sum / area + offset * moment / spread);
    }
}

fn highest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

fn reweigh(weights: &mut [f64], errors: &[f64], gains: &[f64]) {
    let worst = highest(errors);
    let inside = errors.iter().map(|error| (error / worst).clamp(0.3, 1.0));
    let above = gains.iter().map(|gain| (gain / RISES[0]).powi(2).clamp(0.3, 10.0));
    weights.iter_mut().zip(inside.chain(above)).for_each(|(weight, by)| *weight *= by);
    let mean = weights[..errors.len()].iter().sum::<f64>() / errors.len() as f64;
    weights.iter_mut().for_each(|weight| *weight = (*weight / mean).max(WEIGHTS[1]));
}

/// Levinson's recursion, for the symmetric matrix whose first row is `row`.
fn solve_toeplitz(row: &[f64], wanted: &[f64]) -> Vec<f64> {
    let (mut forward, mut solution) = (vec![row[0].recip()], vec![wanted[0] / row[0]]);
    for size in 1..row.len() {
        let in_next_row = |vector: &[f64]| {
            vector.iter().zip(row[1..=size].iter().rev()).map(|(x, r)| x * r).sum::<f64>()
        };
        let (error, shortfall) = (in_next_row(&forward), wanted[size] - in_next_row(&solution));
        forward.push(0.0);
        let pairs = forward.iter().zip(forward.iter().rev());
        forward =
            pairs.map(|(own, mirrored)| (own - error * mirrored) / (1.0 - error * error)).collect();
        solution.push(0.0);
        solution
            .iter_mut()
            .zip(forward.iter().rev())
            .for_each(|(x, backward)| *x += shortfall * backward);
    }
    solution
}
