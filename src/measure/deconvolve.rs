//! From the recording of a sweep to the response that it went through, by regularised spectral division.

use super::noise::without_noise;
use super::search::{LEAD_SECONDS, extent, sweep_starts};
use crate::ir::dsp::fade::fade_out;
use crate::ir::dsp::fft::{Complex32, Fft};
use crate::ir::dsp::measure::{energy, peak};
use crate::ir::resample::Resampler;
use crate::ir::{Taps, limits};

/// Where the sweep is this far below its own level, in power, the division gives way to zero.
const REGULARISATION: f32 = 1e-3;
/// The least share of a recording's energy that the start of its response must explain.
const LEAST_EXPLAINED: f64 = 0.35;

/// A response is compared with so long a stretch of the noise.
const NOISE_SECONDS: f64 = 0.25;

/// Channels, and their rate.
pub(crate) type Sound<'a> = (&'a [Taps], f64);

pub(crate) struct Captured {
    pub response: Vec<Vec<f32>>,
    /// The frames at which the recording hears each sweep begin. The loudest, which was used, comes first.
    pub starts: Vec<isize>,
    /// How far the response stands above the noise.
    #[cfg_attr(not(feature = "editor"), expect(dead_code, reason = "only Measure asks"))]
    pub clearance_db: f64,
}

/// Why a recording gives no response.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(crate) enum Unusable {
    #[error("it is shorter than the sweep, so the whole sweep is not in it")]
    TooShort,
    #[error("no sweep was found in it; check that it is a recording of this sweep")]
    NoSweep,
    #[error("channel {} is clipped; record it again at a lower level", .0 + 1)]
    Clipped(usize),
}

/// The samples without the digital silence around them.
pub(super) fn sounding(samples: &[f32]) -> &[f32] {
    let sounds = |sample: &f32| *sample != 0.0;
    &samples[samples.iter().position(sounds).unwrap_or(0)
        ..=samples.iter().rposition(sounds).unwrap_or(0)]
}

/// Fails if a channel has flat tops, or keeps hitting full scale.
fn check_unclipped(channels: &[Taps]) -> Result<(), Unusable> {
    for (index, channel) in channels.iter().enumerate() {
        let top = peak(std::slice::from_ref(channel));
        let at_top = |sample: f32| sample.abs() >= top * 0.999_96;
        // A slow wave is flat at its crest too, but does not run into it steeply.
        let is_edge = |w: &&[f32]| w[1] == w[2] && at_top(w[1]) && w[0].abs() < top * 0.997;
        let flat_tops = channel.windows(3).filter(is_edge).count();
        let full_scale =
            channel.iter().filter(|sample| (0.9999..=1.0).contains(&sample.abs())).count();
        if flat_tops >= 4 || top <= 1.0 && full_scale >= 16 {
            return Err(Unusable::Clipped(index));
        }
    }
    Ok(())
}

/// The response that turned `sweep` into `recording`, at the recording's rate, with the delay
/// that all channels share removed. Without `seconds` it ends where it has sunk into the noise.
pub(crate) fn deconvolve(
    (sweep, sweep_rate): (&[f32], f64),
    (recording, rate): Sound,
    seconds: Option<f64>,
) -> Result<Captured, Unusable> {
    let ratio = rate / sweep_rate;
    let mut sweep = sounding(sweep).to_vec();
    if ratio != 1.0 {
        sweep = Resampler::new(ratio).run(&[&sweep[..]])[0]
            .iter()
            .map(|sample| sample * ratio as f32)
            .collect();
    }
    let recorded = recording[0].len();
    if recorded < sweep.len() * 9 / 10 {
        return Err(Unusable::TooShort);
    }
    let mut fft = Fft::new((recorded + sweep.len()).next_power_of_two());
    let (size, sweep_bins) = (fft.size(), fft.load(&sweep).to_vec());
    let inverse = inverse_filter(&sweep_bins, size);
    let mut divide = |channel: &Taps| {
        fft.load(channel).iter_mut().zip(&inverse).for_each(|(bin, inverse)| *bin *= inverse);
        // Negative times, where the distortion is, are brought round to the front.
        let mut whole = fft.inverse().to_vec();
        whole.rotate_right(sweep.len());
        whole
    };
    let wholes: Vec<_> = recording.iter().map(&mut divide).collect();
    let (start, natural_len, noise) = extent(&wholes, rate, sweep.len());

    // Music or noise spreads over the whole result, and a click is over in a moment.
    let starts = sweep_starts(&wholes, start, rate, sweep.len());
    let mut explain = |(whole, &start): (&Vec<f32>, &usize)| {
        let bins =
            fft.load(&whole[start..size.min(start + sweep.len() / 6)]).iter().zip(&sweep_bins);
        2.0 * bins.map(|(response, sweep)| f64::from((response * sweep).norm_sqr())).sum::<f64>()
            / size as f64
    };
    let probes = wholes.iter().flat_map(|whole| starts.iter().map(move |start| (whole, start)));
    let (explained, total): (f64, f64) =
        (probes.map(&mut explain).sum(), recording.iter().map(|c| energy(c)).sum());
    let moments =
        recording.iter().flat_map(|channel| channel.chunks(sweep.len() / 200 + 1)).map(energy);
    if explained <= LEAST_EXPLAINED * total
        || moments.fold(0.0, f64::max) > 0.4 * total / recording.len() as f64
    {
        return Err(Unusable::NoSweep);
    }
    check_unclipped(recording)?;

    // What was recorded after the sweep's end is all that every frequency has had time to ring.
    let next = starts.iter().filter(|&&next| next > start).min();
    let end = next.map_or(recorded, |next| next.saturating_sub(sweep.len()));
    let rung = end.saturating_sub(start).max((0.5 * rate) as usize);
    let len = seconds.map_or(natural_len.min(rung), |seconds| (seconds * rate) as usize + 1);
    let len = len.min(size - start).min((limits::MAX_SECONDS as f64 * rate) as usize);
    let lead = start.min((2.0 * LEAD_SECONDS * rate) as usize).min(sweep.len() / 15);
    let cut = |whole: &Vec<f32>| {
        let mut taps = match seconds {
            Some(_) => whole[start..start + len].to_vec(),
            None => without_noise(&whole[start - lead..start + len], lead, rate).split_off(lead),
        };
        fade_out(&mut taps, len / 10);
        taps
    };
    let response = Vec::from_iter(wholes.iter().map(cut));
    let loudest = response.iter().map(|taps| energy(taps)).fold(0.0, f64::max);
    Ok(Captured {
        response,
        starts: starts.iter().map(|&start| start as isize - sweep.len() as isize).collect(),
        clearance_db: 10.0 * (loudest / (noise * NOISE_SECONDS * rate)).log10(),
    })
}

/// One over the sweep's spectrum where it has energy, and 0 where it has none.
fn inverse_filter(bins: &[Complex32], size: usize) -> Vec<Complex32> {
    // An exponential sweep's power falls as one over the frequency, and a linear one's is flat.
    let most = |weight: fn(usize) -> f32| {
        bins.iter()
            .enumerate()
            .map(|(bin, value)| value.norm_sqr() * weight(bin))
            .fold(0.0, f32::max)
    };
    let (flat, pink) = (most(|_| 1.0), most(|bin| bin as f32));
    let invert = |(bin, value): (usize, &Complex32)| {
        value.conj()
            / (value.norm_sqr() + REGULARISATION * flat.min(pink / bin as f32))
            / size as f32
    };
    bins.iter().enumerate().map(invert).collect()
}
