//! From responses to the taps that an engine plays, for the plugin and for a render alike.

use crate::effect::chain::drift;
use crate::engine::{Kernel, KernelError, Path, Plan};
use crate::ir::routing::bus::Bus;
use crate::ir::routing::paths::{Paths, Route};
use crate::ir::shape::{Shape, Shaper, Unplayable};

pub(crate) struct Shaped {
    /// `None` if the input passes through, as it does with no response unless Protect is on.
    pub paths: Option<Paths>,
    /// The engine's outputs: those of the bus, and as many again if the tails are to be modulated.
    pub outputs: usize,
    pub len_frames: usize,
    pub latency_frames: usize,
}

impl Shaped {
    /// The shaper must be for this bus and rate.
    pub fn new(
        shaper: &mut Shaper,
        shape: &Shape,
        bus: Bus,
        rate: f64,
    ) -> Result<Self, Unplayable> {
        let paths = shaper.playable(shape)?.or_else(|| shape.is_protected.then(Paths::default));
        let to_split = paths.as_ref().filter(|_| shape.splits_tail);
        let split = to_split.and_then(|paths| drift::split(paths, bus.outputs, rate));
        Ok(Self {
            outputs: bus.outputs * if split.is_some() { 2 } else { 1 },
            len_frames: paths.as_ref().map_or(0, Paths::len_frames),
            latency_frames: paths.as_ref().map_or(0, |paths| shape.latency_frames(paths)),
            paths: split.or(paths),
        })
    }
}

pub(crate) fn kernel(plan: &Plan, paths: &Paths) -> Result<Kernel, KernelError> {
    let filters: Vec<&[f32]> = paths.filters().iter().map(|taps| &taps[..]).collect();
    let path = |r: &Route| Path { input: r.input, output: r.output, filter: r.filter };
    Kernel::new(plan, &filters, &Vec::from_iter(paths.routes().iter().map(path)))
}
