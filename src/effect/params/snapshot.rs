//! The controls at one moment, and how far apart in level two such moments can be.

use super::scale::{Scale, Unit};
use super::settings::Settings;
use super::table::Param;

/// The largest error in level that is let through while a kernel lags behind the controls.
const TOLERANCE_DB: f32 = 1.5;
/// What a control's full travel counts as, where its effect on the level depends on the response.
const TRAVEL_DB: f32 = 60.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Snapshot {
    /// Those that are [effective](Settings::effective).
    pub settings: Settings,
    /// Stands for the responses, which the audio thread must not hold. It is 0 if there are none.
    pub responses_id: u64,
}

impl Snapshot {
    /// Whether the same kernel serves both.
    pub fn has_shape_of(&self, other: &Self) -> bool {
        let is_same = |&param: &Param| self.settings.get(param) == other.settings.get(param);
        self.responses_id == other.responses_id
            && is_same(&Param::Protect)
            && (self.responses_id == 0 || Param::ALL.iter().filter(|p| p.is_shape()).all(is_same))
    }

    pub fn gap_to(&self, other: &Self) -> Gap {
        if self.settings.get(Param::Protect) != other.settings.get(Param::Protect) {
            return Gap { shape_db: f32::INFINITY, live_db: f32::INFINITY };
        }
        let shape_db = match self.responses_id {
            id if id != other.responses_id => f32::INFINITY,
            0 => 0.0,
            _ => summed_db(&self.settings, &other.settings, true),
        };
        Gap { shape_db, live_db: summed_db(&self.settings, &other.settings, false) }
    }
}

pub(crate) fn is_live_jump(from: &Settings, to: &Settings) -> bool {
    summed_db(from, to, false) > TOLERANCE_DB
}

fn summed_db(from: &Settings, to: &Settings, of_shape: bool) -> f32 {
    let is_moved =
        |&&param: &&Param| from.get(param) != to.get(param) && param.is_shape() == of_shape;
    Param::ALL.iter().filter(is_moved).map(|&param| change_db(param, from, to)).sum()
}

/// An estimate of how much a change of the kernel, and one of the live chain, alter the level.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Gap {
    shape_db: f32,
    live_db: f32,
}

impl Gap {
    pub fn is_reshaped(self) -> bool {
        self.shape_db > TOLERANCE_DB
    }

    /// Whether the kernel of one side must not be heard with the live settings of the other. That
    /// mixture differs from one side by the shape's change and from the other by the live change,
    /// so it is safe if either is small.
    pub fn is_joint(self) -> bool {
        self.is_reshaped() && self.live_db > TOLERANCE_DB
    }
}

impl std::ops::Add for Gap {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { shape_db: self.shape_db + other.shape_db, live_db: self.live_db + other.live_db }
    }
}

/// How much the level can change because one parameter has moved.
fn change_db(param: Param, from: &Settings, to: &Settings) -> f32 {
    use Param::*;
    let (old, new, is_normalized) = (from.get(param), to.get(param), to.is_on(Normalize));
    match (param, &param.spec().scale) {
        (_, Scale::Switch | Scale::Choice(_)) => f32::INFINITY,
        (_, Scale::Number { unit: Unit::Db, .. }) => (new - old).abs(),
        (Mix, _) => 20.0 * (new / old).log10().abs(),
        (Decay | LowDecay | HighDecay | Size, _) if is_normalized => 0.0,
        (Decay | LowDecay | HighDecay | Size, _) => 10.0 * (new / old).log10().abs(),
        (Spread, _)
            if [from, to].iter().all(|s| !s.is_on(SurroundGain) && !s.is_on(HeightGain)) =>
        {
            0.0
        }
        (Blend, _) if is_normalized && to.get(AGain) == to.get(BGain) => 0.0,
        (_, scale) => TRAVEL_DB * (scale.position(new) - scale.position(old)).abs(),
    }
}
