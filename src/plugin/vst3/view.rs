//! The editor, as a view in the host's frame.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_void};
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use baseview::dpi::NativeSize;
use baseview::{HandlerError, WindowSize};
use keyboard_types::KeyState;
use raw_window_handle::{RawWindowHandle, WindowHandle};
use vst3::Steinberg::Vst::{IParameterFinder, IParameterFinderTrait, ParamID};
use vst3::Steinberg::*;
use vst3::{ComPtr, ComRef, ComWrapper};

use super::handler::Handler;
#[cfg(target_os = "linux")]
use super::run_loop::{Signal, Watch};
use super::strict::Strict;
use super::{answer, keys, result};
use crate::editor::{Editor, OpenWindow};
use crate::plugin::edits::EditorHost;
use crate::plugin::guarded;
use crate::plugin::instance::Instance;

const PLATFORM: &CStr = if cfg!(windows) {
    c"HWND"
} else if cfg!(target_os = "macos") {
    c"NSView"
} else {
    c"X11EmbedWindowID"
};

/// It may outlive the plugin, and may be released with no call of `removed`.
struct View(Rc<State>);

/// The host may call back during any call to it or to the window, so no borrow lasts through one.
struct State {
    editor: Editor,
    instance: Arc<Instance>,
    handler: Arc<Handler>,
    /// The size of the host's frame while there is a window. Only `onSize` changes it.
    frame_size: Cell<Option<NativeSize<u32>>>,
    /// What the host knows this view by. It holds no count, and is null once the view is gone.
    view: Cell<*mut IPlugView>,
    frame: RefCell<Option<ComPtr<IPlugFrame>>>,
    window: RefCell<Option<Rc<OpenWindow>>>,
    #[cfg(target_os = "linux")]
    signal: Signal,
    #[cfg(target_os = "linux")]
    watch: Cell<Option<Watch>>,
}

impl vst3::Class for View {
    type Interfaces =
        (Strict<IPlugView>, Strict<IPlugViewContentScaleSupport>, Strict<IParameterFinder>);
}

pub(super) fn create(
    instance: &Arc<Instance>,
    handler: &Arc<Handler>,
) -> Option<ComPtr<IPlugView>> {
    if !Editor::is_supported() {
        return None;
    }
    // Only on Linux does the window have a thread of its own.
    #[cfg(target_os = "linux")]
    let signal = Signal::new().ok()?;
    #[cfg(target_os = "linux")]
    let wake = {
        let signal = signal.clone();
        move || signal.send()
    };
    #[cfg(not(target_os = "linux"))]
    let wake = {
        use crate::plugin::system::thread_id;
        let (handler, main_thread) = (handler.clone(), thread_id());
        move || {
            if thread_id() == main_thread {
                handler.deliver();
                handler.show_menu();
            }
        }
    };
    let host = EditorHost { instance: instance.clone(), edits: handler.edits.clone(), wake };
    let state = Rc::new(State {
        editor: Editor::new(Arc::new(host)),
        instance: instance.clone(),
        handler: handler.clone(),
        frame_size: Cell::default(),
        view: Cell::default(),
        frame: RefCell::default(),
        window: RefCell::default(),
        #[cfg(target_os = "linux")]
        signal,
        #[cfg(target_os = "linux")]
        watch: Cell::default(),
    });
    let view = ComWrapper::new(View(state.clone())).to_com_ptr::<IPlugView>()?;
    state.view.set(view.as_ptr());
    Some(view)
}

fn window_handle(parent: *mut c_void) -> Option<RawWindowHandle> {
    use raw_window_handle::{AppKitWindowHandle, Win32WindowHandle, XlibWindowHandle};
    let pointer = std::ptr::NonNull::new(parent)?;
    Some(if cfg!(windows) {
        Win32WindowHandle::new((parent as isize).try_into().ok()?).into()
    } else if cfg!(target_os = "macos") {
        AppKitWindowHandle::new(pointer).into()
    } else {
        XlibWindowHandle::new(parent as usize as _).into()
    })
}

fn size_of(rect: &ViewRect) -> NativeSize<u32> {
    let side = |from: i32, to: i32| to.saturating_sub(from).max(0) as u32;
    NativeSize::new(side(rect.left, rect.right), side(rect.top, rect.bottom))
}

fn rect_of(size: NativeSize<u32>) -> ViewRect {
    ViewRect { left: 0, top: 0, right: size.width as i32, bottom: size.height as i32 }
}

impl State {
    fn window(&self) -> Option<Rc<OpenWindow>> {
        self.window.borrow().clone()
    }

    fn open(self: &Rc<Self>, parent: WindowHandle) -> std::io::Result<()> {
        let frame = baseview::host::Host::new().with_callbacks(Frame(Rc::downgrade(self)));
        #[cfg(target_os = "linux")]
        let frame = frame.with_main_thread(self.signal.clone());
        let announced = self.editor.size();
        let window = Rc::new(self.editor.open(Some(parent), frame)?);
        window.show()?;
        self.frame_size.set(Some(announced));
        self.window.replace(Some(window.clone()));
        self.handler.view.store(self.view.get(), Relaxed);
        self.watch();
        // The system's scale is known only now. If the host keeps its frame, the window must do without.
        let size = self.editor.size();
        if size != announced && !self.ask_for(size) {
            self.editor.set_scale(1.0);
            window.take_size()?;
        }
        Ok(())
    }

    /// Follows the frame's run loop for as long as there is a window.
    fn watch(self: &Rc<Self>) {
        #[cfg(target_os = "linux")]
        {
            let state = Rc::downgrade(self);
            let woken = move || {
                if let Some(state) = state.upgrade() {
                    state.window().inspect(|window| window.on_main_thread());
                    state.handler.deliver();
                    state.handler.show_menu();
                }
            };
            drop(self.watch.take());
            let frame = self.window().and(self.frame.borrow().clone());
            self.watch.set(frame.and_then(|frame| self.signal.watch(frame.cast()?, woken)));
        }
    }

    /// Returns whether there was a window.
    fn close(self: &Rc<Self>) -> bool {
        let was_open = self.window.take().is_some();
        self.frame_size.take();
        if was_open {
            self.handler.view.store(std::ptr::null_mut(), Relaxed);
        }
        self.watch();
        // Closing ends the gestures that are open, and the host must still hear of that.
        self.handler.deliver();
        was_open
    }

    /// Returns whether the editor has a use for a key.
    fn offer(&self, state: KeyState, character: char16, code: i16, held: i16) -> tresult {
        let event = keys::event(state, character, code, held);
        result(self.window().zip(event).is_some_and(|(window, event)| window.offer_key(event)))
    }

    /// Returns whether the host has made its frame that size.
    fn ask_for(&self, size: NativeSize<u32>) -> bool {
        let frame = self.frame.borrow().clone().filter(|_| !self.view.get().is_null());
        // SAFETY: the view is alive, and this is the main thread.
        frame.is_some_and(
            |frame| unsafe { frame.resizeView(self.view.get(), &mut rect_of(size)) } == kResultOk,
        )
    }
}

impl Drop for View {
    fn drop(&mut self) {
        self.0.view.take();
        guarded(false, || self.0.close());
    }
}

struct Frame(Weak<State>);

impl baseview::host::HostCallbacks for Frame {
    fn request_resize(&mut self, size: WindowSize) -> Result<(), HandlerError> {
        match self.0.upgrade().is_some_and(|state| state.ask_for(size.into())) {
            true => Ok(()),
            false => Err(std::io::Error::other("the host keeps its frame as it is").into()),
        }
    }

    /// VST3 has no call to tell the host that the window has closed.
    fn destroyed(&mut self) {}
}

impl IPlugViewTrait for View {
    unsafe fn isPlatformTypeSupported(&self, platform: FIDString) -> tresult {
        // SAFETY: it is a C string.
        result(!platform.is_null() && unsafe { CStr::from_ptr(platform) } == PLATFORM)
    }

    unsafe fn attached(&self, parent: *mut c_void, platform: FIDString) -> tresult {
        // SAFETY: the platform is a C string, and the parent outlives the call of `removed`.
        unsafe {
            let is_served =
                self.isPlatformTypeSupported(platform) == kResultOk && self.0.window().is_none();
            let Some(parent) = window_handle(parent).filter(|_| is_served) else {
                return kResultFalse;
            };
            result(guarded(false, || {
                let opened = self.0.open(WindowHandle::borrow_raw(parent));
                opened
                    .inspect_err(|error| nice_plug::nice_error!("Afterring has no editor: {error}"))
                    .is_ok()
            }))
        }
    }

    unsafe fn removed(&self) -> tresult {
        result(guarded(false, || self.0.close()))
    }

    /// The window gets the wheel from the system.
    unsafe fn onWheel(&self, _: f32) -> tresult {
        kResultFalse
    }

    unsafe fn onKeyDown(&self, character: char16, code: i16, held: i16) -> tresult {
        self.0.offer(KeyState::Down, character, code, held)
    }

    unsafe fn onKeyUp(&self, character: char16, code: i16, held: i16) -> tresult {
        self.0.offer(KeyState::Up, character, code, held)
    }

    unsafe fn onFocus(&self, _: TBool) -> tresult {
        kResultOk
    }

    unsafe fn getSize(&self, to: *mut ViewRect) -> tresult {
        // SAFETY: the host has made room.
        unsafe {
            answer(
                to,
                Some(rect_of(self.0.frame_size.get().unwrap_or_else(|| self.0.editor.size()))),
            )
        }
    }

    unsafe fn onSize(&self, rect: *mut ViewRect) -> tresult {
        // SAFETY: the host has filled it in.
        let Some(size) = unsafe { rect.as_ref() }.map(size_of) else { return kInvalidArgument };
        if size.width == 0 || size.height == 0 {
            return kResultFalse;
        }
        self.0.editor.set_size(size);
        self.0.frame_size.set(self.0.window().map(|_| self.0.editor.size()));
        result(self.0.window().is_none_or(|window| window.take_size().is_ok()))
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        // SAFETY: it is null or the host's.
        let _old = self
            .0
            .frame
            .replace(unsafe { ComRef::from_raw(frame) }.map(|frame| frame.to_com_ptr()));
        self.0.watch();
        kResultOk
    }

    unsafe fn canResize(&self) -> tresult {
        kResultOk
    }

    unsafe fn checkSizeConstraint(&self, rect: *mut ViewRect) -> tresult {
        // SAFETY: the host has filled it in.
        let Some(rect) = (unsafe { rect.as_mut() }) else { return kInvalidArgument };
        let size = self.0.editor.nearest_size(size_of(rect));
        rect.right = rect.left.saturating_add_unsigned(size.width);
        rect.bottom = rect.top.saturating_add_unsigned(size.height);
        kResultOk
    }
}

impl IPlugViewContentScaleSupportTrait for View {
    unsafe fn setContentScaleFactor(&self, scale: f32) -> tresult {
        let before = self.0.editor.size();
        let is_taken = self.0.editor.set_scale(scale.into());
        let size = self.0.editor.size();
        if let Some(window) = self.0.window().filter(|_| size != before) {
            _ = window.take_size();
            self.0.ask_for(size);
        }
        result(is_taken)
    }
}

impl IParameterFinderTrait for View {
    unsafe fn findParameter(&self, x: i32, y: i32, to: *mut ParamID) -> tresult {
        match self.0.window().and_then(|window| window.param_at([x, y])) {
            // SAFETY: the host has made room.
            Some(param) => unsafe { answer(to, Some(self.0.instance.params().id(param))) },
            None => kResultFalse,
        }
    }
}
