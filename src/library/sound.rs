//! All that the library knows of how a response sounds.

use serde::{Deserialize, Serialize};

use crate::ir::analysis::bands::Bands;
use crate::ir::analysis::character::{Character, Kind, loudest, third_hz};
use crate::ir::analysis::reverberation::OCTAVES_HZ;
use crate::ir::dsp::measure::{energy, onset};
use crate::ir::{ASSUMED_RATE, Response, Taps};

/// The points of a row's picture, and how far down it reaches.
const ENVELOPE_POINTS: usize = 32;
const ENVELOPE_DB: f64 = 60.0;
/// Anything shorter is too short to tell a reverberation time from the analysis frames.
const LEAST_MEASURED_SECONDS: f32 = 0.02;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sound {
    pub character: Character,
    pub seconds: f32,
    pub channels: u8,
    /// From T20, if the decay stands clear of the noise: over all frequencies, and in each octave.
    pub reverberation_seconds: Option<f32>,
    pub octave_seconds: [Option<f32>; OCTAVES_HZ.len()],
    /// The level from the onset to the end, from 0 to 255.
    pub envelope: [u8; ENVELOPE_POINTS],
    /// The centroid of the thirds' amplitudes with white noise, on a logarithmic scale of frequency.
    pub brightness_hz: f32,
    /// The level of the lower midrange against that of the upper.
    pub body_db: f32,
}

impl Sound {
    pub fn of(response: &Response) -> Self {
        let rate = f64::from(response.rate().unwrap_or(ASSUMED_RATE));
        let (character, channels) = (response.character(), loudest(response.taps()));
        let bands = (character.ring_seconds >= LEAST_MEASURED_SECONDS)
            .then(|| Bands::analyse(&channels, rate));
        let seconds = |time: Option<f64>| time.map(|seconds| seconds as f32);
        let weights = character
            .thirds()
            .map(|(third, db)| (third, 10f32.powf(db / 20.0) * third_hz(third).sqrt()));
        let [moment, weight] = weights.fold([0.0; 2], |[moment, sum], (third, weight)| {
            [moment + third * weight, sum + weight]
        });
        let body_db = character.level_db(90.0..350.0) - character.level_db(700.0..3500.0);
        Self {
            seconds: (response.len_frames() as f64 / rate) as f32,
            channels: response.taps().len() as u8,
            reverberation_seconds: seconds(
                bands.as_ref().and_then(|bands| bands.reverberation_time(0.0..f64::MAX)),
            ),
            octave_seconds: OCTAVES_HZ.map(|hz| seconds(bands.as_ref()?.octave_time(hz))),
            envelope: envelope(&channels),
            brightness_hz: third_hz(moment / weight),
            body_db: if body_db.is_nan() { 0.0 } else { body_db },
            character,
        }
    }

    pub fn kind(&self) -> Kind {
        self.character.kind
    }

    /// The time that is shown, sorted by and filtered by: a space's reverberation time, and else how
    /// long it rings. An exponential decay takes a third of its reverberation time to ring out.
    pub fn decay_seconds(&self) -> f32 {
        match self.kind() {
            Kind::Space => self
                .reverberation_seconds
                .unwrap_or((3.0 * self.character.ring_seconds).min(self.seconds)),
            _ => self.character.ring_seconds,
        }
    }
}

fn envelope(channels: &[Taps]) -> [u8; ENVELOPE_POINTS] {
    let start = onset(channels);
    let at = |point: usize| start + (channels[0].len() - start) * point / ENVELOPE_POINTS;
    let energies = std::array::from_fn::<_, ENVELOPE_POINTS, _>(|point| {
        channels.iter().map(|taps| energy(&taps[at(point)..at(point + 1)])).sum::<f64>()
    });
    let top = energies.into_iter().fold(0.0, f64::max);
    energies.map(|energy| (255.0 * (1.0 + 10.0 * (energy / top).log10() / ENVELOPE_DB)) as u8)
}
