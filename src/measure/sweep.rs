//! The exponential sine sweep (Farina's method).

use std::f64::consts::{PI, TAU};

pub(crate) struct Sweep {
    pub rate: f64,
    pub seconds: f64,
    pub from_hz: f64,
    pub to_hz: f64,
    pub peak: f64,
}

impl Sweep {
    /// A sine that takes equal times for equal intervals, with soft ends.
    pub fn samples(&self) -> Vec<f32> {
        let time_constant = self.seconds / (self.to_hz / self.from_hz).ln();
        let rise = |x: f64| 0.5 - 0.5 * (PI * x.min(1.0)).cos();
        let sample = |frame: usize| {
            let time = frame as f64 / self.rate;
            let fades = rise(time / (0.02 * self.seconds))
                * rise((self.seconds - time) / (0.003 * self.seconds));
            (self.peak
                * fades
                * (TAU * self.from_hz * time_constant * (time / time_constant).exp_m1()).sin())
                as f32
        };
        (0..(self.seconds * self.rate) as usize).map(sample).collect()
    }
}
