//! The LV2 plugins. `tests/live/` has them in jalv, and `tests/hosts/ardour/` in Ardour.

#![cfg(target_os = "linux")]

mod host;

use std::path::Path;

use afterring::effect::Param;
use lv2_sys::*;

use self::host::*;
use crate::support::*;

const BOUNCE: (&str, f32) = ("free_wheeling", 1.0);
const CROSSOVER: &str =
    "Copy: R=L\nChannel: L\nFilter: ON LP Fc 900 Hz\nChannel: R\nFilter: ON HP Fc 900 Hz";

fn path_bytes(path: &Path) -> Vec<u8> {
    [path.to_str().unwrap().as_bytes(), b"\0"].concat()
}

fn state_of(name: &str, kind: &[u8], body: &[u8]) -> State {
    [(urid(format!("urn:afterring:{name}")), (urid(kind), body.to_vec()))].into()
}

/// An instance whose state names this file, with Normalize off.
fn playing(layout: &str, path: &Path) -> Lv2 {
    let mut plugin = Lv2::new(layout).with(&[("normalize", 0.0), BOUNCE]);
    assert!(plugin.restore(&state_of("response-a", LV2_ATOM__Path, &path_bytes(path))));
    plugin
}

/// The level that a steady 0.5 settles at, on each output.
fn levels(plugin: &mut Lv2) -> Vec<f32> {
    let heard = plugin.play(&vec![vec![0.5; SECOND / 2]; 2]);
    heard.iter().map(|own| (own[own.len() - 1] * 1e3).round() / 1e3).collect()
}

#[test]
fn each_layout_equals_render_from_the_first_sample_and_again_from_its_saved_state() {
    for (layout, inputs, bus) in
        [("stereo", 2, "stereo"), ("mono", 1, "mono"), ("mono-to-stereo", 1, "stereo")]
    {
        let (folder, input) = (Folder::new(), &stereo(noise, 1, 20_000)[..inputs]);
        let path = folder.wav("ir.wav", 44_100, &stereo(decaying_noise, 3, 9000));
        folder.wav("in.wav", 48_000, input);
        folder.run(&format!("render in.wav out.wav --ir ir.wav --bus {bus} --set Normalize=Off --set Mix=40 --set Size=120 --set LowCut=300 --set EarlyGain=-inf --set Pre-delay=7"));
        let wanted =
            Vec::from_iter(folder.read("out.wav").iter().map(|own| own[..20_000].to_vec()));
        let ports = [
            ("mix", 40.0),
            ("size", 120.0),
            ("low_cut", 300.0),
            ("early_gain", -61.0),
            ("pre_delay", 7.0),
        ];
        let mut first = playing(layout, &path).with(&ports);
        assert_below!(worst_db(&first.play(input), &wanted, 0), -110.0, "{layout}");

        drop(folder);
        let mut second = Lv2::new(layout);
        second.values.clone_from(&first.values);
        *second.port("free_wheeling") = 0.0;
        assert!(second.restore(&first.save()));
        assert_below!(worst_db(&second.play(input), &wanted, 0), -110.0, "{layout}");
    }
}

#[test]
fn a_start_is_never_louder_than_the_ports_say() {
    let folder = Folder::new();
    // Normalize, which is on until the ports have been read, would make this 40 dB louder.
    let mut plugin = playing("stereo", &folder.wav("ir.wav", 48_000, &[vec![0.01]]))
        .with(&[("free_wheeling", 0.0), ("output", -20.0)]);
    let mut blocks = (0..10_000).map(|_| {
        std::thread::sleep(std::time::Duration::from_millis(1));
        peak(&plugin.play(&vec![vec![1.0; 300]; 2])[0])
    });
    let first = blocks.find(|&level| level > 0.0).unwrap();
    assert_below!(highest(blocks.take(30).chain([first]).map(|level| (level - 0.001).abs())), 1e-5);
}

#[test]
fn a_host_with_no_window_chooses_the_response_and_is_told_of_it() {
    let (folder, mut plugin) =
        (Folder::new(), Lv2::new("stereo").with(&[("normalize", 0.0), BOUNCE]));
    let path = path_bytes(&folder.wav("é.wav", 48_000, &[vec![0.5]]));
    assert_eq!(levels(&mut plugin), [0.5; 2]);
    let changed = [0, urid(LV2_STATE__StateChanged)].map(u32::to_ne_bytes).concat();
    assert!(!plugin.has_told(&changed));
    plugin.set("response-a", LV2_ATOM__Path, &path);
    assert_eq!(levels(&mut plugin), [0.25; 2]);
    assert!(
        plugin.has_told(&property(LV2_PATCH__value, LV2_ATOM__Path, &path))
            && plugin.has_told(&changed)
    );

    // The host is told again what still plays.
    for bad in [&folder.file("bad.wav", "RIFF"), &folder.path("gone.wav"), Path::new("/dev/zero")] {
        plugin.notified.clear();
        plugin.set("response-a", LV2_ATOM__Path, &path_bytes(bad));
        assert!(
            levels(&mut plugin) == [0.25; 2]
                && plugin.has_told(&path)
                && !plugin.has_told(&changed)
        );
    }
    plugin.notified.clear();
    plugin.send(LV2_PATCH__Get, &[]);
    *plugin.port("enabled") = 0.0;
    assert!(levels(&mut plugin) == [0.5; 2] && plugin.has_told(&path));
    *plugin.port("enabled") = 1.0;
    *plugin.port("output") = f32::NAN;
    assert!(!plugin.restore(&state_of("state", LV2_ATOM__Chunk, b"{\"params\":")));
    assert_eq!(levels(&mut plugin), [0.25; 2]);
    plugin.set("response-a", LV2_ATOM__Path, b"\0");
    assert_eq!(levels(&mut plugin), [0.5; 2]);
}

#[test]
fn a_crossover_turns_protect_on_and_only_the_user_turns_it_off() {
    let folder = Folder::new();
    let crossover = folder.file("xo.txt", CROSSOVER);
    let wire = path_bytes(&folder.wav("wire.wav", 48_000, &[vec![1.0]]));
    let mut plugin = Lv2::new("stereo").with(&[("normalize", 0.0), ("enabled", 0.0), BOUNCE]);
    assert!(plugin.restore(&playing("stereo", &crossover).save()));
    assert_eq!(levels(&mut plugin), [0.5, 0.0]);
    plugin.set("response-a", LV2_ATOM__Path, &wire);
    assert!(!plugin.restore(&state_of("factory-sound", LV2_ATOM__String, b"Drum Room\0")));
    assert_eq!(levels(&mut plugin), [0.5, 0.0]);
    plugin.set("protect", LV2_ATOM__Bool, &[0; 4]);
    assert_eq!(levels(&mut plugin), [0.5; 2]);
}

#[test]
fn the_ports_count_above_a_state_and_a_preset_may_protect_any_file() {
    let folder = Folder::new();
    let path = folder.wav("half.wav", 48_000, &[vec![0.5]]);
    let (mut plugin, mut louder) =
        (playing("stereo", &path).with(&[("output", -20.0)]), playing("stereo", &path));
    assert_eq!([levels(&mut plugin), levels(&mut louder)], [[0.025; 2], [0.25; 2]]);
    assert!(plugin.restore(&louder.save()));
    assert_eq!(levels(&mut plugin), [0.025; 2]);

    let mut preset = state_of("response-a", LV2_ATOM__Path, &path_bytes(&path));
    preset.extend(state_of("protect", LV2_ATOM__Bool, &1u32.to_ne_bytes()));
    let mut plugin = Lv2::new("stereo").with(&[("enabled", 0.0), BOUNCE]);
    assert!(plugin.restore(&preset));
    assert_eq!(levels(&mut plugin), [0.25; 2]);

    preset.extend(state_of("response-a", LV2_ATOM__Path, &path_bytes(&folder.path("gone.wav"))));
    assert!(!louder.restore(&preset));
    assert_eq!(levels(&mut louder), [0.0; 2]);
}

#[test]
fn a_preset_is_never_louder_than_both_sounds_however_late_its_ports_come() {
    let folder = Folder::new();
    let [wire, hot] =
        [1.0, 30.0].map(|gain| folder.wav(format!("{gain}.wav"), 48_000, &[vec![gain]]));
    let mut saved = playing("stereo", &hot).with(&[("output", -40.0)]);
    levels(&mut saved);
    let by_hand = state_of("response-a", LV2_ATOM__Path, &path_bytes(&hot));
    for (state, port, wanted) in [
        (&saved.save(), ("output", -40.0), 0.15),
        (&by_hand, ("output", -40.0), 0.15),
        (&by_hand, ("normalize", 1.0), 0.5),
    ] {
        let mut plugin = playing("stereo", &wire);
        assert_eq!(levels(&mut plugin), [0.5; 2]);
        *plugin.port("free_wheeling") = 0.0;
        assert!(plugin.restore(state));
        let mut heard = plugin.play(&vec![vec![0.5; 3000]; 2]).remove(0);
        *plugin.port(port.0) = port.1;
        heard.extend(plugin.play(&vec![vec![0.5; SECOND]; 2]).remove(0));
        assert_below!(peak(&heard), 0.51, "{port:?}");
        assert_eq!(levels(&mut plugin.with(&[BOUNCE])), [wanted; 2], "{port:?}");
    }
}

#[test]
fn the_ports_of_a_refused_preset_do_not_turn_a_crossover_up() {
    let folder = Folder::new();
    let mut plugin =
        playing("stereo", &folder.file("xo.txt", CROSSOVER)).with(&[("output", -40.0)]);
    assert_eq!(levels(&mut plugin), [0.005, 0.0]);
    assert!(!plugin.restore(&state_of("factory-sound", LV2_ATOM__String, b"Drum Room\0")));
    plugin.play(&vec![vec![0.5; 900]; 2]);
    for (output_db, wanted) in [(0.0, 0.005), (-20.0, 0.05)] {
        *plugin.port("output") = output_db;
        assert_eq!(levels(&mut plugin), [wanted, 0.0]);
    }
}

#[test]
fn it_reports_its_latency_and_follows_the_tempo_and_the_sidechain() {
    let folder = Folder::new();
    let path = folder.wav("late.wav", 48_000, &[impulse(700, 1401)]);
    let mut plugin = playing("stereo", &path).with(&[("report_latency", 1.0)]);
    levels(&mut plugin);
    assert_eq!(*plugin.port("latency"), 700.0);

    let quarter = Param::PreDelaySync.parse("1/4").unwrap();
    let mut plugin = playing("mono", &path).with(&[("pre_delay_sync", quarter)]);
    plugin.send(
        LV2_TIME__Position,
        &[property(LV2_TIME__beatsPerMinute, LV2_ATOM__Float, &200f32.to_ne_bytes())],
    );
    assert_eq!(
        plugin.play(&[impulse(0, SECOND)])[0].iter().position(|&sample| sample > 0.5),
        Some(14_400 + 700)
    );

    let mut plugin = playing("stereo", &path).with(&[("duck", 12.0), ("duck_source", 1.0)]);
    assert_eq!(levels(&mut plugin), [0.5; 2]);
    let keyed =
        plugin.play_keyed(&vec![vec![0.5; SECOND]; 2], &[vec![0.0; SECOND], vec![1.0; SECOND]]);
    assert_below!((keyed[0][SECOND - 1] - 0.5 * 10f32.powf(-0.6)).abs(), 1e-3);
}

#[test]
fn the_ports_stay_as_they_were_released() {
    let describe = |port: &str| {
        let keys = ["lv2:index", "lv2:symbol", "lv2:minimum", "lv2:default", "lv2:maximum"];
        Vec::from_iter(keys.into_iter().filter_map(|key| after(port, key))).join(" ") + "\n"
    };
    let described = String::from_iter(ports("urn:afterring:stereo").map(describe));
    assert!(described.starts_with(include_str!("../../released/lv2-ports.txt")), "{described}");
    // Only Protect has no port.
    assert_eq!(described.lines().count(), 10 + Param::ALL.len() - 1);
}
