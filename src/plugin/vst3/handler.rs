//! The calls that we make on a VST3 host, all of which belong on its main thread.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use vst3::ComPtr;
use vst3::Steinberg::Vst::RestartFlags_::{kLatencyChanged, kParamValuesChanged};
use vst3::Steinberg::Vst::{IComponentHandler, IComponentHandlerTrait};

use crate::effect::{Param, lock};
use crate::plugin::instance::Instance;

pub(super) struct Handler {
    instance: Arc<Instance>,
    /// It is never held during a call, since the host may call back.
    host: Mutex<Option<ComPtr<IComponentHandler>>>,
    /// Whether a state has moved parameters, and the host has yet to be told.
    has_new_values: AtomicBool,
    /// What a dialog brings after its view has closed waits here for the next.
    #[cfg(feature = "editor")]
    pub edits: Arc<crate::plugin::edits::Edits>,
    /// The view that has a window, or null. It holds no count.
    #[cfg(feature = "editor")]
    pub view: std::sync::atomic::AtomicPtr<vst3::Steinberg::IPlugView>,
}

impl Handler {
    pub fn new(instance: Arc<Instance>) -> Self {
        Self {
            instance,
            host: Mutex::new(None),
            has_new_values: AtomicBool::new(false),
            #[cfg(feature = "editor")]
            edits: crate::plugin::edits::Edits::new(),
            #[cfg(feature = "editor")]
            view: Default::default(),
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

    pub fn note_new_values(&self) {
        self.has_new_values.store(true, Ordering::Relaxed);
    }

    /// Tells the host of new values and of a new latency, if this is the main thread.
    pub fn report_changes(&self) {
        if let Some(host) = self.host().filter(|_| self.instance.is_main_thread())
            && self.has_new_values.swap(false, Ordering::Relaxed)
        {
            // SAFETY: this is the main thread.
            unsafe { host.restartComponent(kParamValuesChanged) };
        }
        self.report_new_latency();
    }

    /// Whether the user is holding the parameter's control in the editor. It is wait-free.
    pub fn is_held(&self, _param: Param) -> bool {
        #[cfg(feature = "editor")]
        return self.edits.is_held(_param);
        #[cfg(not(feature = "editor"))]
        return false;
    }
}

/// These are for the thread that opened the editor.
#[cfg(feature = "editor")]
impl Handler {
    /// Tells the host what the editor has done. Edits of several parameters are one step of its undo.
    pub fn deliver(&self) {
        use vst3::Steinberg::Vst::{IComponentHandler2, IComponentHandler2Trait};
        use vst3::Steinberg::kResultOk;

        use crate::editor::Edit;

        let Some(host) = self.host() else { return };
        let (newer, mut edits) = (host.cast::<IComponentHandler2>(), Vec::new());
        // SAFETY: these calls take no pointers, and the thread is theirs.
        unsafe {
            self.edits.deliver_change(&self.instance, || {
                newer.as_ref().is_some_and(|host| host.setDirty(1) == kResultOk)
            });
            self.edits.deliver(|param, edit| edits.push((self.instance.params().id(param), edit)));
            let ended = edits.iter().filter(|edit| edit.1 == Edit::End).count();
            let group = newer.filter(|host| ended > 1 && host.startGroupEdit() == kResultOk);
            for (id, edit) in edits {
                match edit {
                    Edit::Begin => host.beginEdit(id),
                    Edit::Set(position) => host.performEdit(id, position.into()),
                    Edit::End => host.endEdit(id),
                };
            }
            group.map(|host| host.finishGroupEdit());
        }
        self.report_changes();
    }

    /// Has the host show its menu in the view that is open, if the editor has asked for that.
    pub fn show_menu(&self) {
        use vst3::Steinberg::Vst::{
            IComponentHandler3, IComponentHandler3Trait, IContextMenuTrait,
        };

        let Some(crate::editor::MenuRequest::Show(param, [x, y])) = self.edits.take_menu_request()
        else {
            return;
        };
        let host = self.host().and_then(|host| host.cast::<IComponentHandler3>());
        // SAFETY: the view is null or alive, and is kept so while the menu is up. The menu comes with a count.
        unsafe {
            let view = vst3::ComRef::from_raw(self.view.load(Ordering::Relaxed))
                .map(|view| view.to_com_ptr());
            let Some((host, view)) = host.zip(view) else { return };
            let menu = host.createContextMenu(view.as_ptr(), &self.instance.params().id(param));
            ComPtr::from_raw(menu).map(|menu| menu.popup(x, y));
        }
    }
}
