//! A spring tank: waves that run up and down its springs, the highs later than the lows.

use std::f64::consts::{PI, TAU};

use xtask::signal::{Complex64, filtered, impulse};

use super::{Channels, RATE, curve};

const SECONDS: f64 = 3.0;
/// Each spring's time from end to end for low frequencies, and the frequency that it stops at.
const SPRINGS: [(f64, f64); 3] = [(0.0167, 4300.0), (0.0207, 3900.0), (0.0184, 4650.0)];
const TIMES: [(f64, f64); 4] = [(100.0, 2.0), (500.0, 2.6), (2000.0, 2.2), (4500.0, 1.2)];
/// Weaker echoes that come back from flaws along the wire.
const FLAWS: usize = 6;

pub fn synthesise() -> Channels {
    let mut random = fastrand::Rng::with_seed(6);
    let flaws = SPRINGS.map(|_| [(); FLAWS].map(|()| (random.f64(), random.f64() - 0.5)));
    let response = |share: f64| {
        let hz = share * RATE;
        let spring = |(&(seconds, limit_hz), flaws): (&(f64, f64), &[(f64, f64); FLAWS])| {
            let x = (hz / limit_hz).min(1.0);
            // The delay is this phase's slope, which grows without end towards the limit.
            let phase = TAU * seconds * limit_hz * x.asin();
            let delay = seconds / (1.0 - x * x).max(1e-3).sqrt();
            let passage = Complex64::from_polar((-6.908 * delay / curve(&TIMES, hz)).exp(), -phase);
            // Each flaw is an all-pass, so the echoes blur as they go round but lose nothing.
            let blur = |&(place, size): &(f64, f64)| {
                let (echo, size) = (Complex64::cis(-0.12 * phase * place), 0.22 * size);
                (size + echo) / (1.0 + size * echo)
            };
            let round_trip = passage * passage * flaws.iter().map(blur).product::<Complex64>();
            passage / (1.0 + round_trip) * (PI / 2.0 * x.powi(4)).cos().powi(2)
        };
        let s = Complex64::new(0.0, hz);
        SPRINGS.iter().zip(&flaws).map(spring).sum::<Complex64>() * (s / (s + 130.0)).powi(2)
    };
    vec![filtered(&impulse(0, (SECONDS * RATE) as usize), response)]
}
