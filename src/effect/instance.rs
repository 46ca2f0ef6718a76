//! The effect as a library user and the plugin hold it.

use std::sync::atomic::Ordering::Relaxed;

use super::Setup;
use super::controls::Controls;
use super::playing::activation::Activation;
use super::worker::Worker;
#[cfg(feature = "plugin")]
use super::{Param, Settings, params::snapshot::Snapshot};

/// The least time in which a ramp of automation may cover a parameter's whole range.
#[cfg(feature = "plugin")]
const FASTEST_RAMP_SECONDS: f64 = 0.05;

/// The complete effect, with no host in it. It starts with no response, and passes its input on.
///
/// [`Self::process`] never allocates, frees or locks. It waits for its worker thread only if the
/// [`Setup`] is offline.
pub struct Effect {
    /// It is dropped first, so that its build is abandoned while the rest is freed.
    _worker: Worker,
    controls: Controls,
    activation: Activation,
}

impl Effect {
    /// Starts an instance and its worker thread, which ends when it is dropped.
    ///
    /// # Errors
    ///
    /// If the system gives no thread.
    pub fn new(setup: Setup) -> std::io::Result<Self> {
        Self::with_controls(Controls::new(), setup)
    }

    /// `controls` must never have served another effect.
    pub(crate) fn with_controls(controls: Controls, setup: Setup) -> std::io::Result<Self> {
        let activation = Activation::new(&controls, setup);
        let mut effect = Self { activation, _worker: Worker::spawn(&controls)?, controls };
        effect.activate(setup);
        Ok(effect)
    }

    /// The handle that sets its parameters and responses.
    pub fn controls(&self) -> &Controls {
        &self.controls
    }

    /// Silences the tail and gets ready for `setup`, so that the first sample is right. What has
    /// not changed is kept. It is not for the audio thread.
    pub fn activate(&mut self, setup: Setup) {
        if setup.offline(false) == self.activation.setup.offline(false) {
            self.controls.answer_now(false);
        } else {
            self.activation = Activation::new(&self.controls, setup);
        }
        self.set_offline(setup.offline);
        self.reset();
        self.activation.follow();
    }

    /// [`Setup::offline`], from the next block on.
    #[inline]
    pub(crate) fn set_offline(&mut self, is_offline: bool) {
        self.activation.set_offline(is_offline);
    }

    /// Silences the tail.
    pub fn reset(&mut self) {
        self.activation.reset();
    }

    /// The tempo in beats a minute, for Pre-delay Sync. It starts at 120.
    #[inline]
    pub fn set_tempo(&mut self, bpm: f64) {
        if bpm.is_finite() && bpm > 0.0 && self.activation.sound.set_tempo(bpm) {
            self.controls.0.bpm.store(bpm, Relaxed);
        }
    }

    /// For how many frames the output may go on after the input stops, as of the last block.
    #[inline]
    pub fn tail_frames(&self) -> usize {
        self.activation.sound.tail_frames()
    }

    /// The delay to make up for: see [`Controls::latency_frames`].
    pub fn latency_frames(&self) -> usize {
        self.controls.latency_frames()
    }

    /// Whether going to `settings` is a change of the shape and the live chain that must be made as one.
    #[cfg(feature = "plugin")]
    pub(crate) fn is_joint_change(&self, settings: Settings) -> bool {
        let now = self.controls.0.wanted.peek();
        now.gap_to(&Snapshot { settings: settings.effective(), ..now }).is_joint()
    }

    /// Has a parameter go to `position` in a straight line of so many frames. This comes just before
    /// the parameter is set. A line that is steep enough to click is smoothed as a jump is.
    #[cfg(feature = "plugin")]
    pub(crate) fn start_ramp(&mut self, param: Param, position: f32, frames: u32) {
        let travel = (position - param.spec().scale.position(self.controls.get(param))).abs();
        let least_frames = f64::from(travel) * FASTEST_RAMP_SECONDS * self.activation.setup.rate;
        if travel > f32::EPSILON && f64::from(frames) >= least_frames {
            self.activation.sound.start_ramp(param, frames);
        }
    }

    /// Whether all has rung out, and there is nothing to do until the input or the controls change.
    #[cfg(feature = "plugin")]
    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        #[cfg(feature = "editor")]
        if self.activation.test_player.is_playing() || self.is_measuring() {
            return false;
        }
        self.activation.sound.is_at_rest() && self.controls.settled_build().is_some()
    }

    /// Whether a measurement is playing. It may record the sidechain, and so needs that as it is.
    #[cfg(feature = "plugin")]
    #[inline]
    pub(crate) fn is_measuring(&self) -> bool {
        #[cfg(feature = "editor")]
        return self.activation.prober.is_needed(self.controls.probe())
            && self.activation.prober.has_job();
        #[cfg(not(feature = "editor"))]
        false
    }

    /// Whether the next block may need the sidechain's level.
    #[cfg(feature = "plugin")]
    #[inline]
    pub(crate) fn is_keyed(&self) -> bool {
        self.controls.get(Param::DuckSource) != 0.0 || self.activation.sound.is_keyed()
    }

    /// Processes a block in place: the first channels hold the inputs, and are replaced by the
    /// outputs. With fewer channels than inputs or outputs nothing happens; of unequal ones, the shortest
    /// counts.
    pub fn process(&mut self, channels: &mut [&mut [f32]]) {
        self.process_with_sidechain(channels, &[]);
    }

    /// [`Self::process`], with what Duck Source may follow. It may have any channels, and is silent
    /// where it is too short.
    pub fn process_with_sidechain(&mut self, channels: &mut [&mut [f32]], sidechain: &[&[f32]]) {
        let Some(channels) = channels.get_mut(..self.activation.setup.bus.width()) else { return };
        let frames = channels.iter().map(|channel| channel.len()).min().unwrap_or(0);
        #[cfg(feature = "editor")]
        self.process_watched(channels, sidechain, frames);
        #[cfg(not(feature = "editor"))]
        self.activation.process(channels, sidechain, frames);
    }

    /// Processes a block, with all that the window may do around it.
    #[cfg(feature = "editor")]
    #[inline]
    fn process_watched(
        &mut self,
        channels: &mut [&mut [f32]],
        sidechain: &[&[f32]],
        frames: usize,
    ) {
        let Self { activation, controls, .. } = self;
        let is_probed = activation.prober.is_needed(controls.probe());
        if is_probed {
            let is_protected = controls.get(Param::Protect) != 0.0;
            activation.prober.before(
                (controls.probe(), is_protected),
                &activation.setup,
                channels,
                sidechain,
                frames,
            );
        }
        activation.add_test_sound(channels, frames);
        controls.meters().measure(false, channels, &activation.sides[0]);
        activation.process(channels, sidechain, frames);
        if is_probed {
            activation.prober.after(&activation.setup, channels, frames);
        }
        controls.meters().measure(true, channels, &activation.sides[1]);
    }
}
