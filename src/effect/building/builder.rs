//! Turning responses and a shape into what the audio thread plays.

use std::hash::Hash;
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::update::Update;
use crate::effect::chain::Chain;
use crate::effect::setup::FADE_SECONDS;
use crate::effect::{Responses, Settings, Setup};
use crate::engine::{Engine, Kernel, Path, Plan, Planner, WeakCache};
use crate::ir::dsp::measure::energy;
use crate::ir::routing::paths::{Paths, Route};
use crate::ir::shape::{Shape, Shaper};

/// What an update must be, beyond right for the request.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wishes {
    /// To do without any history that has grown for earlier shapes.
    pub is_fresh: bool,
    /// To bring an engine and a live chain of its own.
    pub is_whole: bool,
}

/// A preset that swells for longer than this is faded in all the same.
const MAX_RISE_SECONDS: f64 = 1.0;

fn rise_frames(paths: &Paths, rate: f64) -> usize {
    let mut left = paths.filters().iter().map(|taps| energy(taps)).sum::<f64>() / 2.0;
    let has_risen = |&frame: &usize| {
        left -= paths.filters().iter().map(|taps| f64::from(taps[frame]).powi(2)).sum::<f64>();
        left <= 0.0
    };
    let longest = paths.len_frames().min((MAX_RISE_SECONDS * rate) as usize);
    (0..longest).find(has_risen).unwrap_or(longest)
}

pub(crate) struct Builder {
    setup: Setup,
    shaper: Shaper,
    /// What the audio thread has or is about to get: the plan, and whether it is transparent.
    engine: Option<(Plan, bool)>,
    /// What the last update was made from, and the length of its taps.
    built: Option<(Responses, Shape, usize)>,
}

/// [`kernel`], or the equal one that another instance in the process plays. Sharing it saves
/// memory, and lets one instance find in the cache what another has just read.
fn shared_kernel(plan: &Plan, paths: &Paths) -> Option<Arc<Kernel>> {
    static PLAYING: WeakCache<(u128, Plan), Kernel> = WeakCache::new();
    let mut hasher = Xxh3::new();
    (paths.routes(), paths.len_frames()).hash(&mut hasher);
    paths.filters().iter().for_each(|taps| hasher.update(bytemuck::cast_slice(taps)));
    let key = (hasher.digest128(), plan.clone());
    PLAYING.get(&key).or_else(|| Some(PLAYING.add(key, kernel(plan, paths)?)))
}

/// The kernel for shaped taps, which `plan` must have room for.
pub(crate) fn kernel(plan: &Plan, paths: &Paths) -> Option<Arc<Kernel>> {
    let filters: Vec<&[f32]> = paths.filters().iter().map(|taps| &taps[..]).collect();
    let path = |r: &Route| Path { input: r.input, output: r.output, filter: r.filter };
    let routes: Vec<Path> = paths.routes().iter().map(path).collect();
    Kernel::new(plan, &filters, &routes).ok().map(Arc::new)
}

impl Builder {
    pub fn new(setup: Setup) -> Self {
        Self { shaper: Shaper::new(setup.bus, setup.rate), setup, engine: None, built: None }
    }

    /// The engine to start with, which passes its input on.
    pub fn transparent(&mut self) -> Box<Engine> {
        let update =
            self.build(&Responses::default(), Settings::default().shape(), Wishes::default());
        update.and_then(|update| update.engine).expect("the first update holds an engine")
    }

    /// Frees the shaper's steps, which are kept while a knob may still be turning.
    pub fn forget_steps(&mut self) {
        self.shaper.forget();
    }

    pub fn built_frames(&self) -> usize {
        self.built.as_ref().map_or(0, |built| built.2)
    }

    pub fn has_built(&self, responses: &Responses, shape: Shape) -> bool {
        self.built.as_ref().is_some_and(|built| built.0.is(responses) && built.1 == shape)
    }

    /// The length of the taps for a request. An update for it will find the steps done.
    #[cfg(feature = "plugin")]
    pub fn shaped_frames(&mut self, responses: &Responses, shape: Shape) -> usize {
        if self.has_built(responses, shape) {
            return self.built_frames();
        }
        self.shaper.set_responses(responses);
        self.shaper.shape(&shape).map_or(0, |paths| paths.len_frames())
    }

    /// The update for a request, unless the last one serves.
    pub fn build(&mut self, responses: &Responses, shape: Shape, wishes: Wishes) -> Option<Update> {
        let Wishes { is_fresh, is_whole } = wishes;
        self.shaper.set_responses(responses);
        let has_grown = || {
            self.engine.as_ref().is_some_and(|(plan, _)| *plan != self.plan(self.built_frames()))
        };
        if self.has_built(responses, shape) && !is_whole && !(is_fresh && has_grown()) {
            return None;
        }
        let are_new = is_fresh || !self.built.as_ref().is_some_and(|built| built.0.is(responses));
        let paths = self.shaper.shape(&shape);
        let (transparent, paths) = (paths.is_none(), paths.unwrap_or_default());

        let plan = match &self.engine {
            Some((plan, _)) if !are_new && paths.len_frames() <= plan.history_frames() => {
                plan.clone()
            }
            _ => self.plan(paths.len_frames()),
        };
        let kernel = shared_kernel(&plan, &paths)?;
        let wanted = Some((plan, transparent));
        let (kernel, engine) = match wanted == self.engine && !is_whole {
            true => (Some(kernel), None),
            false => (None, Some(Box::new(Engine::new(kernel).transparent(transparent)))),
        };
        let Setup { bus, rate, .. } = self.setup;
        let chain = is_whole.then(|| Box::new(Chain::new(bus, rate)));
        let update = Update {
            kernel,
            engine,
            chain,
            rise_frames: if is_whole { rise_frames(&paths, rate) } else { 0 },
        };
        (self.engine, self.built) = (wanted, Some((responses.clone(), shape, paths.len_frames())));
        Some(update)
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
            let room =
                Responses::from([Some(Arc::new(Response::load("builtin:room").unwrap())), None]);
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
