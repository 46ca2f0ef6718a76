//! The app as the editor's host.

use std::sync::Mutex;

use super::panel;
use super::shared::Shared;
use super::stage::controllers;
use crate::editor::{Edit, History, Host, Menu, MenuItem, MenuRequest};
use crate::effect::{Controls, Param, lock};

/// What the menu of a control can do.
const LEARN: u32 = 0;
const FORGET: u32 = 1;

impl Host for Shared {
    fn controls(&self) -> &Controls {
        &self.controls
    }

    fn history(&self) -> &Mutex<History> {
        &self.history
    }

    fn position(&self, param: Param) -> f32 {
        param.spec().scale.position(self.controls.get(param))
    }

    fn edit(&self, param: Param, edit: Edit) {
        if let Edit::Set(position) = edit {
            self.controls.set(param, param.spec().scale.value(position));
        }
    }

    /// The supervisor sees for itself what has changed.
    fn mark_changed(&self) {}

    /// A set list that the preset belongs to is then read again.
    fn note_saved(&self, preset: &std::path::Path) {
        let is_in_it = lock(&self.stage.set_list)
            .as_ref()
            .is_some_and(|own| preset.parent() == Some(&own.folder));
        self.stage.is_outdated.fetch_or(is_in_it, std::sync::atomic::Ordering::Relaxed);
    }

    fn has_sidechain(&self) -> bool {
        false
    }

    fn poll(&self) -> Option<String> {
        lock(&self.problem).take()
    }

    fn keep_problem(&self, text: String) {
        self.warn(text);
    }

    fn show_own(&self, row: &mut egui::Ui) {
        panel::show(row, self);
    }

    fn window_size(&self) -> Option<[u16; 2]> {
        lock(&self.choices).window
    }

    fn set_window_size(&self, size: [u16; 2]) {
        lock(&self.choices).window = Some(size);
    }

    fn is_mix_locked(&self) -> bool {
        lock(&self.choices).is_mix_locked
    }

    fn lock_mix(&self, is_locked: bool) {
        lock(&self.choices).is_mix_locked = is_locked;
    }

    fn ask_for_menu(&self, request: MenuRequest) {
        match request {
            MenuRequest::Show(param, _) => {
                let item =
                    |label: String, action| MenuItem { label, action, is_checked: false, depth: 0 };
                let learn = match controllers::can_learn(param) {
                    true => item("Learn a MIDI controller".into(), Some(LEARN)),
                    false => item("No footswitch may end the protection".into(), None),
                };
                let forget = lock(&self.choices)
                    .controllers
                    .of(param)
                    .map(|number| item(format!("Forget controller {number}"), Some(FORGET)));
                *lock(&self.menu) =
                    Some(Menu { param, items: [learn].into_iter().chain(forget).collect() })
            }
            MenuRequest::Choose(param, LEARN) => *lock(&self.stage.learning) = Some(param),
            MenuRequest::Choose(param, _) => lock(&self.choices).controllers.set(param, None),
        }
    }

    fn take_menu(&self) -> Option<Menu> {
        lock(&self.menu).take()
    }
}
