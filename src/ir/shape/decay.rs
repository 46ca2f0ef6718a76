//! Scaling the reverberation time, band by band.
//!
//! Each band gets the exponential gain that scales its own measured T20. Where a decay is made
//! longer, that gain would also lift the recording's noise into a swell, and the file would end
//! too soon. So past the knee, where the decay meets the noise, the tail goes on as noise with
//! the spectrum that it had there.

use crate::ir::Taps;
use crate::ir::analysis::bands::{Band, Bands, OVERLAP};
use crate::ir::analysis::decay::{Decay, add_curves, from_db, t20_frames};
use crate::ir::dsp::fade::fade_out;
use crate::ir::dsp::fft::{Complex32, Fft};
use crate::ir::dsp::measure::energy;
use crate::ir::routing::paths::Paths;

const LOW_HZ: f64 = 250.0;
const HIGH_HZ: f64 = 4000.0;
/// How much longer a decay must be made for its tail to be wholly replaced. Below that the
/// recording's own is mixed in, so that nothing jumps as the control leaves 100 %.
const FULL_REPLACEMENT: f64 = 1.1;
/// A band that falls by less before it meets the noise has no decay to lengthen.
const LEAST_RANGE_DB: f64 = 10.0;
/// How far a new tail is followed down.
const DEPTH_DB: f64 = 100.0;
const FINER: usize = 4;

/// Factors for the reverberation time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scales {
    pub all: f32,
    pub low: f32,
    pub high: f32,
}

impl Scales {
    pub const NONE: Self = Self { all: 1.0, low: 1.0, high: 1.0 };

    /// The factor for the half octave around `hz`.
    fn at(self, hz: f64) -> f64 {
        let share_above = |edge: f64| ((hz / edge).log2() * 2.02 + 0.5).clamp(0.0, 1.0);
        let share = |share: f64| if (0.01..0.99).contains(&share) { share } else { share.round() };
        f64::from(self.all)
            * f64::from(self.low).powf(share(1.0 - share_above(LOW_HZ)))
            * f64::from(self.high).powf(share(share_above(HIGH_HZ)))
    }
}

/// What is found in a response once, for all settings.
pub(super) struct Analysis {
    bands: Bands,
    /// In frames that are [`FINER`] times as short. A decay that is cut to a quarter may be over
    /// in a few of the others, which blur it with the direct sound.
    fine: Bands,
    /// Each band's, if it has one.
    decays: Vec<Option<Decay>>,
    overall: Option<Decay>,
}

/// What is done to one band.
struct Treatment {
    bins: std::ops::Range<usize>,
    /// The gain added with each frame.
    lift_db: f64,
    /// The decay to carry on, and the share of the tail's power that is new.
    tail: Option<(Decay, f64)>,
}

impl Analysis {
    pub fn of(channels: &[Taps], rate: f64) -> Self {
        let bands = Bands::analyse(channels, rate);
        let find = |band: &Band| {
            Decay::find(&band.energy).filter(|decay| decay.range_db() >= LEAST_RANGE_DB)
        };
        Self {
            fine: bands.finer(FINER, channels),
            decays: bands.bands.iter().map(find).collect(),
            overall: bands.energy_in(0.0..f64::MAX).and_then(|energy| Decay::find(&energy)),
            bands,
        }
    }

    /// What scales each band's time by `scale_of` it.
    fn treatments(&self, scale_of: impl Fn(&Band) -> f64) -> Vec<Treatment> {
        let treat = |(band, &decay): (&Band, &Option<Decay>)| {
            let scale = scale_of(band);
            let is_resolved =
                |fine: &&Band| fine.centre_hz == band.centre_hz && fine.bins.len() >= 3;
            let lift_db = match (decay, self.fine.bands.iter().find(is_resolved)) {
                _ if scale == 1.0 => 0.0,
                (Some(decay), Some(fine)) if scale < 1.0 => {
                    FINER as f64 * lift_db(&fine.energy, decay.finer(FINER), scale)
                }
                (Some(decay), _) => lift_db(&band.energy, decay, scale),
                // What does not decay can still be cut short.
                (None, _) => {
                    let slope_db =
                        self.overall.map_or(60.0 / band.energy.len() as f64, |d| d.slope_db);
                    (slope_db * (1.0 - 1.0 / scale)).min(0.0)
                }
            };
            let new = ((scale - 1.0) / (FULL_REPLACEMENT - 1.0)).min(1.0);
            let tail = decay.zip((new > 0.0).then_some(new));
            Treatment { bins: band.bins.clone(), lift_db, tail }
        };
        self.bands.bands.iter().zip(&self.decays).map(treat).collect()
    }

    /// The reverberation time of all bands together, each with the lift for its index.
    fn broadband_frames(&self, lift_db: impl Fn(usize) -> f64) -> Option<f64> {
        let lifted = |(index, band): (usize, &Band)| {
            Some(self.decays[index]?.lifted(&band.energy, lift_db(index)))
        };
        t20_frames(self.bands.bands.iter().enumerate().filter_map(lifted).reduce(add_curves)?)
    }
}

/// The gain for each frame that scales the T20 of `energy`, which falls as `decay`.
fn lift_db(energy: &[f64], decay: Decay, scale: f64) -> f64 {
    // A straight decay would need this. Real ones bend, so it is tuned until T20 is right.
    let straight = decay.slope_db * (1.0 - 1.0 / scale);
    let Some(mut time) = t20_frames(decay.lifted(energy, 0.0)) else { return straight };
    let (mut low, mut high) = match scale < 1.0 {
        true => (2.0 * straight, straight / 2.0),
        false => (straight / 2.0, (1.5 * straight).min(decay.slope_db * (1.0 - 0.6 / scale))),
    };
    // A file that was cut off early measures short. Made longer it is cut off at the same level
    // and still does, but made shorter it is not.
    if scale < 1.0 {
        time = t20_frames(energy.to_vec()).map_or(time, |measured| measured.min(time));
    }
    for _ in 0..9 {
        let middle = (low + high) / 2.0;
        match t20_frames(decay.lifted(energy, middle)) {
            Some(reached) if reached > time * scale => high = middle,
            _ => low = middle,
        }
    }
    (low + high) / 2.0
}

/// Scales the decays of `paths`, which `analysis` is of. It will be heard `size` times as slow,
/// and may grow to `max_frames`.
pub(super) fn scale(
    paths: &Paths,
    analysis: &Analysis,
    scales: Scales,
    size: f32,
    max_frames: usize,
) -> Paths {
    let bands = &analysis.bands;
    let scale_of = |band: &Band| scales.at(band.centre_hz / f64::from(size));
    let mut treatments = analysis.treatments(scale_of);
    // The direct sound stays as it is, so the bands weigh differently afterwards, and the time of
    // their sum misses although each of theirs is met. The miss is shared between the two.
    if (scales.low, scales.high) == (1.0, 1.0)
        && let Some(before) = analysis.broadband_frames(|_| 0.0)
        && let Some(after) = analysis.broadband_frames(|index| treatments[index].lift_db)
    {
        let scale = f64::from(scales.all);
        let limit = scale.ln().abs().min(0.08) / 2.0;
        let trim = ((before * scale / after).ln() / 2.0).clamp(-limit, limit).exp();
        treatments = analysis.treatments(|band| scale_of(band) * trim);
    }

    let len = paths.len_frames();
    let needed = |(band, treatment): (&Band, &Treatment)| {
        let (decay, _) = treatment.tail?;
        let frames = (bands.onset_frame + decay.origin) as f64
            + DEPTH_DB / (decay.slope_db - treatment.lift_db);
        Some((frames * bands.hop as f64).min(len as f64 * scale_of(band)) as usize)
    };
    let longest = bands.bands.iter().zip(&treatments).filter_map(needed).max().unwrap_or(0);
    let new_len = longest.min(max_frames).max(len);
    let mut fft = Fft::new(bands.window.len());
    paths.map(|taps| {
        let mut shaped = apply(taps, new_len, bands, &treatments, &mut fft);
        fade_out(&mut shaped, (new_len - len).min(new_len / 8));
        shaped
    })
}

fn apply(
    taps: &[f32],
    len: usize,
    bands: &Bands,
    treatments: &[Treatment],
    fft: &mut Fft,
) -> Vec<f32> {
    let size = fft.size();
    // Equal channels get equal tails, and a channel gets the same noise at every setting.
    let seed = energy(taps).to_bits();
    // A running mean of each bin's power, which falls on by itself past the knee.
    let mut powers = vec![0.0f32; fft.bins.len()];
    let mut out = vec![0.0; (bands.frames(len) + OVERLAP) * bands.hop];
    for frame in 0..bands.frames(len) {
        let start = bands.start(frame);
        match start < taps.len() as isize {
            true => _ = fft.load_frame(taps, start, &bands.window),
            false => fft.bins.fill(Complex32::ZERO),
        }
        let age = frame.saturating_sub(bands.onset_frame);
        for Treatment { bins, lift_db, tail } in treatments {
            let (values, powers) = (&mut fft.bins[bins.clone()], &mut powers[bins.clone()]);
            let gain = match *tail {
                Some((decay, new)) if age >= decay.knee => {
                    from_db(decay.gain_db(*lift_db, decay.knee)) * (1.0 - new)
                }
                Some((decay, _)) => from_db(decay.gain_db(*lift_db, age)),
                None => from_db(lift_db * age as f64),
            };
            let gain = if gain > 1e-20 { gain.sqrt() as f32 } else { 0.0 };
            values.iter_mut().for_each(|value| *value *= gain);

            let Some((decay, new)) = *tail else { continue };
            let fall = from_db(lift_db - decay.slope_db) as f32;
            if age < decay.knee {
                let weight = decay.weight(age) as f32;
                for (power, value) in powers.iter_mut().zip(values) {
                    *power = *power * fall * (1.0 - weight) + value.norm_sqr() * weight;
                }
            } else if (decay.slope_db - lift_db) * ((age - decay.knee) as f64) < DEPTH_DB {
                // Unrelated frames overlap to a quarter of the power, and each of the two parts
                // of a value from −1 to 1 has a third.
                let makeup = 4.0 * 1.5 * new as f32;
                let mut random = fastrand::Rng::with_seed(seed ^ (frame << 20 | bins.start) as u64);
                for (power, value) in powers.iter_mut().zip(values) {
                    *power *= fall;
                    let bits = random.u64(..);
                    let noise = Complex32::new(bits as i32 as f32, (bits >> 32) as i32 as f32);
                    *value += noise * ((*power * makeup).sqrt() / 2f32.powi(31));
                }
            }
        }
        // Hann windows on both sides sum to 1.5.
        let scale = 1.0 / (1.5 * size as f32);
        for ((to, x), w) in
            out[frame * bands.hop..].iter_mut().zip(fft.inverse()).zip(&bands.window)
        {
            *to += *x * w * scale;
        }
    }
    out[bands.start(0).unsigned_abs()..][..len].to_vec()
}
