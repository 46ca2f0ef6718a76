//! From the editor to the host. An edit is heard at once, and waits here until the format's own
//! thread tells the host of it.

use std::sync::atomic::{AtomicBool, AtomicU8, Ordering};
use std::sync::{Arc, Mutex};

use atomic_float::AtomicF32;

use super::instance::Instance;
use crate::editor::{self, Edit, History, Menu, MenuRequest};
use crate::effect::{Controls, PARAM_COUNT, Param, lock};

/// The parameter has moved since the host was last told.
const MOVED: u8 = 1;
/// The user is holding the control.
const HELD: u8 = 2;
/// The host has been told that a gesture began, and not yet that it ended.
const BEGUN: u8 = 4;

/// The newest edit of one parameter.
#[derive(Default)]
struct Pending {
    position: AtomicF32,
    flags: AtomicU8,
}

/// Holds only the newest edit of each parameter, so it never fills up, however long the host takes
/// to collect them.
pub(super) struct Edits {
    params: [Pending; PARAM_COUNT],
    /// Whether any parameter has been edited since the last delivery.
    has_edits: AtomicBool,
    /// Whether something other than a parameter has changed.
    is_changed: AtomicBool,
    history: Mutex<History>,
    /// What the editor wants of the host's menu, and the items of one that the editor is to show.
    menu_request: Mutex<Option<MenuRequest>>,
    menu: Mutex<Option<Menu>>,
}

impl Edits {
    pub fn new() -> Arc<Self> {
        Arc::new(Self {
            params: std::array::from_fn(|_| Pending::default()),
            has_edits: AtomicBool::new(false),
            is_changed: AtomicBool::new(false),
            history: Mutex::default(),
            menu_request: Mutex::default(),
            menu: Mutex::default(),
        })
    }

    fn note(&self, param: Param, edit: Edit) {
        let Pending { position, flags } = &self.params[param as usize];
        match edit {
            Edit::Begin => flags.fetch_or(HELD, Ordering::Release),
            Edit::Set(to) => {
                position.store(to, Ordering::Relaxed);
                flags.fetch_or(MOVED, Ordering::Release)
            }
            Edit::End => flags.fetch_and(!HELD, Ordering::Release),
        };
        self.has_edits.store(true, Ordering::Release);
    }

    /// Whether the user is holding the parameter's control. It is wait-free.
    pub fn is_held(&self, param: Param) -> bool {
        self.params[param as usize].flags.load(Ordering::Relaxed) & HELD != 0
    }

    pub fn take_menu_request(&self) -> Option<MenuRequest> {
        lock(&self.menu_request).take()
    }

    pub fn show_menu(&self, menu: Menu) {
        *lock(&self.menu) = Some(menu);
    }

    fn is_waiting(&self) -> bool {
        self.has_edits.load(Ordering::Relaxed) || self.is_changed.load(Ordering::Relaxed)
    }

    /// Tells what has happened since the last call, with each move inside a gesture. It never
    /// blocks, and is for one thread at a time.
    #[inline]
    pub fn deliver(&self, mut tell: impl FnMut(Param, Edit)) {
        if !self.has_edits.load(Ordering::Relaxed) || !self.has_edits.swap(false, Ordering::AcqRel)
        {
            return;
        }
        for (&param, Pending { position, flags }) in Param::ALL.iter().zip(&self.params) {
            let seen = flags.fetch_and(!(MOVED | BEGUN), Ordering::Acquire);
            let [moved, held, begun] = [MOVED, HELD, BEGUN].map(|flag| seen & flag != 0);
            // The flags are brought up to date first, because the host may call back in `tell`.
            if held && (moved || begun) {
                flags.fetch_or(BEGUN, Ordering::Relaxed);
            }
            let set = Edit::Set(position.load(Ordering::Relaxed));
            [(moved && !begun, Edit::Begin), (moved, set), (!held && (moved || begun), Edit::End)]
                .into_iter()
                .filter(|&(is_due, _)| is_due)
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
    /// Asks the format's layer to deliver the edits and report a new latency. It is called on any
    /// thread, and again at each poll for as long as edits are waiting.
    pub wake: F,
}

impl<F: Fn()> EditorHost<F> {
    /// The edits of one group, such as a preset's, wait for a later poll, so the host gets them together.
    fn wake_between_groups(&self) {
        if !self.instance.params().controls().is_in_group() {
            (self.wake)();
        }
    }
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
        self.wake_between_groups();
    }

    fn mark_changed(&self) {
        self.edits.is_changed.store(true, Ordering::Release);
        (self.wake)();
    }

    fn wake(&self) {
        (self.wake)();
    }

    fn poll(&self) -> Option<String> {
        if self.edits.is_waiting() || self.instance.has_new_latency() {
            self.wake_between_groups();
        }
        self.instance.params().take_problem()
    }

    fn keep_problem(&self, text: String) {
        self.instance.params().keep_problem(text);
    }

    fn window_size(&self) -> Option<[u16; 2]> {
        self.instance.params().placement().window_size
    }

    fn set_window_size(&self, size: [u16; 2]) {
        self.instance.params().placement().window_size = Some(size);
    }

    fn is_mix_locked(&self) -> bool {
        self.instance.params().placement().is_mix_locked()
    }

    fn lock_mix(&self, is_locked: bool) {
        self.instance.params().placement().mix_lock = Some(is_locked);
    }

    fn track(&self) -> (String, Option<[u8; 3]>) {
        self.instance.params().placement().track.clone()
    }

    fn ask_for_menu(&self, request: MenuRequest) {
        *lock(&self.edits.menu_request) = Some(request);
        (self.wake)();
    }

    fn take_menu(&self) -> Option<Menu> {
        lock(&self.edits.menu).take()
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
