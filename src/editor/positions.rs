//! The parameters as a frame shows them.

use crate::effect::{PARAM_COUNT, Param};

pub(super) struct Positions {
    /// Of each parameter, from 0 to 1.
    all: [f32; PARAM_COUNT],
    pub is_mix_locked: bool,
}

impl Positions {
    pub fn new(position: impl Fn(Param) -> f32, is_mix_locked: bool) -> Self {
        Self { all: std::array::from_fn(|index| position(Param::ALL[index])), is_mix_locked }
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

    pub fn text(&self, param: Param) -> String {
        param.format(self.value(param))
    }
}
