//! The search field, the filters and the order.

use std::ops::RangeInclusive;

use egui::{
    Button, DragValue, EventFilter, Id, Popup, PopupCloseBehavior, Rect, RichText, TextEdit, Ui,
    vec2,
};

use crate::editor::finder::{Finder, Search};
use crate::editor::theme;
use crate::editor::view::layout::{row, row_from_right};
use crate::editor::view::widgets::{self, Icon};
use crate::ir::Printable;
use crate::ir::analysis::character::Kind;
use crate::library::likeness::By;
use crate::library::query::{Order, Query};

const ORDERS: [(Order, &str); 3] =
    [(Order::Name, "By name"), (Order::Decay, "By decay"), (Order::Brightness, "By brightness")];
const LIKENESSES: [(By, &str); 3] =
    [(By::All, "In tone and decay"), (By::Decay, "In decay"), (By::Tone, "In tone")];
const KINDS: [(Option<Kind>, &str); 4] = [
    (None, "All kinds"),
    (Some(Kind::Space), "Spaces only"),
    (Some(Kind::Cabinet), "Cabinets only"),
    (Some(Kind::Filter), "Filters only"),
];
const CHANNELS: [(Option<RangeInclusive<u8>>, &str); 5] = [
    (None, "Any channels"),
    (Some(1..=1), "Mono"),
    (Some(2..=2), "Stereo"),
    (Some(4..=4), "4 channels"),
    (Some(5..=u8::MAX), "5 or more"),
];
const LONGEST_SECONDS: f32 = 120.0;
const DECAYS: [RangeInclusive<f32>; 5] =
    [0.0..=0.6, 0.6..=1.5, 1.5..=2.5, 2.5..=5.0, 5.0..=LONGEST_SECONDS];

pub(super) fn field_id() -> Id {
    Id::unique("the library's search")
}

pub(super) fn show(ui: &mut Ui, rect: Rect, finder: &mut Finder) {
    let (upper, lower) = rect.split_top_bottom_at_fraction(0.5);
    let Search { query, like_name } = &mut finder.search;
    let mut right = row_from_right(ui, upper.with_max_y(upper.bottom() - 2.0));
    let mut is_changed = order(&mut right, query, like_name);
    let field =
        TextEdit::singleline(&mut query.words).id(field_id()).hint_text("Search names and folders");
    let field = right.add(field.desired_width(f32::INFINITY).margin(vec2(8.0, 4.0)));
    let field = field.on_hover_text("Type any parts of a name, in any order.");
    if std::mem::take(&mut finder.must_focus) {
        field.request_focus();
    }
    // Escape and the arrows are the screen's, and must not only take the focus away.
    let kept =
        EventFilter { horizontal_arrows: true, vertical_arrows: true, escape: true, tab: false };
    ui.memory_mut(|memory| memory.set_focus_lock_filter(field_id(), kept));
    is_changed |= field.changed();

    let mut left = row(ui, lower.with_min_y(lower.top() + 2.0));
    is_changed |= menu(
        &mut left,
        &mut query.kind,
        &KINDS,
        true,
        "Shows only reverbs, only cabinets or only filters.",
    ) | decay(&mut left, &mut query.decay_seconds)
        | menu(
            &mut left,
            &mut query.channels,
            &CHANNELS,
            true,
            "Shows only the responses with so many channels.",
        );
    for (is_on, label, help) in [
        (&mut query.is_of_favourites, "Favourites", "Only those that have a star."),
        (
            &mut query.is_of_recent,
            "Recent",
            "Only those that you have used lately, the latest first.",
        ),
    ] {
        if left.add(Button::new(label).selected(*is_on)).on_hover_text(help).clicked() {
            (*is_on, is_changed) = (!*is_on, true);
        }
    }
    if is_changed {
        finder.search_again();
    }
    let count =
        RichText::new(format!("{} found", finder.results.len())).size(12.0).color(theme::FAINT);
    row_from_right(ui, lower.shrink2(vec2(6.0, 0.0))).label(count);
}

/// Returns whether the value was changed. A filter is lit unless it is at its first choice.
fn menu<T: Clone + PartialEq>(
    ui: &mut Ui,
    value: &mut T,
    choices: &[(T, &str)],
    is_filter: bool,
    help: &str,
) -> bool {
    let (before, at) =
        (value.clone(), choices.iter().position(|choice| choice.0 == *value).unwrap_or(0));
    Popup::menu(
        &ui.add(Button::new(choices[at].1).selected(is_filter && at > 0)).on_hover_text(help),
    )
    .show(|ui| {
        choices
            .iter()
            .for_each(|(choice, name)| _ = ui.selectable_value(value, choice.clone(), *name));
    });
    before != *value
}

fn order(ui: &mut Ui, query: &mut Query, like_name: &str) -> bool {
    if query.like.is_none() {
        return menu(ui, &mut query.order, &ORDERS, false, "Sets the order of the list.");
    }
    let is_ended = widgets::icon(ui, Icon::Close, "End the likeness").clicked();
    let is_changed =
        menu(ui, &mut query.by, &LIKENESSES, false, "Compares how they ring, their tone, or both.");
    let name = RichText::new(format!("Like {}", Printable(like_name))).color(theme::ACCENT);
    ui.allocate_ui(vec2(170.0, 24.0), |ui| ui.add(egui::Label::new(name).truncate()));
    query.like.take_if(|_| is_ended);
    is_ended || is_changed
}

fn decay(ui: &mut Ui, range: &mut Option<RangeInclusive<f32>>) -> bool {
    let name =
        |range: &Option<RangeInclusive<f32>>| match range.clone().map(RangeInclusive::into_inner) {
            None => "Any decay".into(),
            Some((0.0, most)) => format!("Under {most:.1} s"),
            Some((least, LONGEST_SECONDS)) => format!("Over {least:.1} s"),
            Some((least, most)) => format!("{least:.1} to {most:.1} s"),
        };
    let (before, button) = (
        range.clone(),
        ui.add(Button::new(name(range)).selected(range.is_some()))
            .on_hover_text("Shows only the responses that ring for about so long."),
    );
    Popup::menu(&button).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
        for choice in [None].into_iter().chain(DECAYS.map(Some)) {
            if ui.selectable_value(range, choice.clone(), name(&choice)).clicked() {
                ui.close();
            }
        }
        ui.horizontal(|ui| {
            let (mut least, mut most) =
                range.clone().map_or((0.0, LONGEST_SECONDS), RangeInclusive::into_inner);
            let mut field = |label, value: &mut f32, range: RangeInclusive<f32>| {
                ui.label(label);
                ui.add(DragValue::new(value).range(range).speed(0.02).max_decimals(1).suffix(" s"))
                    .changed()
            };
            if field("From", &mut least, 0.0..=most)
                | field("to", &mut most, least..=LONGEST_SECONDS)
            {
                *range = Some(least..=most);
            }
        });
    });
    before != *range
}
