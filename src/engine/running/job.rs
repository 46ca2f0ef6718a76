//! The arithmetic of a stage's steps: uniformly partitioned overlap-save, for one period.

use std::ops::Range;
use std::sync::Arc;

use super::history::History;
use super::products::{Factor, Products};
use crate::engine::arithmetic::{Aligned, Lanes, Transform, apart, spans, tile_levels};
use crate::engine::kernel::Kernel;
use crate::engine::planning::plan::MAX_HEAD_SIZE;
use crate::engine::planning::schedule::{self, Work};

/// So many channels go through each pass together. A small transform is one chain of operations that
/// wait for each other, and the other channel fills those waits.
const GROUP: usize = 2;

/// Where a kernel's steps put their results: a buffer and a block for each of the stage's outputs.
pub(super) struct Target<'a> {
    pub factor: Factor<'a>,
    pub work: &'a mut [Aligned],
    pub blocks: &'a mut [Aligned],
}

pub(super) struct Job {
    pub transform: Arc<Transform>,
    pub products: Products,
    /// The sources that it transforms.
    sources: Vec<usize>,
    /// One for each source, unless their transforms are made in one go.
    buffers: Vec<Aligned>,
    /// Where in the history its input ends.
    pub input_end: usize,
    /// Room for input that wraps around the history's end, as a first stage's can.
    unwrapped: Aligned,
}

impl Job {
    pub fn new(kernel: &Kernel, index: usize) -> Self {
        let (plan, transform) = (kernel.plan(), kernel.stage(index).transform.clone());
        let bins = transform.size;
        let sources = Vec::from_iter(plan.layout(index).sources.iter());
        Self {
            products: Products::new(plan, index, transform.tiles),
            buffers: Aligned::several(
                if schedule::leaves(plan, index) > 1 {
                    sources.len()
                } else {
                    sources.len().min(GROUP)
                },
                2 * bins,
            ),
            sources,
            input_end: 0,
            unwrapped: Aligned::zeros(if index == 0 && bins <= MAX_HEAD_SIZE {
                2 * bins
            } else {
                0
            }),
            transform,
        }
    }

    /// Does a step of the forward transforms.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn forward_step<S: Lanes>(
        &mut self,
        simd: S,
        work: Work,
        part: Range<usize>,
        history: &History,
    ) {
        let bins = self.transform.size;
        match work {
            Work::Forward => {
                apart!(simd => self.forward(simd, bins, Work::Forward, 0..bins / (4 * S::LANES), history))
            }
            Work::FirstPass => {
                apart!(simd => self.forward(simd, bins, Work::FirstPass, part, history))
            }
            Work::Pass(span) => {
                apart!(simd => self.forward(simd, bins, Work::Pass(span), part, history))
            }
            _ => apart!(simd => self.forward(simd, bins, Work::Leaf, part, history)),
        }
    }

    /// Does any other step, for one kernel.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn convolve_step<S: Lanes>(
        &mut self,
        simd: S,
        work: Work,
        part: Range<usize>,
        target: &mut Target,
    ) {
        let bins = self.transform.size;
        match work {
            Work::SumAhead => {
                apart!(simd => self.convolve(simd, bins, Work::SumAhead, part, target))
            }
            Work::Products => {
                apart!(simd => self.convolve(simd, bins, Work::Products, part, target))
            }
            Work::Inverse => {
                apart!(simd => self.convolve(simd, bins, Work::Inverse, 0..bins / (4 * S::LANES), target))
            }
            Work::InversePass(span) => {
                apart!(simd => self.convolve(simd, bins, Work::InversePass(span), part, target))
            }
            Work::LastPass => {
                apart!(simd => self.convolve(simd, bins, Work::LastPass, part, target))
            }
            _ => apart!(simd => self.convolve(simd, bins, Work::InverseLeaf, part, target)),
        }
    }

    /// Does part of the forward transform of each source. `bins` is passed so that it can be a constant.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn forward<S: Lanes>(
        &mut self,
        simd: S,
        bins: usize,
        work: Work,
        part: Range<usize>,
        history: &History,
    ) {
        let (transform, tiles, last) =
            (&*self.transform, bins / (4 * S::LANES), tile_levels::<S>() - 1);
        for (number, group) in self.sources.chunks(GROUP).enumerate() {
            let first = GROUP * number;
            let buffers =
                &mut self.buffers[if work == Work::Forward { 0 } else { first }..][..group.len()];
            macro_rules! each {
                (|$member:pat_param, $buffer:ident| $body:expr) => {
                    for ($member, buffer) in buffers.iter_mut().enumerate() {
                        let $buffer = &mut buffer.tiles_mut(simd)[..tiles];
                        $body;
                    }
                };
            }
            if matches!(work, Work::FirstPass | Work::Forward) {
                each!(|member, buffer| transform.first_pass(
                    simd,
                    history.blocks(group[member], self.input_end, bins, &mut self.unwrapped),
                    buffer,
                    part.clone()
                ));
            }
            match work {
                Work::FirstPass => {}
                Work::Pass(span) => {
                    each!(|_, buffer| transform.pass::<S, true>(simd, span, buffer, part.clone()))
                }
                _ => {
                    for span in spans(tiles) {
                        if span <= part.len() {
                            each!(|_, buffer| transform.pass::<S, true>(
                                simd,
                                span,
                                buffer,
                                part.clone()
                            ));
                        }
                    }
                    if last > 0 {
                        each!(|_, buffer| transform.level_pass::<S, true>(
                            simd,
                            0,
                            buffer,
                            part.clone()
                        ));
                    }
                    if last > 1 {
                        each!(|_, buffer| transform.level_pass::<S, true>(
                            simd,
                            1,
                            buffer,
                            part.clone()
                        ));
                    }
                    each!(|member, buffer| self.products.store(
                        simd,
                        first + member,
                        part.clone(),
                        #[cfg_attr(not(unoptimised), inline(always))]
                        |index| transform.level::<S, true>(simd, last, buffer[index], index),
                    ));
                }
            }
        }
    }

    /// Does part of one kernel's products or of its inverse transforms.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn convolve<S: Lanes>(
        &mut self,
        simd: S,
        bins: usize,
        work: Work,
        part: Range<usize>,
        target: &mut Target,
    ) {
        let (transform, tiles, factor) = (&*self.transform, bins / (4 * S::LANES), target.factor);
        let last = tile_levels::<S>() - 1;
        match work {
            Work::SumAhead => {
                if factor.has_sums {
                    self.products.sum_ahead(simd, factor.kernel, part.clone());
                }
                return self.products.sum_older(simd, factor, part, target.work);
            }
            Work::Products => {
                return self.products.sum(
                    simd,
                    factor,
                    part,
                    target.work,
                    #[cfg_attr(not(unoptimised), inline(always))]
                    |sum, index| transform.level::<S, false>(simd, last, sum, index),
                );
            }
            _ => {}
        }
        for group in factor.kernel.outputs.chunks(GROUP) {
            macro_rules! each {
                (|$place:pat_param, $buffer:ident| $body:expr) => {
                    for output in group {
                        let ($place, $buffer) =
                            (output.place, &mut target.work[output.place].tiles_mut(simd)[..tiles]);
                        $body;
                    }
                };
            }
            match work {
                Work::LastPass => {}
                Work::InversePass(span) => {
                    each!(|_, buffer| transform.pass::<S, false>(simd, span, buffer, part.clone()))
                }
                _ => {
                    if last > 1 {
                        each!(|_, buffer| transform.level_pass::<S, false>(
                            simd,
                            1,
                            buffer,
                            part.clone()
                        ));
                    }
                    if last > 0 {
                        each!(|_, buffer| transform.level_pass::<S, false>(
                            simd,
                            0,
                            buffer,
                            part.clone()
                        ));
                    }
                    for span in spans(tiles).rev() {
                        if span <= part.len() {
                            each!(|_, buffer| transform.pass::<S, false>(
                                simd,
                                span,
                                buffer,
                                part.clone()
                            ));
                        }
                    }
                }
            }
            if matches!(work, Work::LastPass | Work::Inverse) {
                each!(|place, buffer| transform.last_pass(
                    simd,
                    buffer,
                    &mut target.blocks[place][..bins],
                    part.clone()
                ));
            }
        }
    }
}
