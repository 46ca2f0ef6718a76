//! How long the shaped taps can be, worked out without shaping them.

use std::sync::Arc;

use super::Shape;
use crate::ir::limits::MAX_SECONDS;
use crate::ir::network::{Step, fits_format_2};
use crate::ir::resample::Resampler;
use crate::ir::routing::bus::Bus;
use crate::ir::{Response, diffuse};

/// How much longer an equaliser can ring at another rate: its biquads, and a curve's filter.
const EQUALISER_SECONDS: f64 = 25.0;
/// What Align and B Delay can add beyond the two lengths, in time and in the interpolator's ring.
const ALIGNMENT: (f64, f64) = (0.02, 200.0);

/// An upper bound for the length of the taps. It is exact for one response of samples whose Decay
/// is not raised and whose silence is not trimmed.
pub(crate) fn longest_frames(
    responses: &[Option<Arc<Response>>; 2],
    shape: &Shape,
    bus: Bus,
    rate: f64,
) -> usize {
    let stretch = f64::from(shape.decay.all * shape.decay.low.max(1.0) * shape.decay.high.max(1.0));
    let uncut = |response: &Arc<Response>| {
        let version = response.version(rate, bus);
        let own_rate = version.rate().map_or(rate, f64::from);
        // At another rate, a network may also convolve with other files, or take other steps.
        let more_seconds = |steps: &Vec<Step>| match fits_format_2(steps)
            && steps.iter().all(|step| step.work.part().is_none())
        {
            true => EQUALISER_SECONDS,
            false => MAX_SECONDS as f64,
        };
        let ring = version.about().network.as_ref().map_or(0.0, more_seconds) * own_rate;
        let ring = ring
            + if response.about().is_diffuse_field { diffuse::SECONDS * own_rate } else { 0.0 };
        let frames = ((version.len_frames() as f64 + ring) * stretch.max(1.0)).ceil() as usize;
        match rate / own_rate * f64::from(shape.size) {
            1.0 => frames as f64,
            ratio => Resampler::len_frames(frames, ratio) as f64,
        }
    };
    let frames = match responses {
        [None, None] => return 0,
        [Some(a), Some(b)] => uncut(a) + uncut(b) + ALIGNMENT.0 * rate + ALIGNMENT.1,
        [None, Some(b)] if shape.b_delay_ms > 0.0 => uncut(b) + ALIGNMENT.0 * rate + ALIGNMENT.1,
        [Some(one), None] | [None, Some(one)] => {
            uncut(one) - (f64::from(shape.start_ms) * rate / 1e3).round()
        }
    };
    (frames * f64::from(shape.length)).round().clamp(1.0, MAX_SECONDS as f64 * rate) as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::effect::{Param, Settings};
    use crate::ir::shape::Shaper;

    #[test]
    fn no_shape_is_longer_than_the_bound() {
        let loaded = ["builtin:room", "builtin:cabinet-1x12"];
        let loaded = loaded.map(|name| Some(Arc::new(Response::load(name).unwrap())));
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..60 {
            let responses = [0, 1].map(|_| loaded.get(random.usize(..3)).cloned().flatten());
            let mut settings = Settings::default();
            for &param in Param::ALL {
                if random.u8(..3) == 0 {
                    settings.set(param, (random.f32() - 0.1) * [2.0, 220.0][random.usize(..2)]);
                }
            }
            let rate = [44.1e3, 48e3][random.usize(..2)];
            let mut shaper = Shaper::new(Bus::STEREO, rate);
            shaper.set_responses(&responses);
            let frames = shaper.shape(&settings.shape()).map_or(0, |paths| paths.len_frames());
            let bound = longest_frames(&responses, &settings.shape(), Bus::STEREO, rate);
            assert!(frames <= bound, "{frames} frames, above {bound}, with {:?}", settings.shape());
        }
    }
}
