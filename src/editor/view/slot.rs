//! A slot's card: what it holds, what went wrong, and the ways to fill it.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::{
    Align2, Color32, ComboBox, DragValue, Label, Popup, Rect, RichText, Sense, Stroke, StrokeKind,
    Ui, pos2, vec2,
};

use super::action::Action;
use super::layout::{row, row_from_right};
use super::widgets::{self, Icon};
use crate::editor::loader::Request;
use crate::editor::plots::Subject;
use crate::editor::purpose::Purpose;
use crate::editor::theme;
use crate::effect::{Param, Slot};
use crate::ir::analysis::gain::Gain;
use crate::ir::load::builtin::BUILTINS;
use crate::ir::routing::bus::Bus;
use crate::ir::{Error, LoadOptions, Printable, Raw, Response, file_name};

/// A quicker load than this shows no progress, which would only flicker.
const LONG_LOAD: Duration = Duration::from_millis(150);
const SAMPLE_TYPES: [&str; 12] = [
    "f32le", "f64le", "s16le", "s24le", "S24_LE", "s32le", "f32be", "f64be", "s16be", "s24be",
    "s32be", "u8",
];

const RATES: [u32; 9] =
    [32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000, 352_800, 384_000];

pub(in crate::editor) enum Status {
    Ready,
    Loading {
        name: String,
        share: Option<f32>,
        since: Instant,
    },
    Failed(String),
    /// A set-up for several devices, of which the user is to choose one.
    Devices(PathBuf, Vec<String>),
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
        if let Some(names) = error.devices() {
            return Self::Devices(error.path().to_owned(), names.to_vec());
        }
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

/// What a card shows, beside its status.
pub(in crate::editor) struct Card<'a> {
    pub slot: Slot,
    pub subject: &'a Subject,
    pub bus: Bus,
    pub gain: Option<Gain>,
    /// Why its response is loaded but cannot be played.
    pub unplayable: Option<String>,
    pub is_selected: bool,
    /// Whether a file that is being dragged would go to it.
    pub is_target: bool,
}

fn line(ui: &mut Ui, rect: Rect, text: &str, size: f32, colour: Color32) {
    let text = Printable(text).to_string();
    row(ui, rect).add(Label::new(RichText::new(text).size(size).color(colour)).truncate());
}

pub(in crate::editor) fn show(
    ui: &mut Ui,
    rect: Rect,
    card: &Card,
    status: &mut Status,
) -> Vec<Action> {
    let (slot, is_target, mut actions) = (card.slot, card.is_target, Vec::new());
    let (colour, letter) = (theme::slot_colour(slot), ["A", "B"][slot as usize]);
    let response = card.subject.responses[slot as usize].as_deref();
    if ui.interact(rect, ui.scope_id().with(letter), Sense::CLICK).clicked() {
        actions.push(Action::Select(slot));
    }
    let rim = colour.gamma_multiply(if is_target {
        1.0
    } else if card.is_selected {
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
        .map_or(["Drop a response here", "Drop a second one to blend"][slot as usize], |r| {
            r.name()
        });
    match &*status {
        Status::Devices(path, names) => {
            line(ui, title, &file_name(path), 15.5, theme::TEXT);
            line(
                ui,
                detail,
                "It has settings for several devices. Which one do you play on?",
                12.0,
                theme::ACCENT,
            );
            actions.extend(device_menu(
                &mut row(ui, buttons),
                "Choose a device",
                slot,
                path,
                (names, false),
            ));
            if widgets::icon(&mut row_from_right(ui, buttons), Icon::Close, "Cancel").clicked() {
                *status = Status::Ready;
            }
            return actions;
        }
        Status::Raw { .. } => {
            actions.extend(raw_form(ui, [title, detail, buttons], slot, status));
            return actions;
        }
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
                .map_or("The slot is still empty".into(), |r| format!("{} plays on", r.name()));
            problem(ui, band(3.0, 51.0), &playing, message);
        }
        _ if let Some(message) = &card.unplayable => {
            problem(
                ui,
                band(3.0, 51.0),
                "Not playing. The last sound that worked plays on, if any",
                message,
            );
        }
        _ => {
            let with_rate = response.filter(|response| response.takes_a_rate());
            let mut corner = row_from_right(ui, title);
            actions.extend(with_rate.and_then(|response| rate_menu(&mut corner, slot, response)));
            actions.extend(
                response
                    .filter(|own| own.is_head())
                    .and_then(|head| diffuse_field(&mut corner, slot, head)),
            );
            if let Some(about) =
                response.map(Response::about).filter(|about| !about.devices.is_empty())
            {
                actions.extend(device_menu(
                    &mut corner,
                    "Device",
                    slot,
                    about.path.as_ref(),
                    (&about.devices, true),
                ));
            }
            line(
                ui,
                title.with_max_x(corner.cursor().right()),
                name,
                15.5,
                if response.is_some() { theme::TEXT } else { theme::MUTED },
            );
            match response {
                Some(_) => details(ui, detail, card),
                None if slot == Slot::A && card.subject.settings.is_on(Param::Protect) => line(
                    ui,
                    detail,
                    "Protect is on, so the outputs are silent",
                    12.0,
                    theme::ACCENT,
                ),
                None => line(
                    ui,
                    detail,
                    "Audio, text, SOFA, a configuration, a zip or a folder",
                    12.0,
                    theme::FAINT,
                ),
            }
        }
    }
    if matches!(status, Status::Loading { .. }) {
        ui.ctx().request_repaint_after(Duration::from_millis(30));
    }
    actions.extend(
        buttons_row(ui, buttons, slot, response)
            .into_iter()
            .flat_map(|action| [Action::Select(slot), action]),
    );
    actions
}

/// A line on what is heard, and below it two lines of the error.
fn problem(ui: &mut Ui, rect: Rect, playing: &str, message: &str) {
    line(ui, rect.with_max_y(rect.top() + 18.0), playing, 12.0, theme::MUTED);
    let font = egui::FontId::proportional(12.5);
    let mut job = egui::text::LayoutJob::simple(message.into(), font, theme::ERROR, rect.width());
    job.wrap.max_rows = 2;
    let galley = ui.painter().layout_job(job);
    row(ui, rect.with_min_y(rect.top() + 17.0)).add(Label::new(galley));
}

/// If one of the devices plays, that is the first.
fn device_menu(
    row: &mut Ui,
    label: &str,
    slot: Slot,
    path: &Path,
    (names, is_playing): (&[String], bool),
) -> Option<Action> {
    let mut chosen = None;
    Popup::menu(
        &row.button(label)
            .on_hover_text("Chooses which of the file's devices to play the settings of."),
    )
    .show(|ui| {
        ui.set_max_width(420.0);
        for (index, name) in names.iter().enumerate() {
            if ui
                .add(
                    egui::Button::selectable(is_playing && index == 0, Printable(name).to_string())
                        .truncate(),
                )
                .clicked()
            {
                chosen = Some(Action::Ask(Request::LoadFor(slot, path.to_owned(), name.clone())));
            }
        }
    });
    chosen
}

fn diffuse_field(row: &mut Ui, slot: Slot, head: &Response) -> Option<Action> {
    let is_on = head.about().is_diffuse_field;
    let help = "Takes the ear's own resonance out of this head. Turn it on if you listen through a headphone's correction, which has that resonance too.";
    let button = row.add(egui::Button::new("Diffuse field").selected(is_on)).on_hover_text(help);
    button.clicked().then_some(Action::Ask(Request::DiffuseField(slot, !is_on)))
}

fn rate_menu(row: &mut Ui, slot: Slot, response: &Response) -> Option<Action> {
    let mut chosen = None;
    let button = row.button("Rate");
    Popup::menu(&button.on_hover_text("The file states no sample rate. Gives it one.")).show(
        |ui| {
            for rate in [None].into_iter().chain(RATES.map(Some)) {
                let name =
                    rate.map_or("The host's".into(), |hz| format!("{} kHz", f64::from(hz) / 1e3));
                if ui.selectable_label(response.rate() == rate, name).clicked() {
                    chosen = Some(Action::Ask(Request::Rate(slot, rate)));
                }
            }
        },
    );
    chosen
}

fn details(ui: &mut Ui, rect: Rect, card: &Card) {
    let Some(loaded) = &card.subject.responses[card.slot as usize] else { return };
    let (response, about) = (loaded.version(card.subject.rate, card.bus), loaded.about());
    let reading = response.conventions().reading(card.subject.settings.layout(), card.bus);
    let rate = response.rate().map_or(card.subject.rate, f64::from);
    let mut facts = vec![
        theme::duration((response.len_frames() as f64 / rate) as f32),
        response
            .rate()
            .filter(|_| about.network.is_none())
            .map_or("the host's rate".into(), |_| format!("{} kHz", rate / 1e3)),
        reading.kind.name().into(),
    ];
    let mut notes = vec![format!("{}: {}.", reading.kind.name(), reading.reason)];
    if let [kind, more @ ..] = &about.understood[..] {
        facts.push(kind.clone());
        notes.push(
            more.iter().map(|line| Printable(line).to_string()).collect::<Vec<_>>().join("\n"),
        );
    } else if let joined @ [_, ..] = &about.joined[..] {
        facts.push(format!("{} files joined", joined.len()));
        notes.push(joined.join("\n"));
    }
    let mut ui = row(ui, rect);
    ui.label(RichText::new(facts.join("  ·  ")).size(12.0)).on_hover_text(notes.join("\n\n"));
    let is_normalized = card.subject.settings.is_on(Param::Normalize);
    let of_level = card.gain.into_iter().flat_map(|gain| gain.warnings(is_normalized));
    let is_muted = card.slot == Slot::B && card.subject.settings.is_on(Param::Protect);
    let warnings: Vec<_> = (is_muted.then(|| "not heard while Protect is on".into()).into_iter())
        .chain(of_level)
        .chain(loaded.warnings().iter().cloned())
        .chain(reading.is_makeshift.then_some(reading.reason))
        .collect();
    if !warnings.is_empty() {
        ui.add(
            Label::new(RichText::new(warnings.join("; ")).size(12.0).color(theme::ACCENT))
                .truncate(),
        );
    }
}

/// The ways to fill it.
fn buttons_row(ui: &mut Ui, rect: Rect, slot: Slot, response: Option<&Response>) -> Option<Action> {
    let mut action = None;
    let (letter, mut request) = (["A", "B"][slot as usize], None);
    let mut left = row(ui, rect);
    if left.button("Open…").on_hover_text("Chooses a file in the system's dialog.").clicked() {
        action = Some(Action::Choose(Purpose::Response(slot)));
    }
    if left.button("Browse").on_hover_text("Auditions the files of a folder.").clicked() {
        action = Some(Action::Browse(Purpose::Response(slot)));
    }
    Popup::menu(&left.button("Built-in").on_hover_text("Synthetic spaces and cabinets.")).show(
        |ui| {
            for builtin in BUILTINS.iter().filter(|builtin| ui.button(builtin.title).clicked()) {
                request = Some(Request::Load(slot, builtin.path(), LoadOptions::default()));
            }
        },
    );
    if let Some(response) = response.filter(|response| !response.about().joined.is_empty())
        && left
            .button("Unjoin")
            .on_hover_text("Loads the named file without the rest of its set.")
            .clicked()
    {
        request = Some(Request::Load(
            slot,
            response.about().path.clone().into(),
            LoadOptions { single: true, rate: response.rate(), ..LoadOptions::default() },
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
    action.or(request.map(Action::Ask))
}

fn raw_form(
    ui: &mut Ui,
    [title, detail, form]: [Rect; 3],
    slot: Slot,
    status: &mut Status,
) -> Option<Action> {
    let Status::Raw { path, sample_type, rate, channels } = status else { return None };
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
    let load = left.button("Load").clicked().then(|| {
        let raw = sample_type.parse().ok().map(|sample_type| Raw {
            sample_type,
            rate: *rate,
            channels: *channels,
        });
        Action::Ask(Request::Load(
            slot,
            path.clone(),
            LoadOptions { raw, ..LoadOptions::default() },
        ))
    });
    if widgets::icon(&mut row_from_right(ui, form), Icon::Close, "Cancel").clicked() {
        *status = Status::Ready;
    }
    load
}
