//! What a correction is asked to do.

use std::sync::Arc;

use crate::ir::analysis::levels::{Levels, ease, hz_at};
use crate::ir::network::curve::Curve;

/// A good speaker in a room falls by about this many dB an octave.
const USUAL_TILT_DB: f64 = -0.8;
/// The tilt starts here.
pub(crate) const TILT_FROM_HZ: f64 = 200.0;
/// The bass shelf has all of its gain below the first frequency, and none above the second.
pub(crate) const SHELF_HZ: [f64; 2] = [50.0, 200.0];
pub(crate) const MOST_TILT_DB: f64 = 3.0;
pub(crate) const MOST_BASS_DB: f64 = 12.0;
pub(crate) const MOST_BOOST_DB: f64 = 24.0;

#[derive(Clone, PartialEq)]
pub(crate) struct Aim {
    /// The tilt and the bass are added to it. With none, they start from a flat line.
    pub target: Option<Arc<Curve>>,
    /// The microphone's own frequency response.
    pub microphone: Option<Arc<Curve>>,
    /// In dB an octave.
    pub tilt_db: f64,
    pub bass_db: f64,
    pub max_boost_db: f64,
    /// The frequencies that are corrected.
    pub range_hz: [f64; 2],
}

impl Default for Aim {
    fn default() -> Self {
        Self {
            target: None,
            microphone: None,
            tilt_db: USUAL_TILT_DB,
            bass_db: 0.0,
            max_boost_db: 6.0,
            range_hz: [20.0, 20e3],
        }
    }
}

impl Aim {
    /// A target from a file is taken as it is, and without one the usual tilt comes back.
    pub fn set_target(&mut self, target: Option<Curve>) {
        (self.tilt_db, self.bass_db) = (if target.is_some() { 0.0 } else { USUAL_TILT_DB }, 0.0);
        self.target = target.map(Arc::new);
    }

    pub fn target_levels(&self) -> Levels {
        let own = self.target.as_deref().map(Levels::of_curve);
        Levels::from_fn(|point| {
            let hz = hz_at(point);
            let shelf = ease((SHELF_HZ[1] / hz).ln() / (SHELF_HZ[1] / SHELF_HZ[0]).ln());
            own.as_ref().map_or(0.0, |own| own.0[point])
                + self.tilt_db * (hz / TILT_FROM_HZ).log2().max(0.0)
                + self.bass_db * shelf
        })
    }

    /// What was there, if the microphone gave these levels.
    pub fn calibrated(&self, levels: &Levels) -> Levels {
        let Some(microphone) = self.microphone.as_deref().map(Levels::of_curve) else {
            return levels.clone();
        };
        Levels::from_fn(|point| levels.0[point] - microphone.0[point])
    }
}
