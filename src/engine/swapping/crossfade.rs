//! Passing a stream from one engine to another of a different plan. Once the new one has caught
//! up, both run, and their outputs are faded.

use std::ops::Range;
use std::sync::Arc;

use super::catch_up::CatchUp;
use crate::engine::kernel::Kernel;
use crate::engine::planning::plan::MAX_CHANNELS;
use crate::engine::running::stream::Engine;

const CHUNK_FRAMES: usize = 512;

struct Incoming {
    engine: Box<Engine>,
    catch_up: CatchUp,
    /// Whether the one that plays takes its kernels meanwhile, so that no change has to wait.
    is_followed: bool,
    /// How long it has yet to run unheard, once it has caught up.
    lead_in_frames: usize,
    /// How far its output has replaced the other's.
    faded_frames: usize,
}

/// What a new engine waits for before it is faded in.
#[derive(Clone, Copy, Default)]
pub(crate) struct LeadIn {
    /// To have run for so long.
    pub run_frames: usize,
    /// To have heard so much input, if the history does not hold all that there was.
    pub heard_frames: usize,
}

/// The engine that plays, and perhaps the one that is about to.
pub(crate) struct Crossfader {
    playing: Box<Engine>,
    incoming: Option<Incoming>,
    retired: Option<Box<Engine>>,
    scratch: Vec<[f32; CHUNK_FRAMES]>,
    is_staggered: bool,
}

impl Crossfader {
    /// Every later engine must have the inputs of this one, and its outputs or twice as many.
    pub fn new(playing: Box<Engine>) -> Self {
        let scratch = vec![[0.0; CHUNK_FRAMES]; 2 * playing.plan().outputs()];
        Self { playing, incoming: None, retired: None, scratch, is_staggered: true }
    }

    /// The most that any of its engines has.
    #[inline]
    pub fn outputs(&self) -> usize {
        let coming = self.incoming.as_ref().map_or(0, |next| next.engine.plan().outputs());
        self.playing.plan().outputs().max(coming)
    }

    /// Whether [`Self::swap`] may be called.
    #[inline]
    pub fn takes_kernels(&self) -> bool {
        self.incoming.as_ref().is_none_or(|next| next.is_followed)
    }

    /// Whether the first stage's periods end with blocks of this size, of which one has just been
    /// played; or could not anyway.
    pub fn is_lined_up(&self, block_frames: usize) -> bool {
        let shared =
            (1 << block_frames.trailing_zeros().min(16)).min(self.playing.plan().stages()[0].size);
        self.is_silent()
            || self.is_fading()
            || self.playing.is_transparent()
            || self.playing.history().position().is_multiple_of(shared)
    }

    /// Whether [`Self::fade_to`] may be called.
    #[inline]
    pub fn is_ready(&self) -> bool {
        self.incoming.is_none() && self.retired.is_none()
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

    /// Whether the newest engine passes its input on.
    pub fn is_transparent(&self) -> bool {
        self.incoming.as_ref().map_or(&self.playing, |next| &next.engine).is_transparent()
    }

    pub fn is_silent(&self) -> bool {
        self.playing.is_silent()
    }

    pub fn tail_frames(&self) -> usize {
        let coming = self.incoming.as_ref().map_or(0, |next| next.engine.tail_frames());
        self.playing.tail_frames().max(coming)
    }

    /// See [`Engine::swap`].
    pub fn swap(&mut self, kernel: Arc<Kernel>) -> Result<(), Arc<Kernel>> {
        let Some(next) = &mut self.incoming else { return self.playing.swap(kernel) };
        next.engine.swap(kernel).map(|()| _ = self.playing.follow(&next.engine))
    }

    /// Keeps an engine that has fallen silent playing, for the sake of what follows it.
    pub fn stay_awake(&mut self) {
        if self.is_silent() {
            self.playing.wake(0);
        }
    }

    pub fn is_fading(&self) -> bool {
        self.incoming.is_some()
    }

    /// Retires an engine that would not be heard for `frames` yet. Returns whether it did.
    pub fn abandon_if_later_than(&mut self, frames: usize) -> bool {
        let Some(next) = self.incoming.take_if(|next| next.lead_in_frames > frames) else {
            return false;
        };
        self.retired = Some(next.engine);
        true
    }

    /// Starts to pass the stream to `engine`. With a `lead_in` it is a sound of its own, and without
    /// one the same sound. `is_whole_block` says that the next block is of the size that it is for.
    pub fn fade_to(
        &mut self,
        mut engine: Box<Engine>,
        lead_in: Option<LeadIn>,
        is_whole_block: bool,
    ) {
        engine.set_staggered(self.is_staggered);
        if self.is_silent() {
            self.retired = Some(std::mem::replace(&mut self.playing, engine));
            return;
        }
        let (catch_up, heard_frames) = CatchUp::start(&self.playing, &mut engine, is_whole_block);
        let is_followed = lead_in.is_none() && self.playing.follow(&engine);
        let lead_in = lead_in.unwrap_or_default();
        let unheard_frames =
            heard_frames.map_or(0, |heard| lead_in.heard_frames.saturating_sub(heard));
        let lead_in_frames = lead_in.run_frames + unheard_frames;
        self.incoming =
            Some(Incoming { engine, catch_up, is_followed, lead_in_frames, faded_frames: 0 });
    }

    /// An engine that has been played, and must not be dropped on the audio thread.
    #[inline]
    pub fn take_retired_engine(&mut self) -> Option<Box<Engine>> {
        self.retired.take()
    }

    /// See [`Engine::take_retired`].
    #[inline]
    pub fn take_retired_kernel(&mut self) -> Option<Arc<Kernel>> {
        self.playing.take_retired().or_else(|| self.incoming.as_mut()?.engine.take_retired())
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

    /// See [`Engine::process`]. There must be enough channels, each `frames` long; those past
    /// the outputs of either engine must be silent.
    /// Returns whether the block may hold any sound.
    #[inline]
    pub fn process(&mut self, channels: &mut [&mut [f32]], frames: usize) -> bool {
        if self.incoming.is_some() {
            self.process_both(channels, frames, |_, _, _| {});
            return true;
        }
        let effort = self.playing.effort();
        self.playing.process_unless_silent(channels, effort)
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
        let mut scratch = borrow_all(self.scratch.iter_mut().map(|channel| &mut channel[..]));
        if !next.catch_up.run(playing, &mut next.engine, &mut scratch[..width], frames) {
            playing.run(channels, frames, playing.effort());
            return finish(false, channels, 0..frames);
        }
        for start in (0..frames).step_by(CHUNK_FRAMES) {
            let len = CHUNK_FRAMES.min(frames - start);
            let mut chunk = borrow_all(channels.iter_mut().map(|c| &mut c[start..start + len]));
            for (copy, channel) in scratch[..width].iter_mut().zip(&chunk) {
                copy[..len].copy_from_slice(channel);
            }
            playing.run(&mut chunk[..width], len, playing.effort());
            next.engine.run(&mut scratch[..width], len, next.engine.effort());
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

/// Collects slices on the stack.
pub(crate) fn borrow_all<'a>(
    mut slices: impl Iterator<Item = &'a mut [f32]>,
) -> [&'a mut [f32]; MAX_CHANNELS] {
    std::array::from_fn(|_| slices.next().unwrap_or_default())
}
