//! What baseview leaves undone on Windows: passing keys on to the host.

use keyboard_types::{Code, Key, KeyState, KeyboardEvent, Location};
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use windows_sys::Win32::UI::Input::KeyboardAndMouse::{
    MAPVK_VSC_TO_VK, MapVirtualKeyW, VK_DECIMAL, VK_NUMPAD0,
};
use windows_sys::Win32::UI::WindowsAndMessaging::{
    GetParent, PostMessageW, WM_KEYDOWN, WM_KEYUP, WM_SYSKEYDOWN, WM_SYSKEYUP,
};

use super::key_codes::scan_code;

const IS_EXTENDED: u32 = 1 << 24;
const HAS_ALT: u32 = 1 << 29;
const WAS_DOWN: u32 = 1 << 30;
const IS_UP: u32 = 1 << 31;

fn virtual_key(event: &KeyboardEvent, scan_code: u32) -> u32 {
    // The system maps the number pad as if Num Lock were off.
    let on_pad = match (&event.key, event.location) {
        (Key::Character(_), _) if event.code == Code::NumpadDecimal => Some(VK_DECIMAL),
        (Key::Character(text), Location::Numpad) => {
            text.parse::<u16>().ok().map(|digit| VK_NUMPAD0 + digit)
        }
        _ => None,
    };
    // SAFETY: it takes only numbers.
    on_pad.map_or_else(|| unsafe { MapVirtualKeyW(scan_code, MAPVK_VSC_TO_VK) }, u32::from)
}

/// Posts a key to the host's window. baseview takes every key for its own window out of the host's
/// message loop, used or not. The host reads the modifiers from the system.
pub(super) fn pass_on(event: &KeyboardEvent, window: &impl HasWindowHandle) {
    let handle = window.window_handle().map(|handle| handle.as_raw());
    let (Some(scan_code), Ok(RawWindowHandle::Win32(handle))) = (scan_code(event.code), handle)
    else {
        return;
    };
    let has_alt = event.modifiers.alt() && !event.modifiers.ctrl();
    let (message, state) = match (event.state, has_alt || event.code == Code::F10) {
        // baseview has already given this one to the system.
        _ if has_alt && event.code == Code::F4 => return,
        (KeyState::Down, is_system) => (
            if is_system { WM_SYSKEYDOWN } else { WM_KEYDOWN },
            if event.repeat { WAS_DOWN } else { 0 },
        ),
        (KeyState::Up, is_system) => {
            (if is_system { WM_SYSKEYUP } else { WM_KEYUP }, WAS_DOWN | IS_UP)
        }
    };
    let flags = if scan_code > 0xFF { IS_EXTENDED } else { 0 } | if has_alt { HAS_ALT } else { 0 };
    let stroke = 1 | (scan_code & 0xFF) << 16 | flags | state;
    // SAFETY: both calls check their window, and the message holds no pointer.
    unsafe {
        let parent = GetParent(handle.hwnd.get() as _);
        if !parent.is_null() {
            PostMessageW(parent, message, virtual_key(event, scan_code) as usize, stroke as isize);
        }
    }
}
