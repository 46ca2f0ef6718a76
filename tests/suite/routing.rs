//! Which channel lies on which path, found with an impulse on one input at a time.

use std::sync::Arc;

use afterring::effect::Setup;
use afterring::ir::{LoadOptions, Response};

use crate::support::*;

/// Channel c is an impulse in frame c, so that the output shows which channels it is made of.
fn marked(channels: usize) -> Audio {
    (0..channels).map(|channel| impulse(channel, channels)).collect()
}

/// Each path that sounds, as `input>output:channel`, with the gain where that is not 1.
fn describe(inputs: usize, mut respond: impl FnMut(usize) -> Audio) -> String {
    let mut paths = Vec::new();
    for input in 0..inputs {
        for (output, taps) in respond(input).iter().enumerate() {
            let term = |(channel, gain): (usize, &f32)| match format!("{gain:.2}").as_str() {
                "0.00" | "-0.00" => None,
                "1.00" => Some(channel.to_string()),
                gain => Some(format!("{gain}*{channel}")),
            };
            let terms: Vec<_> = taps.iter().enumerate().filter_map(term).collect();
            paths.extend(
                (!terms.is_empty()).then(|| format!("{input}>{output}:{}", terms.join("+"))),
            );
        }
    }
    paths.join(" ")
}

fn probe(input: usize, outputs: usize) -> Audio {
    (0..outputs).map(|channel| impulse(if channel == input { 0 } else { 999 }, 128)).collect()
}

fn paths(response: &Arc<Response>, (inputs, outputs): (usize, usize), settings: &str) -> String {
    let mut effect = effect(Setup::new(RATE, inputs, outputs), &[response], settings);
    describe(inputs, |input| play(&mut effect, probe(input, outputs), 64))
}

const TRUE_STEREO: &str = "0>0:0 0>1:1 1>0:2 1>1:3";
const B_FORMAT: &str = "0>0:0.71*0+0.25*1+0.43*2 1>1:0.71*0+0.25*1+-0.43*2";
const AMBIX: &str = "0>0:0.50*0+0.43*1+0.25*3 1>1:0.50*0+-0.43*1+0.25*3";

#[test]
fn every_bus_of_the_plugin_routes_as_documented() {
    let straight = |count: usize, channel: fn(usize) -> usize| {
        (0..count).map(|c| format!("{c}>{c}:{}", channel(c))).collect::<Vec<_>>().join(" ")
    };
    let matrix = (0..16).map(|c| format!("{}>{}:{c}", c / 4, c % 4)).collect::<Vec<_>>().join(" ");
    let cases = [
        (1, (1, 1), "0>0:0"),
        (1, (1, 2), "0>0:0 0>1:0"),
        (1, (2, 2), "0>0:0 1>1:0"),
        (1, (8, 8), &straight(8, |_| 0)),
        (2, (1, 1), "0>0:0.50*0+0.50*1"),
        (2, (1, 2), "0>0:0 0>1:1"),
        (2, (2, 2), "0>0:0 1>1:1"),
        (2, (4, 4), "0>0:0 1>1:1 2>2:0 3>3:1"),
        (2, (6, 6), "0>0:0 1>1:1 2>2:0.50*0+0.50*1 3>3:0.50*0+0.50*1 4>4:0 5>5:1"),
        (4, (1, 1), "0>0:0.50*0+0.50*1+0.50*2+0.50*3"),
        (4, (1, 2), "0>0:0+2 0>1:1+3"),
        (4, (2, 2), TRUE_STEREO),
        (4, (4, 4), &straight(4, |c| c)),
        (6, (6, 6), &straight(6, |c| c)),
        (8, (8, 8), &straight(8, |c| c)),
        (16, (4, 4), &matrix),
        (3, (2, 2), "0>0:0 1>1:1"),
    ];
    for (channels, bus, wanted) in cases {
        let mut host = host_with(&state_of(&marked(channels), ""));
        let mut player = host.start_with(bus, RATE, 64, false);
        let got =
            describe(bus.0 as usize, |input| player.play(probe(input, bus.1 as usize), || 64));
        assert_eq!(got, wanted, "{channels} channels on {bus:?}");
    }
}

#[test]
fn layout_overrides_the_count_of_channels() {
    for (channels, bus, layout, wanted) in [
        (4, (2, 2), "B-format", B_FORMAT),
        (4, (2, 2), "AmbiX", AMBIX),
        (16, (2, 2), "AmbiX", AMBIX),
        (4, (2, 2), "Per Channel", "0>0:0 1>1:1"),
        (4, (4, 4), "True Stereo", "0>0:0 0>1:1 1>0:2 1>1:3 2>2:0 2>3:1 3>2:2 3>3:3"),
        (2, (2, 2), "Mono Sum", "0>0:0.50*0+0.50*1 1>1:0.50*0+0.50*1"),
        (2, (2, 2), "Left", "0>0:0 1>1:0"),
        (2, (1, 2), "Right", "0>0:1 0>1:1"),
        (4, (2, 2), "Right", "0>0:3 1>1:3"),
        (2, (2, 2), "True Stereo", "0>0:0 1>1:1"),
        (1, (2, 2), "Right", "0>0:0 1>1:0"),
    ] {
        let got = paths(&response(48_000, marked(channels)), bus, &format!("Layout={layout}"));
        assert_eq!(got, wanted, "{channels} channels as {layout}");
    }
}

#[test]
fn the_dry_sound_of_a_mono_input_reaches_both_sides() {
    assert_eq!(paths(&response(48_000, vec![impulse(5, 9)]), (1, 2), "Mix=0"), "0>0:0 0>1:0");
}

#[test]
fn a_name_tells_the_sound_field() {
    let folder = Folder::new();
    for (name, wanted) in [
        ("nave_B-Format.wav", B_FORMAT),
        ("nave.amb", B_FORMAT),
        ("room_bf.wav", B_FORMAT),
        ("abf room.wav", TRUE_STEREO),
        ("Nave AmbiX bformat.wav", AMBIX),
        ("nave ambience.wav", TRUE_STEREO),
        ("club format.wav", TRUE_STEREO),
    ] {
        assert_eq!(
            paths(&load(folder.wav(name, 48_000, &marked(4))), (2, 2), ""),
            wanted,
            "{name}"
        );
    }
}

#[test]
fn any_file_of_a_set_loads_all_of_it() {
    let sets: [(&[&str], usize, &str); 10] = [
        (&["hall L.wav", "hall R.wav"], 2, "0>0:0 1>1:1"),
        (&["hall_left.WAV", "hall_Right.wav"], 2, "0>0:0 1>1:1"),
        (&["eq_L_48000.wav", "eq_R_48000.wav"], 2, "0>0:0 1>1:1"),
        (&["Left speaker.wav", "Right speaker.wav"], 2, "0>0:0 1>1:1"),
        (&["hallLeft44.wav", "hallRight44.wav"], 2, "0>0:0 1>1:1"),
        (&["L room (L).wav", "L room (R).wav"], 2, "0>0:0 1>1:1"),
        (&["hall_L.wav", "hall_R.wav"], 4, TRUE_STEREO),
        (&["a 1-1.wav", "a 1-2.wav", "a 2-1.wav", "a 2-2.wav"], 4, TRUE_STEREO),
        (&["a LL.wav", "a LR.wav", "a RL.wav", "a RR.wav"], 4, TRUE_STEREO),
        (&["a_L-L.wav", "a_L-R.wav", "a_R-L.wav", "a_R-R.wav"], 4, TRUE_STEREO),
    ];
    for (names, channels, wanted) in sets {
        let (folder, all) = (Folder::new(), marked(channels));
        for (index, (name, own)) in names.iter().zip(all.chunks(channels / names.len())).enumerate()
        {
            // The files differ in length.
            folder.wav(
                name,
                48_000,
                &own.iter().map(|c| [c, &vec![0.0; index][..]].concat()).collect::<Audio>(),
            );
        }
        let mut alone = LoadOptions::default();
        alone.single = true;
        for name in names {
            assert_eq!(paths(&load(folder.path(name)), (2, 2), ""), wanted, "{name}");
            assert_eq!(
                Response::load_with(folder.path(name), alone).unwrap().channels().len(),
                channels / names.len()
            );
        }
        let (_, said) = exits(0, folder.command("preset -o out --ir").arg(names[1]));
        assert!(said.contains(&format!("joined {}", names.join(", "))), "{said}");
    }
}

#[test]
fn files_that_only_look_like_a_set_load_alone() {
    let folder = Folder::new();
    let names = [
        "hal.wav",
        "har.wav",
        "mic 1-1.wav",
        "mic 1-2.wav",
        "mic 1-3.wav",
        "mic 2-1.wav",
        "mic 2-2.wav",
        "b L.wav",
    ];
    let files = names.map(|name| folder.wav(name, 48_000, &marked(1)));
    folder.wav("b R.wav", 44_100, &marked(1));
    assert!(files.iter().all(|file| load(file).channels().len() == 1));
    assert!(load(folder.path("b L.wav")).warnings()[0].contains("b R.wav: its rate"));
}

#[test]
fn stereo_files_that_are_each_a_whole_filter_are_not_joined() {
    let (sound, silence) = (decaying_noise(1, 50), vec![0.0; 50]);
    for (stem, left, right) in [
        ("Mute", [silence.clone(), impulse(0, 50)], [impulse(0, 50), silence.clone()]),
        ("Only", [impulse(0, 50), silence.clone()], [silence.clone(), impulse(0, 50)]),
        ("Deaf", [silence.clone(), sound.clone()], [sound.clone(), silence.clone()]),
    ] {
        let folder = Folder::new();
        let files = [("Left", &left), ("Right", &right)]
            .map(|(side, audio)| (folder.wav(format!("{stem} {side}.wav"), 48_000, audio), audio));
        for (path, audio) in files {
            assert_eq!(samples_of(&load(path)), audio, "{stem}");
        }
    }
}

#[test]
fn a_real_file_that_swaps_the_channels_swaps_them() {
    let Some(swap) = real_response("SwapChannels.wav") else { return };
    assert_eq!(paths(&swap, (2, 2), ""), "0>1:0 1>0:0");
}
