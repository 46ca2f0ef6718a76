//! From loaded responses to the taps that play.
//!
//! Each response goes through trim, layout, decay, size and rate, minimum phase, alignment, cuts,
//! level, zone gains and reversal, in that order; then the two are blended, or put in series. The result of each
//! step is kept, so that a change redoes only the steps from its own on.

mod align;
mod blend;
mod cut;
mod decay;
mod headroom;
#[cfg(feature = "plugin")]
mod length;
mod memo;
mod series;
mod settings;
mod steps;
mod trim;
mod unplayable;

use std::ops::Range;
use std::sync::Arc;

use self::align::Alignment;
use self::blend::{Part, blend, gain_to_unity};
use self::memo::{Memo, Same};
use self::series::in_series;
use self::steps::Steps;
use super::analysis::loudness::pink_power;
use super::limits::{MAX_SECONDS, MAX_TAPS};
use super::resample::Resampler;
use super::routing::bus::Bus;
use super::routing::paths::Paths;
use super::{Response, Taps};

pub(crate) use decay::Scales;
pub(crate) use headroom::highest_gain;
#[cfg(feature = "plugin")]
pub(crate) use length::longest_frames;
pub(crate) use settings::Shape;
pub(crate) use unplayable::Unplayable;

/// The engine takes a larger tap than this for 0.
const MAX_TAP: f32 = 1e15;

/// How long before and after its onset the direct sound lasts.
const DIRECT_SECONDS: [f64; 2] = [0.002, 0.005];

/// A into B, by B and by A's pan.
type Chained = Memo<(Same, f32)>;

/// Shapes responses A and B for one bus and rate.
pub(crate) struct Shaper {
    bus: Bus,
    rate: f64,
    slots: [Option<Steps>; 2],
    /// Whether the last shape had A play into B, and that as it is measured and as it is heard.
    is_series: bool,
    chained: [Chained; 2],
    extent: [usize; 2],
    direct: Vec<Range<f64>>,
}

impl Shaper {
    pub fn new(bus: Bus, rate: f64) -> Self {
        Self {
            bus,
            rate,
            slots: [None, None],
            is_series: false,
            chained: Default::default(),
            extent: [0; 2],
            direct: Vec::new(),
        }
    }

    pub fn set_responses(&mut self, responses: &[Option<Arc<Response>>; 2]) {
        for (slot, response) in self.slots.iter_mut().zip(responses) {
            if slot.as_ref().map(|slot| Arc::as_ptr(slot.loaded()))
                != response.as_ref().map(Arc::as_ptr)
            {
                *slot = response.clone().map(|loaded| Steps::new(loaded, self.rate, self.bus));
            }
        }
    }

    /// Frees the kept results that are large.
    pub fn forget(&mut self) {
        self.slots.iter_mut().flatten().for_each(|slot| slot.forget());
        self.chained = Default::default();
    }

    /// The length of the longer response at this rate, unshaped; or of both, in series.
    pub fn plain_frames(&self) -> usize {
        let frames = |slot: &Steps| match self.rate / slot.rate(self.rate) {
            1.0 => slot.response().len_frames(),
            ratio => Resampler::len_frames(slot.response().len_frames(), ratio),
        };
        let each = self.slots.iter().flatten().map(frames);
        if self.is_series { each.sum() } else { each.max().unwrap_or(0) }.min(self.max_frames())
    }

    /// The longest that any shape can be.
    pub fn max_frames(&self) -> usize {
        let routes = |slot: &Steps| {
            let is_decoded = slot.response().about().ambisonics.is_some() && self.bus.outputs > 2;
            let count =
                slot.response().taps().len().max(if is_decoded { self.bus.outputs } else { 1 });
            count.min(self.bus.inputs * self.bus.outputs)
        };
        let each = self.slots.iter().flatten().map(routes);
        let filters = if self.is_series { each.product() } else { each.max().unwrap_or(1) };
        ((MAX_SECONDS as f64 * self.rate) as usize).min(MAX_TAPS / filters)
    }

    /// The length and the onset of the last shape before it was cut.
    #[cfg(feature = "editor")]
    pub fn extent(&self) -> [usize; 2] {
        self.extent
    }

    /// The frames of the last shape that hold the direct sounds of A and of B.
    pub fn direct(&self) -> &[Range<f64>] {
        &self.direct
    }

    /// A and B as they meet, unless one is empty or not `wanted`.
    fn parts(&mut self, shape: &Shape, wanted: [bool; 2]) -> [Option<Part>; 2] {
        let (rate, max_frames) = (self.rate, self.max_frames());
        let (inner, [a, b]) = (self.bus.after(), &mut self.slots);
        let buses = [self.bus, if self.is_series { inner } else { self.bus }];
        let aligns = shape.align && !self.is_series && wanted[1] && b.is_some();
        let whole_a = a
            .as_mut()
            .filter(|_| wanted[0] || aligns)
            .map(|a| a.whole(shape, buses[0], rate, max_frames));
        let whole_b =
            b.as_mut().filter(|_| wanted[1]).map(|b| b.whole(shape, buses[1], rate, max_frames));

        let mut moves = [Alignment::default(); 2];
        if let (true, Some(a), Some(b)) = (aligns, &whole_a, &whole_b) {
            let found = align::find(a, b, rate);
            moves[1] =
                if wanted[0] && shape.gains[0] > 0.0 { found } else { found.unless_late(rate) };
        }
        if b.is_some() {
            // A time that is meant to be whole frames must not miss them by a rounding.
            let frames = (f64::from(shape.b_delay_ms) * rate * 10.0).round() / 1e4;
            moves[usize::from(frames > 0.0)].delay_frames += frames.abs();
            moves[1].invert ^= shape.b_invert;
        }
        let mut wholes = [whole_a, whole_b];
        [0, 1].map(|slot| {
            let (steps, whole) =
                (self.slots[slot].as_mut()?, wholes[slot].take().filter(|_| wanted[slot])?);
            let moved = steps.moved(whole, moves[slot]);
            Some(steps.finish(moved, shape, buses[slot], rate, max_frames))
        })
    }

    /// The taps of A and of B as they meet, each with its gain.
    #[cfg(feature = "editor")]
    pub fn sides(&mut self, shape: &Shape) -> [Option<(Arc<Paths>, f32)>; 2] {
        self.is_series = false;
        let mut parts =
            self.parts(&Shape { align: shape.align && !shape.series, ..*shape }, [true; 2]);
        [0, 1].map(|slot| {
            parts[slot].take().map(|part| (part.finished, part.gain * shape.gains[slot]))
        })
    }

    /// What takes B's place in Series. A's pan acts on the way into B.
    fn chained(&mut self, a: &Part, b: &Part, pan: f32) -> Part {
        let (bus, max_frames, [kept_measured, kept_finished]) =
            (self.bus, self.max_frames(), &mut self.chained);
        let chain = |kept: &mut Chained, a: &Arc<Paths>, b: &Arc<Paths>, pan: f32| {
            kept.get(a, (Same(b.clone()), pan), || {
                Arc::new(in_series(
                    &blend([(a, 1.0, pan)], bus),
                    &b.unmixed(&bus.after().sources().all),
                    max_frames,
                ))
            })
        };
        let measured = chain(kept_measured, &a.measured, &b.measured, 0.0);
        let finished = match [a, b].iter().all(|part| Arc::ptr_eq(&part.measured, &part.finished))
            && pan == 0.0
        {
            true => measured.clone(),
            false => chain(kept_finished, &a.finished, &b.finished, pan),
        };
        let extent = [(a.extent[0] + b.extent[0] - 1).min(max_frames), a.extent[1] + b.extent[1]];
        Part { measured, finished, gain: a.gain * b.gain, extent, onset: a.onset + b.onset }
    }

    /// The taps that play, or `None` with no response. Whatever is heard or written comes from here.
    pub fn playable(&mut self, shape: &Shape) -> Result<Option<Paths>, Unplayable> {
        for (slot, steps) in
            self.slots.iter().enumerate().take(if shape.is_protected { 1 } else { 2 })
        {
            if let Some((steps, cause)) = steps.as_ref().and_then(|s| Some((s, s.fault()?))) {
                let mut responses = [None; 2];
                responses[slot] = Some(&**steps.loaded());
                return Err(Unplayable::first_of(responses, cause));
            }
        }
        let paths = self.shape(shape);
        let is_in_range =
            |taps: &Taps| taps.iter().fold(true, |all, tap| all & (tap.abs() <= MAX_TAP));
        if paths.iter().flat_map(Paths::filters).all(is_in_range) {
            return Ok(paths);
        }
        Err(self.blame("with these settings it amplifies by more than 300 dB; turn Normalize on"))
    }

    /// The error for a fault that belongs to neither response in particular.
    pub fn blame(&self, cause: impl ToString) -> Unplayable {
        Unplayable::first_of(
            self.slots.each_ref().map(|slot| Some(&**slot.as_ref()?.loaded())),
            cause,
        )
    }

    /// [`Self::playable`] without its checks, for pictures and advice.
    pub fn shape(&mut self, shape: &Shape) -> Option<Paths> {
        self.is_series = shape.series && self.slots.iter().all(Option::is_some);
        let shares = match &self.slots {
            [None, None] => return None,
            [a, _] if shape.is_protected => [a.as_ref().map(|_| 1.0)?, 0.0],
            [Some(_), Some(_)] => [1.0 - shape.blend, shape.blend],
            [a, b] => [a, b].map(|slot| f32::from(slot.is_some())),
        };
        let (bus, rate, mut gains) = (self.bus, self.rate, shape.gains);
        let mut parts = self.parts(shape, [shares[0] > 0.0 || self.is_series, shares[1] > 0.0]);
        let is_mixed = parts.iter().all(Option::is_some);
        if let (true, [Some(a), Some(b)]) = (self.is_series, &mut parts) {
            (*b, gains[1]) = (self.chained(a, b, shape.pans[0]), gains[0] * gains[1]);
        }
        let heard = || {
            (0..2)
                .filter(|&slot| shares[slot] > 0.0)
                .filter_map(|slot| Some((slot, parts[slot].as_ref()?)))
        };
        self.extent = heard().map(|(_, part)| part.extent).max().unwrap_or_default();
        let [before, after] =
            if shape.reverse { [DIRECT_SECONDS[1], DIRECT_SECONDS[0]] } else { DIRECT_SECONDS };
        self.direct = heard()
            .map(|(_, part)| part.onset - before * rate..part.onset + after * rate)
            .collect();
        let mut makeup = 1.0;
        if is_mixed && shape.normalize {
            let measured = blend(
                heard().map(|(slot, part)| (&part.measured, part.gain * shares[slot], 0.0)),
                bus,
            );
            makeup = gain_to_unity(pink_power(&measured, bus, rate, rate), 1.0);
        }
        let gain = |slot: usize, part: &Part| part.gain * shares[slot] * makeup * gains[slot];
        let paths = blend(
            heard().map(|(slot, part)| (&part.finished, gain(slot, part), shape.pans[slot])),
            bus,
        );
        match shape
            .headroom
            .then(|| headroom::highest_gain(&paths, &bus.sources().all))
            .filter(|&gain| gain > 1.0)
        {
            Some(gain) => Some(paths.map(|taps| taps.iter().map(|tap| tap / gain).collect())),
            None => Some(paths),
        }
    }
}
