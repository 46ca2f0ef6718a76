//! The built CLAP: its parameters, and what only that format can get wrong.

use afterring::effect::Param;
use xtask::host::Notice;
use xtask::host::clap::sys::ext::{ambisonic, audio_ports, audio_ports_config, params, surround};
use xtask::host::clap::{Clap, ClapProcessor};

use crate::support::*;

#[test]
fn every_text_reads_back() {
    let mut host = host();
    for param in host.params() {
        for step in 0..=400 {
            let text = host.text_of(param.id, param.max * f64::from(step) / 400.0);
            let (_, value) = host.change(&param.name, &text);
            assert_eq!(host.text_of(param.id, value), text, "{}", param.name);
        }
        let own = Param::from_name(&param.name).unwrap();
        assert_eq!(host.text(&param.name), own.format(own.default_value()));
    }
}

/// Automation lanes hold ids and positions, so neither may ever change its meaning.
#[test]
fn ids_ranges_and_tapers_are_as_released() {
    let mut host = host();
    let line = |param: xtask::host::HostParam| {
        let steps = if param.max > 1.0 { param.max as u32 } else { 4 };
        let texts = (0..=steps)
            .map(|step| host.text_of(param.id, param.max * f64::from(step) / f64::from(steps)));
        format!(
            "{} {} at {:.4}: {}",
            param.id,
            param.name,
            param.default,
            texts.collect::<Vec<_>>().join(", ")
        )
    };
    let lines: Vec<_> = crate::support::host().params().into_iter().map(line).collect();

    // A new parameter adds a line to the file's end. No other line may change.
    let released: Vec<_> = include_str!("../released/parameters.txt").lines().collect();
    assert!(lines == released, "the parameters are now\n{}", lines.join("\n"));
}

#[test]
fn the_host_is_told_when_the_tail_changes() {
    let mut host = host_with(&state_of(&[impulse(0, 100)], ""));
    let mut player = host.start(RATE, 64);
    player.play(stereo(noise, 1, 640), || 64);
    let before = host.told.count(Notice::Tail);
    player.automate(0, host.change("Pre-delay", "10"));
    player.play(stereo(noise, 1, 6400), || 64);
    assert_eq!((host.told.count(Notice::Tail) - before, player.tail()), (1, 580));
}

#[test]
fn modulation_is_heard_and_neither_shown_nor_saved() {
    let mut host = host_with(&state_of(&[vec![1.0]], "--set WetGain=-inf"));
    let (id, mut player) = (host.param("Mix").id, host.start(RATE, 64));
    let dry_share =
        |player: &mut xtask::host::Player| player.play(vec![vec![1.0; 4096]; 2], || 64)[0][4095];
    player.raw::<ClapProcessor>().modulate((id, 0.5));
    player.automate(0, (id, 0.75));
    assert_eq!((dry_share(&mut player), host.value(id)), (0.0, 0.75));
    assert_eq!(host_with(&host.save()).value(id), 0.75);
    player.raw::<ClapProcessor>().modulate((id, -0.5));
    assert_eq!((dry_share(&mut player), host.value(id)), (0.75, 0.75));
}

#[test]
fn each_configuration_says_which_speakers_it_has() {
    let mut host = host();
    let (clap, mut found) = (&*host.raw::<Clap>(), Vec::new());
    // SAFETY: each id goes with its table, and there is room for each answer.
    unsafe {
        let configs: audio_ports_config::clap_plugin_audio_ports_config =
            clap.table(audio_ports_config::CLAP_EXT_AUDIO_PORTS_CONFIG);
        let ports: audio_ports::clap_plugin_audio_ports =
            clap.table(audio_ports::CLAP_EXT_AUDIO_PORTS);
        let surround: surround::clap_plugin_surround = clap.table(surround::CLAP_EXT_SURROUND);
        let ambisonic: ambisonic::clap_plugin_ambisonic = clap.table(ambisonic::CLAP_EXT_AMBISONIC);
        let plugin = clap.pointer();
        for _ in (0..).take_while(|&id| configs.select.unwrap()(plugin, id)) {
            let (mut port, mut map) = (std::mem::zeroed(), [0; 16]);
            assert!(ports.get.unwrap()(plugin, 0, false, &mut port));
            let count = surround.get_channel_map.unwrap()(plugin, false, 0, map.as_mut_ptr(), 16);
            let kind = std::ffi::CStr::from_ptr(port.port_type).to_str().unwrap();
            assert_eq!(
                ambisonic.get_config.unwrap()(plugin, false, 0, &mut std::mem::zeroed()),
                kind == "ambisonic"
            );
            found.push(format!("{} {kind} {:?}", port.channel_count, &map[..count as usize]));
        }
    }
    let wanted = [
        "2 stereo [0, 1]",
        "1 mono [2]",
        "2 stereo [0, 1]",
        "4 surround [0, 1, 4, 5]",
        "6 surround [0, 1, 2, 3, 4, 5]",
        "8 surround [0, 1, 2, 3, 4, 5, 9, 10]",
        "4 ambisonic []",
    ];
    assert_eq!(found[..wanted.len()], wanted);
    for more in [
        "12 surround [0, 1, 2, 3, 4, 5, 9, 10, 12, 14, 15, 17]",
        "10 surround [0, 1, 2, 3, 4, 5, 9, 10, 18, 19]",
        "16 surround [0, 1, 2, 3, 4, 5, 6, 7, 9, 10, 12, 14, 15, 17, 18, 19]",
        "64 ambisonic []",
    ] {
        assert!(found.iter().any(|own| own == more), "{more}");
    }
}

#[test]
fn calls_that_are_out_of_range_or_out_of_turn_are_refused() {
    let mut host = host();
    let (count, _player) = (host.params().len() as u32, host.start(RATE, 64));
    let clap = &*host.raw::<Clap>();
    // SAFETY: each id goes with its table, and there is room for each answer.
    unsafe {
        let params: params::clap_plugin_params = clap.table(params::CLAP_EXT_PARAMS);
        let ports: audio_ports::clap_plugin_audio_ports =
            clap.table(audio_ports::CLAP_EXT_AUDIO_PORTS);
        let configs: audio_ports_config::clap_plugin_audio_ports_config =
            clap.table(audio_ports_config::CLAP_EXT_AUDIO_PORTS_CONFIG);
        for (index, config) in
            [(count, configs.count.unwrap()(clap.pointer())), (u32::MAX, u32::MAX)]
        {
            assert!(!params.get_info.unwrap()(clap.pointer(), index, &mut std::mem::zeroed()));
            assert!(!ports.get.unwrap()(clap.pointer(), index, true, &mut std::mem::zeroed()));
            assert!(!configs.get.unwrap()(clap.pointer(), config, &mut std::mem::zeroed()));
        }
        assert!(!configs.select.unwrap()(clap.pointer(), 4), "it is active");
    }
}
