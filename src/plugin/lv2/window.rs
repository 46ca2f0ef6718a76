//! The editor as an `ui:X11UI`. It shares the plugin's memory through `instance-access`, so an edit is
//! heard at once. The host's ports follow from its idle calls.

use std::cell::Cell;
use std::ffi::{c_char, c_int, c_void};
use std::ptr::{null, null_mut};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use baseview::dpi::NativeSize;
use baseview::{HandlerError, WindowSize};
use lv2_sys::*;
use raw_window_handle::{WindowHandle, XlibWindowHandle};

use super::features::{Features, is_uri};
use super::ports::{self, Layout, Port, WINDOW_URI};
use super::running::{Plugin, Shared};
use crate::editor::{Edit, Editor, OpenWindow};
use crate::effect::Param;
use crate::plugin::edits::EditorHost;
use crate::plugin::guarded;

const DESCRIPTOR: &LV2UI_Descriptor = &LV2UI_Descriptor {
    URI: WINDOW_URI.as_ptr(),
    instantiate: Some(instantiate),
    cleanup: Some(cleanup),
    port_event: None,
    extension_data: Some(extension_data),
};

static IDLE: LV2UI_Idle_Interface = LV2UI_Idle_Interface { idle: Some(idle) };

#[unsafe(no_mangle)]
extern "C" fn lv2ui_descriptor(index: u32) -> *const LV2UI_Descriptor {
    if index == 0 { DESCRIPTOR } else { null() }
}

struct Window {
    open: Cell<Option<OpenWindow>>,
    shared: Arc<Shared>,
    layout: &'static Layout,
    write: (LV2UI_Write_Function, LV2UI_Controller),
    touch: Option<LV2UI_Touch>,
}

/// The host's frame around the window.
#[derive(Clone, Copy)]
struct Frame(Option<LV2UI_Resize>);

impl Frame {
    fn ask_for(self, size: NativeSize<u32>) -> bool {
        let Some(LV2UI_Resize { handle, ui_resize: Some(resize) }) = self.0 else { return false };
        // SAFETY: this is the host's thread for windows.
        unsafe { resize(handle, size.width as c_int, size.height as c_int) == 0 }
    }
}

impl baseview::host::HostCallbacks for Frame {
    fn request_resize(&mut self, size: WindowSize) -> Result<(), HandlerError> {
        match self.ask_for(size.into()) {
            true => Ok(()),
            false => Err(std::io::Error::other("the host keeps its frame as it is").into()),
        }
    }

    fn destroyed(&mut self) {}
}

/// LV2 has no call to wake the host's thread, whose idle calls come often enough.
struct Idling;

impl baseview::host::HostMainThreadCaller for Idling {
    fn call_main_thread(&mut self) {}
}

fn open(plugin: &Plugin, features: Features) -> std::io::Result<OpenWindow> {
    let Shared { instance, edits, .. } = &*plugin.shared;
    let editor = Editor::new(Arc::new(EditorHost {
        instance: instance.clone(),
        edits: edits.clone(),
        wake: || {},
    }));
    features.option(&plugin.urids, plugin.urids.scale).map(|scale| editor.set_scale(scale));
    let parent = features.data(LV2_UI__parent);
    if parent.is_null() {
        return Err(std::io::Error::other("the host gives it no parent window"));
    }
    // SAFETY: the parent outlives the window, and that is the feature's type.
    let (parent, frame) = unsafe {
        (
            WindowHandle::borrow_raw(XlibWindowHandle::new(parent as usize as _).into()),
            Frame(features.get(LV2_UI__resize)),
        )
    };
    let window = editor.open(
        Some(parent),
        baseview::host::Host::new().with_callbacks(frame).with_main_thread(Idling),
    )?;
    window.show()?;
    frame.ask_for(editor.size());
    Ok(window)
}

unsafe extern "C" fn instantiate(
    _descriptor: *const LV2UI_Descriptor,
    _plugin_uri: *const c_char,
    _bundle: *const c_char,
    write: LV2UI_Write_Function,
    controller: LV2UI_Controller,
    widget: *mut LV2UI_Widget,
    features: *const *const LV2_Feature,
) -> LV2UI_Handle {
    // SAFETY: the features are the host's, and the instance in them is one of ours.
    let make = || unsafe {
        let features = Features::new(features);
        let (plugin, widget) =
            (features.data(LV2_INSTANCE_ACCESS_URI).cast::<Plugin>().as_ref()?, widget.as_mut()?);
        let open = open(plugin, features)
            .inspect_err(|error| nice_plug::nice_error!("Afterring has no editor: {error}"))
            .ok()?;
        *widget = open.x11_id()? as usize as _;
        Some(Window {
            open: Some(open).into(),
            shared: plugin.shared.clone(),
            layout: plugin.layout,
            write: (write, controller),
            touch: features.get(LV2_UI__touch),
        })
    };
    guarded(None, make).map_or(null_mut(), |window| Box::into_raw(Box::new(window)).cast())
}

impl Window {
    /// Tells the host what the editor has done.
    fn deliver(&self) {
        let Shared { instance, edits, is_changed } = &*self.shared;
        edits.deliver_change(instance, || {
            is_changed.store(true, Ordering::Relaxed);
            true
        });
        edits.deliver(|param, edit| {
            match self.layout.ports().position(|port| port == Port::Param(param)) {
                Some(index) => self.tell(index as u32, param, edit),
                None => is_changed.store(true, Ordering::Relaxed),
            }
        });
    }

    fn tell(&self, index: u32, param: Param, edit: Edit) {
        // SAFETY: this is the host's thread for windows, and it copies the value.
        unsafe {
            match (edit, self.write, self.touch) {
                (Edit::Set(position), (Some(write), controller), _) => {
                    let value = ports::value(param, position);
                    write(controller, index, size_of::<f32>() as u32, 0, (&raw const value).cast())
                }
                (Edit::Begin | Edit::End, _, Some(LV2UI_Touch { handle, touch: Some(touch) })) => {
                    touch(handle, index, edit == Edit::Begin)
                }
                _ => {}
            }
        }
    }
}

unsafe extern "C" fn idle(handle: LV2UI_Handle) -> c_int {
    // SAFETY: the handle is one of ours.
    let window = unsafe { &*handle.cast::<Window>() };
    guarded((), || {
        // The host may call again from inside, and then finds it taken.
        let Some(open) = window.open.take() else { return };
        open.on_main_thread();
        window.deliver();
        window.open.set(Some(open));
    });
    0
}

unsafe extern "C" fn cleanup(handle: LV2UI_Handle) {
    // SAFETY: `instantiate` made the box, and the host uses the handle no more.
    let window = unsafe { Box::from_raw(handle.cast::<Window>()) };
    guarded((), || {
        drop(window.open.take());
        // Closing ends the gestures that are open, and the host must still hear of that.
        window.deliver();
        drop(window);
    });
}

unsafe extern "C" fn extension_data(uri: *const c_char) -> *const c_void {
    // SAFETY: it is a C string.
    if unsafe { is_uri(uri, LV2_UI__idleInterface) } { (&raw const IDLE).cast() } else { null() }
}
