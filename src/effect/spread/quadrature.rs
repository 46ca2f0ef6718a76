//! A 90° phase-difference network: two chains of first-order all-passes whose poles alternate.

use std::f64::consts::PI;

/// The poles rise in even ratios. The difference is within 5° of 90° from 40 Hz to 20 kHz.
const LOWEST_HZ: f64 = 6.0;
const RATIO: f64 = 2.5;
const SECTIONS: usize = 7;

/// `taps` times `gain` through one of the chains. The second `lags` 90° behind the first.
pub(super) fn shifted(taps: &[f32], gain: f32, lags: bool, rate: f64) -> Vec<f32> {
    let coefficients: [f64; SECTIONS] = std::array::from_fn(|section| {
        let number = 2 * section + usize::from(!lags);
        // The outermost poles lie further out, in place of all those beyond them.
        let outward = [(0, 0.55), (2 * SECTIONS - 1, 1.8)]
            .iter()
            .find(|own| own.0 == number)
            .map_or(1.0, |own| own.1);
        let pole = PI * LOWEST_HZ * RATIO.powi(number as i32) * outward / rate;
        (pole - 1.0) / (pole + 1.0)
    });
    let mut states = [0.0; SECTIONS];
    let tick = |&tap: &f32| {
        // The offset is far below what an `f32` holds of the result, and keeps the states from becoming denormal.
        let mut sample = f64::from(tap * gain) + 1e-60;
        for (state, coefficient) in states.iter_mut().zip(coefficients) {
            let output = coefficient * sample + *state;
            (*state, sample) = (sample - coefficient * output, output);
        }
        sample as f32
    };
    taps.iter().map(tick).collect()
}

#[cfg(test)]
mod tests {
    use xtask::signal::{impulse, spectrum};

    use super::*;

    #[test]
    fn the_chains_are_all_passes_a_quarter_turn_apart() {
        for rate in [44.1e3, 96e3] {
            let size = 1 << 17;
            let [first, second] = [false, true]
                .map(|lags| spectrum(&shifted(&impulse(0, size), 1.0, lags, rate), size));
            for bin in (40.0 / rate * size as f64) as usize..(20e3 / rate * size as f64) as usize {
                let degrees = (first[bin] / second[bin]).arg().to_degrees();
                assert!((degrees - 90.0).abs() < 5.0, "{degrees}° in bin {bin}");
                assert!(
                    [first[bin], second[bin]].iter().all(|gain| (gain.norm() - 1.0).abs() < 1e-3)
                );
            }
        }
    }
}
