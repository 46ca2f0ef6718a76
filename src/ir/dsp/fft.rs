//! Real transforms of one size with their buffers, for work that is off the audio thread.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::ir::interrupt::checkpoint;
pub(crate) use realfft::num_complex::Complex32;

/// Plans up to this size are small enough to keep: under 1 MB together.
const MAX_KEPT_SIZE: usize = 1 << 15;

type Planner = Mutex<RealFftPlanner<f32>>;

/// The one planner of all threads, which goes with the last of them.
fn shared_planner() -> Arc<Planner> {
    static IN_USE: Mutex<Weak<Planner>> = Mutex::new(Weak::new());
    let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
    let planner = in_use.upgrade().unwrap_or_default();
    *in_use = Arc::downgrade(&planner);
    planner
}

pub(crate) struct Fft {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    scratch: Vec<Complex32>,
    pub samples: Vec<f32>,
    pub bins: Vec<Complex32>,
}

impl Fft {
    /// `size` must be even.
    pub fn new(size: usize) -> Self {
        thread_local!(static KEPT: Arc<Planner> = shared_planner());
        let plan =
            |p: &mut RealFftPlanner<f32>| (p.plan_fft_forward(size), p.plan_fft_inverse(size));
        let (forward, inverse) = match size <= MAX_KEPT_SIZE {
            true => {
                KEPT.with(|kept| plan(&mut kept.lock().unwrap_or_else(PoisonError::into_inner)))
            }
            false => plan(&mut RealFftPlanner::new()),
        };
        let scratch_len = forward.get_scratch_len().max(inverse.get_scratch_len());
        let (samples, bins) = (forward.make_input_vec(), forward.make_output_vec());
        Self { forward, inverse, scratch: vec![Complex32::ZERO; scratch_len], samples, bins }
    }

    pub fn size(&self) -> usize {
        self.samples.len()
    }

    /// Transforms `signal`, padded with zeros, into the bins.
    pub fn load(&mut self, signal: &[f32]) -> &mut [Complex32] {
        self.samples[..signal.len()].copy_from_slice(signal);
        self.samples[signal.len()..].fill(0.0);
        self.forward()
    }

    /// Transforms the part of `signal` from `start` on, times `window`. Outside it are zeros.
    pub fn load_frame(&mut self, signal: &[f32], start: isize, window: &[f32]) -> &mut [Complex32] {
        let lead = start.min(0).unsigned_abs().min(window.len());
        let signal = signal.get(start.max(0) as usize..).unwrap_or_default();
        self.samples.fill(0.0);
        for ((to, x), w) in self.samples[lead..].iter_mut().zip(signal).zip(&window[lead..]) {
            *to = x * w;
        }
        self.forward()
    }

    /// From the samples, which it spoils, to the bins.
    pub fn forward(&mut self) -> &mut [Complex32] {
        checkpoint();
        self.forward
            .process_with_scratch(&mut self.samples, &mut self.bins, &mut self.scratch)
            .expect("the buffers were made for this size");
        &mut self.bins
    }

    /// From the bins, which it spoils, to the samples times the size.
    pub fn inverse(&mut self) -> &mut [f32] {
        checkpoint();
        let last = self.bins.len() - 1;
        (self.bins[0].im, self.bins[last].im) = (0.0, 0.0);
        self.inverse
            .process_with_scratch(&mut self.bins, &mut self.samples, &mut self.scratch)
            .expect("the buffers were made for this size, and the outer bins are real");
        &mut self.samples
    }
}

/// Half a period of a sine, whose square is a Hann window.
pub(crate) fn sine_window(size: usize) -> Vec<f32> {
    (0..size).map(|n| (std::f32::consts::PI * (n as f32 + 0.5) / size as f32).sin()).collect()
}
