use rustfft::num_traits::{FromPrimitive, Zero};

use super::size::check_size;
use super::{Complex, Sample, SizeError};

/// Circular convolution over N samples, for any N: y\[n\] = Σ h\[m\]·x\[(n − m) mod N\].
/// It takes three transforms and N products.
///
/// ```
/// let wrapped = afterring::convolve::circular(&[1.0f64, 2.0, 3.0], &[1.0, 1.0], 3)?;
/// // The linear result is 1, 3, 5, 3, and its last sample lands on its first.
/// assert_eq!(wrapped.iter().map(|y| y.round()).collect::<Vec<_>>(), [4.0, 3.0, 5.0]);
/// # Ok::<(), afterring::convolve::SizeError>(())
/// ```
///
/// # Errors
///
/// If `size` is 0 or less than either length.
pub fn circular<T: Sample>(signal: &[T], filter: &[T], size: usize) -> Result<Vec<T>, SizeError> {
    check_size(size, signal.len().max(filter.len()))?;
    let mut circular = Circular::new(filter, size)?;
    circular.convolve(signal)?;
    Ok(circular.samples)
}

/// Circular convolution with a filter whose spectrum is kept, so each signal takes two transforms.
///
/// ```
/// let mut rotate = afterring::convolve::Circular::new(&[0.0f32, 1.0], 4)?;
/// assert_eq!(rotate.convolve(&[1.0, 2.0, 3.0, 4.0])?, [4.0, 1.0, 2.0, 3.0]);
/// assert_eq!(rotate.convolve(&[5.0])?, [0.0, 5.0, 0.0, 0.0]);
/// # Ok::<(), afterring::convolve::SizeError>(())
/// ```
pub struct Circular<T: Sample> {
    plan: T::Plan,
    /// The filter's spectrum, divided by N to make up for the inverse transform's gain.
    spectrum: Vec<Complex<T::Real>>,
    samples: Vec<T>,
    bins: Vec<Complex<T::Real>>,
    scratch: Vec<Complex<T::Real>>,
}

impl<T: Sample> Circular<T> {
    /// Transforms the filter.
    ///
    /// # Errors
    ///
    /// If `size` is 0 or less than the filter's length.
    pub fn new(filter: &[T], size: usize) -> Result<Self, SizeError> {
        check_size(size, filter.len())?;
        let (plan, bins, scratch) = T::plan(size);
        let [bins, scratch] = [bins, scratch].map(|len| vec![Complex::zero(); len]);
        let mut this =
            Self { plan, spectrum: Vec::new(), samples: vec![T::zero(); size], bins, scratch };
        this.transform(filter);
        let size = T::Real::from_usize(size).expect("a float holds any length");
        this.spectrum = this.bins.iter().map(|bin| bin.unscale(size)).collect();
        Ok(this)
    }

    /// The N samples of the circular convolution with `signal`, which is padded with zeros.
    ///
    /// # Errors
    ///
    /// If the signal is longer than N.
    pub fn convolve(&mut self, signal: &[T]) -> Result<&[T], SizeError> {
        check_size(self.samples.len(), signal.len())?;
        Ok(self.convolve_fitting(signal))
    }

    pub(super) fn convolve_fitting(&mut self, signal: &[T]) -> &mut [T] {
        self.transform(signal);
        for (bin, filter) in self.bins.iter_mut().zip(&self.spectrum) {
            *bin = *bin * filter;
        }
        T::inverse(&self.plan, &mut self.bins, &mut self.samples, &mut self.scratch);
        &mut self.samples
    }

    fn transform(&mut self, signal: &[T]) {
        self.samples[..signal.len()].copy_from_slice(signal);
        self.samples[signal.len()..].fill(T::zero());
        T::forward(&self.plan, &mut self.samples, &mut self.bins, &mut self.scratch);
    }
}
