//! The thread that computes what the pictures show, newest request first.

use std::sync::Arc;
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender, unbounded};

use crate::effect::chain::filter::Design;
use crate::effect::{Responses, Settings};
use crate::ir::analysis::bands::Bands;
use crate::ir::analysis::gain::Gain;
use crate::ir::analysis::loudness::PowerSpectrum;
use crate::ir::analysis::reverberation::OCTAVES_HZ;
use crate::ir::routing::bus::Bus;
use crate::ir::routing::paths::Paths;
use crate::ir::shape::{Shape, Shaper};

const COLUMNS: usize = 900;
pub(super) const FREQUENCIES: usize = 240;

/// The frequency at a share of the way from 20 Hz to 20 kHz.
pub(super) fn hz_at(share: f32) -> f32 {
    20.0 * 1000f32.powf(share)
}

/// All that is shown of one set of taps.
pub(super) struct Picture {
    pub seconds: f32,
    /// For the left and the right output, each column's peak and RMS level in dB.
    pub levels: [Vec<[f32; 2]>; 2],
    pub spectrum_db: Vec<f32>,
    pub octave_seconds: [Option<f32>; OCTAVES_HZ.len()],
    pub reverberation_seconds: Option<f32>,
}

#[derive(Clone, Default)]
pub(super) struct Plots {
    /// With no shaping but the layout, Trim, the level and the blend.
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
}

#[derive(Clone)]
pub(super) struct Subject {
    pub settings: Settings,
    pub responses: Responses,
    pub rate: f64,
}

impl Subject {
    pub fn is(&self, other: &Self) -> bool {
        (self.settings, self.rate) == (other.settings, other.rate)
            && self.responses.is(&other.responses)
    }
}

pub(super) struct Plotter {
    subjects: Option<Sender<Subject>>,
    plots: Receiver<Plots>,
    thread: Option<JoinHandle<()>>,
}

impl Plotter {
    pub fn spawn() -> std::io::Result<Self> {
        let ((subjects, inbox), (outbox, plots)) = (unbounded::<Subject>(), unbounded());
        let run = move || {
            let mut cache = None;
            while let Ok(first) = inbox.recv() {
                let subject = inbox.try_iter().last().unwrap_or(first);
                cache.take_if(|cache: &mut PlotCache| cache.rate != subject.rate);
                _ = outbox
                    .send(cache.get_or_insert_with(|| PlotCache::new(subject.rate)).draw(&subject));
            }
        };
        let thread = thread::Builder::new().name("afterring-plots".into()).spawn(run)?;
        Ok(Self { subjects: Some(subjects), plots, thread: Some(thread) })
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
        _ = self.thread.take().map(JoinHandle::join);
    }
}

/// Keeps the last plots, and redoes those that a change touches.
struct PlotCache {
    rate: f64,
    /// For the original and for the shaped picture.
    shapers: [Shaper; 2],
    last: Option<(Responses, Shape)>,
    plots: Plots,
}

impl PlotCache {
    fn new(rate: f64) -> Self {
        Self {
            rate,
            shapers: [(); 2].map(|()| Shaper::new(Bus::STEREO, rate)),
            last: None,
            plots: Plots::default(),
        }
    }

    fn draw(&mut self, Subject { settings, responses, rate }: &Subject) -> Plots {
        let plain = |Shape { normalize, layout, trim, blend, align, headroom, .. }| Shape {
            headroom,
            normalize,
            layout,
            trim,
            blend,
            align,
            ..Settings::default().shape()
        };
        let alone = |shape, blend| Shape { blend, align: false, ..plain(shape) };
        let (shape, plots) = (settings.shape(), &mut self.plots);
        let last = self
            .last
            .replace((responses.clone(), shape))
            .filter(|last| last.0.is(responses))
            .map(|last| last.1);
        self.shapers.iter_mut().for_each(|shaper| shaper.set_responses(responses));
        let [original, shaped] = &mut self.shapers;
        if last.is_none() {
            plots.gains = responses.each_ref().map(|slot| Some(slot.as_ref()?.gain()));
        }
        if last.map(|last| alone(last, 0.0)) != Some(alone(shape, 0.0)) {
            let mut spectrum =
                |blend| Some(Arc::new(spectrum_db(&original.shape(&alone(shape, blend))?, *rate)));
            plots.slots_db =
                [0, 1].map(|slot| responses[slot].as_ref().and_then(|_| spectrum(slot as f32)));
        }
        if last.map(plain) != Some(plain(shape)) {
            plots.original = original.shape(&plain(shape)).map(|paths| picture(&paths, *rate));
        }
        if last != Some(shape) {
            let paths = shaped.shape(&shape);
            plots.shaped = if shape == plain(shape) {
                plots.original.clone()
            } else {
                paths.map(|m| picture(&m, *rate))
            };
            [plots.whole_seconds, plots.onset_seconds] =
                shaped.extent().map(|frames| (frames as f64 / rate) as f32);
            plots.start_seconds = shape.start_ms / 1e3;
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

fn point_hz(point: usize) -> f32 {
    hz_at(point as f32 / (FREQUENCIES - 1) as f32)
}

fn picture(paths: &Paths, rate: f64) -> Arc<Picture> {
    let len = paths.len_frames();
    let levels = |output: usize| {
        let column = |column: usize| {
            let (start, end) = (column * len / COLUMNS, ((column + 1) * len).div_ceil(COLUMNS));
            let (mut peak, mut energy) = (0.0f32, 0.0);
            for route in paths.routes().iter().filter(|route| route.output == output) {
                for tap in &paths.filters()[route.filter][start..end] {
                    (peak, energy) = (peak.max(tap * tap), energy + tap * tap);
                }
            }
            [peak, peak.min(energy / (end - start) as f32)]
                .map(|power| 10.0 * power.max(1e-30).log10())
        };
        (0..COLUMNS).map(column).collect()
    };
    let bands = Bands::analyse(paths.filters(), rate);
    Arc::new(Picture {
        seconds: (len as f64 / rate) as f32,
        levels: [0, 1].map(levels),
        spectrum_db: spectrum_db(paths, rate),
        octave_seconds: OCTAVES_HZ.map(|hz| bands.octave_time(hz).map(|seconds| seconds as f32)),
        reverberation_seconds: bands
            .reverberation_time(0.0..f64::MAX)
            .map(|seconds| seconds as f32),
    })
}

/// The power gain over all paths, smoothed: by a twelfth of an octave for a cabinet, and by a
/// third for a room, whose fine structure is only noise.
fn spectrum_db(paths: &Paths, rate: f64) -> Vec<f32> {
    let mut spectrum = PowerSpectrum::new(rate);
    let each: Vec<_> = paths.filters().iter().map(|filter| spectrum.of(filter)).collect();
    let spread =
        2f64.powf(if paths.len_frames() as f64 > 0.5 * rate { 1.0 / 6.0 } else { 1.0 / 24.0 });
    let sum = |bin: usize| paths.routes().iter().map(|route| each[route.filter][bin]).sum();
    let powers: Vec<f64> = (0..each[0].len()).map(sum).collect();
    let level = |point: usize| {
        let centre = f64::from(point_hz(point)) / spectrum.bin_hz;
        let reach = (centre * (spread - 1.0) * 1.5).max(1.5);
        let (mut power, mut weights) = (0.0, 1e-30);
        let near = powers.iter().enumerate().take((centre + reach) as usize + 1);
        for (bin, there) in near.skip((centre - reach).ceil() as usize) {
            let weight = 1.0 - (bin as f64 - centre).abs() / reach;
            power += weight * there;
            weights += weight;
        }
        (10.0 * (power / weights / 2.0).max(1e-30).log10()) as f32
    };
    (0..FREQUENCIES).map(level).collect()
}
