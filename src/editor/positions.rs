//! The parameters as a frame shows them.

use crate::effect::{PARAM_COUNT, Param};

/// Of each parameter, from 0 to 1.
pub(super) struct Positions([f32; PARAM_COUNT]);

impl Positions {
    pub fn new(position: impl Fn(Param) -> f32) -> Self {
        Self(std::array::from_fn(|index| position(Param::ALL[index])))
    }

    pub fn get(&self, param: Param) -> f32 {
        self.0[param as usize]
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
