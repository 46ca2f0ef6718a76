//! How large a response may be.

use std::ops::RangeInclusive;

use super::{Cause, refuse};

pub(crate) const MAX_SECONDS: u64 = 120;
pub(crate) const MAX_CHANNELS: usize = 64;
/// Two responses of this many 32-bit samples still fit the 256 MiB that a CLAP state may take.
pub(crate) const MAX_SAMPLES: u64 = 20_000_000;
/// After resampling and shaping, over all filters.
pub(crate) const MAX_TAPS: usize = 100_000_000;
pub(crate) const RATES: RangeInclusive<u32> = 1_000..=768_000;
/// Above any 32-bit integer that was written out unscaled.
const MAX_SAMPLE: f32 = 1e10;
const SILENCE: f32 = 1e-10;

pub(crate) fn check_rate(rate: f64) -> Result<u32, Cause> {
    if !RATES.contains(&(rate.round() as u32)) {
        refuse!("its sample rate is {rate} Hz; the limit is 1 kHz to 768 kHz");
    }
    Ok(rate.round() as u32)
}

pub(crate) fn check_channels(channels: usize) -> Result<usize, Cause> {
    if !(1..=MAX_CHANNELS).contains(&channels) {
        refuse!("it has {channels} channels; the limit is 1 to {MAX_CHANNELS}");
    }
    Ok(channels)
}

/// `frames` is the whole length, or as much as has been read.
pub(crate) fn check_length(frames: u64, channels: usize, rate: Option<u32>) -> Result<(), Cause> {
    if let Some(rate) = rate
        && frames > MAX_SECONDS * u64::from(rate)
    {
        let seconds = frames / u64::from(rate);
        refuse!(
            "it is too long for a response ({seconds} s or more); the limit is {MAX_SECONDS} s"
        );
    }
    let samples = frames.saturating_mul(channels as u64);
    if samples > MAX_SAMPLES {
        refuse!("it has {samples} samples or more; the limit is 20 million over all channels");
    }
    Ok(())
}

pub(crate) fn check_samples(channels: &[impl AsRef<[f32]>]) -> Result<(), Cause> {
    for (index, channel) in channels.iter().enumerate() {
        let is_bad = |sample: &f32| sample.is_nan() || sample.abs() > MAX_SAMPLE;
        if let Some(frame) = channel.as_ref().iter().position(is_bad) {
            refuse!(
                "frame {frame} of channel {} is {:e}; the limit is a finite number up to {MAX_SAMPLE:e}",
                index + 1,
                channel.as_ref()[frame]
            );
        }
    }
    Ok(())
}

pub(crate) fn check_sounds(channels: &[impl AsRef<[f32]>]) -> Result<(), Cause> {
    if !channels.iter().flat_map(AsRef::as_ref).any(|sample| sample.abs() >= SILENCE) {
        refuse!("it is silent, so there is no response in it to play");
    }
    Ok(())
}
