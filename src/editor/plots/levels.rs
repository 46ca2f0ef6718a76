//! How loud the wet sound is in each output.

use crate::effect::spread::variants;
use crate::effect::{Responses, Shaped};
use crate::ir::dsp::measure::energy;
use crate::ir::routing::bus::Bus;
use crate::ir::shape::{Shape, Shaper};

/// Each output's level in dB below the loudest, when all inputs play and are unrelated. It is empty
/// with no response. The shaper must be for this bus and rate.
pub(super) fn output_levels_db(
    shaper: &mut Shaper,
    responses: &Responses,
    shape: Shape,
    (bus, rate): (Bus, f64),
) -> Vec<f32> {
    let shaped = Shaped::new(
        shaper,
        responses,
        &Shape { splits_tail: false, headroom: false, ..shape },
        (bus, rate),
    );
    let Ok(shaped @ Shaped { paths: Some(paths), .. }) = &shaped else { return Vec::new() };
    let energies = Vec::from_iter(paths.filters().iter().map(|taps| energy(taps) as f32));
    let mut powers = vec![0.0; shaped.outputs];
    for route in paths.routes() {
        let input: f32 = shaped.terms(route.input, bus).iter().map(|term| term.gain.powi(2)).sum();
        powers[route.output] += input * energies[route.filter];
    }
    let shared: f32 = powers.drain(bus.outputs..).sum();
    powers
        .iter_mut()
        .zip(variants::gains(bus.output))
        .for_each(|(power, gain)| *power += shared * gain * gain);
    let loudest = powers.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    powers.iter().map(|power| 10.0 * (power / loudest).log10()).collect()
}
