//! Taking the recording's noise out of a response's tail.

use crate::ir::dsp::fade::fade_out;
use crate::ir::dsp::fft::Fft;
use crate::ir::dsp::measure::energy;

/// Ends each octave where it has sunk into the noise that is in the first half of the `lead`.
/// The highs die long before the lows, and what follows them would only blur the spectrum.
pub(super) fn without_noise(taps: &[f32], lead: usize, rate: f64) -> Vec<f32> {
    let mut fft = Fft::new((taps.len() + lead).next_power_of_two().max(2));
    let (size, bins, mut kept) = (fft.size(), fft.load(taps).to_vec(), vec![0.0; taps.len()]);
    let octaves = (rate / 250.0).log2().floor().max(1.0) as f32;
    let octave_of =
        |bin: usize| (bin as f32 * rate as f32 / size as f32 / 125.0).log2().clamp(0.0, octaves);
    let places: Vec<f32> = (0..bins.len()).map(octave_of).collect();
    for octave in 0..=octaves as u32 {
        for ((to, bin), place) in fft.bins.iter_mut().zip(&bins).zip(&places) {
            *to = bin * (1.0 - (place - octave as f32).abs()).max(0.0) / size as f32;
        }
        let band = &mut fft.inverse()[..taps.len()];
        let step = (rate * (0.005 + 0.08 / f64::from(1 << octave))) as usize + 1;
        let noise = energy(&band[lead / 8..lead / 2]) / (lead * 3 / 8).max(1) as f64 * step as f64;
        let loud = band[lead..].chunks(step).rposition(|piece| energy(piece) > 4.0 * noise);
        let ringing = (loud.unwrap_or(0) + 1) * step;
        let end = band.len().min(lead + 2 * ringing);
        fade_out(&mut band[..end], end.saturating_sub(lead + ringing));
        kept.iter_mut().zip(&band[..end]).for_each(|(to, tap)| *to += tap);
    }
    kept
}
