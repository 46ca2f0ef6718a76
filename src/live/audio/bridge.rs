//! From an input's callback to an output's, which may run on another clock and at another rate.
//!
//! The input is resampled by a ratio that is steered to keep the queue between them at one length.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rubato::audioadapter_buffers::direct::{InterleavedSlice, SequentialSliceOfVecs};
use rubato::{
    Adjustable, Async, FixedAsync, Resampler, Resizable, SincInterpolationParameters,
    WindowFunction,
};

/// The most that is taken at a time.
pub(super) const CHUNK_FRAMES: usize = 2048;
/// What the queue holds beyond a block of each side, for callbacks that are late.
const MARGIN_SECONDS: f64 = 0.003;
/// What it holds beyond that while it is not steered. At 300 ppm that lasts for five minutes.
const UNSTEERED_SECONDS: f64 = 0.1;
/// The time in which a wrong length would be made good, and that for learning the clocks' ratio.
const STEERING_SECONDS: f64 = 8.0;
const LEARNING_SECONDS: f64 = 40.0;
const SMOOTHING_SECONDS: f64 = 1.0;
/// The ratio stays within this share of the nominal one: under 2 cents.
const MAX_BEND: f64 = 0.001;

pub(super) struct Sender {
    queue: rtrb::Producer<f32>,
    channels: usize,
    largest_frames: Arc<AtomicUsize>,
}

pub(super) struct Receiver {
    queue: rtrb::Consumer<f32>,
    /// The largest block of the input, and of the output.
    largest_frames: (Arc<AtomicUsize>, usize),
    rates: [f64; 2],
    resampler: Async<f32>,
    taken: Vec<f32>,
    is_flowing: bool,
    is_steered: bool,
    /// By how much the queue is too long, smoothed; and by what share the input's clock is fast.
    excess_seconds: f64,
    lead: f64,
}

/// `rates` are the input's and the output's.
pub(super) fn bridge(channels: usize, rates: [f64; 2]) -> Result<(Sender, Receiver), String> {
    let sinc = SincInterpolationParameters::new(128, WindowFunction::BlackmanHarris2);
    let resampler = Async::new_sinc(
        rates[1] / rates[0],
        1.0 + 2.0 * MAX_BEND,
        &sinc,
        CHUNK_FRAMES,
        channels,
        FixedAsync::Output,
    );
    let resampler =
        resampler.map_err(|error| format!("the input's rate cannot be converted ({error})"))?;
    let ((producer, consumer), largest_frames) =
        (rtrb::RingBuffer::new(channels * rates[0] as usize), Arc::<AtomicUsize>::default());
    let receiver = Receiver {
        queue: consumer,
        largest_frames: (largest_frames.clone(), 0),
        rates,
        taken: vec![0.0; channels * resampler.input_frames_max()],
        resampler,
        is_flowing: false,
        is_steered: true,
        excess_seconds: 0.0,
        lead: 0.0,
    };
    Ok((Sender { queue: producer, channels, largest_frames }, receiver))
}

impl Sender {
    /// Takes a block of interleaved samples. It is dropped if the output has stopped.
    pub fn send(&mut self, frames: usize, samples: impl Iterator<Item = f32>) {
        self.largest_frames.fetch_max(frames, Relaxed);
        if let Ok(room) = self.queue.write_chunk_uninit(frames * self.channels) {
            room.fill_from_iter(samples);
        }
    }
}

impl Receiver {
    /// A measurement needs one ratio throughout, and removes the drift itself. The queue starts afresh.
    pub fn set_steered(&mut self, is_steered: bool) {
        if std::mem::replace(&mut self.is_steered, is_steered) != is_steered {
            self.is_flowing = false;
            _ = self.resampler.set_resample_ratio_relative(1.0, false);
        }
    }

    /// Steers for a block of the output, which is then taken in chunks. Returns whether there is a gap.
    pub fn start_block(&mut self, frames: usize) -> bool {
        let (channels, [from, to], seconds) =
            (self.resampler.nbr_channels(), self.rates, frames as f64 / self.rates[1]);
        self.largest_frames.1 = self.largest_frames.1.max(frames);
        let wanted = self.largest_frames.0.load(Relaxed) as f64 / from
            + self.largest_frames.1 as f64 / to
            + if self.is_steered { MARGIN_SECONDS } else { UNSTEERED_SECONDS };
        let held = (self.queue.slots() / channels) as f64 / from;
        let is_gap =
            self.is_flowing && !(seconds + 4.0 / from..2.0 * wanted + 0.02).contains(&held);
        self.is_flowing &= !is_gap;
        if !self.is_flowing && held >= wanted {
            _ = self
                .queue
                .read_chunk(((held - wanted) * from) as usize * channels)
                .map(|late| late.commit_all());
            (self.is_flowing, self.excess_seconds) = (true, 0.0);
        } else if self.is_flowing && self.is_steered {
            self.excess_seconds +=
                (held - wanted - self.excess_seconds) * (seconds / SMOOTHING_SECONDS).min(1.0);
            let push = self.excess_seconds / STEERING_SECONDS;
            self.lead = (self.lead + push * seconds / LEARNING_SECONDS).clamp(-MAX_BEND, MAX_BEND);
            _ = self.resampler.set_resample_ratio_relative(
                1.0 - (self.lead + push).clamp(-MAX_BEND, MAX_BEND),
                false,
            );
        }
        is_gap
    }

    /// Fills the first `frames` of each channel, with silence until there is enough.
    pub fn receive(&mut self, to: &mut [Vec<f32>], frames: usize) {
        if self.is_flowing && self.resample(to, frames).is_some() {
            return;
        }
        to.iter_mut().for_each(|channel| channel[..frames].fill(0.0));
    }

    fn resample(&mut self, to: &mut [Vec<f32>], frames: usize) -> Option<()> {
        self.resampler.set_chunk_size(frames).ok()?;
        let (channels, needed) = (to.len(), self.resampler.input_frames_next());
        let taken = self.taken.get_mut(..channels * needed)?;
        self.queue.pop_entire_slice(taken).ok()?;
        let (input, mut output) = (
            InterleavedSlice::new(taken, channels, needed).ok()?,
            SequentialSliceOfVecs::new_mut(to, channels, frames).ok()?,
        );
        self.resampler.process_into_buffer(&input, &mut output, None).ok().map(drop)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// Plays a tone across, with callbacks up to 2 ms late. Returns the gaps, and the largest step
    /// away from a sine in dB.
    fn cross(seconds: f64, rates: [f64; 2], blocks: [usize; 2], ppm: f64) -> (usize, f64) {
        cross_as(true, seconds, rates, blocks, ppm)
    }

    fn cross_as(
        is_steered: bool,
        seconds: f64,
        rates: [f64; 2],
        blocks: [usize; 2],
        ppm: f64,
    ) -> (usize, f64) {
        let (mut sender, mut receiver) = bridge(1, rates).unwrap();
        receiver.set_steered(is_steered);
        let (mut random, mut frames, mut late, mut to) =
            (fastrand::Rng::with_seed(1), [0; 2], [0.0; 2], [vec![0.0; CHUNK_FRAMES]]);
        let (mut gaps, mut worst, mut last, twice_cos) =
            (0, 0.0f64, [0.0; 2], 2.0 * (TAU * 100.0 / rates[1]).cos());
        while (frames[1] as f64) < seconds * rates[1] {
            let due =
                [frames[0] as f64 / rates[0] / (1.0 + ppm / 1e6), frames[1] as f64 / rates[1]];
            let side = usize::from(due[1] + late[1] < due[0] + late[0]);
            if side == 0 {
                let tone = (frames[0]..frames[0] + blocks[0])
                    .map(|frame| (TAU * (frame as f64 * 100.0 / rates[0]).fract()).sin() as f32);
                sender.send(blocks[0], tone);
            } else {
                gaps += usize::from(receiver.start_block(blocks[1]));
                receiver.receive(&mut to, blocks[1]);
                for sample in to[0][..blocks[1]].iter().copied().map(f64::from) {
                    let error = (sample - twice_cos * last[0] + last[1]).abs();
                    worst = xtask::signal::highest([worst, if due[1] > 1.0 { error } else { 0.0 }]);
                    last = [sample, last[0]];
                }
            }
            (frames[side], late[side]) = (frames[side] + blocks[side], 0.002 * random.f64());
        }
        assert!(last[0].hypot(last[1]) > 0.01);
        assert!(is_steered || receiver.resampler.resample_ratio() == rates[1] / rates[0]);
        (gaps, 20.0 * worst.log10())
    }

    #[test]
    fn two_clocks_stay_together() {
        stay_together(200.0);
    }

    #[test]
    fn a_measurement_has_one_ratio_and_no_gap_for_minutes() {
        assert!(
            [300.0, -300.0]
                .iter()
                .all(|&ppm| cross_as(false, 240.0, [3000.0; 2], [16, 16], ppm).0 == 0)
        );
    }

    #[test]
    #[ignore = "`cargo xtask soak` runs it"]
    fn two_clocks_stay_together_for_an_hour() {
        stay_together(3600.0);
    }

    /// The rates are low, so that the time goes by quickly; the blocks last as long as real ones.
    fn stay_together(seconds: f64) {
        for (rates, blocks, ppm) in
            [([3000.0; 2], [16, 16], 200.0), ([2756.25, 3000.0], [28, 8], -200.0)]
        {
            let (gaps, click_db) = cross(seconds, rates, blocks, ppm);
            assert!(gaps == 0 && click_db < -60.0, "{gaps} gaps and {click_db} dB at {ppm} ppm");
        }
    }

    #[test]
    fn at_real_rates_it_is_smooth_and_a_clock_that_is_far_off_gives_counted_gaps() {
        let (gaps, click_db) = cross(20.0, [44.1e3, 48e3], [441, 128], 100.0);
        assert!(gaps == 0 && click_db < -90.0, "{gaps} gaps and {click_db} dB");
        assert!(cross(20.0, [3000.0; 2], [16, 16], -5000.0).0 > 0);
    }
}
