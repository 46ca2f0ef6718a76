//! What baseview leaves undone on Windows: passing keys on to the host.

use keyboard_types::{Code, KeyState, KeyboardEvent};
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use windows_sys::Win32::UI::WindowsAndMessaging::{GetParent, PostMessageW, WM_KEYDOWN, WM_KEYUP};

const VIRTUAL_SPACE: usize = 0x20;
/// One stroke of the key whose scan code is 0x39.
const SPACE_STROKE: isize = 0x39_0001;
const WAS_DOWN: isize = 1 << 30;
const IS_UP: isize = 1 << 31;

/// Posts the space bar to the host's window, where it starts and stops the transport. baseview
/// takes every key for its own window out of the host's message loop, used or not.
pub(super) fn pass_on(event: &KeyboardEvent, window: &impl HasWindowHandle) {
    let handle = window.window_handle().map(|handle| handle.as_raw());
    let (Code::Space, Ok(RawWindowHandle::Win32(handle))) = (event.code, handle) else { return };
    let (message, state) = match event.state {
        KeyState::Down => (WM_KEYDOWN, if event.repeat { WAS_DOWN } else { 0 }),
        KeyState::Up => (WM_KEYUP, WAS_DOWN | IS_UP),
    };
    // SAFETY: both calls check their window, and the message holds no pointer.
    unsafe {
        PostMessageW(
            GetParent(handle.hwnd.get() as _),
            message,
            VIRTUAL_SPACE,
            SPACE_STROKE | state,
        )
    };
}
