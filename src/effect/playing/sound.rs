//! What is heard: an engine and the live chain after it, and during a crossfade a second such pair.

use std::sync::Arc;

use crate::effect::building::messages::Update;
use crate::effect::chain::{Chain, drift, raise};
use crate::effect::params::snapshot::is_live_jump;
use crate::effect::planned_blocks::{MAX_CHUNK_FRAMES, chunk_frames};
use crate::effect::spread::split::SHARED;
use crate::effect::{Settings, Setup};
use crate::engine::handover::Retired;
use crate::engine::{Crossfader, Engine, Kernel, LeadIn, Planner, borrow_all};
use crate::ir::routing::bus::Bus;

/// An incoming sound that is further than this from being heard gives way to a newer one.
const PATIENCE_SECONDS: f64 = 0.25;

pub(crate) struct Sound {
    bus: Bus,
    rate: f64,
    bpm: f64,
    pub crossfader: Crossfader,
    chain: Box<Chain>,
    /// The incoming engine's chain, if it has one of its own; and a chain that has faded out.
    next_chain: Option<Box<Chain>>,
    retired_chain: Option<Box<Chain>>,
    dry: Vec<Vec<f32>>,
    /// The sidechain's level, as one channel.
    key: [Vec<f32>; 1],
    /// Room for the engine's outputs beyond the bus's.
    tails: Vec<Vec<f32>>,
    /// How many outputs the chain is given, and for how long it still needs more than the engine has.
    outputs: usize,
    tail_frames_left: usize,
    /// How long the engine has been silent, or `None` once the chain has rung out too.
    quiet_frames: Option<usize>,
}

impl Sound {
    /// It starts with an engine that has no paths, and so a silent wet signal.
    pub fn new(Setup { bus, rate, .. }: Setup, bpm: f64) -> Self {
        let plan =
            Planner::new(bus.inputs, bus.outputs).only_paths(Vec::new()).replay_frames(0).plan(0);
        let kernel = Kernel::new(&plan, &[[0.0; 0]; 0], &[]).expect("no paths fit any plan");
        Self {
            bus,
            rate,
            bpm,
            crossfader: Crossfader::new(
                Box::new(Engine::new(Arc::new(kernel))),
                2 * (bus.outputs + SHARED),
            ),
            chain: Box::new(Chain::new(bus, rate, 0, 0)),
            next_chain: None,
            retired_chain: None,
            dry: vec![vec![0.0; MAX_CHUNK_FRAMES]; bus.inputs],
            key: [vec![0.0; MAX_CHUNK_FRAMES]],
            tails: vec![vec![0.0; MAX_CHUNK_FRAMES]; bus.outputs + 2 * SHARED],
            outputs: bus.outputs,
            tail_frames_left: 0,
            quiet_frames: None,
        }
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

    /// How long a kernel can be heard after it is replaced, which includes the pre-delay.
    pub fn swap_frames(&self) -> usize {
        self.crossfader.swap_frames() + self.chain.memory_frames()
    }

    #[inline]
    pub fn is_keyed(&self) -> bool {
        self.chain.is_keyed() || self.next_chain.as_ref().is_some_and(|chain| chain.is_keyed())
    }

    pub fn is_at_rest(&self) -> bool {
        self.quiet_frames.is_none() && self.crossfader.is_silent()
    }

    /// See [`Chain::start_ramp`]. During a crossfade the new value is smoothed as any other.
    #[cfg(feature = "plugin")]
    pub fn start_ramp(&mut self, param: crate::effect::Param, frames: u32) {
        if self.next_chain.is_none() {
            self.chain.start_ramp(param, frames);
        }
    }

    pub fn ramp_frames(&self) -> usize {
        self.chain.ramp_frames()
    }

    /// Returns whether the tempo is a new one.
    #[inline]
    pub fn set_tempo(&mut self, bpm: f64) -> bool {
        let is_new = std::mem::replace(&mut self.bpm, bpm) != bpm;
        for chain in [&mut self.chain].into_iter().chain(&mut self.next_chain).filter(|_| is_new) {
            chain.set(&chain.settings().clone(), bpm);
        }
        is_new
    }

    /// Sets the newest chain, and the one that it is replacing. Returns whether the level jumps.
    pub fn set_live(&mut self, newest: &Settings, outgoing: Option<&Settings>) -> bool {
        let jumps =
            is_live_jump(self.next_chain.as_ref().unwrap_or(&self.chain).settings(), newest);
        let chains = self.next_chain.iter_mut().chain([&mut self.chain]);
        for (chain, settings) in chains.zip([newest].into_iter().chain(outgoing)) {
            if chain.settings() != settings {
                chain.set(settings, self.bpm);
            }
        }
        jumps
    }

    #[inline]
    pub fn take_retired(&mut self) -> Option<Retired> {
        let chain = self.retired_chain.take();
        chain.map(|chain| Retired::Boxed(chain)).or_else(|| self.crossfader.take_retired())
    }

    pub fn can_start(&self, update: &Update) -> bool {
        let is_late = || self.crossfader.is_later_than((PATIENCE_SECONDS * self.rate) as usize);
        self.crossfader.can_start(&update.replacement) || update.chain.is_some() && is_late()
    }

    /// Retires the incoming engine and its chain, if there are any.
    pub fn abandon_incoming(&mut self) {
        self.crossfader.abandon();
        self.retired_chain = self.next_chain.take();
    }

    /// Starts to play an update, and leaves in it what must be freed. A chain that comes with it
    /// starts at `settings`.
    pub fn start(&mut self, update: &mut Update, settings: &Settings) {
        let (incoming, is_at_rest) = (update.chain.take(), self.is_at_rest());
        let rise_frames = incoming.map(|(chain, rise_frames)| {
            self.next_chain.insert(chain).set(settings, self.bpm);
            rise_frames
        });
        let chain = self.next_chain.as_mut().unwrap_or(&mut self.chain);
        update.pre_delay_line.iter_mut().for_each(|line| chain.grow_pre_delay(line));
        update.dry_line.iter_mut().for_each(|line| chain.grow_dry_delay(line));
        chain.set_latency(update.latency_frames);
        chain.set_loudness(update.loudness);
        let lead_in = rise_frames.map(|input_frames| {
            chain.restart();
            LeadIn { run_frames: chain.warm_up_frames(), input_frames }
        });
        if is_at_rest {
            self.promote();
        } else if lead_in.is_some() {
            self.crossfader.stay_awake();
        }
        self.crossfader.start(&mut update.replacement, lead_in);
    }

    #[inline]
    pub fn process(&mut self, channels: &mut [&mut [f32]], sidechain: &[&[f32]], frames: usize) {
        let outputs = self.crossfader.outputs();
        if outputs >= self.outputs || self.tail_frames_left == 0 {
            self.outputs = outputs;
            if outputs > self.bus.outputs {
                self.tail_frames_left =
                    2 * drift::lead_frames(self.rate) + self.chain.spread_frames() + frames;
            }
        }
        if frames <= MAX_CHUNK_FRAMES && self.tail_frames_left == 0 {
            self.process_chunk(channels, self.bus.outputs, (sidechain, 0), frames)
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
        let outputs = self.outputs;
        let step = if frames > MAX_CHUNK_FRAMES {
            chunk_frames(self.crossfader.head_size())
        } else {
            MAX_CHUNK_FRAMES
        };
        for start in (0..frames).step_by(step) {
            let len = step.min(frames - start);
            let own = channels.iter_mut().map(|channel| &mut channel[start..start + len]);
            let mut chunk = borrow_all(own.chain(tails.iter_mut().map(|tail| &mut tail[..len])));
            self.process_chunk(
                &mut chunk[..outputs.max(self.bus.inputs)],
                outputs,
                (sidechain, start),
                len,
            );
        }
        (self.tails, self.tail_frames_left) = (tails, self.tail_frames_left.saturating_sub(frames));
    }

    /// `channels` hold the inputs. The first `outputs` get the engine's, which may be more than the bus's.
    #[inline]
    fn process_chunk(
        &mut self,
        channels: &mut [&mut [f32]],
        outputs: usize,
        sidechain: (&[&[f32]], usize),
        frames: usize,
    ) {
        if self.chain.needs_dry() || self.next_chain.is_some() {
            for (dry, input) in self.dry.iter_mut().zip(&*channels) {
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
            return self.crossfade(channels, outputs, frames);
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
        self.chain.process([&self.dry, &self.key], &mut channels[..outputs], 0..frames);
    }

    /// Plays each engine through its own chain, and crossfades the results. The level then stays
    /// between those of the two sounds, however their gains make up for their responses.
    #[cold]
    fn crossfade(&mut self, channels: &mut [&mut [f32]], outputs: usize, frames: usize) {
        let Self { crossfader, chain, next_chain: Some(next), dry, key, .. } = self else {
            return;
        };
        crossfader.process_both(channels, frames, |is_next, wet, part| {
            let chain = if is_next { &mut *next } else { &mut *chain };
            chain.process([dry, key], &mut wet[..outputs], part);
        });
        self.quiet_frames = Some(0);
        if !self.crossfader.is_fading() {
            self.promote();
        }
    }
}
