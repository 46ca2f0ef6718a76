//! How much a response amplifies when it is played as it is, and whether that needs saying.

use crate::ir::Response;
use crate::ir::dsp::fft::Fft;

/// Above this, a response is never played unnormalised without a warning.
const LOUD_DB: f32 = 20.0;
/// How far the gain at 0 Hz may stand above all that can be heard.
const OFFSET_DB: f32 = 20.0;
const LOWEST_HZ: f64 = 20.0;
/// A short response is padded, so that no peak falls between two bins.
const PADDED_SIZES: [usize; 2] = [1 << 14, 1 << 20];

/// Each is the highest of any channel, in dB.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Gain {
    pub peak_db: f32,
    at_zero_db: f32,
    audible_db: f32,
}

impl Gain {
    /// `host_rate` counts for a response that has none of its own.
    pub fn of(response: &Response, host_rate: f64) -> Self {
        let (frames, rate) = (response.len_frames(), response.rate().map_or(host_rate, f64::from));
        let size =
            (8 * frames).clamp(PADDED_SIZES[0], PADDED_SIZES[1]).max(frames).next_power_of_two();
        let (mut fft, lowest) = (Fft::new(size), (LOWEST_HZ / rate * size as f64) as usize);
        let mut powers = [0.0f32; 3];
        for channel in response.channels() {
            let bins = fft.load(channel);
            for (power, part) in powers.iter_mut().zip([0..bins.len(), 0..1, lowest..bins.len()]) {
                *power = bins[part].iter().map(|bin| bin.norm_sqr()).fold(*power, f32::max);
            }
        }
        let [peak_db, at_zero_db, audible_db] = powers.map(|power| 10.0 * power.log10());
        Self { peak_db, at_zero_db, audible_db }
    }

    /// A gain of exactly the limit is not past it, however it is rounded.
    pub fn is_loud(self) -> bool {
        self.peak_db > LOUD_DB + 0.01
    }

    pub fn warnings(self, is_normalized: bool) -> impl Iterator<Item = String> {
        let Self { peak_db, at_zero_db, audible_db } = self;
        let loud = (self.is_loud() && !is_normalized)
            .then(|| format!("it amplifies by up to {peak_db:.0} dB, since Normalize is off"));
        let offset = (at_zero_db > audible_db + OFFSET_DB).then(|| {
            let above = at_zero_db - audible_db;
            format!("it has a DC offset: its gain at 0 Hz is {above:.0} dB above the rest; Low Cut removes that")
        });
        loud.into_iter().chain(offset)
    }
}
