//! Sounds that the window can play through the effect, to hear a response when there is no input.
//! Each is a function of time, so nothing is stored or allocated.

use std::f32::consts::TAU;

/// None of them peaks higher: −12 dBFS.
const PEAK: f32 = 0.25;
/// The notes of the phrase: when each starts in seconds, and its pitch in Hz.
const NOTES: [(f32, f32); 5] =
    [(0.0, 110.0), (0.24, 164.81), (0.48, 220.0), (0.72, 261.63), (0.96, 329.63)];
const NOTE_SECONDS: f32 = 0.45;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TestSound {
    Click,
    /// A kick and a snare.
    Drum,
    /// Five plucked notes.
    Phrase,
}

impl TestSound {
    pub const ALL: [Self; 3] = [Self::Click, Self::Drum, Self::Phrase];

    fn seconds(self) -> f32 {
        [0.02, 0.75, NOTES[4].0 + NOTE_SECONDS][self as usize]
    }

    /// From −1 to 1, if `noise` is.
    fn sample(self, time: f32, noise: f32, rate: f32) -> f32 {
        match self {
            Self::Click => noise * envelope(time, 0.003, 0.02),
            Self::Drum if time < 0.4 => {
                let turns = 50.0 * time + 2.5 * (1.0 - (-time / 0.025).exp());
                (TAU * turns).sin() * envelope(time, 0.09, 0.4)
            }
            Self::Drum => {
                let time = time - 0.4;
                0.65 * noise * envelope(time, 0.05, 0.35)
                    + 0.35 * (TAU * 185.0 * time).sin() * envelope(time, 0.035, 0.35)
            }
            Self::Phrase => {
                let sounding =
                    NOTES.iter().filter(|note| (note.0..note.0 + NOTE_SECONDS).contains(&time));
                sounding.map(|&(start, hz)| 0.4 * pluck(time - start, hz, rate)).sum()
            }
        }
    }
}

/// It rises in a fifth of a millisecond, decays with a time constant, and has faded out at `end`.
fn envelope(time: f32, constant: f32, end: f32) -> f32 {
    (time / 2e-4).min(1.0) * (-time / constant).exp() * (4.0 * (1.0 - time / end)).clamp(0.0, 1.0)
}

/// A sawtooth whose upper harmonics die first. Each harmonic comes from the two before it.
fn pluck(time: f32, hz: f32, rate: f32) -> f32 {
    let (sine, cosine) = (TAU * (hz * time).fract()).sin_cos();
    let (mut pair, mut gain, mut sum, damping) = ((0.0, sine), 1.0, 0.0, (-0.9 * time).exp());
    for harmonic in 1..=((rate / 2.0).min(7000.0) / hz) as usize {
        sum += gain * pair.1 / harmonic as f32;
        (pair, gain) = ((pair.1, 2.0 * cosine * pair.1 - pair.0), gain * damping);
    }
    sum * envelope(time, 0.3, NOTE_SECONDS)
}

/// The audio thread's side.
#[derive(Default)]
pub(super) struct TestPlayer {
    /// What is playing, and how many frames of it are over.
    playing: Option<(TestSound, usize)>,
    noise: u32,
}

impl TestPlayer {
    #[inline]
    pub fn is_playing(&self) -> bool {
        self.playing.is_some()
    }

    /// It takes the place of the sound that is playing, if there is one.
    pub fn start(&mut self, sound: Option<TestSound>) {
        (self.playing, self.noise) = (sound.map(|sound| (sound, 0)), 1);
    }

    /// Adds the sound to the first `frames` of each channel.
    #[cold]
    pub fn add_to(&mut self, channels: &mut [&mut [f32]], frames: usize, rate: f32) {
        let Some((sound, done)) = self.playing else { return };
        let left = ((sound.seconds() * rate) as usize).saturating_sub(done);
        for frame in 0..frames.min(left) {
            self.noise = self.noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let noise = self.noise as i32 as f32 / 2f32.powi(31);
            let sample = PEAK * sound.sample((done + frame) as f32 / rate, noise, rate);
            channels.iter_mut().for_each(|channel| channel[frame] += sample);
        }
        self.playing = (left > frames).then_some((sound, done + frames));
    }
}

#[cfg(test)]
mod tests {
    use xtask::signal::peak;

    use super::*;
    use crate::effect::{Effect, Setup};

    #[test]
    fn each_is_heard_once_at_a_safe_level_with_no_allocation_and_never_in_a_bounce() {
        for (sound, rate) in TestSound::ALL
            .into_iter()
            .flat_map(|sound| [8e3, 48e3, 192e3].map(|rate| (sound, rate)))
        {
            let play = |is_offline: bool| {
                let mut effect = Effect::new(Setup::new(rate, 2, 2).offline(is_offline)).unwrap();
                let [mut left, mut right] = [(); 2].map(|()| vec![0.0; 2 * rate as usize]);
                effect.controls().ask_for_test_sound(Some(sound));
                for (left, right) in left.chunks_mut(100).zip(right.chunks_mut(100)) {
                    assert!(xtask::heap::calls_in(|| effect.process(&mut [left, right])) == 0);
                }
                assert!(left == right && peak(&left[left.len() * 3 / 4..]) == 0.0);
                peak(&left)
            };
            assert!((0.1..=0.25).contains(&play(false)), "{sound:?} at {rate}: {}", play(false));
            assert_eq!(play(true), 0.0);
        }
    }
}
