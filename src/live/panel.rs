//! The button that tells how the audio is, and the panel behind it.

use std::sync::atomic::Ordering;
use std::time::Duration;

use egui::{Align2, Area, Button, ComboBox, DragValue, Frame, Grid, Id, Order, RichText, Ui, vec2};

use super::devices::{Backend, Devices, MAX_CHANNELS};
use super::shared::Shared;
use crate::editor::theme;
use crate::effect::lock;
use crate::ir::routing::arrangement::{Arrangement, BEDS};
use crate::ir::routing::field::MAX_ORDER;
use crate::ir::{Printable, file_name};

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
    ).on_hover_text("Chooses the sound card and the footswitch. If the dropouts grow, take a larger buffer.");
    let is_open = was_open != button.clicked();
    if row.data(|data| data.get_temp(id)) != Some(is_open) {
        row.data_mut(|data| data.insert_temp(id, is_open));
        shared.wants_names.store(is_open, Ordering::Relaxed);
    }
    row.add_space(14.0);
    let learning = *lock(&shared.stage.learning);
    if let Some(param) = learning {
        let button = Button::new(format!("Move a pedal for {}", param.name())).selected(true);
        if row.add(button).on_hover_text("Click to stop waiting for a MIDI controller.").clicked() {
            *lock(&shared.stage.learning) = None;
        }
    }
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
            Grid::new("devices").spacing(vec2(14.0, 6.0)).show(ui, |ui| {
                let names = lock(&shared.names).clone();
                form(ui, &mut devices, &names);
                stage(ui, shared, &names[2]);
            });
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

fn help(title: &str) -> &'static str {
    match title {
        "Input" => "The device that your instrument, microphone or player comes in on.",
        "Output" => "The device that you listen on. Each one keeps a sound of its own.",
        "They are" => "Says which speakers the incoming channels are meant for.",
        "Played on" => "The speakers to fill, if they are not the same as the incoming channels.",
        "Rate" => "The sample rate to ask the device for.",
        "Buffer" => "A smaller buffer has less delay, and a larger one has fewer dropouts.",
        "MIDI input" => {
            "Your footswitch or pedal. Right-click any control to have it learn a pedal."
        }
        _ => {
            "The folder of presets that a footswitch picks from. Open or save a preset there, and it is offered here."
        }
    }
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
    list.response.labelled_by(label.id).on_hover_text(help(title));
    ui.end_row();
}

/// The rows for the footswitch and the set list.
fn stage(ui: &mut Ui, shared: &Shared, midi_inputs: &[String]) {
    let preset = lock(&shared.history).preset().filter(|preset| preset.is_absolute());
    let folder = preset.and_then(|preset| Some(preset.parent()?.to_str()?.to_owned()));
    let choices = &mut *lock(&shared.choices);
    choose(
        ui,
        "MIDI input",
        "None",
        &mut choices.midi_input,
        midi_inputs.iter().cloned(),
        |name| Printable(name).to_string(),
    );
    let name = |folder: &String| format!("The folder “{}”", Printable(&file_name(folder.as_ref())));
    let offered = choices
        .set_list
        .clone()
        .into_iter()
        .chain(folder.filter(|own| Some(own) != choices.set_list.as_ref()));
    choose(ui, "Set list", "None", &mut choices.set_list, offered, name);
}

fn form(ui: &mut Ui, devices: &mut Devices, names: &[Vec<String>; 3]) {
    ui.label("Through");
    ui.horizontal(|ui| {
        ui.selectable_value(&mut devices.backend, Some(Backend::System), "The system")
            .on_hover_text("Plays straight on a sound card.");
        ui.selectable_value(&mut devices.backend, Some(Backend::Jack), "JACK or PipeWire")
            .on_hover_text("Plays through a sound server, if one is running.");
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
            ui.add(DragValue::new(&mut first).range(1..=64).speed(0.05).prefix("From channel "))
                .on_hover_text("The first of the device's sockets to use.");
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
        .labelled_by(label.id)
        .on_hover_text("How many channels come in.");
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
    use crate::editor::{Host, MenuRequest};
    use crate::effect::Param;

    fn shared() -> std::sync::Arc<Shared> {
        let memory = crate::live::memory::Memory::new(Default::default());
        Shared::new(&Default::default(), Default::default(), Default::default(), memory)
            .unwrap()
            .into()
    }

    fn window(shared: &Shared) -> egui_kittest::Harness<'_> {
        let builder = egui_kittest::Harness::builder().with_size(vec2(900.0, 600.0));
        builder.build_ui(|ui| {
            _ = ui
                .with_layout(egui::Layout::right_to_left(egui::Align::Min), |row| show(row, shared))
        })
    }

    #[test]
    fn a_control_learns_the_next_controller_that_moves_and_forgets_it() {
        let shared = shared();
        let choose = |param, label: &str| {
            shared.ask_for_menu(MenuRequest::Show(param, [0, 0]));
            let item =
                shared.take_menu().unwrap().items.into_iter().find(|item| item.label == label);
            shared.ask_for_menu(MenuRequest::Choose(param, item.unwrap().action.unwrap()));
        };
        let mix_after = |number, value| {
            shared.stage.inbox.hear(&[0xB0, number, value]);
            crate::live::follower::follow(&shared);
            shared.controls.get(Param::Mix)
        };
        choose(Param::Mix, "Learn a MIDI controller");
        window(&shared).get_by_label("Move a pedal for Mix");
        assert_eq!(
            [mix_after(0, 0), mix_after(11, 0), mix_after(11, 64), mix_after(12, 0)],
            [100.0, 100.0, 50.0, 50.0]
        );
        choose(Param::Mix, "Forget controller 11");
        assert_eq!(mix_after(11, 0), 50.0);
    }

    #[test]
    fn a_first_start_shows_the_way_to_unmute_and_to_choose_a_device() {
        let shared = shared();
        lock(&shared.names)[1].push("Headphones".into());
        let mut ui = window(&shared);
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
