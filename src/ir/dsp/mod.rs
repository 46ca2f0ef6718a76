//! Signal processing that the other parts share.

pub(crate) mod delay;
pub(crate) mod fade;
pub(crate) mod fft;
pub(crate) mod measure;
pub(crate) mod phase;
pub(crate) mod sinc;

/// One channel's samples, shared by whatever leaves them as they are.
pub(crate) type Taps = std::sync::Arc<Vec<f32>>;

/// Frequencies in rising order, each with its level in dB.
pub(crate) type Curve = Vec<[f64; 2]>;
