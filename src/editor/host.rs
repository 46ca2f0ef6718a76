//! What the editor needs of whatever it runs in.

use std::sync::Mutex;

use super::history::History;
use crate::effect::{Controls, Param};

/// A step of a gesture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Edit {
    Begin,
    /// A position from 0 to 1.
    Set(f32),
    End,
}

/// What the user wants of the host's own menu for a parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum MenuRequest {
    /// To see it at this place in the window, in the host's units.
    Show(Param, [i32; 2]),
    /// To have this action of a [`Menu`] done.
    Choose(Param, u32),
}

/// A menu of the host's that the editor must show for it.
pub(crate) struct Menu {
    pub param: Param,
    pub items: Vec<MenuItem>,
}

pub(crate) struct MenuItem {
    /// A separator's is empty.
    pub label: String,
    /// A title has none, nor an item that is disabled.
    pub action: Option<u32>,
    pub is_checked: bool,
    /// How many submenus deep it lies.
    pub depth: usize,
}

/// It is called on the editor's threads, and after a dialog perhaps when the window has closed.
pub(crate) trait Host: Send + Sync {
    /// Those of the instance that is edited.
    fn controls(&self) -> &Controls;

    /// It should outlive the window.
    fn history(&self) -> &Mutex<History>;

    /// What a knob shows, from 0 to 1.
    fn position(&self, param: Param) -> f32;

    /// A new position must be shown and heard at once.
    fn edit(&self, param: Param, edit: Edit);

    /// Says that something other than a parameter has changed, and needs saving.
    fn mark_changed(&self);

    /// Says that a preset has been written to this file.
    fn note_saved(&self, _preset: &std::path::Path) {}

    /// Asks for blocks, which a host may have stopped sending in silence.
    fn wake(&self) {}

    /// Whether a microphone could come in on a sidechain.
    fn has_sidechain(&self) -> bool {
        true
    }

    /// Is called many times a second. Returns a problem to show, once.
    fn poll(&self) -> Option<String>;

    /// Keeps a problem that has no window to be shown in, for [`Self::poll`].
    fn keep_problem(&self, text: String);

    /// Adds controls of its own to a row that runs from the right. A plugin's host has none.
    fn show_own(&self, _row: &mut egui::Ui) {}

    /// The window's width and height in points, if it has been resized.
    fn window_size(&self) -> Option<[u16; 2]>;

    /// Keeps the size for the next opening.
    fn set_window_size(&self, size: [u16; 2]);

    /// Whether presets and Use as leave Mix alone.
    fn is_mix_locked(&self) -> bool;

    /// The lock is kept with the project.
    fn lock_mix(&self, is_locked: bool);

    /// The name and the colour of the track that it is on, as far as those are known.
    fn track(&self) -> (String, Option<[u8; 3]>) {
        Default::default()
    }

    /// A host with no menus does nothing. One that has them may not return until the menu has closed.
    fn ask_for_menu(&self, _request: MenuRequest) {}

    /// A menu that was asked for and that the host cannot show itself, once.
    fn take_menu(&self) -> Option<Menu> {
        None
    }
}
