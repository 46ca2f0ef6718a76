//! Drawing the app with OpenGL, and only when something has changed.

use std::cell::{Cell, RefCell, RefMut};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use baseview::dpi::PhysicalSize;
use baseview::gl::GlContext;
use baseview::{
    DropData, DropEffect, Event, EventStatus, HandlerError, MouseButton, MouseCursor, MouseEvent,
    TimerHandle, WindowContext, WindowHandler, WindowSize,
};
use egui::{CursorIcon, Rect, Sense, Vec2, ViewportId, vec2};
use egui_glow::glow;
use egui_system_font_provider::SystemFontProvider;

use super::geometry::Geometry;
use super::input::Input;
use super::keys::Doing;
use super::surface::Surface;
use crate::editor::app::App;
use crate::editor::fonts::Fonts;
use crate::editor::host::{Host, MenuRequest};
use crate::editor::{DESIGN_SIZE, theme};
use crate::effect::lock;

const POLL_INTERVAL: Duration = Duration::from_millis(25);

pub(super) struct Handler {
    window: WindowContext,
    host: Arc<dyn Host>,
    geometry: Arc<Geometry>,
    surface: Arc<Mutex<Surface>>,
    #[cfg(target_os = "linux")]
    embedding: Option<super::x11::Embedding>,
    gl: GlContext,
    /// The system may call back while a call is under way, so this is only ever tried.
    state: RefCell<State>,
    /// On X11, a frame that is asked for before the window is shown never comes, nor any later one.
    /// So there the first frame is left to baseview.
    may_ask_for_frames: Cell<bool>,
    _timer: TimerHandle,
}

struct State {
    app: App,
    fonts: Fonts,
    egui: egui::Context,
    painter: egui_glow::Painter,
    input: Input,
    cursor: CursorIcon,
}

impl Handler {
    pub fn new(
        window: WindowContext,
        app: App,
        (host, geometry, surface): (Arc<dyn Host>, Arc<Geometry>, Arc<Mutex<Surface>>),
        _is_embedded: bool,
    ) -> Result<Self, HandlerError> {
        #[cfg(target_os = "linux")]
        let embedding = _is_embedded.then(|| super::x11::Embedding::new(&window)).flatten();
        let gl = window.gl_context().ok_or_else(|| std::io::Error::other("there is no OpenGL"))?;
        let painter = with_current(&gl, || {
            // SAFETY: the context is current, and gives the addresses of its own functions.
            let functions = unsafe {
                glow::Context::from_loader_function_cstr(|name| gl.get_proc_address(name))
            };
            egui_glow::Painter::new(Arc::new(functions), "", None, true)
        })??;
        geometry.set_system_scale(window.scale_factor());
        let egui = egui::Context::default();
        theme::apply(&egui);
        let state = State {
            app,
            fonts: Fonts::spawn(&egui, SystemFontProvider::new)?,
            egui,
            painter,
            input: Input::new(),
            cursor: CursorIcon::Default,
        };
        Ok(Self {
            _timer: window.create_timer(POLL_INTERVAL)?,
            window,
            host,
            geometry,
            surface,
            #[cfg(target_os = "linux")]
            embedding,
            gl,
            state: RefCell::new(state),
            may_ask_for_frames: Cell::new(!cfg!(target_os = "linux")),
        })
    }

    fn redraw(&self) {
        if self.may_ask_for_frames.get() {
            self.window.request_redraw();
        }
    }

    /// The window's size in pixels, and how many of them a point of the layout takes.
    fn pixels(&self) -> (Vec2, f32) {
        let size = self.window.size().physical;
        let size = vec2(size.width as f32, size.height as f32);
        (size, (size / DESIGN_SIZE).min_elem().max(0.1))
    }

    /// How many of the host's units a point of the layout takes. On macOS those are no pixels.
    fn host_zoom(&self) -> f32 {
        self.pixels().1
            / if cfg!(target_os = "macos") { self.window.scale_factor() as f32 } else { 1.0 }
    }

    /// Asks the host for its menu, if a control lies at this place in the layout.
    fn ask_for_menu(&self, at: egui::Pos2) {
        let place = [at.x, at.y].map(|side| (side * self.host_zoom()).round() as i32);
        let param = lock(&self.surface).param_at(place);
        param.into_iter().for_each(|param| self.host.ask_for_menu(MenuRequest::Show(param, place)));
    }
}

fn with_current<T>(gl: &GlContext, work: impl FnOnce() -> T) -> Result<T, baseview::Error> {
    // SAFETY: only the window's thread uses the context.
    unsafe { gl.make_current() }?;
    let result = work();
    // SAFETY: as above.
    unsafe { gl.make_not_current() }?;
    Ok(result)
}

/// The grip in the corner, for hosts whose frame cannot be dragged. Returns where it is dragged to.
fn grip(ui: &egui::Ui) -> Option<egui::Pos2> {
    let corner = ui.max_rect().max;
    let response = ui.interact(
        Rect::from_min_max(corner - Vec2::splat(14.0), corner),
        ui.scope_id().with("grip"),
        Sense::DRAG,
    );
    for size in [6.0, 10.0] {
        ui.painter().line_segment(
            [corner - vec2(size, 2.0), corner - vec2(2.0, size)],
            (1.0, theme::FAINT),
        );
    }
    let response = response.on_hover_cursor(CursorIcon::ResizeNwSe);
    response
        .interact_pointer_pos()
        .filter(|_| response.drag_delta() != Vec2::ZERO)
        .map(|pointer| pointer + Vec2::splat(6.0))
}

/// The right button counts once it is let go, since until then the window holds the pointer. On a Mac,
/// a click with Control is the same.
fn opens_menu(event: &MouseEvent) -> bool {
    match event {
        MouseEvent::ButtonReleased { button, .. } => *button == MouseButton::Right,
        MouseEvent::ButtonPressed { button: MouseButton::Left, modifiers } => {
            cfg!(target_os = "macos") && modifiers.ctrl()
        }
        _ => false,
    }
}

/// Turns a panic into an error. It would otherwise reach the system's event loop, and end the host.
pub(super) fn contained<T>(
    work: impl FnOnce() -> Result<T, HandlerError>,
) -> Result<T, HandlerError> {
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
    outcome.unwrap_or_else(|_| Err(std::io::Error::other("the editor failed").into()))
}

impl WindowHandler for Handler {
    fn draw(&self) -> Result<(), HandlerError> {
        contained(|| self.draw_frame())
    }

    fn resized(&self, size: WindowSize) -> Result<(), HandlerError> {
        self.geometry.follow(size);
        Ok(())
    }

    fn on_timer(&self, _: &TimerHandle) {
        #[cfg(target_os = "linux")]
        self.embedding.iter().for_each(super::x11::Embedding::poll);
        let poll = |mut state: RefMut<State>| {
            let offered = std::mem::take(&mut lock(&self.surface).offered);
            offered.iter().for_each(|event| state.input.key(event, true));
            state.app.poll() | state.fonts.poll() | !offered.is_empty()
        };
        if contained(|| Ok(self.state.try_borrow_mut().is_ok_and(poll))).unwrap_or(false) {
            self.redraw();
        }
    }

    fn on_event(&self, event: Event) -> EventStatus {
        contained(|| Ok(self.take_event(event))).unwrap_or(EventStatus::Ignored)
    }
}

impl Handler {
    fn draw_frame(&self) -> Result<(), HandlerError> {
        self.may_ask_for_frames.set(true);
        let Ok(mut borrowed) = self.state.try_borrow_mut() else { return Ok(()) };
        let (state, (size, zoom)) = (&mut *borrowed, self.pixels());
        let mut input = state.input.take();
        input.screen_rect = Some(Rect::from_min_size(egui::Pos2::ZERO, size / zoom));
        input.max_texture_side = Some(state.painter.max_texture_side());
        input.viewports.entry(ViewportId::ROOT).or_default().native_pixels_per_point = Some(zoom);
        state.app.poll();
        let mut corner = None;
        let mut output = state.egui.run_ui(input, |ui| {
            state.app.ui(ui);
            corner = grip(ui);
        });
        let shapes = state.egui.tessellate(output.shapes, zoom);
        with_current(&self.gl, || {
            let size = [size.x as u32, size.y as u32];
            state.painter.clear(size, theme::BACKGROUND.to_normalized_gamma_f32());
            state.painter.paint_and_update_textures(
                size,
                zoom,
                &shapes,
                &mut output.textures_delta,
            );
            self.gl.swap_buffers()
        })??;

        let doing = Doing {
            is_typing: output.platform_output.ime.is_some(),
            has_focused_widget: state.egui.memory(|memory| memory.focused().is_some()),
            has_something_open: state.app.has_something_open()
                || egui::Popup::is_any_open(&state.egui),
        };
        let controls = state
            .app
            .places
            .iter()
            .map(|&(param, rect)| (param, rect * self.host_zoom()))
            .collect();
        let mut surface = lock(&self.surface);
        (surface.keys.doing, surface.controls) = (doing, controls);
        drop(surface);
        if state.input.is_waiting() {
            self.window.request_redraw();
        }
        let cursor = output.platform_output.cursor_icon;
        let is_new_cursor = std::mem::replace(&mut state.cursor, cursor) != cursor;
        drop(borrowed);
        if is_new_cursor {
            _ = self.window.set_mouse_cursor(match cursor {
                CursorIcon::ResizeVertical => MouseCursor::NsResize,
                CursorIcon::ResizeHorizontal => MouseCursor::EwResize,
                CursorIcon::ResizeNwSe => MouseCursor::NwseResize,
                CursorIcon::Move => MouseCursor::Move,
                CursorIcon::Text => MouseCursor::Text,
                _ => MouseCursor::Default,
            });
        }
        if let Some(corner) = corner {
            let pixels = PhysicalSize::new(corner.x * zoom, corner.y * zoom);
            _ = self.window.resize(self.geometry.nearest(pixels));
        }
        match output.viewport_output.get(&ViewportId::ROOT).map(|viewport| viewport.repaint_delay) {
            Some(Duration::ZERO) => self.window.request_redraw(),
            Some(delay) if delay < Duration::from_secs(60) => {
                self.window.request_redraw_after(delay)
            }
            _ => {}
        }
        Ok(())
    }

    fn take_event(&self, event: Event) -> EventStatus {
        if matches!(event, Event::Mouse(MouseEvent::ButtonPressed { .. }))
            && !self.window.has_focus()
        {
            _ = self.window.focus();
        }
        let Ok(mut state) = self.state.try_borrow_mut() else { return EventStatus::Ignored };
        let zoom = self.pixels().1;
        let point = |at: baseview::dpi::PhysicalPosition<f64>| {
            #[cfg(target_os = "macos")]
            let at = super::macos::drag_position(&self.window, at);
            egui::pos2(at.x as f32, at.y as f32) / zoom
        };
        self.redraw();
        match event {
            Event::Mouse(
                MouseEvent::DragEntered { position, data: DropData::Files(_), .. }
                | MouseEvent::DragMoved { position, data: DropData::Files(_), .. },
            ) => {
                state.app.drag_files(Some(point(position)));
                return EventStatus::AcceptDrop(DropEffect::Copy);
            }
            Event::Mouse(MouseEvent::DragDropped {
                position,
                data: DropData::Files(files),
                ..
            }) => {
                state.app.drop_files(point(position), &files);
                return EventStatus::AcceptDrop(DropEffect::Copy);
            }
            Event::Mouse(MouseEvent::DragLeft) => state.app.drag_files(None),
            Event::Mouse(event) if opens_menu(&event) => {
                let at = state.input.pointer();
                drop(state);
                self.ask_for_menu(at);
            }
            Event::Mouse(event) => state.input.mouse(&event, zoom),
            Event::Keyboard(event) => {
                let is_ours = lock(&self.surface).keys.claim(&event);
                state.input.key(&event, is_ours);
                if !is_ours {
                    // If the host cannot be reached, there is no one to tell. macOS passes keys on itself.
                    #[cfg(target_os = "linux")]
                    self.embedding.iter().for_each(|embedding| _ = embedding.pass_on(&event));
                    #[cfg(windows)]
                    super::win32::pass_on(&event, &self.window);
                    return EventStatus::Ignored;
                }
            }
            _ => {}
        }
        EventStatus::Captured
    }
}

impl Drop for Handler {
    fn drop(&mut self) {
        _ = with_current(&self.gl, || self.state.get_mut().painter.destroy());
    }
}
