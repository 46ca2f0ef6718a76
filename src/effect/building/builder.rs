//! Turning responses and a shape into what the audio thread plays.

use std::hash::Hash;
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::shaped::{Shaped, kernel};
use super::update::Update;
use crate::effect::chain::{self, Chain, DelayLine};
use crate::effect::setup::FADE_SECONDS;
use crate::effect::{Responses, Settings, Setup};
use crate::engine::{Engine, Kernel, Plan, Planner, WeakCache};
use crate::ir::dsp::measure::energy;
use crate::ir::routing::paths::Paths;
use crate::ir::shape::{Shape, Shaper};

/// What an update must be, beyond right for the request.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wishes {
    /// To do without any history that has grown, and any size of block that was seen.
    pub is_fresh: bool,
    /// To bring an engine and a live chain of its own.
    pub is_whole: bool,
    /// To bring room for the pre-delay.
    pub needs_line: bool,
    /// To bring a new engine, for blocks of this size.
    pub block_frames: Option<usize>,
}

/// A response up to this long has room for Size or Decay from the start, which takes little memory.
const SHORT_FRAMES: usize = 1 << 15;
/// A preset that swells for longer than this is faded in all the same.
const MAX_RISE_SECONDS: f64 = 1.0;

fn rise_frames(paths: &Paths, rate: f64) -> usize {
    let mut left = paths.filters().iter().map(|taps| energy(taps)).sum::<f64>() / 2.0;
    let has_risen = |&frame: &usize| {
        left -= paths
            .filters()
            .iter()
            .filter_map(|taps| taps.get(frame))
            .map(|&tap| f64::from(tap).powi(2))
            .sum::<f64>();
        left <= 0.0
    };
    let longest = paths.len_frames().min((MAX_RISE_SECONDS * rate) as usize);
    (0..longest).find(has_risen).unwrap_or(longest)
}

pub(crate) struct Builder {
    setup: Setup,
    shaper: Shaper,
    /// What it plans for.
    block_frames: usize,
    outputs: usize,
    /// How long a pre-delay the live chain has been given room for.
    line_frames: usize,
    latency_frames: usize,
    /// How far the dry sound has been given room to be delayed.
    dry_line_frames: usize,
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
    (paths.routes(), Vec::from_iter(paths.filters().iter().map(|taps| taps.len())))
        .hash(&mut hasher);
    paths.filters().iter().for_each(|taps| hasher.update(bytemuck::cast_slice(taps)));
    let key = (hasher.digest128(), plan.clone());
    PLAYING.get(&key).or_else(|| Some(PLAYING.add(key, Arc::new(kernel(plan, paths).ok()?))))
}

impl Builder {
    pub fn new(setup: Setup) -> Self {
        Self {
            shaper: Shaper::new(setup.bus, setup.rate),
            block_frames: setup.block_frames,
            outputs: setup.bus.outputs,
            line_frames: chain::pre_delay_capacity(&Settings::default(), setup.rate),
            latency_frames: 0,
            dry_line_frames: 0,
            setup,
            engine: None,
            built: None,
        }
    }

    /// The engine to start with, which passes its input on.
    pub fn transparent(&mut self) -> Box<Engine> {
        let update = self.build(&Responses::default(), &Settings::default(), Wishes::default());
        update.and_then(|update| update.engine).expect("the first update holds an engine")
    }

    /// Frees the shaper's steps, which are kept while a knob may still be turning.
    pub fn forget_steps(&mut self) {
        self.shaper.forget();
    }

    #[cfg(feature = "plugin")]
    pub fn latency_frames(&self) -> usize {
        self.latency_frames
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
    pub fn build(
        &mut self,
        responses: &Responses,
        settings: &Settings,
        wishes: Wishes,
    ) -> Option<Update> {
        let mut update = self.build_sound(responses, settings.shape(), wishes);
        let Setup { bus, rate, .. } = self.setup;
        let wanted_frames = chain::pre_delay_capacity(settings, rate);
        let lacks_line = wishes.needs_line || wanted_frames > self.line_frames;
        self.line_frames = self.line_frames.max(wanted_frames);
        if let Some(update) = update.as_mut().filter(|_| wishes.is_whole) {
            update.chain =
                Some(Box::new(Chain::new(bus, rate, self.line_frames, self.dry_line_frames)));
        }
        if lacks_line {
            update.get_or_insert_default().line =
                Some(DelayLine::new(bus.outputs, self.line_frames));
        }
        update
    }

    fn build_sound(
        &mut self,
        responses: &Responses,
        shape: Shape,
        wishes: Wishes,
    ) -> Option<Update> {
        let Wishes { is_fresh, is_whole, block_frames, .. } = wishes;
        self.shaper.set_responses(responses);
        let fresh_block = is_fresh.then_some(self.setup.block_frames);
        let old_block = self.block_frames;
        self.block_frames = block_frames.or(fresh_block).unwrap_or(old_block);
        let is_planned =
            || self.engine.as_ref().is_none_or(|(plan, _)| *plan == self.plan(self.built_frames()));
        let needs_engine = is_whole || block_frames.is_some();
        if self.has_built(responses, shape) && !needs_engine && (!is_fresh || is_planned()) {
            return None;
        }
        let are_new = is_fresh || !self.built.as_ref().is_some_and(|built| built.0.is(responses));
        let Setup { bus, rate, .. } = self.setup;
        let shaped = Shaped::new(&mut self.shaper, &shape, bus, rate).ok()?;
        let (transparent, paths) = (shaped.paths.is_none(), shaped.paths.unwrap_or_default());

        let held_frames =
            self.engine.as_ref().filter(|_| !are_new).map_or(0, |(plan, _)| plan.history_frames());
        self.outputs = shaped.outputs;
        let plan = self.plan(shaped.len_frames.max(held_frames));
        let kernel = shared_kernel(&plan, &paths)?;
        let wanted = Some((plan, transparent));
        let mut update = match wanted == self.engine && !needs_engine {
            true => Update { kernel: Some(kernel), ..Update::default() },
            false => Update {
                engine: Some(Box::new(Engine::new(kernel).transparent(transparent))),
                ..Update::default()
            },
        };
        self.latency_frames = shaped.latency_frames;
        update.latency_frames = Some(self.latency_frames);
        if self.latency_frames > self.dry_line_frames {
            self.dry_line_frames = self.latency_frames;
            update.dry_line = Some(DelayLine::new(self.setup.bus.inputs, self.latency_frames));
        }
        if is_whole {
            update.rise_frames = rise_frames(&paths, self.setup.rate);
        }
        (self.engine, self.built) = (wanted, Some((responses.clone(), shape, shaped.len_frames)));
        Some(update)
    }

    /// Plans for the responses as they were loaded, so that shaping seldom changes the plan. The
    /// samples that are kept cover Size or Decay at their longest; their spectra, which take twice
    /// as much memory, only once that is needed.
    fn plan(&self, shaped_frames: usize) -> Plan {
        let (Setup { bus, rate, .. }, max_frames) = (self.setup, self.shaper.max_frames());
        let plain_frames = self.shaper.plain_frames();
        // The resampler's ring comes on top of the stretched length.
        let mut replay_frames = 2 * plain_frames + 256;
        while replay_frames < shaped_frames {
            replay_frames *= 2;
        }
        let is_plain = plain_frames > SHORT_FRAMES && shaped_frames <= plain_frames;
        Planner::new(bus.inputs, self.outputs)
            .block_frames(self.block_frames)
            .history_frames(if is_plain { plain_frames } else { replay_frames.min(max_frames) })
            .replay_frames(replay_frames.min(max_frames))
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
            builder.build(&room, &settings, Wishes::default());
            settings.set(Param::Length, length);
            builder.build(&room, &settings, Wishes::default()).unwrap().kernel.unwrap()
        };
        let [first, same, other] = [50.0, 50.0, 51.0].map(kernel);
        assert!(Arc::ptr_eq(&first, &same) && !Arc::ptr_eq(&first, &other));
    }
}
