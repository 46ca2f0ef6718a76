//! Lowering the wet sound while the input or the sidechain plays.

use std::f64::consts::LN_10;

use super::smooth::Smooth;

/// The fourth roots of the input levels where ducking starts and is complete: −50 and −20 dBFS.
const KNEE: [f32; 2] = [0.237, 0.562];
/// How long a peak is held, which bridges the troughs of a low note.
const HOLD_SECONDS: f64 = 0.008;
const ATTACK_SECONDS: f64 = 0.005;

pub(super) struct Duck {
    depth_nepers: Smooth,
    rate: f64,
    hold: f32,
    attack: f32,
    release: f32,
    peak: f32,
    /// The envelope, as the share of the depth that applies, before and after a second smoothing.
    amounts: [f32; 2],
}

/// The coefficient of a one-pole filter with this time constant.
fn one_pole(seconds: f64, rate: f64) -> f32 {
    -(-1.0 / (seconds * rate)).exp_m1() as f32
}

impl Duck {
    pub fn new(rate: f64) -> Self {
        Self {
            depth_nepers: Smooth::new(0.0, rate),
            rate,
            hold: 1.0 - one_pole(HOLD_SECONDS, rate),
            attack: one_pole(ATTACK_SECONDS, rate),
            release: 0.0,
            peak: 0.0,
            amounts: [0.0; 2],
        }
    }

    /// The release is the time to recover nine tenths of the decibels.
    pub fn set(&mut self, depth_db: f32, release_ms: f32) {
        if self.is_neutral() {
            self.restart();
        }
        self.depth_nepers.set(f64::from(depth_db) * LN_10 / 20.0);
        self.release = one_pole(f64::from(release_ms) / 1e3 / LN_10, self.rate);
    }

    pub fn restart(&mut self) {
        self.depth_nepers.jump();
        (self.peak, self.amounts) = (0.0, [0.0; 2]);
    }

    pub fn is_neutral(&self) -> bool {
        self.depth_nepers.resting() == Some(0.0)
    }

    /// Whether the input can be skipped while it is silent.
    pub fn has_recovered(&self) -> bool {
        self.is_neutral() || self.amounts[1] < 1e-6
    }

    /// Multiplies `gains`, which are for the frames of `dry` from `start` on.
    pub fn process(&mut self, dry: &[Vec<f32>], start: usize, gains: &mut [f32]) {
        if self.is_neutral() {
            return;
        }
        for (frame, gain) in (start..).zip(gains) {
            let level = dry.iter().map(|channel| channel[frame].abs()).filter(|x| x.is_finite());
            self.peak = level.fold(self.peak * self.hold, f32::max).clamp(1e-9, 1.0);
            let x = ((self.peak.sqrt().sqrt() - KNEE[0]) / (KNEE[1] - KNEE[0])).clamp(0.0, 1.0);
            let (wanted, [amount, rounded]) = (x * x * (3.0 - 2.0 * x) + 1e-9, &mut self.amounts);
            *amount +=
                (wanted - *amount) * if wanted > *amount { self.attack } else { self.release };
            *rounded += (*amount - *rounded) * (4.0 * self.attack).min(1.0);
            *gain *= (-self.depth_nepers.next() as f32 * *rounded).exp();
        }
    }
}

/// Raises a sidechain's level to that of one of its channels, where that is a number.
pub(crate) fn raise(key: &mut [f32], channel: impl Iterator<Item = f32>) {
    for (level, sample) in key.iter_mut().zip(channel).filter(|(_, sample)| sample.is_finite()) {
        *level = level.max(sample.abs());
    }
}
