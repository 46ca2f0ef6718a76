//! Turning responses and a shape into what the audio thread plays.

use std::hash::Hash;
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::controls::Responses;
use super::live::Live;
use super::{FADE_SECONDS, Settings, Setup};
use crate::engine::{Engine, Kernel, Path, Plan, Planner, Runner, Shared};
use crate::ir::layout::{Matrix, Route};
use crate::ir::level::energy;
use crate::ir::shape::{Shape, Shaper};

/// What reaches the audio thread: a new engine, a kernel for the newest engine, or both.
pub(super) struct Parcel {
    pub kernel: Option<Arc<Kernel>>,
    pub runner: Option<Box<Runner>>,
    /// With it, the engine is a whole new sound, which is faded in as one.
    pub live: Option<Box<Live>>,
    /// How much input the taps need to reach half their power.
    pub rise_frames: usize,
}

/// What a parcel must be, beyond right for the request.
#[derive(Clone, Copy, Default)]
pub(super) struct Wishes {
    /// To do without any history that has grown for earlier shapes.
    pub is_fresh: bool,
    /// To bring an engine and a live chain of its own.
    pub is_whole: bool,
}

/// A preset that swells for longer than this is faded in all the same.
const MAX_RISE_SECONDS: f64 = 1.0;

fn rise_frames(matrix: &Matrix, rate: f64) -> usize {
    let mut left = matrix.filters.iter().map(|taps| energy(taps)).sum::<f64>() / 2.0;
    let has_risen = |&frame: &usize| {
        left -= matrix.filters.iter().map(|taps| f64::from(taps[frame]).powi(2)).sum::<f64>();
        left <= 0.0
    };
    let longest = matrix.len_frames().min((MAX_RISE_SECONDS * rate) as usize);
    (0..longest).find(has_risen).unwrap_or(longest)
}

impl Parcel {
    /// What takes the place of a parcel that was never picked up. If that held the engine that
    /// this one's kernel is for, the engine must still arrive.
    pub fn replacing(mut self, waiting: Option<Box<Self>>) -> Box<Self> {
        if let Some(waiting) = waiting {
            self.runner = self.runner.or(waiting.runner);
            if self.live.is_none() {
                (self.live, self.rise_frames) = (waiting.live, waiting.rise_frames);
            }
        }
        Box::new(self)
    }
}

pub(super) struct Builder {
    setup: Setup,
    pub shaper: Shaper,
    /// What the audio thread has or is about to get: the plan, and whether it is transparent.
    engine: Option<(Plan, bool)>,
    /// What the last parcel was made from, and the length of its taps.
    built: Option<(Responses, Shape, usize)>,
}

/// [`kernel`], or the equal one that another instance in the process plays. Sharing it saves
/// memory, and lets one instance find in the cache what another has just read.
fn shared_kernel(plan: &Plan, matrix: &Matrix) -> Option<Arc<Kernel>> {
    static PLAYING: Shared<(u128, Plan), Kernel> = Shared::new();
    let mut hasher = Xxh3::new();
    (&matrix.routes, matrix.len_frames()).hash(&mut hasher);
    matrix.filters.iter().for_each(|taps| hasher.update(bytemuck::cast_slice(taps)));
    let key = (hasher.digest128(), plan.clone());
    PLAYING.get(&key).or_else(|| Some(PLAYING.add(key, kernel(plan, matrix)?)))
}

/// The kernel for shaped taps, which `plan` must have room for.
pub(crate) fn kernel(plan: &Plan, matrix: &Matrix) -> Option<Arc<Kernel>> {
    let filters: Vec<&[f32]> = matrix.filters.iter().map(|taps| &taps[..]).collect();
    let path = |r: &Route| Path { input: r.input, output: r.output, filter: r.filter };
    let paths: Vec<Path> = matrix.routes.iter().map(path).collect();
    Kernel::new(plan, &filters, &paths).ok().map(Arc::new)
}

impl Builder {
    pub fn new(setup: Setup) -> Self {
        Self { shaper: Shaper::new(setup.bus, setup.rate), setup, engine: None, built: None }
    }

    /// The engine to start with, which passes its input on.
    pub fn transparent(&mut self) -> Box<Runner> {
        let parcel =
            self.build(&Responses::default(), Settings::default().shape(), Wishes::default());
        parcel.and_then(|parcel| parcel.runner).expect("the first parcel holds an engine")
    }

    pub fn built_frames(&self) -> usize {
        self.built.as_ref().map_or(0, |built| built.2)
    }

    pub fn has_built(&self, responses: &Responses, shape: Shape) -> bool {
        self.built.as_ref().is_some_and(|built| built.0.is(responses) && built.1 == shape)
    }

    /// The length of the taps for a request. A parcel for it will find the steps done.
    pub fn shaped_frames(&mut self, responses: &Responses, shape: Shape) -> usize {
        if self.has_built(responses, shape) {
            return self.built_frames();
        }
        self.shaper.set_responses(&responses.0);
        self.shaper.shape(&shape).map_or(0, |matrix| matrix.len_frames())
    }

    /// The parcel for a request, unless the last one serves.
    pub fn build(&mut self, responses: &Responses, shape: Shape, wishes: Wishes) -> Option<Parcel> {
        let Wishes { is_fresh, is_whole } = wishes;
        self.shaper.set_responses(&responses.0);
        let has_grown = || {
            self.engine.as_ref().is_some_and(|(plan, _)| *plan != self.plan(self.built_frames()))
        };
        if self.has_built(responses, shape) && !is_whole && !(is_fresh && has_grown()) {
            return None;
        }
        let are_new = is_fresh || !self.built.as_ref().is_some_and(|built| built.0.is(responses));
        let matrix = self.shaper.shape(&shape);
        let (transparent, matrix) = (matrix.is_none(), matrix.unwrap_or_default());

        let plan = match &self.engine {
            Some((plan, _)) if !are_new && matrix.len_frames() <= plan.history_frames() => {
                plan.clone()
            }
            _ => self.plan(matrix.len_frames()),
        };
        let kernel = shared_kernel(&plan, &matrix)?;
        let engine = Some((plan, transparent));
        let (kernel, runner) = match engine == self.engine && !is_whole {
            true => (Some(kernel), None),
            false => (None, Some(Box::new(Runner { engine: Engine::new(kernel), transparent }))),
        };
        let Setup { bus, rate, .. } = self.setup;
        let live = is_whole.then(|| Box::new(Live::new(bus, rate)));
        let parcel = Parcel {
            kernel,
            runner,
            live,
            rise_frames: if is_whole { rise_frames(&matrix, rate) } else { 0 },
        };
        (self.engine, self.built) = (engine, Some((responses.clone(), shape, matrix.len_frames())));
        Some(parcel)
    }

    /// Plans for the responses as they were loaded, so that shaping seldom changes the plan. The
    /// history covers Size or Decay at their longest, and grows when they are raised together.
    fn plan(&self, shaped_frames: usize) -> Plan {
        let Setup { bus, rate, block_frames, .. } = self.setup;
        let plain_frames = self.shaper.plain_frames();
        // The resampler's ring comes on top of the stretched length.
        let mut history_frames = 2 * plain_frames + 256;
        while history_frames < shaped_frames {
            history_frames *= 2;
        }
        Planner::new(bus.inputs, bus.outputs)
            .block_frames(block_frames)
            .history_frames(history_frames.min(self.shaper.max_frames()))
            .fade_frames((FADE_SECONDS * rate) as usize)
            .plan(plain_frames)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::effect::Param;
    use crate::ir::Response;

    #[test]
    fn instances_with_the_same_response_and_shape_share_one_kernel() {
        let kernel = |length: f32| {
            let room = Responses([Some(Arc::new(Response::load("builtin:room").unwrap())), None]);
            let (mut builder, mut settings) =
                (Builder::new(Setup::new(48e3, 2, 2)), Settings::default());
            builder.build(&room, settings.shape(), Wishes::default());
            settings.set(Param::Length, length);
            builder.build(&room, settings.shape(), Wishes::default()).unwrap().kernel.unwrap()
        };
        let [first, same, other] = [50.0, 50.0, 51.0].map(kernel);
        assert!(Arc::ptr_eq(&first, &same) && !Arc::ptr_eq(&first, &other));
    }
}
