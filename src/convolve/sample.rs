//! The four kinds of sample, and the transform that suits each.

use std::ops::{AddAssign, Mul};
use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::num_traits::Zero;
use rustfft::{Fft, FftNum, FftPlanner};

use super::Complex;

/// `f32`, `f64`, or a [`Complex`] of either.
pub trait Sample: Copy + Zero + AddAssign + Mul<Output = Self> + Transformable {}

/// Out of users' reach, which keeps [`Sample`] to these four.
pub trait Transformable: Sized + Send + Sync + 'static {
    type Real: FftNum;
    type Plan: Send + Sync;
    /// How many real numbers one holds.
    const PARTS: usize;

    /// The plan, the number of bins and the length of the scratch space.
    fn plan(size: usize) -> (Self::Plan, usize, usize);
    /// May spoil `samples`.
    fn forward(
        plan: &Self::Plan,
        samples: &mut [Self],
        bins: &mut Bins<Self>,
        scratch: &mut Bins<Self>,
    );
    /// May spoil `bins`. The result is the samples times the size.
    fn inverse(
        plan: &Self::Plan,
        bins: &mut Bins<Self>,
        samples: &mut [Self],
        scratch: &mut Bins<Self>,
    );
}

pub type Bins<T> = [Complex<<T as Transformable>::Real>];

macro_rules! samples {
    ($($real:ty),+) => {$(
        impl Sample for $real {}

        /// A real signal's spectrum is symmetric, so half of it does.
        impl Transformable for $real {
            type Real = $real;
            type Plan = (Arc<dyn RealToComplex<$real>>, Arc<dyn ComplexToReal<$real>>);
            const PARTS: usize = 1;

            fn plan(size: usize) -> (Self::Plan, usize, usize) {
                let mut planner = RealFftPlanner::new();
                let plan = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
                let scratch_len = plan.0.get_scratch_len().max(plan.1.get_scratch_len());
                (plan, size / 2 + 1, scratch_len)
            }

            fn forward(plan: &Self::Plan, samples: &mut [Self], bins: &mut Bins<Self>, scratch: &mut Bins<Self>) {
                plan.0.process_with_scratch(samples, bins, scratch).expect("the lengths are the plan's");
            }

            fn inverse(plan: &Self::Plan, bins: &mut Bins<Self>, samples: &mut [Self], scratch: &mut Bins<Self>) {
                // It reports a NaN in the outer bins, but gives its result all the same.
                _ = plan.1.process_with_scratch(bins, samples, scratch);
            }
        }

        impl Sample for Complex<$real> {}

        impl Transformable for Complex<$real> {
            type Real = $real;
            type Plan = [Arc<dyn Fft<$real>>; 2];
            const PARTS: usize = 2;

            fn plan(size: usize) -> (Self::Plan, usize, usize) {
                let mut planner = FftPlanner::new();
                let plan = [planner.plan_fft_forward(size), planner.plan_fft_inverse(size)];
                let scratch_len = plan[0].get_outofplace_scratch_len().max(plan[1].get_outofplace_scratch_len());
                (plan, size, scratch_len)
            }

            fn forward(plan: &Self::Plan, samples: &mut [Self], bins: &mut Bins<Self>, scratch: &mut Bins<Self>) {
                plan[0].process_outofplace_with_scratch(samples, bins, scratch);
            }

            fn inverse(plan: &Self::Plan, bins: &mut Bins<Self>, samples: &mut [Self], scratch: &mut Bins<Self>) {
                plan[1].process_outofplace_with_scratch(bins, samples, scratch);
            }
        }
    )+};
}

samples!(f32, f64);
