//! The real effect behind a host's parameters, with the worker's timing in the test's hands.

use xtask::signal::{Audio, energy, noise, stereo};

use crate::effect::{Begun, Controls, Effect, Param, Responses, Settings, Setup};
use crate::plugin::audio::Change;
use crate::plugin::params::HostParams;
use crate::plugin::placement::Context;
use crate::state::document;

/// The input repeats after this many frames, so the level of each period is steady.
const PERIOD: usize = 1024;

pub(super) struct Rig {
    pub params: HostParams,
    pub effect: Effect,
    pub setup: Setup,
    is_offline: bool,
    build: Option<Begun>,
    pub input: Audio,
    /// The output since the last whole period, and the loudest period so far.
    output: Audio,
    pub loudest_db: f64,
}

pub(super) fn state(settings: &Settings, responses: &Responses) -> Vec<u8> {
    let position = |param: Param| param.spec().scale.position(settings.get(param));
    document::to_json(position, document::fields(responses))
}

impl Rig {
    pub fn new(state: &[u8], setup: Setup) -> Self {
        let params = HostParams::new();
        assert!(params.load(state, Context::Project));
        let effect = Effect::with_controls(params.controls().clone(), setup).unwrap();
        params.controls().pause_worker();
        let (input, output) = (stereo(noise, 1, PERIOD), vec![Vec::new(); 2]);
        Self {
            params,
            effect,
            setup,
            is_offline: false,
            build: None,
            input,
            output,
            loudest_db: f64::MIN,
        }
    }

    pub fn load(&self, state: &[u8]) -> bool {
        self.params.load(state, Context::Project)
    }

    pub fn controls(&self) -> &Controls {
        self.params.controls()
    }

    /// Lets the worker take one step: reading the controls, or delivering what it built of them.
    pub fn work(&mut self) {
        match self.build.take() {
            Some(build) => self.controls().finish_build(build),
            None => self.build = self.controls().begin_build(),
        }
    }

    pub fn set_offline(&mut self, is_offline: bool) {
        self.is_offline = is_offline;
        self.effect.set_offline(is_offline);
        self.controls().pause_worker();
    }

    pub fn activate(&mut self, setup: Setup) {
        self.setup = setup;
        self.effect.activate(setup);
        self.set_offline(self.is_offline);
    }

    pub fn set(&self, values: &[(Param, f32)]) {
        let change = |&(param, value): &(Param, f32)| {
            (0, Change::Position(param, param.spec().scale.position(value)))
        };
        Change::apply_all(values.iter().map(change), &self.params);
    }

    /// Plays a block, and returns the last whole period that it completed.
    pub fn play(&mut self, frames: usize) -> Option<Audio> {
        let start = self.output[0].len();
        for (output, input) in self.output.iter_mut().zip(&self.input) {
            output.extend(input.iter().cycle().skip(start).take(frames));
        }
        let [left, right] = &mut self.output[..] else { unreachable!() };
        self.effect.process(&mut [&mut left[start..], &mut right[start..]]);
        let mut last = None;
        while self.output[0].len() >= PERIOD {
            let period: Audio =
                self.output.iter_mut().map(|c| c.drain(..PERIOD).collect()).collect();
            self.loudest_db = xtask::signal::highest([self.loudest_db, level_db(&period)]);
            last = Some(period);
        }
        last
    }

    /// Plays with a prompt worker until every change must have arrived, and returns a period.
    pub fn settle(&mut self, periods: usize) -> Audio {
        let play = |_| {
            self.work();
            self.play(PERIOD)
        };
        (0..periods).map(play).last().flatten().unwrap()
    }

    /// A period of what a new instance plays with this one's saved state.
    pub fn fresh_period(&self) -> Audio {
        let mut fresh = Self::new(&self.params.save(Context::Project), self.setup);
        fresh.settle(fresh.effect.tail_frames() / PERIOD + 3)
    }
}

pub(super) fn level_db(period: &Audio) -> f64 {
    10.0 * energy(&period.concat()).log10()
}
