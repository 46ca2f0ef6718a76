//! Rooms and the plate: mirror-image reflections that thicken into noise, dying band by band.
//!
//! There is no direct sound, since the dry signal is that.

use std::f64::consts::{PI, TAU};

use xtask::signal::{Complex64, energy, filtered};

use super::{Channels, RATE, curve, smoothstep};

const SPEED_OF_SOUND: f64 = 343.0;

pub struct Space {
    seed: u64,
    seconds: f64,
    /// Length, width and height in metres. A plate has none.
    walls: Option<[f64; 3]>,
    /// When the reflections have merged into noise.
    mixing_seconds: f64,
    /// The reverberation time at 63, 250, 1k, 4k, 8k and 16k Hz.
    times: [f64; 6],
    /// Where the highs start to fall, at 6 dB an octave.
    tone_hz: f64,
}

pub const ROOM: Space = Space {
    seed: 1,
    seconds: 0.7,
    walls: Some([6.3, 4.7, 2.9]),
    mixing_seconds: 0.025,
    times: [0.55, 0.52, 0.48, 0.4, 0.3, 0.18],
    tone_hz: 7000.0,
};
pub const CHAMBER: Space = Space {
    seed: 2,
    seconds: 1.7,
    walls: Some([8.9, 5.3, 4.1]),
    mixing_seconds: 0.03,
    times: [1.2, 1.4, 1.35, 1.05, 0.7, 0.35],
    tone_hz: 6000.0,
};
pub const HALL: Space = Space {
    seed: 3,
    seconds: 3.0,
    walls: Some([43.0, 21.0, 17.0]),
    mixing_seconds: 0.11,
    times: [2.6, 2.4, 2.1, 1.55, 0.95, 0.42],
    tone_hz: 4500.0,
};
pub const CATHEDRAL: Space = Space {
    seed: 4,
    seconds: 7.0,
    walls: Some([83.0, 27.0, 31.0]),
    mixing_seconds: 0.17,
    times: [6.2, 6.0, 5.2, 2.8, 1.4, 0.5],
    tone_hz: 3500.0,
};
pub const PLATE: Space = Space {
    seed: 5,
    seconds: 2.8,
    walls: None,
    mixing_seconds: 0.008,
    times: [1.9, 2.3, 2.2, 1.8, 1.25, 0.7],
    tone_hz: 10_000.0,
};

impl Space {
    pub fn synthesise(&self) -> Channels {
        let mut random = fastrand::Rng::with_seed(self.seed);
        [-1.0, 1.0].map(|side| self.colour(&self.reflections(side, &mut random))).into()
    }

    /// What one microphone would hear if nothing were absorbed.
    fn reflections(&self, side: f64, random: &mut fastrand::Rng) -> Vec<f64> {
        let frames = (self.seconds * RATE) as usize;
        let mixed = |frame: usize| smoothstep(frame as f64 / RATE / (1.5 * self.mixing_seconds));
        let mut gaussian =
            || (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos();
        let mut sound: Vec<f64> =
            (0..frames).map(|frame| gaussian() * mixed(frame).sqrt()).collect();
        let Some(walls) = self.walls else { return sound };

        let place = |shares: [f64; 3]| [0, 1, 2].map(|axis| shares[axis] * walls[axis]);
        let (source, mut microphone) = (place([0.16, 0.47, 0.14]), place([0.52, 0.505, 0.23]));
        microphone[1] += side * 0.06 * walls[1];
        let distance = |mirrors: [i32; 3]| {
            let along = |axis: usize| {
                let (n, wall) = (mirrors[axis], walls[axis]);
                f64::from(n) * wall + if n % 2 == 0 { source[axis] } else { wall - source[axis] }
                    - microphone[axis]
            };
            (0..3).map(|axis| along(axis).powi(2)).sum::<f64>().sqrt()
        };
        // Images arrive at 4π·c·r²/V a second, so this gives them the noise's mean power.
        let strength = (RATE * walls.iter().product::<f64>() / (4.0 * PI * SPEED_OF_SOUND)).sqrt();
        let range = || -8..=8;
        for mirrors in
            range().flat_map(|x| range().flat_map(move |y| range().map(move |z| [x, y, z])))
        {
            let metres = distance(mirrors);
            let frame = ((metres - distance([0; 3])) / SPEED_OF_SOUND * RATE) as usize;
            let order = mirrors.iter().map(|n| n.unsigned_abs()).sum::<u32>();
            // The floor's own reflection follows the dry sound so closely that it would colour it.
            if order == 0 || mirrors == [0, 0, -1] || mixed(frame) == 1.0 {
                continue;
            }
            // Each bounce off a rough wall smears the reflection further.
            let smear = 0.0004 * RATE * f64::from(order);
            let burst: Vec<f64> = (0..5 * smear as usize)
                .map(|n| if n == 0 { 3.0 } else { gaussian() * (-(n as f64) / smear).exp() })
                .collect();
            let level = 0.7 * strength / metres * ((1.0 - mixed(frame)) / energy(&burst)).sqrt();
            sound[frame..].iter_mut().zip(&burst).for_each(|(to, sample)| *to += level * sample);
        }
        sound
    }

    /// Lets each third of an octave decay at its own pace.
    fn colour(&self, sound: &[f64]) -> Vec<f64> {
        let times: Vec<_> =
            [63.0, 250.0, 1e3, 4e3, 8e3, 16e3].into_iter().zip(self.times).collect();
        let mut out = vec![0.0; sound.len()];
        for band in 0..31 {
            let centre_hz = 20.0 * 2f64.powf(f64::from(band) / 3.0);
            let response = |share: f64| {
                let away = ((share * RATE / 20.0).log2() * 3.0).clamp(0.0, 30.0) - f64::from(band);
                Complex64::from((PI / 2.0 * away.abs().min(1.0)).cos().powi(2))
            };
            let nepers = 6.908 / (curve(&times, centre_hz) * RATE);
            for (frame, (to, sample)) in out.iter_mut().zip(filtered(sound, response)).enumerate() {
                *to += sample * (-nepers * frame as f64).exp();
            }
        }
        filtered(&out, |share| {
            let (hz, s) = (share * RATE, Complex64::new(0.0, share * RATE));
            // Bending waves in a plate are faster the higher they are.
            let dispersion = if self.walls.is_none() { -TAU * 0.3 * hz.sqrt() } else { 0.0 };
            (s / (s + 35.0)).powi(2) / (1.0 + s / self.tone_hz) * Complex64::cis(dispersion)
        })
    }
}
