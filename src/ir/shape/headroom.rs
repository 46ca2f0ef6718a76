//! The most that a sine can be amplified.

use crate::ir::dsp::fft::Fft;
use crate::ir::routing::feeds::Feed;
use crate::ir::routing::paths::Paths;

/// The transform is 32 times as long as the taps up to the first size, and 4 times up to the second.
const PADDED_SIZES: [usize; 2] = [1 << 17, 1 << 23];

/// Over all outputs and frequencies, for a sine on every input, in whatever phases add up the most.
pub(crate) fn highest_gain(paths: &Paths, sources: &[Feed]) -> f32 {
    let len = paths.len_frames();
    let size = (32 * len)
        .min(PADDED_SIZES[0])
        .max((4 * len).min(PADDED_SIZES[1]))
        .max(len)
        .max(2)
        .next_power_of_two();
    let (mut fft, mut highest, mut done) = (Fft::new(size), 0.0f32, Vec::new());
    for output in paths.routes().iter().map(|route| route.output) {
        let filters: Vec<(usize, f32)> = paths
            .routes()
            .iter()
            .filter(|route| route.output == output)
            .map(|route| (route.filter, sources[route.input].iter().map(|term| term.1.abs()).sum()))
            .collect();
        if done.contains(&filters) {
            continue;
        }
        let mut gains = vec![0.0; fft.bins.len()];
        for &(filter, weight) in &filters {
            gains
                .iter_mut()
                .zip(fft.load(&paths.filters()[filter]))
                .for_each(|(gain, bin)| *gain += weight * bin.norm_sqr().sqrt());
        }
        // A peak may lie between two bins: it is taken to be the vertex of a parabola through three.
        let vertex =
            |three: &[f32]| match (three[0] - three[2], 2.0 * three[1] - three[0] - three[2]) {
                (slope, bend) if bend > slope.abs() => three[1] + slope * slope / (8.0 * bend),
                _ => 0.0,
            };
        highest = gains.windows(3).map(vertex).chain(gains.iter().copied()).fold(highest, f32::max);
        done.push(filters);
    }
    highest
}
