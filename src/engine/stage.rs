//! One stage: uniformly partitioned overlap-save, with a fade from one kernel to the next.

use std::ops::Range;
use std::sync::Arc;

use super::history::History;
use super::kernel::{Kernel, Spectra};
use super::schedule::{self, Step, Work};
use super::shelf::Shelf;
use super::simd::{Aligned, Complex, Lanes};
use super::tile;
use super::transform::Transform;

/// What a stage computes for one period.
#[derive(Clone, Copy, Default)]
pub(super) struct Job {
    /// Where on the shelf the kernel is, and the one that it replaces.
    pub kernels: [usize; 2],
    /// Which of the two have anything to add.
    pub sounds: [bool; 2],
    /// How much of the fade is over when the period starts, if there is one.
    pub faded_frames: Option<usize>,
}

/// A period's output for each output channel: from the kernel, and from the one it replaces.
type Blocks = [Vec<Aligned>; 2];

pub(super) struct Stage {
    index: usize,
    pub size: usize,
    /// How far into a period the block of input that it works on is complete.
    wait_frames: usize,
    transform: Arc<Transform>,
    steps: Vec<Step>,
    next_step: usize,
    /// For each input, a ring of `slots` spectra, tile by tile. Older ones follow the newest.
    spectra: Vec<Aligned>,
    slots: usize,
    newest_slot: usize,
    /// How many slots have been written since the engine woke; the rest count as silence.
    filled_slots: usize,
    /// Where in the history the job's input ends.
    input_end: usize,
    /// Transforms under way. The first set serves the inputs and then the outputs, leaf by leaf.
    work: [Vec<Aligned>; 2],
    /// For each output, the products that were summed before the newest input was complete.
    older_sums: Blocks,
    pub job: Job,
    pub blocks: Blocks,
    /// The previous period's job and its result, which later stages play while they work.
    playing: (Job, Blocks),
}

impl Stage {
    pub fn new(kernel: &Kernel, index: usize) -> Self {
        let (plan, transform) = (&kernel.plan, kernel.stages[index].transform.clone());
        let (size, wait_frames) = (transform.size, plan.stages[index].wait_frames());
        let slots = plan.partitions(index, plan.history_frames);
        let buffers = |count: usize, len: usize| vec![Aligned::zeros(len); count];
        let blocks = |len: usize| [buffers(plan.outputs, len), buffers(plan.outputs, len)];
        Self {
            index,
            size,
            steps: schedule::steps(&plan.stages[index], &transform, plan.stages[0].size),
            transform,
            next_step: 0,
            spectra: buffers(plan.inputs, 2 * size * slots),
            slots,
            newest_slot: 0,
            filled_slots: 0,
            input_end: 0,
            work: [plan.inputs.max(plan.outputs), plan.outputs].map(|n| buffers(n, 2 * size)),
            older_sums: blocks(if wait_frames > 0 { 2 * size } else { 0 }),
            wait_frames,
            job: Job::default(),
            blocks: blocks(size),
            playing: (Job::default(), blocks(if index == 0 { 0 } else { size })),
        }
    }

    /// Forgets all input, and takes the newest kernel with no fade.
    pub fn restart(&mut self, history: &History, shelf: &Shelf) {
        self.job = Job { kernels: [shelf.newest_place(); 2], ..Job::default() };
        self.playing.0 = self.job;
        (self.filled_slots, self.next_step) = (0, self.steps.len());
        let elapsed_frames = (history.position + self.wait_frames) & (self.size - 1);
        if elapsed_frames < self.wait_frames {
            self.start_job(history.ahead(self.wait_frames - elapsed_frames), shelf, 0);
        }
    }

    pub fn has_job(&self) -> bool {
        self.filled_slots > 0
    }

    /// Starts the job for the block that ends at `input_end`, with the newest kernel unless a
    /// fade is still going on.
    #[inline(always)]
    pub fn start_job(&mut self, input_end: usize, shelf: &Shelf, fade_frames: usize) {
        let job = &mut self.job;
        job.faded_frames = job.faded_frames.map(|n| n + self.size).filter(|&n| n < fade_frames);
        if job.faded_frames.is_none() {
            job.kernels = [shelf.newest_place(), job.kernels[0]];
            job.faded_frames = (job.kernels[0] != job.kernels[1]).then_some(0);
        }
        let sounds = |place| shelf.get(place).is_some_and(|k| k.stages[self.index].sounds);
        job.sounds = [sounds(job.kernels[0]), job.faded_frames.is_some() && sounds(job.kernels[1])];
        self.newest_slot = self.newest_slot.checked_sub(1).unwrap_or(self.slots - 1);
        self.filled_slots = self.slots.min(self.filled_slots + 1);
        (self.input_end, self.next_step) = (input_end, 0);
    }

    /// Does the work of a later stage that is due by the history's position, and at the end of a
    /// period starts to play it. Without `answer` it only keeps its input spectra up to date.
    #[inline(always)]
    pub fn advance<S: Lanes>(
        &mut self,
        simd: S,
        history: &History,
        shelf: &Shelf,
        fade_frames: usize,
        answer: bool,
    ) {
        let elapsed_frames = ((history.position + self.wait_frames - 1) & (self.size - 1)) + 1;
        let first = self.next_step;
        while self.steps.get(self.next_step).is_some_and(|step| step.due_frames <= elapsed_frames) {
            self.next_step += 1;
        }
        if self.next_step > first {
            self.run(simd, first..self.next_step, history, shelf, answer);
        }
        if elapsed_frames == self.size {
            self.playing.0 = self.job;
            std::mem::swap(&mut self.playing.1, &mut self.blocks);
            self.start_job(history.ahead(self.wait_frames), shelf, fade_frames);
        }
    }

    /// Does the whole job at once, as the first stage must.
    #[inline(always)]
    pub fn run_job<S: Lanes>(&mut self, simd: S, history: &History, shelf: &Shelf, answer: bool) {
        self.run(simd, 0..self.steps.len(), history, shelf, answer);
    }

    #[inline(never)]
    fn run<S: Lanes>(
        &mut self,
        simd: S,
        steps: Range<usize>,
        history: &History,
        shelf: &Shelf,
        answer: bool,
    ) {
        simd.vectorize(
            #[inline(always)]
            || {
                for step in steps {
                    let (work, part) = (self.steps[step].work, self.steps[step].tiles.clone());
                    if work.is_forward() {
                        self.forward(simd, work, part, history);
                        continue;
                    }
                    for which in 0..2 {
                        if !(answer && self.job.sounds[which]) {
                            continue;
                        }
                        if !work.is_products() {
                            self.inverse(simd, work, part.clone(), which);
                        } else if let Some(kernel) = shelf.get(self.job.kernels[which]) {
                            self.multiply(simd, kernel, work, part.clone(), which);
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn forward<S: Lanes>(&mut self, simd: S, work: Work, part: Range<usize>, history: &History) {
        let transform = &*self.transform;
        for (input, (buffer, spectra)) in self.work[0].iter_mut().zip(&mut self.spectra).enumerate()
        {
            match work {
                Work::FirstPass => {
                    let blocks = history.blocks(input, self.input_end, self.size);
                    transform.first_pass(simd, blocks, buffer, part.clone());
                }
                Work::Pass(span) => transform.pass::<S, true>(simd, span, buffer, part.clone()),
                _ => {
                    for span in transform.spans() {
                        if span <= part.len() {
                            transform.pass::<S, true>(simd, span, buffer, part.clone());
                        }
                    }
                    let slot = (self.newest_slot, self.slots);
                    transform.finish(simd, buffer, spectra, slot, part.clone());
                }
            }
        }
    }

    /// Sums each output's products over its paths and partitions, a tile at a time in registers.
    #[inline(always)]
    fn multiply<S: Lanes>(
        &mut self,
        simd: S,
        kernel: &Kernel,
        work: Work,
        part: Range<usize>,
        which: usize,
    ) {
        let floats = tile::floats::<S>();
        let filters = &kernel.stages[self.index].filters;
        let (first, end) = match work {
            Work::OlderProducts => (1, self.filled_slots),
            Work::NewestProducts => (0, 1),
            _ => (0, self.filled_slots),
        };
        for index in part {
            let outputs = self.work[which].iter_mut().zip(&mut self.older_sums[which]);
            for (paths, (buffer, older_sums)) in kernel.paths.iter().zip(outputs) {
                let mut sum = match work {
                    Work::NewestProducts => {
                        tile::load(simd, &older_sums[index * floats..][..floats])
                    }
                    _ => [Complex::splat(simd, [0.0; 2]); 4],
                };
                for path in paths {
                    let Spectra { partitions, bins } = &filters[path.filter];
                    let h = &bins[index * partitions * floats..][..end.min(*partitions) * floats];
                    let h = h.get(first * floats..).unwrap_or_default();
                    let ring = &self.spectra[path.input][index * self.slots * floats..];
                    let (older, newer) =
                        ring[..self.slots * floats].split_at((self.newest_slot + first) * floats);
                    sum = tile::add_products(simd, sum, newer, h);
                    if let Some(h) = h.get(newer.len()..) {
                        sum = tile::add_products(simd, sum, older, h);
                    }
                }
                match work {
                    Work::OlderProducts => {
                        tile::store(sum, &mut older_sums[index * floats..][..floats])
                    }
                    _ => self.transform.start_inverse(simd, sum, index, buffer),
                }
            }
        }
    }

    #[inline(always)]
    fn inverse<S: Lanes>(&mut self, simd: S, work: Work, part: Range<usize>, which: usize) {
        let transform = &*self.transform;
        for (buffer, block) in self.work[which].iter_mut().zip(&mut self.blocks[which]) {
            match work {
                Work::LastPass => transform.last_pass(simd, buffer, block, part.clone()),
                Work::InversePass(span) => {
                    transform.pass::<S, false>(simd, span, buffer, part.clone());
                }
                _ => {
                    for span in transform.spans().rev() {
                        if span <= part.len() {
                            transform.pass::<S, false>(simd, span, buffer, part.clone());
                        }
                    }
                }
            }
        }
    }

    /// Adds what the stage plays on `output` from `position` in the history on.
    #[inline(always)]
    pub fn add_output(&self, output: usize, position: usize, fade: &[f32], to: &mut [f32]) {
        let (job, blocks) = match self.index {
            0 => (&self.job, &self.blocks),
            _ => (&self.playing.0, &self.playing.1),
        };
        let at = (position + self.wait_frames) & (self.size - 1);
        let fade = job.faded_frames.and_then(|faded| fade.get(faded + at..)).unwrap_or_default();
        let fading = fade.len().min(to.len());
        if job.sounds[0] {
            let new = &blocks[0][output][at..][..to.len()];
            for ((to, new), gain) in to.iter_mut().zip(new).zip(fade) {
                *to += new * gain;
            }
            for (to, new) in to[fading..].iter_mut().zip(&new[fading..]) {
                *to += new;
            }
        }
        if job.sounds[1] {
            for ((to, old), gain) in to.iter_mut().zip(&blocks[1][output][at..]).zip(fade) {
                *to += old * (1.0 - gain);
            }
        }
    }
}
