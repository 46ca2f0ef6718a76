//! Match Bypass: how loud the effect plays K-weighted pink noise that differs from input to input.
//!
//! The worker measures the taps in bands. The audio thread adds what the live chain does to those.

use std::f64::consts::PI;

use super::filter::Design;
use super::image::ZONE_GAINS;
use crate::effect::{Param, Settings};
use crate::ir::analysis::loudness::{PowerSpectrum, k_weighting};
use crate::ir::dsp::fft::{Complex32, Fft};
use crate::ir::dsp::measure::energy;
use crate::ir::routing::bus::Bus;
use crate::ir::routing::paths::Paths;

/// Sixths of an octave, from 20 Hz up.
const BANDS: usize = 60;

/// The edge of a band, or a place within it.
fn band_hz(band: f64) -> f64 {
    20.0 * (band / 6.0).exp2()
}

/// What the taps do to the noise. All powers are shares of the dry signal's.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Loudness {
    /// For each band: the dry power, the wet power, and the cross-spectrum of the two.
    bands: [(f32, f32, Complex32); BANDS],
    /// The shares of the wet power that Width scales, and that each of [`ZONE_GAINS`] does.
    side_share: f32,
    zone_shares: [f32; 2],
}

impl Loudness {
    /// With no paths, the wet signal is the dry one. `latency_frames` is the dry signal's delay.
    pub fn new(paths: Option<&Paths>, bus: Bus, rate: f64, latency_frames: usize) -> Self {
        let paths = paths
            .map_or_else(|| Paths::passing(bus.feeds()), |paths| paths.unmixed(&bus.sources().all));
        // A sound field is as loud as its W.
        let counted = if bus.output.is_field() { 1 } else { bus.outputs };
        let (paths, feeds) = (paths.only(|route| route.output < counted), &bus.feeds()[..counted]);
        let mut spectrum = PowerSpectrum::new(rate);
        let powers = Vec::from_iter(paths.filters().iter().map(|taps| spectrum.of(taps)));
        let crosses = cross_spectrum(
            &paths,
            feeds,
            (rate / spectrum.bin_hz).round() as usize,
            latency_frames,
        );

        let dry: f32 = feeds.iter().flatten().map(|term| term.1 * term.1).sum();
        let (mut bands, mut of_outputs) = ([Default::default(); BANDS], vec![0.0; counted]);
        let weight = |band: usize| {
            let hz = band_hz(band as f64 + 0.5);
            if hz < rate / 2.0 { k_weighting(hz) as f32 } else { 0.0 }
        };
        let total: f32 = (0..BANDS).map(weight).sum();
        for (band, own) in bands.iter_mut().enumerate().filter(|(band, _)| weight(*band) > 0.0) {
            let [first, end] = [0.0, 1.0]
                .map(|edge| (band_hz(band as f64 + edge) / spectrum.bin_hz).round() as usize);
            let bins = first..end.max(first + 1).min(crosses.len());
            let scale = weight(band) / total / dry.max(1e-9) / bins.len() as f32;
            let mut wet = 0.0;
            for route in paths.routes() {
                let power = scale * powers[route.filter][bins.clone()].iter().sum::<f64>() as f32;
                (wet, of_outputs[route.output]) = (wet + power, of_outputs[route.output] + power);
            }
            *own = (weight(band) / total, wet, crosses[bins].iter().sum::<Complex32>() * scale);
        }
        let (speakers, wet) =
            (bus.output.speakers(), of_outputs.iter().sum::<f32>().max(f32::MIN_POSITIVE));
        let zone_shares = ZONE_GAINS.map(|(zone, _)| {
            speakers
                .iter()
                .zip(&of_outputs)
                .filter(|own| own.0.zone() == zone)
                .map(|own| own.1 / wet)
                .sum()
        });
        Self { bands, side_share: side_share(&paths, bus), zone_shares }
    }

    /// The gain that makes the dry signal as loud as the effect, but 1 at the most. `dry` and `wet` are the
    /// chain's two gains.
    pub fn bypass_gain(&self, settings: &Settings, [dry, wet]: [f32; 2], rate: f64) -> f32 {
        let (designs, width) = (Design::all(settings, rate), settings.share(Param::Width));
        let zones = ZONE_GAINS
            .iter()
            .zip(self.zone_shares)
            .map(|(zone, share)| share * (settings.gain(zone.1).powi(2) - 1.0));
        let image = (1.0 + self.side_share * (width * width - 1.0)) * (1.0 + zones.sum::<f32>());
        // After a pre-delay, the wet sound no longer adds up in phase with the dry.
        let is_delayed =
            settings.get(Param::PreDelay) >= 1.0 || settings.is_on(Param::PreDelaySync);
        let coherent = if is_delayed { 0.0 } else { 1.0 + self.side_share * (width - 1.0) };
        let power = |(band, &(own_dry, own_wet, cross)): (usize, &(f32, f32, Complex32))| {
            let warped = (PI * (band_hz(band as f64 + 0.5) / rate).min(0.499)).tan();
            let tone: Complex32 = designs.iter().map(|design| design.response(warped)).product();
            dry * dry * own_dry
                + wet * wet * image * own_wet * tone.norm_sqr()
                + 2.0 * dry * wet * coherent * (cross * tone).re
        };
        self.bands.iter().enumerate().map(power).sum::<f32>().max(0.0).sqrt().min(1.0)
    }
}

/// The spectrum of the paths that run beside the dry signal, summed, with the dry signal's delay taken out.
/// Only the taps near that delay count, since noise is unlike itself any later.
fn cross_spectrum(
    paths: &Paths,
    feeds: &[Vec<(usize, f32)>],
    size: usize,
    latency_frames: usize,
) -> Vec<Complex32> {
    let mut fft = Fft::new(size);
    for (output, &(input, gain)) in feeds
        .iter()
        .enumerate()
        .flat_map(|(output, feed)| feed.iter().map(move |term| (output, term)))
    {
        let taps = paths.between(input, output).map_or(&[][..], |taps| taps);
        let near = taps.iter().enumerate().take(latency_frames + size / 2);
        for (frame, tap) in near.skip(latency_frames.saturating_sub(size / 2)) {
            fft.samples[(frame + size - latency_frames) % size] += gain * tap;
        }
    }
    fft.forward().to_vec()
}

fn side_share(paths: &Paths, bus: Bus) -> f32 {
    let mut side = 0.0;
    for (input, pair) in (0..bus.inputs)
        .flat_map(|input| bus.output.pairs().into_iter().map(move |pair| (input, pair)))
    {
        let [left, right] =
            pair.map(|output| paths.between(input, output).map_or(&[][..], |taps| taps));
        let shared: f64 = left.iter().zip(right).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum();
        side += (energy(left) + energy(right)) / 2.0 - shared;
    }
    let total: f64 =
        paths.routes().iter().map(|route| energy(&paths.filters()[route.filter])).sum();
    (side / total.max(f64::MIN_POSITIVE)) as f32
}
