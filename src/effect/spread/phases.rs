//! The phases of the speakers' all-passes, whose group delays wander at random over frequency.
//!
//! Random phases decorrelate the speakers. But in the bass, where a third of an octave is narrow, a sum
//! of speakers would have deep notches. So the phases start together, and gradient descent then bends
//! them until no band of a downmix is weak and no two speakers are alike.
//!
//! Frequency is counted in *turns*: one over the span of the group delay. One design thus serves all spans
//! and rates. It uses only arithmetic that is exactly specified, so it is the same on every machine.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::ops::Range;

use realfft::num_complex::Complex64;

use crate::ir::interrupt::checkpoint;
use crate::ir::routing::speaker::Side;

/// The phase is given at this many points in each turn.
pub(super) const POINTS: usize = 4;
/// The group delay goes straight from one random value to the next in this many turns.
const KNOT_TURNS: f64 = 3.0;
/// Up to here the group delays are still drawing apart.
const RAMP_TURNS: f64 = 8.0;
/// The bands in which correlation is kept low, in turns. Above them nothing is bent.
const BAND_EDGES: [usize; 6] = [0, 12, 32, 64, 128, 160];
const BENT_POINTS: usize = 160 * POINTS;
const STEPS: usize = 100;
const STEP_SIZE: f64 = 0.15;
/// More speakers than this are no bed that anyone folds down, and are left as they were drawn.
const MAX_BENT: usize = 24;

/// A speaker's side, and whether it is one of the front pair, which a downmix does not turn down.
pub(super) type Place = (Side, bool);

/// The phases of all speakers.
pub(super) struct Phases {
    seed: u64,
    /// The bent part of each speaker's phase. It is empty if they are independent from 0 Hz on.
    bent: Vec<Vec<f64>>,
}

fn cis(phase: f64) -> Complex64 {
    let (sin, cos) = libm::sincos(phase);
    Complex64::new(cos, sin)
}

/// A random walk of the phase, whose group delay stays within half a span of 0.
fn drawn(seed: u64, speaker: usize, points: usize, starts_together: bool) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed << 8 | speaker as u64);
    let knots = Vec::from_iter(
        (0..points / POINTS + 2).map(|_| f64::from(random.u32(..)) / 2f64.powi(32) - 0.5),
    );
    let mut phase = 0.0;
    let next = |point: usize| {
        let turns = point as f64 / POINTS as f64;
        let (knot, share) = ((turns / KNOT_TURNS) as usize, (turns / KNOT_TURNS).fract());
        let ramp = if starts_together { (turns / RAMP_TURNS).min(1.0) } else { 1.0 };
        phase += (knots[knot] + (knots[knot + 1] - knots[knot]) * share) * ramp * ramp * TAU
            / POINTS as f64;
        phase
    };
    (0..points).map(next).collect()
}

/// The weights of the speakers in each downmix, at unit power: to the left, to the right and to mono,
/// with and without ITU-R BS.775's 3 dB, for a source in the middle and on either side.
fn downmixes(places: &[Place]) -> Vec<Vec<Complex64>> {
    let mut all = Vec::new();
    for right in [Complex64::ONE, Complex64::I, -Complex64::I] {
        for others in [1.0, FRAC_1_SQRT_2] {
            for [to_left, to_right] in [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]] {
                let weight = |&(side, is_front): &Place| match side {
                    Side::Left => Complex64::from(to_left),
                    Side::Right => right * to_right,
                    Side::Middle => ((to_left + to_right) * FRAC_1_SQRT_2).into(),
                } * if is_front || side == Side::Middle { 1.0 } else { others };
                let norm = places.iter().map(|place| weight(place).norm_sqr()).sum::<f64>().sqrt();
                all.extend(
                    (norm > 0.0).then(|| places.iter().map(|place| weight(place) / norm).collect()),
                );
            }
        }
    }
    all
}

/// The points within about an eighth of an octave of one.
fn around(point: usize) -> Range<usize> {
    let reach = point * 2 / 25;
    point - reach..BENT_POINTS.min(point + reach + 1)
}

/// A downmix's gain at each point, and its power around each.
fn downmix(weights: &[Complex64], gains: &[Vec<Complex64>]) -> (Vec<Complex64>, Vec<f64>) {
    let mut sum = vec![Complex64::ZERO; BENT_POINTS];
    for (weight, gains) in
        weights.iter().zip(gains).filter(|(weight, _)| **weight != Complex64::ZERO)
    {
        sum.iter_mut().zip(gains).for_each(|(sum, gain)| *sum += weight * gain);
    }
    let mut running = vec![0.0];
    sum.iter().for_each(|gain| running.push(running[running.len() - 1] + gain.norm_sqr()));
    let power = |band: Range<usize>| (running[band.end] - running[band.start]) / band.len() as f64;
    let powers = (0..BENT_POINTS).map(around).map(power).collect();
    (sum, powers)
}

fn correlation(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a * b.conj()).sum::<Complex64>() / a.len() as f64
}

fn gains_of(phases: &[Vec<f64>]) -> Vec<Vec<Complex64>> {
    phases.iter().map(|phases| phases.iter().copied().map(cis).collect()).collect()
}

/// Adds to `pulls` what would lift the weak bands of a downmix.
fn pull_up(weights: &[Complex64], gains: &[Vec<Complex64>], strength: f64, pulls: &mut [Vec<f64>]) {
    let (sum, powers) = downmix(weights, gains);
    // The deep bass is held up to 3 dB above the sum of the powers, as a reserve against the room's own notches.
    let coherent: f64 = weights.iter().map(|weight| weight.norm_sqr().sqrt()).sum();
    let reserve = libm::pow(coherent, 0.8).min(2.0) - 1.0;
    let mut changes = vec![0.0; BENT_POINTS + 1];
    for (point, power) in powers.into_iter().enumerate() {
        let (band, height) = (around(point), point as f64 / (12 * POINTS) as f64);
        let lack = (1.0 + reserve / (1.0 + height * height) - power).max(0.0) / (power + 0.1);
        let need = strength * lack * (1.0 + 20.0 * (0.85 - power).max(0.0)) / band.len() as f64;
        changes[band.start] += need;
        changes[band.end] -= need;
    }
    let mut need = 0.0;
    let weigh = |(sum, change): (&Complex64, f64)| {
        need += change;
        sum.conj() * need
    };
    let wanted = Vec::from_iter(sum.iter().zip(changes).map(weigh));
    for ((weight, gains), pulls) in weights.iter().zip(gains).zip(pulls) {
        for ((pull, gain), wanted) in pulls.iter_mut().zip(gains).zip(&wanted) {
            *pull -= (weight * gain * wanted).im;
        }
    }
}

/// Adds to `pulls` what would make the most alike of the speakers less so.
fn pull_apart(gains: &[Vec<Complex64>], pulls: &mut [Vec<f64>]) {
    for band in BAND_EDGES.windows(2).map(|edges| edges[0] * POINTS..edges[1] * POINTS) {
        for (a, b) in (0..gains.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let likeness = correlation(&gains[a][band.clone()], &gains[b][band.clone()]);
            let weight = likeness.conj() * likeness.norm_sqr().sqrt() * 2.0;
            for point in band.clone() {
                let pull = (gains[a][point] * gains[b][point].conj() * weight).im;
                pulls[a][point] += pull;
                pulls[b][point] -= pull;
            }
        }
    }
}

/// Moves a phase along its pulls, smoothly, with its ends fixed and its group delay kept in the span.
fn bend(phases: &mut [f64], mut pulls: Vec<f64>) {
    for point in 1..BENT_POINTS {
        let delay = (phases[point] - phases[point - 1]) * POINTS as f64 / TAU;
        let excess = 20.0 * (delay - delay.clamp(-0.45, 0.45));
        pulls[point - 1] += excess;
        pulls[point] -= excess;
    }
    for (point, phase) in phases.iter_mut().enumerate() {
        let pull = |offset: usize| (point + offset).checked_sub(2).and_then(|near| pulls.get(near));
        let weighted = |(offset, weight): (usize, f64)| {
            pull(offset).map_or(0.0, |pull| weight * pull.clamp(-2.0, 2.0))
        };
        let smooth: f64 = [0.25, 0.75, 1.0, 0.75, 0.25].into_iter().enumerate().map(weighted).sum();
        let freedom = (point as f64).min((BENT_POINTS - 1 - point) as f64 / 4.0) / POINTS as f64;
        *phase += STEP_SIZE * freedom.min(1.0) * smooth / 3.0;
    }
}

impl Phases {
    /// For the channels of a sound field, which nothing sums.
    pub fn independent() -> Self {
        Self { seed: 0, bent: Vec::new() }
    }

    /// The best design from a few seeds. A few speakers are quick to design, and need more tries.
    pub fn for_speakers(places: &[Place]) -> Self {
        let downmixes = downmixes(places);
        let design = |seed: u64| {
            let mut bent = Vec::from_iter(
                (0..places.len()).map(|speaker| drawn(seed, speaker, BENT_POINTS, true)),
            );
            for _ in 0..STEPS {
                checkpoint();
                let (gains, mut pulls) =
                    (gains_of(&bent), vec![vec![0.0; BENT_POINTS]; places.len()]);
                let strength = 3.0 * places.len() as f64 / downmixes.len() as f64;
                downmixes.iter().for_each(|weights| pull_up(weights, &gains, strength, &mut pulls));
                pull_apart(&gains, &mut pulls);
                bent.iter_mut().zip(pulls).for_each(|(phases, pulls)| bend(phases, pulls));
            }
            let gains = gains_of(&bent);
            let weakest =
                downmixes.iter().flat_map(|weights| downmix(weights, &gains).1).fold(0.8, f64::min);
            (weakest, Self { seed, bent })
        };
        let designs = (1..=(MAX_BENT / places.len()).min(6) as u64).map(design);
        designs.max_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(Self::independent, |best| best.1)
    }

    /// So many points of a speaker's phase, from 0 Hz up.
    pub fn of(&self, speaker: usize, points: usize) -> Vec<f64> {
        let mut phases = drawn(self.seed, speaker, points, !self.bent.is_empty());
        phases
            .iter_mut()
            .zip(self.bent.get(speaker).into_iter().flatten())
            .for_each(|(to, &bent)| *to = bent);
        phases
    }
}
