//! A message that stays until it is dismissed.

use egui::{Label, Rect, RichText, Ui, vec2};

use super::action::Action;
use super::layout::{row, row_from_right};
use super::widgets::{self, Icon};
use crate::editor::theme;

pub(in crate::editor) struct Notice {
    pub text: String,
    pub is_problem: bool,
}

/// Shows it along the bottom of `over`.
pub(in crate::editor) fn show(ui: &mut Ui, over: Rect, notice: &Notice) -> Option<Action> {
    let rect = over.with_min_y(over.bottom() - 60.0).shrink(8.0);
    let colour = if notice.is_problem { theme::ERROR } else { theme::TEXT };
    ui.painter().rect_filled(rect, theme::RADIUS, theme::PANEL.lerp_to_gamma(colour, 0.1));
    let inner = rect.shrink2(vec2(12.0, 2.0));
    row(ui, inner.with_max_x(inner.right() - 34.0))
        .add(Label::new(RichText::new(&notice.text).color(colour)).wrap());
    let close = widgets::icon(&mut row_from_right(ui, inner), Icon::Close, "Dismiss");
    close.clicked().then_some(Action::DismissNotice)
}
