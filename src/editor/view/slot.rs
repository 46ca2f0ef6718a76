//! A slot's card: what it holds, what went wrong, and the ways to fill it.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use egui::{
    Align2, Color32, ComboBox, DragValue, Label, Popup, Rect, RichText, Sense, Stroke, StrokeKind,
    Ui, pos2, vec2,
};

use super::widgets::{self, Icon};
use super::{row, row_from_right};
use crate::editor::app::App;
use crate::editor::loader::Request;
use crate::editor::purpose::Purpose;
use crate::editor::theme;
use crate::effect::{Param, Slot};
use crate::ir::builtin::BUILTINS;
use crate::ir::response::file_name;
use crate::ir::{Error, LoadOptions, Raw, Response};

/// A quicker load than this shows no progress, which would only flicker.
const LONG_LOAD: Duration = Duration::from_millis(150);
const SAMPLE_TYPES: [&str; 12] = [
    "f32le", "f64le", "s16le", "s24le", "S24_LE", "s32le", "f32be", "f64be", "s16be", "s24be",
    "s32be", "u8",
];

const RATE_WIDTH: f32 = 54.0;
const RATES: [u32; 9] =
    [32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000, 352_800, 384_000];

pub(crate) enum Status {
    Ready,
    Loading {
        name: String,
        share: Option<f32>,
        since: Instant,
    },
    Failed(String),
    /// A file with no header, and what the user says that it holds.
    Raw {
        path: PathBuf,
        sample_type: &'static str,
        rate: u32,
        channels: usize,
    },
}

impl Status {
    pub fn load(&mut self, name: String, share: Option<f32>) {
        let since = if let Self::Loading { since, .. } = *self { since } else { Instant::now() };
        *self = Self::Loading { name, share, since };
    }

    pub fn after(error: &Error) -> Self {
        match error.may_be_raw() {
            true => Self::Raw {
                path: error.path().to_owned(),
                sample_type: SAMPLE_TYPES[0],
                rate: 48_000,
                channels: 1,
            },
            false => Self::Failed(error.briefly()),
        }
    }
}

fn line(ui: &mut Ui, rect: Rect, text: &str, size: f32, colour: Color32) {
    let text = crate::ir::Printable(text).to_string();
    row(ui, rect).add(Label::new(RichText::new(text).size(size).color(colour)).truncate());
}

pub(crate) fn show(app: &mut App, ui: &mut Ui, rect: Rect, slot: Slot) {
    let (colour, letter) = (theme::slot_colour(slot), ["A", "B"][slot as usize]);
    let response = app.subject.responses.0[slot as usize].clone();
    if ui.interact(rect, ui.scope_id().with(letter), Sense::CLICK).clicked() {
        app.active = slot;
    }
    let is_target = app.dragged_to.is_some_and(|position| app.slot_at(position) == slot);
    let rim = colour.gamma_multiply(if is_target {
        1.0
    } else if app.active == slot {
        0.3
    } else {
        0.0
    });
    let fill = theme::PANEL.lerp_to_gamma(colour, if is_target { 0.15 } else { 0.0 });
    ui.painter().rect(rect, theme::RADIUS, fill, Stroke::new(1.0, rim), StrokeKind::Inside);
    let badge = rect.min + vec2(28.0, 29.0);
    let (disc, ink) =
        if response.is_some() { (colour, theme::BACKGROUND) } else { (theme::RAISED, colour) };
    ui.painter().circle_filled(badge, 15.0, disc);
    theme::text(ui.painter(), badge, Align2::CENTER_CENTER, letter, 17.0, ink);

    let band = |top: f32, height: f32| {
        Rect::from_min_max(
            pos2(rect.left() + 54.0, rect.top() + top),
            pos2(rect.right() - 10.0, rect.top() + top + height),
        )
    };
    let (title, detail, buttons) = (band(8.0, 24.0), band(30.0, 20.0), band(57.0, 26.0));
    let name = response
        .as_ref()
        .map_or(["Drop a response here", "Drop a second one to blend"][slot as usize], |r| {
            r.name()
        });
    match &app.statuses[slot as usize] {
        Status::Raw { .. } => return raw_form(app, ui, [title, detail, buttons], slot),
        Status::Loading { name, share, since } if since.elapsed() >= LONG_LOAD => {
            line(ui, title, &format!("Loading {name}"), 15.5, theme::MUTED);
            let bar = detail.shrink2(vec2(0.0, 8.0));
            // With no length to go by, the bar slows as it fills.
            let share = share.unwrap_or(1.0 - (-since.elapsed().as_secs_f32() / 2.0).exp());
            ui.painter().rect_filled(bar, 2.0, theme::RAISED);
            ui.painter().rect_filled(bar.with_max_x(bar.left() + bar.width() * share), 2.0, colour);
        }
        Status::Failed(message) => {
            let playing = response
                .as_ref()
                .map_or("The slot is still empty".into(), |r| format!("{} plays on", r.name()));
            line(ui, band(3.0, 18.0), &playing, 12.0, theme::MUTED);
            let mut job = egui::text::LayoutJob::simple(
                message.clone(),
                egui::FontId::proportional(12.5),
                theme::ERROR,
                title.width(),
            );
            job.wrap.max_rows = 2;
            let galley = ui.painter().layout_job(job);
            row(ui, band(20.0, 34.0)).add(Label::new(galley));
        }
        _ => {
            let with_rate = response.as_deref().filter(|response| response.takes_a_rate());
            line(
                ui,
                title.with_max_x(with_rate.map_or(title.right(), |_| title.right() - RATE_WIDTH)),
                name,
                15.5,
                if response.is_some() { theme::TEXT } else { theme::MUTED },
            );
            with_rate.inspect(|response| rate_menu(app, ui, title, slot, response));
            match &response {
                Some(response) => details(app, ui, detail, slot, response),
                None => line(
                    ui,
                    detail,
                    "WAV, AIFF, CAF, FLAC, Ogg, text or raw samples",
                    12.0,
                    theme::FAINT,
                ),
            }
        }
    }
    if matches!(app.statuses[slot as usize], Status::Loading { .. }) {
        ui.ctx().request_repaint_after(Duration::from_millis(30));
    }
    actions(app, ui, buttons, slot, response.as_deref());
}

fn rate_menu(app: &App, ui: &mut Ui, rect: Rect, slot: Slot, response: &Response) {
    let button = row_from_right(ui, rect).button("Rate");
    Popup::menu(&button.on_hover_text("The file states no sample rate. Gives it one.")).show(
        |ui| {
            for rate in [None].into_iter().chain(RATES.map(Some)) {
                let name =
                    rate.map_or("The host's".into(), |hz| format!("{} kHz", f64::from(hz) / 1e3));
                if ui.selectable_label(response.rate() == rate, name).clicked() {
                    app.loader.ask(Request::Rate(slot, rate));
                }
            }
        },
    );
}

fn details(app: &App, ui: &mut Ui, rect: Rect, slot: Slot, response: &Response) {
    let reading = response.reading(app.subject.settings.layout(), app.bus);
    let rate = response.rate().map_or(app.subject.rate, f64::from);
    let mut facts = vec![
        theme::duration((response.len_frames() as f64 / rate) as f32),
        response.rate().map_or("the host's rate".into(), |_| format!("{} kHz", rate / 1e3)),
        reading.kind.name().into(),
    ];
    let mut notes = vec![format!("{}: {}.", reading.kind.name(), reading.reason)];
    if let joined @ [_, ..] = &response.about.joined[..] {
        facts.push(format!("{} files joined", joined.len()));
        notes.push(joined.join("\n"));
    }
    let mut ui = row(ui, rect);
    ui.label(RichText::new(facts.join("  ·  ")).size(12.0)).on_hover_text(notes.join("\n\n"));
    let is_normalized = app.subject.settings.is_on(Param::Normalize);
    let of_level =
        app.plots.gains[slot as usize].into_iter().flat_map(|gain| gain.warnings(is_normalized));
    let warnings: Vec<_> = of_level
        .chain(response.warnings().iter().cloned())
        .chain(reading.is_makeshift.then_some(reading.reason))
        .collect();
    if !warnings.is_empty() {
        ui.add(
            Label::new(RichText::new(warnings.join("; ")).size(12.0).color(theme::ACCENT))
                .truncate(),
        );
    }
}

fn actions(app: &mut App, ui: &mut Ui, rect: Rect, slot: Slot, response: Option<&Response>) {
    let (letter, mut request) = (["A", "B"][slot as usize], None);
    let mut left = row(ui, rect);
    if left.button("Open…").on_hover_text("Chooses a file in the system's dialog.").clicked() {
        app.active = slot;
        app.loader.ask_user(Purpose::Response(slot));
    }
    if left.button("Browse").on_hover_text("Auditions the files of a folder.").clicked() {
        app.browse(Purpose::Response(slot));
    }
    Popup::menu(&left.button("Built-in").on_hover_text("Synthetic spaces and cabinets.")).show(
        |ui| {
            for builtin in BUILTINS.iter().filter(|builtin| ui.button(builtin.title).clicked()) {
                request = Some(Request::Load(slot, builtin.path(), LoadOptions::default()));
            }
        },
    );
    if let Some(response) = response.filter(|response| !response.about.joined.is_empty())
        && left
            .button("Unjoin")
            .on_hover_text("Loads the named file without the rest of its set.")
            .clicked()
    {
        request = Some(Request::Load(
            slot,
            response.about.path.clone().into(),
            LoadOptions { single: true, rate: response.rate(), raw: None },
        ));
    }
    let mut right = row_from_right(ui, rect);
    for (icon, label, asked) in [
        (Icon::Close, "Clear", Request::Clear(slot)),
        (Icon::Next, "Next file in", Request::Step(slot, 1)),
        (Icon::Previous, "Previous file in", Request::Step(slot, -1)),
    ] {
        if widgets::icon(&mut right, icon, &format!("{label} {letter}")).clicked() {
            request = Some(asked);
        }
    }
    if let Some(request) = request {
        app.active = slot;
        app.loader.ask(request);
    }
}

fn raw_form(app: &mut App, ui: &mut Ui, [title, detail, form]: [Rect; 3], slot: Slot) {
    let status = &mut app.statuses[slot as usize];
    let Status::Raw { path, sample_type, rate, channels } = status else { return };
    line(ui, title, &file_name(path), 15.5, theme::TEXT);
    line(ui, detail, "It has no header. If it is raw samples, what are they?", 12.0, theme::ACCENT);
    let mut left = row(ui, form);
    ComboBox::from_id_salt(slot).width(70.0).selected_text(*sample_type).show_ui(&mut left, |ui| {
        SAMPLE_TYPES.into_iter().for_each(|name| _ = ui.selectable_value(sample_type, name, name));
    });
    left.add(DragValue::new(rate).range(crate::ir::limits::RATES).speed(100).suffix(" Hz"));
    left.add(
        DragValue::new(channels)
            .range(1..=crate::ir::limits::MAX_CHANNELS)
            .speed(0.05)
            .suffix(" ch"),
    );
    if left.button("Load").clicked() {
        let raw = sample_type.parse().ok().map(|sample_type| Raw {
            sample_type,
            rate: *rate,
            channels: *channels,
        });
        app.loader.ask(Request::Load(
            slot,
            path.clone(),
            LoadOptions { raw, ..LoadOptions::default() },
        ));
    }
    if widgets::icon(&mut row_from_right(ui, form), Icon::Close, "Cancel").clicked() {
        *status = Status::Ready;
    }
}
