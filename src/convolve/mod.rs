//! The textbook methods of convolution, for real and complex signals in `f32` and `f64`.
//!
//! L is the signal's length, M the filter's and N the transform's. Every method but the circular
//! one gives the same L + M − 1 samples, or none if either input is empty.
//!
//! | method | use it for |
//! |---|---|
//! | [`auto`] | the fastest for the sizes |
//! | [`direct`] | a reference, or a filter of a few taps |
//! | [`circular`], [`Circular`] | periodic signals; the others are built on it |
//! | [`linear`] | two signals of similar length |
//! | [`overlap_save`], [`OverlapSave`], [`overlap_add`], [`OverlapAdd`] | a long signal, or a stream |
//!
//! The streaming methods answer a block at a time. For no latency, see [`engine`](crate::engine).

mod auto;
mod circular;
pub mod cost;
mod direct;
mod linear;
mod overlap_add;
mod overlap_save;
mod sample;

pub use auto::auto;
pub use circular::{Circular, circular};
pub use direct::direct;
pub use linear::{linear, linear_size};
pub use overlap_add::{OverlapAdd, overlap_add};
pub use overlap_save::{OverlapSave, overlap_save};
pub use rustfft::num_complex::Complex;
pub use sample::Sample;

/// A transform too small for its method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("an FFT size of {size} is too small; the least that works is {least}")]
#[non_exhaustive]
pub struct SizeError {
    /// The size that was asked for.
    pub size: usize,
    /// The least size that works.
    pub least: usize,
}

fn check_size(size: usize, least: usize) -> Result<(), SizeError> {
    let least = least.max(1);
    if size < least { Err(SizeError { size, least }) } else { Ok(()) }
}

/// L + M − 1, or 0 if either is 0.
fn full_len(signal_len: usize, filter_len: usize) -> usize {
    if signal_len == 0 || filter_len == 0 { 0 } else { signal_len + filter_len - 1 }
}
