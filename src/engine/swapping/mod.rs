//! Changing to an engine of another plan while the stream goes on. Kernels of one plan are faded
//! by the stages themselves.

mod catch_up;
pub(crate) mod crossfade;
