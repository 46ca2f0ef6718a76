//! The results of one kind as points on a plane: spaces by decay and brightness, and the others by
//! body and brightness.

use egui::{Pos2, Rect, pos2};

use crate::ir::analysis::character::Kind;
use crate::library::catalogue::Entry;
use crate::library::sound::Sound;

/// The least that the axes span, so that near twins do not look far apart: octaves of decay, or tens of dB
/// of body; and octaves of brightness.
const LEAST_SPAN: egui::Vec2 = egui::vec2(0.4, 0.2);

pub(in crate::editor) struct Map {
    pub kind: Kind,
    /// Each entry's number and its place, from 0 to 1 on both axes.
    pub points: Vec<(usize, Pos2)>,
    bounds: Rect,
}

impl Map {
    pub(super) fn new(kind: Kind, entries: &[Entry], results: &[usize]) -> Self {
        let own = results.iter().filter(|&&number| entries[number].sound.kind() == kind);
        let mut points =
            Vec::from_iter(own.map(|&number| (number, measures(&entries[number].sound))));
        let bounds = points
            .iter()
            .fold(Rect::NOTHING, |bounds, point| bounds.union(Rect::from_pos(point.1)));
        let bounds = Rect::from_center_size(bounds.center(), bounds.size().max(LEAST_SPAN));
        points.iter_mut().for_each(|point| point.1 = share_of(bounds, point.1));
        Self { kind, points, bounds }
    }

    /// Where a sound would lie, if it is of this kind.
    pub fn place(&self, sound: &Sound) -> Option<Pos2> {
        (sound.kind() == self.kind && !self.points.is_empty())
            .then(|| share_of(self.bounds, measures(sound)).clamp(Pos2::ZERO, pos2(1.0, 1.0)))
    }

    /// The decay times at the left and the right edge, if it is of spaces.
    pub fn decay_seconds(&self) -> Option<[f32; 2]> {
        (self.kind == Kind::Space).then(|| [self.bounds.left(), self.bounds.right()].map(f32::exp2))
    }
}

fn measures(sound: &Sound) -> Pos2 {
    let across = if sound.kind() == Kind::Space {
        sound.decay_seconds().log2()
    } else {
        sound.body_db / 10.0
    };
    pos2(across, sound.brightness_hz.log2())
}

fn share_of(bounds: Rect, point: Pos2) -> Pos2 {
    ((point - bounds.min) / bounds.size()).to_pos2()
}
