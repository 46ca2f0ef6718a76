//! From a request to an update for the audio thread. It runs on the worker, or on a caller's
//! thread that needs the result now.

pub(crate) mod builder;
pub(crate) mod handover;
pub(crate) mod producer;
pub(crate) mod shaped;
pub(crate) mod update;

/// What the hand-over is built on. Its model-checking test supplies others.
mod atomics {
    pub use std::sync::atomic::{AtomicU64, Ordering};

    pub use crossbeam_utils::atomic::AtomicCell;
}
