//! A minimum-phase filter for curves that are drawn through points.

pub(crate) use crate::ir::dsp::Curve;
use crate::ir::dsp::fade::fade_out;
use crate::ir::dsp::fft::Fft;
use crate::ir::dsp::phase::with_magnitudes;

/// The filter is the shortest that keeps this close to the curve from 20 Hz up.
const TOLERANCE_DB: f32 = 0.03;

/// Straight over the logarithm of frequency, and flat beyond the ends.
pub(crate) fn level_db(curve: &[[f64; 2]], hz: f64) -> f64 {
    let above = curve.partition_point(|point| point[0] <= hz);
    let ([low, low_db], [high, high_db]) =
        (curve[above.saturating_sub(1)], curve[above.min(curve.len() - 1)]);
    if high <= low {
        low_db
    } else {
        low_db + (high_db - low_db) * (hz / low).ln() / (high / low).ln()
    }
}

/// The filter for the sum of these curves.
pub(crate) fn taps(curves: &[&Curve], rate: f64) -> Vec<f32> {
    let size = ((4.0 * rate) as usize).next_power_of_two().min(1 << 21);
    let (mut fft, bin_hz) = (Fft::new(size), rate / size as f64);
    let magnitude = |bin: usize| {
        let db: f64 = curves.iter().map(|curve| level_db(curve, bin as f64 * bin_hz)).sum();
        10f64.powf(db.clamp(-200.0, 200.0) / 20.0) as f32
    };
    let magnitudes: Vec<f32> = (0..fft.bins.len()).map(magnitude).collect();
    let (whole, mut len) = (with_magnitudes(&mut fft, &magnitudes).to_vec(), size / 128);
    let allowed = 10f32.powf(-TOLERANCE_DB / 20.0)..=10f32.powf(TOLERANCE_DB / 20.0);
    loop {
        let mut taps = whole[..len].to_vec();
        fade_out(&mut taps, len / 4);
        let mut bins = fft.load(&taps).iter().zip(&magnitudes).skip((20.0 / bin_hz) as usize);
        if len >= size / 2 || bins.all(|(bin, wanted)| allowed.contains(&(bin.norm() / wanted))) {
            return taps;
        }
        len *= 2;
    }
}
