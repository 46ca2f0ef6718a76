//! One stage: uniformly partitioned overlap-save, with a fade from one kernel to the next.

use std::ops::Range;
use std::sync::Arc;

use super::history::History;
use super::kernel_set::KernelSet;
use super::products::Products;
use crate::engine::arithmetic::{Aligned, Lanes, Transform, add, spans};
use crate::engine::kernel::Kernel;
use crate::engine::planning::channels::ChannelSet;
use crate::engine::planning::schedule::{self, Step, Work};

/// What a stage computes for one period.
#[derive(Clone, Copy, Default)]
struct Job {
    /// The places in the [`KernelSet`] of the kernel, and of the one that it replaces.
    kernels: [usize; 2],
    /// For each of the two kernels, the outputs to which it adds anything in this stage.
    active_outputs: [ChannelSet; 2],
    /// How much of the crossfade is over when the period starts, or `None` if there is no crossfade.
    faded_frames: Option<usize>,
}

impl Job {
    #[inline(always)]
    fn is_active(&self, which: usize, output: usize) -> bool {
        self.active_outputs[which].contains(output)
    }
}

/// A period's output for each output channel: from the kernel, and from the one it replaces.
type Blocks = [Vec<Aligned>; 2];

pub(crate) struct Stage {
    index: usize,
    size: usize,
    /// The sources that it transforms.
    sources: Vec<usize>,
    /// How far into a period the block of input that it works on is complete.
    wait_frames: usize,
    transform: Arc<Transform>,
    steps: Vec<Step>,
    next_step: usize,
    products: Products,
    /// Whether the job has made all the sums that later ones count on.
    has_all_sums: bool,
    /// Where in the history the job's input ends.
    input_end: usize,
    /// Buffers for the transforms of each kernel. The first set holds the inputs, then the outputs.
    work: [Vec<Aligned>; 2],
    job: Job,
    blocks: Blocks,
    /// The previous period's job and its result, which later stages play while they work.
    playing: (Job, Blocks),
}

impl Stage {
    pub fn new(kernel: &Kernel, index: usize) -> Self {
        let (plan, transform) = (kernel.plan(), kernel.stage(index).transform.clone());
        let (size, wait_frames) = (transform.size, plan.stages()[index].wait_frames());
        let channels = plan.channels(index);
        let buffers = |count: usize, used: &[ChannelSet], len: usize| {
            let is_used = |channel| used.iter().any(|set| set.contains(channel));
            Vec::from_iter(
                (0..count).map(|channel| Aligned::zeros(if is_used(channel) { len } else { 0 })),
            )
        };
        let blocks =
            |len: usize| [(); 2].map(|()| buffers(plan.outputs(), &[channels.outputs], len));
        Self {
            index,
            size,
            sources: channels.sources.iter().collect(),
            steps: schedule::steps(plan, index, transform.tiles),
            products: Products::new(plan, index, transform.tiles),
            transform,
            next_step: 0,
            has_all_sums: false,
            input_end: 0,
            work: [
                buffers(
                    plan.sources().max(plan.outputs()),
                    &[channels.sources, channels.outputs],
                    2 * size,
                ),
                buffers(plan.outputs(), &[channels.outputs], 2 * size),
            ],
            wait_frames,
            job: Job::default(),
            blocks: blocks(size),
            playing: (Job::default(), blocks(if index == 0 { 0 } else { size })),
        }
    }

    /// Forgets all input, and takes the newest kernel with no fade.
    pub fn restart(&mut self, history: &History, kernel_set: &KernelSet) {
        self.job = Job { kernels: [kernel_set.newest_place(); 2], ..Job::default() };
        self.playing.0 = self.job;
        self.products.clear();
        self.has_all_sums = false;
        self.next_step = self.steps.len();
        let elapsed_frames = (history.position() + self.wait_frames) & (self.size - 1);
        if elapsed_frames < self.wait_frames {
            self.start_job(history.ahead(self.wait_frames - elapsed_frames), kernel_set, 0);
        }
    }

    #[inline(always)]
    pub fn size(&self) -> usize {
        self.size
    }

    /// Whether the current job uses the kernel at this place in the [`KernelSet`].
    pub fn uses(&self, place: usize) -> bool {
        self.job.kernels.contains(&place)
    }

    /// The job's kernels that have anything to add, each with its block for each output.
    #[inline(always)]
    pub fn kernels_and_blocks<'a>(
        &mut self,
        kernel_set: &'a KernelSet,
    ) -> impl Iterator<Item = (&'a Kernel, &mut Vec<Aligned>)> {
        let kernels = self.kernels(kernel_set, true);
        kernels
            .into_iter()
            .zip(&mut self.blocks)
            .filter_map(|(kernel, blocks)| Some((kernel?, blocks)))
    }

    pub fn has_job(&self) -> bool {
        !self.products.is_empty()
    }

    /// Starts the job for the block that ends at `input_end`, with the newest kernel unless a
    /// fade is still going on.
    #[inline(always)]
    pub fn start_job(&mut self, input_end: usize, kernel_set: &KernelSet, fade_frames: usize) {
        let job = &mut self.job;
        job.faded_frames = job.faded_frames.map(|n| n + self.size).filter(|&n| n < fade_frames);
        if job.faded_frames.is_none() {
            job.kernels = [kernel_set.newest_place(), job.kernels[0]];
            job.faded_frames = (job.kernels[0] != job.kernels[1]).then_some(0);
        }
        debug_assert!(
            job.kernels
                .iter()
                .take(1 + usize::from(job.faded_frames.is_some()))
                .all(|&place| kernel_set.get(place).is_some()),
            "a kernel in use was retired"
        );
        let sounds = |place| kernel_set.get(place).map(|k| k.stage(self.index).active_outputs);
        job.active_outputs =
            [sounds(job.kernels[0]), job.faded_frames.and_then(|_| sounds(job.kernels[1]))]
                .map(Option::unwrap_or_default);
        self.products.next_period(job.faded_frames == Some(0), self.has_all_sums);
        (self.input_end, self.next_step, self.has_all_sums) = (input_end, 0, true);
    }

    /// Does the work of a later stage that is due by the history's position, and at the end of a
    /// period starts to play it. Unless it `convolves`, it only fills its delay line.
    #[inline(always)]
    pub fn advance<S: Lanes>(
        &mut self,
        simd: S,
        history: &History,
        kernel_set: &KernelSet,
        fade_frames: usize,
        convolves: bool,
    ) {
        let elapsed_frames = ((history.position() + self.wait_frames - 1) & (self.size - 1)) + 1;
        let first = self.next_step;
        while self.steps.get(self.next_step).is_some_and(|step| step.due_frames <= elapsed_frames) {
            self.next_step += 1;
        }
        if self.next_step > first {
            self.has_all_sums &= convolves;
            self.run(simd, first..self.next_step, history, self.kernels(kernel_set, convolves));
        }
        if elapsed_frames == self.size {
            debug_assert_eq!(self.next_step, self.steps.len(), "a job must end within its period");
            self.playing.0 = self.job;
            std::mem::swap(&mut self.playing.1, &mut self.blocks);
            self.start_job(history.ahead(self.wait_frames), kernel_set, fade_frames);
        }
    }

    /// Does all of the job at once, as the first stage must. It may be called again with more input.
    #[inline(always)]
    pub fn run_job<S: Lanes>(
        &mut self,
        simd: S,
        history: &History,
        kernel_set: &KernelSet,
        convolves: bool,
    ) {
        let (steps, kernels) =
            (self.next_step..self.steps.len(), self.kernels(kernel_set, convolves));
        self.has_all_sums &= convolves || steps.start > 0;
        // Summing ahead is the first step, and needs doing only once.
        self.next_step = usize::from(self.products.is_batched());
        match self.size {
            64 => self.run_small::<S, 64>(simd, steps.start == 0, history, kernels),
            128 => self.run_small::<S, 128>(simd, steps.start == 0, history, kernels),
            _ => self.run(simd, steps, history, kernels),
        }
    }

    /// [`Self::run`] unrolled for the smallest sizes, where interpreting the steps would double the time.
    #[inline(always)]
    fn run_small<S: Lanes, const SIZE: usize>(
        &mut self,
        simd: S,
        is_first_run: bool,
        history: &History,
        kernels: [Option<&Kernel>; 2],
    ) {
        let all = || 0..SIZE / (4 * S::LANES);
        for (which, kernel) in kernels.into_iter().enumerate() {
            if let (Some(kernel), true) = (kernel, is_first_run && self.products.is_batched()) {
                self.products.sum_ahead::<S, false>(simd, kernel, which, all());
            }
        }
        self.forward::<S, false>(simd, SIZE, Work::FirstPass, all(), history);
        self.forward::<S, false>(simd, SIZE, Work::Leaf, all(), history);
        for (which, kernel) in kernels.into_iter().enumerate() {
            let Some(kernel) = kernel else { continue };
            self.multiply::<S, false>(simd, kernel, all(), which);
            self.inverse(simd, SIZE, Work::InverseLeaf, all(), which);
            self.inverse(simd, SIZE, Work::LastPass, all(), which);
        }
    }

    /// The job's kernels that have anything to add.
    #[inline(always)]
    fn kernels<'a>(&self, kernel_set: &'a KernelSet, convolves: bool) -> [Option<&'a Kernel>; 2] {
        let Job { kernels, active_outputs, .. } = self.job;
        [0, 1].map(|which| {
            (convolves && !active_outputs[which].is_empty())
                .then(|| kernel_set.get(kernels[which]))?
        })
    }

    /// Does some of the job's steps. It prefetches, since the spectra of a stage this large leave
    /// the first-level cache between periods.
    #[inline(never)]
    fn run<S: Lanes>(
        &mut self,
        simd: S,
        steps: Range<usize>,
        history: &History,
        kernels: [Option<&Kernel>; 2],
    ) {
        simd.vectorize(
            #[inline(always)]
            || {
                for step in steps {
                    let (work, part) = (self.steps[step].work, self.steps[step].tiles.clone());
                    if work.is_forward() {
                        self.forward::<S, true>(simd, self.size, work, part, history);
                        continue;
                    }
                    for (which, kernel) in kernels.into_iter().enumerate() {
                        let (Some(kernel), part) = (kernel, part.clone()) else { continue };
                        match work {
                            Work::SumAhead => {
                                self.products.sum_ahead::<S, true>(simd, kernel, which, part)
                            }
                            Work::Products => self.multiply::<S, true>(simd, kernel, part, which),
                            _ => self.inverse(simd, self.size, work, part, which),
                        }
                    }
                }
            },
        );
    }

    /// Does part of the forward transform of each input. `size` is the stage's size, which is passed
    /// so that it can be a constant.
    #[inline(always)]
    fn forward<S: Lanes, const PREFETCH: bool>(
        &mut self,
        simd: S,
        size: usize,
        work: Work,
        part: Range<usize>,
        history: &History,
    ) {
        let transform = &*self.transform;
        for &input in &self.sources {
            let buffer = &mut self.work[0][input].tiles_mut(simd)[..size / (4 * S::LANES)];
            match work {
                Work::FirstPass => {
                    let blocks = history.blocks(input, self.input_end, size);
                    transform.first_pass(simd, blocks, buffer, part.clone());
                }
                Work::Pass(span) => transform.pass::<S, true>(simd, span, buffer, part.clone()),
                _ => {
                    for span in spans(size / (4 * S::LANES)) {
                        if span <= part.len() {
                            transform.pass::<S, true>(simd, span, buffer, part.clone());
                        }
                    }
                    self.products.store::<S, PREFETCH>(
                        simd,
                        input,
                        part.clone(),
                        #[inline(always)]
                        |index| transform.finish(simd, buffer[index], index),
                    );
                }
            }
        }
    }

    /// Sums each output's products, a tile at a time in registers, and starts its inverse.
    #[inline(always)]
    fn multiply<S: Lanes, const PREFETCH: bool>(
        &mut self,
        simd: S,
        kernel: &Kernel,
        part: Range<usize>,
        which: usize,
    ) {
        let transform = &*self.transform;
        for (output, buffer) in self.work[which].iter_mut().enumerate() {
            if !self.job.is_active(which, output) {
                continue;
            }
            self.products.sum::<S, PREFETCH>(
                simd,
                (kernel, which),
                output,
                part.clone(),
                buffer.tiles_mut(simd),
                #[inline(always)]
                |sum, index| transform.start_inverse(simd, sum, index),
            );
        }
    }

    #[inline(always)]
    fn inverse<S: Lanes>(
        &mut self,
        simd: S,
        size: usize,
        work: Work,
        part: Range<usize>,
        which: usize,
    ) {
        let transform = &*self.transform;
        for (output, (buffer, block)) in
            self.work[which].iter_mut().zip(&mut self.blocks[which]).enumerate()
        {
            if !self.job.is_active(which, output) {
                continue;
            }
            let buffer = &mut buffer.tiles_mut(simd)[..size / (4 * S::LANES)];
            match work {
                Work::LastPass => {
                    transform.last_pass(simd, buffer, &mut block[..size], part.clone())
                }
                Work::InversePass(span) => {
                    transform.pass::<S, false>(simd, span, buffer, part.clone());
                }
                _ => {
                    for span in spans(size / (4 * S::LANES)).rev() {
                        if span <= part.len() {
                            transform.pass::<S, false>(simd, span, buffer, part.clone());
                        }
                    }
                }
            }
        }
    }

    /// Adds what the stage plays from `position` in the history on to `part` of the outputs. The
    /// first stage replaces what is there.
    #[inline(always)]
    pub fn play<S: Lanes, const FIRST: bool>(
        &self,
        simd: S,
        position: usize,
        fade: &[f32],
        outputs: &mut [&mut [f32]],
        part: Range<usize>,
    ) {
        let (job, blocks) = match FIRST {
            true => (&self.job, &self.blocks),
            false => (&self.playing.0, &self.playing.1),
        };
        let at = (position + self.wait_frames) & (self.size - 1);
        if job.faded_frames.is_none() {
            for (output, (to, block)) in outputs.iter_mut().zip(&blocks[0]).enumerate() {
                if job.is_active(0, output) {
                    add::<S, FIRST>(simd, &mut to[part.clone()], &block[at..][..part.len()]);
                } else if FIRST {
                    to[part.clone()].fill(0.0);
                }
            }
            return;
        }
        let fade = job.faded_frames.and_then(|faded| fade.get(faded + at..)).unwrap_or_default();
        let fading = fade.len().min(part.len());
        for (output, to) in outputs.iter_mut().enumerate() {
            let to = &mut to[part.clone()];
            if FIRST {
                to.fill(0.0);
            }
            if job.is_active(0, output) {
                let new = &blocks[0][output][at..][..to.len()];
                for ((to, new), gain) in to.iter_mut().zip(new).zip(fade) {
                    *to += new * gain;
                }
                add::<S, false>(simd, &mut to[fading..], &new[fading..]);
            }
            if job.is_active(1, output) {
                for ((to, old), gain) in to.iter_mut().zip(&blocks[1][output][at..]).zip(fade) {
                    *to += old * (1.0 - gain);
                }
            }
        }
    }
}
