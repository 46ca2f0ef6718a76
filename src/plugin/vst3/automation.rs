//! A block's queues of automation, as changes in the order of time.
//!
//! VST3 joins a parameter's points by straight lines, from its last value at frame −1. A point of a
//! parameter that can follow such a line becomes a ramp that starts after the point before it.

use vst3::ComRef;
use vst3::Steinberg::Vst::{
    IParamValueQueue, IParamValueQueueTrait, IParameterChanges, IParameterChangesTrait,
};
use vst3::Steinberg::kResultOk;

use crate::effect::{PARAM_COUNT, Param};
use crate::plugin::audio::Change;

/// The position that a host's value means. VST3 gives each step an equal share of the range.
pub(super) fn snapped(param: Param, position: f64) -> f32 {
    match param.spec().scale.steps() as f64 {
        0.0 => position as f32,
        steps => ((position * (steps + 1.0)).floor().clamp(0.0, steps) / steps) as f32,
    }
}

/// One parameter's points in a block, at the one that comes next.
#[derive(Clone, Copy)]
struct Lane<'a> {
    queue: ComRef<'a, IParamValueQueue>,
    param: Param,
    index: i32,
    /// The frame at which the change is made, and the one after the point's own.
    start: usize,
    end: usize,
    position: f32,
}

impl Lane<'_> {
    /// The lane at its next point, if it has one, in a block of so many `frames`.
    fn advanced(self, frames: usize) -> Option<Self> {
        let (index, mut frame, mut position) = (self.index + 1, 0, 0.0);
        // SAFETY: the index is in range.
        let is_there = unsafe {
            index < self.queue.getPointCount()
                && self.queue.getPoint(index, &mut frame, &mut position) == kResultOk
        };
        let frame = frame.max(0) as usize;
        let start = if self.param.follows_ramps() { frame.min(self.end) } else { frame };
        let (end, position) = (frames.min(frame + 1), snapped(self.param, position));
        is_there.then_some(Self { index, start, end, position, ..self })
    }
}

#[derive(Clone)]
pub(super) struct Automation<'a> {
    lanes: [Option<Lane<'a>>; PARAM_COUNT],
    count: usize,
    frames: usize,
}

impl<'a> Automation<'a> {
    /// `find` gives the parameter of an id, if its points are to be followed.
    pub fn new(
        changes: ComRef<'a, IParameterChanges>,
        frames: usize,
        find: impl Fn(u32) -> Option<Param>,
    ) -> Self {
        // SAFETY: the index is in range, and the queues live as long as their list.
        let lanes = (0..unsafe { changes.getParameterCount() }).filter_map(|index| unsafe {
            let queue = ComRef::from_raw(changes.getParameterData(index))?;
            let param = find(queue.getParameterId())?;
            Lane { queue, param, index: -1, start: 0, end: 0, position: 0.0 }.advanced(frames)
        });
        let mut automation = Self { lanes: [None; PARAM_COUNT], count: 0, frames };
        for (place, lane) in automation.lanes.iter_mut().zip(lanes) {
            (*place, automation.count) = (Some(lane), automation.count + 1);
        }
        automation
    }

    pub fn params(&self) -> impl Iterator<Item = Param> {
        self.lanes[..self.count].iter().flatten().map(|lane| lane.param)
    }
}

impl Iterator for Automation<'_> {
    type Item = (usize, Change);

    fn next(&mut self) -> Option<Self::Item> {
        let open = self.lanes[..self.count].iter_mut().filter(|place| place.is_some());
        let place = open.min_by_key(|place| place.map(|lane| lane.start))?;
        let Lane { param, start, end, position, .. } = (*place)?;
        *place = place.and_then(|lane| lane.advanced(self.frames));
        Some(match end.saturating_sub(start) {
            0 | 1 => (start, Change::Position(param, position)),
            frames => (start, Change::Ramp(param, position, frames as u32)),
        })
    }
}
