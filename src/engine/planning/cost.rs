//! A model of what a stage costs, from the operations that it counts and the bytes that it moves.
//!
//! Its constants are a least-squares fit to the times of about 1500 plans for 19 shapes of work, on Zen 5
//! with AVX2 and with AVX-512. Arithmetic and waits for memory simply add up, since they hardly overlap.
//! `cargo xtask bench plans` checks its choices.

use super::processor::PROCESSOR;
use crate::engine::arithmetic::{BATCHES, InstructionSet, Prefetch};

/// As much of the last-level cache as one engine can count on.
const SHARED_CACHE_BYTES: f32 = 12e6;
const BIN_BYTES: f32 = 8.0;
/// One bin's complex product with AVX2.
const PRODUCT_NS: f32 = 0.046;

/// What each part of a stage's work costs, in nanoseconds for a frame of all channels.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    pub forward: f32,
    pub inverse: f32,
    /// The products that need no new input.
    pub ahead: f32,
    /// The products that wait for the newest input.
    pub newest: f32,
    /// All that a second kernel costs, which has no sums made ahead.
    pub unbatched: f32,
}

impl Cost {
    pub fn total(&self) -> f32 {
        self.forward + self.inverse + self.ahead + self.newest
    }
}

/// Each stage's cost. They only time an engine's work, so plans that differ in nothing else are equal.
#[derive(Clone, Debug)]
pub(crate) struct Costs(pub Vec<Cost>);

impl PartialEq for Costs {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Costs {}

/// What a stage has to do.
pub(super) struct Work {
    pub period_frames: usize,
    pub bins: usize,
    pub sources: usize,
    pub outputs: usize,
    /// Numbers of paths, each with how many partitions those have.
    pub paths: Vec<(usize, usize)>,
    /// How often it transforms in one period: over 1 for a first stage whose periods are split.
    pub runs: f32,
    pub is_first: bool,
}

/// What the other stages read, and so push out of the cache.
#[derive(Clone, Copy)]
pub(super) struct Traffic {
    /// The size of the earlier stages' spectra.
    pub earlier_bytes: f32,
    /// What the later stages read for each frame.
    pub later_bytes_a_frame: f32,
}

impl Traffic {
    fn bytes_in(self, frames: usize) -> f32 {
        self.earlier_bytes + self.later_bytes_a_frame * frames as f32
    }
}

/// The time to read a bin that was last read so many bytes ago.
fn read_ns(distance_bytes: f32) -> f32 {
    let missed = |cache_bytes: f32| (distance_bytes / cache_bytes - 0.5).clamp(0.0, 1.0);
    let beyond = 0.011 * missed(SHARED_CACHE_BYTES) + 0.02 * missed(5.0 * SHARED_CACHE_BYTES);
    BIN_BYTES * (0.0058 * missed(32e3) + 0.0054 * missed(PROCESSOR.cache_bytes) + beyond)
}

/// How many of a path's partitions are multiplied in an average period, and not ahead.
fn near_partitions(partitions: f32, batch: usize) -> f32 {
    if batch == 1 { partitions } else { partitions.min((batch + 1) as f32 / 2.0) }
}

impl Work {
    /// The size of its spectra.
    pub fn bytes(&self) -> f32 {
        let partitions: usize =
            self.paths.iter().map(|(count, partitions)| count * partitions).sum();
        BIN_BYTES * (self.bins * (partitions + self.sources * self.partitions())) as f32
    }

    fn partitions(&self) -> usize {
        self.paths.iter().map(|class| class.1).max().unwrap_or(0)
    }

    /// How many bytes of spectra it reads for each frame.
    pub fn bytes_a_frame(&self, batch: usize) -> f32 {
        let partitions = self.partitions().max(1) as f32;
        let ahead = if batch > 1 { 1.0 / batch as f32 } else { 0.0 };
        self.bytes() * (ahead + near_partitions(partitions, batch) / partitions)
            / self.period_frames as f32
    }

    /// What it should prefetch. A prefetch of what is near, or on its way, only takes time.
    pub fn prefetch(&self, set: InstructionSet, batch: usize, others: Traffic) -> Prefetch {
        let distance = self.bytes() + others.bytes_in(batch * self.period_frames);
        // AVX2 reads a quarter of each tile at a time, which no processor follows.
        let is_followed = PROCESSOR.follows_strides && set.lanes() > 8;
        let near_bytes = if is_followed { SHARED_CACHE_BYTES } else { PROCESSOR.cache_bytes / 2.0 };
        // With no batch, everything is read in the order of memory.
        if batch == 1 || distance < near_bytes {
            Prefetch::Nothing
        } else if is_followed || self.is_first || self.bytes() < PROCESSOR.cache_bytes {
            Prefetch::Rows
        } else {
            Prefetch::Everything
        }
    }

    /// The cheapest batch and its cost.
    pub fn cheapest(&self, set: InstructionSet, others: Traffic) -> (usize, Cost) {
        let plain = self.cost(set, 1, others);
        let batches = BATCHES.into_iter().filter(|&batch| batch < self.partitions());
        let batched = batches.map(|batch| (batch, self.cost(set, batch, others)));
        let (batch, cheapest) = batched
            .fold((1, plain), |best, own| if own.1.total() < best.1.total() { own } else { best });
        (batch, Cost { unbatched: plain.total() - plain.forward, ..cheapest })
    }

    fn cost(&self, set: InstructionSet, batch: usize, others: Traffic) -> Cost {
        let (speed, bins, period) = (set.relative_cost(), self.bins as f32, self.period_frames);
        let (sources, outputs) = (self.sources as f32, self.outputs as f32);
        let near_ns = read_ns(self.bytes_a_frame(batch) * period as f32 + others.bytes_in(period));
        let far_ns = read_ns(self.bytes() + others.bytes_in(batch * period));
        // The butterflies; the passes that leave the first-level cache; and the calls.
        let transform = (0.11 + 0.028 * bins.log2()) * speed
            + 0.12 * (bins / 1024.0).sqrt()
            + 16.0 / bins
            + near_ns;

        let (mut ahead, mut newest) = (0.0, 18.0 / bins);
        let mut add = |count: f32, partitions: f32, product_ns: f32| {
            // Starting on a path takes as long as a few products.
            let near = near_partitions(partitions, batch);
            newest += count * ((near + 2.5) * product_ns + near * near_ns);
            if batch > 1 {
                let products = (partitions - near) * if batch == 8 { 0.9 } else { 1.0 } + 3.2;
                ahead += count
                    * (products * product_ns + 0.7 * (partitions - 1.0) / batch as f32 * far_ns);
            }
        };
        for &(count, partitions) in &self.paths {
            add(count as f32, partitions as f32, PRODUCT_NS * speed);
        }
        add(sources, self.partitions() as f32, 0.0);
        if batch > 1 {
            // The sums are fetched, written back and read.
            ahead += 2.7 * outputs * far_ns;
            newest += outputs * far_ns;
        } else if !self.is_first {
            let older = newest * (1.0 - 1.0 / self.partitions().max(1) as f32);
            (ahead, newest) = (older, newest - older);
        }
        let bins_a_frame = bins / period as f32;
        // The newest spectrum takes the place of the oldest, which must be fetched and written back.
        Cost {
            forward: sources
                * (transform + 2.0 * (far_ns - near_ns).max(0.0))
                * bins_a_frame
                * self.runs,
            inverse: outputs * transform * bins_a_frame * self.runs,
            ahead: ahead * bins_a_frame,
            newest: newest * bins_a_frame * self.runs,
            unbatched: 0.0,
        }
    }
}
