//! Reverberation times, as they are shown.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::bands::{Bands, OVERLAP};
use super::decay::{Decay, t20_frames};

/// The centres of the octaves that reverberation times are given for.
pub(crate) const OCTAVES_HZ: [f64; 9] = [63.0, 125.0, 250.0, 500.0, 1e3, 2e3, 4e3, 8e3, 16e3];

impl Bands {
    /// [`Self::reverberation_time`] in the octave around `hz`.
    pub fn octave_time(&self, hz: f64) -> Option<f64> {
        self.reverberation_time(hz / SQRT_2..hz * SQRT_2)
    }

    /// The reverberation time in seconds in `hz`, from T20, if the decay stands clear of the noise.
    /// A direct sound that outweighs the decay is left out, since T20 would measure only that.
    pub fn reverberation_time(&self, hz: Range<f64>) -> Option<f64> {
        // Below 44 Hz there is more rumble and offset than reverberation.
        let energy = self.energy_in(hz.start.max(44.0)..hz.end)?;
        let decay = Decay::find(&energy).filter(|decay| decay.range_db() >= 20.0)?;
        let mut curve = decay.lifted(&energy, 0.0);
        let direct = (OVERLAP - 1).min(curve.len());
        if curve[..direct].iter().sum::<f64>() > 10.0 * curve[direct..].iter().sum::<f64>() {
            curve.drain(..direct);
        }
        Some(t20_frames(curve)? * self.hop as f64 / self.rate)
    }
}
