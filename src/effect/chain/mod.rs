//! The live chain: all that follows the engine, in the plugin and in a render alike. The wet signal
//! goes through modulation, Spread, pre-delay, filters, its image and ducking, and is then mixed with the dry
//! signal, which is delayed by the reported latency.
//!
//! A part that is at its default is skipped, so it costs nothing and changes no bit.

mod delay;
pub(crate) mod drift;
mod duck;
pub(crate) mod filter;
pub(crate) mod image;
mod interpolate;
mod matching;
mod ramp;
mod smooth;
mod spreader;

use std::ops::Range;

use self::delay::CHUNK_FRAMES;
use self::delay::Delay;
pub(crate) use self::delay::DelayLine;
use self::drift::Drift;
use self::duck::Duck;
pub(crate) use self::duck::raise;
use self::filter::{Design, Filter};
use self::image::Image;
pub(crate) use self::matching::Loudness;
use self::ramp::Ramps;
use self::smooth::Smooth;
pub(crate) use self::spreader::Spreader;
use super::params::settings::MAX_PRE_DELAY_SECONDS;
use super::spread::split::SHARED;
use super::{Param, Settings};
use crate::engine::audible;
use crate::ir::routing::bus::Bus;
use crate::ir::routing::feeds::Feed;

/// The longest that the filters and the ducking are given to settle.
const WARM_UP_SECONDS: f64 = 0.02;
/// While a ramp lasts, the settings are worked out this often, and the gains go straight in between.
const RAMP_STEP_FRAMES: usize = 32;
const GAINS: [Param; 3] = [Param::Mix, Param::WetGain, Param::Output];

pub(crate) struct Chain {
    bus: Bus,
    rate: f64,
    settings: Settings,
    ramps: Ramps,
    drift: Drift,
    /// For how many frames the engine has given no separate tail to modulate.
    unmodulated_frames: usize,
    spreader: Option<Box<Spreader>>,
    pre_delay: Delay,
    dry_delay: Delay,
    /// One chunk of the dry signal, after its delay.
    delayed_dry: Vec<Vec<f32>>,
    filters: [Filter; 5],
    ring_frames: usize,
    image: Image,
    duck: Duck,
    /// Where the dry signal goes.
    feeds: Vec<Feed>,
    dry_gain: Smooth,
    wet_gain: Smooth,
    is_neutral: bool,
    /// That of the taps, while Match Bypass is on.
    loudness: Option<Loudness>,
}

fn pre_delay_frames(settings: &Settings, rate: f64, bpm: f64) -> usize {
    (settings.pre_delay_seconds(bpm) * rate).round() as usize
}

/// How long the pre-delay's line should be: as long as the control in use can reach. While neither
/// control is in use, the line only has to bridge the time until the worker has made a longer one.
pub(crate) fn pre_delay_capacity(settings: &Settings, rate: f64) -> usize {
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

/// The value of [`Chain::tail_frames`] once a chain has arrived at `settings`. With Spread it is an upper bound.
#[cfg(feature = "plugin")]
pub(super) fn tail_frames(settings: &Settings, rate: f64, bpm: f64) -> usize {
    let settings = &settings.effective();
    let ring_frames: usize = Design::all(settings, rate).iter().map(Design::ring_frames).sum();
    let spread_seconds =
        super::spread::variants::LONGEST_SECONDS + super::spread::split::LONGEST_DELAY_SECONDS;
    let spread_frames =
        if settings.is_on(Param::Spread) { (spread_seconds * rate) as usize } else { 0 };
    pre_delay_frames(settings, rate, bpm)
        + ring_frames
        + drift_frames(settings, rate)
        + spread_frames
}

impl Chain {
    /// A chain at the default settings, whose two delay lines have these lengths. A longer delay
    /// only takes effect once its line has been grown.
    pub fn new(bus: Bus, rate: f64, pre_delay_capacity: usize, dry_capacity: usize) -> Self {
        Self {
            bus,
            rate,
            settings: Settings::default(),
            ramps: Ramps::new(),
            drift: Drift::new(bus.outputs + SHARED, rate),
            spreader: None,
            unmodulated_frames: 0,
            pre_delay: Delay::new(DelayLine::new(bus.outputs, pre_delay_capacity), rate),
            dry_delay: Delay::new(DelayLine::new(bus.inputs, dry_capacity), rate),
            delayed_dry: vec![vec![0.0; CHUNK_FRAMES]; bus.inputs],
            filters: std::array::from_fn(|_| Filter::new(bus.outputs, rate)),
            ring_frames: 0,
            image: Image::new(bus, rate),
            feeds: bus.feeds(),
            duck: Duck::new(rate),
            dry_gain: Smooth::new(0.0, rate),
            wet_gain: Smooth::new(1.0, rate),
            is_neutral: true,
            loudness: None,
        }
    }

    /// The same chain, which can play the tails that Spread shares if it is given a spreader.
    pub fn with_spreader(self, spreader: Option<Spreader>) -> Self {
        Self { spreader: spreader.map(Box::new), ..self }
    }

    #[inline]
    pub fn spread_frames(&self) -> usize {
        self.spreader.as_ref().map_or(0, |spreader| spreader.tail_frames())
    }

    /// Takes a longer line for the pre-delay, and leaves the old one in its place.
    pub fn grow_pre_delay(&mut self, line: &mut DelayLine) {
        self.pre_delay.grow(line);
    }

    /// Takes a longer line for the dry signal, and leaves the old one in its place.
    pub fn grow_dry_delay(&mut self, line: &mut DelayLine) {
        self.dry_delay.grow(line);
    }

    /// The settings that it was last given.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// For how long the chain may still play what it has been given, as far as that matters to a level.
    pub fn memory_frames(&self) -> usize {
        self.delay_frames() + (WARM_UP_SECONDS * self.rate) as usize
    }

    /// For how long a new chain must be played before it can be faded in. The filters' start has
    /// then died away by 30 dB, and the rest of it falls where the fade is still low.
    pub fn warm_up_frames(&self) -> usize {
        match self.settings.is_on(Param::Duck) {
            true => self.memory_frames(),
            false => self.memory_frames().min(self.delay_frames() + self.ring_frames / 4),
        }
    }

    fn delay_frames(&self) -> usize {
        self.pre_delay.longest_frames().max(self.dry_delay.longest_frames()) + self.spread_frames()
    }

    /// Starts to delay the dry signal by this much.
    pub fn set_latency(&mut self, frames: usize) {
        self.dry_delay.set(frames);
        self.update_is_neutral();
    }

    /// Tells it how loud the taps are that it follows.
    pub fn set_loudness(&mut self, loudness: Option<Loudness>) {
        if std::mem::replace(&mut self.loudness, loudness) != loudness {
            self.follow_ramps(false, Smooth::set);
            self.update_is_neutral();
        }
    }

    /// Has a parameter take so many frames to its next value, in a straight line.
    #[cfg(feature = "plugin")]
    pub fn start_ramp(&mut self, param: Param, frames: u32) {
        self.ramps.start(param, frames, &self.settings);
        self.is_neutral = false;
    }

    /// How long it is until the last ramp ends.
    pub fn ramp_frames(&self) -> usize {
        self.ramps.ends().map_or(0, |[_, last]| last)
    }

    /// Starts to move to `settings`.
    pub fn set(&mut self, settings: &Settings, bpm: f64) {
        self.settings = *settings;
        self.pre_delay.set(pre_delay_frames(&settings.effective(), self.rate, bpm));
        self.follow_ramps(true, Smooth::set);
        self.update_is_neutral();
    }

    /// Gives the parts the settings as far as the ramps have come. `all` includes more than the gains.
    fn follow_ramps(&mut self, all: bool, move_gain: fn(&mut Smooth, f64)) {
        let settings = &self.ramps.heard(&self.settings).effective();
        if all {
            let designs = Design::all(settings, self.rate);
            self.ring_frames = designs.iter().map(Design::ring_frames).sum::<usize>()
                + drift_frames(settings, self.rate);
            self.drift.set(settings.share(Param::ModDepth), settings.get(Param::ModRate));
            self.filters.iter_mut().zip(designs).for_each(|(filter, design)| filter.set(design));
            self.image.set(settings);
            self.duck.set(settings.get(Param::Duck), settings.get(Param::DuckRelease));
        }
        let (mix, output) = (settings.share(Param::Mix), settings.gain(Param::Output));
        let gains = [output * (1.0 - mix), output * mix * settings.gain(Param::WetGain)];
        let [dry, wet] = match (settings.is_on(Param::Bypass), &self.loudness) {
            (false, _) => gains,
            (true, Some(loudness)) if settings.is_on(Param::MatchBypass) => {
                [loudness.bypass_gain(settings, gains, self.rate), 0.0]
            }
            (true, _) => [1.0, 0.0],
        };
        move_gain(&mut self.dry_gain, dry.into());
        move_gain(&mut self.wet_gain, wet.into());
    }

    #[inline(never)]
    fn advance_ramps(&mut self, frames: usize, move_gain: fn(&mut Smooth, f64)) {
        let all = self.ramps.has_other_than(&GAINS);
        self.ramps.advance(frames);
        self.follow_ramps(all, move_gain);
    }

    /// Forgets the sound so far, and arrives at the settings at once.
    pub fn restart(&mut self) {
        if !self.ramps.is_empty() {
            self.advance_ramps(usize::MAX, Smooth::set);
        }
        self.duck.restart();
        self.wake();
    }

    /// [`Self::restart`] after a silence, through which a sidechain has been followed.
    pub fn wake(&mut self) {
        self.drift.restart();
        self.spreader.iter_mut().for_each(|spreader| spreader.restart());
        self.unmodulated_frames = 0;
        self.pre_delay.restart();
        self.dry_delay.restart();
        self.filters.iter_mut().for_each(Filter::restart);
        if !self.is_keyed() {
            self.duck.restart();
        }
        self.image.jump();
        self.dry_gain.jump();
        self.wet_gain.jump();
        self.update_is_neutral();
    }

    fn update_is_neutral(&mut self) {
        self.is_neutral = [&self.dry_gain, &self.wet_gain].map(Smooth::resting)
            == [Some(0.0), Some(1.0)]
            && self.image.is_neutral()
            && self.ramps.is_empty()
            && self.pre_delay.is_neutral()
            && self.dry_delay.is_neutral()
            && self.duck.is_neutral()
            && self.filters.iter().all(Filter::is_neutral);
    }

    /// Whether the ducking follows the sidechain.
    pub fn is_keyed(&self) -> bool {
        self.settings.is_on(Param::DuckSource) && !self.duck.is_neutral()
    }

    /// Follows the ramps and the sidechain while there is no sound to process.
    #[inline]
    pub fn listen(&mut self, key: &[Vec<f32>], frames: usize) {
        if !self.ramps.is_empty() {
            self.advance_ramps(frames, Smooth::set);
        }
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

    /// Whether the chain needs the dry signal as well as the engine's output.
    pub fn needs_dry(&self) -> bool {
        self.dry_gain.resting() != Some(0.0)
            || !self.ramps.is_empty()
            || !self.duck.is_neutral()
            || !self.dry_delay.is_neutral()
    }

    /// For how many frames the output may go on after the wet sound stops.
    pub fn tail_frames(&self) -> usize {
        self.pre_delay.longest_frames() + self.ring_frames + self.spread_frames()
    }

    /// Whether the chain's own tail is over, after `quiet_frames` of silence from the engine.
    pub fn has_rung_out(&self, quiet_frames: usize) -> bool {
        quiet_frames >= self.tail_frames() && (self.duck.has_recovered() || self.is_keyed())
    }

    /// Turns the engine's output, at the start of `channels`, into the effect's. After the bus's
    /// outputs there may be the tails that Spread shares, and then the late parts to modulate. `sources` are
    /// the dry signal and the sidechain, of which `part` belongs to these frames.
    #[inline]
    pub fn process(
        &mut self,
        sources: [&[Vec<f32>]; 2],
        channels: &mut [&mut [f32]],
        part: Range<usize>,
    ) {
        if channels.len() > self.bus.outputs + SHARED {
            if self.unmodulated_frames > 0 {
                self.drift.skip(std::mem::take(&mut self.unmodulated_frames));
            }
            self.drift.process(channels, part.len());
        } else {
            self.unmodulated_frames += part.len();
        }
        if let Some(spreader) = &mut self.spreader
            && let (outputs, [left, right, ..]) = channels.split_at_mut(self.bus.outputs)
        {
            spreader.process(outputs, [left, right], part.len());
        }
        if !self.is_neutral {
            self.process_in_chunks(sources, channels, part);
        }
    }

    fn process_in_chunks(
        &mut self,
        sources: [&[Vec<f32>]; 2],
        channels: &mut [&mut [f32]],
        part: Range<usize>,
    ) {
        let (wet, frames) = (&mut channels[..self.bus.outputs], part.len());
        let mut start = 0;
        while start < frames {
            let longest =
                self.ramps.ends().map_or(CHUNK_FRAMES, |[first, _]| first.min(RAMP_STEP_FRAMES));
            let end = frames.min(start + longest);
            if !self.ramps.is_empty() {
                self.advance_ramps(end - start, Smooth::slide);
            }
            self.process_chunk((sources, part.start + start), wet, start..end);
            start = end;
        }
        self.update_is_neutral();
    }

    fn process_chunk(
        &mut self,
        ([dry, key], start): ([&[Vec<f32>]; 2], usize),
        wet: &mut [&mut [f32]],
        part: Range<usize>,
    ) {
        if !self.pre_delay.is_neutral() || !self.filters.iter().all(Filter::is_neutral) {
            // With no response the wet sound is the raw input, and a NaN must not be kept.
            for channel in wet.iter_mut() {
                channel[part.clone()].iter_mut().for_each(|sample| *sample = audible(*sample));
            }
            self.pre_delay.process(wet, part.clone());
            self.filters.iter_mut().for_each(|filter| filter.process(wet, part.clone()));
        }

        let (dry, dry_start) = if self.dry_delay.is_neutral() {
            (dry, start)
        } else {
            for (delayed, dry) in self.delayed_dry.iter_mut().zip(dry) {
                delayed[..part.len()].copy_from_slice(&dry[start..][..part.len()]);
            }
            self.dry_delay.process(&mut self.delayed_dry, 0..part.len());
            (&self.delayed_dry[..], 0)
        };

        let gains = &mut [0.0; CHUNK_FRAMES][..part.len()];
        self.image.process(wet, part.clone(), gains);

        let is_muted = self.wet_gain.resting() == Some(0.0);
        self.wet_gain.fill(gains);
        let (key, key_start) = if self.is_keyed() { (key, start) } else { (dry, dry_start) };
        self.duck.process(key, key_start, gains);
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
            for (channel, feed) in wet.iter_mut().zip(&self.feeds) {
                for &(input, share) in feed {
                    let frames = channel[part.clone()].iter_mut().zip(&dry[input][dry_start..]);
                    frames
                        .zip(&*gains)
                        .for_each(|((sample, dry), gain)| *sample += dry * (gain * share));
                }
            }
        }
    }
}
