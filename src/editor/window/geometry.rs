//! The window's size, in points and in the pixels that hosts speak of.

use std::sync::{Arc, Mutex};

use baseview::WindowSize;
use baseview::dpi::{LogicalSize, NativeSize, Size};

use crate::editor::DESIGN_SIZE;
use crate::editor::host::Host;
use crate::effect::lock;

/// The least and the most that the layout is zoomed by.
const ZOOMS: [f64; 2] = [0.75, 2.0];

/// What the host's thread and the window's know of the size.
pub(super) struct Geometry {
    host: Arc<dyn Host>,
    known: Mutex<Known>,
}

#[derive(Clone, Copy)]
struct Known {
    /// Pixels in a point, by the host's word and by the system's. The host's counts.
    host_scale: Option<f64>,
    system_scale: f64,
    /// The saved size is rounded to points, and a host must read back the very pixels that it set.
    exact: Option<LogicalSize<f64>>,
    /// While there is a window, the size in a state that is loaded waits for the next opening.
    is_open: bool,
}

/// It lives as long as the window.
pub(super) struct Opened(pub Arc<Geometry>);

impl Drop for Opened {
    fn drop(&mut self) {
        lock(&self.0.known).is_open = false;
    }
}

fn rounded(size: LogicalSize<f64>) -> [u16; 2] {
    [size.width, size.height].map(|side| side.round() as u16)
}

fn allowed(size: LogicalSize<f64>) -> LogicalSize<f64> {
    let side = |side: f64, design: f32| {
        let [least, most] = ZOOMS.map(|zoom| zoom * f64::from(design));
        side.clamp(least, most)
    };
    LogicalSize::new(side(size.width, DESIGN_SIZE.x), side(size.height, DESIGN_SIZE.y))
}

impl Geometry {
    pub fn new(host: Arc<dyn Host>) -> Self {
        Self {
            host,
            known: Mutex::new(Known {
                host_scale: None,
                system_scale: 1.0,
                exact: None,
                is_open: false,
            }),
        }
    }

    fn scale(&self) -> f64 {
        let known = *lock(&self.known);
        known.host_scale.unwrap_or(known.system_scale)
    }

    /// Returns whether the scale is taken. macOS has its own, and sizes there are in points.
    pub fn set_host_scale(&self, scale: f64) -> bool {
        let is_taken = !cfg!(target_os = "macos") && (0.25..=8.0).contains(&scale);
        if is_taken {
            lock(&self.known).host_scale = Some(scale);
        }
        is_taken
    }

    pub fn set_system_scale(&self, scale: f64) {
        lock(&self.known).system_scale = scale;
    }

    fn points(&self) -> LogicalSize<f64> {
        let saved = self.host.window_size().unwrap_or([DESIGN_SIZE.x as u16, DESIGN_SIZE.y as u16]);
        let known = *lock(&self.known);
        let exact = known.exact.filter(|&exact| known.is_open || rounded(exact) == saved);
        allowed(exact.unwrap_or(LogicalSize::new(saved[0].into(), saved[1].into())))
    }

    pub fn open(self: &Arc<Self>) -> Opened {
        let (points, mut known) = (self.points(), lock(&self.known));
        (known.exact, known.is_open) = (Some(points), true);
        Opened(self.clone())
    }

    pub fn size(&self) -> NativeSize<u32> {
        NativeSize::from_size(self.points().into(), self.scale())
    }

    /// The size to open at. Unless the host has given a scale, the system's is yet to be found.
    pub fn first_size(&self) -> Size {
        let has_scale = lock(&self.known).host_scale.is_some();
        if has_scale { self.size().into() } else { self.points().into() }
    }

    /// The allowed size that is nearest to `size`.
    pub fn nearest(&self, size: impl Into<Size>) -> NativeSize<u32> {
        let scale = self.scale();
        NativeSize::from_size(allowed(size.into().to_logical(scale)).into(), scale)
    }

    pub fn set_size(&self, size: impl Into<Size>) {
        let points = allowed(size.into().to_logical(self.scale()));
        // Only opening the window leaves the state as it was, at any scale.
        if NativeSize::from_size(points.into(), self.scale()) != self.size() {
            lock(&self.known).exact = Some(points);
            self.host.set_window_size(rounded(points));
        }
    }

    /// Takes the size that the window has been given.
    pub fn follow(&self, size: WindowSize) {
        self.set_system_scale(size.scale_factor);
        self.set_size(size.physical);
    }
}
