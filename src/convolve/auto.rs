use super::{Sample, direct, full_len, linear, linear_size, overlap_add};

/// The method and size that a model of their times expects to be fastest for these lengths.
///
/// ```
/// let (signal, filter) = (vec![1.0f64; 100_000], vec![0.001; 1000]);
/// let smooth = afterring::convolve::auto(&signal, &filter);
/// assert_eq!(smooth.len(), 100_999);
/// assert!((smooth[50_000] - 1.0).abs() < 1e-12);
/// ```
pub fn auto<T: Sample>(signal: &[T], filter: &[T]) -> Vec<T> {
    let (long, short) =
        if signal.len() < filter.len() { (filter, signal) } else { (signal, filter) };
    let (len, bytes) = (full_len(long.len(), short.len()), size_of::<T>() as f64);
    let direct_ns = (long.len() * short.len()) as f64 * 0.018 * bytes * [1.0, 2.2][T::PARTS - 1];
    if direct_ns < PLANNING_NS {
        return direct(long, short);
    }
    let whole = linear_size(long.len(), short.len());
    let sizes = std::iter::successors(Some(short.len().next_power_of_two()), |size| Some(2 * size));
    let time = |size: usize| fft_ns::<T>(size, long.len().div_ceil(size - short.len() + 1));
    let size = sizes
        .take_while(|&size| size < len)
        .fold(whole, |best, size| if time(size) < time(best) { size } else { best });
    let result = match size {
        _ if direct_ns < time(size) => Ok(direct(long, short)),
        _ if size == whole => linear(long, short, size),
        _ => overlap_add(long, short, size),
    };
    result.expect("the size is at least the filter's length")
}

/// What making any plan takes.
const PLANNING_NS: f64 = 1000.0;

/// The time for so many blocks. Unlike the counts in [`cost`](super::cost), it knows that a plan
/// takes as long as several transforms, and that large transforms leave the cache.
fn fft_ns<T: Sample>(size: usize, blocks: usize) -> f64 {
    let (points, bytes) = ((size * T::PARTS) as f64, (size * size_of::<T>()) as f64);
    let transform = 25.0 + bytes * 0.014 * (size as f64).log2() * (1.0 + bytes / 4e6).min(2.0);
    PLANNING_NS + points * 12.0 + (2 * blocks + 1) as f64 * transform
}
