//! Peace, EasyEffects and BruteFIR.

use super::*;

pub const PEACE: &str = "[Speakers]
SpeakerId0=0
SpeakerTargets0=all
SpeakerTargets1=R SUB
[General]
Description=Mine
PreAmp=-3
PreAmp1=-1,5
Crossfeed=1
[Frequencies]
Frequency1=100
Frequency2=2000
[Gains]
Gain2=4
[Qualities]
Quality1=1
Quality2=1.41
[Frequencies1]
Frequency1=400
Frequency2=900
[Gains1]
Gain1=-5
Gain2=9
[Qualities1]
Quality1=2
[Disabled1]
Disabled2=1
";

pub const EASYEFFECTS: &str = r#"{
  "output": {
    "convolver#0": {"kernel-name": "\u0063", "dry": -6.0, "wet": -3.0, "input-gain": -1.0},
    "equalizer#0": {
      "balance": 10.0, "mode": "IIR", "num-bands": 3, "output-gain": -2.0, "pitch-right": 12.0, "split-channels": false,
      "left": {
        "band0": {"type": "Lo-shelf", "mode": "RLC (BT)", "slope": "x2", "frequency": 200.0, "gain": 6.0, "q": 0.4},
        "band1": {"type": "Bell", "mode": "APO (DR)", "slope": "x4", "frequency": 1000.0, "gain": -4.0, "q": 2.0},
        "band2": {"type": "Resonance", "mode": "LRX (MT)", "mute": true, "frequency": 50.0, "gain": 9.0},
        "band3": {"type": "Bell", "frequency": 5000.0, "gain": 9.0}
      }
    },
    "limiter#0": {"bypass": true},
    "plugins_order": ["equalizer#0", "limiter#0", "convolver#0"]
  }
}
"#;

pub const BRUTEFIR: &str = r#"# Two sides
sampling_rate: 48000;
filter_length: 4,2;
logic: "cli" { port: 3000; };
coeff "fir" { filename: "~/48000.raw"; format: "text"; attenuation: 6.0; };
coeff "none" { filename: "dirac pulse"; };
input "l", "r" { device: "jack" { ports: "a:1"/"in", "a:2"; }; channels: 2/0,1; delay: 0,1; };
output "l", "sub", "r" { device: "file" { path: "out"; }; channels: 2; mapping: 0,0,1; delay: 0,0,5; mute: false,false,false; };
filter "later" { from_filters: "first"//-0.5; to_outputs: "r"; coeff: "none"; delay: 1; };
filter "first" { from_inputs: "l"/20, 1; to_outputs: "sub"; to_filters: "later"; coeff: "fir"; };
filter "dry" { from_inputs: 0; to_outputs: 0/0/2; coeff: -1; };
"#;

#[test]
fn peaces_groups_add_up_and_what_is_not_known_for_sure_is_refused() {
    let folder = folder();
    let got = paths(&folder, PEACE, RATE, 2);
    assert_is(&got[0][0], RATE, |at| db(-3.0) * at.peak(2e3, 4.0, 1.41));
    assert_is(&got[1][1], RATE, |at| {
        db(-4.5) * at.peak(2e3, 4.0, 1.41) * at.peak(400.0, -5.0, 2.0)
    });
    let got =
        paths(&folder, &PEACE.replace("Crossfeed=1", "GraphicEQ=1\nRouting=L=R R=L"), RATE, 2);
    assert_below!((gain_db(&got[1][0], 447.2, RATE) + 1.0).abs().max(peak(&got[0][0])), 0.05);
    assert_refuses(
        &folder,
        &PEACE.replace("Crossfeed=1", "Crossfeed=0"),
        &["line 9", "Crossfeed", "peace.txt"],
    );
    assert_refuses(
        &folder,
        &format!("{PEACE}[Filters]\nFilter2=15"),
        &["line 29", "Filter2", "type 15"],
    );
}

#[test]
fn each_of_peaces_groups_has_its_own_curve_delay_switch_and_speakers() {
    let (folder, right) = (folder(), |text: &str| paths(&folder(), text, RATE, 2).remove(1));
    let all = |at: At| db(-3.0) * at.peak(2e3, 4.0, 1.41);
    let own = |at: At| all(at) * db(-1.5) * at.peak(400.0, -5.0, 2.0);
    let with = |lines: &str| PEACE.replace("Crossfeed=1", lines);
    assert_is(&right(&with("Off1=1"))[1], RATE, all);
    assert_is(&right(&with("Delay=2\nDelay1=5\nDelay Unit1=1"))[1], RATE, |at| {
        own(at) * at.late(101.0 / RATE)
    });
    let got = paths(&folder, &with("GraphicEQ1=1"), RATE, 2);
    assert_is(&got[0][0], RATE, all);
    assert_below!(
        (gain_db(&got[1][1], 9e3, RATE) - gain_db(&got[0][0], 9e3, RATE) - 7.5).abs(),
        0.05
    );
    assert_is(&right(&PEACE.replace("=R SUB", "=L=0.5*R"))[0], RATE, |at| 0.5 * own(at));

    // With no list of speakers, group 1 is the left one.
    let bare = with("Web Page=a\x0Eb").replace("SpeakerTargets0=all\nSpeakerTargets1=R SUB", "");
    let got = paths(&folder, &format!("{bare}[Sliders]\nSlider1 0=Bass"), RATE, 2);
    assert_is(&got[0][0], RATE, own);
    assert_is(&got[1][1], RATE, all);
}

#[test]
fn easyeffects_plays_its_equaliser_and_its_convolver_in_either_place() {
    let folder = folder();
    for name in ["output", "irs"] {
        std::fs::create_dir(folder.path(name)).unwrap();
    }
    std::fs::rename(folder.path("c.irs"), folder.path("irs/c.irs")).unwrap();
    let got = matrix(&load(folder.file("output/mine.json", EASYEFFECTS)), 96e3, 2, 1 << 15);
    let bands = |at: At, pitch: f64| {
        db(-3.0) * at.low_shelf(200.0 * pitch, 3.0, 0.7).powi(2) * at.peak(1e3 * pitch, -4.0, 2.0)
    };
    // Autogain brings the stronger channel, whose one tap is 0.5, to 1.
    assert_is(&got[0][0], 96e3, |at| {
        0.9 * bands(at, 1.0) * (db(-6.0) + db(-3.0) * at.late(1.0 / 48e3))
    });
    assert_is(&got[1][1], 96e3, |at| 1.1 * bands(at, 2.0) * (db(-6.0) + db(-3.0) * 0.5));
    for (from, to, causes) in [
        (r#""bypass": true"#, r#""bypass": false"#, ["line 13", "limiter#0"]),
        (r#""mute": true"#, r#""mute": false"#, ["line 9", "LRX (MT)"]),
        (r#""IIR""#, r#""FFT""#, ["line 5", "FFT"]),
    ] {
        assert_refuses(&folder, &EASYEFFECTS.replace(from, to), &causes);
    }
}

#[test]
fn brutefirs_filters_feed_each_other_and_keep_their_times_at_every_rate() {
    let folder = folder();
    // A click between two of the first frames cannot be played, so at 44.1 kHz all paths wait for one.
    for (rate, waited) in [(48e3, 0), (44.1e3, 1)] {
        let got = paths(&folder, BRUTEFIR, rate, 2);
        let wait = |at: At| at.late(waited as f64 / rate);
        let fir = |at: At, frames: f64| {
            db(-6.0) * (0.5 - 0.25 * at.late(1.0 / 48e3)) * at.late(frames / 48e3) * wait(at)
        };
        assert_is(&got[0][0], rate, |at| 2.0 * wait(at) + 0.1 * fir(at, 0.0));
        assert_is(&got[1][0], rate, |at| fir(at, 1.0));
        assert_is(&got[0][1], rate, |at| -0.05 * fir(at, 9.0));
        assert_is(&got[1][1], rate, |at| -0.5 * fir(at, 10.0));
    }
    for (from, to, causes) in [
        (r#"from_inputs: "l"/20, 1;"#, r#"from_filters: "later";"#, ["line", "loop"]),
        (r#""cli""#, r#""eq""#, ["line 4", "“eq”"]),
        ("port: 3000", "script: \"cfc 0 0;\ncfc 0 -1\"", ["line 4", "“script”"]),
        (r#"coeff: "fir""#, r#"coeff: "fur""#, ["line 10", "“fur”"]),
        ("delay: 0,1; };", "subdelay: 0,10; }; sdf_length: 31;", ["line 7", "subdelay"]),
    ] {
        assert_refuses(&folder, &BRUTEFIR.replace(from, to), &causes);
    }
}

#[test]
fn brutefirs_channels_keep_the_order_that_they_have_on_the_device() {
    let folder = folder();
    let plain = paths(&folder, BRUTEFIR, RATE, 2);
    let got = paths(&folder, &BRUTEFIR.replace("2/0,1", "2/1,0"), RATE, 2);
    assert!(got[0] == plain[1] && got[1] == plain[0]);
    let got = paths(&folder, &BRUTEFIR.replace("channels: 2;", "channels: 8/5,2;"), RATE, 2);
    assert!(got[0][0] == plain[0][1] && got[0][1] == plain[0][0]);
    assert!(folder.run("info set-up").0.contains("line 8: the device's unused channels"));
}

#[test]
fn brutefirs_old_word_for_a_filter_an_idle_subdelay_and_commas_after_taps_change_nothing() {
    let folder = folder();
    let wanted = paths(&folder, BRUTEFIR, RATE, 2);
    folder.file("48000.raw", "0.5,\n-0.25,\n");
    let text =
        BRUTEFIR.replace("filter \"", "route \"").replace("mapping:", "subdelay: 0,9,0; mapping:");
    assert!(paths(&folder, &text, RATE, 2) == wanted);
}
