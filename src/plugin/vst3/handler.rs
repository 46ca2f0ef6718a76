//! The calls that we make on a VST3 host, all of which belong on its main thread.

use std::sync::{Arc, Mutex};

use vst3::ComPtr;
use vst3::Steinberg::Vst::RestartFlags_::kLatencyChanged;
use vst3::Steinberg::Vst::{IComponentHandler, IComponentHandlerTrait};

use crate::effect::lock;
use crate::plugin::instance::Instance;

pub(super) struct Handler {
    instance: Arc<Instance>,
    /// It is never held during a call, since the host may call back.
    host: Mutex<Option<ComPtr<IComponentHandler>>>,
    /// What a dialog brings after its view has closed waits here for the next.
    #[cfg(feature = "editor")]
    pub edits: Arc<crate::plugin::edits::Edits>,
}

impl Handler {
    pub fn new(instance: Arc<Instance>) -> Self {
        Self {
            instance,
            host: Mutex::new(None),
            #[cfg(feature = "editor")]
            edits: crate::plugin::edits::Edits::new(),
        }
    }

    pub fn set(&self, host: Option<ComPtr<IComponentHandler>>) {
        let _released_after_the_lock = std::mem::replace(&mut *lock(&self.host), host);
    }

    fn host(&self) -> Option<ComPtr<IComponentHandler>> {
        lock(&self.host).clone()
    }

    /// Tells the host of a new latency. On another thread than the main one it does nothing.
    pub fn report_new_latency(&self) {
        if self.instance.has_new_latency()
            && self.instance.is_main_thread()
            && let Some(host) = self.host()
        {
            self.instance.read_latency();
            // SAFETY: this is the main thread.
            unsafe { host.restartComponent(kLatencyChanged) };
        }
    }

    /// Tells the host what the editor has done. It is for the thread that opened the editor.
    #[cfg(feature = "editor")]
    pub fn deliver(&self) {
        use vst3::Steinberg::Vst::{IComponentHandler2, IComponentHandler2Trait};
        use vst3::Steinberg::kResultOk;

        use crate::editor::Edit;

        let Some(host) = self.host() else { return };
        // SAFETY: these calls take no pointers, and the thread is theirs.
        unsafe {
            self.edits.deliver_change(&self.instance, || {
                host.cast::<IComponentHandler2>().is_some_and(|host| host.setDirty(1) == kResultOk)
            });
            self.edits.deliver(|param, edit| {
                let id = self.instance.params().id(param);
                match edit {
                    Edit::Begin => host.beginEdit(id),
                    Edit::Set(position) => host.performEdit(id, position.into()),
                    Edit::End => host.endEdit(id),
                };
            });
        }
        self.report_new_latency();
    }
}
