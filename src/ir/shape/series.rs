//! One response played into another.

use std::sync::Arc;

use crate::convolve;
use crate::ir::dsp::fade::fade_out;
use crate::ir::interrupt::checkpoint;
use crate::ir::routing::paths::{Paths, Wire};

/// What is longer than `max_frames` is faded out there.
pub(super) fn in_series(first: &Paths, second: &Paths, max_frames: usize) -> Paths {
    let (mut pairs, mut wires) = (Vec::new(), Vec::new());
    for from in first.routes() {
        for to in second.routes().iter().filter(|to| to.input == from.output) {
            let pair = (from.filter, to.filter);
            let channel = pairs.iter().position(|&known| known == pair).unwrap_or(pairs.len());
            pairs.extend((channel == pairs.len()).then_some(pair));
            wires.push(Wire { input: from.input, output: to.output, channel, gain: 1.0 });
        }
    }
    let convolved = |&(a, b): &(usize, usize)| {
        checkpoint();
        let mut taps = convolve::auto(&first.filters()[a], &second.filters()[b]);
        if taps.len() > max_frames {
            taps.truncate(max_frames);
            fade_out(&mut taps, max_frames / 100);
        }
        Arc::new(taps)
    };
    // Where no path of the one meets any of the other, the result is silence.
    match wires.is_empty() {
        true => first.map(|_| vec![0.0]),
        false => Paths::wired(&pairs.iter().map(convolved).collect::<Vec<_>>(), wires),
    }
}
