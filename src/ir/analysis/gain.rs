//! How much a response amplifies when it is played as it is, and whether that needs saying.

use crate::ir::Taps;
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
    pub fn of(channels: &[Taps], rate: f64) -> Self {
        let frames = channels[0].len();
        let size =
            (8 * frames).clamp(PADDED_SIZES[0], PADDED_SIZES[1]).max(frames).next_power_of_two();
        let (mut fft, lowest) = (Fft::new(size), (LOWEST_HZ / rate * size as f64) as usize);
        let mut powers = [0.0f32; 3];
        for channel in channels {
            let bins = fft.load(channel);
            for (power, part) in powers.iter_mut().zip([0..bins.len(), 0..1, lowest..bins.len()]) {
                *power = bins[part].iter().map(|bin| bin.norm_sqr()).fold(*power, f32::max);
            }
        }
        let [peak_db, at_zero_db, audible_db] = powers.map(|power| 10.0 * power.log10());
        Self { peak_db, at_zero_db, audible_db }
    }

    /// Whether it may have a DC offset to warn of. It takes no transform: a difference of neighbours
    /// has at most four times their power, and next to none below the audible band.
    #[cfg(feature = "cli")]
    pub fn may_have_offset(channels: &[Taps], rate: f64) -> bool {
        let slowest = (std::f64::consts::TAU * LOWEST_HZ / rate).powi(2);
        let least_audible = |taps: &Taps| {
            let steps: f64 = taps.windows(2).map(|two| f64::from(two[1] - two[0]).powi(2)).sum();
            (steps - slowest * crate::ir::dsp::measure::energy(taps)) / 4.0
        };
        let at_zero = |taps: &Taps| taps.iter().map(|&tap| f64::from(tap)).sum::<f64>().powi(2);
        let highest = |power: &dyn Fn(&Taps) -> f64| channels.iter().map(power).fold(0.0, f64::max);
        highest(&at_zero) > 10f64.powf(f64::from(OFFSET_DB) / 10.0) * highest(&least_audible)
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
