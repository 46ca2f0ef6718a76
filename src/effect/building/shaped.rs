//! From responses to the taps that an engine plays, for the plugin and for a render alike.

use crate::effect::Responses;
use crate::effect::chain::{Loudness, drift};
use crate::effect::spread::split::{SHARED, Split};
use crate::effect::spread::variants::span_ms;
use crate::engine::{Kernel, KernelError, Mix, Path, Plan, Planner, Reach, Term};
use crate::ir::routing::bus::Bus;
use crate::ir::routing::feeds::Feed;
use crate::ir::routing::layout::Kind;
use crate::ir::routing::paths::{Paths, Route};
use crate::ir::shape::{Shape, Shaper, Unplayable};

/// The most frames of input that an engine of over eight channels holds. They take about 3 GB.
const MAX_HELD_FRAMES: usize = 200_000_000;

pub(crate) struct Shaped {
    /// `None` if the input passes through, as it does with no response unless Protect is on. The
    /// paths start from the bus's inputs, and after those from `mixes`.
    pub paths: Option<Paths>,
    pub mixes: Vec<Mix>,
    /// The engine's outputs: those of the bus; then the tails that Spread shares; and then, for each
    /// of these, the late part that is to be modulated. Those that are not needed at the end are left off.
    pub outputs: usize,
    /// The span of the all-passes that the shared tails go through, if there are any.
    pub span_ms: Option<u32>,
    pub len_frames: usize,
    pub latency_frames: usize,
    pub loudness: Option<Loudness>,
}

impl Shaped {
    /// The shaper must be for this bus and rate.
    pub fn new(
        shaper: &mut Shaper,
        responses: &Responses,
        shape: &Shape,
        (bus, rate): (Bus, f64),
    ) -> Result<Self, Unplayable> {
        shaper.set_responses(responses);
        let paths = shaper.playable(shape)?.or_else(|| shape.is_protected.then(Paths::default));
        let (mut outputs, mut span) = (bus.outputs, None);
        let latency_frames = paths.as_ref().map_or(0, |paths| shape.latency_frames(paths));
        let loudness = shape
            .measures_loudness
            .then(|| Loudness::new(paths.as_ref(), bus, rate, latency_frames));
        let Some(mut paths) = paths else {
            return Ok(Self {
                paths,
                mixes: Vec::new(),
                outputs,
                span_ms: span,
                len_frames: 0,
                latency_frames,
                loudness,
            });
        };
        let len_frames = paths.len_frames();
        if bus.width() > 8 && bus.width() * len_frames > MAX_HELD_FRAMES {
            let (channels, seconds) = (bus.width(), (MAX_HELD_FRAMES / bus.width()) as f64 / rate);
            return Err(shaper.blame(format!(
                "it is too long for {channels} channels at this rate, where the limit is {seconds:.0} s; lower Length"
            )));
        }
        let mut sources = Vec::from_iter(bus.sources().all.iter().map(mix_of));
        if shape.spread > 0.0 && can_spread(responses, shape, bus, rate) {
            let split = Split {
                bus,
                rate,
                share: shape.spread,
                direct: shaper.direct(),
                has_headroom: shape.headroom,
            };
            (paths, span) = (split.apply(&paths, &mut sources), Some(span_ms(responses, rate)));
            outputs += SHARED;
        }
        if let Some(split) =
            shape.splits_tail.then(|| drift::split(&paths, bus.outputs + SHARED, rate)).flatten()
        {
            (paths, outputs) = (split, outputs + bus.outputs + SHARED);
        }
        let (paths, mixes) = with_own_mixes(paths, bus.inputs, &sources);
        Ok(Self {
            paths: Some(paths),
            mixes,
            outputs,
            span_ms: span,
            len_frames,
            latency_frames,
            loudness,
        })
    }

    /// The inputs that a path's source is made of.
    #[cfg(any(feature = "cli", feature = "editor"))]
    pub fn terms(&self, source: usize, bus: Bus) -> Mix {
        match source.checked_sub(bus.inputs) {
            Some(mix) => self.mixes[mix].clone(),
            None => vec![Term { input: source, gain: 1.0, delay_frames: 0 }],
        }
    }
}

/// A head's outputs are ears, and an equaliser has no reverberation.
fn can_spread(responses: &Responses, shape: &Shape, bus: Bus, rate: f64) -> bool {
    let loaded = || responses.iter().flatten();
    bus.outputs > 1
        && loaded().any(|response| response.about().network.is_none())
        && loaded().all(|response| {
            response.version(rate, bus).conventions().reading(shape.layout, bus).kind != Kind::Head
        })
}

pub(crate) fn mix_of(feed: &Feed) -> Mix {
    feed.iter().map(|&(input, gain)| Term { input, gain, delay_frames: 0 }).collect()
}

/// Leaves out the mixes that no path starts from, and numbers the others from `inputs` on.
pub(crate) fn with_own_mixes(paths: Paths, inputs: usize, sources: &[Mix]) -> (Paths, Vec<Mix>) {
    let is_used = |source: &usize| paths.routes().iter().any(|route| route.input == *source);
    let used = Vec::from_iter((inputs..sources.len()).filter(is_used));
    let renumbered =
        |source| used.iter().position(|&own| own == source).map_or(source, |place| inputs + place);
    (paths.with_inputs(renumbered), used.iter().map(|&source| sources[source].clone()).collect())
}

/// A planner that knows the paths. The longest of them may grow, and the others may about double,
/// without a new plan.
pub(crate) fn planner(inputs: usize, mixes: Vec<Mix>, outputs: usize, paths: &Paths) -> Planner {
    let longest = paths.len_frames();
    let reach = |route: &Route| {
        let len = paths.filters()[route.filter].len();
        let frames = if len == longest { usize::MAX } else { len.next_power_of_two() };
        Reach { source: route.input, output: route.output, frames }
    };
    Planner::wide(inputs, mixes, outputs).only_paths(paths.routes().iter().map(reach).collect())
}

pub(crate) fn kernel(plan: &Plan, paths: &Paths) -> Result<Kernel, KernelError> {
    let filters: Vec<&[f32]> = paths.filters().iter().map(|taps| &taps[..]).collect();
    let path = |r: &Route| Path { input: r.input, output: r.output, filter: r.filter };
    Kernel::new(plan, &filters, &Vec::from_iter(paths.routes().iter().map(path)))
}
