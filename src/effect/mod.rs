//! One instance of the effect, with no host in it.
//!
//! [`Controls`] take parameters and responses from any thread. A worker thread shapes the
//! responses and builds kernels, and the [`Effect`] fades to them on the audio thread.
//!
//! ```
//! use std::sync::Arc;
//! use afterring::effect::{Effect, Param, Setup, Slot};
//! use afterring::ir::Response;
//!
//! let mut effect = Effect::new(Setup::new(48_000.0, 2, 2).block_frames(256))?;
//! let controls = effect.controls().clone();
//! controls.set_response(Slot::A, Some(Arc::new(Response::load("builtin:hall")?)));
//! controls.set(Param::Mix, 30.0);
//! controls.prepare();
//!
//! let (mut left, mut right) = ([0.1; 256], [0.1; 256]);
//! effect.process(&mut [&mut left, &mut right]);
//! assert!(effect.tail_frames() > 48_000);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod builder;
mod controls;
#[cfg(feature = "editor")]
pub(crate) mod export;
mod handover;
mod instance;
mod jumps;
pub(crate) mod live;
mod meters;
#[cfg(feature = "cli")]
pub(crate) mod offline;
mod params;
mod run;
pub(crate) mod scale;
mod settings;
mod sound;
mod worker;

pub use controls::{Controls, Slot};
pub(crate) use controls::{Responses, lock};
pub use instance::Effect;
pub(crate) use params::COUNT as PARAM_COUNT;
pub use params::Param;
pub(crate) use settings::Settings;

use crate::engine::MAX_CHANNELS;
use crate::ir::layout::Bus;

/// What the hand-over is built on. Its model-checking test supplies others.
mod atomics {
    pub use std::sync::atomic::{AtomicU64, Ordering};

    pub use crossbeam_utils::atomic::AtomicCell;
}

/// How long a change of kernel or of pre-delay fades.
const FADE_SECONDS: f64 = 0.03;
pub(crate) const DEFAULT_BPM: f64 = 120.0;

/// What an [`Effect`] runs on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setup {
    pub(crate) rate: f64,
    pub(crate) bus: Bus,
    block_frames: usize,
    offline: bool,
}

impl Setup {
    /// Real time, in blocks of 64 frames, at `rate` Hz.
    ///
    /// # Panics
    ///
    /// Unless 1 ≤ `inputs` ≤ `outputs` ≤ 64, and the rate is from 100 Hz to 10 MHz.
    pub fn new(rate: f64, inputs: usize, outputs: usize) -> Self {
        assert!(Self::allows(rate), "{rate} Hz is no sample rate");
        assert!(
            (1..=outputs).contains(&inputs) && outputs <= MAX_CHANNELS,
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
