//! What the host's thread may ask of a window that has a thread of its own.

use egui::{Rect, pos2};
use keyboard_types::KeyboardEvent;

use super::keys::Keys;
use crate::effect::Param;

#[derive(Default)]
pub(super) struct Surface {
    #[cfg(target_os = "linux")]
    pub x11_id: Option<u32>,
    pub keys: Keys,
    /// The keys that the host has offered and the editor has claimed, which the window has yet to take.
    pub offered: Vec<KeyboardEvent>,
    /// Where the controls were in the last frame, in the host's units, with the topmost last.
    pub controls: Vec<(Param, Rect)>,
}

impl Surface {
    pub fn param_at(&self, [x, y]: [i32; 2]) -> Option<Param> {
        self.controls
            .iter()
            .rfind(|control| control.1.contains(pos2(x as f32, y as f32)))
            .map(|control| control.0)
    }
}
