//! What is heard: an engine and the live chain after it, and perhaps the pair that is to follow.

use crate::effect::building::update::{Retired, Update};
use crate::effect::chain::{Chain, drift, pre_delay_capacity, raise};
use crate::effect::{Settings, Setup};
use crate::engine::{Crossfader, Engine, LeadIn, borrow_all};
use crate::ir::routing::bus::Bus;

/// The dry sound is kept for this many frames at a time: a multiple of any first stage's size.
const DRY_FRAMES: usize = 1024;

pub(crate) struct Sound {
    bus: Bus,
    crossfader: Crossfader,
    chain: Box<Chain>,
    /// The chain of the incoming engine, if it has one of its own; and one that has been played.
    next_chain: Option<Box<Chain>>,
    retired_chain: Option<Box<Chain>>,
    dry: Vec<Vec<f32>>,
    /// The sidechain's level, as one channel.
    key: [Vec<f32>; 1],
    /// Where an engine leaves a tail that drifts; for how long the chain may still hold some of
    /// that; and for how long there has been none.
    tails: Vec<Vec<f32>>,
    tail_frames_left: usize,
    lead_frames: usize,
    /// How long the engine has been silent, or `None` once everything has rung out.
    quiet_frames: Option<usize>,
}

impl Sound {
    pub fn new(Setup { bus, rate, .. }: Setup, engine: Box<Engine>) -> Self {
        Self {
            bus,
            crossfader: Crossfader::new(engine),
            chain: Box::new(Chain::new(
                bus,
                rate,
                pre_delay_capacity(&Settings::default(), rate),
                0,
            )),
            next_chain: None,
            retired_chain: None,
            dry: vec![vec![0.0; DRY_FRAMES]; bus.inputs],
            key: [vec![0.0; DRY_FRAMES]],
            tails: vec![vec![0.0; DRY_FRAMES]; bus.outputs],
            tail_frames_left: 0,
            lead_frames: drift::lead_frames(rate),
            quiet_frames: None,
        }
    }

    /// See [`Crossfader::set_staggered`].
    pub fn set_staggered(&mut self, is_staggered: bool) {
        self.crossfader.set_staggered(is_staggered);
    }

    pub fn reset(&mut self) {
        self.crossfader.reset();
        self.promote();
        self.chain.restart();
        (self.quiet_frames, self.tail_frames_left) = (None, 0);
    }

    fn promote(&mut self) {
        if let Some(next) = self.next_chain.take() {
            self.retired_chain = Some(std::mem::replace(&mut self.chain, next));
        }
    }

    #[inline]
    pub fn tail_frames(&self) -> usize {
        let coming = self.next_chain.as_ref().map_or(0, |chain| chain.tail_frames());
        self.crossfader.tail_frames() + self.chain.tail_frames().max(coming)
    }

    #[inline]
    pub fn is_keyed(&self) -> bool {
        self.chain.is_keyed() || self.next_chain.as_ref().is_some_and(|chain| chain.is_keyed())
    }

    pub fn is_transparent(&self) -> bool {
        self.crossfader.is_transparent()
    }

    pub fn is_engine_silent(&self) -> bool {
        self.crossfader.is_silent()
    }

    /// Whether all has rung out, so that any change can be made at once.
    pub fn is_at_rest(&self) -> bool {
        self.quiet_frames.is_none() && self.crossfader.is_silent()
    }

    /// See [`Chain::lacks_line`].
    pub fn lacks_line(&self) -> bool {
        self.next_chain.as_ref().unwrap_or(&self.chain).lacks_line()
    }

    /// Sets each live chain to what `change` makes of its settings.
    pub fn change(&mut self, bpm: f64, change: impl Fn(&Settings) -> Settings) {
        for chain in [&mut self.chain].into_iter().chain(&mut self.next_chain) {
            chain.set(&change(chain.settings()), bpm);
        }
    }

    #[inline]
    pub fn take_retired(&mut self) -> Option<Retired> {
        self.retired_chain
            .take()
            .map(Retired::Chain)
            .or_else(|| self.crossfader.take_retired_engine().map(Retired::Engine))
            .or_else(|| self.crossfader.take_retired_kernel().map(Retired::Kernel))
    }

    /// Whether it can take an update, once all that is retired has been taken.
    #[inline]
    pub fn is_ready(&self) -> bool {
        self.crossfader.is_ready()
    }

    /// Whether it can take an update that brings no engine, once all that is retired has been taken.
    #[inline]
    pub fn takes_kernels(&self) -> bool {
        self.crossfader.takes_kernels()
    }

    /// See [`Crossfader::is_lined_up`].
    pub fn is_lined_up(&self, block_frames: usize) -> bool {
        self.crossfader.is_lined_up(block_frames)
    }

    /// Gives up a whole new sound that would not be heard for `frames` yet.
    pub fn abandon_if_later_than(&mut self, frames: usize) {
        if self.crossfader.abandon_if_later_than(frames) {
            self.retired_chain = self.next_chain.take();
        }
    }

    /// Starts to play an update, and leaves in it what is not needed. A live chain that comes with
    /// it is set to `settings`. See [`Crossfader::fade_to`] for `is_whole_block`.
    pub fn take(
        &mut self,
        update: &mut Update,
        settings: &Settings,
        bpm: f64,
        is_whole_block: bool,
    ) {
        self.take_sound(update, settings, bpm, is_whole_block);
        let chain = self.next_chain.as_mut().unwrap_or(&mut self.chain);
        update.line.iter_mut().for_each(|line| chain.grow_pre_delay(line));
        update.dry_line.iter_mut().for_each(|line| chain.grow_dry_delay(line));
        update.latency_frames.inspect(|&frames| chain.set_latency(frames));
    }

    fn take_sound(
        &mut self,
        update: &mut Update,
        settings: &Settings,
        bpm: f64,
        is_whole_block: bool,
    ) {
        let Some(mut engine) = update.engine.take() else {
            update.kernel =
                update.kernel.take().and_then(|kernel| self.crossfader.swap(kernel).err());
            return;
        };
        update.kernel = update.kernel.take().and_then(|kernel| engine.swap(kernel).err());
        let mut lead_in = None;
        if update.chain.is_some() && self.is_at_rest() {
            self.chain.set(settings, bpm);
        } else if let Some(mut chain) = update.chain.take() {
            chain.set(settings, bpm);
            chain.set_latency(update.latency_frames.unwrap_or(0));
            chain.restart();
            lead_in = Some(LeadIn {
                run_frames: chain.warm_up_frames(),
                heard_frames: update.rise_frames,
            });
            self.next_chain = Some(chain);
            self.crossfader.stay_awake();
        }
        self.crossfader.fade_to(engine, lead_in, is_whole_block);
    }

    #[inline]
    pub fn process(&mut self, channels: &mut [&mut [f32]], sidechain: &[&[f32]], frames: usize) {
        if self.crossfader.outputs() > self.bus.outputs {
            self.tail_frames_left = 2 * self.lead_frames + frames;
        }
        if frames <= DRY_FRAMES && self.tail_frames_left == 0 {
            self.process_chunk(channels, (sidechain, 0), frames)
        } else {
            self.process_in_chunks(channels, sidechain, frames)
        }
    }

    #[inline(never)]
    fn process_in_chunks(
        &mut self,
        channels: &mut [&mut [f32]],
        sidechain: &[&[f32]],
        frames: usize,
    ) {
        let mut tails = std::mem::take(&mut self.tails);
        let count = if self.tail_frames_left > 0 { tails.len() } else { 0 };
        for start in (0..frames).step_by(DRY_FRAMES) {
            let len = DRY_FRAMES.min(frames - start);
            tails[..count].iter_mut().for_each(|tail| tail[..len].fill(0.0));
            let own = channels.iter_mut().map(|channel| &mut channel[start..start + len]);
            let mut chunk =
                borrow_all(own.chain(tails[..count].iter_mut().map(|tail| &mut tail[..len])));
            self.process_chunk(&mut chunk[..self.bus.outputs + count], (sidechain, start), len);
        }
        (self.tails, self.tail_frames_left) = (tails, self.tail_frames_left.saturating_sub(frames));
    }

    /// After the outputs there may be as many channels for their tails.
    #[inline]
    fn process_chunk(
        &mut self,
        channels: &mut [&mut [f32]],
        sidechain: (&[&[f32]], usize),
        frames: usize,
    ) {
        // Outputs beyond the inputs start as copies of them, which is what passes through.
        let (inputs, others) = channels[..self.bus.outputs].split_at_mut(self.bus.inputs);
        for (other, input) in others.iter_mut().zip(inputs.iter().cycle()) {
            other[..frames].copy_from_slice(&input[..frames]);
        }
        if self.chain.needs_dry() || self.next_chain.is_some() {
            for (dry, input) in self.dry.iter_mut().zip(inputs) {
                dry[..frames].copy_from_slice(&input[..frames]);
            }
            if self.is_keyed() {
                self.key[0][..frames].fill(0.0);
                for channel in sidechain.0 {
                    let samples = channel.get(sidechain.1..).unwrap_or_default();
                    raise(&mut self.key[0][..frames], samples.iter().copied());
                }
            }
        }
        if self.next_chain.is_some() {
            return self.fade_whole(channels, frames);
        }

        if !self.crossfader.process(channels, frames) {
            self.quiet_frames = self.quiet_frames.filter(|&quiet| !self.chain.has_rung_out(quiet));
            let Some(quiet_frames) = &mut self.quiet_frames else {
                return self.chain.listen(&self.key, frames);
            };
            *quiet_frames += frames;
        } else if self.quiet_frames.replace(0).is_none() {
            // What changed during the silence needs no smoothing.
            self.chain.wake();
        }
        self.chain.process([&self.dry, &self.key], channels, 0..frames);
    }

    /// Each engine plays through its own chain, and the results are faded, so the level stays
    /// between the two however their gains make up for their responses.
    #[cold]
    fn fade_whole(&mut self, channels: &mut [&mut [f32]], frames: usize) {
        let Self { crossfader, chain, next_chain: Some(next), dry, key, .. } = self else {
            return;
        };
        crossfader.process_both(channels, frames, |is_next, wet, part| {
            let chain = if is_next { &mut *next } else { &mut *chain };
            chain.process([dry, key], wet, part);
        });
        self.quiet_frames = Some(0);
        if !self.crossfader.is_fading() {
            self.promote();
        }
    }
}
