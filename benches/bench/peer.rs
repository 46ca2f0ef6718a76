//! The work that is compared, and fft-convolver doing it.

use fft_convolver::{FFTConvolver, TwoStageFFTConvolver};
use xtask::signal::{Audio, decaying_noise};

use crate::measure::{Processor, Times};

/// A name, and each filter's input and output.
pub type Layout = (&'static str, &'static [(usize, usize)]);

pub const MONO: Layout = ("mono", &[(0, 0)]);
pub const STEREO: Layout = ("stereo", &[(0, 0), (1, 1)]);
pub const TRUE_STEREO: Layout = ("true stereo", &[(0, 0), (0, 1), (1, 0), (1, 1)]);

pub fn filters(layout: Layout, taps: usize, seed: u64) -> Audio {
    (0..layout.1.len() as u64).map(|filter| decaying_noise(4 * seed + filter, taps)).collect()
}

/// fft-convolver: uniform, in two stages as it chooses, or with a second stage of 16 blocks.
pub fn peer(
    layout: Layout,
    filters: &Audio,
    block: usize,
    variant: usize,
) -> Option<Processor<'static>> {
    type Channel = Box<dyn FnMut(&[f32], &mut [f32])>;
    let channel = |taps: &Vec<f32>| -> Option<Channel> {
        if variant == 0 {
            let mut uniform = FFTConvolver::default();
            // With more partitions than this it is far behind the others.
            (taps.len() / block <= 200).then(|| uniform.init(block, taps))?.ok()?;
            return Some(Box::new(move |input, output| _ = uniform.process(input, output)));
        }
        let mut staged = TwoStageFFTConvolver::default();
        match variant {
            1 => staged.init_default(block, taps).ok()?,
            _ => (taps.len() / block <= 6400)
                .then(|| staged.init(block, 16 * block.next_power_of_two(), taps))?
                .ok()?,
        }
        Some(Box::new(move |input, output| _ = staged.process(input, output)))
    };
    let mut channels: Vec<Channel> = filters.iter().map(channel).collect::<Option<_>>()?;
    let (mut inputs, mut crossed) =
        (vec![vec![0.0; block]; filters.len().min(2)], vec![0.0; block]);
    Some(Box::new(move |audio, part| {
        inputs
            .iter_mut()
            .zip(&*audio)
            .for_each(|(copy, channel)| copy.copy_from_slice(&channel[part.clone()]));
        for (index, (convolve, &(input, output))) in channels.iter_mut().zip(layout.1).enumerate() {
            if index < 2 {
                convolve(&inputs[input], &mut audio[output][part.clone()]);
            } else {
                convolve(&inputs[input], &mut crossed);
                audio[output][part.clone()].iter_mut().zip(&crossed).for_each(|(to, x)| *to += x);
            }
        }
    }))
}

/// The peer's fastest variant, and the least worst callback of any.
pub fn best(times: &[Times]) -> (usize, Times) {
    let fastest = (0..times.len())
        .min_by(|&a, &b| times[a].mean_ns.total_cmp(&times[b].mean_ns))
        .expect("one variant runs");
    (
        fastest,
        Times {
            worst_us: times.iter().map(|t| t.worst_us).fold(f64::MAX, f64::min),
            ..times[fastest]
        },
    )
}
