//! Replacing a kernel or an engine while the stream goes on. Two kernels of one plan are crossfaded
//! by the stages themselves, and engines of different plans by [`crossfade`].

mod catch_up;
pub(crate) mod crossfade;
pub(crate) mod handover;
mod slot;

/// The atomics that [`slot`] is built on. Its model-checking test supplies loom's instead.
mod atomics {
    pub use std::sync::atomic::{AtomicU64, Ordering};

    pub use crossbeam_utils::atomic::AtomicCell;
}
