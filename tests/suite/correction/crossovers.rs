//! Crossovers in the command, and in what it stores.

use super::*;

fn folder() -> Folder {
    let folder = Folder::new();
    xtask::crossover::write(&folder.path(""), "xo", 2000.0);
    folder.wav("in.wav", 48_000, &vec![tone(60.0, RATE, SECOND); 2]);
    folder
}

#[test]
fn preset_turns_protect_on_for_a_crossover_alone_and_unless_it_is_told_otherwise() {
    let folder = folder();
    folder.file("both.cfg", "48000 2 2 3\n0 0\n0 0\nxo.wav\n0\n0.0\n0.0 1.0");
    for (words, wanted) in [
        ("--ir xo.cfg", "On"),
        ("--ir xo.cfg --set Protect=Off", "Off"),
        ("--preset state --set Output=-3", "Off"),
        ("--ir both.cfg", "Off"),
        ("--ir xo.wav", "Off"),
    ] {
        assert_eq!(host_with(&folder.state(words)).text("Protect"), wanted, "{words}");
    }
}

#[test]
fn a_protected_render_plays_the_paths_as_they_are_and_says_what_is_inert() {
    let folder = folder();
    let plain = folder.run("render in.wav plain.wav --ir xo.cfg --set Normalize=Off").1;
    assert!(plain.contains("crossover") && !plain.contains("channels"), "{plain}");
    let settings = "--set Protect=On --set Bypass=On --set Mix=0 --set Width=0 --set Output=12";
    let said =
        folder.run(&format!("render in.wav out.wav --ir xo.cfg --ir-b builtin:hall {settings}")).1;
    assert!(said.contains("Bypass") && said.contains("Width"), "{said}");
    assert_below!(worst_db(&folder.read("out.wav"), &folder.read("plain.wav"), 0), -120.0);
    let info: serde_json::Value =
        serde_json::from_str(&folder.run("info xo.cfg --json").0).unwrap();
    assert!(info.to_string().contains(r#""crossover_high_outputs":[2]"#), "{info}");
}
