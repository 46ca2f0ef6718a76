//! From loaded responses to the taps that play.
//!
//! Each response goes through trim, layout, decay, size and rate, minimum phase, alignment, cuts,
//! level, zone gains and reversal, in that order; then the two are blended. The result of each
//! step is kept, so that a change redoes only the steps from its own on.

mod align;
mod cut;
mod decay;
mod phase;
mod trim;

use std::sync::Arc;

pub(crate) use cut::fade_out;
pub(crate) use decay::Scales;

use self::phase::minimum_phase;
use super::Response;
use super::bands::onset;
use super::layout::{Bus, Layout, Matrix, Mix};
use super::level::pink_power;
use super::limits::{MAX_SECONDS, MAX_TAPS};
use super::resample::Resampler;

/// The most that Normalize makes up for shaping, as a ratio of powers: 12 dB.
const MAX_MAKEUP: f64 = 15.849;

/// The settings that change the taps. Shares and factors are 1 for 100 %.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub normalize: bool,
    pub layout: Layout,
    pub trim: bool,
    pub start_ms: f32,
    pub length: f32,
    pub attack_ms: f32,
    pub decay: Scales,
    pub size: f32,
    /// Of the direct sound, the early reflections and the tail.
    pub zone_gains: [f32; 3],
    pub reverse: bool,
    pub min_phase: bool,
    pub blend: f32,
    pub align: bool,
}

/// A step's last result, with what it was made from.
struct Memo<K, V = Arc<Matrix>>(Option<(Arc<Matrix>, K, V)>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, V: Clone> Memo<K, V> {
    fn get(&mut self, from: &Arc<Matrix>, key: K, make: impl FnOnce() -> V) -> V {
        self.0.take_if(|(known, known_key, _)| !Arc::ptr_eq(known, from) || *known_key != key);
        self.0.get_or_insert_with(|| (from.clone(), key, make())).2.clone()
    }
}

impl<K: PartialEq> Memo<K> {
    /// Runs a step, unless its setting leaves `from` as it is.
    fn step(
        &mut self,
        from: Arc<Matrix>,
        key: Option<K>,
        make: impl FnOnce(&Matrix) -> Matrix,
    ) -> Arc<Matrix> {
        match key {
            Some(key) => self.get(&from, key, || Arc::new(make(&from))),
            None => {
                self.0 = None;
                from
            }
        }
    }
}

/// The results that take as much memory as the response.
#[derive(Default)]
struct Steps {
    decayed: Memo<(Scales, f32)>,
    resampled: Memo<f64>,
    min_phase: Memo<()>,
    aligned: Memo<align::Alignment>,
    cut: Memo<[usize; 3]>,
    power: Memo<(), f64>,
    weighed: Memo<([f32; 3], f64)>,
    reversed: Memo<()>,
}

/// One response on its way to one bus and rate.
struct Slot {
    response: Arc<Response>,
    routed: Option<((Layout, bool), Arc<Matrix>)>,
    analysis: Memo<(), Arc<decay::Analysis>>,
    unshaped_power: Memo<(), f64>,
    steps: Steps,
}

/// One response, shaped.
struct Part {
    /// What Normalize measures: the taps before the zone gains.
    measured: Arc<Matrix>,
    finished: Arc<Matrix>,
    gain: f32,
    extent: [usize; 2],
}

/// Shapes responses A and B for one bus and rate.
pub(crate) struct Shaper {
    bus: Bus,
    rate: f64,
    slots: [Option<Slot>; 2],
    extent: [usize; 2],
}

impl Shaper {
    pub fn new(bus: Bus, rate: f64) -> Self {
        Self { bus, rate, slots: [None, None], extent: [0; 2] }
    }

    pub fn set_responses(&mut self, responses: &[Option<Arc<Response>>; 2]) {
        for (slot, response) in self.slots.iter_mut().zip(responses) {
            if slot.as_ref().map(|slot| Arc::as_ptr(&slot.response))
                != response.as_ref().map(Arc::as_ptr)
            {
                *slot = response.clone().map(Slot::new);
            }
        }
    }

    /// Frees the kept results that are large.
    pub fn forget(&mut self) {
        self.slots.iter_mut().flatten().for_each(|slot| slot.steps = Steps::default());
    }

    /// The length of the longer response at this rate, unshaped.
    pub fn plain_frames(&self) -> usize {
        let frames = |slot: &Slot| match self.rate / slot.rate(self.rate) {
            1.0 => slot.response.len_frames(),
            ratio => Resampler::len_frames(slot.response.len_frames(), ratio),
        };
        self.slots.iter().flatten().map(frames).max().unwrap_or(0).min(self.max_frames())
    }

    /// The longest that any shape can be.
    pub fn max_frames(&self) -> usize {
        let routes =
            |slot: &Slot| slot.response.channels.len().clamp(1, self.bus.inputs * self.bus.outputs);
        let filters = self.slots.iter().flatten().map(routes).max().unwrap_or(1);
        ((MAX_SECONDS as f64 * self.rate) as usize).min(MAX_TAPS / filters)
    }

    /// The length and the onset of the last shape before it was cut.
    pub fn extent(&self) -> [usize; 2] {
        self.extent
    }

    /// The taps that play, or `None` with no response.
    pub fn shape(&mut self, shape: &Shape) -> Option<Matrix> {
        let (bus, rate, max_frames) = (self.bus, self.rate, self.max_frames());
        let shares = match &self.slots {
            [None, None] => return None,
            [Some(_), Some(_)] => [1.0 - shape.blend, shape.blend],
            [a, b] => [a, b].map(|slot| f32::from(slot.is_some())),
        };
        let (mut parts, mut a) = (Vec::new(), None);
        for (slot, share) in self.slots.iter_mut().zip(shares) {
            let is_reference = a.is_none() && shape.align;
            let Some(slot) = slot.as_mut().filter(|_| share > 0.0 || is_reference) else {
                continue;
            };
            let mut whole = slot.whole(shape, bus, rate, max_frames);
            match &a {
                Some(a) => whole = slot.aligned(whole, a, rate),
                None if shape.align => a = Some(whole.clone()),
                None => {}
            }
            if share > 0.0 {
                let part = slot.finish(whole, shape, bus, rate, max_frames);
                parts.push(Part { gain: part.gain * share, ..part });
            }
        }
        self.extent = parts.iter().map(|part| part.extent).max().unwrap_or_default();
        let mut makeup = 1.0;
        if shape.normalize && parts.len() == 2 {
            let blend = blend(&parts, |part| &part.measured, 1.0, bus);
            makeup = gain_to_unity(pink_power(&blend, bus.inputs, rate, rate), 1.0);
        }
        Some(blend(&parts, |part| &part.finished, makeup, bus))
    }
}

/// The gain that brings `power` to 1, within what may be made up beyond `unshaped_power`'s.
fn gain_to_unity(power: f64, unshaped_power: f64) -> f32 {
    match power.max(unshaped_power / MAX_MAKEUP) {
        power if power > 1e-30 => power.sqrt().recip() as f32,
        _ => 0.0,
    }
}

fn blend(parts: &[Part], taps: impl Fn(&Part) -> &Matrix, gain: f32, bus: Bus) -> Matrix {
    let sources: Vec<_> =
        parts.iter().flat_map(|part| taps(part).filters.iter().cloned()).collect();
    Matrix::mixed(&sources, bus, |input, output| {
        let (mut mix, mut first) = (Mix::new(), 0);
        for part in parts {
            let routes =
                taps(part).routes.iter().filter(|r| (r.input, r.output) == (input, output));
            mix.extend(routes.map(|route| (first + route.filter, part.gain * gain)));
            first += taps(part).filters.len();
        }
        mix
    })
}

impl Slot {
    fn new(response: Arc<Response>) -> Self {
        let (analysis, unshaped_power, steps) = Default::default();
        Self { response, routed: None, analysis, unshaped_power, steps }
    }

    fn rate(&self, host_rate: f64) -> f64 {
        self.response.rate().map_or(host_rate, f64::from)
    }

    fn routed(&mut self, shape: &Shape, bus: Bus, host_rate: f64) -> Arc<Matrix> {
        let (key, rate, response) =
            ((shape.layout, shape.trim), self.rate(host_rate), &self.response);
        self.routed.take_if(|(known, _)| *known != key);
        let route = || {
            let matrix = response.matrix(shape.layout, bus);
            match shape.trim.then(|| trim::silent_frames(&response.channels, rate)) {
                None | Some(0) => (key, Arc::new(matrix)),
                Some(frames) => (key, Arc::new(matrix.map(|taps| taps[frames..].to_vec()))),
            }
        };
        self.routed.get_or_insert_with(route).1.clone()
    }

    /// The steps before anything is cut.
    fn whole(&mut self, shape: &Shape, bus: Bus, rate: f64, max_frames: usize) -> Arc<Matrix> {
        let (routed, own_rate) = (self.routed(shape, bus, rate), self.rate(rate));
        let ratio = rate / own_rate * f64::from(shape.size);
        // What would end up past the limit is never made.
        let useful_frames = (max_frames as f64 / ratio * 1.25) as usize + 1;

        let Shape { decay, size, .. } = *shape;
        // Size moves the bands, but only matters where they differ.
        let band_size = if (decay.low, decay.high) == (1.0, 1.0) { 1.0 } else { size };
        let key = (decay != Scales::NONE).then_some((decay, band_size));
        let decayed = self.steps.decayed.step(routed.clone(), key, |matrix| {
            let analyse = || Arc::new(decay::Analysis::of(&matrix.filters, own_rate));
            let analysis = self.analysis.get(&routed, (), analyse);
            let max_frames = (MAX_SECONDS as f64 * own_rate) as usize;
            decay::scale(
                matrix,
                &analysis,
                decay,
                band_size,
                max_frames.min(MAX_TAPS / matrix.filters.len()),
            )
        });
        let resampled =
            self.steps.resampled.step(decayed, (ratio != 1.0).then_some(ratio), |matrix| {
                let useful: Vec<_> = matrix
                    .filters
                    .iter()
                    .map(|taps| &taps[..taps.len().min(useful_frames)])
                    .collect();
                let filters =
                    Resampler::new(ratio).run(&useful).into_iter().map(Arc::new).collect();
                Matrix { filters, routes: matrix.routes.clone() }
            });
        self.steps
            .min_phase
            .step(resampled, shape.min_phase.then_some(()), |m| m.map(minimum_phase))
    }

    fn aligned(&mut self, whole: Arc<Matrix>, to: &Arc<Matrix>, rate: f64) -> Arc<Matrix> {
        let alignment = align::find(to, &whole, rate);
        let moves = alignment.delay_frames != 0.0 || alignment.invert;
        self.steps.aligned.step(whole, moves.then_some(alignment), |m| align::apply(m, alignment))
    }

    fn finish(
        &mut self,
        whole: Arc<Matrix>,
        shape: &Shape,
        bus: Bus,
        rate: f64,
        max_frames: usize,
    ) -> Part {
        let frames = |ms: f32| (f64::from(ms) * rate / 1e3).round() as usize;
        let (start, attack) = (frames(shape.start_ms), frames(shape.attack_ms));
        let left = whole.len_frames().saturating_sub(start);
        let kept = ((left as f64 * f64::from(shape.length)).round() as usize).clamp(1, max_frames);
        let extent @ [_, onset] = [whole.len_frames(), onset(&whole.filters)];
        let key = Some([start, kept, attack]).filter(|&key| key != [0, whole.len_frames(), 0]);
        let measured = self.steps.cut.step(whole, key, |m| cut::cut(m, start, kept, onset, attack));

        let mut gain = 1.0;
        if shape.normalize {
            let (routed, own_rate) = (self.routed(shape, bus, rate), self.rate(rate));
            let unshaped = self.unshaped_power.get(&routed, (), || {
                let power = |matrix: &Matrix| pink_power(matrix, bus.inputs, own_rate, rate);
                // A layout whose channels cancel counts as shaping too.
                match shape.layout {
                    Layout::MonoSum => {
                        power(&routed).max(power(&self.response.matrix(Layout::Auto, bus)))
                    }
                    _ => power(&routed),
                }
            });
            let measure = || pink_power(&measured, bus.inputs, rate, rate);
            gain = gain_to_unity(self.steps.power.get(&measured, (), measure), unshaped);
        }

        let (gains, onset) = (shape.zone_gains, onset as f64 - start as f64);
        let key = (gains != [1.0; 3]).then_some((gains, onset));
        let weighed = self
            .steps
            .weighed
            .step(measured.clone(), key, |m| cut::weigh_zones(m, onset, rate, gains));
        let reverse = |matrix: &Matrix| matrix.map(|taps| taps.iter().rev().copied().collect());
        let finished = self.steps.reversed.step(weighed, shape.reverse.then_some(()), reverse);
        // Two responses of different lengths meet differently once they are reversed.
        let measured = if shape.reverse && gains == [1.0; 3] { finished.clone() } else { measured };
        Part { measured, finished, gain, extent }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::effect::Settings;

    #[test]
    fn a_change_redoes_only_the_steps_from_its_own_on() {
        let mut shaper = Shaper::new(Bus::STEREO, 44.1e3);
        shaper.set_responses(&[Some(Arc::new(Response::load("builtin:room").unwrap())), None]);
        let mut results = |shape: Shape| {
            shaper.shape(&shape);
            let Steps { decayed, resampled, cut, .. } = &shaper.slots[0].as_ref().unwrap().steps;
            [decayed.0.clone().unwrap().2, resampled.0.clone().unwrap().2, cut.0.clone().unwrap().2]
        };
        let mut shape = Shape {
            decay: Scales { all: 0.5, ..Scales::NONE },
            length: 0.5,
            ..Settings::default().shape()
        };
        let mut before = results(shape);
        let changes: [(fn(&mut Shape), _); 4] = [
            (|shape| shape.zone_gains[1] = 0.5, [true, true, true]),
            (|shape| shape.length = 0.6, [true, true, false]),
            (|shape| shape.size = 1.5, [true, false, false]),
            (|shape| shape.decay.all = 0.6, [false, false, false]),
        ];
        for (change, kept) in changes {
            change(&mut shape);
            let after = results(shape);
            assert_eq!([0, 1, 2].map(|step| Arc::ptr_eq(&before[step], &after[step])), kept);
            before = after;
        }
    }
}
