//! The level over time, over frequency and by octave, of one set of taps.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::ir::analysis::bands::Bands;
use crate::ir::analysis::loudness::PowerSpectrum;
use crate::ir::analysis::reverberation::OCTAVES_HZ;
use crate::ir::routing::paths::Paths;

const COLUMNS: usize = 900;
pub(in crate::editor) const FREQUENCIES: usize = 240;

/// The frequency at a share of the way from 20 Hz to 20 kHz.
pub(in crate::editor) fn hz_at(share: f32) -> f32 {
    20.0 * 1000f32.powf(share)
}

/// All that is shown of one set of taps.
pub(in crate::editor) struct Picture {
    pub seconds: f32,
    /// For the left and the right output, each column's peak and RMS level in dB.
    pub levels: [Vec<[f32; 2]>; 2],
    pub spectrum_db: Vec<f32>,
    pub octave_seconds: [Option<f32>; OCTAVES_HZ.len()],
    pub reverberation_seconds: Option<f32>,
}

pub(super) fn point_hz(point: usize) -> f32 {
    hz_at(point as f32 / (FREQUENCIES - 1) as f32)
}

pub(super) fn picture(paths: &Paths, rate: f64) -> Arc<Picture> {
    let len = paths.len_frames();
    let levels = |output: usize| {
        let column = |column: usize| {
            let (start, end) = (column * len / COLUMNS, ((column + 1) * len).div_ceil(COLUMNS));
            let (mut peak, mut energy) = (0.0f32, 0.0);
            for route in paths.routes().iter().filter(|route| route.output == output) {
                for tap in &paths.filters()[route.filter][start..end] {
                    (peak, energy) = (peak.max(tap * tap), energy + tap * tap);
                }
            }
            [peak, peak.min(energy / (end - start) as f32)]
                .map(|power| 10.0 * power.max(1e-30).log10())
        };
        (0..COLUMNS).map(column).collect()
    };
    let bands = Bands::analyse(paths.filters(), rate);
    Arc::new(Picture {
        seconds: (len as f64 / rate) as f32,
        levels: [0, 1].map(levels),
        spectrum_db: spectrum_db(paths, rate),
        octave_seconds: OCTAVES_HZ.map(|hz| bands.octave_time(hz).map(|seconds| seconds as f32)),
        reverberation_seconds: bands
            .reverberation_time(0.0..f64::MAX)
            .map(|seconds| seconds as f32),
    })
}

/// The spectrum of some outputs that all have the same.
pub(in crate::editor) struct OutputCurve {
    /// Counted from 0.
    pub outputs: Vec<usize>,
    pub spectrum_db: Vec<f32>,
}

pub(super) fn output_curves(paths: &Paths, rate: f64) -> Vec<OutputCurve> {
    let mut curves: Vec<OutputCurve> = Vec::new();
    for output in BTreeSet::from_iter(paths.routes().iter().map(|route| route.output)) {
        let spectrum_db = mean_spectrum_db(&paths.of_output(output), 1, rate);
        match curves.iter_mut().find(|curve| curve.spectrum_db == spectrum_db) {
            Some(same) => same.outputs.push(output),
            None => curves.push(OutputCurve { outputs: vec![output], spectrum_db }),
        }
    }
    curves
}

/// [`mean_spectrum_db`] of a stereo response.
pub(super) fn spectrum_db(paths: &Paths, rate: f64) -> Vec<f32> {
    mean_spectrum_db(paths, 2, rate)
}

/// The power gain over all paths for each of so many outputs, smoothed: by a twelfth of an octave for a cabinet, and by a
/// third for a room, whose fine structure is only noise.
fn mean_spectrum_db(paths: &Paths, outputs: usize, rate: f64) -> Vec<f32> {
    let mut spectrum = PowerSpectrum::new(rate);
    let each: Vec<_> = paths.filters().iter().map(|filter| spectrum.of(filter)).collect();
    let spread =
        2f64.powf(if paths.len_frames() as f64 > 0.5 * rate { 1.0 / 6.0 } else { 1.0 / 24.0 });
    let sum = |bin: usize| paths.routes().iter().map(|route| each[route.filter][bin]).sum();
    let powers: Vec<f64> = (0..each[0].len()).map(sum).collect();
    let level = |point: usize| {
        let centre = f64::from(point_hz(point)) / spectrum.bin_hz;
        let reach = (centre * (spread - 1.0) * 1.5).max(1.5);
        let (mut power, mut weights) = (0.0, 1e-30);
        let near = powers.iter().enumerate().take((centre + reach) as usize + 1);
        for (bin, there) in near.skip((centre - reach).ceil() as usize) {
            let weight = 1.0 - (bin as f64 - centre).abs() / reach;
            power += weight * there;
            weights += weight;
        }
        (10.0 * (power / weights / outputs as f64).max(1e-30).log10()) as f32
    };
    (0..FREQUENCIES).map(level).collect()
}
