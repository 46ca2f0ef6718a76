//! A knob for any parameter: drag, wheel, arrow keys, double-click to reset, or type a value.

use std::f32::consts::PI;

use egui::text::{CCursor, CCursorRange};
use egui::{
    Align2, Color32, CursorIcon, Event, EventFilter, Id, Key, MouseWheelUnit, Pos2, Rect, Response,
    Sense, Shape, Stroke, TextEdit, Ui, Vec2, WidgetInfo, pos2, vec2,
};

use super::action::Action;
use crate::editor::positions::Positions;
use crate::editor::theme;
use crate::effect::Param;

/// How far the pointer goes for the whole range, in points.
const TRAVEL: f32 = 220.0;
const STEP: f32 = 0.02;
const FINE: f32 = 0.1;
const RADIUS: f32 = 21.0;
const HINT: &str = "Shift for fine steps, double-click to reset, click the value to type.";

/// `is_live` is false while other settings leave it with no effect.
pub(super) fn show(
    ui: &mut Ui,
    positions: &Positions,
    rect: Rect,
    (param, label): (Param, &str),
    is_live: bool,
) -> Option<Action> {
    let centre = pos2(rect.center().x, rect.center().y + 1.0);
    let response = ui.interact(
        Rect::from_center_size(centre, Vec2::splat(2.0 * RADIUS + 8.0)),
        Id::unique(param),
        Sense::click_and_drag(),
    );
    response.widget_info(|| WidgetInfo::slider(true, positions.get(param).into(), param.name()));
    super::places::mark(ui, param, rect);
    let (position, turned) = operate(ui, positions, param, &response);
    theme::text(
        ui.painter(),
        centre - vec2(0.0, RADIUS + 13.0),
        Align2::CENTER_CENTER,
        positions
            .seconds(param)
            .map_or(label.into(), |seconds| format!("{label} {}", short_time(seconds))),
        12.0,
        theme::MUTED,
    );
    paint(
        ui,
        param,
        centre,
        position,
        &response,
        if is_live { theme::ACCENT } else { theme::FAINT },
    );
    let value = Rect::from_center_size(
        centre + vec2(0.0, RADIUS + 10.0),
        vec2(rect.width().min(70.0), 18.0),
    );
    let typed = value_field(
        ui,
        positions,
        param,
        value,
        &response,
        if is_live { theme::TEXT } else { theme::FAINT },
    );
    response.on_hover_cursor(CursorIcon::ResizeVertical).on_hover_ui(|ui| {
        ui.colored_label(theme::TEXT, param.help());
        ui.small(HINT);
        if positions.seconds(param).is_some() {
            ui.small("You can also type a time, such as 1.8 s.");
        }
    });
    typed.or(turned)
}

/// There is only room for two figures.
fn short_time(seconds: f32) -> String {
    match seconds {
        9.95.. => format!("{seconds:.0} s"),
        0.1.. => format!("{seconds:.1} s"),
        _ => format!("{:.0} ms", seconds * 1e3),
    }
}

/// How many notches the wheel has turned in this frame.
pub(super) fn wheel_notches(ui: &Ui) -> f32 {
    let notches = |event: &Event| match *event {
        // With Shift, some systems turn the wheel sideways.
        Event::MouseWheel { unit, delta, .. } => {
            (delta.x + delta.y) / if unit == MouseWheelUnit::Point { 30.0 } else { 1.0 }
        }
        _ => 0.0,
    };
    ui.input(|input| input.events.iter().map(notches).sum())
}

/// The position to draw, and what the user did.
fn operate(
    ui: &Ui,
    positions: &Positions,
    param: Param,
    response: &Response,
) -> (f32, Option<Action>) {
    let scale = &param.spec().scale;
    let (position, pace) =
        (positions.get(param), if ui.input(|input| input.modifiers.shift) { FINE } else { 1.0 });
    if response.double_clicked() {
        return (position, Some(Action::set_value(param, param.default_value())));
    } else if response.dragged() {
        // The host may be slow to answer, and a choice snaps, so the drag keeps its own place.
        let held = ui.data(|data| data.get_temp(response.id)).filter(|_| !response.drag_started());
        let moved = response.drag_delta().x - response.drag_delta().y;
        let held = (held.unwrap_or(position) + moved / TRAVEL * pace).clamp(0.0, 1.0);
        ui.data_mut(|data| data.insert_temp(response.id, held));
        let snapped = scale.position(scale.value(held));
        return (snapped, (moved != 0.0).then_some(Action::Hold(param, snapped)));
    }
    let mut steps = if response.hovered() { wheel_notches(ui) } else { 0.0 };
    if response.has_focus() {
        let arrows = EventFilter {
            horizontal_arrows: true,
            vertical_arrows: true,
            ..EventFilter::default()
        };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
        let presses = |keys: [Key; 2]| {
            ui.input(|input| keys.map(|key| input.num_presses(key) as f32).iter().sum::<f32>())
        };
        steps +=
            presses([Key::ArrowUp, Key::ArrowRight]) - presses([Key::ArrowDown, Key::ArrowLeft]);
    }
    let stepped = (steps != 0.0).then(|| match scale.choices() {
        Some(_) => Action::set_value(param, positions.value(param) + steps.signum()),
        None => Action::Set(param, position + steps * STEP * pace),
    });
    (position, stepped)
}

fn paint(ui: &Ui, param: Param, centre: Pos2, position: f32, response: &Response, colour: Color32) {
    let at =
        |position: f32, radius: f32| centre + radius * Vec2::angled(PI * (0.75 + 1.5 * position));
    let arc = |from: f32, to: f32, colour: Color32| {
        let points =
            (0..=32).map(|step| at(from + (to - from) * step as f32 / 32.0, RADIUS)).collect();
        ui.painter().add(Shape::line(points, Stroke::new(3.0, colour)));
    };
    arc(0.0, 1.0, theme::RAISED);
    // The arc shows how far it is from doing nothing.
    let origin = match param {
        Param::Mix
        | Param::LowFreq
        | Param::MidFreq
        | Param::HighFreq
        | Param::MidQ
        | Param::ModRate
        | Param::DuckRelease => 0.0,
        _ => param.spec().scale.position(param.default_value()),
    };
    if (position - origin).abs() > 0.002 {
        arc(origin, position, colour);
    }
    ui.painter().circle_filled(at(position, RADIUS), 2.2, colour);
    let is_hot = response.hovered() || response.dragged();
    let rim = if response.has_focus() { theme::ACCENT } else { theme::HOVERED };
    ui.painter().circle_filled(centre + vec2(0.0, 1.5), RADIUS - 5.0, theme::BACKGROUND);
    ui.painter().circle(
        centre,
        RADIUS - 6.0,
        if is_hot { theme::HOVERED } else { theme::RAISED },
        Stroke::new(1.0, rim),
    );
    ui.painter().line_segment(
        [at(position, 5.0), at(position, RADIUS - 8.0)],
        Stroke::new(2.0, theme::TEXT),
    );
}

/// The value as text, which a click, or Enter or a digit on the focused knob, lets one type over.
fn value_field(
    ui: &mut Ui,
    positions: &Positions,
    param: Param,
    rect: Rect,
    knob: &Response,
    colour: Color32,
) -> Option<Action> {
    let id = knob.id.with("typed");
    if let Some(mut typed) = ui.data_mut(|data| data.remove_temp::<String>(id)) {
        let colour =
            if positions.parse(param, &typed).is_some() { theme::TEXT } else { theme::ERROR };
        let edit = TextEdit::singleline(&mut typed)
            .id(id)
            .align(Align2::CENTER_CENTER)
            .margin(vec2(2.0, 1.0))
            .text_color(colour);
        if ui.place(rect, edit).has_focus() {
            ui.data_mut(|data| data.insert_temp(id, typed));
        } else if let Some(value) = positions
            .parse(param, &typed)
            .filter(|_| !ui.input(|input| input.key_pressed(Key::Escape)))
        {
            return Some(Action::set_value(param, value));
        }
        return None;
    }
    let response =
        ui.interact(rect, knob.id.with("value"), Sense::CLICK).on_hover_cursor(CursorIcon::Text);
    let response = response.on_hover_text(format!("{} Click to type a value.", param.help()));
    super::widgets::name(&response, &format!("{} value", param.name()));
    theme::text(
        ui.painter(),
        rect.center(),
        Align2::CENTER_CENTER,
        positions.text(param),
        12.5,
        colour,
    );

    let start = |event: &Event| match event {
        Event::Text(text)
            if text.starts_with(|c: char| c.is_ascii_digit() || "+-.,".contains(c)) =>
        {
            Some(text.clone())
        }
        _ => None,
    };
    let (digits, enter) = ui.input(|input| {
        (input.events.iter().filter_map(start).collect::<String>(), input.key_pressed(Key::Enter))
    });
    if response.clicked() || knob.has_focus() && (enter || !digits.is_empty()) {
        let (text, selected) =
            if digits.is_empty() { (positions.text(param), true) } else { (digits, false) };
        let mut state = TextEdit::load_state(ui.ctx(), id).unwrap_or_default();
        let end = CCursor::new(text.chars().count());
        state.cursor.set_char_range(Some(CCursorRange::two(
            if selected { CCursor::new(0) } else { end },
            end,
        )));
        state.store(ui.ctx(), id);
        ui.data_mut(|data| data.insert_temp(id, text));
        ui.memory_mut(|memory| memory.request_focus(id));
        ui.ctx().request_repaint();
    }
    None
}
