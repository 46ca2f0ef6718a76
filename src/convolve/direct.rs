use super::Sample;
use super::size::full_len;

/// A stretch of this many samples stays in the cache while every tap passes over it.
const STRETCH: usize = 1024;

/// Convolution by its definition: y\[n\] = Σ h\[m\]·x\[n − m\], in L·M products.
///
/// ```
/// let product = afterring::convolve::direct(&[1.0, 2.0, 3.0], &[1.0, 1.0]);
/// assert_eq!(product, [1.0, 3.0, 5.0, 3.0]);
/// ```
pub fn direct<T: Sample>(signal: &[T], filter: &[T]) -> Vec<T> {
    let mut output = vec![T::zero(); full_len(signal.len(), filter.len())];
    // The order does not matter, and the inner loop is fastest over the longer one.
    let (long, short) =
        if signal.len() < filter.len() { (filter, signal) } else { (signal, filter) };
    for (index, stretch) in long.chunks(STRETCH).enumerate() {
        for (delay, &tap) in short.iter().enumerate() {
            for (sum, &sample) in output[index * STRETCH + delay..].iter_mut().zip(stretch) {
                *sum += tap * sample;
            }
        }
    }
    output
}
