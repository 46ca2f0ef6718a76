//! Second-order sections in series.
//!
//! Each sample of a section waits for the one before, so a section alone leaves the processor idle. The
//! cascade is therefore cut into [`LANES`] stretches, which work side by side on successive chunks of the signal.

use fearless_simd::{Level, dispatch};

use crate::ir::interrupt::checkpoint;

const LANES: usize = 16;
const CHUNK_FRAMES: usize = 128;
/// A ring counts as over 160 dB down.
pub(super) const RING_NEPERS: f64 = 18.4;

/// The coefficients of the numerator, and of the denominator, which starts with 1.
pub(super) type Section = [[f64; 3]; 2];

/// One section in each lane.
#[derive(Clone, Copy)]
struct Row {
    above: [[f64; LANES]; 3],
    below: [[f64; LANES]; 2],
    state: [[f64; LANES]; 2],
}

/// How long it rings, by its slower pole.
pub(super) fn ring_frames([_, [_, a1, a2]]: &Section) -> usize {
    let spread = a1 * a1 - 4.0 * a2;
    let radius = if spread < 0.0 { a2.sqrt() } else { (a1.abs() + spread.sqrt()) / 2.0 };
    ((RING_NEPERS / -radius.min(1.0 - 1e-12).ln()) as usize).saturating_add(3)
}

/// About how many nanoseconds it takes for each frame.
pub(super) fn cost(sections: usize) -> usize {
    if sections == 0 { 0 } else { 4 + 4 * sections.div_ceil(LANES) }
}

pub(super) fn apply(sections: &[Section], signal: &mut [f64]) {
    let passing = Row {
        above: [[1.0; LANES], [0.0; LANES], [0.0; LANES]],
        below: [[0.0; LANES]; 2],
        state: [[0.0; LANES]; 2],
    };
    let mut rows = vec![passing; sections.len().div_ceil(LANES)];
    for (index, [above, below]) in sections.iter().enumerate() {
        let (lane, row) = (index / rows.len(), index % rows.len());
        (0..3).for_each(|k| rows[row].above[k][lane] = above[k]);
        (0..2).for_each(|k| rows[row].below[k][lane] = below[k + 1]);
    }
    if !rows.is_empty() {
        dispatch!(Level::new(), _simd => run(&mut rows, signal));
    }
}

#[inline(always)]
fn run(rows: &mut [Row], signal: &mut [f64]) {
    let mut chunks = [[0.0; LANES]; CHUNK_FRAMES];
    for turn in 0..signal.len().div_ceil(CHUNK_FRAMES) + LANES - 1 {
        if turn % 64 == 0 {
            checkpoint();
        }
        for (frame, lanes) in chunks.iter_mut().enumerate() {
            let new = signal.get(turn * CHUNK_FRAMES + frame).copied().unwrap_or(0.0);
            *lanes = std::array::from_fn(|lane| if lane == 0 { new } else { lanes[lane - 1] });
        }
        for row in rows.iter_mut() {
            let Row { above: [b0, b1, b2], below: [a1, a2], state: [mut first, mut second] } = *row;
            for lanes in &mut chunks {
                for lane in 0..LANES {
                    let (input, out) = (lanes[lane], b0[lane] * lanes[lane] + first[lane]);
                    first[lane] = b1[lane] * input + second[lane] - a1[lane] * out;
                    second[lane] = b2[lane] * input - a2[lane] * out;
                    lanes[lane] = out;
                }
            }
            // What has died away would otherwise go on as slow denormals.
            row.state = [first, second]
                .map(|all| all.map(|value| if value.abs() < 1e-100 { 0.0 } else { value }));
        }
        if let Some(done) = turn.checked_sub(LANES - 1) {
            signal[done * CHUNK_FRAMES..]
                .iter_mut()
                .zip(&chunks)
                .for_each(|(to, lanes)| *to = lanes[LANES - 1]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_number_of_sections_gives_what_the_difference_equation_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for (count, frames) in [(0, 5), (1, 1), (3, 127), (16, 128), (17, 2500), (50, 700)] {
            let mut value = || random.f64() - 0.5;
            let sections = Vec::from_iter(
                (0..count).map(|_| [[1.0, value(), value()], [1.0, value(), value() / 2.0]]),
            );
            let mut got = Vec::from_iter((0..frames).map(|_| value()));
            let wanted = sections.iter().fold(got.clone(), |input, [b, a]| {
                let mut out = vec![0.0; frames];
                for n in 0..frames {
                    out[n] = (0..=n.min(2))
                        .map(|k| b[k] * input[n - k] - if k > 0 { a[k] * out[n - k] } else { 0.0 })
                        .sum();
                }
                out
            });
            apply(&sections, &mut got);
            assert!(
                got.iter()
                    .zip(&wanted)
                    .all(|(got, wanted)| (got - wanted).abs() < 1e-9 * (1.0 + wanted.abs())),
                "{count}"
            );
        }
    }
}
