//! The parameters as a frame shows them.

use crate::effect::{PARAM_COUNT, Param};

pub(super) struct Positions {
    /// Of each parameter, from 0 to 1.
    all: [f32; PARAM_COUNT],
    pub is_mix_locked: bool,
    /// The parameters in percent that stand for a time, each with its seconds at 100 %.
    pub full_seconds: [Option<(Param, f32)>; 2],
}

impl Positions {
    pub fn new(position: impl Fn(Param) -> f32, is_mix_locked: bool) -> Self {
        Self {
            all: std::array::from_fn(|index| position(Param::ALL[index])),
            is_mix_locked,
            full_seconds: [None; 2],
        }
    }

    pub fn get(&self, param: Param) -> f32 {
        self.all[param as usize]
    }

    pub fn value(&self, param: Param) -> f32 {
        param.spec().scale.value(self.get(param))
    }

    /// Whether Protect overrules the parameter.
    pub fn is_inert(&self, param: Param) -> bool {
        self.value(Param::Protect) != 0.0 && !param.works_when_protected()
    }

    fn seconds_a_percent(&self, param: Param) -> Option<f32> {
        self.full_seconds
            .iter()
            .flatten()
            .find(|own| own.0 == param && own.1 > 0.0)
            .map(|own| own.1 / 100.0)
    }

    pub fn seconds(&self, param: Param) -> Option<f32> {
        Some(self.seconds_a_percent(param)? * self.value(param))
    }

    /// The value that has been typed, which for those parameters may be a time.
    pub fn parse(&self, param: Param, text: &str) -> Option<f32> {
        let as_time = || {
            let ms = Param::PreDelay.spec().scale.parse(text)?;
            Some(ms / 1e3 / self.seconds_a_percent(param)?)
        };
        param.spec().scale.parse(text).or_else(as_time)
    }

    pub fn text(&self, param: Param) -> String {
        param.format(self.value(param))
    }
}
