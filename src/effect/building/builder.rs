//! Turning a request into the least that the audio thread needs to play it.

use std::hash::Hash;
use std::sync::Arc;

use xxhash_rust::xxh3::Xxh3;

use super::messages::{Answer, BuildRequest, Needs, Update};
use super::shaped::{Shaped, kernel, mix_of, planner};
use crate::effect::chain::{Chain, DelayLine, Loudness, Spreader, pre_delay_capacity};
use crate::effect::planned_blocks::PlannedBlocks;
use crate::effect::setup::FADE_SECONDS;
use crate::effect::{Responses, Setup};
use crate::engine::handover::{Replacement, Sender};
use crate::engine::{Engine, Kernel, KernelError, Plan, Planner, WeakCache};
use crate::ir::dsp::measure::half_energy_frame;
use crate::ir::interrupt::{catch_panic, checkpoint};
use crate::ir::routing::paths::Paths;
use crate::ir::shape::{Shape, Shaper};

/// A response up to this long has room for Size or Decay from the start, which takes little memory.
const SHORT_FRAMES: usize = 1 << 15;
/// A response that swells for longer than this is faded in without waiting for the rest.
const MAX_RISE_SECONDS: f64 = 1.0;

/// What the newest kernel was made from, and the engine that it is for.
pub(crate) struct Built {
    responses: Responses,
    shape: Shape,
    pub plan: Plan,
    /// What made the plan, before it was told of the blocks and the history.
    planner: Planner,
    is_transparent: bool,
    has_chain: bool,
    pub len_frames: usize,
    pub latency_frames: usize,
    loudness: Option<Loudness>,
}

/// The building side of one activation. It remembers what the audio thread has or is about to get.
pub(crate) struct Builder {
    setup: Setup,
    pub shaper: Shaper,
    pub updates: Sender<Update>,
    pub built: Option<Built>,
    served: Needs,
    /// The lengths of the newest chain's delay lines.
    pre_delay_capacity: usize,
    dry_capacity: usize,
    /// The span and the block size of the newest chain's spreader, if it has one.
    spreader: Option<(u32, PlannedBlocks)>,
}

/// [`kernel`], or the equal one that another instance in the process plays. Sharing it saves
/// memory, and lets one instance find in the cache what another has just read.
fn shared_kernel(plan: &Plan, paths: &Paths) -> Result<Arc<Kernel>, KernelError> {
    static PLAYING: WeakCache<(u128, Plan), Kernel> = WeakCache::new();
    let mut hasher = Xxh3::new();
    (paths.routes(), Vec::from_iter(paths.filters().iter().map(|taps| taps.len())))
        .hash(&mut hasher);
    paths.filters().iter().for_each(|taps| hasher.update(bytemuck::cast_slice(taps)));
    let key = (hasher.digest128(), plan.clone());
    PLAYING.get(&key).map_or_else(|| Ok(PLAYING.add(key, Arc::new(kernel(plan, paths)?))), Ok)
}

impl Builder {
    pub fn new(setup: Setup, updates: Sender<Update>) -> Self {
        Self {
            shaper: Shaper::new(setup.bus, setup.rate),
            updates,
            built: None,
            served: Needs::default(),
            pre_delay_capacity: 0,
            dry_capacity: 0,
            spreader: None,
            setup,
        }
    }

    pub fn has_built(&self, responses: &Responses, shape: Shape) -> bool {
        self.built
            .as_ref()
            .is_some_and(|built| built.responses.is(responses) && built.shape == shape)
    }

    /// An update must be sent before the next is built. A build that fails or is abandoned leaves
    /// the builder as it was.
    pub fn build(&mut self, request: &BuildRequest) -> Answer {
        self.updates.free_retired();
        catch_panic(|| self.try_build(request)).unwrap_or_else(|| {
            Err(request.responses.blame("it could not be shaped, because of a fault in Afterring"))
        })
    }

    fn try_build(&mut self, request: &BuildRequest) -> Answer {
        let BuildRequest { snapshot, responses, needs, .. } = request;
        let (Setup { bus, rate, .. }, shape) = (self.setup, snapshot.settings.shape());
        let current = self.built.as_ref().filter(|_| self.has_built(responses, shape));
        let mut with_chain = self.built.is_none()
            || needs.chains != self.served.chains
            || request.with_chain && !current.is_some_and(|built| built.has_chain);
        let with_engine = with_chain || needs.engines != self.served.engines;
        let starts_bounce = needs.bounces != self.served.bounces;
        self.shaper.set_responses(responses);
        let has_its_plan = |built: &Built| {
            !starts_bounce || built.plan == self.plan(built.len_frames, &built.planner, needs)
        };
        let pre_delay_frames =
            pre_delay_capacity(&snapshot.settings, rate).max(self.pre_delay_capacity);
        let mut update = Update { snapshot: *snapshot, ..Update::default() };

        if with_engine || !current.is_some_and(has_its_plan) {
            // An engine's stages take a new kernel at different times. In between, the parts of a
            // high-pass filter would no longer cancel in the bass.
            with_chain |= shape.is_protected;
            let Shaped { paths, mixes, outputs, span_ms, len_frames, latency_frames, loudness } =
                Shaped::new(&mut self.shaper, responses, &shape, (bus, rate))?;
            let (is_transparent, paths) = (paths.is_none(), paths.unwrap_or_default());
            // A history that has grown for these responses is kept, so a knob can turn back and forth.
            let same =
                self.built.as_ref().filter(|built| !starts_bounce && built.responses.is(responses));
            let history_frames = same.map_or(0, |built| built.plan.history_frames());
            let planner = planner(bus.inputs, mixes, outputs, &paths);
            let plan = self.plan(len_frames.max(history_frames), &planner, needs);
            let spreader = span_ms.map(|span_ms| (span_ms, needs.blocks.in_chunks(&plan)));
            with_chain |= spreader.is_some() && spreader != self.spreader;
            checkpoint();
            let kernel = shared_kernel(&plan, &paths).map_err(|error| responses.blame(error))?;
            checkpoint();
            let fits = |built: &Built| {
                plan.swaps_into(&built.plan) && built.is_transparent == is_transparent
            };
            update.replacement =
                match !with_engine && !with_chain && self.built.as_ref().is_some_and(fits) {
                    true => Replacement::of_kernel(kernel),
                    false if is_transparent => {
                        let feeds = bus.feeds().iter().map(mix_of).collect();
                        Replacement::of_engine(Engine::new(kernel).transparent(feeds))
                    }
                    false => Replacement::of_engine(Engine::new(kernel)),
                };
            update.chain = with_chain.then(|| {
                let chain =
                    Chain::new(bus, rate, pre_delay_frames, latency_frames.max(self.dry_capacity))
                        .with_spreader(spreader.map(|(span_ms, blocks)| {
                            Spreader::new(bus.output, span_ms, rate, blocks)
                        }));
                (
                    Box::new(chain),
                    half_energy_frame(paths.filters(), (MAX_RISE_SECONDS * rate) as usize),
                )
            });
            self.spreader = if with_chain { spreader } else { self.spreader };
            let (responses, has_chain) = (responses.clone(), with_chain);
            self.built = Some(Built {
                responses,
                shape,
                plan,
                planner,
                is_transparent,
                has_chain,
                len_frames,
                latency_frames,
                loudness,
            });
        }

        update.latency_frames = self.built.as_ref().map_or(0, |built| built.latency_frames);
        update.loudness = self.built.as_ref().and_then(|built| built.loudness);
        let grow = |capacity: &mut usize, channels: usize, frames: usize| {
            let is_short = std::mem::replace(capacity, frames.max(*capacity)) < frames;
            (is_short && !with_chain).then(|| DelayLine::new(channels, frames))
        };
        update.pre_delay_line = grow(&mut self.pre_delay_capacity, bus.outputs, pre_delay_frames);
        update.dry_line = grow(&mut self.dry_capacity, bus.inputs, update.latency_frames);
        self.served = *needs;
        Ok(update)
    }

    /// Plans for the responses as they were loaded, so that shaping seldom changes the plan. Enough
    /// input is kept as samples for Size or Decay at their longest. Its spectra take twice as much
    /// memory, so they are only kept once the taps have grown.
    fn plan(&self, shaped_frames: usize, planner: &Planner, needs: &Needs) -> Plan {
        let (rate, max_frames) = (self.setup.rate, self.shaper.max_frames());
        let plain_frames = self.shaper.plain_frames();
        // The resampler's ringing comes on top of the stretched length.
        let mut replay_frames = 2 * plain_frames + 256;
        while replay_frames < shaped_frames {
            replay_frames *= 2;
        }
        let is_plain = plain_frames > SHORT_FRAMES && shaped_frames <= plain_frames;
        needs
            .blocks
            .tell(planner.clone())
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
    use crate::effect::params::snapshot::Snapshot;
    use crate::engine::handover;
    use crate::ir::Response;

    #[test]
    fn instances_with_the_same_response_and_shape_share_one_kernel() {
        let kernel = |length: f32| {
            let room = Some(Arc::new(Response::load("builtin:room").unwrap()));
            let mut builder = Builder::new(Setup::new(48e3, 2, 2), handover::channel().0);
            let mut request = BuildRequest {
                snapshot: Snapshot::default(),
                responses: [room, None].into(),
                needs: Needs::default(),
                with_chain: false,
            };
            builder.build(&request).unwrap();
            request.snapshot.settings.set(Param::Length, length);
            builder.build(&request).unwrap().replacement.kernel.unwrap()
        };
        let [first, same, other] = [50.0, 50.0, 51.0].map(kernel);
        assert!(Arc::ptr_eq(&first, &same) && !Arc::ptr_eq(&first, &other));
    }
}
