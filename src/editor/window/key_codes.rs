//! From a key's place on the keyboard back to its number, which baseview does not pass on.

use keyboard_types::Code::{self, *};

/// Runs of keys, each with the number of its first. Up to F12 these are also the PC's scan codes.
#[rustfmt::skip]
const RUNS: [(u8, &[Code]); 11] = [
    (1, &[
        Escape, Digit1, Digit2, Digit3, Digit4, Digit5, Digit6, Digit7, Digit8, Digit9, Digit0, Minus, Equal, Backspace,
        Tab, KeyQ, KeyW, KeyE, KeyR, KeyT, KeyY, KeyU, KeyI, KeyO, KeyP, BracketLeft, BracketRight, Enter,
        ControlLeft, KeyA, KeyS, KeyD, KeyF, KeyG, KeyH, KeyJ, KeyK, KeyL, Semicolon, Quote, Backquote,
        ShiftLeft, Backslash, KeyZ, KeyX, KeyC, KeyV, KeyB, KeyN, KeyM, Comma, Period, Slash, ShiftRight,
        NumpadMultiply, AltLeft, Space, CapsLock, F1, F2, F3, F4, F5, F6, F7, F8, F9, F10, NumLock, ScrollLock,
        Numpad7, Numpad8, Numpad9, NumpadSubtract, Numpad4, Numpad5, Numpad6, NumpadAdd,
        Numpad1, Numpad2, Numpad3, Numpad0, NumpadDecimal,
    ]),
    (86, &[IntlBackslash, F11, F12, IntlRo]),
    (92, &[Convert, KanaMode, NonConvert]),
    (96, &[NumpadEnter, ControlRight, NumpadDivide, PrintScreen, AltRight]),
    (102, &[Home, ArrowUp, PageUp, ArrowLeft, ArrowRight, End, ArrowDown, PageDown, Insert, Delete]),
    (113, &[AudioVolumeMute, AudioVolumeDown, AudioVolumeUp]),
    (117, &[NumpadEqual]),
    (119, &[Pause]),
    (121, &[NumpadComma, Lang1, Lang2, IntlYen, MetaLeft, MetaRight, ContextMenu]),
    (129, &[Again, Props, Undo, Select, Copy, Open, Paste, Find, Cut, Help]),
    (163, &[MediaTrackNext, MediaPlayPause, MediaTrackPrevious, MediaStop]),
];

/// The number that Linux gives a key.
pub(super) fn evdev(code: Code) -> Option<u8> {
    RUNS.iter()
        .find_map(|(first, run)| Some(first + run.iter().position(|&own| own == code)? as u8))
}

/// The scan code that Windows gives a key, with 0xE0 above it for an extended one.
#[cfg(windows)]
pub(super) fn scan_code(code: Code) -> Option<u32> {
    #[rustfmt::skip]
    const OTHERS: [(Code, u32); 23] = [
        (NumpadEnter, 0xE01C), (ControlRight, 0xE01D), (NumpadDivide, 0xE035), (AltRight, 0xE038),
        (Home, 0xE047), (ArrowUp, 0xE048), (PageUp, 0xE049), (ArrowLeft, 0xE04B), (ArrowRight, 0xE04D),
        (End, 0xE04F), (ArrowDown, 0xE050), (PageDown, 0xE051), (Insert, 0xE052), (Delete, 0xE053),
        (MetaLeft, 0xE05B), (MetaRight, 0xE05C), (ContextMenu, 0xE05D), (IntlRo, 0x73), (IntlYen, 0x7D),
        (MediaTrackPrevious, 0xE010), (MediaTrackNext, 0xE019), (MediaPlayPause, 0xE022), (MediaStop, 0xE024),
    ];
    let other = OTHERS.iter().find(|other| other.0 == code).map(|other| other.1);
    other.or(evdev(code).filter(|&number| Some(number) <= evdev(F12)).map(u32::from))
}
