//! One stage: which of its steps are due, for which kernels, and what it plays meanwhile.
//!
//! A new kernel is crossfaded in the time domain. Usually it joins the next job, which is heard a period
//! later. A large stage would then lag by up to two periods, so it *remakes* the block that it is
//! playing with the new kernel, fades to that at once, and then makes up for the job that is under way.

use std::ops::Range;

use super::blocks::{Blocks, crossfade};
use super::history::History;
use super::job::{Job, Target};
use super::kernel_set::KernelSet;
use super::products::Factor;
use crate::engine::arithmetic::{Aligned, Lanes, apart, prefetch_all};
use crate::engine::kernel::{Kernel, KernelStage};
use crate::engine::planning::plan::MAX_HEAD_SIZE;
use crate::engine::planning::replay::Effort;
use crate::engine::planning::schedule::{self, Step, Work};

/// In a busy project, the blocks of a stage this large have left the cache by the time that they are played.
const PREFETCHED_SIZE: usize = 2048;

/// A pass through the steps that started late, and is squeezed into these frames of the period.
#[derive(Clone)]
struct Lag {
    frames: Range<usize>,
    next_step: usize,
    is_remake: bool,
}

/// One kernel's share of a job.
struct Voice {
    /// Its place in the [`KernelSet`].
    kernel: usize,
    work: Vec<Aligned>,
    blocks: Blocks,
    lag: Option<Lag>,
}

pub(crate) struct Stage {
    index: usize,
    size: usize,
    /// How far into a period the block of input that it works on is complete.
    wait_frames: usize,
    remake_frames: Option<usize>,
    outputs: Vec<usize>,
    steps: Vec<Step>,
    next_step: usize,
    job: Job,
    /// The kernel that plays, and the one that is taking its place.
    voices: [Voice; 2],
    has_incoming: bool,
    /// Whether a kernel has come in every period since the last remake. More of them then join the next job.
    is_sweeping: bool,
    /// How much of the crossfade is over when the job's period starts, if one has begun.
    faded_frames: Option<isize>,
    /// The same for the previous job, and its result, which a later stage plays while it works.
    playing_faded_frames: Option<isize>,
    playing: [Blocks; 2],
}

impl Stage {
    pub fn new(kernel: &Kernel, index: usize) -> Self {
        let (plan, job) = (kernel.plan(), Job::new(kernel, index));
        let (bins, outputs) =
            (job.transform.size, Vec::from_iter(plan.layout(index).outputs.iter()));
        let voice = |()| Voice {
            kernel: 0,
            work: Aligned::several(outputs.len(), 2 * bins),
            blocks: Blocks::new(outputs.len(), bins),
            lag: None,
        };
        Self {
            index,
            size: plan.stages()[index].size,
            wait_frames: plan.stages()[index].wait_frames(),
            remake_frames: plan.remake_frames(index),
            steps: schedule::steps(plan, index, job.transform.tiles),
            next_step: 0,
            job,
            voices: [(); 2].map(voice),
            has_incoming: false,
            is_sweeping: false,
            faded_frames: None,
            playing_faded_frames: None,
            playing: [(); 2]
                .map(|()| Blocks::new(outputs.len(), if index == 0 { 0 } else { bins })),
            outputs,
        }
    }

    /// Forgets all input, and takes the newest kernel with no fade.
    pub fn restart(&mut self, history: &History, kernel_set: &KernelSet) {
        (self.has_incoming, self.faded_frames, self.playing_faded_frames) = (false, None, None);
        (self.voices[0].kernel, self.voices[0].lag) = (kernel_set.newest_place(), None);
        (self.voices[0].blocks.active, self.playing[0].active) = Default::default();
        self.is_sweeping = false;
        self.job.products.ring.clear();
        self.job.products.turns.restart();
        self.next_step = self.steps.len();
        let elapsed_frames = (history.position() + self.wait_frames) & (self.size - 1);
        if elapsed_frames < self.wait_frames {
            self.start_job(
                history.wrapped(history.position() + self.wait_frames - elapsed_frames),
                kernel_set,
                0,
            );
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn size(&self) -> usize {
        self.size
    }

    /// Where in the first stage's blocks its period starts. A period that is shorter than the transform is their end.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn block_start(&self) -> usize {
        self.job.transform.size - self.size
    }

    /// Whether it uses the kernel at this place in the [`KernelSet`].
    pub fn uses(&self, place: usize) -> bool {
        self.voices[..1 + usize::from(self.has_incoming)].iter().any(|voice| voice.kernel == place)
    }

    /// The job's kernels, each with its blocks.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn kernels_and_blocks<'a>(
        &mut self,
        kernel_set: &'a KernelSet,
    ) -> impl Iterator<Item = (&'a Kernel, &mut Vec<Aligned>)> {
        let voices = self.voices[..1 + usize::from(self.has_incoming)].iter_mut();
        voices.filter_map(|voice| Some((kernel_set.get(voice.kernel)?, &mut voice.blocks.samples)))
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn has_job(&self) -> bool {
        !self.job.products.ring.is_empty()
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn kernel<'a>(&self, which: usize, kernel_set: &'a KernelSet) -> Option<&'a KernelStage> {
        let kernel = kernel_set.get(self.voices[which].kernel);
        debug_assert!(kernel.is_some(), "a kernel in use was retired");
        Some(kernel?.stage(self.index))
    }

    /// Starts the job for the block that ends at `input_end`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn start_job(&mut self, input_end: usize, kernel_set: &KernelSet, fade_frames: usize) {
        self.job.products.ring.advance();
        let is_changing = self.has_incoming || self.voices[0].kernel != kernel_set.newest_place();
        if is_changing {
            self.change_kernels(kernel_set, fade_frames);
        } else {
            self.is_sweeping = false;
        }
        self.job.products.turns.next_period();
        // Sums that are only begun would be out of date before they pay.
        if self.has_incoming && !self.job.products.turns.are_all_taken() {
            self.job.products.turns.forget();
        }
        self.voices[0].lag = None;
        self.voices[0].blocks.active =
            self.kernel(0, kernel_set).map(|own| own.active_outputs).unwrap_or_default();
        (self.job.input_end, self.next_step) = (input_end, 0);
    }

    /// Moves a fade on by a period, and starts the next if a kernel waits.
    #[inline(never)]
    fn change_kernels(&mut self, kernel_set: &KernelSet, fade_frames: usize) {
        self.faded_frames = self.faded_frames.map(|faded| faded + self.size as isize);
        self.promote_if_faded(fade_frames);
        let joins = self.remake_frames.is_none() || self.is_sweeping;
        self.is_sweeping &= self.has_incoming || self.voices[0].kernel != kernel_set.newest_place();
        if !self.has_incoming && self.voices[0].kernel != kernel_set.newest_place() && joins {
            (self.voices[1].kernel, self.has_incoming, self.faded_frames) =
                (kernel_set.newest_place(), true, Some(0));
        }
        if self.has_incoming {
            self.voices[1].lag = None;
            self.voices[1].blocks.active =
                self.kernel(1, kernel_set).map(|own| own.active_outputs).unwrap_or_default();
        }
    }

    /// Drops the old kernel if the job's period has no more need of it.
    fn promote_if_faded(&mut self, fade_frames: usize) {
        if self.faded_frames.take_if(|faded| *faded >= fade_frames as isize).is_some() {
            self.voices.swap(0, 1);
            self.has_incoming = false;
            self.job.products.turns.forget();
        }
    }

    /// How many frames a later stage plays from `position` on, until its period ends.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn frames_left(&self, position: usize) -> usize {
        self.size - ((position + self.wait_frames) & (self.size - 1))
    }

    /// Does the work of a later stage that is due once it has played up to `position`. At the end of a
    /// period it starts to play that work. Returns the steps that were due.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn advance<S: Lanes>(
        &mut self,
        simd: S,
        (history, position): (&History, usize),
        kernel_set: &KernelSet,
        fade_frames: usize,
        effort: Effort,
    ) -> Range<usize> {
        let elapsed_frames = ((position + self.wait_frames - 1) & (self.size - 1)) + 1;
        let first = self.next_step;
        while self.steps.get(self.next_step).is_some_and(|step| step.due_frames <= elapsed_frames) {
            self.next_step += 1;
        }
        let due = first..self.next_step;
        if !due.is_empty() {
            self.run(simd, due.clone(), history, kernel_set, effort);
        }
        let is_changing = self.has_incoming
            || self.voices[0].lag.is_some()
            || self.voices[0].kernel != kernel_set.newest_place();
        if is_changing && effort == Effort::Convolve {
            self.remake(simd, elapsed_frames, kernel_set, fade_frames);
        }
        if elapsed_frames == self.size {
            debug_assert_eq!(self.next_step, self.steps.len(), "a job must end within its period");
            self.playing_faded_frames = self.faded_frames;
            for which in 0..1 + usize::from(self.has_incoming) {
                std::mem::swap(&mut self.playing[which], &mut self.voices[which].blocks);
            }
            self.start_job(history.wrapped(position + self.wait_frames), kernel_set, fade_frames);
        }
        due
    }

    /// How long these steps take at an effort, by the model.
    pub fn steps_ns(&self, steps: Range<usize>, effort: Effort) -> f32 {
        self.steps[steps].iter().filter(|step| effort.includes(step.work)).map(|step| step.ns).sum()
    }

    /// How long the steps take that are due in so many `frames` from `position` on.
    pub fn coming_ns(&self, position: usize, frames: usize) -> f32 {
        let until = |frames: usize| self.steps.partition_point(|step| step.due_frames <= frames);
        let end = self.size - self.frames_left(position) + frames;
        let (periods, all) = (end / self.size, 0..self.steps.len());
        let ns = |steps| self.steps_ns(steps, Effort::Convolve);
        match periods {
            0 => ns(self.next_step..until(end).max(self.next_step)),
            _ => {
                ns(self.next_step..all.end)
                    + (periods - 1) as f32 * ns(all)
                    + ns(0..until(end % self.size))
            }
        }
    }

    /// Starts a remake if a kernel waits and there is time, and does what is due of the passes that lag.
    #[inline(never)]
    fn remake<S: Lanes>(
        &mut self,
        simd: S,
        elapsed_frames: usize,
        kernel_set: &KernelSet,
        fade_frames: usize,
    ) {
        let Some(remake_frames) = self.remake_frames else { return };
        let is_over = |faded: &mut isize| *faded + elapsed_frames as isize >= fade_frames as isize;
        if self.playing_faded_frames.take_if(is_over).is_some() {
            self.playing.swap(0, 1);
        }
        let is_free = !self.has_incoming
            && !self.is_sweeping
            && self.playing_faded_frames.is_none()
            && self.has_job();
        if is_free
            && self.voices[0].kernel != kernel_set.newest_place()
            && elapsed_frames + 2 * remake_frames <= self.size
        {
            let lag = Lag {
                frames: elapsed_frames..elapsed_frames + remake_frames,
                next_step: 0,
                is_remake: true,
            };
            (self.voices[1].kernel, self.voices[1].lag, self.has_incoming) =
                (kernel_set.newest_place(), Some(lag), true);
            let active =
                self.kernel(1, kernel_set).map(|own| own.active_outputs).unwrap_or_default();
            (self.voices[1].blocks.active, self.playing[1].active) = (active, active);
            self.is_sweeping = true;
        }

        // A pass that ends may start another, which must end with the period.
        for which in [1, 1, 0].into_iter().skip(if self.has_incoming { 0 } else { 2 }) {
            let Some(lag) =
                self.voices[which].lag.clone().filter(|_| which == 0 || self.has_incoming)
            else {
                continue;
            };
            let is_due = |step: &Step| {
                lag.frames.start + (step.due_frames * lag.frames.len()).div_ceil(self.size)
                    <= elapsed_frames
            };
            let steps = lag.next_step..self.steps.partition_point(is_due).max(lag.next_step);
            self.voices[which].lag = Some(Lag { next_step: steps.end, ..lag.clone() });
            self.run_voices(
                simd,
                steps.clone(),
                None,
                kernel_set,
                Some((which, lag.is_remake)),
                Effort::Convolve,
            );
            if lag.is_remake && steps.end == self.steps.len() {
                self.voices[1].lag =
                    Some(Lag { frames: elapsed_frames..self.size, next_step: 0, is_remake: false });
                self.playing_faded_frames = Some(-(elapsed_frames as isize));
                self.faded_frames = Some((self.size - elapsed_frames) as isize);
                self.promote_if_faded(fade_frames);
            }
        }
    }

    /// Whether [`Self::refill`] may be called: no fade is under way, and the history reaches back far enough.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn can_refill(&self, history: &History) -> bool {
        let (bins, slots) = (self.job.transform.size, self.job.products.ring.slots());
        !self.has_incoming
            && bins <= MAX_HEAD_SIZE
            && slots * self.size + 2 * bins <= history.len_frames()
    }

    /// Fills the first stage's delay lines anew from the history, for periods that end now.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn refill<S: Lanes>(&mut self, simd: S, history: &History) {
        let periods =
            (self.job.products.ring.slots() - 1).min(history.age_frames().div_ceil(self.size));
        self.job.products.ring.clear();
        self.job.products.turns.forget();
        for age in (0..periods).rev() {
            self.job.products.ring.advance();
            self.job.input_end = history.position_before(age * self.size);
            self.job.forward_step(simd, Work::Forward, 0..0, history);
        }
    }

    /// Does all of the job at once, as the first stage must. It may be called again with more input.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn run_job<S: Lanes>(
        &mut self,
        simd: S,
        history: &History,
        kernel_set: &KernelSet,
        convolves: bool,
    ) {
        let steps = self.next_step..self.steps.len();
        // Summing ahead is the first step, and needs doing only once.
        self.next_step = usize::from(self.job.products.is_batched());
        match (self.job.transform.size, self.kernel(0, kernel_set)) {
            (64, _) if !convolves && steps.start == self.next_step => {
                self.job.forward(simd, 64, Work::Forward, 0..16 / S::LANES, history)
            }
            _ if !convolves => self.run(simd, steps, history, kernel_set, Effort::Sum),
            (64, Some(kernel)) if !self.has_incoming => {
                self.run_small::<S, 64>(simd, steps.start == 0, history, kernel)
            }
            (128, Some(kernel)) if !self.has_incoming => {
                self.run_small::<S, 128>(simd, steps.start == 0, history, kernel)
            }
            _ => self.run(simd, steps, history, kernel_set, Effort::Convolve),
        }
    }

    /// [`Self::run`] unrolled for the smallest sizes, where interpreting the steps would double the time.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn run_small<S: Lanes, const BINS: usize>(
        &mut self,
        simd: S,
        is_first_run: bool,
        history: &History,
        kernel: &KernelStage,
    ) {
        let (all, Voice { work, blocks, .. }) = (|| 0..BINS / (4 * S::LANES), &mut self.voices[0]);
        let mut target = Target {
            factor: Factor { kernel, has_sums: true, periods_ago: 0 },
            work,
            blocks: &mut blocks.samples,
        };
        self.job.forward(simd, BINS, Work::Forward, all(), history);
        if is_first_run {
            self.job.products.sum_ahead(simd, kernel, all());
        }
        self.job.convolve(simd, BINS, Work::Products, all(), &mut target);
        self.job.convolve(simd, BINS, Work::Inverse, all(), &mut target);
    }

    /// Does some of the job's steps, for the kernels that do not lag.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn run<S: Lanes>(
        &mut self,
        simd: S,
        steps: Range<usize>,
        history: &History,
        kernel_set: &KernelSet,
        effort: Effort,
    ) {
        if effort == Effort::Transform {
            self.job.products.turns.forget();
        }
        self.run_voices(simd, steps, Some(history), kernel_set, None, effort);
    }

    /// The forward steps are only done if there is a `history`. `lagging` names a voice to run alone,
    /// and whether it remakes.
    #[inline(never)]
    fn run_voices<S: Lanes>(
        &mut self,
        simd: S,
        steps: Range<usize>,
        history: Option<&History>,
        kernel_set: &KernelSet,
        lagging: Option<(usize, bool)>,
        effort: Effort,
    ) {
        let is_remake = lagging.is_some_and(|own| own.1);
        let voices =
            lagging.map_or(0..1 + usize::from(self.has_incoming), |(which, _)| which..which + 1);
        for step in steps {
            let (work, part) = (self.steps[step].work, self.steps[step].tiles.clone());
            if work.is_forward() {
                let Some(history) = history else { continue };
                self.job.forward_step(simd, work, part, history);
                continue;
            } else if effort != Effort::Convolve {
                if let (Work::SumAhead, Some(kernel)) = (work, self.kernel(0, kernel_set)) {
                    apart!(simd => self.job.products.sum_ahead(simd, kernel, part));
                }
                continue;
            }
            for which in voices.clone() {
                let (Some(kernel), voice) =
                    (self.kernel(which, kernel_set), &mut self.voices[which])
                else {
                    continue;
                };
                if voice.lag.is_some() == lagging.is_some() {
                    let factor = Factor {
                        kernel,
                        has_sums: which == 0 && lagging.is_none(),
                        periods_ago: is_remake.into(),
                    };
                    let blocks = if is_remake { &mut self.playing[1] } else { &mut voice.blocks };
                    let mut target =
                        Target { factor, work: &mut voice.work, blocks: &mut blocks.samples };
                    self.job.convolve_step(simd, work, part.clone(), &mut target);
                }
            }
        }
    }

    /// Replaces `part` of the outputs with the first stage's period from frame `at` on.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn play_first<S: Lanes>(
        &self,
        simd: S,
        at: usize,
        fade: &[f32],
        outputs: &mut [&mut [f32]],
        part: Range<usize>,
    ) {
        let ([old, new], start) = (&self.voices, self.block_start() + at);
        if self.outputs.len() < outputs.len() || self.faded_frames.is_some() {
            let is_unwritten =
                |output: usize| self.faded_frames.is_some() || !old.blocks.active.contains(output);
            let unwritten =
                outputs.iter_mut().enumerate().filter(|(output, _)| is_unwritten(*output));
            unwritten.for_each(|(_, to)| to[part.clone()].fill(0.0));
        }
        match self.faded_frames {
            None => old.blocks.play::<S, true>(simd, &self.outputs, start, outputs, part),
            Some(faded) => crossfade(
                simd,
                ([&old.blocks, &new.blocks], &self.outputs),
                (fade, faded + at as isize),
                start,
                outputs,
                part,
            ),
        }
    }

    /// Prefetches what a later stage plays in so many `frames` from `position` on.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn prefetch_playing(&self, position: usize, frames: usize) {
        if self.size >= PREFETCHED_SIZE {
            let at = (position + self.wait_frames) & (self.size - 1);
            for block in &self.playing[0].samples {
                prefetch_all(block.get(at..self.size.min(at + frames)).unwrap_or_default());
            }
        }
    }

    /// Adds what a later stage plays from `position` in the history on to `part` of the outputs.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn play<S: Lanes>(
        &self,
        simd: S,
        position: usize,
        fade: &[f32],
        outputs: &mut [&mut [f32]],
        part: Range<usize>,
    ) {
        let at = (position + self.wait_frames) & (self.size - 1);
        match self.playing_faded_frames {
            None => self.playing[0].play::<S, false>(simd, &self.outputs, at, outputs, part),
            Some(faded) => crossfade(
                simd,
                (self.playing.each_ref(), &self.outputs),
                (fade, faded + at as isize),
                at,
                outputs,
                part,
            ),
        }
    }
}
