//! The minimum-phase filter with a given filter's magnitude, by way of the cepstrum.

use super::fft::{Complex32, Fft};

/// Deeper notches than this are filled, since the logarithm of 0 has no end.
const FLOOR: f32 = 1e-7;
/// The cepstrum wraps around unless the transform is much longer than the filter. Short filters
/// get this many points at the least; the notches of a long one are too narrow to hear.
const AMPLE_SIZE: usize = 1 << 18;

pub(crate) fn minimum_phase(taps: &[f32]) -> Vec<f32> {
    let size = (64 * taps.len()).min(AMPLE_SIZE).max(taps.len() * 3 / 2).next_power_of_two().max(2);
    let mut fft = Fft::new(size);
    let magnitudes: Vec<f32> = fft.load(taps).iter().map(|bin| bin.norm()).collect();
    if magnitudes.iter().all(|&magnitude| magnitude < f32::MIN_POSITIVE) {
        return taps.to_vec();
    }
    with_magnitudes(&mut fft, &magnitudes)[..taps.len()].to_vec()
}

/// The filter that has these magnitudes in the bins of `fft`.
pub(crate) fn with_magnitudes<'a>(fft: &'a mut Fft, magnitudes: &[f32]) -> &'a [f32] {
    let (size, peak) = (fft.size(), magnitudes.iter().copied().fold(0.0, f32::max));
    for (bin, magnitude) in fft.bins.iter_mut().zip(magnitudes) {
        *bin = Complex32::from((magnitude / peak).max(FLOOR).ln());
    }
    // Folding the cepstrum's negative times onto the positive ones makes it causal.
    let cepstrum = fft.inverse();
    cepstrum[1..size / 2].iter_mut().for_each(|value| *value *= 2.0);
    cepstrum[size / 2 + 1..].fill(0.0);
    let scale = 1.0 / size as f32;
    for (bin, magnitude) in fft.forward().iter_mut().zip(magnitudes) {
        *bin = Complex32::from_polar(magnitude * scale, bin.im * scale);
    }
    fft.inverse()
}
