//! Test signals and measurements. Nothing here shares code with the product.
//!
//! A measure of a signal that holds a NaN is NaN, and so fails any comparison with a bound.

use std::f64::consts::TAU;
use std::path::Path;

use realfft::RealFftPlanner;
pub use realfft::num_complex::Complex64;

/// Channels of samples.
pub type Audio = Vec<Vec<f32>>;

/// Uniform white noise from −0.5 to 0.5.
pub fn noise(seed: u64, frames: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..frames).map(|_| random.f32() - 0.5).collect()
}

/// Noise of about unit energy that falls by 60 dB over its length.
pub fn decaying_noise(seed: u64, frames: usize) -> Vec<f32> {
    let gain = |frame: usize| {
        (-6.908 * frame as f32 / frames as f32).exp() * (166.0 / frames as f32).min(4.0).sqrt()
    };
    noise(seed, frames).iter().enumerate().map(|(frame, sample)| sample * gain(frame)).collect()
}

/// A signal for each of two channels, from neighbouring seeds.
pub fn stereo(signal: fn(u64, usize) -> Vec<f32>, seed: u64, frames: usize) -> Audio {
    vec![signal(2 * seed, frames), signal(2 * seed + 1, frames)]
}

/// A sine at half of full scale, faded in over its first tenth of a second.
pub fn tone(hz: f64, rate: f64, frames: usize) -> Vec<f32> {
    let sample =
        |time: f64| (0.25 - 0.25 * (TAU * 5.0 * time.min(0.1)).cos()) * (TAU * hz * time).sin();
    (0..frames).map(|frame| sample(frame as f64 / rate) as f32).collect()
}

/// One sample of 1 at `frame`, in silence.
pub fn impulse(frame: usize, frames: usize) -> Vec<f32> {
    (0..frames).map(|at| f32::from(at == frame)).collect()
}

/// An equaliser's text that can be played at 48 kHz, where its filters lie above half the rate and
/// cancel. At 96 kHz they do not, and amplify by over a thousand decibels.
pub fn unplayable_equaliser() -> String {
    "Filter: ON PK Fc 40000 Hz Gain 30 dB Q 5\nFilter: ON PK Fc 30000 Hz Gain -30 dB Q 5\n"
        .repeat(40)
}

/// The transform of `signal` padded to `size`.
pub fn spectrum<T: Copy + Into<f64>>(signal: &[T], size: usize) -> Vec<Complex64> {
    let mut samples: Vec<f64> = signal.iter().map(|&sample| sample.into()).collect();
    samples.resize(size, 0.0);
    let fft = RealFftPlanner::new().plan_fft_forward(size);
    let mut bins = fft.make_output_vec();
    fft.process(&mut samples, &mut bins).expect("the sizes match");
    bins
}

/// The inverse of [`spectrum`].
pub fn samples(mut bins: Vec<Complex64>) -> Vec<f64> {
    let size = 2 * (bins.len() - 1);
    (bins[0].im, bins[size / 2].im) = (0.0, 0.0);
    let mut samples = vec![0.0; size];
    RealFftPlanner::new()
        .plan_fft_inverse(size)
        .process(&mut bins, &mut samples)
        .expect("the sizes match");
    samples.iter().map(|sample| sample / size as f64).collect()
}

/// `signal` through a filter that is given as its response at each share of the sample rate.
pub fn filtered<T: Copy + Into<f64>>(
    signal: &[T],
    response: impl Fn(f64) -> Complex64,
) -> Vec<f64> {
    let size = (2 * signal.len() + 4096).next_power_of_two();
    let bins = spectrum(signal, size).into_iter().enumerate();
    samples(bins.map(|(bin, value)| value * response(bin as f64 / size as f64)).collect())
        [..signal.len()]
        .to_vec()
}

/// The full linear convolution, in f64: by its definition where that is quick, else by one FFT.
pub fn convolve(signal: &[f32], filter: &[f32]) -> Vec<f64> {
    let len = signal.len() + filter.len() - 1;
    if signal.len() * filter.len() > 1 << 22 {
        let size = len.next_power_of_two();
        let products = spectrum(signal, size).into_iter().zip(spectrum(filter, size));
        return samples(products.map(|(x, h)| x * h).collect())[..len].to_vec();
    }
    let mut out = vec![0.0; len];
    for (at, &sample) in signal.iter().enumerate() {
        out[at..]
            .iter_mut()
            .zip(filter)
            .for_each(|(to, &tap)| *to += f64::from(sample) * f64::from(tap));
    }
    out
}

/// Rounds to single precision.
pub fn narrow(signal: &[f64]) -> Vec<f32> {
    signal.iter().map(|&sample| sample as f32).collect()
}

/// The sum of squares.
pub fn energy<T: Copy + Into<f64>>(signal: &[T]) -> f64 {
    signal.iter().map(|&sample| sample.into().powi(2)).sum()
}

/// The highest value, or NaN if any is NaN. `f64::max` would pass over a NaN, and so hide it.
pub fn highest<T: Into<f64>>(values: impl IntoIterator<Item = T>) -> f64 {
    let higher = |a: f64, b: f64| if a.is_nan() || a > b { a } else { b };
    values.into_iter().map(T::into).reduce(higher).expect("there is a value to measure")
}

/// The lowest value, or NaN if any is NaN.
pub fn lowest<T: Into<f64>>(values: impl IntoIterator<Item = T>) -> f64 {
    -highest(values.into_iter().map(|value| -value.into()))
}

/// The largest magnitude.
pub fn peak<T: Copy + Into<f64>>(signal: &[T]) -> f64 {
    highest(signal.iter().map(|&sample| sample.into().abs()))
}

/// The energy of the difference against that of `wanted`, in dB, over the length of `got`.
pub fn error_db<T: Copy + Into<f64>>(got: &[f32], wanted: &[T]) -> f64 {
    assert!(!got.is_empty(), "there is nothing to compare");
    let wanted = &wanted[..got.len()];
    let error: f64 = got
        .iter()
        .zip(wanted)
        .map(|(&got, &wanted)| (f64::from(got) - wanted.into()).powi(2))
        .sum();
    if error == 0.0 { f64::NEG_INFINITY } else { 10.0 * (error / energy(wanted)).log10() }
}

/// The gain of a filter at one frequency, in dB.
pub fn gain_db(taps: &[f32], hz: f64, rate: f64) -> f64 {
    let (turn, mut phase) = (Complex64::cis(-TAU * hz / rate), Complex64::ONE);
    let term = |&tap: &f32| {
        phase *= turn;
        phase * f64::from(tap)
    };
    20.0 * taps.iter().map(term).sum::<Complex64>().norm().log10()
}

/// The peak of what lies above 4 kHz against the peak of all, in dB: how loud the worst click is.
pub fn click_db(signal: &[f32], rate: f64) -> f64 {
    // A Blackman-Harris high-pass that passes everything from 4 kHz on.
    let (half, corner) = ((rate / 200.0) as isize, 3500.0 / rate);
    let tap = |n: isize| {
        let (x, t) = (TAU * n as f64 / (2 * half) as f64, TAU * corner * n as f64);
        let window =
            0.35875 + 0.48829 * x.cos() + 0.14128 * (2.0 * x).cos() + 0.01168 * (3.0 * x).cos();
        (if n == 0 { 1.0 - 2.0 * corner } else { -2.0 * corner * t.sin() / t * window }) as f32
    };
    let taps: Vec<f32> = (-half..=half).map(tap).collect();
    20.0 * (peak(&convolve(signal, &taps)[taps.len()..signal.len()]) / peak(signal)).log10()
}

/// Writes 32-bit floats.
pub fn write_wav(path: &Path, rate: u32, audio: &[Vec<f32>]) {
    let (channels, sample_format) = (audio.len() as u16, hound::SampleFormat::Float);
    let spec = hound::WavSpec { channels, sample_rate: rate, bits_per_sample: 32, sample_format };
    let mut writer = hound::WavWriter::create(path, spec).expect("the file can be created");
    for frame in 0..audio[0].len() {
        audio
            .iter()
            .for_each(|channel| writer.write_sample(channel[frame]).expect("the disk has room"));
    }
    writer.finalize().expect("the disk has room");
}

/// Reads a plain WAV file: its rate and its channels.
pub fn read_wav(path: &Path) -> (u32, Audio) {
    let mut reader = hound::WavReader::open(path).expect("it is a WAV file");
    let (spec, whole) = (reader.spec(), "the file is whole");
    let full_scale = 2f32.powi(i32::from(spec.bits_per_sample) - 1);
    let samples: Vec<f32> = match spec.sample_format {
        hound::SampleFormat::Float => reader.samples().map(|s| s.expect(whole)).collect(),
        hound::SampleFormat::Int => {
            reader.samples::<i32>().map(|s| s.expect(whole) as f32 / full_scale).collect()
        }
    };
    let width = usize::from(spec.channels);
    (
        spec.sample_rate,
        (0..width).map(|c| samples.iter().skip(c).step_by(width).copied().collect()).collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_nan_anywhere_makes_every_measure_nan() {
        // The longer signal is filtered by a transform, and the shorter one directly.
        for (frames, at) in [(2000, 0), (2000, 1999), (20_000, 0), (20_000, 9000)] {
            let clean = tone(220.0, 48e3, frames);
            let mut spoilt = clean.clone();
            spoilt[at] = f32::NAN;
            let measures = [
                peak(&spoilt),
                energy(&spoilt),
                lowest(spoilt.iter().copied()),
                error_db(&spoilt, &clean),
                error_db(&clean, &spoilt),
                gain_db(&spoilt, 1e3, 48e3),
                click_db(&spoilt, 48e3),
            ];
            assert!(measures.iter().all(|measure| measure.is_nan()), "{measures:?}");
        }
    }
}
