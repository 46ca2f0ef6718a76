//! What baseview leaves undone on macOS.

use baseview::WindowContext;
use baseview::dpi::{LogicalPosition, PhysicalPosition};
use objc2_app_kit::NSView;
use objc2_foundation::NSPoint;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};

/// baseview asks its view for a display link, which before macOS 14 raises an exception.
pub(super) fn has_display_links() -> bool {
    objc2::available!(macos = 14.0)
}

/// Where in the view a drag is. baseview gives its place in the host's window, from the bottom up.
pub(super) fn drag_position(
    window: &WindowContext,
    given: PhysicalPosition<f64>,
) -> PhysicalPosition<f64> {
    let Ok(RawWindowHandle::AppKit(handle)) = window.window_handle().map(|handle| handle.as_raw())
    else {
        return given;
    };
    // SAFETY: the handle is of the window's view, which is alive, and events come on the main thread.
    let view = unsafe { handle.ns_view.cast::<NSView>().as_ref() };
    let LogicalPosition { x, y } = given.to_logical(window.scale_factor());
    // The view is flipped, so its own y runs downwards.
    let NSPoint { x, y } = view.convertPoint_fromView(NSPoint { x, y }, None);
    LogicalPosition::new(x, y).to_physical(window.scale_factor())
}
