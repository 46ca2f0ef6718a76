//! A model of what a stage costs, fitted to measurements on Zen 5. Only its ratios matter.

use super::plan::StagePlan;
use crate::engine::arithmetic::InstructionSet;

/// Nanoseconds for a stereo frame.
pub(crate) struct Cost {
    /// There and back.
    pub(crate) transforms: f32,
    /// The products that are summed ahead.
    pub(crate) ahead: f32,
    /// The products that wait for the newest input.
    pub(crate) newest: f32,
}

impl Cost {
    pub fn of(stage: &StagePlan, set: InstructionSet) -> Self {
        let (root, partitions) = ((stage.size as f32).sqrt(), stage.partitions as f32);
        // The longer the period, the colder the spectra and the transforms' buffers.
        let read = 0.12 + root / 230.0;
        let (arithmetic, transforms) = (0.06 * set.slowness(), 1.5 * set.slowness() + root / 65.0);
        let product = read.max(arithmetic);
        match stage.is_batched() {
            true => Self {
                transforms,
                ahead: partitions * (arithmetic + read / 5.0),
                newest: 3.0 * product,
            },
            false => Self { transforms, ahead: 0.0, newest: partitions * product },
        }
    }

    pub fn total(&self) -> f32 {
        self.transforms + self.ahead + self.newest
    }
}
