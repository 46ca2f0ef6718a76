//! The editor as a baseview window inside the host's.

mod geometry;
mod handler;
pub(super) mod input;
#[cfg(not(target_os = "macos"))]
mod key_codes;
mod keys;
#[cfg(target_os = "macos")]
mod macos;
mod surface;
#[cfg(windows)]
mod win32;
#[cfg(target_os = "linux")]
mod x11;

use std::io;
use std::sync::{Arc, Mutex};

use baseview::dpi::NativeSize;
use baseview::{Window, WindowContext, WindowSettings};
use raw_window_handle::WindowHandle;

use self::geometry::{Geometry, Opened};
use self::handler::Handler;
use self::surface::Surface;
use super::app::App;
use super::dialog::system_dialog;
use super::host::Host;
use crate::effect::{Param, lock};
use crate::library::homes::Homes;

/// An editor, whether or not it is open. Sizes are in points on macOS, and elsewhere in pixels.
#[derive(Clone)]
pub(crate) struct Editor {
    host: Arc<dyn Host>,
    geometry: Arc<Geometry>,
}

fn failure(error: baseview::Error) -> io::Error {
    io::Error::other(error.to_string())
}

impl Editor {
    pub fn new(host: Arc<dyn Host>) -> Self {
        Self { geometry: Arc::new(Geometry::new(host.clone())), host }
    }

    /// Whether this system can show it. If not, the host's own controls must do.
    pub fn is_supported() -> bool {
        #[cfg(target_os = "macos")]
        return macos::has_display_links();
        #[cfg(not(target_os = "macos"))]
        return true;
    }

    pub fn size(&self) -> NativeSize<u32> {
        self.geometry.size()
    }

    /// The allowed size that is nearest to `size`.
    pub fn nearest_size(&self, size: NativeSize<u32>) -> NativeSize<u32> {
        self.geometry.nearest(size)
    }

    /// An open window follows at [`OpenWindow::take_size`].
    pub fn set_size(&self, size: NativeSize<u32>) {
        self.geometry.set_size(size);
    }

    /// Sets the pixels in a point, and returns whether that is taken. An open window follows at
    /// [`OpenWindow::take_size`].
    pub fn set_scale(&self, scale: f64) -> bool {
        self.geometry.set_host_scale(scale)
    }

    /// Makes the window, which is not shown yet. With no parent, it waits for one.
    pub fn open(
        &self,
        parent: Option<WindowHandle>,
        frame: baseview::host::Host,
    ) -> io::Result<OpenWindow> {
        self.create(
            WindowSettings::new()
                .with_parent::<WindowHandle>(parent.as_ref())
                .with_wait_for_parent(parent.is_none()),
            frame,
            true,
        )
    }

    /// Shows it as a window of its own, until the user closes that.
    #[cfg(feature = "live")]
    pub fn run(&self) -> io::Result<()> {
        let least = self.geometry.nearest(baseview::dpi::LogicalSize::new(0, 0));
        let settings =
            WindowSettings::new().with_resizable(true).with_min_size::<NativeSize<u32>>(least);
        self.create(settings, baseview::host::Host::new(), false)?
            .window
            .run_until_closed()
            .map_err(failure)
    }

    fn create(
        &self,
        settings: WindowSettings,
        frame: baseview::host::Host,
        is_embedded: bool,
    ) -> io::Result<OpenWindow> {
        let settings = settings
            .with_title("Afterring")
            .with_size(self.geometry.first_size())
            .with_gl_config(baseview::gl::GlConfig { srgb: false, ..Default::default() });
        let (Self { host, geometry }, surface) = (self.clone(), Arc::<Mutex<Surface>>::default());
        let own_surface = surface.clone();
        #[cfg(target_os = "linux")]
        let (lifeline, thread_end) = x11::Lifeline::new();
        let build = move |window: WindowContext| {
            #[cfg(target_os = "linux")]
            {
                lifeline.tie_to_this_thread();
                lock(&own_surface).x11_id = x11::id_of(&window);
            }
            let dialog = system_dialog(window.platform_handle());
            handler::contained(|| {
                let app = App::new(host.clone(), Homes::of_user(), dialog)?;
                Handler::new(window, app, (host, geometry, own_surface), is_embedded)
            })
        };
        let window = Window::create_with_host(settings, build, frame).map_err(failure)?;
        Ok(OpenWindow {
            window,
            surface,
            geometry: self.geometry.open(),
            #[cfg(target_os = "linux")]
            _thread_end: thread_end,
        })
    }
}

/// Dropping it closes the window.
pub(crate) struct OpenWindow {
    window: Window,
    surface: Arc<Mutex<Surface>>,
    geometry: Opened,
    /// It is dropped after the window.
    #[cfg(target_os = "linux")]
    _thread_end: x11::ThreadEnd,
}

impl OpenWindow {
    #[cfg(target_os = "linux")]
    pub fn x11_id(&self) -> Option<u32> {
        lock(&self.surface).x11_id
    }

    /// The parameter whose control lies at a place, in the host's units.
    pub fn param_at(&self, place: [i32; 2]) -> Option<Param> {
        lock(&self.surface).param_at(place)
    }

    /// Takes a key that the host has caught, and returns whether the editor has a use for it.
    pub fn offer_key(&self, event: keyboard_types::KeyboardEvent) -> bool {
        let mut surface = lock(&self.surface);
        let is_ours = surface.keys.claim(&event);
        surface.offered.extend(is_ours.then_some(event));
        is_ours
    }

    pub fn set_parent(&self, parent: WindowHandle) -> io::Result<()> {
        self.window.set_parent(&parent).map_err(failure)?;
        // On X11, a window whose parent is resized before it is shown would stay blank for good.
        // On Windows it is made only now, at the size that it was first given.
        if cfg!(target_os = "linux") { self.show() } else { self.take_size() }
    }

    pub fn show(&self) -> io::Result<()> {
        self.window.show().map_err(failure)
    }

    pub fn hide(&self) -> io::Result<()> {
        self.window.hide().map_err(failure)
    }

    /// Gives the window the editor's size.
    pub fn take_size(&self) -> io::Result<()> {
        self.window.resize(self.geometry.0.size()).map_err(failure)
    }

    /// Does what the window has asked the main thread for.
    pub fn on_main_thread(&self) {
        self.window.host_main_thread_callback();
    }
}
