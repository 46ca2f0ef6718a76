//! What the view for cabinets and filters adds, and which view suits a response.

use std::collections::BTreeMap;

use crate::editor::uses::is_of_one_pack;
use crate::ir::Response;
use crate::ir::analysis::character::Kind;
use crate::ir::dsp::delay::delayed;
use crate::ir::dsp::measure::{energy, onset};
use crate::ir::routing::bus::Bus;
use crate::ir::routing::paths::Paths;
use crate::ir::shape::{Shape, Shaper};

pub(in crate::editor) const LONGEST_MS: f32 = 50.0;
/// Points for each sample, so that a wave looks as it sounds.
const FINENESS: usize = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::editor) enum View {
    #[default]
    Space,
    Cabinet,
}

impl View {
    /// `before` is the last response, with the view that it got. Within a pack of cabinets the view stays.
    pub(super) fn suiting(response: &Response, before: Option<(&Response, Self)>) -> Self {
        let stays = before
            .is_some_and(|(old, view)| view == Self::Cabinet && is_of_one_pack(old, response));
        if stays || response.character().kind != Kind::Space { Self::Cabinet } else { Self::Space }
    }
}

/// The start of A and of B, as they meet.
pub(in crate::editor) struct Waves {
    pub start_ms: f32,
    pub points_a_ms: f32,
    pub points: [Option<Vec<f32>>; 2],
}

impl Waves {
    pub(super) fn of(shaper: &mut Shaper, shape: &Shape, rate: f64) -> Self {
        let (sides, frames_a_ms) = (shaper.sides(shape), rate as f32 / 1e3);
        let first = sides.iter().flatten().map(|side| onset(side.0.filters())).min().unwrap_or(0);
        // A long wait, such as a linear-phase filter's, is left out.
        let start_ms =
            Some((first as f32 / frames_a_ms).floor() - 1.0).filter(|&ms| ms > 1.0).unwrap_or(0.0);
        let (start, len) =
            ((start_ms * frames_a_ms) as usize, (LONGEST_MS * frames_a_ms) as usize + 2);
        let points = |(paths, gain): (std::sync::Arc<Paths>, f32)| {
            // The margins give the interpolation room to ring.
            let at = |frame: usize| {
                Some(paths.filters().first()?.get((start + frame).checked_sub(64)?)? * gain)
            };
            let near: Vec<f32> = (0..len + 128).map(|frame| at(frame).unwrap_or(0.0)).collect();
            let moved: [_; FINENESS] =
                std::array::from_fn(|part| delayed(&near, -(part as f64) / FINENESS as f64));
            (0..len * FINENESS)
                .map(|point| moved[point % FINENESS][64 + point / FINENESS])
                .collect()
        };
        Self {
            start_ms,
            points_a_ms: frames_a_ms * FINENESS as f32,
            points: sides.map(|side| side.map(points)),
        }
    }
}

/// The paths on the host's bus.
pub(in crate::editor) struct Grid {
    pub bus: Bus,
    /// Each one's input, output, and level in dB below the loudest.
    pub paths: Vec<(usize, usize, f32)>,
}

impl Grid {
    /// Two paths or fewer need none.
    pub(super) fn of(paths: &Paths, bus: Bus) -> Option<Self> {
        let energies: Vec<f64> = paths.filters().iter().map(|taps| energy(taps)).collect();
        let (sources, mut powers) = (bus.sources().all, BTreeMap::<_, f64>::new());
        for route in paths.routes().iter().filter(|route| energies[route.filter] > 0.0) {
            for &(input, gain) in &sources[route.input] {
                *powers.entry((input, route.output)).or_default() +=
                    energies[route.filter] * f64::from(gain).powi(2);
            }
        }
        let loudest = powers.values().copied().fold(0.0, f64::max);
        let level = |((input, output), power): (_, f64)| {
            (input, output, 10.0 * (power / loudest).log10() as f32)
        };
        let paths = Vec::from_iter(powers.into_iter().map(level));
        (paths.len() > 2).then_some(Self { bus, paths })
    }
}
