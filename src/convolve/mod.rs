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
mod size;

pub use auto::auto;
pub use circular::{Circular, circular};
pub use direct::direct;
pub use linear::{linear, linear_size};
pub use overlap_add::{OverlapAdd, overlap_add};
pub use overlap_save::{OverlapSave, overlap_save};
pub use rustfft::num_complex::Complex;
pub use sample::Sample;
pub use size::SizeError;
