//! The live chain, which follows the engine: modulation, pre-delay, filters, width, ducking and the mix.
//!
//! A part that is at its default is skipped, so it costs nothing and changes no bit.

mod delay;
pub(crate) mod drift;
mod duck;
pub(crate) mod filter;
mod interpolate;
mod smooth;

use std::ops::Range;

use self::delay::CHUNK_FRAMES;
pub(crate) use self::delay::{Delay, DelayLine};
use self::drift::Drift;
use self::duck::Duck;
pub(crate) use self::duck::raise;
use self::filter::{Design, Filter};
use self::smooth::Smooth;
use super::params::settings::MAX_PRE_DELAY_SECONDS;
use super::{Param, Settings};
use crate::engine::audible;
use crate::ir::routing::bus::Bus;

/// For the filters and the ducking to settle.
const WARM_UP_SECONDS: f64 = 0.02;

pub(crate) struct Chain {
    bus: Bus,
    rate: f64,
    settings: Settings,
    drift: Drift,
    delay: Delay,
    filters: [Filter; 5],
    ring_frames: usize,
    width: Smooth,
    duck: Duck,
    dry_gain: Smooth,
    wet_gain: Smooth,
    is_neutral: bool,
}

fn delay_frames(settings: &Settings, rate: f64, bpm: f64) -> usize {
    (settings.pre_delay_seconds(bpm) * rate).round() as usize
}

/// The room that the pre-delay should have: all that the control in use can reach. With none in use
/// it is only what bridges the time until more has been made.
pub(crate) fn room_frames(settings: &Settings, rate: f64) -> usize {
    let seconds = match [Param::PreDelaySync, Param::PreDelay].map(|param| settings.is_on(param)) {
        [true, _] => MAX_PRE_DELAY_SECONDS,
        [_, true] => 1.0,
        _ => 0.2,
    };
    (seconds * rate).ceil() as usize
}

fn drift_frames(settings: &Settings, rate: f64) -> usize {
    if settings.is_on(Param::ModDepth) { drift::lead_frames(rate) } else { 0 }
}

/// What [`Chain::tail_frames`] comes to rest at.
#[cfg(feature = "plugin")]
pub(super) fn tail_frames(settings: &Settings, rate: f64, bpm: f64) -> usize {
    let ring_frames: usize = Design::all(settings, rate).iter().map(Design::ring_frames).sum();
    delay_frames(settings, rate, bpm) + ring_frames + drift_frames(settings, rate)
}

impl Chain {
    /// A pre-delay of over `room_frames` waits for [`Self::grow`].
    pub fn new(bus: Bus, rate: f64, room_frames: usize) -> Self {
        Self {
            bus,
            rate,
            settings: Settings::default(),
            drift: Drift::new(bus.outputs, rate),
            delay: Delay::new(DelayLine::new(bus.outputs, room_frames), rate),
            filters: std::array::from_fn(|_| Filter::new(bus.outputs, rate)),
            ring_frames: 0,
            width: Smooth::new(1.0, rate),
            duck: Duck::new(rate),
            dry_gain: Smooth::new(0.0, rate),
            wet_gain: Smooth::new(1.0, rate),
            is_neutral: true,
        }
    }

    /// Takes a longer line for the pre-delay, and leaves the old one in its place.
    pub fn grow(&mut self, line: &mut DelayLine) {
        self.delay.grow(line);
    }

    /// Whether its line is shorter than [`room_frames`].
    pub fn lacks_line(&self) -> bool {
        self.delay.room_frames() < room_frames(&self.settings, self.rate)
    }

    /// What it was last set to.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// For how long it must be played before it sounds as if it had always been.
    pub fn warm_up_frames(&self) -> usize {
        self.delay.longest_frames() + (WARM_UP_SECONDS * self.rate) as usize
    }

    /// Starts to move to `settings`.
    pub fn set(&mut self, settings: &Settings, bpm: f64) {
        self.settings = *settings;
        self.delay.set(delay_frames(settings, self.rate, bpm));
        let designs = Design::all(settings, self.rate);
        self.ring_frames = designs.iter().map(Design::ring_frames).sum::<usize>()
            + drift_frames(settings, self.rate);
        self.drift.set(settings.share(Param::ModDepth), settings.get(Param::ModRate));
        self.filters.iter_mut().zip(designs).for_each(|(filter, design)| filter.set(design));
        self.width.set(settings.share(Param::Width).into());
        self.duck.set(settings.get(Param::Duck), settings.get(Param::DuckRelease));
        let (mix, output) = (settings.share(Param::Mix), settings.gain(Param::Output));
        let (dry, wet) = match settings.is_on(Param::Bypass) {
            true => (1.0, 0.0),
            false => (output * (1.0 - mix), output * mix * settings.gain(Param::WetGain)),
        };
        self.dry_gain.set(dry.into());
        self.wet_gain.set(wet.into());
        self.note_whether_neutral();
    }

    /// Forgets the sound so far, and arrives at the settings at once.
    pub fn restart(&mut self) {
        self.duck.restart();
        self.wake();
    }

    /// [`Self::restart`] after a silence, through which a sidechain has been followed.
    pub fn wake(&mut self) {
        self.drift.restart();
        self.delay.restart();
        self.filters.iter_mut().for_each(Filter::restart);
        if !self.is_keyed() {
            self.duck.restart();
        }
        [&mut self.width, &mut self.dry_gain, &mut self.wet_gain]
            .into_iter()
            .for_each(Smooth::jump);
        self.note_whether_neutral();
    }

    /// Whether it would leave the wet sound as it is.
    pub fn is_neutral(&self) -> bool {
        self.is_neutral
    }

    fn note_whether_neutral(&mut self) {
        let gains = [&self.width, &self.dry_gain, &self.wet_gain].map(Smooth::resting);
        self.is_neutral = gains == [Some(1.0), Some(0.0), Some(1.0)]
            && self.delay.is_neutral()
            && self.duck.is_neutral()
            && self.filters.iter().all(Filter::is_neutral);
    }

    /// Whether the ducking follows the sidechain.
    pub fn is_keyed(&self) -> bool {
        self.settings.is_on(Param::DuckSource) && !self.duck.is_neutral()
    }

    /// Follows the sidechain while there is no sound to process.
    #[inline]
    pub fn listen(&mut self, key: &[Vec<f32>], frames: usize) {
        if self.is_keyed() {
            for start in (0..frames).step_by(CHUNK_FRAMES) {
                self.duck.process(
                    key,
                    start,
                    &mut [0.0; CHUNK_FRAMES][..CHUNK_FRAMES.min(frames - start)],
                );
            }
        }
    }

    /// Adds the later half of the channels, which hold the tail, to the first. `skipped_frames` have
    /// gone by with no such call.
    pub fn add_tail(&mut self, channels: &mut [&mut [f32]], frames: usize, skipped_frames: usize) {
        if skipped_frames > 0 {
            self.drift.skip(skipped_frames);
        }
        self.drift.process(channels, frames);
    }

    /// Whether it needs the input beside the wet sound.
    pub fn needs_dry(&self) -> bool {
        self.dry_gain.resting() != Some(0.0) || !self.duck.is_neutral()
    }

    /// For how many frames the output may go on after the wet sound stops.
    pub fn tail_frames(&self) -> usize {
        self.delay.longest_frames() + self.ring_frames
    }

    /// Whether it holds nothing any more, after `quiet_frames` of silence.
    pub fn has_rung_out(&self, quiet_frames: usize) -> bool {
        quiet_frames >= self.tail_frames() && (self.duck.has_recovered() || self.is_keyed())
    }

    /// Turns wet sound, at the start of the first channels, into the output. It goes with `part` of
    /// the dry sound and of the sidechain.
    pub fn process(
        &mut self,
        dry: [&[Vec<f32>]; 2],
        channels: &mut [&mut [f32]],
        part: Range<usize>,
    ) {
        if self.is_neutral {
            return;
        }
        let (wet, frames) = (&mut channels[..self.bus.outputs], part.len());
        for start in (0..frames).step_by(CHUNK_FRAMES) {
            self.process_chunk(
                (dry, part.start + start),
                wet,
                start..frames.min(start + CHUNK_FRAMES),
            );
        }
        self.note_whether_neutral();
    }

    fn process_chunk(
        &mut self,
        ([dry, key], dry_start): ([&[Vec<f32>]; 2], usize),
        wet: &mut [&mut [f32]],
        part: Range<usize>,
    ) {
        if !self.delay.is_neutral() || !self.filters.iter().all(Filter::is_neutral) {
            // With no response the wet sound is the raw input, and a NaN must not be kept.
            for channel in wet.iter_mut() {
                channel[part.clone()].iter_mut().for_each(|sample| *sample = audible(*sample));
            }
            self.delay.process(wet, part.clone());
            self.filters.iter_mut().for_each(|filter| filter.process(wet, part.clone()));
        }

        let gains = &mut [0.0; CHUNK_FRAMES][..part.len()];
        if self.width.resting() != Some(1.0) {
            self.width.fill(gains);
            for (pair, channels) in wet.chunks_exact_mut(2).enumerate() {
                let ([left, right], true) = (channels, self.bus.is_paired(2 * pair)) else {
                    continue;
                };
                let frames = left[part.clone()].iter_mut().zip(&mut right[part.clone()]);
                for ((left, right), width) in frames.zip(&*gains) {
                    let (mid, side) = ((*left + *right) / 2.0, (*left - *right) / 2.0 * width);
                    (*left, *right) = (mid + side, mid - side);
                }
            }
        }

        let is_muted = self.wet_gain.resting() == Some(0.0);
        self.wet_gain.fill(gains);
        self.duck.process(if self.is_keyed() { key } else { dry }, dry_start, gains);
        for channel in wet.iter_mut() {
            let samples = &mut channel[part.clone()];
            match is_muted {
                // Adding the dry sound to −0 leaves its every bit.
                true => samples.fill(-0.0),
                false => samples.iter_mut().zip(&*gains).for_each(|(sample, gain)| *sample *= gain),
            }
        }

        if self.dry_gain.resting() != Some(0.0) {
            self.dry_gain.fill(gains);
            for (channel, dry) in wet.iter_mut().zip(dry.iter().cycle()) {
                let frames = channel[part.clone()].iter_mut().zip(&dry[dry_start..]);
                frames.zip(&*gains).for_each(|((sample, dry), gain)| *sample += dry * gain);
            }
        }
    }
}
