//! From the editor to the host. An edit is heard at once, and waits here until the format's own
//! thread tells the host of it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use atomic_float::AtomicF32;

use super::instance::Instance;
use crate::editor::{self, Edit, History};
use crate::effect::{Controls, PARAM_COUNT, Param};

/// Holds the newest edit of each parameter, so it never fills up however long the host looks
/// away. The sets have a bit for each parameter.
pub(super) struct Edits {
    positions: [AtomicF32; PARAM_COUNT],
    moved: AtomicU64,
    held: AtomicU64,
    /// The gestures whose beginning the host has been told of, and not their end.
    told_held: AtomicU64,
    is_changed: AtomicBool,
    history: Mutex<History>,
}

impl Edits {
    pub fn new() -> Arc<Self> {
        const { assert!(PARAM_COUNT <= 64) };
        Arc::new(Self {
            positions: std::array::from_fn(|_| AtomicF32::new(0.0)),
            moved: AtomicU64::new(0),
            held: AtomicU64::new(0),
            told_held: AtomicU64::new(0),
            is_changed: AtomicBool::new(false),
            history: Mutex::default(),
        })
    }

    fn note(&self, param: Param, edit: Edit) {
        let bit = 1 << param as usize;
        match edit {
            Edit::Begin => self.held.fetch_or(bit, Ordering::Release),
            Edit::Set(position) => {
                self.positions[param as usize].store(position, Ordering::Relaxed);
                self.moved.fetch_or(bit, Ordering::Release)
            }
            Edit::End => self.held.fetch_and(!bit, Ordering::Release),
        };
    }

    fn is_waiting(&self) -> bool {
        self.moved.load(Ordering::Relaxed) != 0 || self.is_changed.load(Ordering::Relaxed)
    }

    /// Tells what has happened since the last call, with each move inside a gesture. It is
    /// wait-free, and for one thread at a time.
    #[inline]
    pub fn deliver(&self, mut tell: impl FnMut(Param, Edit)) {
        // A gesture's last move is noted before its end, so the end must be read first.
        let (held, told_held) =
            (self.held.load(Ordering::Acquire), self.told_held.load(Ordering::Relaxed));
        if self.moved.load(Ordering::Relaxed) == 0 && told_held & !held == 0 {
            return;
        }
        let moved = self.moved.swap(0, Ordering::Acquire);
        let open = told_held | moved;
        // What began after `held` was read has not ended. And the host may call back in `tell`.
        let ending = open & !held & !self.held.load(Ordering::Acquire);
        self.told_held.store(open & !ending, Ordering::Relaxed);
        for &param in Param::ALL {
            let position = self.positions[param as usize].load(Ordering::Relaxed);
            [(moved & !told_held, Edit::Begin), (moved, Edit::Set(position)), (ending, Edit::End)]
                .into_iter()
                .filter(|(set, _)| set >> param as usize & 1 == 1)
                .for_each(|(_, edit)| tell(param, edit));
        }
    }

    /// Tells the host if something other than a parameter has changed. `mark` returns whether the
    /// host has a call for that. Returns whether a gesture that changes nothing must do instead,
    /// and has been left for delivery.
    pub fn deliver_change(&self, instance: &Instance, mark: impl FnOnce() -> bool) -> bool {
        let needs_gesture = self.is_changed.swap(false, Ordering::AcqRel) && !mark();
        if needs_gesture {
            self.note(Param::Align, Edit::Set(instance.params().position(Param::Align)));
        }
        needs_gesture
    }
}

/// The editor's host.
pub(super) struct EditorHost<F> {
    pub instance: Arc<Instance>,
    pub edits: Arc<Edits>,
    /// Has the format come for the edits, and look at the latency. It is called on any thread, and
    /// again at each poll for as long as they wait.
    pub wake: F,
}

impl<F: Fn() + Send + Sync> editor::Host for EditorHost<F> {
    fn controls(&self) -> &Controls {
        self.instance.params().controls()
    }

    fn history(&self) -> &Mutex<History> {
        &self.edits.history
    }

    fn position(&self, param: Param) -> f32 {
        self.instance.params().position(param)
    }

    fn edit(&self, param: Param, edit: Edit) {
        let params = self.instance.params();
        let edit = match edit {
            Edit::Set(position) => {
                params.set(param, position);
                // A switch or a choice has gone to its nearest step.
                Edit::Set(params.position(param))
            }
            edit => edit,
        };
        self.edits.note(param, edit);
        (self.wake)();
    }

    fn mark_changed(&self) {
        self.edits.is_changed.store(true, Ordering::Release);
        (self.wake)();
    }

    fn poll(&self) -> Option<String> {
        if self.edits.is_waiting() || self.instance.has_new_latency() {
            (self.wake)();
        }
        self.instance.params().take_problem()
    }

    fn keep_problem(&self, text: String) {
        self.instance.params().keep_problem(text);
    }

    fn window_size(&self) -> Option<[u16; 2]> {
        self.instance.params().window_size()
    }

    fn set_window_size(&self, size: [u16; 2]) {
        self.instance.params().set_window_size(size);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn however_late_the_host_looks_it_gets_whole_gestures_and_the_last_position() {
        use Edit::*;
        let edits = Edits::new();
        let after = |noted: &[Edit]| {
            noted.iter().for_each(|&edit| edits.note(Param::Mix, edit));
            let mut told = Vec::new();
            edits.deliver(|_, edit| told.push(edit));
            told
        };
        assert_eq!(after(&[Begin, Set(0.1), Set(0.2)]), [Begin, Set(0.2)]);
        assert_eq!(after(&[]), []);
        assert_eq!(after(&[Set(0.3), End, Begin, Set(0.4)]), [Set(0.4)]);
        assert_eq!(after(&[End]), [End]);
        assert_eq!(after(&[Begin, Set(0.5), End].repeat(9999)), [Begin, Set(0.5), End]);
        assert_eq!(after(&[Begin, End]), []);
    }
}
