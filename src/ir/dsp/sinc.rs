//! A sinc under a Kaiser window.

use std::f64::consts::PI;

const KAISER_BETA: f64 = 9.5;

/// A Kaiser window at `x` from −1 to 1.
pub(in crate::ir) fn kaiser(x: f64) -> f64 {
    let bessel = |x: f64| {
        let terms = (1..32).scan(1.0, |term, k| {
            *term *= (x / (2 * k) as f64).powi(2);
            Some(*term)
        });
        1.0 + terms.sum::<f64>()
    };
    bessel(KAISER_BETA * (1.0 - x * x).max(0.0).sqrt()) / bessel(KAISER_BETA)
}

pub(crate) fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}
