//! One activation on the audio thread: following the controls, and picking up what the worker built.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::blocks::BlockWatch;
use super::sound::Sound;
use crate::effect::building::builder::Builder;
use crate::effect::building::handover::Handover;
use crate::effect::building::producer::Producer;
use crate::effect::building::update::{Retired, Update};
use crate::effect::controls::Controls;
use crate::effect::controls::changes::Counts;
use crate::effect::params::jumps::{self, ShapeWatch};
use crate::effect::setup::FADE_SECONDS;
use crate::effect::{Param, Settings, Setup};

/// How long an offline render waits for one kernel before it takes the worker to be stuck.
const MAX_WAIT: Duration = Duration::from_secs(60);
/// A new sound that is further off than this gives way to a newer one.
const PATIENCE_SECONDS: f64 = 0.25;

pub(crate) struct Activation {
    setup: Setup,
    sound: Sound,
    handover: Arc<Handover<Update>>,
    retired: rtrb::Producer<Retired>,
    bpm: f64,
    /// The controls as they were last seen.
    seen: (Counts, Settings),
    shape_watch: ShapeWatch,
    block_watch: BlockWatch,
    /// An update whose engine waits for the end of a fade.
    postponed: Option<Box<Update>>,
    /// Whether the shape has jumped, and that is not being played yet.
    is_jump_pending: bool,
    /// While the live chain is held as it was: the request whose answer ends that.
    held_until: Option<u64>,
    /// The newest request whose answer has been picked up.
    played_request: u64,
    frames_since_wait: usize,
    /// Whether an offline render has yet to shed the plan that earlier playing left.
    needs_fresh_plan: bool,
}

impl Activation {
    /// It starts in real time, whatever the setup says.
    pub fn new(controls: &Controls, setup: Setup) -> Self {
        let setup = setup.offline(false);
        let mut builder = Builder::new(setup);
        let sound = Sound::new(setup, builder.transparent());
        let (producer, handover, retired) = Producer::new(builder);
        controls.activate(setup, producer);
        Self {
            setup,
            sound,
            handover,
            retired,
            bpm: controls.bpm(),
            seen: (Counts::default(), Settings::default()),
            shape_watch: ShapeWatch::new(setup.rate),
            block_watch: BlockWatch::new(setup.block_frames, setup.rate),
            postponed: None,
            is_jump_pending: false,
            held_until: None,
            played_request: 0,
            frames_since_wait: usize::MAX,
            needs_fresh_plan: true,
        }
    }

    #[inline]
    pub fn setup(&self) -> Setup {
        self.setup
    }

    #[inline]
    pub fn set_offline(&mut self, controls: &Controls, is_offline: bool) {
        if is_offline != self.setup.offline {
            (self.setup.offline, self.needs_fresh_plan) = (is_offline, true);
            self.sound.set_staggered(!is_offline);
            controls.requests().set_offline(is_offline);
        }
    }

    #[inline]
    pub fn set_tempo(&mut self, controls: &Controls, bpm: f64) {
        if bpm != self.bpm {
            self.bpm = bpm;
            controls.set_bpm(bpm);
            self.sound.change(bpm, |settings| *settings);
        }
    }

    pub fn reset(&mut self) {
        self.sound.reset();
        (self.frames_since_wait, self.needs_fresh_plan) = (usize::MAX, true);
        self.shape_watch = ShapeWatch::new(self.setup.rate);
    }

    #[inline]
    pub fn tail_frames(&self) -> usize {
        self.sound.tail_frames()
    }

    #[cfg(feature = "plugin")]
    pub fn is_joint_change(&self, from: &Settings, to: &Settings) -> bool {
        self.shape_watch.is_jump(from, to) && jumps::is_live_jump(from, to)
    }

    #[cfg(feature = "plugin")]
    #[inline]
    pub fn is_keyed(&self) -> bool {
        self.sound.is_keyed()
    }

    #[inline]
    pub fn process(
        &mut self,
        controls: &Controls,
        channels: &mut [&mut [f32]],
        sidechain: &[&[f32]],
        frames: usize,
    ) {
        // A kernel is never played before the changes that came with it have been seen.
        if controls.counts() == self.seen.0 || self.look(controls) {
            self.pick_up(controls, frames);
        }
        self.shape_watch.count(frames);
        self.sound.process(channels, sidechain, frames);
        if self.block_watch.count(frames)
            && let Some(frames) = self.block_watch.judge(|frames| self.sound.is_lined_up(frames))
        {
            controls.requests().ask_plan(frames);
        }
    }

    /// Follows the controls. Returns whether they could be read.
    fn look(&mut self, controls: &Controls) -> bool {
        let Some(now @ (counts, to)) = controls.look() else { return false };
        let (old_counts, from) = std::mem::replace(&mut self.seen, now);
        let (request, requests) = (counts.requests, controls.requests());
        // With no response, the shape means nothing.
        let is_reshaped = self.shape_watch.take_step(&from, &to) && !self.sound.is_transparent();
        let is_jump = is_reshaped || counts.responses != old_counts.responses;
        self.is_jump_pending |= is_jump;
        let is_new_sound = is_jump || self.is_jump_pending && self.held_until.is_none();
        let is_immediate =
            self.sound.is_at_rest() && (self.setup.offline || self.handover.answered() >= request);
        if is_immediate {
            self.held_until = None;
            self.sound.change(self.bpm, |_| to);
        } else if is_new_sound && jumps::is_live_jump(&from, &to) {
            let is_coming = requests.is_whole_coming();
            self.held_until = Some(if is_coming { request } else { requests.ask_whole() });
            // To bypass is never too loud, and should not wait.
            if to.is_on(Param::Bypass) {
                self.sound.change(self.bpm, |own| own.with(Param::Bypass, 1.0));
            }
        } else if jumps::step(&from, &to, false) > 0.0 {
            self.sound.change(self.bpm, |own| jumps::followed(own, &from, &to));
        }
        self.ask_for_room(controls);
        true
    }

    /// Asks for a longer line if the pre-delay needs it. An answer that is to come may bring one.
    fn ask_for_room(&self, controls: &Controls) {
        if self.sound.lacks_line() && !controls.requests().is_unplayed() {
            controls.requests().ask_line();
        }
    }

    /// Sends back what has been played, and takes the worker's newest result.
    #[inline]
    fn pick_up(&mut self, controls: &Controls, frames: usize) {
        if !self.sound.is_ready() && controls.requests().is_whole_coming() {
            self.sound.abandon_if_later_than((PATIENCE_SECONDS * self.setup.rate) as usize);
        }
        self.send_back(controls);
        let frames_since_wait = self.frames_since_wait;
        self.frames_since_wait = frames_since_wait.saturating_add(frames);
        // With room left in the queue, all that was retired is gone and the engine has room too.
        let takes_kernels =
            || self.sound.takes_kernels() && self.held_until.is_none() && self.postponed.is_none();
        if self.retired.is_full() || !(self.sound.is_ready() || takes_kernels()) {
            return;
        }
        if let Some(update) = self.postponed.take() {
            self.play(update, controls, frames);
            self.send_back(controls);
            if self.retired.is_full() || !self.sound.is_ready() {
                return;
            }
        }
        if self.setup.offline {
            let is_silent = self.sound.is_engine_silent();
            if is_silent && std::mem::take(&mut self.needs_fresh_plan) {
                self.block_watch = BlockWatch::new(self.setup.block_frames, self.setup.rate);
                controls.requests().ask_fresh();
            }
            let request = controls.requests().newest();
            // The engine takes one kernel in each fade, so waiting more often would gain nothing.
            let is_fading = (frames_since_wait as f64) < FADE_SECONDS * self.setup.rate;
            if request == self.played_request || is_fading && !is_silent {
                return;
            }
            self.wait_for(request, controls);
            self.frames_since_wait = frames;
        }
        let answered = self.handover.answered();
        if answered != self.played_request
            && self.held_until.is_none_or(|request| answered >= request)
        {
            self.take_answer(controls, frames);
        }
    }

    #[inline]
    fn send_back(&mut self, controls: &Controls) {
        while !self.retired.is_full()
            && let Some(retired) = self.sound.take_retired()
        {
            self.discard(retired, controls);
        }
    }

    fn take_answer(&mut self, controls: &Controls, frames: usize) {
        let (update, was_held) =
            (self.handover.receive(&mut self.played_request), self.held_until.take().is_some());
        if was_held && update.as_ref().is_none_or(|update| update.chain.is_none()) {
            // The shape was back where it had been, or could not be built.
            let settings = self.seen.1;
            self.sound.change(self.bpm, |_| settings);
        }
        match update {
            Some(update) if update.engine.is_some() && !self.sound.is_ready() => {
                self.postponed = Some(update)
            }
            Some(update) => self.play(update, controls, frames),
            None => {}
        }
        self.is_jump_pending &= self.played_request < self.seen.0.requests;
        controls.requests().set_played(self.played_request);
        if self.postponed.is_none() {
            self.ask_for_room(controls);
        }
    }

    fn play(&mut self, mut update: Box<Update>, controls: &Controls, frames: usize) {
        if update.chain.is_some() {
            controls.requests().set_whole_coming(false);
            // Another thread may have changed it all since the controls were looked at.
            self.seen.1 = controls.settings();
        }
        self.sound.take(&mut update, &self.seen.1, self.bpm, self.block_watch.is_whole(frames));
        self.discard(Retired::Update(update), controls);
    }

    #[cold]
    fn wait_for(&self, request: u64, controls: &Controls) {
        let start = Instant::now();
        controls.requests().set_awaited(request);
        while self.handover.answered() < request && start.elapsed() < MAX_WAIT {
            std::thread::sleep(Duration::from_micros(100));
        }
    }

    fn discard(&mut self, retired: Retired, controls: &Controls) {
        // Room has been checked; and if there were none, a leak is better than a free here.
        std::mem::forget(self.retired.push(retired));
        controls.requests().wake_worker();
    }
}
