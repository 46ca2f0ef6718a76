//! From the recording of a sweep to the response that it went through, by regularised spectral division.

use super::noise::without_noise;
use super::search::{LEAD_SECONDS, extent, sweep_starts};
use crate::ir::dsp::fade::fade_out;
use crate::ir::dsp::fft::{Complex32, Fft};
use crate::ir::dsp::measure::{energy, peak};
use crate::ir::resample::Resampler;
use crate::ir::{Cause, Taps, limits, refuse};

/// Where the sweep is this far below its own level, in power, the division gives way to zero.
const REGULARISATION: f32 = 1e-3;
/// The least share of a recording's energy that the start of its response must explain.
const LEAST_EXPLAINED: f64 = 0.35;

pub(crate) struct Captured {
    pub response: Vec<Vec<f32>>,
    /// How many sweeps the recording holds, and where the loudest, which was used, starts in it.
    pub sweeps: usize,
    pub start_seconds: f64,
}

/// Fails if a channel has flat tops, or keeps hitting full scale.
fn check_unclipped(channels: &[Taps]) -> Result<(), Cause> {
    for (index, channel) in channels.iter().enumerate() {
        let top = peak(std::slice::from_ref(channel));
        let at_top = |sample: f32| sample.abs() >= top * 0.999_96;
        // A slow wave is flat at its crest too, but does not run into it steeply.
        let is_edge = |w: &&[f32]| w[1] == w[2] && at_top(w[1]) && w[0].abs() < top * 0.997;
        let flat_tops = channel.windows(3).filter(is_edge).count();
        let full_scale =
            channel.iter().filter(|sample| (0.9999..=1.0).contains(&sample.abs())).count();
        if flat_tops >= 4 || top <= 1.0 && full_scale >= 16 {
            refuse!("channel {} is clipped; record it again at a lower level", index + 1);
        }
    }
    Ok(())
}

/// The response that turned `sweep` into `recording`, at the recording's rate, with the delay
/// that all channels share removed. Without `seconds` it ends where it has sunk into the noise.
pub(crate) fn deconvolve(
    (sweep, sweep_rate): (&[f32], f64),
    (recording, rate): (&[Taps], f64),
    seconds: Option<f64>,
) -> Result<Captured, Cause> {
    let ratio = rate / sweep_rate;
    let sounds = |sample: &f32| *sample != 0.0;
    let mut sweep = sweep
        [sweep.iter().position(sounds).unwrap_or(0)..=sweep.iter().rposition(sounds).unwrap_or(0)]
        .to_vec();
    if ratio != 1.0 {
        sweep = Resampler::new(ratio).run(&[&sweep[..]])[0]
            .iter()
            .map(|sample| sample * ratio as f32)
            .collect();
    }
    let recorded = recording[0].len();
    if recorded < sweep.len() * 9 / 10 {
        refuse!("it is shorter than the sweep, so the whole sweep is not in it");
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
    let (start, natural_len) = extent(&wholes, rate, sweep.len());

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
        refuse!("no sweep was found in it; check that it is a recording of this sweep");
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
    let start_seconds = start.saturating_sub(sweep.len()) as f64 / rate;
    Ok(Captured { response: wholes.iter().map(cut).collect(), sweeps: starts.len(), start_seconds })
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
