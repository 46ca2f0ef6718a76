//! From a request to an update for the audio thread. This runs on the worker, or on a caller's
//! thread that needs the result now.

pub(crate) mod builder;
pub(crate) mod messages;
pub(crate) mod shaped;
