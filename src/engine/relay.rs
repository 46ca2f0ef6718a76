//! Passing a stream from one engine to another of a different plan, with the tail ringing on.
//!
//! The successor is played the leader's history, faster than real time, until it has caught up.
//! Then both run, and their outputs are faded. All of that takes about one period of the
//! successor's largest stage, plus the fade.

use std::ops::Range;
use std::sync::Arc;

use super::kernel::Kernel;
use super::plan::{MAX_CHANNELS, MAX_HEAD_SIZE};
use super::stream::{Effort, Engine};

const CHUNK_FRAMES: usize = 512;

/// An engine as the relay takes it.
pub(crate) struct Runner {
    pub engine: Engine,
    /// Whether it passes its input on untouched, and only keeps it for a successor.
    pub transparent: bool,
}

impl Runner {
    fn effort(&self) -> Effort {
        if self.transparent { Effort::Record } else { Effort::Answer }
    }
}

struct Successor {
    runner: Box<Runner>,
    /// How much of the leader's history it has yet to hear.
    behind_frames: usize,
    /// How much of that it must convolve in full, for its smaller stages to be filled.
    settle_frames: usize,
    /// Frames replayed for each frame of the stream: while it listens, and while it settles.
    speeds: [usize; 2],
    /// How far the replay has faded in. History that starts abruptly would ring as a click.
    faded_in_frames: usize,
    /// How long it has yet to run unheard, once it has caught up.
    lead_in_frames: usize,
    /// How far its output has replaced the leader's.
    faded_frames: usize,
}

/// What a successor waits for before it is faded in.
#[derive(Clone, Copy, Default)]
pub(crate) struct LeadIn {
    /// To have run for so long.
    pub run_frames: usize,
    /// To have heard so much input, if the history does not hold all that there was.
    pub heard_frames: usize,
}

/// The engine that plays, and perhaps the one that is about to.
pub(crate) struct Relay {
    leader: Box<Runner>,
    successor: Option<Successor>,
    retired: Option<Box<Runner>>,
    scratch: Vec<[f32; CHUNK_FRAMES]>,
}

/// Something that the audio thread is done with, and must not drop.
#[expect(dead_code, reason = "the fields are there to be dropped")]
pub(crate) enum Retired {
    Kernel(Arc<Kernel>),
    Runner(Box<Runner>),
}

impl Relay {
    /// Every later runner must have the same numbers of channels as this one.
    pub fn new(leader: Box<Runner>) -> Self {
        let plan = &leader.engine.plan;
        let scratch = vec![[0.0; CHUNK_FRAMES]; plan.inputs.max(plan.outputs)];
        Self { leader, successor: None, retired: None, scratch }
    }

    /// Whether [`Self::swap`] and [`Self::pass_to`] may be called.
    pub fn is_ready(&self) -> bool {
        self.successor.is_none() && self.retired.is_none()
    }

    /// Whether engines start at phases of their own. That evens out a busy project's load, but
    /// also moves the moments at which a swap reaches the later stages.
    pub fn set_staggered(&mut self, is_staggered: bool) {
        let coming = self.successor.as_mut().map(|next| &mut next.runner);
        for runner in coming.into_iter().chain([&mut self.leader]) {
            runner.engine.is_staggered = is_staggered;
        }
    }

    /// Whether the newest engine passes its input on.
    pub fn is_transparent(&self) -> bool {
        self.successor.as_ref().map_or(&self.leader, |next| &next.runner).transparent
    }

    pub fn is_silent(&self) -> bool {
        self.leader.engine.is_silent()
    }

    pub fn tail_frames(&self) -> usize {
        let coming = self.successor.as_ref().map_or(0, |next| next.runner.engine.tail_frames());
        self.leader.engine.tail_frames().max(coming)
    }

    /// See [`Engine::swap`].
    pub fn swap(&mut self, kernel: Arc<Kernel>) -> Result<(), Arc<Kernel>> {
        self.leader.engine.swap(kernel)
    }

    /// Keeps a leader that has fallen silent playing, for the sake of what follows it.
    pub fn stay_awake(&mut self) {
        if self.is_silent() {
            self.leader.engine.wake();
        }
    }

    pub fn is_passing(&self) -> bool {
        self.successor.is_some()
    }

    /// Retires a successor that would not be heard for `frames` yet. Returns whether it did.
    pub fn abandon_if_later_than(&mut self, frames: usize) -> bool {
        let Some(next) = self.successor.take_if(|next| next.lead_in_frames > frames) else {
            return false;
        };
        self.retired = Some(next.runner);
        true
    }

    /// Starts to pass the stream to `runner`.
    pub fn pass_to(&mut self, mut runner: Box<Runner>, lead_in: LeadIn) {
        runner.engine.is_staggered = self.leader.engine.is_staggered;
        if self.is_silent() {
            self.retired = Some(std::mem::replace(&mut self.leader, runner));
            return;
        }
        let (history, next) = (&self.leader.engine.history, &mut runner.engine);
        let reach = history.reach_frames.min(next.history.reach_frames);
        // Dropping whole first-stage periods keeps the successor lined up with the host's blocks.
        let dropped = history.age_frames.saturating_sub(reach).next_multiple_of(MAX_HEAD_SIZE);
        let behind_frames = history.age_frames.saturating_sub(dropped);
        let period = next.plan.largest_size();
        let settle_frames = if next.plan.stages.len() > 1 { 3 * period } else { behind_frames };
        next.wake();
        self.successor = Some(Successor {
            behind_frames,
            settle_frames,
            speeds: [behind_frames, settle_frames].map(|frames| 2 + 2 * frames / period),
            faded_in_frames: if dropped == 0 { next.fade.len() } else { 0 },
            lead_in_frames: lead_in.run_frames
                + if dropped == 0 { 0 } else { lead_in.heard_frames.saturating_sub(behind_frames) },
            faded_frames: 0,
            runner,
        });
    }

    #[inline]
    pub fn take_retired(&mut self) -> Option<Retired> {
        match self.retired.take() {
            Some(runner) => Some(Retired::Runner(runner)),
            None => self.leader.engine.take_retired().map(Retired::Kernel),
        }
    }

    pub fn reset(&mut self) {
        self.promote();
        self.leader.engine.reset();
    }

    fn promote(&mut self) {
        if let Some(next) = self.successor.take() {
            self.retired = Some(std::mem::replace(&mut self.leader, next.runner));
        }
    }

    /// See [`Engine::process`]. There must be enough channels, each `frames` long.
    /// Returns whether the block may hold any sound.
    #[inline]
    pub fn process(&mut self, channels: &mut [&mut [f32]], frames: usize) -> bool {
        if self.successor.is_some() {
            self.process_both(channels, frames, |_, _, _| {});
            return true;
        }
        let effort = self.leader.effort();
        self.leader.engine.process_unless_silent(channels, effort)
    }

    /// [`Self::process`] while it is passing. Before two outputs are faded, `finish` gets each, with
    /// whether it is the successor's and which frames of the block it is.
    pub fn process_both(
        &mut self,
        channels: &mut [&mut [f32]],
        frames: usize,
        mut finish: impl FnMut(bool, &mut [&mut [f32]], Range<usize>),
    ) {
        let Some(next) = &mut self.successor else { return };
        let (leader, width) = (&mut *self.leader, self.scratch.len());
        let mut scratch = borrow_all(self.scratch.iter_mut().map(|channel| &mut channel[..]));
        next.catch_up(&leader.engine, &mut scratch[..width], frames);
        if next.behind_frames > 0 {
            next.behind_frames += frames;
            leader.engine.run(channels, frames, leader.effort());
            return finish(false, channels, 0..frames);
        }
        for start in (0..frames).step_by(CHUNK_FRAMES) {
            let len = CHUNK_FRAMES.min(frames - start);
            let mut chunk = borrow_all(channels.iter_mut().map(|c| &mut c[start..start + len]));
            for (copy, channel) in scratch[..width].iter_mut().zip(&chunk) {
                copy[..len].copy_from_slice(channel);
            }
            leader.engine.run(&mut chunk[..width], len, leader.effort());
            next.runner.engine.run(&mut scratch[..width], len, next.runner.effort());
            finish(false, &mut chunk[..width], start..start + len);
            finish(true, &mut scratch[..width], start..start + len);
            if next.lead_in_frames > 0 {
                next.lead_in_frames = next.lead_in_frames.saturating_sub(len);
                continue;
            }
            let fade = next.runner.engine.fade.get(next.faded_frames..).unwrap_or_default();
            for (old, new) in chunk.iter_mut().zip(&scratch[..leader.engine.plan.outputs]) {
                for (frame, (old, &new)) in old.iter_mut().zip(new.iter()).enumerate() {
                    *old = fade.get(frame).map_or(new, |gain| *old + (new - *old) * gain);
                }
            }
            next.faded_frames += len;
        }
        if next.faded_frames >= next.runner.engine.fade.len() {
            self.promote();
        }
    }
}

impl Successor {
    /// Replays as much history as is due for `frames` of the stream.
    fn catch_up(&mut self, leader: &Engine, scratch: &mut [&mut [f32]], frames: usize) {
        let mut budget = frames;
        while self.behind_frames > 0 && budget > 0 {
            let to_hear = self.behind_frames.saturating_sub(self.settle_frames);
            let (wanted, speed, effort) = match to_hear {
                0 => (self.behind_frames, self.speeds[1], self.runner.effort()),
                _ => (to_hear, self.speeds[0], Effort::Listen),
            };
            let len = wanted.min(budget * speed).min(CHUNK_FRAMES);
            let engine = &mut self.runner.engine;
            let fade = engine.fade.get(self.faded_in_frames..).unwrap_or_default();
            for (input, channel) in scratch[..leader.plan.inputs].iter_mut().enumerate() {
                leader.history.replay(input, self.behind_frames, &mut channel[..len]);
                channel.iter_mut().zip(fade).for_each(|(sample, gain)| *sample *= gain);
            }
            engine.run(scratch, len, effort);
            self.faded_in_frames += len;
            self.behind_frames -= len;
            budget -= len / speed;
        }
    }
}

/// Collects slices on the stack.
pub(crate) fn borrow_all<'a>(
    mut slices: impl Iterator<Item = &'a mut [f32]>,
) -> [&'a mut [f32]; MAX_CHANNELS] {
    std::array::from_fn(|_| slices.next().unwrap_or_default())
}
