//! Coefficients as text.

use afterring::ir::Response;

use crate::support::*;

pub const ONE_COLUMN: &[&str] = &[
    "1\n-0.5\n0.025\n0",
    "1.0\r\n-0.5\r\n\r\n0.025\r\n0.0\r\n\x1A",
    "1\r-.5\r+.025\r0\r",
    "  1.0E+00\n -5.0e-1\n  2.5D-02\n  0\n",
    "1\n-0,5\n0,025\n0\n",
    "1,0E+00\n-5,0E-01\n2,5E-02\n0,0E+00\n",
    "1, -0.5, 0.025, 0",
    "1,-0.5,0.025,0\n",
    "1;-0,5;0,025;0",
    "1 -0,5 0,025 0",
    "1,0, -0,5, 0,025, 0",
    "[1.0, -0.5, 0.025, 0.0]",
    "1,\n-0.5,\n0.025,\n0,\n",
    "\"1\"\n\"-0,5\"\n\"0,025\"\n\"0\"\n",
    "1\n−0.5\n0.025\u{A0}\n0\n",
    "Lowpass 8000 Hz, 4 taps\n# made today\n1 // first\n; a remark\n-0.5\n% another\n0.025\n0\n",
    "b0 = 1,\nb1 = -0.5,\nb2 = 0.025,\nb3 = 0\n",
    "float taps[4] = {\n1.0f,\n-0.5f,\n0.025f,\n0.0f\n};\n",
    "sep=;\nFilter;;\n;;\n1;;\n-0,5;;\n0,025;;\n0;;\n;;\n",
    "１\n－０．５\n0.025\n0",
    "n,h\n0,1\n1,-0.5\n2,0.025\n3,0\n",
];

pub const TWO_COLUMNS: &[&str] = &[
    "1 0\n-0.5 0.25\n",
    "1,0\n-0.5,0.25\n",
    "left;right\n1;0\n-0,5;0,25\n",
    "1\t0\r\n-0,5\t0,25\r\n",
    "1 0\n-0,5 0,25\n",
    "\"L\",\"R\"\n1,0\n\"-0,5\",\"0,25\"\n",
    ",1,0\n,-0.5,0.25\n",
];

fn read(bytes: impl AsRef<[u8]>) -> Result<Response, String> {
    Response::load(Folder::new().file("filter.txt", bytes)).map_err(|error| error.to_string())
}

#[test]
fn every_way_to_write_the_same_numbers_reads_the_same() {
    for text in ONE_COLUMN {
        let got = read(text).map(|response| (samples_of(&response), response.rate()));
        assert_eq!(got, Ok((vec![vec![1.0, -0.5, 0.025, 0.0]], None)), "{text:?}");
    }
    for text in TWO_COLUMNS {
        assert_eq!(
            read(text).map(|r| samples_of(&r)),
            Ok(vec![vec![1.0, -0.5], vec![0.0, 0.25]]),
            "{text:?}"
        );
    }
}

#[test]
fn every_encoding_reads_the_same() {
    let text = "Frequenzgang für Hörplatz\r\n0,5\r\n-0,25\r\n";
    let marked = format!("\u{FEFF}{text}");
    for bytes in [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|c| c as u8).collect(),
        b"\x83\x74\x83\x42\x83\x8B\x83\x5E\n0.5\n-0.25".to_vec(),
    ] {
        assert_eq!(read(&bytes).map(|r| samples_of(&r)), Ok(vec![vec![0.5, -0.25]]), "{bytes:?}");
    }
}

#[test]
fn a_rate_in_the_header_is_used() {
    for (header, rate) in [
        ("# Sample rate: 96000", Some(96_000)),
        ("samplerate=22050", Some(22_050)),
        ("fs = 44.1 kHz", Some(44_100)),
        ("Sampling frequency (Hz);32000", Some(32_000)),
        ("// 48,000 Hz sampling", Some(48_000)),
        ("Abtastrate: 88 200,0 Hz", Some(88_200)),
        ("Crossover 2000 Hz, 48kHz", Some(48_000)),
        ("Low-pass at 16 kHz, samples: 2048", None),
        ("Moderate 3000 Hz shelf", None),
    ] {
        assert_eq!(read(format!("{header}\n0.5\n0.25\n")).unwrap().rate(), rate, "{header}");
    }
}

#[test]
fn the_numbers_in_a_rew_header_are_not_samples() {
    let text = "* Impulse Response data saved by REW\n* Response measured over: 2,9 to 24 000,0 Hz\n\
        0.7 // Peak value before normalisation\n1 // Peak index\n3 // Response length\n\
        2.2675736961451248E-5 // Sample interval (seconds)\n-1.0 // Start time (seconds)\n\
        75.0 // Data offset (dB)\n* Data start\n0.25\n1.0\n-0.5\n";
    let response = read(text).unwrap();
    assert_eq!(
        (samples_of(&response), response.rate()),
        (vec![vec![0.25, 1.0, -0.5]], Some(44_100))
    );
}

#[test]
fn a_column_of_times_gives_the_rate() {
    let rows: String =
        (0..500).map(|n| format!("{:.6}\t{}\n", f64::from(n) / 44_100.0, n % 3)).collect();
    let response = read(format!("Time (s)\tLevel\n{rows}")).unwrap();
    assert_eq!((response.channels().len(), response.rate()), (1, Some(44_100)));
}

#[test]
fn the_times_may_come_last() {
    let rows: String =
        (0..500).map(|n| format!("{};{:.7}\n", n % 3, f64::from(n) / 48e3)).collect();
    let response = read(rows).unwrap();
    assert_eq!(samples_of(&response), [(0..500).map(|n| (n % 3) as f32).collect::<Vec<_>>()]);
    assert_eq!(response.rate(), Some(48_000));
    let titled = read("level,time (ms)\n0.5,0\n-0.25,0.125\n0.1,0.25\n").unwrap();
    assert_eq!((titled.channels().len(), titled.rate()), (1, Some(8000)));
}

#[test]
fn rows_are_held_to_the_limit_on_length_exactly() {
    let rows = |count| read(format!("2 ways\n# fs = 1000 Hz\n{}", "-0.5\n".repeat(count)));
    assert_eq!(rows(120_000).map(|response| response.len_frames()), Ok(120_000));
    assert!(rows(120_001).unwrap_err().contains("the limit is 120 s"));
}

#[test]
fn what_is_ambiguous_or_broken_says_why() {
    for (text, why) in [
        ("3,5\n2,7\n4,1\n", "line 1 is ambiguous: “3,5” may be one number"),
        ("1,0\n0,1\n", "line 1 is ambiguous"),
        ("0.5\n0.2x5\n0.1\n", "line 2 holds “0.2x5”"),
        ("0.5\n1/3\n0.1\n", "line 2 holds “1/3”"),
        ("0.5 0.1\n0.25\n", "line 2 has 1 numbers but line 1 has 2"),
        ("1;;2\n1;2;\n", "line 2 has its empty cells in other columns"),
        ("0.5\n#DIV/0!\n0.1\n", "line 2 holds “#DIV/0!”"),
        ("h\n#N/A\n0.1\n", "line 2 holds “#N/A”"),
        ("left,right\nca. 0.5,0.25\n0.1,0.2\n", "line 2 holds “ca. 0.5,0.25”"),
        ("0.5\n\"1,234.5\"\n", "line 2 holds “1,234.5”"),
        ("0.5\nNaN\n", "line 2 holds NaN"),
        ("* Freq(Hz) SPL(dB) Phase(degrees)\n20 75.1 3\n21 75.3 4\n", "it is a frequency response"),
        ("tap 0.5\ntap 0.25\ntap 0.1\ntap 0\n", "a column of words"),
        ("0.5,left\n0.25,left\n0.1,left\n0,left\n", "a column of words"),
        ("just words\n", "no rows of numbers"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.contains("filter.txt: ") && error.contains(why), "{error}");
    }
}

#[test]
fn every_table_of_frequencies_is_refused() {
    let by_ratio: Vec<f64> = (0..120).map(|n| 20.0 * 1e3f64.powf(f64::from(n) / 119.0)).collect();
    let even: Vec<f64> = (0..=256).map(|n| f64::from(n) * 93.75).collect();
    let falling: Vec<f64> = by_ratio.iter().rev().copied().collect();
    let levels: [fn(f64) -> f64; 3] =
        [|_| 0.0, |hz| 75.0 - hz / 2e3, |hz| 4.0 * (hz + 9.0).ln().sin()];
    let rows: [fn(f64, f64) -> String; 8] = [
        |hz, db| format!("{hz:.2} {db:.2}\n"),
        |hz, db| format!("{hz:.3},{db:.1}\r\n"),
        |hz, db| format!("{hz:.2};{db:.2}\n").replace('.', ","),
        |hz, db| format!("{db:.2}\t{hz:.1}\n"),
        |hz, db| format!("  {hz:e}, {db:e}, -12.5\n"),
        |hz, db| format!("{hz:.1} Hz\t{db:.1} dB\n"),
        |hz, db| format!("{hz:.1} {db:.1}; "),
        |hz, db| format!("\"{hz:.2}\",\"{db:.2}\"\n"),
    ];
    for frequencies in [by_ratio, even, falling, vec![20.0, 100.0, 1e3, 2e4]] {
        for (level, row) in levels.iter().flat_map(|level| rows.map(|row| (level, row))) {
            for header in ["", "frequency,raw\n", "* My target\n"] {
                let text: String = frequencies.iter().map(|&hz| row(hz, level(hz))).collect();
                let got = read(format!("{header}{text}")).map(|response| response.len_frames());
                assert!(
                    got.as_ref().is_err_and(|why| why.contains("lists frequencies")),
                    "{got:?}: {header}{:.90}",
                    text
                );
            }
        }
    }
}

#[test]
fn coefficients_beside_times_or_row_numbers_are_no_frequencies() {
    let taps = decaying_noise(1, 500);
    let axes = [
        ("", 0.0, 1.0),
        ("", 1.0, 1.0),
        ("", 0.0, 48e3),
        ("", 0.0, 48.0),
        ("Time (us),Level\n", 0.0, 0.048),
    ];
    for ((header, first, per_unit), scale) in
        axes.into_iter().flat_map(|axis| [(axis, 1.0), (axis, 32_768.0)])
    {
        let taps: Vec<f32> = taps.iter().map(|tap| tap * scale).collect();
        let rows: String = taps
            .iter()
            .enumerate()
            .map(|(n, tap)| format!("{:.7},{tap:e}\n", first + n as f64 / per_unit))
            .collect();
        let got = read(format!("{header}{rows}")).map(|response| samples_of(&response));
        assert!(got == Ok(vec![taps]), "{header}{rows:.60}: {:?}", got.err());
    }
}
