//! The keys that a host offers to the view, as the editor knows them.

use keyboard_types::{Key, KeyState, KeyboardEvent, Modifiers, NamedKey};
use vst3::Steinberg::KeyModifier_::{kAlternateKey, kCommandKey, kControlKey, kShiftKey};
use vst3::Steinberg::VirtualKeyCodes_::*;

/// `None` for a key that the editor never has a use for.
pub(super) fn event(
    state: KeyState,
    character: u16,
    code: i16,
    held: i16,
) -> Option<KeyboardEvent> {
    let typed = |character: u32| {
        char::from_u32(character).filter(|c| !c.is_control()).map(|c| Key::Character(c.into()))
    };
    let key = match code as _ {
        KEY_BACK => NamedKey::Backspace.into(),
        KEY_TAB => NamedKey::Tab.into(),
        KEY_RETURN | KEY_ENTER => NamedKey::Enter.into(),
        KEY_ESCAPE => NamedKey::Escape.into(),
        KEY_END => NamedKey::End.into(),
        KEY_HOME => NamedKey::Home.into(),
        KEY_LEFT => NamedKey::ArrowLeft.into(),
        KEY_UP => NamedKey::ArrowUp.into(),
        KEY_RIGHT => NamedKey::ArrowRight.into(),
        KEY_DOWN => NamedKey::ArrowDown.into(),
        KEY_DELETE => NamedKey::Delete.into(),
        KEY_SPACE => typed(' '.into())?,
        KEY_SUBTRACT => typed('-'.into())?,
        KEY_DECIMAL => typed('.'.into())?,
        KEY_NUMPAD0..=KEY_NUMPAD9 => typed(u32::from('0') + code as u32 - KEY_NUMPAD0 as u32)?,
        _ => typed(character.into())?,
    };
    // VST3 names them after the Mac's keys. Elsewhere its Command is Ctrl.
    let [command, control] = match cfg!(target_os = "macos") {
        true => [Modifiers::META, Modifiers::CONTROL],
        false => [Modifiers::CONTROL, Modifiers::META],
    };
    let all = [
        (kShiftKey, Modifiers::SHIFT),
        (kAlternateKey, Modifiers::ALT),
        (kCommandKey, command),
        (kControlKey, control),
    ];
    let modifiers =
        all.into_iter().filter(|(bit, _)| held & *bit as i16 != 0).map(|one| one.1).collect();
    Some(KeyboardEvent { state, key, modifiers, ..KeyboardEvent::default() })
}
