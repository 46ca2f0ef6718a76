//! The editor's way to the parameters: every change goes through the host, inside a gesture.

use std::cell::RefCell;
use std::sync::Arc;

use crate::effect::Param;
use crate::plugin::params::HostParams;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Edit {
    Begin,
    /// A position from 0 to 1.
    Set(f32),
    End,
}

pub(super) struct Link {
    pub params: Arc<HostParams>,
    tell_host: Box<dyn Fn(Param, Edit)>,
    /// The gestures that have begun and not ended.
    held: RefCell<Vec<Param>>,
}

impl Link {
    pub fn new(params: Arc<HostParams>, tell_host: Box<dyn Fn(Param, Edit)>) -> Self {
        Self { params, tell_host, held: RefCell::default() }
    }

    pub fn position(&self, param: Param) -> f32 {
        // SAFETY: the pointer is into `self.params`, which is alive.
        unsafe { self.params.pointer(param).unmodulated_normalized_value() }
    }

    pub fn value(&self, param: Param) -> f32 {
        param.spec().scale.value(self.position(param))
    }

    pub fn text(&self, param: Param) -> String {
        param.format(self.value(param))
    }

    /// Moves a parameter in a gesture that lasts until [`Self::release`].
    pub fn hold(&self, param: Param, position: f32) {
        if !self.held.borrow().contains(&param) {
            self.held.borrow_mut().push(param);
            (self.tell_host)(param, Edit::Begin);
        }
        (self.tell_host)(param, Edit::Set(position.clamp(0.0, 1.0)));
    }

    pub fn hold_value(&self, param: Param, value: f32) {
        self.hold(param, param.spec().scale.position(value));
    }

    /// Ends every gesture.
    pub fn release(&self) {
        self.held.take().into_iter().for_each(|param| (self.tell_host)(param, Edit::End));
    }

    /// Sets a parameter in a gesture of its own.
    pub fn set_position(&self, param: Param, position: f32) {
        let is_held = self.held.borrow().contains(&param);
        self.hold(param, position);
        if !is_held {
            self.held.borrow_mut().pop();
            (self.tell_host)(param, Edit::End);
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

    /// A gesture is the only way that the framework has to say that the project changed.
    pub fn mark_changed(&self) {
        self.set_position(Param::Align, self.position(Param::Align));
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.release();
    }
}
