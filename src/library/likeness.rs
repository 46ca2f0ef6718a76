//! How unlike two responses sound, by their tone in thirds of an octave and their decay in octaves.

use super::sound::Sound;
use crate::ir::analysis::character::Kind;

/// A difference of so many dB in every third counts as much as one of this ratio in every decay time.
const TONE_STEP_DB: f32 = 3.0;
const DECAY_STEP: f32 = 1.2;
/// How long a short response rings depends on its noise, and is hardly heard.
const RING_STEP: f32 = 4.0;
/// The outermost octaves are measured least well.
const OCTAVE_WEIGHTS: [f32; 9] = [0.25, 0.6, 1.0, 1.0, 1.0, 1.0, 1.0, 0.8, 0.25];

/// What is compared.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum By {
    #[default]
    All,
    /// For a clap that a phone has recorded, whose tone is not the room's.
    Decay,
    Tone,
}

pub(crate) fn distance(a: &Sound, b: &Sound, by: By) -> f32 {
    match by {
        By::All => tone_distance(a, b).hypot(decay_distance(a, b)),
        By::Decay => decay_distance(a, b),
        By::Tone => tone_distance(a, b),
    }
}

/// The standard deviation of the difference, over the thirds that both have.
fn tone_distance(a: &Sound, b: &Sound) -> f32 {
    let (mut count, mut sum, mut squares) = (0.0, 0.0, 0.0);
    for (a, b) in a.character.tone_db.iter().zip(&b.character.tone_db) {
        let difference = a - b;
        if !difference.is_nan() {
            (count, sum, squares) =
                (count + 1.0, sum + difference, squares + difference * difference);
        }
    }
    let mean = sum / count;
    (squares / count - mean * mean).max(0.0).sqrt() / TONE_STEP_DB
}

fn decay_distance(a: &Sound, b: &Sound) -> f32 {
    let are_spaces = a.kind() == Kind::Space && b.kind() == Kind::Space;
    let (mut weights, mut squares) = (0.0, 0.0);
    for ((a, b), weight) in a.octave_seconds.iter().zip(&b.octave_seconds).zip(OCTAVE_WEIGHTS) {
        if let (Some(a), Some(b), true) = (a, b, are_spaces) {
            (weights, squares) = (weights + weight, squares + weight * (a / b).ln().powi(2));
        }
    }
    // One or two octaves would make too lucky a match.
    if weights > 2.0 {
        (squares / weights).sqrt() / DECAY_STEP.ln()
    } else if are_spaces {
        (a.decay_seconds() / b.decay_seconds()).ln().abs() / DECAY_STEP.ln()
    } else {
        let [a, b] = [a, b].map(|sound| sound.character.ring_seconds + 0.002);
        (a / b).ln().abs() / RING_STEP.ln()
    }
}

#[cfg(feature = "editor")]
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Direction {
    Darker,
    Brighter,
    Shorter,
    Longer,
}

#[cfg(feature = "editor")]
impl Direction {
    /// The nearest of the same kind that differs audibly in this direction, by its number among `others`.
    pub fn nearest<'a>(
        self,
        from: &Sound,
        others: impl Iterator<Item = &'a Sound>,
    ) -> Option<usize> {
        let is_further = |other: &Sound| match self {
            Self::Darker => other.brightness_hz < from.brightness_hz / 1.03,
            Self::Brighter => other.brightness_hz > from.brightness_hz * 1.03,
            Self::Shorter => other.decay_seconds() < from.decay_seconds() / 1.08,
            Self::Longer => other.decay_seconds() > from.decay_seconds() * 1.08,
        };
        let further = others
            .enumerate()
            .filter(|(_, other)| other.kind() == from.kind() && is_further(other));
        let distances = further.map(|(number, other)| (number, distance(from, other, By::All)));
        distances.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(number, _)| number)
    }
}
