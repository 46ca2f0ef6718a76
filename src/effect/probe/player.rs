//! The audio thread's side: before the effect it records and mutes the input, and after it plays the signal.

use std::sync::atomic::Ordering::Relaxed;

use super::job::{Ends, Job, Probe};
use crate::effect::Setup;
use crate::measure::run::LEAD_SECONDS;

/// How long muting takes, and the time constant with which the signal's level moves.
const MUTING_SECONDS: f64 = 0.02;
const GLIDE_SECONDS: f64 = 0.001;
/// How long the outputs stay silent after a job, so that the effect's ring is not heard unguarded.
const REST_SECONDS: f64 = 0.25;
/// A filter that amplifies no sine still overshoots a little where a sweep starts.
const OVERSHOOT: f32 = 1.5;

/// A gain that goes in a straight line to 0 or to 1.
struct Fader(f32);

impl Fader {
    fn apply(&mut self, channels: &mut [&mut [f32]], frames: usize, is_open: bool, pace: f32) {
        let (from, step) = (self.0, if is_open { pace } else { -pace });
        self.0 = (from + step * frames as f32).clamp(0.0, 1.0);
        for channel in channels.iter_mut().filter(|_| from.min(self.0) < 1.0) {
            for (frame, sample) in channel[..frames].iter_mut().enumerate() {
                // Multiplying by 0 would let a NaN through.
                let gain = (from + step * frame as f32).min(1.0);
                *sample = if gain > 0.0 { gain * *sample } else { 0.0 };
            }
        }
    }
}

struct Playing {
    job: Box<Job>,
    /// The frames that have been played, and those since it ended or was stopped.
    done_frames: usize,
    rest_frames: usize,
    gain: f32,
    highest_gain: f32,
}

impl Playing {
    fn frames_left(&self) -> usize {
        match &*self.job {
            Job { remote, .. } if remote.is_stopped.load(Relaxed) => 0,
            Job { repeats: true, .. } => usize::MAX,
            Job { signal, speakers, .. } => {
                (signal.len() * speakers.len()).saturating_sub(self.done_frames)
            }
        }
    }

    fn interrupt(&self) {
        if self.frames_left() > 0 {
            self.job.remote.is_interrupted.store(true, Relaxed);
            self.job.remote.is_stopped.store(true, Relaxed);
        }
    }

    fn record(&mut self, inputs: &[&mut [f32]], sidechain: &[&[f32]], frames: usize) {
        let frames = frames.min(self.frames_left());
        let Job { microphones, is_on_sidechain, recorded, .. } = &mut *self.job;
        let sample = |frame: usize, channel: usize| match is_on_sidechain {
            true => sidechain.get(channel).and_then(|samples| samples.get(frame)),
            false => inputs.get(channel).and_then(|samples| samples.get(frame)),
        };
        let Ok(room) = recorded.write_chunk_uninit(frames * microphones.len()) else {
            return self.interrupt();
        };
        let sample = &sample;
        room.fill_from_iter((0..frames).flat_map(|frame| {
            microphones.iter().map(move |&channel| sample(frame, channel).map_or(0.0, |x| *x))
        }));
    }

    fn add_signal(&mut self, channels: &mut [&mut [f32]], frames: usize, rate: f64) {
        let Job { signal, speakers, repeats, remote, .. } = &*self.job;
        let wanted = if remote.is_stopped.load(Relaxed) { 0.0 } else { remote.gain.load(Relaxed) };
        let pace = (1.0 / (GLIDE_SECONDS * rate)).min(1.0) as f32;
        self.highest_gain = self.highest_gain.max(wanted);
        for frame in 0..frames {
            let (turn, at) = (
                (self.done_frames + frame) / signal.len(),
                (self.done_frames + frame) % signal.len(),
            );
            self.gain = if (wanted - self.gain).abs() < 1e-4 {
                wanted
            } else {
                self.gain + pace * (wanted - self.gain)
            };
            let speaker = speakers.get(if *repeats { turn % speakers.len() } else { turn });
            if let Some(channel) = speaker.and_then(|&speaker| channels.get_mut(speaker)) {
                channel[frame] += self.gain * signal[at];
            }
        }
    }

    /// Whatever the effect is set to, the signal comes out no louder than it went in.
    fn limit(&self, outputs: &mut [&mut [f32]], frames: usize) {
        let ceiling = OVERSHOOT * self.highest_gain;
        for sample in outputs
            .iter_mut()
            .flat_map(|channel| &mut channel[..frames])
            .filter(|sample| sample.abs() > ceiling)
        {
            *sample = ceiling.copysign(*sample);
            self.job.remote.is_louder.store(true, Relaxed);
            self.job.remote.is_stopped.store(true, Relaxed);
        }
    }
}

pub(crate) struct Prober {
    ends: Ends,
    playing: Option<Playing>,
    /// Those of the input, and of the effect's output.
    faders: [Fader; 2],
    is_busy: bool,
}

impl Prober {
    pub fn new(probe: &Probe) -> Self {
        Self {
            ends: probe.connect(),
            playing: None,
            faders: [Fader(1.0), Fader(1.0)],
            is_busy: false,
        }
    }

    /// Whether the next block takes [`Self::before`] and [`Self::after`].
    #[inline]
    pub fn is_needed(&self, probe: &Probe) -> bool {
        self.is_busy || probe.is_wanted()
    }

    /// Whether a job is playing or about to.
    #[inline]
    pub fn has_job(&self) -> bool {
        self.playing.is_some() || !self.ends.incoming.is_empty()
    }

    /// A stream that starts muted must not begin with a fade.
    pub fn restart(&mut self, probe: &Probe) {
        if probe.is_muted_at_all() {
            (self.faders[0], self.is_busy) = (Fader(0.0), true);
        }
    }

    #[cold]
    pub fn before(
        &mut self,
        (probe, is_protected): (&Probe, bool),
        setup: &Setup,
        channels: &mut [&mut [f32]],
        sidechain: &[&[f32]],
        frames: usize,
    ) {
        probe.note_looking();
        let is_over = |playing: &mut Playing| {
            playing.rest_frames as f64 >= REST_SECONDS * setup.rate
                || playing.rest_frames > 0 && !self.ends.incoming.is_empty()
        };
        if !self.ends.outgoing.is_full()
            && let Some(Playing { job, .. }) = self.playing.take_if(is_over)
        {
            _ = self.ends.outgoing.push(job);
        }
        if self.playing.is_none()
            && let Ok(job) = self.ends.incoming.pop()
        {
            self.playing =
                Some(Playing { job, done_frames: 0, rest_frames: 0, gain: 0.0, highest_gain: 0.0 });
        }
        let inputs = &mut channels[..setup.bus.inputs];
        if let Some(playing) = &mut self.playing {
            if playing.job.output != probe.output() {
                playing.gain = 0.0;
                playing.interrupt();
            } else if setup.offline || playing.job.is_protected != is_protected {
                playing.interrupt();
            }
            playing.record(inputs, sidechain, frames);
        }
        // No speaker hears a bounce, which must be the same whatever the window has done.
        if setup.offline {
            return self.faders = [Fader(1.0), Fader(1.0)];
        }
        let is_open = self.playing.is_none() && !probe.is_muted_at_all();
        self.faders[0].apply(inputs, frames, is_open, pace(setup));
        if let Some(playing) = self.playing.as_mut().filter(|playing| playing.job.is_through) {
            playing.add_signal(inputs, frames, setup.rate);
        }
    }

    #[cold]
    pub fn after(&mut self, setup: &Setup, channels: &mut [&mut [f32]], frames: usize) {
        let outputs = &mut channels[..setup.bus.outputs];
        // What was playing before has rung out by the middle of the first silence.
        let is_heard = |playing: &Playing| {
            playing.job.is_through
                && playing.frames_left() > 0
                && playing.done_frames as f64 >= LEAD_SECONDS / 2.0 * setup.rate
        };
        let is_open = setup.offline || self.playing.as_ref().is_none_or(is_heard);
        self.faders[1].apply(outputs, frames, is_open, pace(setup));
        if let Some(playing) = &mut self.playing {
            match playing.job.is_through {
                _ if setup.offline => {}
                true if playing.done_frames as f64 >= LEAD_SECONDS / 2.0 * setup.rate => {
                    playing.limit(outputs, frames)
                }
                true => {}
                false => playing.add_signal(outputs, frames, setup.rate),
            }
            playing.rest_frames += if playing.frames_left() == 0 { frames } else { 0 };
            playing.done_frames += frames;
        }
        self.is_busy = self.has_job() || self.faders.iter().any(|fader| fader.0 < 1.0);
    }
}

fn pace(setup: &Setup) -> f32 {
    (1.0 / (MUTING_SECONDS * setup.rate)) as f32
}
