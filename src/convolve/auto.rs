use super::size::full_len;
use super::{Sample, direct, linear, linear_size, overlap_add};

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
    let direct_ns = (long.len() * short.len()) as f64 * 0.025 * bytes * [1.0, 2.3][T::PARTS - 1];
    if direct_ns < 4.0 * PLANNING_NS {
        return direct(long, short);
    }
    let whole = linear_size(long.len(), short.len());
    let sizes = std::iter::successors(Some(short.len().next_power_of_two()), |size| Some(2 * size));
    // With a complex signal that is too long for the cache, only short blocks overlap their
    // arithmetic with the wait for memory.
    let is_cold = T::PARTS == 2 && size_of_val(long) > 2 << 20;
    let wait_ns = if is_cold { 0.25 * size_of_val(long) as f64 } else { 0.0 };
    let time = |size: usize| {
        let blocks = long.len().div_ceil(size - short.len() + 1);
        fft_ns::<T>(size, blocks) + if size * size_of::<T>() > 2048 { wait_ns } else { 0.0 }
    };
    let size = sizes
        .take_while(|&size| size < len)
        .fold(whole, |best, size| if time(size) < time(best) { size } else { best });
    let result = match size {
        _ if direct_ns + wait_ns / 2.0 < time(size) => Ok(direct(long, short)),
        _ if size == whole => linear(long, short, size),
        _ => overlap_add(long, short, size),
    };
    result.expect("the size is at least the filter's length")
}

/// What making any plan takes. Like the other times here it was measured on Zen 5, and only their
/// ratios matter.
const PLANNING_NS: f64 = 500.0;

/// The time for so many blocks. Unlike the counts in [`cost`](super::cost), it knows that a plan
/// takes as long as several transforms, and that large transforms leave the cache.
fn fft_ns<T: Sample>(size: usize, blocks: usize) -> f64 {
    let (points, width) = (size as f64, size_of::<T>() as f64);
    let coldness = (1.0 + points * width / 2e6).min(3.0);
    let block = 40.0 + points * (1.0 + 0.025 * width * points.log2() * coldness);
    PLANNING_NS + points * [23.0, 31.0][T::PARTS - 1] * coldness.min(1.5) + blocks as f64 * block
}
