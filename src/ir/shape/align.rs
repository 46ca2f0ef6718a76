//! Moving one response to another's timing and polarity.

use std::f64::consts::PI;

use crate::ir::dsp::delay::delayed;
use crate::ir::dsp::fft::{Complex32, Fft};
use crate::ir::dsp::measure::onset;
use crate::ir::routing::paths::Paths;

/// How much of the two is compared, and how far from their onsets a match is sought.
const COMPARED_MS: f64 = 50.0;
const SEARCHED_MS: f64 = 5.0;
/// Below this correlation they have only their onsets in common.
const RELATED: f64 = 0.5;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Alignment {
    pub delay_frames: f64,
    pub invert: bool,
}

impl Alignment {
    /// For when the other is not heard. A small move stays, so that the end of Blend is like the way
    /// there, but there is nothing to wait long for.
    pub fn unless_late(self, rate: f64) -> Self {
        if self.delay_frames > SEARCHED_MS * rate / 1e3 { Self::default() } else { self }
    }
}

/// How to move `b` onto `a`.
pub(super) fn find(a: &Paths, b: &Paths, rate: f64) -> Alignment {
    let onsets = [a, b].map(|paths| onset(paths.filters()) as isize);
    let by_onset = (onsets[0] - onsets[1]) as f64;
    let [reach, len] = [SEARCHED_MS, COMPARED_MS].map(|ms| (ms * rate / 1e3) as isize + 1);
    let size = (2 * (len + reach) as usize).next_power_of_two();
    let window: Vec<f32> = (0..size as isize).map(|n| f32::from(n < len + reach)).collect();
    let mut fft = Fft::new(size);
    let mut cross = vec![Complex32::ZERO; fft.bins.len()];
    let mut powers = [0.0; 2];
    for route in a.routes() {
        let Some(other) = b.between(route.input, route.output) else { continue };
        let spectra = [(0, &a.filters()[route.filter]), (1, other)].map(|(which, taps)| {
            let bins = fft.load_frame(taps, onsets[which] - reach, &window).to_vec();
            powers[which] += bins.iter().map(|bin| f64::from(bin.norm_sqr())).sum::<f64>();
            bins
        });
        for ((sum, a), b) in cross.iter_mut().zip(&spectra[0]).zip(&spectra[1]) {
            *sum += a * b.conj();
        }
    }
    let correlation = |lag: f64| {
        let term = |(bin, value): (usize, &Complex32)| {
            let (sin, cos) = (2.0 * PI * bin as f64 * lag / size as f64).sin_cos();
            f64::from(value.re) * cos - f64::from(value.im) * sin
        };
        cross.iter().enumerate().map(term).sum::<f64>() / (powers[0] * powers[1]).sqrt()
    };

    fft.bins.copy_from_slice(&cross);
    let whole = fft.inverse();
    let strength = |lag: &isize| whole[lag.rem_euclid(size as isize) as usize].abs();
    let best = (-reach..=reach).max_by(|x, y| strength(x).total_cmp(&strength(y)));
    // The vertex of a parabola through three points, on an ever finer grid.
    let mut lag = best.unwrap_or(0) as f64;
    for step in [0.5, 0.1, 0.01] {
        let [before, at, after] = [-step, 0.0, step].map(|offset| correlation(lag + offset));
        lag += (step * (before - after) / (2.0 * (before - 2.0 * at + after))).clamp(-0.5, 0.5);
    }
    match correlation(lag) {
        found if found.abs() >= RELATED => {
            Alignment { delay_frames: ((by_onset + lag) * 1e3).round() / 1e3, invert: found < 0.0 }
        }
        _ => Alignment { delay_frames: by_onset, invert: false },
    }
}

pub(super) fn apply(paths: &Paths, Alignment { delay_frames, invert }: Alignment) -> Paths {
    paths.map(|taps| {
        let mut moved = delayed(taps, delay_frames);
        if invert {
            moved.iter_mut().for_each(|tap| *tap = -*tap);
        }
        moved
    })
}
