//! Plain measures of samples.

use std::ops::Deref;

use crate::ir::Taps;

/// The largest magnitude in any channel.
pub(crate) fn peak<C: Deref<Target: AsRef<[f32]>>>(channels: &[C]) -> f32 {
    // Magnitudes order as their bits do, and integers vectorise.
    let bits = |channel: &C| channel.as_ref().iter().map(|sample| sample.abs().to_bits()).max();
    f32::from_bits(channels.iter().filter_map(bits).max().unwrap_or(0))
}

pub(crate) fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&sample| f64::from(sample).powi(2)).sum()
}

/// The first frame within 20 dB of the peak, which is ISO 3382's start of a response.
pub(crate) fn onset(channels: &[Taps]) -> usize {
    let peak = peak(channels);
    let first = |channel: &Taps| channel.iter().position(|tap| tap.abs() >= 0.1 * peak);
    channels.iter().filter_map(first).min().unwrap_or(0)
}

/// The first frame in which any channel has the [`peak`].
pub(crate) fn peak_frame(channels: &[Taps]) -> usize {
    let peak = peak(channels);
    channels
        .iter()
        .filter_map(|taps| taps.iter().position(|tap| tap.abs() == peak))
        .min()
        .unwrap_or(0)
}

/// The frame by which the channels have given half of their energy, or `limit` if that is sooner.
pub(crate) fn half_energy_frame(channels: &[super::Taps], limit: usize) -> usize {
    let mut left = channels.iter().map(|taps| energy(taps)).sum::<f64>() / 2.0;
    let is_reached = |&frame: &usize| {
        let taps = channels.iter().filter_map(|taps| taps.get(frame));
        left -= taps.map(|&tap| f64::from(tap).powi(2)).sum::<f64>();
        left <= 0.0
    };
    (0..limit).find(is_reached).unwrap_or(limit)
}
