//! Which keys are the editor's. All others are the host's, so that its shortcuts keep working.

use egui::Key;
use keyboard_types::{KeyState, KeyboardEvent};

/// What the editor was doing in its last frame.
#[derive(Clone, Copy, Default)]
pub(in crate::editor) struct Doing {
    /// Whether a text field has the keyboard.
    pub is_typing: bool,
    pub has_focused_widget: bool,
    /// Whether a menu, the browser or the library is open.
    pub has_something_open: bool,
}

#[derive(Default)]
pub(in crate::editor) struct Keys {
    pub doing: Doing,
    /// The keys whose press the editor took, and whose release is therefore its own too.
    taken: Vec<String>,
}

impl Doing {
    fn has_use_for(self, event: &KeyboardEvent) -> bool {
        use Key::*;
        let (name, held) = (event.key.to_string(), event.modifiers);
        // AltGr comes as Ctrl with Alt on Windows, and Option types characters on a Mac.
        let is_alt_gr =
            cfg!(windows) && held.ctrl() && held.alt() || cfg!(target_os = "macos") && !held.meta();
        let is_shortcut = held.ctrl() || held.alt() || held.meta();
        let is_character = matches!(event.key, keyboard_types::Key::Character(_));
        match Key::from_name(&name) {
            Some(ArrowLeft | ArrowRight | Home | End | Backspace | Delete | A)
                if self.is_typing =>
            {
                true
            }
            _ if self.is_typing && is_character => !is_shortcut || is_alt_gr,
            _ if is_shortcut => false,
            Some(Tab) => true,
            Some(ArrowUp | ArrowDown | ArrowLeft | ArrowRight) => {
                self.has_focused_widget || !held.shift()
            }
            Some(Escape) => self.has_focused_widget || self.has_something_open,
            Some(Enter) => self.has_focused_widget || self.has_something_open,
            _ => {
                let starts_a_number =
                    name.starts_with(|c: char| c.is_ascii_digit() || "+-.,".contains(c));
                self.has_focused_widget && is_character && starts_a_number
            }
        }
    }
}

impl Keys {
    /// Returns whether the event is the editor's.
    pub fn claim(&mut self, event: &KeyboardEvent) -> bool {
        let name = event.key.to_string().to_lowercase();
        let was_taken = self.taken.extract_if(.., |taken| *taken == name).count() > 0;
        let is_taken = event.state == KeyState::Down && self.doing.has_use_for(event);
        self.taken.extend(is_taken.then_some(name));
        is_taken || was_taken && event.state == KeyState::Up
    }
}

#[cfg(test)]
mod tests {
    use keyboard_types::Modifiers;

    use super::*;

    #[test]
    fn the_host_gets_every_key_that_the_editor_has_no_use_for() {
        let idle = Doing::default();
        let focused = Doing { has_focused_widget: true, ..idle };
        let typing = Doing { is_typing: true, ..focused };
        let command = if cfg!(target_os = "macos") { Modifiers::META } else { Modifiers::CONTROL };
        for (name, modifiers, wanted) in [
            ("s", command, [false; 3]),
            ("F5", Modifiers::empty(), [false; 3]),
            (" ", Modifiers::empty(), [false, false, true]),
            ("r", Modifiers::empty(), [false, false, true]),
            ("ArrowRight", command, [false, false, true]),
            ("4", Modifiers::empty(), [false, true, true]),
            ("Escape", Modifiers::empty(), [false, true, true]),
            ("ArrowRight", Modifiers::empty(), [true; 3]),
        ] {
            let event = |state| KeyboardEvent {
                state,
                key: name.parse().unwrap(),
                modifiers,
                ..Default::default()
            };
            for (doing, wanted) in [idle, focused, typing].into_iter().zip(wanted) {
                let mut keys = Keys { doing, ..Keys::default() };
                assert_eq!(keys.claim(&event(KeyState::Down)), wanted, "{name}");
                keys.doing = idle;
                assert_eq!(keys.claim(&event(KeyState::Up)), wanted, "the release of {name}");
            }
        }
    }
}
