//! The exponential sine sweep (Farina's method).

use std::f64::consts::{PI, TAU};

/// The length and the band of a timing mark, and the silence between a mark and the sweep.
pub(super) const MARK_SECONDS: f64 = 0.1;
pub(super) const MARK_HZ: [f64; 2] = [200.0, 10e3];
pub(super) const GAP_SECONDS: f64 = 0.4;

#[derive(Clone, Copy)]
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

    /// The same between two marks, from which clock drift can be measured. They stay within the
    /// sweep's own band, which may be all that the loudspeaker can take.
    pub fn timed_samples(&self) -> Vec<f32> {
        let band = [self.from_hz.max(MARK_HZ[0]), self.to_hz.min(MARK_HZ[1])];
        let [from_hz, to_hz] = if band[0] < band[1] { band } else { [self.from_hz, self.to_hz] };
        let mark = Self { seconds: MARK_SECONDS, from_hz, to_hz, ..*self }.samples();
        let gap = vec![0.0; (GAP_SECONDS * self.rate) as usize];
        [&mark[..], &gap, &self.samples(), &gap, &mark].concat()
    }
}
