//! The sizes that the methods take and give.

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

pub(super) fn check_size(size: usize, least: usize) -> Result<(), SizeError> {
    let least = least.max(1);
    if size < least { Err(SizeError { size, least }) } else { Ok(()) }
}

/// L + M − 1, or 0 if either is 0.
pub(super) fn full_len(signal_len: usize, filter_len: usize) -> usize {
    if signal_len == 0 || filter_len == 0 { 0 } else { signal_len + filter_len - 1 }
}
