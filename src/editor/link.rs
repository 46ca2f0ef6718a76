//! The editor's way to the parameters: every change goes through the host, inside a gesture.

use std::cell::RefCell;
use std::sync::Arc;

use super::host::{Edit, Host};
use super::positions::Positions;
use crate::effect::{Controls, Param};

pub(super) struct Link {
    host: Arc<dyn Host>,
    /// The gestures that have begun and not ended.
    held: RefCell<Vec<Param>>,
}

impl Link {
    pub fn new(host: Arc<dyn Host>) -> Self {
        Self { host, held: RefCell::default() }
    }

    pub fn controls(&self) -> &Controls {
        self.host.controls()
    }

    /// See [`Host::poll`].
    pub fn poll(&self) -> Option<String> {
        self.host.poll()
    }

    /// See [`Host::keep_problem`].
    pub fn keep_problem(&self, text: String) {
        self.host.keep_problem(text);
    }

    pub fn positions(&self) -> Positions {
        Positions::new(|param| self.host.position(param))
    }

    pub fn value(&self, param: Param) -> f32 {
        param.spec().scale.value(self.host.position(param))
    }

    /// Moves a parameter in a gesture that lasts until [`Self::release`].
    pub fn hold(&self, param: Param, position: f32) {
        if !self.held.borrow().contains(&param) {
            self.held.borrow_mut().push(param);
            self.host.edit(param, Edit::Begin);
        }
        self.host.edit(param, Edit::Set(position.clamp(0.0, 1.0)));
    }

    /// Ends every gesture.
    pub fn release(&self) {
        self.held.take().into_iter().for_each(|param| self.host.edit(param, Edit::End));
    }

    /// Sets a parameter in a gesture of its own.
    pub fn set_position(&self, param: Param, position: f32) {
        let is_held = self.held.borrow().contains(&param);
        self.hold(param, position);
        if !is_held {
            self.held.borrow_mut().pop();
            self.host.edit(param, Edit::End);
        }
    }

    pub fn set(&self, param: Param, value: f32) {
        self.set_position(param, param.spec().scale.position(value));
    }

    /// [`Self::set`], unless it has that value, so that the host records nothing needless.
    pub fn change(&self, param: Param, value: f32) {
        if self.value(param) != value {
            self.set(param, value);
        }
    }

    pub fn mark_changed(&self) {
        self.host.mark_changed();
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.release();
    }
}
