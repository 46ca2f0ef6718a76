//! Capturing a response: an exponential sweep, and the deconvolution of its recording.

use std::f64::consts::{PI, TAU};

use super::dsp::fade::fade_out;
use super::dsp::fft::{Complex32, Fft};
use super::dsp::measure::{energy, peak};
use super::resample::Resampler;
use super::{Cause, Taps, limits, refuse};

/// Where the sweep is this far below its own level, in power, the division gives way to zero.
const REGULARISATION: f32 = 1e-3;
/// How far before its peak a response may start. Distortion products come earlier still: in the
/// default sweep, the second harmonic by 0.9 s.
const LEAD_SECONDS: f64 = 0.15;
const STEP_SECONDS: f64 = 0.01;
/// The least share of a recording's energy that the start of its response must explain.
const LEAST_EXPLAINED: f64 = 0.35;

/// A further sweep counts if its response is at most this far below the loudest, in power, and this far
/// above what comes before it.
const OTHER_SWEEP: [f64; 2] = [1e-4, 100.0];

pub(crate) struct Captured {
    pub response: Vec<Vec<f32>>,
    /// How many sweeps the recording holds, and where the loudest, which was used, starts in it.
    pub sweeps: usize,
    pub start_seconds: f64,
}

pub(crate) struct Sweep {
    pub rate: f64,
    pub seconds: f64,
    pub from_hz: f64,
    pub to_hz: f64,
    pub peak: f64,
}

impl Sweep {
    /// A sine that takes equal times for equal intervals, with soft ends.
    pub fn samples(&self) -> Vec<f32> {
        let time_constant = self.seconds / (self.to_hz / self.from_hz).ln();
        let rise = |x: f64| 0.5 - 0.5 * (PI * x.min(1.0)).cos();
        let sample = |frame: usize| {
            let time = frame as f64 / self.rate;
            let fades = rise(time / (0.02 * self.seconds))
                * rise((self.seconds - time) / (0.003 * self.seconds));
            (self.peak
                * fades
                * (TAU * self.from_hz * time_constant * (time / time_constant).exp_m1()).sin())
                as f32
        };
        (0..(self.seconds * self.rate) as usize).map(sample).collect()
    }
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

/// Where the response to each sweep in the recording starts, beginning with `first`. Two sweeps lie at
/// least a sweep's length apart, and one's distortion products lie closer to it than that.
fn sweep_starts(wholes: &[Vec<f32>], first: usize, rate: f64, sweep_frames: usize) -> Vec<usize> {
    let (size, step) = (wholes[0].len(), (STEP_SECONDS * rate) as usize + 1);
    let power = |start: usize| {
        wholes.iter().map(|whole| energy(&whole[start..size.min(start + step)])).fold(0.0, f64::max)
    };
    let powers = Vec::from_iter((0..size).step_by(step).map(power));
    let mut loudest_first = Vec::from_iter(0..powers.len());
    loudest_first.sort_by(|&a, &b| powers[b].total_cmp(&powers[a]));
    let (lead, least) =
        ((LEAD_SECONDS / STEP_SECONDS) as usize, OTHER_SWEEP[0] * powers[loudest_first[0]]);
    let mut starts = vec![first];
    for at in
        loudest_first.into_iter().take_while(|&at| powers[at] > least).filter(|&at| at >= 2 * lead)
    {
        let mut before = powers[at - 2 * lead..at - lead].to_vec();
        before.sort_by(f64::total_cmp);
        let is_apart = starts.iter().all(|start| start.abs_diff(at * step) > sweep_frames * 9 / 10);
        if is_apart && powers[at] > OTHER_SWEEP[1] * before[lead / 2] {
            starts.push((at - 1) * step);
        }
    }
    starts
}

/// Ends each octave where it has sunk into the noise that is in the first half of the `lead`.
/// The highs die long before the lows, and what follows them would only blur the spectrum.
fn without_noise(taps: &[f32], lead: usize, rate: f64) -> Vec<f32> {
    let mut fft = Fft::new((taps.len() + lead).next_power_of_two().max(2));
    let (size, bins, mut kept) = (fft.size(), fft.load(taps).to_vec(), vec![0.0; taps.len()]);
    let octaves = (rate / 250.0).log2().floor().max(1.0) as f32;
    let octave_of =
        |bin: usize| (bin as f32 * rate as f32 / size as f32 / 125.0).log2().clamp(0.0, octaves);
    let places: Vec<f32> = (0..bins.len()).map(octave_of).collect();
    for octave in 0..=octaves as u32 {
        for ((to, bin), place) in fft.bins.iter_mut().zip(&bins).zip(&places) {
            *to = bin * (1.0 - (place - octave as f32).abs()).max(0.0) / size as f32;
        }
        let band = &mut fft.inverse()[..taps.len()];
        let step = (rate * (0.005 + 0.08 / f64::from(1 << octave))) as usize + 1;
        let noise = energy(&band[lead / 8..lead / 2]) / (lead * 3 / 8).max(1) as f64 * step as f64;
        let loud = band[lead..].chunks(step).rposition(|piece| energy(piece) > 4.0 * noise);
        let ringing = (loud.unwrap_or(0) + 1) * step;
        let end = band.len().min(lead + 2 * ringing);
        fade_out(&mut band[..end], end.saturating_sub(lead + ringing));
        kept.iter_mut().zip(&band[..end]).for_each(|(to, tap)| *to += tap);
    }
    kept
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

/// Where the response starts, over all channels, and how long it stands above the noise.
fn extent(wholes: &[Vec<f32>], rate: f64, sweep_frames: usize) -> (usize, usize) {
    let size = wholes[0].len();
    let level = |frame: usize| wholes.iter().map(|whole| whole[frame].abs()).fold(0.0, f32::max);
    let step = (STEP_SECONDS * rate) as usize + 1;
    let power = |start: usize| {
        wholes.iter().map(|whole| energy(&whole[start..size.min(start + step)])).fold(0.0, f64::max)
            / step as f64
    };
    let loudest = (0..size).max_by(|&a, &b| level(a).total_cmp(&level(b))).unwrap_or(0);

    let lead = ((LEAD_SECONDS * rate) as usize).min(sweep_frames / 30);
    let earliest = loudest.saturating_sub(lead);
    let mut before: Vec<f64> =
        (earliest.saturating_sub(lead)..=earliest).step_by(step).map(power).collect();
    before.sort_by(f64::total_cmp);
    let noise = before[before.len() / 2].max(f64::from(level(loudest)).powi(2) * 1e-12);

    // The first sound is sought well above the noise, and then followed back to its foot.
    let onset =
        (earliest..loudest).find(|&frame| level(frame) > 0.03 * level(loudest)).unwrap_or(loudest);
    let foot = (5.0 * noise.sqrt() as f32).max(3e-5 * level(loudest));
    let first =
        (onset.saturating_sub(step / 2)..onset).find(|&frame| level(frame) > foot).unwrap_or(onset);
    let start = first.saturating_sub(step / 20);

    let is_noise = |frame: &usize| {
        (*frame..size.min(frame + 10 * step)).step_by(step).all(|at| power(at) < 3.0 * noise)
    };
    let sunk = (loudest..size).step_by(step).find(is_noise).unwrap_or(size);
    // The lows ring on beneath the noise of the highs.
    (start, (sunk - start) * 3 / 2 + 20 * step)
}
