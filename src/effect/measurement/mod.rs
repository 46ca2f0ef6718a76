//! A measurement through a running effect. It starts a job, follows it and can stop it, and never waits.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use rtrb::{Consumer, RingBuffer};

use super::probe::{Job, Mute, Remote};
use crate::effect::{Controls, Param};
use crate::measure::fault::Fault;
use crate::measure::run::{CLIPPED, Plan, Recording, test_signal};

/// How long the audio may stand still.
const PATIENCE: Duration = Duration::from_secs(3);
/// How much the audio thread can record before it is collected.
const QUEUED_SECONDS: f64 = 12.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Signal {
    /// It repeats until it is stopped.
    Test,
    Sweep,
    /// The sweep, through the effect.
    Verification,
}

/// It stops when it is dropped.
pub(crate) struct Measurement {
    pub signal: Signal,
    remote: Arc<Remote>,
    recorded: Consumer<f32>,
    recording: Recording,
    turn_frames: usize,
    done_frames: usize,
    heard_at: Instant,
    peak: f32,
}

impl Measurement {
    /// How many speakers there are to choose from. With Protect on they are the crossover's inputs.
    pub fn speaker_count(controls: &Controls) -> usize {
        let is_protected = controls.get(Param::Protect) != 0.0;
        controls
            .setup()
            .map_or(2, |setup| if is_protected { setup.bus.inputs } else { setup.bus.outputs })
    }

    /// The plan must have a speaker and a microphone. One on the main input stays muted afterwards.
    pub fn start(controls: &Controls, plan: &Plan, signal: Signal) -> Result<Self, Fault> {
        let (rate, probe) = (controls.setup().ok_or(Fault::NoAudio)?.rate, controls.probe());
        if !plan.is_on_sidechain {
            probe.mute(Mute::Microphone, true);
        }
        let samples =
            if signal == Signal::Test { test_signal(rate) } else { plan.subject.turn(rate) };
        let (mut producer, mut recorded) =
            RingBuffer::new(plan.microphones.len() * (QUEUED_SECONDS * rate) as usize);
        // The audio thread must not be the first to touch these pages.
        while producer.push(0.0).is_ok() {}
        while recorded.pop().is_ok() {}
        let (remote, turn_frames) =
            (Arc::new(Remote { gain: plan.gain().into(), ..Remote::default() }), samples.len());
        let is_protected = controls.get(Param::Protect) != 0.0;
        let is_sent = probe.send(Job {
            signal: samples,
            speakers: plan.speakers.clone(),
            repeats: signal == Signal::Test,
            is_through: is_protected || signal == Signal::Verification,
            is_protected,
            output: probe.output(),
            microphones: plan.microphones.clone(),
            is_on_sidechain: plan.is_on_sidechain,
            recorded: producer,
            remote: remote.clone(),
        });
        let recording = Recording {
            plan: plan.clone(),
            rate,
            channels: vec![Vec::new(); plan.microphones.len()],
        };
        let own = Self {
            signal,
            remote,
            recorded,
            recording,
            turn_frames,
            done_frames: 0,
            heard_at: Instant::now(),
            peak: 0.0,
        };
        is_sent.then_some(own).ok_or(Fault::NoAudio)
    }

    /// Only the test signal's level can change.
    pub fn set_gain(&self, gain: f32) {
        if self.signal == Signal::Test {
            self.remote.gain.store(gain, Relaxed);
        }
    }

    /// The speaker that is playing, and the share of all turns that is over.
    pub fn progress(&self) -> (usize, f32) {
        let (speakers, turns) =
            (&self.recording.plan.speakers, self.done_frames as f32 / self.turn_frames as f32);
        (speakers[turns as usize % speakers.len()], turns / speakers.len() as f32)
    }

    /// The microphones' peak since the last call.
    pub fn take_peak(&mut self) -> f32 {
        std::mem::take(&mut self.peak)
    }

    /// Collects what has been heard. Returns the recording once that is complete.
    pub fn poll(&mut self) -> Result<Option<Recording>, Fault> {
        let (is_abandoned, channels) = (self.recorded.is_abandoned(), &mut self.recording.channels);
        let (width, mut peak) = (channels.len(), 0.0f32);
        let frames = self.recorded.slots() / width;
        for (index, sample) in
            self.recorded.read_chunk(frames * width).into_iter().flatten().enumerate()
        {
            peak = peak.max(sample.abs());
            channels[index % width].extend((self.signal != Signal::Test).then_some(sample));
        }
        (self.done_frames, self.peak) = (self.done_frames + frames, self.peak.max(peak));
        if frames > 0 {
            self.heard_at = Instant::now();
        }
        let Recording { plan, rate, channels } = &mut self.recording;
        match self.signal != Signal::Test {
            _ if self.remote.is_louder.load(Relaxed) => Err(Fault::Louder),
            true if peak >= CLIPPED => Err(Fault::Clipped),
            true if self.done_frames >= self.turn_frames * plan.speakers.len() => {
                Ok(Some(Recording {
                    plan: plan.clone(),
                    rate: *rate,
                    channels: std::mem::take(channels),
                }))
            }
            _ if is_abandoned || self.remote.is_interrupted.load(Relaxed) => {
                Err(Fault::Interrupted)
            }
            _ if self.heard_at.elapsed() > PATIENCE => Err(Fault::NoAudio),
            _ => Ok(None),
        }
    }
}

impl Drop for Measurement {
    fn drop(&mut self) {
        self.remote.is_stopped.store(true, Relaxed);
    }
}

#[cfg(test)]
pub(crate) mod tests;
