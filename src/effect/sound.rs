//! What is heard: an engine and the live chain after it, and perhaps the pair that is to follow.

use super::builder::Parcel;
use super::live::Live;
use super::worker::Waste;
use super::{Settings, Setup};
use crate::engine::{LeadIn, Relay, Runner, borrow_all};
use crate::ir::layout::Bus;

/// The dry sound is kept for this many frames at a time: a multiple of any first stage's size.
const DRY_FRAMES: usize = 1024;

pub(super) struct Sound {
    bus: Bus,
    relay: Relay,
    live: Box<Live>,
    /// The chain of the relay's successor, if it has one of its own; and one that has been played.
    next_live: Option<Box<Live>>,
    retired_live: Option<Box<Live>>,
    dry: Vec<Vec<f32>>,
    /// How long the engine has been silent, or `None` once everything has rung out.
    quiet_frames: Option<usize>,
}

impl Sound {
    pub fn new(Setup { bus, rate, .. }: Setup, runner: Box<Runner>) -> Self {
        Self {
            bus,
            relay: Relay::new(runner),
            live: Box::new(Live::new(bus, rate)),
            next_live: None,
            retired_live: None,
            dry: vec![vec![0.0; DRY_FRAMES]; bus.inputs],
            quiet_frames: None,
        }
    }

    /// See [`Relay::set_staggered`].
    pub fn set_staggered(&mut self, is_staggered: bool) {
        self.relay.set_staggered(is_staggered);
    }

    pub fn reset(&mut self) {
        self.relay.reset();
        self.promote();
        self.quiet_frames = None;
    }

    fn promote(&mut self) {
        if let Some(next) = self.next_live.take() {
            self.retired_live = Some(std::mem::replace(&mut self.live, next));
        }
    }

    #[inline]
    pub fn tail_frames(&self) -> usize {
        let coming = self.next_live.as_ref().map_or(0, |live| live.tail_frames());
        self.relay.tail_frames() + self.live.tail_frames().max(coming)
    }

    pub fn is_transparent(&self) -> bool {
        self.relay.is_transparent()
    }

    pub fn is_engine_silent(&self) -> bool {
        self.relay.is_silent()
    }

    /// Whether all has rung out, so that any change can be made at once.
    pub fn is_at_rest(&self) -> bool {
        self.quiet_frames.is_none() && self.relay.is_silent()
    }

    /// Sets each live chain to what `change` makes of its settings.
    pub fn change(&mut self, bpm: f64, change: impl Fn(&Settings) -> Settings) {
        for live in [&mut self.live].into_iter().chain(&mut self.next_live) {
            live.set(&change(live.settings()), bpm);
        }
    }

    #[inline]
    pub fn take_waste(&mut self) -> Option<Waste> {
        self.retired_live
            .take()
            .map(Waste::Live)
            .or_else(|| self.relay.take_retired().map(Waste::Retired))
    }

    /// Whether it can take a parcel, once all waste has been taken.
    #[inline]
    pub fn is_ready(&self) -> bool {
        self.relay.is_ready()
    }

    /// Gives up a whole new sound that would not be heard for `frames` yet.
    pub fn abandon_if_later_than(&mut self, frames: usize) {
        if self.relay.abandon_if_later_than(frames) {
            self.retired_live = self.next_live.take();
        }
    }

    /// Starts to play a parcel, and leaves in it what is not needed. A live chain that comes with
    /// it is set to `settings`.
    pub fn take(&mut self, parcel: &mut Parcel, settings: &Settings, bpm: f64) {
        let Some(mut runner) = parcel.runner.take() else {
            parcel.kernel = parcel.kernel.take().and_then(|kernel| self.relay.swap(kernel).err());
            return;
        };
        parcel.kernel = parcel.kernel.take().and_then(|kernel| runner.engine.swap(kernel).err());
        let mut lead_in = LeadIn::default();
        if parcel.live.is_some() && self.is_at_rest() {
            self.live.set(settings, bpm);
        } else if let Some(mut live) = parcel.live.take() {
            live.set(settings, bpm);
            live.restart();
            lead_in =
                LeadIn { run_frames: live.warm_up_frames(), heard_frames: parcel.rise_frames };
            self.next_live = Some(live);
            self.relay.stay_awake();
        }
        self.relay.pass_to(runner, lead_in);
    }

    #[inline]
    pub fn process(&mut self, channels: &mut [&mut [f32]], frames: usize) {
        if frames <= DRY_FRAMES {
            self.process_chunk(channels, frames)
        } else {
            self.process_in_chunks(channels, frames)
        }
    }

    #[inline(never)]
    fn process_in_chunks(&mut self, channels: &mut [&mut [f32]], frames: usize) {
        for start in (0..frames).step_by(DRY_FRAMES) {
            let part = start..frames.min(start + DRY_FRAMES);
            let mut chunk =
                borrow_all(channels.iter_mut().map(|channel| &mut channel[part.clone()]));
            self.process_chunk(&mut chunk[..self.bus.outputs], part.len());
        }
    }

    #[inline]
    fn process_chunk(&mut self, channels: &mut [&mut [f32]], frames: usize) {
        // Outputs beyond the inputs start as copies of them, which is what passes through.
        let (inputs, others) = channels.split_at_mut(self.bus.inputs);
        for (other, input) in others.iter_mut().zip(inputs.iter().cycle()) {
            other[..frames].copy_from_slice(&input[..frames]);
        }
        if self.live.needs_dry() || self.next_live.is_some() {
            for (dry, input) in self.dry.iter_mut().zip(inputs) {
                dry[..frames].copy_from_slice(&input[..frames]);
            }
        }
        if self.next_live.is_some() {
            return self.fade_whole(channels, frames);
        }

        if !self.relay.process(channels, frames) {
            self.quiet_frames = self.quiet_frames.filter(|&quiet| !self.live.has_rung_out(quiet));
            let Some(quiet_frames) = &mut self.quiet_frames else { return };
            *quiet_frames += frames;
        } else if self.quiet_frames.replace(0).is_none() {
            // What changed during the silence needs no smoothing.
            self.live.restart();
        }
        if !self.live.is_neutral() {
            self.live.process(&self.dry, channels, 0..frames);
        }
    }

    /// Each engine plays through its own chain, and the results are faded, so the level stays
    /// between the two however their gains make up for their responses.
    #[cold]
    fn fade_whole(&mut self, channels: &mut [&mut [f32]], frames: usize) {
        let Self { relay, live, next_live: Some(next), dry, .. } = self else { return };
        relay.process_both(channels, frames, |is_next, wet, part| {
            if is_next { &mut *next } else { &mut *live }.process(dry, wet, part);
        });
        self.quiet_frames = Some(0);
        if !self.relay.is_passing() {
            self.promote();
        }
    }
}
