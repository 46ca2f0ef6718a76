//! CamillaDSP.

use super::*;

pub const CROSSOVER: &str = "---
devices:
  samplerate: 48000
  capture: {type: Alsa, channels: 2, device: 'hw:0', format: S16LE}
  playback: {type: Alsa, channels: 4, device: 'hw:1', format: S32LE}
mixers:
  to2:
    channels: {in: 2, out: 4}
    mapping:
      - {dest: 0, sources: [{channel: 0, gain: -6}]}
      - {dest: 1, sources: [{channel: 1}, {channel: 0, gain: 0.5, scale: linear, inverted: true}]}
      - {dest: 2, sources: [{channel: 0}, {channel: 1, mute: true}]}
      - {dest: 3, mute: true, sources: [{channel: 1}]}
filters:
  low: {type: BiquadCombo, parameters: &both {type: LinkwitzRileyLowpass, freq: 2000, order: 4}}
  again: {type: BiquadCombo, parameters: *both}
  high: {type: BiquadCombo, parameters: {type: ButterworthHighpass, freq: 2000, order: 3}}
  wait: {type: Delay, parameters: {delay: 7, unit: samples}}
  fir: {type: Conv, parameters: {type: Raw, filename: /home/me/$samplerate$.raw}}
pipeline:
  - {type: Mixer, name: to$channels$}
  - {type: Filter, channel: 0, names: [low]}
  - {type: Filter, channels: [1], names: [again, fir]}
  - {type: Filter, channels: [2, 3], names: [high, wait]}
  - {type: Filter, bypassed: true, names: [missing]}
";

fn with(filter: &str) -> String {
    format!(
        "devices: {{samplerate: 48000}}\nfilters:\n  own: {filter}\npipeline: [{{type: Filter, names: [own]}}]"
    )
}

#[test]
fn mixers_and_the_pipeline_keep_their_meaning_at_every_rate() {
    let folder = folder();
    for rate in [48e3, 44.1e3, 96e3] {
        let got = paths(&folder, CROSSOVER, rate, 4);
        let low = |at: At| at.low_pass(2e3, 1.0 / SQRT_2).powi(2);
        let fir = |at: At| 0.5 - 0.25 * at.late(1.0 / 48e3);
        assert_is(&got[0][0], rate, |at| db(-6.0) * low(at));
        assert_is(&got[1][1], rate, |at| low(at) * fir(at));
        assert_is(&got[0][1], rate, |at| -0.5 * low(at) * fir(at));
        assert_is(&got[0][2], rate, |at| {
            at.low_pass(2e3, 1.0) * at.s(2e3).powi(3) / (at.s(2e3) + 1.0) * at.late(7.0 / 48e3)
        });
        assert!(
            [&got[1][0], &got[1][2], &got[0][3], &got[1][3]].iter().all(|taps| peak(taps) < 1e-6)
        );
    }
    folder.file("96000.raw", "0.125");
    assert_is(&paths(&folder, CROSSOVER, 88.2e3, 4)[1][1], 88.2e3, |at| {
        0.125 * at.low_pass(2e3, 1.0 / SQRT_2).powi(2)
    });
}

#[test]
fn every_linear_filter_is_its_formula() {
    let (folder, a) = (folder(), db(3.0));
    let z = |at: At| at.late(1.0 / 48e3);
    let cases: [(&str, &dyn Fn(At) -> Complex64); 17] = [
        ("Biquad, parameters: {type: Peaking, freq: 400, gain: 5, q: 2}", &|at| {
            at.peak(400.0, 5.0, 2.0)
        }),
        ("Biquad, parameters: {type: Lowshelf, freq: 400, gain: 5, slope: 12}", &|at| {
            at.low_shelf(400.0, 5.0, 1.0 / SQRT_2)
        }),
        ("Biquad, parameters: {type: Notch, freq: 500, q: 2}", &|at| {
            at.low_pass(500.0, 2.0) * (at.s(500.0).powi(2) + 1.0)
        }),
        ("Biquad, parameters: {type: Bandpass, freq: 500, q: 2}", &|at| {
            at.low_pass(500.0, 2.0) * at.s(500.0) / 2.0
        }),
        ("Biquad, parameters: {type: Allpass, freq: 500, q: 2}", &|at| {
            at.low_pass(500.0, 2.0) / at.low_pass(500.0, -2.0)
        }),
        ("Biquad, parameters: {type: AllpassFO, freq: 900}", &|at| {
            (1.0 - at.s(900.0)) / (1.0 + at.s(900.0))
        }),
        ("Biquad, parameters: {type: LowshelfFO, freq: 900, gain: 6}", &|at| {
            a * (at.s(900.0) + a) / (a * at.s(900.0) + 1.0)
        }),
        ("Biquad, parameters: {type: HighshelfFO, freq: 900, gain: 6}", &|at| {
            a * (a * at.s(900.0) + 1.0) / (at.s(900.0) + a)
        }),
        (
            "Biquad, parameters: {type: GeneralNotch, freq_z: 900, freq_p: 600, q_p: 2, normalize_at_dc: true}",
            &|at| (at.s(900.0).powi(2) + 1.0) * at.low_pass(600.0, 2.0),
        ),
        (
            "Biquad, parameters: {type: LinkwitzTransform, freq_act: 80, q_act: 1.1, freq_target: 40, q_target: 0.5}",
            &|at| 4.0 * at.low_pass(40.0, 0.5) / at.low_pass(80.0, 1.1),
        ),
        ("Biquad, parameters: {type: Free, b0: 0.5, b1: 0.1, b2: 0, a1: -0.3, a2: 0.1}", &|at| {
            (0.5 + 0.1 * z(at)) / (1.0 - 0.3 * z(at) + 0.1 * z(at).powi(2))
        }),
        ("DiffEq, parameters: {a: [9, -0.5, 0, 0.2], b: [0.1, 0, 0, 0, 0.3]}", &|at| {
            (0.1 + 0.3 * z(at).powi(4)) / (1.0 - 0.5 * z(at) + 0.2 * z(at).powi(3))
        }),
        ("BiquadCombo, parameters: {type: LinkwitzRileyHighpass, freq: 900, order: 2}", &|at| {
            (at.s(900.0) / (at.s(900.0) + 1.0)).powi(2)
        }),
        (
            "BiquadCombo, parameters: {type: FivePointPeq, fls: 99, gls: 3, qls: 0.5, fp1: 1, gp1: 9, qp1: 0, fp2: 900, gp2: -4, qp2: 1, fp3: 1, gp3: 1, qp3: 0, fhs: 1, ghs: 1, qhs: 0}",
            &|at| at.low_shelf(99.0, 3.0, 0.5) * at.peak(900.0, -4.0, 1.0),
        ),
        ("Conv, parameters: {type: Values, values: [0, 0.5, -0.25]}", &|at| {
            0.5 * z(at) - 0.25 * z(at).powi(2)
        }),
        ("Conv, parameters: {type: Wav, filename: a.wav, channel: 1}", &|_| 0.25.into()),
        ("Delay, parameters: {delay: 343, unit: mm}", &|at| at.late(1e-3)),
    ];
    for (filter, wanted) in cases {
        println!("{filter}");
        [48e3, 96e3].into_iter().for_each(|rate| {
            assert_is(
                &paths(&folder, &with(&format!("{{type: {filter}}}")), rate, 2)[1][1],
                rate,
                wanted,
            )
        });
    }
    for frames in [0.6, 1.3, 5.05, 9.5] {
        let got = paths(
            &folder,
            &with(&format!(
                "{{type: Delay, parameters: {{delay: {frames}, unit: samples, subsample: true}}}}"
            )),
            RATE,
            2,
        );
        assert_below!(
            (response_at(&got[0][0], 500.0, RATE)
                - At { hz: 500.0, rate: RATE }.late(frames / RATE))
            .norm(),
            1e-4
        );
        assert_below!(gain_db(&got[0][0], 20e3, RATE).abs(), 1e-3);
    }
}

#[test]
fn coefficients_are_read_in_each_format_and_from_any_offset() {
    let folder = folder();
    for (format, bytes) in [
        (
            "TEXT, skip_bytes_lines: 1, read_bytes_lines: 2",
            &b"title\r\n0.5\r\n\r\n-0.25\r\n9\r\n"[..],
        ),
        ("S16LE, skip_bytes_lines: 4", b"RIFF\0\x40\0\xE0"),
        ("S24LE3, read_bytes_lines: 6", b"\0\0\x40\0\0\xE0\x7F\x7F\x7F"),
        ("S24LE", b"\0\0\x40\0\0\0\xE0\0"),
        ("S24_4_RJ_LE", b"\0\0\x40\0\0\0\xE0\xFF"),
        ("S24_4_LJ_LE", b"\0\0\0\x40\0\0\0\xE0"),
        ("F32_LE", b"\0\0\0\x3F\0\0\x80\xBE"),
        ("FLOAT64LE", b"\0\0\0\0\0\0\xE0\x3F\0\0\0\0\0\0\xD0\xBF"),
    ] {
        folder.file("taps", bytes);
        let text = with(&format!(
            "{{type: Conv, parameters: {{type: Raw, filename: taps, format: {format}}}}}"
        ));
        assert_eq!(samples_of(&load(folder.file("set-up", text))), [[0.5, -0.25]], "{format}");
    }
}

#[test]
fn what_cannot_be_played_is_refused_by_its_name_and_line() {
    let folder = folder();
    for (filter, causes) in [
        ("{type: Limiter, parameters: {clip_limit: -1}}", &["line 3", "“own”", "Limiter"][..]),
        ("{type: Loudness, parameters: {reference_level: -25}}", &["line 3", "Loudness"]),
        (
            "{type: Biquad, parameters: {type: Peaking, freq: 99, gain: 3}}",
            &["line 3", "“q”", "missing"],
        ),
        (
            "{type: Biquad, parameters: {type: Free, b0: 1, b1: 0, b2: 0, a1: -2.1, a2: 1}}",
            &["line 3", "not stable"],
        ),
        ("{type: Gain, parameters: {gain: 1, drive: 9}}", &["line 3", "“drive”"]),
        ("{type: Conv, parameters: {type: Wav, filename: gone.wav}}", &["line 3", "gone.wav"]),
        ("{type: Gain", &["not valid YAML"]),
    ] {
        assert_refuses(&folder, &with(filter), causes);
    }
    let squeezed = format!(
        "{CROSSOVER}  - {{type: Processor, name: squeeze}}\nprocessors:\n  squeeze: {{type: Compressor}}"
    );
    assert_refuses(&folder, &squeezed, &["line 28", "“squeeze” is a Compressor"]);
    assert_refuses(
        &folder,
        &CROSSOVER.replace("in: 2", "in: 3"),
        &["takes 3 channels, and gets 2"],
    );
    assert_refuses(&folder, &CROSSOVER.replace("[2, 3]", "[2, 4]"), &["line 24", "channel 4"]);
}

#[test]
fn a_volume_control_plays_no_louder_than_its_limit() {
    for (main_db, own_db, wanted_db) in [(-20, -10, -30.0), (50, 6, 0.0)] {
        let text = format!(
            "devices: {{samplerate: 48000, volume_limit: {main_db}}}
filters: {{own: {{type: Volume, parameters: {{fader: Aux1, limit: {own_db}}}}}}}
pipeline: [{{type: Filter, names: [own]}}]"
        );
        assert_is(&paths(&folder(), &text, RATE, 2)[1][1], RATE, |_| db(wanted_db));
    }
}
