use super::size::{check_size, full_len};
use super::{Sample, SizeError, circular};

/// Linear convolution as one circular one, padded to N ≥ L + M − 1 so that nothing wraps.
///
/// ```
/// use afterring::convolve::{Complex, linear, linear_size};
///
/// let (signal, filter) = ([Complex::new(1.0f64, 0.0), Complex::I], [Complex::I; 2]);
/// let product = linear(&signal, &filter, linear_size(2, 2))?;
/// assert!((product[1] - Complex::new(-1.0, 1.0)).norm() < 1e-12);
/// assert_eq!(linear(&signal, &filter, 2).unwrap_err().least, 3);
/// # Ok::<(), afterring::convolve::SizeError>(())
/// ```
///
/// # Errors
///
/// If `size` is 0 or less than L + M − 1.
pub fn linear<T: Sample>(signal: &[T], filter: &[T], size: usize) -> Result<Vec<T>, SizeError> {
    let len = full_len(signal.len(), filter.len());
    check_size(size, len)?;
    let mut output = if len == 0 { Vec::new() } else { circular(signal, filter, size)? };
    output.truncate(len);
    Ok(output)
}

/// A fast N for [`linear`]: the least that is a power of two times 1, 3 or 9.
pub fn linear_size(signal_len: usize, filter_len: usize) -> usize {
    let len = full_len(signal_len, filter_len);
    let with_factor = |factor: usize| factor * len.div_ceil(factor).next_power_of_two().max(2);
    with_factor(1).min(with_factor(3)).min(with_factor(9))
}
