//! The thread that computes what the pictures show, newest request first.

mod close_up;
mod levels;
mod picture;

use std::sync::Arc;
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender, unbounded};

pub(super) use self::close_up::{Grid, LONGEST_MS, View, Waves};
pub(super) use self::picture::{FREQUENCIES, OutputCurve, Picture};
use self::picture::{output_curves, picture, point_hz, spectrum_db};
use crate::effect::chain::filter::Design;
use crate::effect::{Param, Responses, Settings};
use crate::ir::analysis::gain::Gain;
use crate::ir::interrupt::{Interrupt, join_soon};
use crate::ir::routing::bus::Bus;
use crate::ir::shape::{Shape, Shaper};

#[derive(Clone, Default)]
pub(super) struct Plots {
    /// With no shaping but the layout, Trim, the level and how A and B meet.
    pub original: Option<Arc<Picture>>,
    pub shaped: Option<Arc<Picture>>,
    /// The spectra of A and B alone.
    pub slots_db: [Option<Arc<Vec<f32>>>; 2],
    /// The shaped response's length and onset before it is cut.
    pub whole_seconds: f32,
    pub onset_seconds: f32,
    /// The Start that the shaped picture was made with.
    pub start_seconds: f32,
    pub filters_db: Vec<f32>,
    /// Of A and B as they were loaded.
    pub gains: [Option<Gain>; 2],
    /// The one that suits the first response.
    pub view: View,
    pub waves: Option<Arc<Waves>>,
    pub grid: Option<Arc<Grid>>,
    /// The wet level of each output, before Surround Gain and Height Gain.
    pub levels_db: Vec<f32>,
    /// Whether the shaped response was faded out at the longest allowed.
    pub is_at_limit: bool,
    /// Whether response A is a crossover, and if so the spectra of its outputs as they are shaped.
    pub is_crossover: bool,
    pub outputs: Arc<Vec<OutputCurve>>,
    /// What they are of.
    #[cfg(test)]
    pub responses: Responses,
}

impl Plots {
    /// The reverberation time that Decay scales and the length that Length does, at this Size in percent.
    pub fn full_seconds(&self, size: f32) -> [Option<(Param, f32)>; 2] {
        let reverberation =
            self.original.as_ref().and_then(|original| original.reverberation_seconds);
        let length = self.shaped.as_ref().map(|_| self.whole_seconds - self.start_seconds);
        [
            reverberation.map(|seconds| (Param::Decay, seconds * size / 100.0)),
            length.map(|seconds| (Param::Length, seconds)),
        ]
    }
}

#[derive(Clone)]
pub(super) struct Subject {
    pub settings: Settings,
    pub responses: Responses,
    pub rate: f64,
    pub bus: Bus,
    /// The one that is shown.
    pub view: View,
}

impl Subject {
    pub fn is(&self, other: &Self) -> bool {
        (self.settings, self.rate, self.bus, self.view)
            == (other.settings, other.rate, other.bus, other.view)
            && self.responses.is(&other.responses)
    }
}

pub(super) struct Plotter {
    subjects: Option<Sender<Subject>>,
    plots: Receiver<Plots>,
    thread: Option<JoinHandle<()>>,
    interrupt: Interrupt,
}

impl Plotter {
    pub fn spawn() -> std::io::Result<Self> {
        let ((subjects, inbox), (outbox, plots)) = (unbounded::<Subject>(), unbounded());
        let interrupt = Interrupt::default();
        let draw_all = move || {
            let mut cache = None;
            while let Ok(first) = inbox.recv() {
                let subject = inbox.try_iter().last().unwrap_or(first);
                cache.take_if(|cache: &mut PlotCache| {
                    (cache.rate, cache.bus) != (subject.rate, subject.bus)
                });
                _ = outbox.send(
                    cache
                        .get_or_insert_with(|| PlotCache::new(subject.rate, subject.bus))
                        .draw(&subject),
                );
            }
        };
        let closing = interrupt.clone();
        let run = move || _ = closing.allow(draw_all);
        let thread = thread::Builder::new().name("afterring-plots".into()).spawn(run)?;
        Ok(Self { subjects: Some(subjects), plots, thread: Some(thread), interrupt })
    }

    pub fn newest(&self) -> Option<Plots> {
        self.plots.try_iter().last()
    }

    pub fn ask(&self, subject: Subject) {
        if let Some(subjects) = &self.subjects {
            _ = subjects.send(subject);
        }
    }
}

impl Drop for Plotter {
    fn drop(&mut self) {
        self.subjects = None;
        self.interrupt.raise();
        self.thread.take().into_iter().for_each(join_soon);
    }
}

/// Keeps the last plots, and redoes those that a change touches.
struct PlotCache {
    rate: f64,
    bus: Bus,
    /// For the original picture, the shaped one, and the same two on a bus that is not stereo.
    shapers: [Shaper; 4],
    last: Option<(Responses, Shape)>,
    plots: Plots,
}

impl PlotCache {
    fn new(rate: f64, bus: Bus) -> Self {
        Self {
            rate,
            bus,
            shapers: [Bus::STEREO, Bus::STEREO, bus, bus].map(|bus| Shaper::new(bus, rate)),
            last: None,
            plots: Plots::default(),
        }
    }

    fn draw(&mut self, Subject { settings, responses, rate, bus, view }: &Subject) -> Plots {
        let none = Settings::default().shape();
        let plain = |shape: Shape| {
            let Shape {
                start_ms,
                length,
                attack_ms,
                decay,
                size,
                zone_gains,
                reverse,
                min_phase,
                ..
            } = none;
            Shape {
                start_ms,
                length,
                attack_ms,
                decay,
                size,
                zone_gains,
                reverse,
                min_phase,
                ..shape
            }
        };
        let alone = |Shape { normalize, layout, trim, headroom, gains, .. }, blend| Shape {
            normalize,
            layout,
            trim,
            headroom,
            gains,
            blend,
            align: false,
            ..none
        };
        let (with_spread, plots) = (settings.shape(), &mut self.plots);
        #[cfg(test)]
        plots.responses.clone_from(responses);
        let last = self.last.replace((responses.clone(), with_spread));
        let first_before = last.as_ref().and_then(|last| last.0.iter().flatten().next().cloned());
        let last = last.filter(|last| last.0.is(responses)).map(|last| last.1);
        let are_levels_new = last != Some(with_spread);
        // The other pictures show the response before it is spread.
        let unspread = |shape: Shape| Shape { spread: 0.0, ..shape };
        let (shape, last) = (unspread(with_spread), last.map(unspread));
        self.shapers.iter_mut().for_each(|shaper| shaper.set_responses(responses));
        let [original, shaped, on_bus, shaped_on_bus] = &mut self.shapers;
        if last.is_none() {
            plots.is_crossover = responses[0].as_ref().is_some_and(|a| a.is_crossover());
            plots.gains = responses.each_ref().map(|slot| Some(slot.as_ref()?.gain()));
            plots.view = responses.iter().flatten().next().map_or(View::Space, |first| {
                View::suiting(first, first_before.as_deref().map(|old| (old, plots.view)))
            });
        }
        if last.map(|last| alone(last, 0.0)) != Some(alone(shape, 0.0)) {
            let mut spectrum =
                |blend| Some(Arc::new(spectrum_db(&original.shape(&alone(shape, blend))?, *rate)));
            plots.slots_db =
                [0, 1].map(|slot| responses[slot].as_ref().and_then(|_| spectrum(slot as f32)));
        }
        if last.map(plain) != Some(plain(shape)) {
            let paths = original.shape(&plain(shape));
            plots.original = paths.as_ref().map(|paths| picture(paths, *rate));
            let paths = if *bus == Bus::STEREO { paths } else { on_bus.shape(&plain(shape)) };
            plots.grid = paths.and_then(|paths| Grid::of(&paths, *bus)).map(Arc::new);
        }
        if last != Some(shape) {
            let paths = shaped.shape(&shape);
            plots.waves = None;
            plots.is_at_limit =
                paths.as_ref().is_some_and(|paths| paths.len_frames() == shaped.max_frames());
            plots.shaped = if shape == plain(shape) {
                plots.original.clone()
            } else {
                paths.map(|m| picture(&m, *rate))
            };
            [plots.whole_seconds, plots.onset_seconds] =
                shaped.extent().map(|frames| (frames as f64 / rate) as f32);
            plots.start_seconds = shape.start_ms / 1e3;
            let wiring = responses[0].as_ref().and_then(|a| a.about().wiring.as_ref());
            let curves = wiring.filter(|_| plots.is_crossover).and_then(|wiring| {
                let mut shaper =
                    Shaper::new(Bus::new(wiring.inputs, wiring.outputs.max(wiring.inputs)), *rate);
                shaper.set_responses(responses);
                Some(output_curves(&shaper.shape(&shape)?, *rate))
            });
            plots.outputs = Arc::new(curves.unwrap_or_default());
        }
        if are_levels_new {
            let shaper = if *bus == Bus::STEREO { shaped } else { shaped_on_bus };
            plots.levels_db =
                levels::output_levels_db(shaper, responses, with_spread, (*bus, *rate));
        }
        if *view == View::Cabinet && plots.waves.is_none() {
            plots.waves = Some(Arc::new(Waves::of(original, &shape, *rate)));
        }
        let designs = Design::all(settings, *rate);
        let gain_db = |point| {
            designs
                .iter()
                .map(|design| design.gain_db(f64::from(point_hz(point)) / rate))
                .sum::<f64>()
        };
        plots.filters_db = (0..FREQUENCIES).map(|point| gain_db(point) as f32).collect();
        plots.clone()
    }
}
