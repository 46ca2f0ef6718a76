//! A model of what a stage costs. It is fitted to a hundred plans on Zen 3 with AVX2, and scaled for
//! other instruction sets. `cargo xtask bench plans` checks its choices.

use std::sync::LazyLock;

use super::plan::StagePlan;
use crate::engine::arithmetic::InstructionSet;

/// What each part of a stage's work costs, in nanoseconds for a stereo frame.
pub(crate) struct Cost {
    /// The forward and the inverse transform.
    pub(super) transforms: f32,
    /// The products that are summed ahead.
    pub(super) ahead: f32,
    /// The products that wait for the newest input.
    pub(super) newest: f32,
}

/// The size of a core's second-level cache. It is read once, since `cpuid` is slow in a virtual machine.
static CACHE_BYTES: LazyLock<usize> = LazyLock::new(|| {
    #[cfg(target_arch = "x86_64")]
    if let kilobytes @ 128.. = std::arch::x86_64::__cpuid(0x8000_0006).ecx >> 16 {
        return (kilobytes as usize) << 10;
    }
    1 << 20
});

impl Cost {
    pub fn of(stage: &StagePlan, set: InstructionSet) -> Self {
        let (size, partitions, relative_cost) =
            (stage.size as f32, stage.partitions as f32, set.relative_cost());
        // A long period lets the buffers leave the cache, and a short one has many steps for its size.
        let steps = if stage.offset > 0 { 270.0 / size } else { 0.0 };
        let transforms = 3.1 * relative_cost + size.sqrt() / 40.0 + steps;
        // The input's spectra and the kernel's share the cache with the other stages'.
        let wait = if 32 * stage.size * stage.partitions > *CACHE_BYTES / 2 { 0.39 } else { 0.0 };
        let product = 0.385 * relative_cost + wait;
        if !stage.is_batched(set) {
            return Self { transforms, ahead: 0.0, newest: partitions * product };
        }
        let (batch, newest) = (set.batch() as f32, (set.batch() + 1) as f32 / 2.0);
        let ahead = (2.9 + 0.124 * (partitions - newest)) * relative_cost
            + (partitions - newest) * wait / batch;
        Self { transforms, ahead, newest: newest * product }
    }

    pub fn total(&self) -> f32 {
        self.transforms + self.ahead + self.newest
    }
}
