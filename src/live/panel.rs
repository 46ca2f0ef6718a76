//! The button that tells how the audio is, and the panel behind it.

use std::sync::atomic::Ordering;
use std::time::Duration;

use egui::{Align2, Area, Button, ComboBox, DragValue, Frame, Grid, Id, Order, RichText, Ui, vec2};

use super::devices::{Backend, Devices, MAX_CHANNELS};
use super::shared::Shared;
use crate::editor::theme;
use crate::effect::lock;
use crate::ir::Printable;
use crate::ir::routing::arrangement::{Arrangement, BEDS};
use crate::ir::routing::field::MAX_ORDER;

const WIDTH: f32 = 230.0;

pub(super) fn show(row: &mut Ui, shared: &Shared) {
    let (id, mut devices) = (Id::unique("audio"), lock(&shared.choices).devices.clone());
    let (failure, dropouts) = (lock(&shared.failure).clone(), shared.player.dropouts());
    let (state, colour) = match dropouts {
        _ if failure.is_some() => ("none".into(), theme::ERROR),
        _ if devices.is_input_muted() => ("input muted".into(), theme::ACCENT),
        1 => ("1 dropout".into(), theme::TEXT),
        _ => (format!("{dropouts} dropouts"), theme::TEXT),
    };
    // Whoever hears nothing is shown the way at once.
    let was_open = row.data(|data| data.get_temp(id)).unwrap_or(devices.is_input_muted());
    let button = row.add(
        Button::new(RichText::new(format!("Audio: {state}")).color(colour)).selected(was_open),
    );
    let is_open = was_open != button.clicked();
    if row.data(|data| data.get_temp(id)) != Some(is_open) {
        row.data_mut(|data| data.insert_temp(id, is_open));
        shared.wants_names.store(is_open, Ordering::Relaxed);
    }
    row.add_space(14.0);
    row.ctx().request_repaint_after(Duration::from_millis(500));
    if !is_open {
        return;
    }
    let area = Area::new(id)
        .order(Order::Middle)
        .pivot(Align2::RIGHT_TOP)
        .fixed_pos(button.rect.right_bottom() + vec2(0.0, 6.0));
    area.show(row.ctx(), |ui| {
        Frame::popup(ui.style()).inner_margin(12).show(ui, |ui| {
            ui.set_width(WIDTH + 110.0);
            Grid::new("devices")
                .spacing(vec2(14.0, 6.0))
                .show(ui, |ui| form(ui, &mut devices, &lock(&shared.names)));
            ui.add_space(4.0);
            match (failure, shared.player.stream()) {
                (Some(why), _) => ui.colored_label(theme::ERROR, Printable(&why).to_string()),
                (None, (rate, frames)) => {
                    ui.label(format!("{rate} Hz, in blocks of {frames} frames"))
                }
            };
        });
    });
    lock(&shared.choices).devices = devices;
}

fn choose<T: PartialEq>(
    ui: &mut Ui,
    title: &str,
    usual: &str,
    value: &mut Option<T>,
    all: impl IntoIterator<Item = T>,
    text: impl Fn(&T) -> String,
) {
    let label = ui.label(title);
    let list = ComboBox::from_id_salt(title)
        .width(WIDTH)
        .truncate()
        .selected_text(value.as_ref().map_or(usual.into(), &text));
    let list = list.show_ui(ui, |ui| {
        ui.selectable_value(value, None, usual);
        for one in all {
            let name = text(&one);
            ui.selectable_value(value, Some(one), name);
        }
    });
    list.response.labelled_by(label.id);
    ui.end_row();
}

fn form(ui: &mut Ui, devices: &mut Devices, names: &[Vec<String>; 2]) {
    ui.label("Through");
    ui.horizontal(|ui| {
        ui.selectable_value(&mut devices.backend, Some(Backend::System), "The system");
        ui.selectable_value(&mut devices.backend, Some(Backend::Jack), "JACK or PipeWire");
    });
    ui.end_row();
    let is_system = devices.backend() == Backend::System;
    for (side, title) in ["Input", "Output"].into_iter().enumerate() {
        let usual = if side == 0 && !is_system { "Not connected" } else { "The usual one" };
        choose(
            ui,
            title,
            usual,
            &mut devices.ends_mut()[side].name,
            names[side].iter().cloned(),
            |name| Printable(name).to_string(),
        );
        ui.label("");
        ui.horizontal(|ui| {
            let mut first = devices.ends()[side].first_channel + 1;
            ui.add(DragValue::new(&mut first).range(1..=64).speed(0.05).prefix("From channel "));
            devices.ends_mut()[side].first_channel = first - 1;
            if side == 0 {
                ui.toggle_value(&mut devices.is_input_mono, "Mono")
                    .on_hover_text("That one channel feeds all, as for a guitar.");
            }
            if side == 0 && is_system {
                ui.toggle_value(&mut devices.is_muted, "Muted")
                    .on_hover_text("A microphone near the speakers would howl.");
            }
        });
        ui.end_row();
    }
    let label = ui.label("Channels");
    ui.add(DragValue::new(&mut devices.channels).range(1..=MAX_CHANNELS).speed(0.05))
        .labelled_by(label.id);
    ui.end_row();
    let fields = (1..=MAX_ORDER).map(|order| format!("ambix{order}"));
    let names = Vec::from_iter(BEDS.iter().map(|bed| bed.0.to_owned()).chain(fields));
    let count = devices.channels;
    let fits = |name: &String| Arrangement::parse(name).is_ok_and(|bus| bus.count() == count);
    devices.input_bus.take_if(|name| !fits(name));
    if count > 2 {
        let fitting = names.iter().filter(|name| fits(name)).cloned();
        choose(ui, "They are", "Plain channels", &mut devices.input_bus, fitting, String::clone);
    }
    let plain = (3..=8).map(|count: usize| count.to_string());
    let text = |name: &String| {
        name.parse::<usize>().map_or(name.clone(), |n| format!("{n} plain channels"))
    };
    choose(
        ui,
        "Played on",
        "The same channels",
        &mut devices.bus,
        names.into_iter().chain(plain),
        text,
    );
    if is_system {
        let rates = [44_100, 48_000, 88_200, 96_000, 176_400, 192_000];
        choose(ui, "Rate", "The output's own", &mut devices.rate, rates, |rate| {
            format!("{rate} Hz")
        });
        choose(
            ui,
            "Buffer",
            "The device's own",
            &mut devices.buffer_frames,
            (5..12).map(|bits| 1 << bits),
            |frames| format!("{frames} frames"),
        );
    }
}

#[cfg(test)]
mod tests {
    use egui_kittest::kittest::Queryable;

    use super::*;

    #[test]
    fn a_first_start_shows_the_way_to_unmute_and_to_choose_a_device() {
        let shared = Shared::new(
            &Default::default(),
            Default::default(),
            Default::default(),
            crate::live::memory::Memory::new(Default::default()),
        )
        .unwrap();
        lock(&shared.names)[1].push("Headphones".into());
        let builder = egui_kittest::Harness::builder().with_size(vec2(900.0, 600.0));
        let mut ui = builder.build_ui(|ui| {
            _ = ui.with_layout(egui::Layout::right_to_left(egui::Align::Min), |row| {
                show(row, &shared)
            })
        });
        ui.get_by_label("Audio: input muted");
        for label in ["Muted", "Output", "Headphones", "Audio: 0 dropouts"] {
            ui.run_steps(3);
            ui.get_all_by_label(label).last().unwrap().click();
        }
        ui.run_steps(3);
        let devices = lock(&shared.choices).devices.clone();
        assert!(!devices.is_muted && devices.ends()[1].name.as_deref() == Some("Headphones"));
        assert!(ui.query_by_label("Muted").is_none());
    }
}
