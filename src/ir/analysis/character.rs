//! What kind of thing a response is, and its tone in thirds of an octave.

use serde::{Deserialize, Serialize};

use super::bands::Bands;
use super::loudness::PowerSpectrum;
use crate::ir::Taps;
use crate::ir::dsp::measure::{energy, onset};

/// The thirds of an octave from 50 Hz to 16 kHz.
pub(crate) const THIRDS: usize = 26;
/// A band this far under the loudest holds little but noise.
const FLOOR_DB: f32 = -50.0;
/// More channels than this tell nothing new of the tone or the decay.
const MEASURED_CHANNELS: usize = 4;
/// A filter has nearly all of its energy within the first time, and a cabinet within the second, even
/// if some of its room was recorded with it.
const SHORT_SECONDS: [f32; 2] = [0.06, 0.2];
/// How far a cabinet's top octave lies under its midrange, at least.
const ROLL_OFF_DB: f32 = 12.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    /// A room, a plate or a spring.
    Space,
    Cabinet,
    /// A correction, a head, a crossover or any other short response.
    Filter,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Space, Self::Cabinet, Self::Filter];

    pub fn name(self) -> &'static str {
        ["space", "cabinet", "filter"][self as usize]
    }
}

/// None of it depends on the response's level, its rate or the silence in front of it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Character {
    pub kind: Kind,
    /// The time in which its energy goes from 1 % to 99 %, or that of its tail if that is faint.
    pub ring_seconds: f32,
    /// Each third's level against the loudest. It is NaN where the rate is too low.
    pub tone_db: [f32; THIRDS],
}

pub(crate) fn third_hz(third: f32) -> f32 {
    1000.0 * ((third - 13.0) / 3.0).exp2()
}

impl Character {
    pub fn of_channels(channels: &[Taps], rate: f64) -> Self {
        let channels = loudest(channels);
        let mut own = Self {
            kind: Kind::Space,
            ring_seconds: (ring_frames(&channels) as f64 / rate) as f32,
            tone_db: tone_db(&channels, rate),
        };
        let midrange_db = own.level_db(1000.0..4000.0);
        // A rate that leaves no top octave cuts it off as a cabinet does.
        let top_db = own.level_db(9000.0..20_000.0).max(FLOOR_DB);
        let is_like_cabinet = midrange_db > -20.0 && top_db < midrange_db - ROLL_OFF_DB;
        if own.ring_seconds <= SHORT_SECONDS[usize::from(is_like_cabinet)] {
            own.kind = if is_like_cabinet { Kind::Cabinet } else { Kind::Filter };
        }
        if own.kind == Kind::Filter
            && let Some(seconds) = faint_reverberation_seconds(&channels, rate)
        {
            (own.kind, own.ring_seconds) = (Kind::Space, seconds / 3.0);
        }
        own
    }

    /// The thirds that have a level, each with its number.
    pub fn thirds(&self) -> impl Iterator<Item = (f32, f32)> + Clone {
        (0u8..).map(f32::from).zip(self.tone_db).filter(|(_, db)| !db.is_nan())
    }

    /// The mean level of the thirds in a range, or NaN if there are none.
    pub fn level_db(&self, hz: std::ops::Range<f32>) -> f32 {
        let inside = self.thirds().filter(|&(third, _)| hz.contains(&third_hz(third)));
        inside.clone().map(|(_, db)| db).sum::<f32>() / inside.count() as f32
    }
}

/// The channels that are worth measuring.
pub(crate) fn loudest(channels: &[Taps]) -> Vec<Taps> {
    let mut channels = channels.to_vec();
    if channels.len() > MEASURED_CHANNELS {
        channels.sort_by_cached_key(|taps| std::cmp::Reverse(energy(taps).to_bits()));
    }
    channels.truncate(MEASURED_CHANNELS);
    channels
}

fn ring_frames(channels: &[Taps]) -> usize {
    let total: f64 = channels.iter().map(|taps| energy(taps)).sum();
    let power =
        |frame: usize| channels.iter().map(|taps| f64::from(taps[frame]).powi(2)).sum::<f64>();
    let so_far = (0..channels[0].len()).scan(0.0, |sum, frame| {
        *sum += power(frame);
        Some(*sum / total)
    });
    so_far.skip_while(|&share| share < 0.01).take_while(|&share| share < 0.99).count()
}

/// The reverberation time in the midrange, if a long tail follows a direct sound that outweighs it.
fn faint_reverberation_seconds(channels: &[Taps], rate: f64) -> Option<f32> {
    let from = |start: usize| {
        channels.iter().map(|taps| energy(taps.get(start..).unwrap_or_default())).sum::<f64>()
    };
    let has_tail = from(onset(channels) + (rate / 4.0) as usize) > 1e-4 * from(0);
    let seconds =
        has_tail.then(|| Bands::analyse(channels, rate).reverberation_time(500.0..2000.0));
    seconds.flatten().filter(|&seconds| seconds > 0.7).map(|seconds| seconds as f32)
}

fn tone_db(channels: &[Taps], rate: f64) -> [f32; THIRDS] {
    let (mut spectrum, start) = (PowerSpectrum::new(rate), onset(channels));
    // The frames are laid from the onset, so that silence in front changes nothing. What comes just
    // before it belongs to the response, and in a linear-phase filter is half of it.
    let lead = (rate / 20.0) as usize;
    let mut powers = Vec::new();
    for taps in channels {
        let mut aligned = vec![0.0; lead.saturating_sub(start)];
        aligned.extend(&taps[start.saturating_sub(lead)..]);
        powers = super::decay::add_curves(powers, spectrum.of(&aligned));
    }
    let levels = std::array::from_fn::<_, THIRDS, _>(|third| {
        let [low, high] = [-0.5, 0.5].map(|edge| f64::from(third_hz(third as f32 + edge)));
        let bins =
            (low / spectrum.bin_hz).ceil() as usize..(high / spectrum.bin_hz).ceil() as usize;
        let inside = powers.get(bins).filter(|_| high < 0.47 * rate);
        inside.map_or(f32::NAN, |inside| {
            (10.0 * (inside.iter().sum::<f64>() / inside.len() as f64).max(1e-300).log10()) as f32
        })
    });
    let top = levels.into_iter().fold(f32::MIN, f32::max);
    levels.map(|db| if db.is_nan() { db } else { (db - top).max(FLOOR_DB) })
}
