//! Where each parameter's controls lie in this frame, for the host's menu and its MIDI learn.

use egui::{Id, Rect, Ui};

use crate::effect::Param;

pub(in crate::editor) type Places = Vec<(Param, Rect)>;

fn id() -> Id {
    Id::unique("the controls' places")
}

pub(super) fn mark(ui: &Ui, param: Param, rect: Rect) {
    ui.data_mut(|data| data.get_temp_mut_or_default::<Places>(id()).push((param, rect)));
}

/// All that were marked since the last call, in the order in which they were drawn.
pub(in crate::editor) fn take(ui: &Ui) -> Places {
    ui.data_mut(|data| data.remove_temp(id())).unwrap_or_default()
}
