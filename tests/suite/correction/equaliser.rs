//! Equaliser text, against the cookbook's analogue prototypes at the frequencies that the bilinear
//! transform maps to them.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use super::*;

/// In dB. `kind` is one of Equalizer APO's, and Fc a shelf's centre.
fn prototype_db((kind, fc, gain, q): (&str, f64, f64, f64), hz: f64, rate: f64) -> f64 {
    let (s, a) =
        (Complex64::i() * (PI * hz / rate).tan() / (PI * fc / rate).tan(), 10f64.powf(gain / 40.0));
    let (poles, slope) = (s * s + s / q + 1.0, s * a.sqrt() / q);
    let value = match kind {
        "PK" => (s * s + s * a / q + 1.0) / (s * s + s / a / q + 1.0),
        "LP" => 1.0 / poles,
        "HP" => s * s / poles,
        "BP" => s / q / poles,
        "NO" => (s * s + 1.0) / poles,
        "LP1" => 1.0 / (s + 1.0),
        "LSC" => a * (s * s + slope + a) / (a * s * s + slope + 1.0),
        "HSC" => a * (a * s * s + slope + 1.0) / (s * s + slope + a),
        _ => 1.0.into(),
    };
    20.0 * value.norm().log10()
}

/// Wherever the curve is above −50 dB.
fn assert_curve(taps: &[f32], rate: f64, wanted: impl Fn(f64) -> f64, context: &str) {
    let size = (2 * taps.len()).max(1 << 18).next_power_of_two();
    for (bin, value) in spectrum(taps, size).iter().enumerate() {
        let hz = bin as f64 * rate / size as f64;
        if (20.0..=16e3).contains(&hz) && wanted(hz) > -50.0 {
            assert_below!(
                (20.0 * value.norm().log10() - wanted(hz)).abs(),
                0.1,
                "{context} at {hz} of {rate}"
            );
        }
    }
}

fn text(text: &str) -> Arc<Response> {
    load(Folder::new().file("eq.txt", text))
}

#[test]
fn each_filter_has_its_formulas_level_at_the_playing_rate() {
    let q_of = |gain: f64, slope: f64| {
        let a = 10f64.powf(gain / 40.0);
        ((a + 1.0 / a) * (1.0 / slope - 1.0) + 2.0).sqrt().recip()
    };
    for (line, filter) in [
        ("PK Fc 30 Hz Gain -12 dB Q 30", ("PK", 30.0, -12.0, 30.0)),
        ("Modal Fc 30 Hz Gain 9 dB Q 20 T60 target 300 ms", ("PK", 30.0, 9.0, 20.0)),
        ("PEQ Fc 12.500 Hz Gain 3,5 dB Q 1,28", ("PK", 12_500.0, 3.5, 1.28)),
        ("PK Fc 100 Hz Gain 6 dB BW Oct 1", ("PK", 100.0, 6.0, 2f64.sqrt())),
        ("LSC Fc 105 Hz Gain 6.4 dB Q 0.70", ("LSC", 105.0, 6.4, 0.7)),
        ("HSC Fc 10000 Hz Gain -2.1 dB Q 0.70", ("HSC", 1e4, -2.1, 0.7)),
        ("LS Fc 300 Hz Gain 5 dB", ("LSC", 300.0, 5.0, q_of(5.0, 0.9))),
        ("HS 6dB Fc 4000 Hz Gain -8 dB", ("HSC", 4e3 / 10f64.powf(0.2), -8.0, q_of(-8.0, 0.5))),
        ("LS Fc 300 Hz Gain 9 dB BW Oct 3", ("LSC", 300.0, 9.0, q_of(9.0, 0.9))),
        ("HSC 6 dB Fc 4000 Hz Gain -8 dB Q 2", ("HSC", 4e3, -8.0, q_of(-8.0, 0.5))),
        ("PK Fc 2\u{A0}500 Hz Gain -5 dB Q 2", ("PK", 2500.0, -5.0, 2.0)),
        ("Modal Fc 44 H z Gain -5 dB Q 2 by the door", ("PK", 44.0, -5.0, 2.0)),
        ("LP Fc 8 kHz", ("LP", 8e3, 0.0, FRAC_1_SQRT_2)),
        ("HP Q Fc 25 Hz Q 2", ("HP", 25.0, 0.0, 2.0)),
        ("BP Fc 1000 Hz Q 3", ("BP", 1e3, 0.0, 3.0)),
        ("NO Fc 50 Hz", ("NO", 50.0, 0.0, 30.0)),
        ("LP1 Fc 900 Hz", ("LP1", 900.0, 0.0, 1.0)),
        ("All pass Fc 900 Hz Q 2", ("AP", 900.0, 0.0, 2.0)),
    ] {
        let response = text(&format!(
            "Preamp: -2 dB\nFilter 1: ON {line}\nFilter 2: OFF PK Fc 1 Hz\nFilter 3: ON None\nPreamp: -1 dB"
        ));
        for rate in [44.1e3, 96e3] {
            assert_curve(
                &taps_at(rate, &[&response], "")[1],
                rate,
                |hz| prototype_db(filter, hz, rate) - 3.0,
                line,
            );
        }
    }
}

#[test]
fn a_curve_is_straight_between_its_points_and_of_minimum_phase() {
    let response = text("GraphicEQ: 25 -9; 50 3; 5000 -7");
    let wanted = |hz: f64| {
        -9.0 + 12.0 * (hz / 25.0).log2().clamp(0.0, 1.0) - 5.0 * (hz / 50.0).log10().clamp(0.0, 2.0)
    };
    for rate in [44.1e3, 192e3] {
        let got = taps_at(rate, &[&response], "");
        assert_curve(&got[0], rate, wanted, "a curve");
        // Only then is the first tap the geometric mean of the magnitudes.
        let mean_db =
            (0..100_000).map(|n| wanted((f64::from(n) + 0.5) * rate / 2e5)).sum::<f64>() / 1e5;
        assert_below!((20.0 * f64::from(got[0][0]).log10() - mean_db).abs(), 0.01);
    }
}

#[test]
fn channels_includes_delays_and_convolutions_go_where_they_are_told() {
    let (folder, filters) = (Folder::new(), stereo(decaying_noise, 1, 200));
    std::fs::create_dir(folder.path("more")).unwrap();
    folder.wav("more/room #2.wav", 48_000, &filters);
    folder.file("more/room.txt", "Convolution: room #2.wav\nChannel: 2\nDelay: 7 samples");
    let config = "Channel: L R\nInclude: more\\room.txt\nPreamp: -20 dB # both\nChannel: SUB SL\nDelay: 1 ms";
    let got = matrix(&load(folder.file("config.txt", config)), RATE, 6, 300);
    let one: &[f32] = &[1.0];
    let wanted = [
        (&filters[0][..], 0.1, 0),
        (&filters[1], 0.1, 7),
        (one, 1.0, 0),
        (one, 1.0, 48),
        (one, 1.0, 48),
        (one, 1.0, 0),
    ];
    for (channel, term) in wanted.into_iter().enumerate() {
        assert_below!(error_db(&got[channel][channel], &summed(300, &[term])), -110.0, "{channel}");
    }
}

#[test]
fn rews_header_is_prose() {
    let header = "Filter Settings file\n\nRoom EQ V5.31\nDated: 3 Mar 2026 10:15:00\n\nNotes: sofa\n\nEqualiser: Generic\nLeft 1\n";
    let filter = "Filter  1: ON  PK       Fc   63.50 Hz  Gain  -5.00 dB  Q  4.000";
    for (above, name, db) in
        [("", "", 0.0), ("Preamp: -4 dB", "Mar 3 10:15:00", -4.0), ("", "Sub Fc 80 Hz", 0.0)]
    {
        let response = text(&format!("{above}\n{header}{name}\n{filter}\n"));
        let wanted = |hz: f64| prototype_db(("PK", 63.5, -5.0, 4.0), hz, RATE) + db;
        assert_curve(&taps(&[&response], "")[0], RATE, wanted, name);
        assert!(response.warnings().is_empty());
    }
}

#[test]
fn a_line_that_equalizer_apo_skips_is_skipped_with_a_warning_that_names_it() {
    for line in [
        "Wobble: 3",
        "Filter 2: ON L-T Fo 40 Hz",
        "Filter 2 ON PK Fc 40 Hz Gain 1 dB Q 1",
        "Filter: ON PK Fc 40 Hz Gain 1 dB Q 0",
        "Filter: ON PK Gain 1 dB Q 1",
        "Delay: 3",
    ] {
        let response = text(&format!("Preamp: -20 dB\n\n{line}"));
        assert_curve(&taps(&[&response], "")[0], RATE, |_| -20.0, line);
        assert!(matches!(response.warnings(), [one] if one.contains("line 3 of eq.txt")), "{line}");
    }
}

#[test]
fn a_line_that_is_not_supported_is_refused_by_file_line_and_command() {
    let folder = Folder::new();
    folder.file("config.txt", "Preamp: -3 dB\nInclude: more.txt");
    for (line, command) in [
        ("Eval: a=1", "Eval"),
        ("If: deviceName == 3", "deviceName"),
        ("VSTPlugin: Library a.dll", "VSTPlugin"),
        ("LoudnessCorrection: State 1", "LoudnessCorrection"),
        ("Filter: ON IIR Order 2 Coefficients 1 0 0 1 -3 1", "not stable"),
        ("Preamp: `x` dB", "preamp"),
        ("Convolution: gone.wav", "gone.wav"),
    ] {
        folder.file("more.txt", format!("Preamp: 0 dB\n\n{line}"));
        let said = refusal(folder.path("config.txt"));
        assert!(
            said.contains("config.txt: line 2: more.txt: line 3: ") && said.contains(command),
            "{said}"
        );
    }
}
