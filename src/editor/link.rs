//! The editor's way to the parameters: every change goes through the host, inside a gesture.

use std::cell::RefCell;
use std::sync::{Arc, MutexGuard};

use super::history::{History, Step, Way};
use super::host::{Edit, Host};
use super::positions::Positions;
use crate::effect::{Controls, Param, Responses, Settings, lock};

pub(super) struct Link {
    host: Arc<dyn Host>,
    /// The gestures that have begun and not ended.
    held: RefCell<Vec<Param>>,
    /// Where each parameter was that has been moved since the last step.
    moved: RefCell<Vec<(Param, f32)>>,
}

impl Link {
    pub fn new(host: Arc<dyn Host>) -> Self {
        Self { host, held: RefCell::default(), moved: RefCell::default() }
    }

    pub fn controls(&self) -> &Controls {
        self.host.controls()
    }

    /// For all that is no edit of a parameter.
    pub fn host(&self) -> &dyn Host {
        &*self.host
    }

    /// Whether a preset or Use as may move a parameter.
    pub fn is_free(&self, param: Param) -> bool {
        param != Param::Mix || !self.host.is_mix_locked()
    }

    pub fn positions(&self) -> Positions {
        Positions::new(|param| self.host.position(param), self.host.is_mix_locked())
    }

    pub fn value(&self, param: Param) -> f32 {
        param.spec().scale.value(self.host.position(param))
    }

    pub fn is_protected(&self) -> bool {
        self.value(Param::Protect) != 0.0
    }

    /// Moves a parameter in a gesture that lasts until [`Self::release`].
    pub fn hold(&self, param: Param, position: f32) {
        if self.moved.borrow().iter().all(|moved| moved.0 != param) {
            self.moved.borrow_mut().push((param, self.host.position(param)));
        }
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

    pub fn history(&self) -> MutexGuard<'_, History> {
        lock(self.host.history())
    }

    /// Makes a step to undo of all moves since the last, and of the responses if they were `before`.
    pub fn record(&self, before: Option<Responses>) {
        let mut moved = self.moved.take();
        moved.retain(|&(param, old)| param != Param::Bypass && self.host.position(param) != old);
        self.history()
            .record(moved, before.filter(|before| !before.is(&self.controls().responses())));
    }

    /// Where the parameters were that have been moved since the last step.
    pub fn moves(&self) -> Vec<(Param, f32)> {
        self.moved.borrow().clone()
    }

    /// Leaves those moves out of the next step.
    pub fn forget_moves(&self) {
        self.moved.take();
    }

    /// Changes responses and parameters as one, but never Bypass. It builds the kernel, and so takes time.
    pub fn replace(&self, responses: Responses, positions: &[(Param, f32)]) {
        let moves = || {
            positions
                .iter()
                .filter(|&&(param, at)| param != Param::Bypass && self.host.position(param) != at)
        };
        let with = |settings: Settings, &(param, at): &(Param, f32)| {
            settings.with(param, param.spec().scale.value(at))
        };
        let settings = moves().fold(self.controls().settings(), with);
        self.controls().replace(responses, &settings, || {
            moves().for_each(|&(param, at)| self.set_position(param, at))
        });
    }

    /// Undoes, redoes or compares. It takes time too.
    pub fn go(&self, way: Way) {
        let positions =
            Param::ALL.iter().map(|&param| (param, self.host.position(param))).collect();
        let responses = self.controls().responses();
        let now = Step { positions, responses: Some(responses.clone()), ..Step::default() };
        let Some(step) = self.history().go(way, now) else { return };
        self.replace(step.responses.unwrap_or(responses), &step.positions);
        self.forget_moves();
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.release();
        self.record(None);
    }
}
