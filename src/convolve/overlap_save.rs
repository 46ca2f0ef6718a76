use super::size::full_len;
use super::{Circular, Sample, SizeError};

/// [`OverlapSave`] on a whole signal.
///
/// ```
/// let product = afterring::convolve::overlap_save(&[1.0f32, 2.0, 3.0], &[1.0, 1.0], 2)?;
/// assert_eq!(product, [1.0, 3.0, 5.0, 3.0]);
/// # Ok::<(), afterring::convolve::SizeError>(())
/// ```
///
/// # Errors
///
/// If `size` is 0 or less than M.
pub fn overlap_save<T: Sample>(
    signal: &[T],
    filter: &[T],
    size: usize,
) -> Result<Vec<T>, SizeError> {
    let mut stream = OverlapSave::new(filter, size)?;
    let mut output = Vec::with_capacity(full_len(signal.len(), filter.len()));
    stream.push(signal, &mut output);
    stream.finish(&mut output);
    Ok(output)
}

/// Streaming convolution on blocks of input that overlap by M − 1. Of each block's N circular
/// outputs the first M − 1 are wrapped and dropped, which leaves N − M + 1.
///
/// ```
/// let mut stream = afterring::convolve::OverlapSave::new(&[1.0f32, 1.0], 4)?;
/// let mut output = Vec::new();
/// stream.push(&[1.0, 2.0], &mut output);
/// assert!(output.is_empty());
/// stream.push(&[3.0, 4.0], &mut output);
/// assert_eq!(output, [1.0, 3.0, 5.0]);
/// stream.finish(&mut output);
/// assert_eq!(output, [1.0, 3.0, 5.0, 7.0, 4.0]);
/// # Ok::<(), afterring::convolve::SizeError>(())
/// ```
pub struct OverlapSave<T: Sample> {
    circular: Circular<T>,
    size: usize,
    filter_len: usize,
    /// The M − 1 saved samples, and the new ones so far.
    block: Vec<T>,
    has_input: bool,
}

impl<T: Sample> OverlapSave<T> {
    /// A stream with transforms of `size`; [`best_size`](super::cost::best_size) gives a good one.
    ///
    /// # Errors
    ///
    /// If `size` is 0 or less than M.
    pub fn new(filter: &[T], size: usize) -> Result<Self, SizeError> {
        let (circular, filter_len) = (Circular::new(filter, size)?, filter.len());
        let block = vec![T::zero(); filter_len.saturating_sub(1)];
        Ok(Self { circular, size, filter_len, block, has_input: false })
    }

    /// Takes any amount of input, and appends the output of every block that it completes.
    pub fn push(&mut self, mut input: &[T], output: &mut Vec<T>) {
        while !input.is_empty() && self.filter_len > 0 {
            let (taken, rest) = input.split_at(input.len().min(self.size - self.block.len()));
            self.block.extend_from_slice(taken);
            (input, self.has_input) = (rest, true);
            if self.block.len() == self.size {
                self.answer(usize::MAX, output);
            }
        }
    }

    /// Ends the stream, and appends the rest of the output with its tail.
    pub fn finish(mut self, output: &mut Vec<T>) {
        // The new samples are still owed, and M − 1 more: as many as the block holds.
        let mut owed = if self.has_input { self.block.len() } else { 0 };
        while owed > 0 {
            self.block.resize(self.size, T::zero());
            owed -= self.answer(owed, output);
        }
    }

    /// Convolves a full block, and returns how many samples it appended: `most` at most.
    fn answer(&mut self, most: usize, output: &mut Vec<T>) -> usize {
        let valid = &self.circular.convolve_fitting(&self.block)[self.filter_len - 1..];
        let count = valid.len().min(most);
        output.extend_from_slice(&valid[..count]);
        self.block.drain(..valid.len());
        count
    }
}
