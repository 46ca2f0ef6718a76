//! One response's way through the steps.

use std::sync::Arc;

use super::blend::{Part, gain_to_unity};
use super::memo::Memo;
use super::settings::Shape;
use super::{Scales, align, cut, decay, trim};
use crate::ir::Response;
use crate::ir::analysis::loudness::pink_power;
use crate::ir::dsp::measure::onset;
use crate::ir::dsp::phase::minimum_phase;
use crate::ir::limits::{MAX_SECONDS, MAX_TAPS};
use crate::ir::resample::Resampler;
use crate::ir::routing::bus::Bus;
use crate::ir::routing::layout::Layout;
use crate::ir::routing::paths::Paths;

/// The results that take as much memory as the response.
#[derive(Default)]
struct Kept {
    decayed: Memo<(Scales, f32)>,
    resampled: Memo<(f64, bool)>,
    min_phase: Memo<()>,
    aligned: Memo<align::Alignment>,
    cut: Memo<[usize; 3]>,
    power: Memo<(), f64>,
    weighed: Memo<([f32; 3], f64)>,
    reversed: Memo<()>,
}

/// One response on its way to one bus and rate.
pub(super) struct Steps {
    loaded: Arc<Response>,
    /// What that is for this bus and rate.
    response: Arc<Response>,
    /// Why it cannot be made for this bus and rate. `response` is then only good for pictures.
    fault: Option<String>,
    routed: Option<((Layout, bool, Bus), Arc<Paths>)>,
    analysis: Memo<(), Arc<decay::Analysis>>,
    unshaped_power: Memo<(), f64>,
    kept: Kept,
}

impl Steps {
    pub fn new(loaded: Arc<Response>, rate: f64, bus: Bus) -> Self {
        let (analysis, unshaped_power, kept) = Default::default();
        let made = loaded.made_for(rate, bus);
        Self {
            fault: made.as_ref().err().map(ToString::to_string),
            response: made.unwrap_or_else(|_| loaded.clone()),
            loaded,
            routed: None,
            analysis,
            unshaped_power,
            kept,
        }
    }

    pub fn loaded(&self) -> &Arc<Response> {
        &self.loaded
    }

    pub fn response(&self) -> &Arc<Response> {
        &self.response
    }

    pub fn fault(&self) -> Option<&str> {
        self.fault.as_deref()
    }

    /// Frees the kept results that are large.
    pub fn forget(&mut self) {
        self.kept = Kept::default();
    }

    pub fn rate(&self, host_rate: f64) -> f64 {
        self.response.rate().map_or(host_rate, f64::from)
    }

    fn routed(&mut self, shape: &Shape, bus: Bus, host_rate: f64) -> Arc<Paths> {
        let (key, rate, response) =
            ((shape.layout, shape.trim, bus), self.rate(host_rate), &self.response);
        self.routed.take_if(|(known, _)| *known != key);
        let route = || {
            let paths = response.paths(shape.layout, bus);
            match shape.trim.then(|| trim::silent_frames(response.taps(), rate)) {
                None | Some(0) => (key, Arc::new(paths)),
                Some(frames) => (key, Arc::new(paths.map(|taps| taps[frames..].to_vec()))),
            }
        };
        self.routed.get_or_insert_with(route).1.clone()
    }

    /// The steps before anything is cut.
    pub fn whole(&mut self, shape: &Shape, bus: Bus, rate: f64, max_frames: usize) -> Arc<Paths> {
        let (routed, own_rate) = (self.routed(shape, bus, rate), self.rate(rate));
        let ratio = rate / own_rate * f64::from(shape.size);
        // What would end up past the limit is never made.
        let useful_frames = (max_frames as f64 / ratio * 1.25) as usize + 1;

        let Shape { decay, size, .. } = *shape;
        // Size moves the bands, but only matters where they differ.
        let band_size = if (decay.low, decay.high) == (1.0, 1.0) { 1.0 } else { size };
        let key = (decay != Scales::NONE).then_some((decay, band_size));
        let decayed = self.kept.decayed.step(routed.clone(), key, |paths| {
            let analyse = || Arc::new(decay::Analysis::of(paths.filters(), own_rate));
            let analysis = self.analysis.get(&routed, (), analyse);
            let max_frames = (MAX_SECONDS as f64 * own_rate) as usize;
            decay::scale(
                paths,
                &analysis,
                decay,
                band_size,
                max_frames.min(MAX_TAPS / paths.filters().len()),
            )
        });
        let resampled = self.kept.resampled.step(
            decayed,
            (ratio != 1.0).then_some((ratio, shape.is_protected)),
            |paths| {
                let useful: Vec<_> = paths
                    .filters()
                    .iter()
                    .map(|taps| &taps[..taps.len().min(useful_frames)])
                    .collect();
                paths.with_filters(
                    Resampler::new(ratio).keeping_bass(shape.is_protected).run(&useful),
                )
            },
        );
        self.kept.min_phase.step(resampled, shape.min_phase.then_some(()), |m| m.map(minimum_phase))
    }

    pub fn moved(&mut self, whole: Arc<Paths>, alignment: align::Alignment) -> Arc<Paths> {
        let moves = alignment != align::Alignment::default();
        self.kept.aligned.step(whole, moves.then_some(alignment), |m| align::apply(m, alignment))
    }

    pub fn finish(
        &mut self,
        whole: Arc<Paths>,
        shape: &Shape,
        bus: Bus,
        rate: f64,
        max_frames: usize,
    ) -> Part {
        let frames = |ms: f32| (f64::from(ms) * rate / 1e3).round() as usize;
        let (start, attack) = (frames(shape.start_ms), frames(shape.attack_ms));
        let left = whole.len_frames().saturating_sub(start);
        let kept = ((left as f64 * f64::from(shape.length)).round() as usize).clamp(1, max_frames);
        let extent @ [_, onset] = [whole.len_frames(), onset(whole.filters())];
        let key = Some([start, kept, attack]).filter(|&key| key != [0, whole.len_frames(), 0]);
        let measured = self.kept.cut.step(whole, key, |m| cut::cut(m, start, kept, onset, attack));

        let mut gain = 1.0;
        if shape.normalize {
            let (routed, own_rate) = (self.routed(shape, bus, rate), self.rate(rate));
            let unshaped = self.unshaped_power.get(&routed, (), || {
                let power = |paths: &Paths| pink_power(paths, bus, own_rate, rate);
                // A layout whose channels cancel counts as shaping too.
                match shape.layout {
                    Layout::MonoSum => {
                        power(&routed).max(power(&self.response.paths(Layout::Auto, bus)))
                    }
                    _ => power(&routed),
                }
            });
            let measure = || pink_power(&measured, bus, rate, rate);
            gain = gain_to_unity(self.kept.power.get(&measured, (), measure), unshaped);
        }

        let (gains, onset) = (shape.zone_gains, onset as f64 - start as f64);
        let key = (gains != [1.0; 3]).then_some((gains, onset));
        let weighed = self
            .kept
            .weighed
            .step(measured.clone(), key, |m| cut::weigh_zones(m, onset, rate, gains));
        let reverse = |paths: &Paths| paths.map(|taps| taps.iter().rev().copied().collect());
        let finished = self.kept.reversed.step(weighed, shape.reverse.then_some(()), reverse);
        // Two responses of different lengths meet differently once they are reversed.
        let measured = if shape.reverse && gains == [1.0; 3] { finished.clone() } else { measured };
        let onset = if shape.reverse { finished.len_frames() as f64 - 1.0 - onset } else { onset };
        Part { measured, finished, gain, extent, onset }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::effect::Settings;

    #[test]
    fn a_change_redoes_only_the_steps_from_its_own_on() {
        let mut steps =
            Steps::new(Arc::new(Response::load("builtin:room").unwrap()), 44.1e3, Bus::STEREO);
        let mut results = |shape: Shape| {
            let whole = steps.whole(&shape, Bus::STEREO, 44.1e3, 1 << 20);
            steps.finish(whole, &shape, Bus::STEREO, 44.1e3, 1 << 20);
            let Kept { decayed, resampled, cut, .. } = &steps.kept;
            [decayed.last(), resampled.last(), cut.last()].map(Option::unwrap)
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
