//! Telling a crossover from other configurations.

use super::loudness::PowerSpectrum;
use crate::ir::Taps;
use crate::ir::routing::wiring::Wiring;

const BASS_HZ: f64 = 50.0;
/// An output has no bass if its power there is this far below its pass band: 20 dB.
const BASS_SHARE: f64 = 0.01;
/// The spectrum is smoothed over a sixth of an octave, so that a room's fine structure is no pass band.
const HALF_BAND: f64 = 1.06;

/// A bit for each output that must get no bass, or 0 if the paths are no crossover. They are one if
/// an input feeds several outputs, of which some pass the bass and some do not.
pub(crate) fn bassless_outputs(wiring: &Wiring, channels: &[Taps], rate: f64) -> u64 {
    let fed_by = |input: usize| {
        wiring
            .paths
            .iter()
            .filter(|path| path[0] == input)
            .fold(0u64, |bits, path| bits | 1 << path[1])
    };
    if (0..wiring.inputs).all(|input| fed_by(input).count_ones() < 2) {
        return 0;
    }
    let mut spectrum = PowerSpectrum::new(rate);
    let (powers, bin_hz) =
        (Vec::from_iter(channels.iter().map(|taps| spectrum.of(taps))), spectrum.bin_hz);
    let band = |output: usize, hz: f64| {
        let bins = (hz / HALF_BAND / bin_hz).round() as usize
            ..(hz * HALF_BAND / bin_hz).round() as usize + 1;
        let paths = wiring.paths.iter().filter(|path| path[1] == output);
        paths.filter_map(|path| powers[path[2]].get(bins.clone())).flatten().sum::<f64>()
            / bins.len() as f64
    };
    let (mut bassless, mut with_bass) = (0, 0);
    for output in 0..wiring.outputs {
        let centres = (0..=60).map(|step| 20.0 * 2f64.powf(f64::from(step) / 6.0));
        let pass_band = centres.map(|hz| band(output, hz)).fold(0.0, f64::max);
        if pass_band > 0.0 {
            let has_bass = band(output, BASS_HZ) > BASS_SHARE * pass_band;
            *(if has_bass { &mut with_bass } else { &mut bassless }) |= 1u64 << output;
        }
    }
    let is_split = |outputs: u64| outputs & bassless != 0 && outputs & with_bass != 0;
    if (0..wiring.inputs).map(fed_by).any(is_split) { bassless } else { 0 }
}
