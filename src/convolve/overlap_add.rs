use super::size::full_len;
use super::{Circular, Sample, SizeError};

/// [`OverlapAdd`] on a whole signal.
///
/// ```
/// let product = afterring::convolve::overlap_add(&[1.0f32, 2.0, 3.0], &[1.0, 1.0], 2)?;
/// assert_eq!(product, [1.0, 3.0, 5.0, 3.0]);
/// # Ok::<(), afterring::convolve::SizeError>(())
/// ```
///
/// # Errors
///
/// If `size` is 0 or less than M.
pub fn overlap_add<T: Sample>(
    signal: &[T],
    filter: &[T],
    size: usize,
) -> Result<Vec<T>, SizeError> {
    let mut stream = OverlapAdd::new(filter, size)?;
    let mut output = Vec::with_capacity(full_len(signal.len(), filter.len()));
    stream.push(signal, &mut output);
    stream.finish(&mut output);
    Ok(output)
}

/// Streaming convolution on separate blocks of N − M + 1. Padded to N, each convolves without
/// wrapping, and its tail of M − 1 is added to what follows.
///
/// ```
/// let mut stream = afterring::convolve::OverlapAdd::new(&[1.0f32, 1.0], 4)?;
/// let mut output = Vec::new();
/// stream.push(&[1.0, 2.0, 3.0, 4.0], &mut output);
/// assert_eq!(output, [1.0, 3.0, 5.0]);
/// stream.finish(&mut output);
/// assert_eq!(output, [1.0, 3.0, 5.0, 7.0, 4.0]);
/// # Ok::<(), afterring::convolve::SizeError>(())
/// ```
pub struct OverlapAdd<T: Sample> {
    circular: Circular<T>,
    /// N − M + 1, or 0 for an empty filter.
    block_len: usize,
    block: Vec<T>,
    /// What the blocks so far add to the next M − 1 outputs.
    tail: Vec<T>,
    has_input: bool,
}

impl<T: Sample> OverlapAdd<T> {
    /// A stream with transforms of `size`; [`best_size`](super::cost::best_size) gives a good one.
    ///
    /// # Errors
    ///
    /// If `size` is 0 or less than M.
    pub fn new(filter: &[T], size: usize) -> Result<Self, SizeError> {
        let circular = Circular::new(filter, size)?;
        let tail = vec![T::zero(); filter.len().saturating_sub(1)];
        let block_len = if filter.is_empty() { 0 } else { size - tail.len() };
        Ok(Self { circular, block_len, block: Vec::new(), tail, has_input: false })
    }

    /// Takes any amount of input, and appends the output of every block that it completes.
    pub fn push(&mut self, mut input: &[T], output: &mut Vec<T>) {
        while !input.is_empty() && self.block_len > 0 {
            let (taken, rest) = input.split_at(input.len().min(self.block_len - self.block.len()));
            self.block.extend_from_slice(taken);
            (input, self.has_input) = (rest, true);
            if self.block.len() == self.block_len {
                self.answer(output);
            }
        }
    }

    /// Ends the stream, and appends the rest of the output with its tail.
    pub fn finish(mut self, output: &mut Vec<T>) {
        if !self.block.is_empty() {
            self.answer(output);
        }
        if self.has_input {
            output.extend_from_slice(&self.tail);
        }
    }

    fn answer(&mut self, output: &mut Vec<T>) {
        let result = self.circular.convolve_fitting(&self.block);
        for (sum, &earlier) in result.iter_mut().zip(&self.tail) {
            *sum += earlier;
        }
        let (done, tail) = result[..self.block.len() + self.tail.len()].split_at(self.block.len());
        output.extend_from_slice(done);
        self.tail.copy_from_slice(tail);
        self.block.clear();
    }
}
