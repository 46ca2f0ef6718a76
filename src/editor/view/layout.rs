//! Cutting up rectangles.

use egui::{Align, Layout, Rect, Ui, UiBuilder};

/// Cuts a rectangle into columns in these proportions.
pub(in crate::editor) fn columns<const N: usize>(
    rect: Rect,
    weights: [f32; N],
    gap: f32,
) -> [Rect; N] {
    let unit = (rect.width() - gap * (N - 1) as f32) / weights.iter().sum::<f32>();
    let mut left = rect.left();
    weights.map(|weight| {
        let column = Rect::from_x_y_ranges(left..=left + weight * unit, rect.y_range());
        left = column.right() + gap;
        column
    })
}

/// A row of widgets in `rect`, from the left.
pub(super) fn row(ui: &mut Ui, rect: Rect) -> Ui {
    ui.new_child(UiBuilder::new().max_rect(rect).layout(Layout::left_to_right(Align::Center)))
}

/// A row of widgets in `rect`, from the right.
pub(super) fn row_from_right(ui: &mut Ui, rect: Rect) -> Ui {
    ui.new_child(UiBuilder::new().max_rect(rect).layout(Layout::right_to_left(Align::Center)))
}
