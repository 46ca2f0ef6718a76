//! Small controls: switches, choices, icons and the handles on the pictures.

use egui::{
    Button, Color32, CursorIcon, Popup, Pos2, Rect, Response, Sense, Shape, Stroke, Ui, WidgetInfo,
    vec2,
};

use super::action::Action;
use super::places;
use crate::editor::positions::Positions;
use crate::editor::theme;
use crate::effect::Param;
use crate::effect::params::scale::Scale;

const INERT: &str = "It does nothing while Protect is on.";

pub(super) fn name(response: &Response, label: &str) {
    response.widget_info(|| WidgetInfo::labeled(egui::Role::Button, true, label));
}

pub(super) fn switch(ui: &mut Ui, positions: &Positions, param: Param) -> Option<Action> {
    let is_on = positions.value(param) != 0.0;
    // A choice of two is a switch for the second.
    let label = match param.spec().scale {
        Scale::Choice(&[_, second]) => second,
        _ => param.name(),
    };
    let button = ui.add_enabled(!positions.is_inert(param), Button::new(label).selected(is_on));
    places::mark(ui, param, button.rect);
    let button = button.on_hover_text(param.help()).on_disabled_hover_text(INERT);
    button.clicked().then(|| Action::set_value(param, (!is_on).into()))
}

pub(super) fn choice(ui: &mut Ui, positions: &Positions, param: Param) -> Option<Action> {
    let button = Button::new(format!("{}: {}", param.name(), positions.text(param)));
    let button = ui.add_enabled(!positions.is_inert(param), button);
    places::mark(ui, param, button.rect);
    let button = button.on_hover_text(param.help()).on_disabled_hover_text(INERT);
    let mut chosen = None;
    Popup::menu(&button).show(|ui| {
        for (index, name) in param.spec().scale.choices().unwrap_or_default().iter().enumerate() {
            if ui.selectable_label(positions.value(param) == index as f32, *name).clicked() {
                chosen = Some(Action::set_value(param, index as f32));
            }
        }
    });
    chosen
}

/// The padlock that keeps Mix as it is.
pub(super) fn mix_lock(ui: &Ui, centre: Pos2, is_locked: bool) -> Option<Action> {
    let response = ui.interact(
        Rect::from_center_size(centre, vec2(18.0, 18.0)),
        egui::Id::unique("Mix lock"),
        Sense::click(),
    );
    response.widget_info(|| WidgetInfo::selected(egui::Role::Button, true, is_locked, "Mix lock"));
    let colour = match (is_locked, response.hovered() || response.has_focus()) {
        (true, _) => theme::ACCENT,
        (false, true) => theme::TEXT,
        (false, false) => theme::FAINT,
    };
    // An open shackle is swung out to the right.
    let shift = if is_locked { 0.0 } else { 4.4 };
    let shackle = [(-2.4, -1.0), (-2.4, -3.6), (-1.3, -5.2), (1.3, -5.2), (2.4, -3.6), (2.4, -1.0)];
    ui.painter().add(Shape::line(
        shackle.map(|(x, y)| centre + vec2(x + shift, y)).into(),
        Stroke::new(1.3, colour),
    ));
    ui.painter().rect_filled(
        Rect::from_center_size(centre + vec2(0.0, 2.0), vec2(8.5, 6.5)),
        1.0,
        colour,
    );
    let help = "Keeps Mix as it is through presets and Use as, as a send needs.";
    response.on_hover_text(help).clicked().then_some(Action::LockMix(!is_locked))
}

#[derive(Clone, Copy)]
pub(super) enum Icon {
    Previous,
    Next,
    Close,
    Up,
    Undo,
    Redo,
    Minus,
    Plus,
}

pub(super) fn icon(ui: &mut Ui, icon: Icon, label: &str) -> Response {
    let response = ui.add(Button::new("").min_size(vec2(26.0, 24.0)));
    name(&response, label);
    let lines: &[&[(f32, f32)]] = match icon {
        Icon::Previous => &[&[(2.0, -4.5), (-2.5, 0.0), (2.0, 4.5)]],
        Icon::Next => &[&[(-2.0, -4.5), (2.5, 0.0), (-2.0, 4.5)]],
        Icon::Close => &[&[(-4.0, -4.0), (4.0, 4.0)], &[(-4.0, 4.0), (4.0, -4.0)]],
        Icon::Undo => &[
            &[(-2.5, -5.5), (-5.5, -2.5), (-2.5, 0.5)],
            &[
                (-5.5, -2.5),
                (2.0, -2.5),
                (4.3, -1.5),
                (5.3, 1.0),
                (4.3, 3.5),
                (2.0, 4.5),
                (-2.0, 4.5),
            ],
        ],
        Icon::Redo => &[
            &[(2.5, -5.5), (5.5, -2.5), (2.5, 0.5)],
            &[
                (5.5, -2.5),
                (-2.0, -2.5),
                (-4.3, -1.5),
                (-5.3, 1.0),
                (-4.3, 3.5),
                (-2.0, 4.5),
                (2.0, 4.5),
            ],
        ],
        Icon::Minus => &[&[(-4.5, 0.0), (4.5, 0.0)]],
        Icon::Plus => &[&[(-4.5, 0.0), (4.5, 0.0)], &[(0.0, -4.5), (0.0, 4.5)]],
        Icon::Up => &[&[(-4.0, -1.0), (0.0, -5.0), (4.0, -1.0)], &[(0.0, -5.0), (0.0, 5.0)]],
    };
    for line in lines {
        let points = line.iter().map(|&(x, y)| response.rect.center() + vec2(x, y)).collect();
        ui.painter().add(Shape::line(points, Stroke::new(1.4, theme::TEXT)));
    }
    response.on_hover_text(label)
}

/// A handle for `params` on a picture. A double click resets them. While it is dragged, it
/// returns where its centre should be.
pub(super) fn handle(
    ui: &Ui,
    positions: &Positions,
    params: &[Param],
    area: Rect,
    cursor: CursorIcon,
    actions: &mut Vec<Action>,
) -> (Response, Option<Pos2>) {
    let label = format!("{} handle", params[0].name());
    // The knobs are the way in for the keyboard.
    let response = ui.interact(area, ui.scope_id().with(&label), Sense::CLICK | Sense::DRAG);
    name(&response, &label);
    places::mark(ui, params[0], area);
    if response.double_clicked() {
        actions.extend(params.iter().copied().map(Action::Reset));
    }
    let pointer = response.interact_pointer_pos().filter(|_| response.dragged());
    // The place where it was gripped stays under the pointer.
    if let Some(origin) =
        ui.input(|input| input.pointer.press_origin()).filter(|_| response.drag_started())
    {
        ui.data_mut(|data| data.insert_temp(response.id, area.center() - origin));
    }
    let target = pointer
        .map(|pointer| pointer + ui.data(|data| data.get_temp(response.id)).unwrap_or_default());
    let values: Vec<_> = params
        .iter()
        .map(|&param| format!("{}: {}", param.name(), positions.text(param)))
        .collect();
    (response.on_hover_cursor(cursor).on_hover_text(values.join("\n")), target)
}

pub(super) fn dot(ui: &Ui, centre: Pos2, colour: Color32, response: &Response) {
    let radius = if response.hovered() || response.dragged() { 6.0 } else { 4.5 };
    ui.painter().circle(centre, radius, theme::WELL, Stroke::new(1.6, colour));
}

/// Fills the space between a curve and a level line, with a colour for each end of each column.
pub(super) fn fill(
    painter: &egui::Painter,
    points: impl Iterator<Item = Pos2>,
    base_y: f32,
    colours: [Color32; 2],
) {
    let mut mesh = egui::Mesh::default();
    for (index, point) in (0..).zip(points) {
        mesh.colored_vertex(point, colours[0]);
        mesh.colored_vertex(egui::pos2(point.x, base_y), colours[1]);
        if index > 0 {
            mesh.add_triangle(2 * index - 2, 2 * index - 1, 2 * index);
            mesh.add_triangle(2 * index - 1, 2 * index, 2 * index + 1);
        }
    }
    painter.add(mesh);
}

/// Selects all that a text field holds, so that typing replaces it.
pub(super) fn select_all(ui: &Ui, field: egui::Id, text: &str) {
    use egui::text::{CCursor, CCursorRange};
    let mut state = egui::TextEdit::load_state(ui.ctx(), field).unwrap_or_default();
    state.cursor.set_char_range(Some(CCursorRange::two(
        CCursor::new(0),
        CCursor::new(text.chars().count()),
    )));
    state.store(ui.ctx(), field);
}
