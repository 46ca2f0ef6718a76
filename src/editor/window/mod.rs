//! The framework's editor, as a baseview window.

mod handler;
pub(super) mod input;
#[cfg(target_os = "linux")]
mod x11;

use std::error::Error;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

use baseview::dpi::{LogicalSize, NativeSize as WindowNativeSize};
use baseview::{HandlerError, Window, WindowSettings, WindowSize};
use nice_plug::context::PluginApi;
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{
    EditorHandle, HostCallbacks, HostMainThreadCaller, HostMethods, ParentWindowHandle, ResizeHint,
    SpawnedEditor,
};

use self::handler::Handler;
use super::DESIGN_SIZE;
use super::app::App;
use super::dialog::system_dialog;
use super::link::{Edit, Link};
use super::loader::memory_file;
use crate::effect::{Param, lock};
use crate::plugin::params::HostParams;

const MIN_SIZE: LogicalSize<f32> = LogicalSize::new(DESIGN_SIZE.x * 0.75, DESIGN_SIZE.y * 0.75);
const MAX_SIZE: LogicalSize<f32> = LogicalSize::new(DESIGN_SIZE.x * 2.0, DESIGN_SIZE.y * 2.0);

const RESIZE_HINT: ResizeHint =
    ResizeHint::resizable().with_min_max_logical_size(Some(MIN_SIZE), Some(MAX_SIZE));

/// What the host's thread and the window's share.
struct Shared {
    params: Arc<HostParams>,
    /// Pixels in a point, as the window's own thread last saw it; what baseview tells the host's
    /// thread misses a suggested scale. Hosts ask for the size in pixels.
    scale: Mutex<f64>,
    /// The host's X11 window, or 0.
    parent: AtomicU32,
}

impl Shared {
    fn size(&self) -> LogicalSize<f32> {
        let [width, height] =
            lock(&self.params.window_size).map_or(DESIGN_SIZE.into(), |size| size.map(f32::from));
        LogicalSize::new(
            width.clamp(MIN_SIZE.width, MAX_SIZE.width),
            height.clamp(MIN_SIZE.height, MAX_SIZE.height),
        )
    }

    fn note_size(&self, size: WindowSize) {
        *lock(&self.scale) = size.scale_factor;
        let points = [size.logical.width, size.logical.height].map(|side| side.round() as u16);
        // Only opening the window leaves the state as it was.
        if points.map(f32::from) != <[f32; 2]>::from(self.size()) {
            *lock(&self.params.window_size) = Some(points);
        }
    }

    fn note_parent(&self, parent: ParentWindowHandle) {
        match parent {
            ParentWindowHandle::XlibWindow(id) => self.parent.store(id as _, Ordering::Relaxed),
            ParentWindowHandle::XcbWindow(id) => self.parent.store(id.get(), Ordering::Relaxed),
            _ => {}
        }
    }
}

pub(crate) struct Editor(Arc<Shared>);

impl Editor {
    pub fn new(params: Arc<HostParams>) -> Self {
        Self(Arc::new(Shared { params, scale: Mutex::new(1.0), parent: AtomicU32::new(0) }))
    }
}

/// Carries edits to the host. On X11 the window has a thread of its own, and VST3 takes edits only
/// on the main thread, so there they wait in a queue.
struct Courier {
    context: GuiContext,
    params: Arc<HostParams>,
    queue: Mutex<Vec<(Param, Edit)>>,
    main_thread: Option<MainThread>,
}

impl Courier {
    fn send(&self, param: Param, edit: Edit) {
        lock(&self.queue).push((param, edit));
        match &self.main_thread {
            Some(main_thread) => lock(&main_thread.0).call_main_thread(),
            None => self.deliver(),
        }
    }

    fn deliver(&self) {
        let edits = std::mem::take(&mut *lock(&self.queue));
        for (param, edit) in edits {
            let pointer = self.params.pointer(param);
            // SAFETY: the pointer is to one of the parameters that the plugin gave the framework.
            unsafe {
                match edit {
                    Edit::Begin => self.context.raw_begin_set_parameter(pointer),
                    Edit::Set(position) => {
                        self.context.raw_set_parameter_normalized(pointer, position)
                    }
                    Edit::End => self.context.raw_end_set_parameter(pointer),
                }
            }
        }
    }
}

#[derive(Clone)]
struct MainThread(Arc<Mutex<Box<dyn HostMainThreadCaller>>>);

impl baseview::host::HostMainThreadCaller for MainThread {
    fn call_main_thread(&mut self) {
        lock(&self.0).call_main_thread();
    }
}

struct Callbacks(Box<dyn HostCallbacks>);

impl baseview::host::HostCallbacks for Callbacks {
    fn request_resize(&mut self, size: WindowSize) -> Result<(), HandlerError> {
        self.0
            .request_resize(size.physical.into(), size.scale_factor)
            .map_err(HandlerError::from_boxed)
    }

    fn destroyed(&mut self) {
        self.0.destroyed();
    }
}

impl nice_plug::editor::Editor for Editor {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale_factor: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        let (shared, mut main_thread) = (self.0.clone(), None);
        let host = host.map(|host| {
            let caller =
                main_thread.insert(MainThread(Arc::new(Mutex::new(host.main_thread_caller))));
            baseview::host::Host::new()
                .with_main_thread(caller.clone())
                .with_callbacks(Callbacks(host.callbacks))
        });
        let main_thread = main_thread
            .filter(|_| cfg!(target_os = "linux") && context.plugin_api() == PluginApi::Vst3);
        let courier = Arc::new(Courier {
            context,
            params: shared.params.clone(),
            queue: Mutex::default(),
            main_thread,
        });
        parent.inspect(|&parent| shared.note_parent(parent));
        let settings = WindowSettings::new()
            .with_title("Afterring")
            .with_size(shared.size())
            .with_min_size::<LogicalSize<f32>>(MIN_SIZE)
            .with_max_size::<LogicalSize<f32>>(MAX_SIZE)
            .with_parent::<ParentWindowHandle>(parent.as_ref())
            .with_wait_for_parent(wait_for_parent)
            .with_fallback_scale_factor(fallback_scale_factor)
            .with_gl_config(baseview::gl::GlConfig { srgb: false, ..Default::default() });
        let handle = Handle { shared: shared.clone(), courier: courier.clone() };
        #[cfg(target_os = "linux")]
        let (lifeline, thread_end) = x11::Lifeline::new();
        let build = move |window| {
            #[cfg(target_os = "linux")]
            lifeline.tie_to_this_thread();
            let link = Link::new(
                shared.params.clone(),
                Box::new(move |param, edit| courier.send(param, edit)),
            );
            Handler::new(window, App::new(link, memory_file(), system_dialog)?, shared)
        };
        let window = OpenWindow {
            window: Some(Window::create_with_host(settings, build, host)?),
            courier: handle.courier.clone(),
            #[cfg(target_os = "linux")]
            thread_end,
        };
        // On X11, baseview leaves the scale in its settings out of the window's first size.
        if let Some(scale) = fallback_scale_factor {
            window.with(|window| window.suggest_fallback_scale_factor(scale))?;
        }
        Ok(SpawnedEditor { window, handle })
    }

    fn size(&self) -> NativeSize<u32> {
        NativeSize::from_size(self.0.size().into(), *lock(&self.0.scale))
    }

    fn resize_hint(&self) -> ResizeHint {
        RESIZE_HINT
    }
}

pub(crate) struct OpenWindow {
    window: Option<Window>,
    courier: Arc<Courier>,
    #[cfg(target_os = "linux")]
    thread_end: x11::ThreadEnd,
}

impl OpenWindow {
    fn with(
        &self,
        act: impl FnOnce(&Window) -> Result<(), baseview::Error>,
    ) -> Result<(), baseview::Error> {
        self.window.as_ref().map_or(Ok(()), act)
    }
}

impl Drop for OpenWindow {
    fn drop(&mut self) {
        self.window = None;
        #[cfg(target_os = "linux")]
        self.thread_end.wait();
        // Closing ends the gestures that are open, and the host must still hear of that.
        self.courier.deliver();
    }
}

pub(crate) struct Handle {
    shared: Arc<Shared>,
    courier: Arc<Courier>,
}

impl EditorHandle for Handle {
    type Window = OpenWindow;
    type Error = baseview::Error;

    fn run_until_closed(mut window: OpenWindow) -> Result<(), Self::Error> {
        window.window.take().map_or(Ok(()), Window::run_until_closed)
    }

    fn set_parent(
        &self,
        parent: ParentWindowHandle,
        window: &OpenWindow,
    ) -> Result<(), Self::Error> {
        self.shared.note_parent(parent);
        window.with(|window| window.set_parent(&parent))?;
        // On X11, a window whose parent is resized before it is shown would stay blank for good.
        if cfg!(target_os = "linux") { self.show(window) } else { Ok(()) }
    }

    fn show(&self, window: &OpenWindow) -> Result<(), Self::Error> {
        window.with(Window::show)
    }

    fn hide(&self, window: &OpenWindow) -> Result<(), Self::Error> {
        window.with(Window::hide)
    }

    fn set_size(&self, size: NativeSize<u32>, window: &OpenWindow) -> Result<(), Self::Error> {
        window.with(|window| {
            window.resize(WindowNativeSize::new(size.width, size.height))?;
            let scale = *lock(&self.shared.scale);
            self.shared.note_size(WindowSize::from_physical(window.size().physical, scale));
            Ok(())
        })
    }

    fn adjust_size(&self, size: NativeSize<u32>, _: &OpenWindow) -> Option<NativeSize<u32>> {
        Some(RESIZE_HINT.adjust_size(size, size, *lock(&self.shared.scale)))
    }

    fn set_fallback_scale_factor(
        &self,
        scale: f64,
        window: &OpenWindow,
    ) -> Result<(), Self::Error> {
        window.with(|window| window.suggest_fallback_scale_factor(scale))
    }

    fn host_main_thread_callback(&self, window: &OpenWindow) {
        window.window.iter().for_each(Window::host_main_thread_callback);
        if self.courier.main_thread.is_some() {
            self.courier.deliver();
        }
    }

    // The window polls for changes, which also catches those that come with no call.
    fn param_value_changed(&self, _: &str, _: f32) {}

    fn param_modulation_changed(&self, _: &str, _: f32) {}
}
