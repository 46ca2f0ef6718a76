//! The running engine: it cuts blocks at its stages' boundaries, sums them, and sleeps in silence.

use std::f32::consts::PI;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use super::head;
use super::history::History;
use super::kernel_set::KernelSet;
use super::phase::Phase;
use super::stage::Stage;
use crate::engine::arithmetic::{Lanes, apart, is_silent, with_simd};
use crate::engine::kernel::Kernel;
use crate::engine::planning::plan::{Mix, Plan, Term};
use crate::engine::planning::replay::Effort;

/// Convolves a stream with a [`Kernel`], in blocks of any size and with no latency.
///
/// Only making and dropping one touch the allocator. Nothing locks or waits.
pub struct Engine {
    plan: Plan,
    history: History,
    stages: Vec<Stage>,
    kernel_set: KernelSet,
    /// The new kernel's gain through a swap, which is a raised cosine.
    fade: Vec<f32>,
    head: Phase,
    /// How far into the largest stage's period the engine starts, if it is staggered.
    phase_frames: usize,
    /// Whether it starts at `phase_frames`. In a bounce all engines start at 0, so that it repeats.
    is_staggered: bool,
    /// Whether it passes its input on untouched, and only records it for the engine that replaces it.
    is_transparent: bool,
    /// The outputs that a transparent engine does not leave as they are, and what it passes to them.
    passes: Vec<(usize, Mix)>,
    mix_delay_frames: usize,
    /// How long the input has been silent.
    quiet_frames: usize,
    is_asleep: bool,
    /// What the later stages have spent on a replay, by the model.
    replayed_ns: f32,
}

/// How much of its work an engine does on a block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// It adds the samples to its history, and convolves nothing.
    RecordOnly,
    /// The block ends so far behind the present, and each stage does only what it will need by then.
    Replay { behind_frames: usize },
    /// It replaces the block with its convolution.
    Convolve,
}

impl Engine {
    /// An engine of the kernel's plan, playing that kernel.
    pub fn new(kernel: Arc<Kernel>) -> Self {
        // Steps of the golden ratio keep any number of engines apart, so that the heavier parts
        // of their periods fall into different callbacks.
        static PHASE: AtomicU32 = AtomicU32::new(0);
        let turn = u64::from(PHASE.fetch_add(0x9E37_79B9, Ordering::Relaxed));
        let plan = kernel.plan().clone();
        let (head, largest) = (plan.stages()[0].size, plan.largest_size());
        let gain =
            |frame| 0.5 - 0.5 * (PI * (frame as f32 + 0.5) / plan.fade_frames() as f32).cos();
        Self {
            history: History::new(&plan),
            stages: (0..plan.stages().len()).map(|index| Stage::new(&kernel, index)).collect(),
            kernel_set: KernelSet::new(kernel),
            fade: (0..plan.fade_frames()).map(gain).collect(),
            phase_frames: ((turn * (largest / head) as u64) >> 32) as usize * head,
            head: Phase::new(head, plan.partitions(0, plan.history_frames())),
            is_staggered: true,
            is_transparent: false,
            passes: Vec::new(),
            mix_delay_frames: plan.mix_delay_frames(),
            quiet_frames: 0,
            is_asleep: true,
            replayed_ns: 0.0,
            plan,
        }
    }

    /// The plan that its kernels must have.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Convolves a block in place: the first channels hold the inputs, and are replaced by the
    /// outputs. NaN, infinity and samples beyond ±300 dB count as 0.
    ///
    /// There should be as many channels as the plan has inputs or outputs, whichever is more,
    /// and all of one length. With fewer, nothing happens; of unequal ones, the shortest counts.
    pub fn process(&mut self, channels: &mut [&mut [f32]]) {
        self.process_unless_silent(channels, Mode::Convolve);
    }

    /// [`Self::process`] in any mode. Returns false if the engine slept through the block.
    pub(crate) fn process_unless_silent(
        &mut self,
        channels: &mut [&mut [f32]],
        mode: Mode,
    ) -> bool {
        let Some(channels) = channels.get_mut(..self.plan.inputs().max(self.plan.outputs())) else {
            return false;
        };
        let frames = channels.iter().map(|channel| channel.len()).min().unwrap_or(0);
        if self.is_asleep {
            let inputs = &channels[..self.plan.inputs()];
            if with_simd!(self.plan.instruction_set(), _simd => is_silent(inputs, frames)) {
                if mode == Mode::Convolve {
                    channels[..self.plan.outputs()].iter_mut().for_each(|c| c[..frames].fill(0.0));
                }
                self.passes.iter().for_each(|&(output, _)| channels[output][..frames].fill(0.0));
                return false;
            }
            self.wake();
        }
        self.run(channels, frames, mode);
        self.is_asleep = self.quiet_frames >= self.tail_frames().max(1);
        true
    }

    /// Starts to fade to `kernel`, each stage from its next boundary on. The input already heard
    /// rings on in the new kernel. A silent engine takes it at once.
    ///
    /// # Errors
    ///
    /// Hands the kernel back if it has another plan, or if [`Self::take_retired`] has not been
    /// emptied for several swaps.
    pub fn swap(&mut self, kernel: Arc<Kernel>) -> Result<(), Arc<Kernel>> {
        if *kernel.plan() == self.plan { self.kernel_set.put(kernel) } else { Err(kernel) }
    }

    /// Hands over a kernel that has faded out, to be dropped where freeing memory is allowed.
    #[inline]
    pub fn take_retired(&mut self) -> Option<Arc<Kernel>> {
        if self.kernel_set.is_settled() {
            return None;
        }
        let stages = if self.is_asleep { &[][..] } else { &self.stages };
        self.kernel_set.take_unused(|place| stages.iter().any(|s| s.uses(place)))
    }

    /// Forgets the input, which silences the tail.
    pub fn reset(&mut self) {
        self.is_asleep = true;
    }

    /// Whether the tail has rung out. The engine then only looks out for input.
    pub fn is_silent(&self) -> bool {
        self.is_asleep
    }

    /// For how many frames the output may go on after the input stops.
    pub fn tail_frames(&self) -> usize {
        self.kernel_set.longest_frames() + self.mix_delay_frames
    }

    /// The same engine, which convolves nothing and gives each output its mix of the inputs.
    #[must_use]
    pub(crate) fn transparent(self, mixes: Vec<Mix>) -> Self {
        let is_own = |output: usize, mix: &Mix| {
            mix[..] == [Term { input: output, gain: 1.0, delay_frames: 0 }]
        };
        let passes = mixes.into_iter().enumerate().filter(|(output, mix)| !is_own(*output, mix));
        Self { is_transparent: true, passes: passes.collect(), ..self }
    }

    /// What the later stages will spend on a block of so many `frames`, by the model, beyond their average.
    pub(crate) fn excess_ns(&self, frames: usize) -> f32 {
        let later =
            self.stages.iter().zip(self.plan.costs()).skip(1).filter(|_| !self.is_transparent);
        later
            .map(|(stage, cost)| {
                stage.coming_ns(self.history.position(), frames) - cost.total() * frames as f32
            })
            .sum()
    }

    /// The mode in which it plays: a transparent engine only records.
    #[inline]
    pub(crate) fn mode(&self) -> Mode {
        if self.is_transparent { Mode::RecordOnly } else { Mode::Convolve }
    }

    pub(crate) fn set_staggered(&mut self, is_staggered: bool) {
        self.is_staggered = is_staggered;
    }

    /// How much of the first stage's period is left.
    pub(crate) fn head_frames_left(&self) -> usize {
        self.head.frames_left()
    }

    pub(crate) fn history(&self) -> &History {
        &self.history
    }

    pub(crate) fn fade(&self) -> &[f32] {
        &self.fade
    }

    /// Fades to the newest kernel of `other`, if both engines have the same stages, and returns
    /// whether they do. A kernel that is longer than this engine's history is cut there.
    pub(crate) fn share_kernel_of(&mut self, other: &Self) -> bool {
        let fits = self.plan.has_stages_of(&other.plan)
            && !self.is_transparent
            && !other.is_transparent
            && !self.plan.is_too_heavy_to_swap();
        let newest =
            other.kernel_set.newest().filter(|kernel| fits && !self.kernel_set.is_newest(kernel));
        // A kernel that finds no room is not freed here, since `other` holds it too.
        _ = newest.map(|kernel| self.kernel_set.put(kernel));
        fits
    }

    /// Clears the history and wakes the engine.
    pub(crate) fn wake(&mut self) {
        self.wake_at(if self.is_staggered { self.phase_frames } else { 0 }, 0);
    }

    /// Wakes it for a replay of the last `behind_frames` that `playing` has had. At the end of those, a period
    /// of its first stage ends, and its later stages are about half a period from the same stages of `playing`,
    /// so that the two do their heavier steps in different blocks.
    pub(crate) fn wake_behind(&mut self, playing: &Self, behind_frames: usize) {
        let (stages, largest) = (self.plan.stages(), self.plan.largest_size());
        let apart_frames: usize = stages[1..].iter().map(|stage| stage.size / 2).sum();
        let present = playing.history.position() + apart_frames;
        let phase_frames =
            (present + behind_frames.next_multiple_of(largest) - behind_frames) % largest;
        self.wake_at(phase_frames, behind_frames.next_multiple_of(stages[0].size) - behind_frames);
    }

    fn wake_at(&mut self, phase_frames: usize, head_frames: usize) {
        self.history.restart(
            self.plan.largest_size() + phase_frames,
            2 * self.plan.stages()[0].transform_size(),
        );
        self.head.restart(head_frames);
        for stage in &mut self.stages {
            stage.restart(&self.history, &self.kernel_set);
        }
        (self.is_asleep, self.quiet_frames) = (false, 0);
    }

    /// Takes in past input, which ends so far behind the present. Returns what that cost, by the model.
    pub(crate) fn replay(
        &mut self,
        channels: &mut [&mut [f32]],
        frames: usize,
        behind_frames: usize,
    ) -> f32 {
        let mode =
            if self.is_transparent { Mode::RecordOnly } else { Mode::Replay { behind_frames } };
        self.run(channels, frames, mode);
        let has_head = self.plan.replay_effort(0, behind_frames) == Effort::Convolve;
        let head_ns = if has_head { self.plan.costs()[0].total() } else { 0.0 };
        std::mem::take(&mut self.replayed_ns) + (self.plan.record_ns() + head_ns) * frames as f32
    }

    /// Processes the first `frames` of the channels. The engine must be awake, and stays so.
    pub(crate) fn run(&mut self, channels: &mut [&mut [f32]], frames: usize, mode: Mode) {
        debug_assert!(!self.is_asleep, "a sleeping engine's history is out of date");
        debug_assert!(channels.len() >= self.plan.inputs().max(self.plan.outputs()));
        with_simd!(self.plan.instruction_set(), simd => self.run_with(simd, channels, frames, mode));
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn run_with<S: Lanes>(
        &mut self,
        simd: S,
        channels: &mut [&mut [f32]],
        frames: usize,
        mode: Mode,
    ) {
        let Self { history, stages, kernel_set, fade, .. } = self;
        let effort = |index: usize| match mode {
            Mode::RecordOnly => Effort::Nothing,
            Mode::Replay { behind_frames } => self.plan.replay_effort(index, behind_frames),
            Mode::Convolve => Effort::Convolve,
        };
        if mode == Mode::Convolve
            && self.head.starts_early(frames, || stages[0].can_refill(history))
        {
            apart!(simd => stages[0].refill(simd, history));
        }
        let mut done = 0;
        while done < frames {
            let at = self.head.frames;
            let len = (frames - done).min(self.head.frames_left()).min(history.room_frames());
            let piece = done..done + len;
            done = piece.end;
            self.head.advance(len);
            if mode == Mode::Convolve {
                stages[1..]
                    .iter()
                    .for_each(|stage| stage.prefetch_playing(history.position(), len));
            }
            let sounded = history.record(simd, channels, piece.clone());
            self.quiet_frames = if sounded { 0 } else { self.quiet_frames + len };

            let outputs = &mut channels[..self.plan.outputs()];
            if effort(0) == Effort::Convolve {
                head::convolve_piece(
                    simd,
                    &mut stages[0],
                    history,
                    kernel_set,
                    fade.len(),
                    (at, len),
                );
                stages[0].play_first(simd, at, fade, outputs, piece.clone());
            } else {
                for (output, mix) in &self.passes {
                    history.mix_newest(mix, &mut outputs[*output][piece.clone()]);
                }
            }
            for (index, stage) in stages.iter_mut().enumerate().skip(1) {
                let effort = effort(index);
                let (mut position, mut start) = (history.position() - len, piece.start);
                while start < piece.end && effort > Effort::Nothing {
                    let end = piece.end.min(start + stage.frames_left(position));
                    if mode == Mode::Convolve {
                        stage.play(simd, position, fade, outputs, start..end);
                    }
                    (position, start) = (position + end - start, end);
                    let due =
                        stage.advance(simd, (history, position), kernel_set, fade.len(), effort);
                    if mode != Mode::Convolve {
                        self.replayed_ns += stage.steps_ns(due, effort);
                    }
                }
            }
        }
    }
}
