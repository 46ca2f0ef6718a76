//! How much louder a response makes pink noise, as a listener would judge it.

use crate::ir::dsp::fft::{Fft, sine_window};
use crate::ir::dsp::measure::energy;
use crate::ir::routing::bus::Bus;
use crate::ir::routing::paths::Paths;

const BAND_HZ: std::ops::RangeInclusive<f64> = 20.0..=20_000.0;
/// The least share of its plain energy that counts, so that a response which lies outside the
/// audible band is not amplified without end.
const LEAST_SHARE: f64 = 1e-3;

/// The power gain of ITU-R BS.1770's K-weighting, from the analogue prototypes of its two filters.
pub(crate) fn k_weighting(hz: f64) -> f64 {
    let second_order =
        |x: f64, high: f64, q: f64| (1.0 - high * x * x).powi(2) + high * (x / q).powi(2);
    let (shelf, cut) = (hz / 1681.97, hz / 38.135);
    let shelf = second_order(shelf, 1.58486, 0.70718) / second_order(shelf, 1.0, 0.70718);
    shelf * cut.powi(4) / second_order(cut, 1.0, 0.50033)
}

/// Measures filters' power gain by frequency, in memory that does not grow with their length.
pub(crate) struct PowerSpectrum {
    fft: Fft,
    window: Vec<f32>,
    pub bin_hz: f64,
}

impl PowerSpectrum {
    pub fn new(rate: f64) -> Self {
        // Frames of about a third of a second tell 20 Hz from 0.
        let size = ((rate / 4.0) as usize).next_power_of_two();
        Self { fft: Fft::new(size), window: sine_window(size), bin_hz: rate / size as f64 }
    }

    pub fn of(&mut self, filter: &[f32]) -> Vec<f64> {
        let (size, mut powers) = (self.fft.size(), vec![0.0; self.fft.bins.len()]);
        // Sine windows that overlap by half count every tap once, so silence around a response
        // changes nothing. The first is centred on the start, where most responses are loudest.
        for start in (-(size as isize) / 2..filter.len() as isize).step_by(size / 2) {
            for (power, bin) in
                powers.iter_mut().zip(self.fft.load_frame(filter, start, &self.window))
            {
                *power += f64::from(bin.re).powi(2) + f64::from(bin.im).powi(2);
            }
        }
        powers
    }
}

/// Output power, summed over outputs, for one unit of K-weighted pink noise that is spread over
/// the bus's inputs, uncorrelated. The filters are at `rate`, and play at `host_rate`.
pub(crate) fn pink_power(paths: &Paths, bus: Bus, rate: f64, host_rate: f64) -> f64 {
    let mut spectrum = PowerSpectrum::new(rate);
    let weight = |bin: usize| {
        let hz = bin as f64 * spectrum.bin_hz;
        if BAND_HZ.contains(&hz) && hz <= host_rate / 2.0 { k_weighting(hz) / hz } else { 0.0 }
    };
    let weights: Vec<f64> = (0..=(BAND_HZ.end() / spectrum.bin_hz) as usize).map(weight).collect();
    let total: f64 = weights.iter().sum();
    let mut power = |filter: &[f32]| {
        let weighted: f64 =
            spectrum.of(filter).iter().zip(&weights).map(|(power, weight)| power * weight).sum();
        (weighted / total).max(LEAST_SHARE * energy(filter))
    };
    let powers: Vec<f64> = paths.filters().iter().map(|filter| power(filter)).collect();
    bus.power(paths.routes(), &powers)
}
