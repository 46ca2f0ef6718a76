//! What the channels on one side of a bus are: speakers, a sound field, or only numbers.

use super::field::{Component, components};
use super::speaker::{Side, Speaker};
use crate::ir::read::Ambisonics;
use crate::ir::read::speakers::usual_mask;

/// The beds that have names, with their speakers.
pub(crate) const BEDS: [(&str, u64); 15] = [
    ("mono", 0x4),
    ("stereo", 0x3),
    ("lcr", 0x7),
    ("quad", 0x33),
    ("5.0", 0x37),
    ("5.1", 0x3f),
    ("7.0", 0x637),
    ("7.1", 0x63f),
    ("5.1.2", 0x503f),
    ("5.1.4", 0x2_d03f),
    ("7.1.2", 0x300_063f),
    ("7.1.4", 0x2_d63f),
    ("7.1.6", 0x302_d63f),
    ("9.1.4", 0x2_d6ff),
    ("9.1.6", 0x302_d6ff),
];

pub(crate) fn bed(name: &str) -> Option<u64> {
    BEDS.iter().find(|bed| bed.0 == name).map(|bed| bed.1)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arrangement {
    /// So many channels, of which nothing is known. They are more than two.
    Numbered(usize),
    /// A mask of [`Speaker`]s, which come in the order of their numbers.
    Speakers(u64),
    /// So many channels of a sound field.
    #[cfg_attr(
        not(feature = "plugin"),
        expect(dead_code, reason = "only hosts and the command name buses")
    )]
    Field(Ambisonics, usize),
}

impl Arrangement {
    pub const MONO: Self = Self::Speakers(0x4);
    pub const STEREO: Self = Self::Speakers(0x3);

    pub const fn of_count(count: usize) -> Self {
        match count {
            1 => Self::MONO,
            2 => Self::STEREO,
            _ => Self::Numbered(count),
        }
    }

    /// Any one speaker is mono, and any two are stereo.
    #[cfg(feature = "plugin")]
    pub const fn of_mask(mask: u64) -> Self {
        match mask.count_ones() as usize {
            count @ (1 | 2) => Self::of_count(count),
            _ => Self::Speakers(mask),
        }
    }

    pub const fn count(self) -> usize {
        match self {
            Self::Numbered(count) | Self::Field(_, count) => count,
            Self::Speakers(mask) => mask.count_ones() as usize,
        }
    }

    pub fn is_field(self) -> bool {
        matches!(self, Self::Field(..))
    }

    /// The speaker of each channel. Numbered channels are taken to be the usual bed of their number.
    /// It is empty if there is none, and for a sound field.
    pub fn speakers(self) -> Vec<Speaker> {
        let bed = |name: &str| bed(name).unwrap_or(0);
        Speaker::all_of(match self {
            Self::Speakers(mask) => mask,
            Self::Numbered(10) => bed("5.1.4"),
            Self::Numbered(12) => bed("7.1.4"),
            Self::Numbered(14) => bed("9.1.4"),
            Self::Numbered(16) => bed("9.1.6"),
            Self::Numbered(count) => usual_mask(count).into(),
            Self::Field(..) => 0,
        })
    }

    /// What each channel of a sound field holds. It is empty for any other arrangement.
    pub fn components(self) -> Vec<Component> {
        match self {
            Self::Field(convention, count) => components(convention, count),
            _ => Vec::new(),
        }
    }

    /// The side of each channel. Numbered ones that are no known bed take turns.
    pub fn sides(self) -> Vec<Side> {
        let speakers = self.speakers();
        let side = |channel: usize| match speakers.get(channel) {
            Some(speaker) => speaker.side(),
            None if self.is_field() => Side::Middle,
            None => [Side::Left, Side::Right][channel % 2],
        };
        (0..self.count()).map(side).collect()
    }

    /// The left and the right channel of each pair, which a stereo response and Width serve.
    pub fn pairs(self) -> Vec<[usize; 2]> {
        let count = self.count();
        if let Self::Numbered(_) = self {
            let is_centre_and_lfe = |pair: &usize| *pair == 1 && matches!(count, 6 | 8);
            let pairs = (0..count / 2).filter(|pair| !is_centre_and_lfe(pair));
            return pairs.map(|pair| [2 * pair, 2 * pair + 1]).collect();
        }
        let speakers = self.speakers();
        let pair = |(left, speaker): (usize, &Speaker)| {
            let right = speakers.iter().position(|other| speaker.partner == Some(other.number))?;
            // Stored projects on these widths have only pairs that start on an even channel.
            let counts = !matches!(count, 4 | 6 | 8) || left % 2 == 0 && right == left + 1;
            (left < right && counts).then_some([left, right])
        };
        speakers.iter().enumerate().filter_map(pair).collect()
    }
}

/// Names, as the command and the window use them.
#[cfg(any(feature = "cli", feature = "editor"))]
impl Arrangement {
    /// A bed's name, `ambix1` to `ambix7`, or a number of channels.
    #[cfg(feature = "cli")]
    pub fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim().to_lowercase();
        let number = |text: &str, most: usize| text.parse().ok().filter(|n| (1..=most).contains(n));
        let order =
            text.strip_prefix("ambix").and_then(|order| number(order, super::field::MAX_ORDER));
        let field = order.map(|order| Self::Field(Ambisonics::AmbiX, (order + 1).pow(2)));
        let numbered = number(&text, crate::ir::limits::MAX_CHANNELS).map(Self::of_count);
        bed(&text).map(Self::Speakers).or(field).or(numbered).ok_or_else(|| {
            let beds = BEDS.map(|bed| bed.0).join(", ");
            format!("there is no such bus; there are {beds}, ambix1 to ambix7, and 1 to 64 plain channels")
        })
    }

    pub fn name(self) -> String {
        match (self, BEDS.iter().find(|bed| Self::Speakers(bed.1) == self)) {
            (_, Some(bed)) => bed.0.into(),
            (Self::Field(Ambisonics::AmbiX, count), _) if count.isqrt().pow(2) == count => {
                format!("ambix{}", count.isqrt() - 1)
            }
            _ => format!("{} channels", self.count()),
        }
    }

    /// The channel mask of a WAV file. It has no bits for the top sides, so those are the front
    /// tops if there are no others, and otherwise come last and have none.
    pub fn wav_mask(self) -> u32 {
        match self {
            Self::Speakers(mask) if Some(mask) == bed("7.1.2") => 0x563f,
            Self::Speakers(mask) => mask as u32 & 0x3_ffff,
            Self::Numbered(count) => usual_mask(count),
            Self::Field(..) => 0,
        }
    }
}
