//! Guitar cabinets: a driver's band-pass, its broad resonances, cone break-up and the box's echoes.

use std::f64::consts::TAU;

use xtask::signal::{Complex64, filtered, impulse};

use super::{Channels, RATE};

const FRAMES: usize = 4096;

pub struct Cabinet {
    seed: u64,
    /// The driver's resonance in the box: Hz and Q.
    resonance: (f64, f64),
    /// Where the cone stops radiating.
    top_hz: f64,
    /// Hz, Q and dB.
    bells: [(f64, f64, f64); 5],
    /// Milliseconds and gain.
    echoes: [(f64, f64); 3],
}

pub const OPEN_1X12: Cabinet = Cabinet {
    seed: 7,
    resonance: (88.0, 1.1),
    top_hz: 5600.0,
    bells: [
        (190.0, 0.9, 1.5),
        (520.0, 0.8, -2.5),
        (1450.0, 3.0, -5.0),
        (2600.0, 1.6, 6.0),
        (4300.0, 3.0, 4.0),
    ],
    echoes: [(1.7, -0.22), (3.1, 0.1), (5.9, -0.06)],
};
pub const CLOSED_4X12: Cabinet = Cabinet {
    seed: 8,
    resonance: (112.0, 1.7),
    top_hz: 4900.0,
    bells: [
        (210.0, 1.2, 2.0),
        (430.0, 1.0, -5.0),
        (1250.0, 2.2, -4.0),
        (2250.0, 2.0, 5.5),
        (3600.0, 2.6, 5.0),
    ],
    echoes: [(0.62, 0.2), (0.98, 0.12), (2.1, -0.14)],
};

impl Cabinet {
    pub fn synthesise(&self) -> Channels {
        let mut random = fastrand::Rng::with_seed(self.seed);
        let mut break_up = |_| {
            (
                900.0 * 12f64.powf(random.f64()),
                8.0 + 14.0 * random.f64(),
                9.0 * (random.f64() - 0.6),
            )
        };
        let bells: Vec<_> = (0..26).map(&mut break_up).chain(self.bells).collect();
        let response = |share: f64| {
            // The bilinear transform keeps each section causal and minimum phase.
            let warp = |share: f64| (TAU / 2.0 * share.min(0.499_999)).tan();
            let s = |hz: f64| Complex64::new(0.0, warp(share) / warp(hz / RATE));
            let poles = |hz: f64, q: f64| s(hz) * s(hz) + s(hz) / q + 1.0;
            let bell = |&(hz, q, db): &(f64, f64, f64)| {
                let gain = 10f64.powf(db / 40.0);
                poles(hz, q / gain) / poles(hz, q * gain)
            };
            let echo = |&(ms, gain): &(f64, f64)| {
                Complex64::from_polar(gain, -TAU * share * (ms * RATE / 1e3).round())
                    / (s(1500.0) + 1.0)
            };
            let (hz, q) = self.resonance;
            let driver = s(hz) * s(hz)
                / poles(hz, q)
                / poles(self.top_hz, 1.3)
                / poles(1.15 * self.top_hz, 0.6);
            driver
                * bells.iter().map(bell).product::<Complex64>()
                * (1.0 + self.echoes.iter().map(echo).sum::<Complex64>())
        };
        vec![filtered(&impulse(0, FRAMES), response)]
    }
}
