//! Modulation: the tail comes out of the engine a little early and on channels of its own, and is
//! added after a delay that wanders around that lead.

use std::f64::consts::{PI, TAU};

use fearless_simd::{Level, Simd, dispatch};
use realfft::num_complex::Complex64;

use super::delay::CHUNK_FRAMES;
use super::interpolate::{PHASES, TABLE, TAPS, Weights, add};
use super::smooth::Smooth;
use crate::ir::dsp::measure::onset;
use crate::ir::routing::paths::Paths;

/// How long after the onset the response stays unmodulated, and the crossfade to the modulated tail.
const EXACT_SECONDS: f64 = 0.08;
const HANDOVER_SECONDS: f64 = 0.01;
const MAX_DRIFT_SECONDS: f64 = 0.002;
/// The depth and the rate of two sine LFOs, relative to the controls. Their sum never repeats.
const SINES: [(f64, f64); 2] = [(0.55, 1.0), (0.45, 0.618_034)];
/// The control rate: the delay is computed once in this many frames, and is linear in between.
const TICK_FRAMES: usize = 32;
/// A change of depth bends the pitch, so it is smoothed this many times as slowly as a fader.
const SLOWNESS: f64 = 16.0;

/// How much too early the engine gives the tail, which is the centre of the modulated delay.
pub(crate) fn lead_frames(rate: f64) -> usize {
    (MAX_DRIFT_SECONDS * rate).ceil() as usize + TAPS / 2 + 1
}

/// The paths with their tails on the outputs after the first `outputs`, if they have tails.
pub(crate) fn split(paths: &Paths, outputs: usize, rate: f64) -> Option<Paths> {
    let (lead, fade) = (lead_frames(rate), (HANDOVER_SECONDS * rate) as usize + 1);
    let start = onset(paths.filters()) + (EXACT_SECONDS * rate).ceil() as usize + lead;
    if start + fade >= paths.len_frames() {
        return None;
    }
    let share = |frame: usize| (PI / 2.0 * (frame as f64 + 0.5) / fade as f64).sin().powi(2) as f32;
    let early = paths.map(|taps| {
        let mut early = taps[..taps.len().min(start + fade)].to_vec();
        early
            .iter_mut()
            .skip(start)
            .enumerate()
            .for_each(|(frame, tap)| *tap *= 1.0 - share(frame));
        early
    });
    let tail = paths.only(|route| paths.filters()[route.filter].len() > start).map(|taps| {
        let mut tail = [&vec![0.0; start - lead], &taps[start..]].concat();
        let faded = tail[start - lead..].iter_mut().take(fade);
        faded.enumerate().for_each(|(frame, tap)| *tap *= share(frame));
        tail
    });
    Some(early.beside(tail, outputs))
}

struct Line {
    /// The delay line: twice the lead of past samples, and then room for new chunks.
    samples: Vec<f32>,
    /// This channel's phase offset in each LFO.
    turns: [Complex64; 2],
    /// How far the tail has drifted at the last tick and at the next, in steps of the table.
    drift: [f64; 2],
    /// How long its tail has been silent. It is skipped once the whole line is.
    quiet_frames: usize,
}

impl Line {
    fn is_silent(&self) -> bool {
        self.quiet_frames > 2 * self.samples.len()
    }
}

pub(super) struct Drift {
    table: &'static [Weights; PHASES],
    level: Level,
    rate: f64,
    lead_frames: usize,
    lines: Vec<Line>,
    /// Where in the lines the next chunk goes.
    position: usize,
    depth_frames: Smooth,
    hz: Smooth,
    /// Each LFO's phasor at the next tick, and its rotation for one tick.
    phases: [Complex64; 2],
    steps: [Complex64; 2],
    frames_to_tick: usize,
}

impl Drift {
    pub fn new(channels: usize, rate: f64) -> Self {
        let line = |channel: usize| Line {
            samples: vec![0.0; 2 * lead_frames(rate) + 4 * CHUNK_FRAMES],
            turns: [0.382, 0.236].map(|turn| Complex64::cis(TAU * turn * channel as f64)),
            drift: [0.0; 2],
            quiet_frames: usize::MAX,
        };
        let ticks = SLOWNESS * rate / TICK_FRAMES as f64;
        Self {
            table: &TABLE,
            level: Level::new(),
            lead_frames: lead_frames(rate),
            rate,
            lines: (0..channels).map(line).collect(),
            position: 2 * lead_frames(rate),
            depth_frames: Smooth::new(0.0, ticks),
            hz: Smooth::new(0.0, ticks),
            phases: [Complex64::ONE; 2],
            steps: [Complex64::ONE; 2],
            frames_to_tick: 0,
        }
    }

    pub fn set(&mut self, depth: f32, hz: f32) {
        self.depth_frames.set(f64::from(depth) * MAX_DRIFT_SECONDS * self.rate);
        self.hz.set(hz.into());
    }

    pub fn restart(&mut self) {
        self.position = 2 * self.lead_frames;
        for line in self.lines.iter_mut().filter(|line| !line.is_silent()) {
            line.samples.fill(0.0);
            line.quiet_frames = usize::MAX;
        }
        self.depth_frames.jump();
        self.hz.jump();
        self.phases = [Complex64::ONE; 2];
        self.set_steps();
        self.tick();
        self.frames_to_tick = 0;
    }

    /// Lets the sines run on for frames in which there was no tail to add. The drift then starts from none.
    pub fn skip(&mut self, frames: usize) {
        let ticks = frames.saturating_sub(self.frames_to_tick).div_ceil(TICK_FRAMES);
        self.frames_to_tick = self.frames_to_tick + ticks * TICK_FRAMES - frames;
        self.depth_frames.start_from(0.0);
        self.lines.iter_mut().for_each(|line| line.drift = [0.0; 2]);
        self.hz.jump();
        self.set_steps();
        self.phases
            .iter_mut()
            .zip(self.steps)
            .for_each(|(phase, step)| *phase *= step.powf(ticks as f64));
    }

    fn set_steps(&mut self) {
        let angle = TAU * self.hz.next() * TICK_FRAMES as f64 / self.rate;
        self.steps = SINES.map(|(_, share)| Complex64::cis(angle * share));
    }

    #[inline]
    fn tick(&mut self) {
        if self.hz.resting().is_none() {
            self.set_steps();
        }
        let depth = self.depth_frames.next() * PHASES as f64;
        self.phases = [0, 1].map(|sine| self.phases[sine] * self.steps[sine]);
        for line in &mut self.lines {
            let sines =
                [0, 1].map(|sine| SINES[sine].0 * (self.phases[sine] * line.turns[sine]).im);
            line.drift = [line.drift[1], depth * (sines[0] + sines[1]).clamp(-1.0, 1.0)];
        }
        self.frames_to_tick = TICK_FRAMES;
    }

    /// Adds the first `frames` of the channels after its own to those. The last few may be missing.
    pub fn process(&mut self, channels: &mut [&mut [f32]], frames: usize) {
        dispatch!(self.level, simd => self.process_with(simd, channels, frames));
    }

    #[inline(always)]
    fn process_with<S: Simd>(&mut self, simd: S, channels: &mut [&mut [f32]], frames: usize) {
        let ((wet, tails), lead) = (channels.split_at_mut(self.lines.len()), self.lead_frames);
        for start in (0..frames).step_by(CHUNK_FRAMES) {
            let (len, mut done) = (CHUNK_FRAMES.min(frames - start), 0);
            if self.position + len > self.lines[0].samples.len() {
                let past = self.position - 2 * lead..self.position;
                self.lines.iter_mut().for_each(|line| line.samples.copy_within(past.clone(), 0));
                self.position = 2 * lead;
            }
            for (index, line) in self.lines.iter_mut().enumerate() {
                let tail = tails.get(index).map(|tail| &tail[start..][..len]);
                let bits =
                    tail.unwrap_or_default().iter().fold(0, |bits, sample| bits | sample.to_bits());
                line.quiet_frames =
                    if bits << 1 == 0 { line.quiet_frames.saturating_add(len) } else { 0 };
                match tail {
                    _ if line.is_silent() => {}
                    Some(tail) => line.samples[self.position..][..len].copy_from_slice(tail),
                    None => line.samples[self.position..][..len].fill(0.0),
                }
            }
            while done < len {
                if self.frames_to_tick == 0 {
                    self.tick();
                }
                let piece = self.frames_to_tick.min(len - done);
                let first = ((self.position + done + 1 - lead - TAPS / 2) * PHASES) as f64;
                for (line, wet) in
                    self.lines.iter().zip(wet.iter_mut()).filter(|(line, _)| !line.is_silent())
                {
                    let slope = (line.drift[1] - line.drift[0]) / TICK_FRAMES as f64;
                    let place = first + line.drift[1] - slope * self.frames_to_tick as f64;
                    add(
                        simd,
                        self.table,
                        &line.samples,
                        [place + 0.5, PHASES as f64 + slope],
                        &mut wet[start + done..][..piece],
                    );
                }
                (done, self.frames_to_tick) = (done + piece, self.frames_to_tick - piece);
            }
            self.position += len;
        }
    }
}
