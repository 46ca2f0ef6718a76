//! One activation on the audio thread. It gathers the facts for [`transition::step`], and does what
//! that decides.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::blocks::BlockWatch;
use super::sound::Sound;
use super::transition::{self, Facts, Offer, State};
use crate::effect::Setup;
use crate::effect::building::builder::Builder;
use crate::effect::building::messages::{Needs, Update};
use crate::effect::controls::Controls;
use crate::effect::params::snapshot::Snapshot;
use crate::effect::setup::FADE_SECONDS;
use crate::engine::handover::{self, Receiver};

/// How long a bounce waits for one kernel before it takes the worker to be stuck.
const MAX_WAIT: Duration = Duration::from_secs(60);

pub(crate) struct Activation {
    pub setup: Setup,
    pub sound: Sound,
    /// The side of each input and of each output, for the meters.
    #[cfg(feature = "editor")]
    pub sides: [Vec<crate::ir::routing::speaker::Side>; 2],
    #[cfg(feature = "editor")]
    pub test_player: crate::effect::test_sound::TestPlayer,
    #[cfg(feature = "editor")]
    pub prober: crate::effect::probe::Prober,
    controls: Controls,
    updates: Receiver<Update>,
    state: State,
    /// The controls at the last step, their revision, and the frames that have been played since.
    seen: (Snapshot, u64),
    elapsed_frames: usize,
    /// How much was left at the last step of the smoothing that follows a jump in level.
    glide_frames: usize,
    block_watch: BlockWatch,
    /// In a bounce: how long ago it last waited, and whether it has shed the plan of earlier playing.
    frames_since_wait: usize,
    has_own_plan: bool,
}

impl Activation {
    /// It starts in real time, whatever the setup says.
    pub fn new(controls: &Controls, setup: Setup) -> Self {
        let (setup, (sender, updates)) = (setup.offline(false), handover::channel());
        controls.activate(setup, Builder::new(setup, sender));
        Self {
            setup,
            sound: Sound::new(setup, controls.0.bpm.load(Relaxed)),
            #[cfg(feature = "editor")]
            sides: [setup.bus.input.sides(), setup.bus.output.sides()],
            #[cfg(feature = "editor")]
            test_player: Default::default(),
            #[cfg(feature = "editor")]
            prober: crate::effect::probe::Prober::new(controls.probe()),
            controls: controls.clone(),
            updates,
            state: State::Silent,
            seen: (Snapshot::default(), u64::MAX),
            elapsed_frames: 0,
            glide_frames: 0,
            block_watch: BlockWatch::new(setup.block_frames, setup.rate),
            frames_since_wait: usize::MAX,
            has_own_plan: false,
        }
    }

    #[inline]
    pub fn set_offline(&mut self, is_offline: bool) {
        if is_offline != self.setup.offline {
            (self.setup.offline, self.has_own_plan) = (is_offline, false);
            self.sound.crossfader.set_staggered(!is_offline);
            self.controls.0.requests.set_offline(is_offline);
        }
    }

    pub fn reset(&mut self) {
        self.sound.reset();
        #[cfg(feature = "editor")]
        self.prober.restart(self.controls.probe());
        (self.frames_since_wait, self.has_own_plan) = (usize::MAX, false);
    }

    #[inline]
    pub fn process(&mut self, channels: &mut [&mut [f32]], sidechain: &[&[f32]], frames: usize) {
        self.follow();
        if self.setup.offline && self.wait_for_worker(frames) {
            self.follow();
        }
        self.sound.process(channels, sidechain, frames);
        self.elapsed_frames = self.elapsed_frames.saturating_add(frames);
        if self.block_watch.count(frames)
            && let Some(blocks) = self.block_watch.judge()
        {
            let replan =
                |needs: Needs| Needs { engines: needs.engines.wrapping_add(1), blocks, ..needs };
            self.controls.0.requests.ask_for(replan);
        }
    }

    /// Adds what the window has asked to hear to the front pair of inputs, unless this is a bounce.
    #[cfg(feature = "editor")]
    #[inline]
    pub fn add_test_sound(&mut self, channels: &mut [&mut [f32]], frames: usize) {
        if let Some(sound) = self.controls.take_test_sound() {
            self.test_player.start(Some(sound));
        }
        if self.test_player.is_playing() {
            let Setup { bus, rate, offline, .. } = self.setup;
            let inputs = if bus.input.is_field() { 1 } else { bus.inputs.min(2) };
            match offline {
                true => self.test_player.start(None),
                false => self.test_player.add_to(&mut channels[..inputs], frames, rate as f32),
            }
        }
    }

    /// Follows the controls and the worker, before a block.
    #[inline]
    pub fn follow(&mut self) {
        if self.updates.send_back(|| self.sound.take_retired()) {
            self.controls.0.requests.wake_worker();
        }
        let revision = self.controls.0.wanted.revision();
        let is_steady = matches!(self.state, State::Steady) && revision == self.seen.1;
        if !is_steady || self.updates.newest().is_some() {
            self.step(revision);
        }
    }

    #[inline(never)]
    fn step(&mut self, revision: u64) {
        let Self { sound, updates, controls: Controls(shared), .. } = self;
        // In the middle of a group of changes, the next block will do.
        let Some(wanted) = shared.wanted.read() else { return };
        shared.seen.store(&wanted);
        self.glide_frames = self.glide_frames.saturating_sub(self.elapsed_frames);
        let facts = Facts {
            before: &std::mem::replace(&mut self.seen, (wanted, revision)).0,
            wanted: &wanted,
            offer: updates.newest().map(|update| Offer {
                snapshot: update.snapshot,
                has_chain: update.chain.is_some(),
                can_start: sound.can_start(update),
            }),
            is_at_rest: sound.is_at_rest(),
            is_gliding: self.glide_frames > 0,
            is_fading: sound.crossfader.is_fading(),
            elapsed_frames: std::mem::take(&mut self.elapsed_frames),
            swap_frames: sound.swap_frames(),
        };
        let step = transition::step(self.state, &facts);
        let (newest, outgoing) = step.state.live_settings(&wanted.settings);
        self.state = step.state;
        if step.starts_offer {
            if facts.offer.is_some_and(|offer| offer.has_chain) {
                sound.abandon_incoming();
                updates.send_back(|| sound.take_retired());
            }
            updates.play(|update| sound.start(update, &newest));
            updates.send_back(|| sound.take_retired());
            shared.requests.wake_worker();
        }
        if sound.set_live(&newest, outgoing.as_ref()) {
            self.glide_frames = sound.ramp_frames().max((FADE_SECONDS * self.setup.rate) as usize);
        }
        if step.asks_for_chain {
            shared
                .requests
                .ask_for(|needs| Needs { chains: needs.chains.wrapping_add(1), ..needs });
        }
    }

    /// In a bounce, waits until the newest request is answered. Returns whether it had to.
    fn wait_for_worker(&mut self, frames: usize) -> bool {
        let (requests, is_silent) = (&self.controls.0.requests, self.sound.crossfader.is_silent());
        if is_silent && !std::mem::replace(&mut self.has_own_plan, true) {
            let Setup { block_frames, rate, .. } = self.setup;
            self.block_watch = BlockWatch::new(block_frames, rate);
            let restart = |needs: Needs| Needs { bounces: needs.bounces.wrapping_add(1), ..needs };
            requests.ask_for(|needs| restart(needs).in_blocks_of(block_frames));
        }
        let since = self.frames_since_wait;
        self.frames_since_wait = since.saturating_add(frames);
        // The engine takes one kernel in each fade, so waiting more often would gain nothing.
        let is_early = (since as f64) < FADE_SECONDS * self.setup.rate && !is_silent;
        let Some(request) = requests.open().filter(|_| !is_early) else { return false };
        let start = Instant::now();
        requests.set_awaited(request);
        while requests.answered() < request && start.elapsed() < MAX_WAIT {
            std::thread::sleep(Duration::from_micros(100));
        }
        self.frames_since_wait = frames;
        true
    }
}
