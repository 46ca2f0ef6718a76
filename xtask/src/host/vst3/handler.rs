//! What the controller calls. As in a real host, each edit comes back with the next block.

use std::sync::atomic::{AtomicI32, AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::{FIDString, IPlugView, TBool, kNotImplemented, kResultOk, tresult};

use vst3::ComWrapper;

use super::menu::Menu;
use crate::host::{Notice, Told};

pub(super) struct Handler {
    told: Arc<Told>,
    open_gestures: AtomicI32,
    gestures_before_group: AtomicU32,
    /// Ids and positions.
    edits: Mutex<Vec<(u32, f64)>>,
}

impl vst3::Class for Handler {
    type Interfaces = (IComponentHandler, IComponentHandler2, IComponentHandler3);
}

impl Handler {
    pub fn new(told: Arc<Told>) -> Self {
        let handler = Self {
            told,
            open_gestures: AtomicI32::new(0),
            gestures_before_group: AtomicU32::new(0),
            edits: Mutex::default(),
        };
        // On macOS a mutex allocates when it is first locked.
        handler.forget_edits();
        handler
    }

    pub fn forget_edits(&self) {
        self.edits.lock().expect("no edit panics").clear();
    }

    /// Hands over the edits since the last call, unless one is being made.
    pub fn take_edits(&self, take: impl FnMut((u32, f64))) {
        if let Ok(mut edits) = self.edits.try_lock() {
            edits.drain(..).for_each(take);
        }
    }

    pub fn demand(&self, is_proper: bool) {
        self.told.demand(is_proper);
    }

    fn hear(&self, notice: Option<Notice>) -> tresult {
        self.told.demand_main_thread();
        notice.into_iter().for_each(|notice| self.told.note(notice));
        kResultOk
    }
}

impl IComponentHandlerTrait for Handler {
    unsafe fn beginEdit(&self, _: u32) -> tresult {
        self.open_gestures.fetch_add(1, Ordering::Relaxed);
        self.hear(None)
    }

    unsafe fn performEdit(&self, id: u32, position: f64) -> tresult {
        self.told.demand(self.open_gestures.load(Ordering::Relaxed) > 0);
        self.edits.lock().expect("no edit panics").push((id, position));
        self.hear(None)
    }

    unsafe fn endEdit(&self, _: u32) -> tresult {
        self.told.demand(self.open_gestures.fetch_sub(1, Ordering::Relaxed) > 0);
        self.hear(Some(Notice::Gesture))
    }

    unsafe fn restartComponent(&self, flags: i32) -> tresult {
        self.hear((flags & RestartFlags_::kParamValuesChanged != 0).then_some(Notice::Values));
        self.hear((flags & RestartFlags_::kLatencyChanged != 0).then_some(Notice::Latency))
    }
}

impl IComponentHandler2Trait for Handler {
    unsafe fn setDirty(&self, is_dirty: TBool) -> tresult {
        self.hear((is_dirty != 0).then_some(Notice::Dirty))
    }

    unsafe fn requestOpenEditor(&self, _: FIDString) -> tresult {
        kNotImplemented
    }

    unsafe fn startGroupEdit(&self) -> tresult {
        self.gestures_before_group.store(self.told.count(Notice::Gesture), Ordering::Relaxed);
        self.hear(None)
    }

    unsafe fn finishGroupEdit(&self) -> tresult {
        let count =
            self.told.count(Notice::Gesture) - self.gestures_before_group.load(Ordering::Relaxed);
        self.told.say(format!("a group of {count} gestures"));
        kResultOk
    }
}

impl IComponentHandler3Trait for Handler {
    unsafe fn createContextMenu(&self, view: *mut IPlugView, id: *const u32) -> *mut IContextMenu {
        self.told.demand(!view.is_null());
        // SAFETY: it is null or the plugin's.
        let menu = unsafe { id.as_ref() }
            .and_then(|&id| ComWrapper::new(Menu(self.told.clone(), id)).to_com_ptr());
        menu.map_or(std::ptr::null_mut(), vst3::ComPtr::into_raw)
    }
}
