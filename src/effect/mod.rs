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

mod building;
pub(crate) mod chain;
mod controls;
#[cfg(feature = "plugin")]
pub(crate) mod denormals;
#[cfg(feature = "editor")]
pub(crate) mod export;
mod instance;
mod lock;
#[cfg(feature = "editor")]
pub(crate) mod measurement;
#[cfg(feature = "cli")]
pub(crate) mod offline;
pub(crate) mod params;
mod planned_blocks;
mod playing;
#[cfg(feature = "editor")]
pub(crate) mod probe;
mod setup;
mod slots;
pub(crate) mod spread;
#[cfg(feature = "editor")]
mod test_sound;
mod worker;

#[cfg(feature = "editor")]
pub(crate) use building::shaped::Shaped;
pub use controls::Controls;
#[cfg(all(test, feature = "plugin"))]
pub(crate) use controls::tests::{Begun, unplayable_at_96_khz};
pub use instance::Effect;
pub(crate) use lock::lock;
pub(crate) use params::settings::Settings;
#[cfg(feature = "plugin")]
pub(crate) use params::table::COUNT as PARAM_COUNT;
pub use params::table::Param;
pub(crate) use setup::DEFAULT_BPM;
pub use setup::Setup;
pub(crate) use slots::Responses;
pub use slots::Slot;
#[cfg(feature = "editor")]
pub(crate) use test_sound::TestSound;
