//! What an effect runs on.

use crate::engine::MAX_CHANNELS;
use crate::ir::routing::bus::Bus;

/// How long a change of kernel or of pre-delay fades.
pub(super) const FADE_SECONDS: f64 = 0.03;
pub(crate) const DEFAULT_BPM: f64 = 120.0;

/// What an [`Effect`](super::Effect) runs on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setup {
    pub(crate) rate: f64,
    pub(crate) bus: Bus,
    pub(super) block_frames: usize,
    pub(super) offline: bool,
}

impl Setup {
    /// Real time, in blocks of 64 frames, at `rate` Hz. More outputs than inputs repeat the inputs in
    /// turn. More inputs than outputs are folded down, as the usual beds of those widths would be.
    ///
    /// # Panics
    ///
    /// Unless `inputs` and `outputs` are from 1 to 64, and the rate is from 100 Hz to 10 MHz.
    pub fn new(rate: f64, inputs: usize, outputs: usize) -> Self {
        assert!(Self::allows(rate), "{rate} Hz is no sample rate");
        assert!(
            [inputs, outputs].iter().all(|count| (1..=MAX_CHANNELS).contains(count)),
            "{inputs} in and {outputs} out is no bus"
        );
        Self::on(Bus::new(inputs, outputs), rate)
    }

    pub(crate) fn on(bus: Bus, rate: f64) -> Self {
        Self { rate, bus, block_frames: 64, offline: false }
    }

    pub(crate) fn allows(rate: f64) -> bool {
        (1e2..=1e7).contains(&rate)
    }

    /// The block size to be fastest at. Every other size works too.
    #[must_use]
    pub fn block_frames(self, block_frames: usize) -> Self {
        Self { block_frames, ..self }
    }

    /// Whether processing waits for each change of the shape, as a bounce should. The output then
    /// depends only on the calls since the last reset, and not on how fast they came.
    #[must_use]
    pub fn offline(self, offline: bool) -> Self {
        Self { offline, ..self }
    }
}
