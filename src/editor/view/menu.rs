//! The host's menu for a parameter, for a host that cannot show it itself.

use egui::{Area, Button, Frame, Id, Key, Order, Pos2, ScrollArea, Ui};

use super::action::Action;
use crate::editor::host::{Menu, MenuItem};
use crate::ir::Printable;

pub(in crate::editor) fn show(ui: &Ui, at: Pos2, menu: &Menu) -> Option<Action> {
    let mut chosen = None;
    let mut line = |ui: &mut Ui, MenuItem { label, action, is_checked, depth }: &MenuItem| {
        let button = Button::selectable(
            *is_checked,
            format!("{}{}", "    ".repeat(*depth), Printable(label)),
        );
        if label.is_empty() {
            ui.separator();
        } else if ui.add_enabled(action.is_some(), button).clicked() {
            chosen = *action;
        }
    };
    let area = Area::new(Id::unique("the host's menu"))
        .order(Order::Foreground)
        .fixed_pos(at)
        .show(ui.ctx(), |ui| {
            Frame::menu(ui.style()).show(ui, |ui| {
                ui.set_max_width(260.0);
                ScrollArea::vertical()
                    .min_scrolled_height(600.0)
                    .max_height(600.0)
                    .show(ui, |ui| menu.items.iter().for_each(|item| line(ui, item)));
            })
        });
    let is_left =
        area.response.clicked_elsewhere() || ui.input(|input| input.key_pressed(Key::Escape));
    (chosen.is_some() || is_left).then_some(Action::CloseMenu(chosen))
}
