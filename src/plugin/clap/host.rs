//! The calls that we make on a CLAP host. One that it does not have is left out.

use std::ffi::{CStr, CString, c_char};
use std::sync::OnceLock;

use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, CLAP_PARAM_RESCAN_VALUES, clap_host_params};
use clap_sys::ext::preset_load::*;
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_host_tail};
use clap_sys::ext::track_info::*;
use clap_sys::host::clap_host;

type Call = Option<unsafe extern "C" fn(*const clap_host)>;

pub(super) struct Host {
    host: *const clap_host,
    extensions: OnceLock<Extensions>,
}

// SAFETY: the host's table never changes, and each method says which thread it is for.
unsafe impl Send for Host {}
// SAFETY: as above.
unsafe impl Sync for Host {}

#[derive(Clone, Copy, Default)]
struct Extensions {
    latency_changed: Call,
    tail_changed: Call,
    #[cfg(feature = "editor")]
    request_flush: Call,
    #[cfg(feature = "editor")]
    mark_dirty: Call,
}

impl Host {
    /// # Safety
    ///
    /// `host` must outlive all calls of the result's methods.
    pub unsafe fn new(host: *const clap_host) -> Self {
        Self { host, extensions: OnceLock::new() }
    }

    fn table(&self) -> &clap_host {
        // SAFETY: `new` was promised it.
        unsafe { &*self.host }
    }

    /// # Safety
    ///
    /// `T` must be the table that `id` names.
    unsafe fn extension<T>(&self, id: &CStr) -> Option<&T> {
        // SAFETY: the host gives null or that table, which lives as long as it does.
        unsafe { self.table().get_extension?(self.host, id.as_ptr()).cast::<T>().as_ref() }
    }

    /// Looks up the host's extensions, which CLAP allows from the plugin's `init` on.
    pub fn find_extensions(&self) {
        #[cfg(feature = "editor")]
        use clap_sys::ext::state::*;
        // SAFETY: each id goes with its table.
        self.extensions.get_or_init(|| unsafe {
            Extensions {
                latency_changed: self
                    .extension::<clap_host_latency>(CLAP_EXT_LATENCY)
                    .and_then(|t| t.changed),
                tail_changed: self
                    .extension::<clap_host_tail>(CLAP_EXT_TAIL)
                    .and_then(|t| t.changed),
                #[cfg(feature = "editor")]
                request_flush: self
                    .extension::<clap_host_params>(CLAP_EXT_PARAMS)
                    .and_then(|t| t.request_flush),
                #[cfg(feature = "editor")]
                mark_dirty: self
                    .extension::<clap_host_state>(CLAP_EXT_STATE)
                    .and_then(|t| t.mark_dirty),
            }
        });
    }

    fn extensions(&self) -> Extensions {
        self.extensions.get().copied().unwrap_or_default()
    }

    /// Makes a call on the host, and returns whether the host has it.
    fn call(&self, call: Call) -> bool {
        // SAFETY: it is this host's own, and takes nothing else.
        call.inspect(|call| unsafe { call(self.host) }).is_some()
    }

    pub fn has_windows(&self) -> bool {
        // SAFETY: nothing is read of the table.
        unsafe { self.extension::<()>(clap_sys::ext::gui::CLAP_EXT_GUI) }.is_some()
    }

    /// Asks to be activated again. Any thread may call this.
    pub fn request_restart(&self) {
        self.call(self.table().request_restart);
    }

    /// Asks for blocks, which a host stops giving to a silent instance. Any thread may call this.
    pub fn request_process(&self) {
        self.call(self.table().request_process);
    }

    /// What the host says of the track. It is for the main thread.
    pub fn track(&self) -> Option<clap_track_info> {
        // SAFETY: the ids go with the table, and all zeros are a valid description.
        unsafe {
            let ids = [CLAP_EXT_TRACK_INFO, CLAP_EXT_TRACK_INFO_COMPAT];
            let get =
                ids.into_iter().find_map(|id| self.extension::<clap_host_track_info>(id))?.get?;
            let mut info = std::mem::zeroed();
            get(self.host, &mut info).then_some(info)
        }
    }

    /// Tells that a preset has been loaded, or why not. It is for the main thread.
    ///
    /// # Safety
    ///
    /// The preset's location and key must be null or C strings.
    pub unsafe fn preset_loaded(
        &self,
        (kind, location, key): (u32, *const c_char, *const c_char),
        failure: Option<&String>,
    ) {
        // SAFETY: the ids go with the table, and the host copies the message.
        unsafe {
            let ids = [CLAP_EXT_PRESET_LOAD, CLAP_EXT_PRESET_LOAD_COMPAT];
            let Some(table) =
                ids.into_iter().find_map(|id| self.extension::<clap_host_preset_load>(id))
            else {
                return;
            };
            match failure.map(|why| CString::new(why.as_str()).unwrap_or_default()) {
                Some(why) => {
                    table.on_error.map(|tell| tell(self.host, kind, location, key, 0, why.as_ptr()))
                }
                None => table.loaded.map(|tell| tell(self.host, kind, location, key)),
            };
        }
    }

    /// Has the host read all parameters' values again. It is for the main thread.
    pub fn rescan_values(&self) {
        // SAFETY: the id goes with the table, and the call is this host's own.
        unsafe {
            let params = self.extension::<clap_host_params>(CLAP_EXT_PARAMS);
            params
                .and_then(|table| table.rescan)
                .inspect(|rescan| rescan(self.host, CLAP_PARAM_RESCAN_VALUES));
        }
    }

    /// Tells of a new latency, which is only allowed during activation.
    pub fn latency_changed(&self) {
        self.call(self.extensions().latency_changed);
    }

    /// Tells of a new tail. It is for the audio thread.
    pub fn tail_changed(&self) {
        self.call(self.extensions().tail_changed);
    }
}

#[cfg(feature = "editor")]
impl Host {
    /// Asks for a call on the main thread. Any thread may call this.
    pub fn request_callback(&self) {
        self.call(self.table().request_callback);
    }

    /// The host, and its calls for menus, which are for the main thread.
    pub fn menus(
        &self,
    ) -> Option<(*const clap_host, &clap_sys::ext::context_menu::clap_host_context_menu)> {
        use clap_sys::ext::context_menu::{CLAP_EXT_CONTEXT_MENU, CLAP_EXT_CONTEXT_MENU_COMPAT};
        // SAFETY: the ids go with the table.
        let table = |id| unsafe { self.extension(id) };
        Some((
            self.host,
            [CLAP_EXT_CONTEXT_MENU, CLAP_EXT_CONTEXT_MENU_COMPAT].into_iter().find_map(table)?,
        ))
    }

    /// Asks the host to collect edits. Any thread but the audio thread may call this.
    pub fn request_flush(&self) {
        self.call(self.extensions().request_flush);
    }

    /// Marks the project as changed, on the main thread. Returns whether the host has the call.
    pub fn mark_dirty(&self) -> bool {
        self.call(self.extensions().mark_dirty)
    }
}
