//! The editor, as the framework takes it.

use std::error::Error;
use std::sync::{Arc, PoisonError};

use baseview::dpi::NativeSize as Size;
use baseview::{HandlerError, WindowSize};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{
    EditorHandle, HostCallbacks, HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor,
};
use raw_window_handle::HasWindowHandle;

use super::shared::Shared;
use crate::editor::{Editor, OpenWindow};
use crate::plugin::edits::EditorHost;

#[derive(Clone)]
pub(super) struct Window {
    editor: Editor,
    shared: Arc<Shared>,
}

impl Window {
    pub fn new(shared: &Arc<Shared>) -> Self {
        let (instance, edits, woken) =
            (shared.instance.clone(), shared.edits.clone(), shared.clone());
        let wake = move || {
            let is_destroyed = woken.is_destroyed.read().unwrap_or_else(PoisonError::into_inner);
            if !*is_destroyed {
                woken.host.request_flush();
                if woken.instance.is_active() {
                    woken.host.request_process();
                }
                woken.host.request_callback();
            }
        };
        Self {
            editor: Editor::new(Arc::new(EditorHost { instance, edits, wake })),
            shared: shared.clone(),
        }
    }
}

/// Tells the host that the editor has changed the project. It is for the main thread.
pub(super) fn deliver_change(shared: &Shared) {
    if shared.edits.deliver_change(&shared.instance, || shared.host.mark_dirty()) {
        shared.host.request_flush();
    }
}

struct MainThread(Arc<Shared>);

impl baseview::host::HostMainThreadCaller for MainThread {
    fn call_main_thread(&mut self) {
        self.0.host.request_callback();
    }
}

struct Frame(Box<dyn HostCallbacks>);

impl baseview::host::HostCallbacks for Frame {
    fn request_resize(&mut self, size: WindowSize) -> Result<(), HandlerError> {
        self.0
            .request_resize(size.physical.into(), size.scale_factor)
            .map_err(HandlerError::from_boxed)
    }

    fn destroyed(&mut self) {
        self.0.destroyed();
    }
}

impl nice_plug::editor::Editor for Window {
    type Handle = Self;

    /// CLAP gives the parent and the scale afterwards.
    fn spawn(
        &self,
        _: Option<ParentWindowHandle>,
        _: bool,
        _: Option<f64>,
        _: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self>, Box<dyn Error>> {
        let frame = baseview::host::Host::new()
            .with_main_thread(MainThread(self.shared.clone()))
            .with_callbacks(Frame(host.ok_or("there is no host")?.callbacks));
        Ok(SpawnedEditor { window: self.editor.open(None, frame)?, handle: self.clone() })
    }

    fn size(&self) -> NativeSize<u32> {
        let Size { width, height } = self.editor.size();
        NativeSize { width, height }
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable()
    }
}

impl EditorHandle for Window {
    type Window = OpenWindow;
    type Error = std::io::Error;

    fn run_until_closed(_: OpenWindow) -> std::io::Result<()> {
        Err(std::io::Error::other("the host runs a plugin's window"))
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &OpenWindow) -> std::io::Result<()> {
        window.set_parent(parent.window_handle().map_err(|_| std::io::ErrorKind::InvalidInput)?)
    }

    fn show(&self, window: &OpenWindow) -> std::io::Result<()> {
        window.show()
    }

    fn hide(&self, window: &OpenWindow) -> std::io::Result<()> {
        window.hide()
    }

    /// Success means that the window has this very size.
    fn set_size(&self, size: NativeSize<u32>, window: &OpenWindow) -> std::io::Result<()> {
        let size = Size::new(size.width, size.height);
        if self.editor.nearest_size(size) != size {
            return Err(std::io::Error::other("the editor cannot have that size"));
        }
        self.editor.set_size(size);
        window.take_size()
    }

    fn adjust_size(&self, size: NativeSize<u32>, _: &OpenWindow) -> Option<NativeSize<u32>> {
        let Size { width, height } = self.editor.nearest_size(Size::new(size.width, size.height));
        Some(NativeSize { width, height })
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &OpenWindow) -> std::io::Result<()> {
        match self.editor.set_scale(scale) {
            true => window.take_size(),
            false => Err(std::io::ErrorKind::InvalidInput.into()),
        }
    }

    fn host_main_thread_callback(&self, window: &OpenWindow) {
        window.on_main_thread();
    }

    // The window polls for changes, which also catches those that come with no call.
    fn param_value_changed(&self, _: &str, _: f32) {}

    fn param_modulation_changed(&self, _: &str, _: f32) {}
}
