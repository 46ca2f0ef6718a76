//! Two loudspeakers and a microphone in a small room, made up.

use crate::signal::{Complex64, decaying_noise, filtered, narrow};

const FRAMES: usize = 12_000;

/// What the microphone hears of each speaker, at 48 kHz. The second is a little further away.
pub fn speakers() -> [Vec<f32>; 2] {
    [(1, 0, 0.5, 1.0), (2, 40, 0.42, 1.08)].map(|(seed, delay, gain, tuning)| {
        let mut taps =
            Vec::from_iter(decaying_noise(seed, FRAMES / 2).iter().map(|tap| 0.05 * tap));
        taps[0] = 1.0;
        taps.resize(FRAMES, 0.0);
        let tone = |share: f64| {
            let s = |hz: f64| Complex64::new(0.0, share * 48e3 / hz);
            let bell = |hz: f64, q: f64, gain: f64| {
                let s = s(hz * tuning);
                (s * s + s * gain / q + 1.0) / (s * s + s / q + 1.0)
            };
            let low_cut = s(42.0) * s(42.0) / (s(42.0) * s(42.0) + s(42.0) * 1.3 + 1.0);
            let modes = bell(58.0, 4.0, 2.6) * bell(118.0, 5.0, 3.0) * bell(185.0, 2.5, 0.45);
            gain * low_cut * modes * bell(2600.0, 1.2, 1.5) / (s(9e3) + 1.0)
        };
        [vec![0.0; delay], narrow(&filtered(&taps, tone)[..FRAMES - delay])].concat()
    })
}

/// The sound that is on its way to the microphone.
pub struct Air {
    speakers: [Vec<f32>; 2],
    coming: Vec<f32>,
}

impl Default for Air {
    fn default() -> Self {
        Self { speakers: speakers(), coming: Vec::new() }
    }
}

impl Air {
    /// Plays a block on both speakers, and gives what the microphone hears meanwhile.
    pub fn pass(&mut self, played: [&[f32]; 2], heard: &mut [f32]) {
        self.coming.resize(self.coming.len().max(heard.len() + FRAMES), 0.0);
        for (samples, taps) in played.into_iter().zip(&self.speakers) {
            for (frame, sample) in samples.iter().enumerate().filter(|own| *own.1 != 0.0) {
                self.coming[frame..].iter_mut().zip(taps).for_each(|(to, tap)| *to += sample * tap);
            }
        }
        heard.copy_from_slice(&self.coming[..heard.len()]);
        self.coming.drain(..heard.len());
    }
}
