//! What the controller calls. As in a real host, each edit comes back with the next block.

use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Arc, Mutex};

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::{FIDString, TBool, kNotImplemented, kResultOk, tresult};

use crate::host::{Notice, Told};

pub(super) struct Handler {
    told: Arc<Told>,
    open_gestures: AtomicI32,
    /// Ids and positions.
    edits: Mutex<Vec<(u32, f64)>>,
}

impl vst3::Class for Handler {
    type Interfaces = (IComponentHandler, IComponentHandler2);
}

impl Handler {
    pub fn new(told: Arc<Told>) -> Self {
        let handler = Self { told, open_gestures: AtomicI32::new(0), edits: Mutex::default() };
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
        kNotImplemented
    }

    unsafe fn finishGroupEdit(&self) -> tresult {
        kNotImplemented
    }
}
