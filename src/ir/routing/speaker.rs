//! Where each loudspeaker stands. A speaker's number is its bit in VST3's mask, which up to 17 is
//! also its bit in WAV's.

use crate::ir::read::speakers::{BL, BR, LFE};

pub(crate) const TOP_SIDES: [u8; 2] = [24, 25];
const SECOND_LFE: u8 = 18;

/// A unit vector, with x ahead, y to the left and z up.
pub(crate) type Direction = [f64; 3];

/// The number, the name, the angle to the left and the elevation of each speaker that is not on the
/// right, and the number and the name of its partner there. The angles are in ITU-R BS.2051's ranges.
#[rustfmt::skip]
#[expect(clippy::type_complexity, reason = "it is a table")]
const PLACES: [(u8, &str, f64, f64, Option<(u8, &str)>); 22] = [
    (0, "L", 30.0, 0.0, Some((1, "R"))),
    (2, "C", 0.0, 0.0, None),
    (LFE, "LFE", 0.0, 0.0, None),
    (BL, "Ls", 110.0, 0.0, Some((BR, "Rs"))),
    (6, "Lc", 15.0, 0.0, Some((7, "Rc"))),
    (8, "Cs", 180.0, 0.0, None),
    (9, "Sl", 90.0, 0.0, Some((10, "Sr"))),
    (11, "Tc", 0.0, 90.0, None),
    (12, "Tfl", 45.0, 45.0, Some((14, "Tfr"))),
    (13, "Tfc", 0.0, 45.0, None),
    (15, "Trl", 135.0, 45.0, Some((17, "Trr"))),
    (16, "Trc", 180.0, 45.0, None),
    (SECOND_LFE, "LFE2", 0.0, 0.0, None),
    (TOP_SIDES[0], "Tsl", 90.0, 45.0, Some((TOP_SIDES[1], "Tsr"))),
    (26, "Lcs", 155.0, 0.0, Some((27, "Rcs"))),
    (28, "Bfl", 45.0, -30.0, Some((30, "Bfr"))),
    (29, "Bfc", 0.0, -30.0, None),
    (31, "Pl", 75.0, 0.0, Some((32, "Pr"))),
    (33, "Bsl", 90.0, -30.0, Some((34, "Bsr"))),
    (35, "Brl", 135.0, -30.0, Some((37, "Brr"))),
    (36, "Brc", 180.0, -30.0, None),
    (59, "Lw", 60.0, 0.0, Some((60, "Rw"))),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
    Middle,
}

/// Which of the gains for the wet sound a speaker follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Zone {
    Front,
    Surround,
    Height,
    Lfe,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Speaker {
    pub number: u8,
    pub name: &'static str,
    /// In degrees to the left, from −180 to 180.
    pub azimuth: f64,
    pub elevation: f64,
    pub partner: Option<u8>,
}

impl Speaker {
    /// One of the speakers of `mask`. A number that has no place counts as a centre.
    pub fn among(number: u8, mask: u64) -> Self {
        let own = |&(left, name, azimuth, elevation, right): &(u8, _, f64, _, Option<(u8, _)>)| {
            // The surrounds move back to make room for side speakers, and in a quadraphonic square.
            let is_rear = left == BL && (mask >> 9 & 1 == 1 || mask >> 2 & 1 == 0);
            let azimuth = if is_rear { 135.0 } else { azimuth };
            let speaker = Self { number, name, azimuth, elevation, partner: right.map(|r| r.0) };
            match right {
                Some((right, name)) if right == number => {
                    Some(Self { name, azimuth: -azimuth, partner: Some(left), ..speaker })
                }
                _ => (left == number).then_some(speaker),
            }
        };
        let unknown = Self { number, name: "?", azimuth: 0.0, elevation: 0.0, partner: None };
        PLACES.iter().find_map(own).unwrap_or(unknown)
    }

    pub fn all_of(mask: u64) -> Vec<Self> {
        (0..64).filter(|number| mask >> number & 1 == 1).map(|n| Self::among(n, mask)).collect()
    }

    pub fn side(&self) -> Side {
        match self.partner {
            None => Side::Middle,
            Some(_) if self.azimuth > 0.0 => Side::Left,
            Some(_) => Side::Right,
        }
    }

    pub fn zone(&self) -> Zone {
        match self.number {
            LFE | SECOND_LFE => Zone::Lfe,
            _ if self.elevation > 0.0 => Zone::Height,
            _ if self.azimuth.abs() > 60.0 => Zone::Surround,
            _ => Zone::Front,
        }
    }

    pub fn is_lfe(&self) -> bool {
        self.zone() == Zone::Lfe
    }

    pub fn direction(&self) -> Direction {
        direction(self.azimuth, self.elevation)
    }

    /// The places in `others` of the speakers that are nearest to this one: one, or a left and a
    /// right one that are equally near. The LFE is never among them.
    pub fn nearest(&self, others: &[Self]) -> Vec<usize> {
        let nearness = |other: &Self| match (other.is_lfe(), other.number == self.number) {
            (true, _) => f64::MIN,
            (_, true) => 2.0,
            _ => dot(self.direction(), other.direction()),
        };
        let best = others.iter().map(nearness).fold(-1.0, f64::max);
        let is_best = |&place: &usize| nearness(&others[place]) >= best - 1e-9;
        let Some(first) = (0..others.len()).find(is_best) else { return Vec::new() };
        let is_partner = |place: &usize| others[first].partner == Some(others[*place].number);
        [first].into_iter().chain((0..others.len()).filter(is_partner).find(is_best)).collect()
    }
}

pub(crate) fn direction(azimuth_degrees: f64, elevation_degrees: f64) -> Direction {
    let (azimuth, elevation) = (azimuth_degrees.to_radians(), elevation_degrees.to_radians());
    [azimuth.cos() * elevation.cos(), azimuth.sin() * elevation.cos(), elevation.sin()]
}

pub(crate) fn dot(a: Direction, b: Direction) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(crate) fn cross(a: Direction, b: Direction) -> Direction {
    [0, 1, 2].map(|k| a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3])
}
