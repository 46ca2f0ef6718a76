//! Passing a stream from one engine to another of a different plan. Once the new one has caught
//! up with the input so far, both run, and their outputs are crossfaded.

use std::ops::Range;

use super::catch_up::CatchUp;
use super::handover::{Replacement, Retired};
use crate::engine::planning::channels::MAX_WIDTH;
use crate::engine::planning::plan::MAX_HEAD_SIZE;
use crate::engine::running::stream::Engine;

const CHUNK_FRAMES: usize = MAX_HEAD_SIZE;

struct Incoming {
    engine: Box<Engine>,
    catch_up: CatchUp,
    /// Whether the playing engine is given the incoming one's kernels, so that no change has to wait.
    shares_kernels: bool,
    /// How long it must still run unheard, once it has caught up.
    lead_in_frames: usize,
    /// How much of the crossfade is over.
    faded_frames: usize,
}

/// What a new engine waits for before it is faded in.
#[derive(Clone, Copy, Default)]
pub(crate) struct LeadIn {
    /// It must have run for this long.
    pub run_frames: usize,
    /// It must have been given this much input, if the history has lost some of the stream.
    pub input_frames: usize,
}

/// The engine that plays, and perhaps the one that is about to.
pub(crate) struct Crossfader {
    playing: Box<Engine>,
    incoming: Option<Incoming>,
    retired: Option<Box<Engine>>,
    scratch: Vec<[f32; CHUNK_FRAMES]>,
    max_outputs: usize,
    is_staggered: bool,
}

impl Crossfader {
    /// Every later engine must have the inputs of this one, and at most `max_outputs`.
    pub fn new(playing: Box<Engine>, max_outputs: usize) -> Self {
        let scratch = vec![[0.0; CHUNK_FRAMES]; max_outputs.max(playing.plan().inputs())];
        Self { playing, incoming: None, retired: None, scratch, max_outputs, is_staggered: true }
    }

    /// The most outputs that any of its engines has.
    #[inline]
    pub fn outputs(&self) -> usize {
        let coming = self.incoming.as_ref().map_or(0, |next| next.engine.plan().outputs());
        self.playing.plan().outputs().max(coming)
    }

    /// The longest that a kernel can still be heard after the next one has started: two periods of
    /// the largest stage, a fade that was under way, and its own fade.
    pub fn swap_frames(&self) -> usize {
        2 * (self.playing.plan().largest_size() + self.playing.plan().fade_frames())
    }

    /// The period of the playing engine's first stage.
    pub fn head_size(&self) -> usize {
        self.playing.plan().stages()[0].size
    }

    /// Whether engines start at phases of their own. That evens out a busy project's load, but
    /// also moves the moments at which a swap reaches the later stages.
    pub fn set_staggered(&mut self, is_staggered: bool) {
        self.is_staggered = is_staggered;
        let coming = self.incoming.as_mut().map(|next| &mut next.engine);
        for engine in coming.into_iter().chain([&mut self.playing]) {
            engine.set_staggered(is_staggered);
        }
    }

    pub fn is_silent(&self) -> bool {
        self.playing.is_silent()
    }

    pub fn tail_frames(&self) -> usize {
        let coming = self.incoming.as_ref().map_or(0, |next| next.engine.tail_frames());
        self.playing.tail_frames().max(coming)
    }

    /// Wakes an engine that has fallen silent, so that a crossfade can run for the effects after it.
    pub fn stay_awake(&mut self) {
        if self.is_silent() {
            self.playing.wake();
        }
    }

    pub fn is_fading(&self) -> bool {
        self.incoming.is_some()
    }

    /// Whether an incoming engine has more than `frames` of its lead-in left.
    pub fn is_later_than(&self, frames: usize) -> bool {
        self.incoming.as_ref().is_some_and(|next| next.lead_in_frames > frames)
    }

    /// Retires the incoming engine, if there is one.
    pub fn abandon(&mut self) {
        if let Some(next) = self.incoming.take() {
            self.retired = Some(next.engine);
        }
    }

    /// Whether [`Self::start`] may be called, once all that is retired has been taken.
    #[inline]
    pub fn can_start(&self, replacement: &Replacement) -> bool {
        self.incoming
            .as_ref()
            .is_none_or(|next| next.shares_kernels && replacement.engine.is_none())
    }

    /// Starts to fade to a replacement, and leaves in it what must be freed. An engine with a
    /// `lead_in` is a sound of its own, and one without carries on the same sound.
    pub fn start(&mut self, replacement: &mut Replacement, lead_in: Option<LeadIn>) {
        let Replacement { engine, kernel } = replacement;
        let incoming = self.incoming.as_mut().map(|next| &mut next.engine);
        let newest = engine.as_mut().or(incoming).unwrap_or(&mut self.playing);
        *kernel = kernel.take().and_then(|kernel| newest.swap(kernel).err());
        debug_assert!(
            kernel.is_none(),
            "a kernel must fit the newest engine, which must have room"
        );
        match (engine.take(), &self.incoming) {
            (Some(engine), _) => self.fade_to(engine, lead_in),
            (None, Some(next)) => _ = self.playing.share_kernel_of(&next.engine),
            (None, None) => {}
        }
    }

    fn fade_to(&mut self, mut engine: Box<Engine>, lead_in: Option<LeadIn>) {
        debug_assert!(
            self.incoming.is_none() && self.retired.is_none(),
            "an engine would be freed"
        );
        debug_assert_eq!(engine.plan().inputs(), self.playing.plan().inputs());
        engine.set_staggered(self.is_staggered);
        if self.is_silent() {
            self.retired = Some(std::mem::replace(&mut self.playing, engine));
            return;
        }
        let (catch_up, replayed_frames) =
            CatchUp::start(&self.playing, &mut engine, lead_in.is_some());
        let shares_kernels = lead_in.is_none() && self.playing.share_kernel_of(&engine);
        let lead_in = lead_in.unwrap_or_default();
        let missing_frames =
            replayed_frames.map_or(0, |replayed| lead_in.input_frames.saturating_sub(replayed));
        let lead_in_frames = lead_in.run_frames + missing_frames;
        self.incoming =
            Some(Incoming { engine, catch_up, shares_kernels, lead_in_frames, faded_frames: 0 });
    }

    /// An engine or a kernel that has faded out.
    #[inline]
    pub fn take_retired(&mut self) -> Option<Retired> {
        if let Some(engine) = self.retired.take() {
            return Some(Retired::Boxed(engine));
        }
        let kernel = self.playing.take_retired();
        kernel.or_else(|| self.incoming.as_mut()?.engine.take_retired()).map(Retired::Kernel)
    }

    pub fn reset(&mut self) {
        self.promote();
        self.playing.reset();
    }

    fn promote(&mut self) {
        if let Some(next) = self.incoming.take() {
            self.retired = Some(std::mem::replace(&mut self.playing, next.engine));
        }
    }

    /// See [`Engine::process`]. There must be enough channels, each `frames` long. Those that
    /// only another engine would have as outputs are silenced.
    /// Returns whether the block may hold any sound.
    #[inline]
    pub fn process(&mut self, channels: &mut [&mut [f32]], frames: usize) -> bool {
        if self.incoming.is_some() {
            self.process_both(channels, frames, |_, _, _| {});
            return true;
        }
        let mode = self.playing.mode();
        let may_sound = self.playing.process_unless_silent(channels, mode);
        silence_others(&self.playing, self.max_outputs, channels, frames);
        may_sound
    }

    /// [`Self::process`] while it is fading. Before two outputs are faded, `finish` gets each, with
    /// whether it is the new engine's and which frames of the block it is.
    pub fn process_both(
        &mut self,
        channels: &mut [&mut [f32]],
        frames: usize,
        mut finish: impl FnMut(bool, &mut [&mut [f32]], Range<usize>),
    ) {
        let Some(next) = &mut self.incoming else { return };
        let (playing, width) = (&mut *self.playing, channels.len());
        let run = |engine: &mut Engine, channels: &mut [&mut [f32]], frames: usize| {
            engine.run(channels, frames, engine.mode());
            silence_others(engine, self.max_outputs, channels, frames);
        };
        let mut scratch = borrow_all(self.scratch.iter_mut().map(|channel| &mut channel[..]));
        if !next.catch_up.run(playing, &mut next.engine, &mut scratch[..width], frames) {
            run(playing, channels, frames);
            return finish(false, channels, 0..frames);
        }
        for start in (0..frames).step_by(CHUNK_FRAMES) {
            let len = CHUNK_FRAMES.min(frames - start);
            let mut chunk = borrow_all(channels.iter_mut().map(|c| &mut c[start..start + len]));
            for (copy, channel) in scratch[..width].iter_mut().zip(&chunk) {
                copy[..len].copy_from_slice(channel);
            }
            run(playing, &mut chunk[..width], len);
            run(&mut next.engine, &mut scratch[..width], len);
            finish(false, &mut chunk[..width], start..start + len);
            finish(true, &mut scratch[..width], start..start + len);
            if next.lead_in_frames > 0 {
                next.lead_in_frames = next.lead_in_frames.saturating_sub(len);
                continue;
            }
            let fade = next.engine.fade().get(next.faded_frames..).unwrap_or_default();
            for (old, new) in chunk.iter_mut().zip(&scratch[..width]) {
                for (frame, (old, &new)) in old.iter_mut().zip(new.iter()).enumerate() {
                    *old = fade.get(frame).map_or(new, |gain| *old + (new - *old) * gain);
                }
            }
            next.faded_frames += len;
        }
        if next.faded_frames >= next.engine.fade().len() {
            self.promote();
        }
    }
}

#[inline]
fn silence_others(engine: &Engine, max_outputs: usize, channels: &mut [&mut [f32]], frames: usize) {
    for channel in channels.iter_mut().take(max_outputs).skip(engine.plan().outputs()) {
        channel[..frames].fill(0.0);
    }
}

/// Collects slices on the stack.
pub(crate) fn borrow_all<'a>(
    mut slices: impl Iterator<Item = &'a mut [f32]>,
) -> [&'a mut [f32]; MAX_WIDTH] {
    std::array::from_fn(|_| slices.next().unwrap_or_default())
}
