//! The set-ups of other tools.

mod apo;
mod camilla;
mod limits;
mod others;
mod pipewire;

use std::f64::consts::{PI, SQRT_2};

use super::*;

/// One of each kind. They name the files that [`folder`] has, and the fuzzer starts from them.
pub const SAMPLES: [&str; 6] = [
    camilla::CROSSOVER,
    pipewire::CROSSFEED,
    apo::BRANCHES,
    others::PEACE,
    others::EASYEFFECTS,
    others::BRUTEFIR,
];

fn folder() -> Folder {
    let folder = Folder::new();
    folder.wav("a.wav", 48_000, &[vec![0.0, 0.5], vec![0.25, 0.0]]);
    folder.wav("c.irs", 48_000, &[vec![0.0, 0.5], vec![0.25, 0.0]]);
    folder.file("48000.raw", "0.5\n-0.25\n");
    folder
}

/// What each input gives on each output.
fn paths(folder: &Folder, text: &str, rate: f64, width: usize) -> Vec<Audio> {
    matrix(&load(folder.file("set-up", text)), rate, width, 1 << 15)
}

fn response_at(taps: &[f32], hz: f64, rate: f64) -> Complex64 {
    taps.iter()
        .zip(0..)
        .map(|(&tap, frame)| {
            Complex64::cis(-2.0 * PI * hz / rate * f64::from(frame)) * f64::from(tap)
        })
        .sum()
}

/// A frequency, and what analogue prototypes need of it.
#[derive(Clone, Copy)]
struct At {
    hz: f64,
    rate: f64,
}

impl At {
    /// The variable s for a filter at `corner`, after a bilinear transform that is pre-warped there.
    fn s(self, corner: f64) -> Complex64 {
        Complex64::new(0.0, (PI * self.hz / self.rate).tan() / (PI * corner / self.rate).tan())
    }

    fn late(self, seconds: f64) -> Complex64 {
        Complex64::cis(-2.0 * PI * self.hz * seconds)
    }

    fn low_pass(self, corner: f64, q: f64) -> Complex64 {
        1.0 / (self.s(corner).powi(2) + self.s(corner) / q + 1.0)
    }

    fn peak(self, corner: f64, db: f64, q: f64) -> Complex64 {
        let a = 10f64.powf(db / 40.0);
        self.low_pass(corner, q * a) / self.low_pass(corner, q / a)
    }

    fn low_shelf(self, corner: f64, db: f64, q: f64) -> Complex64 {
        let (s, a) = (self.s(corner), 10f64.powf(db / 40.0));
        a * (s * s + s * a.sqrt() / q + a) / (a * s * s + s * a.sqrt() / q + 1.0)
    }
}

fn db(db: f64) -> f64 {
    10f64.powf(db / 20.0)
}

/// In level and in phase, to within 0.05 dB of the loudest frequency's.
#[track_caller]
fn assert_is<T: Into<Complex64>>(taps: &[f32], rate: f64, wanted: impl Fn(At) -> T) {
    let pairs = [30.0, 90.0, 400.0, 1100.0, 2500.0, 7e3, 15e3]
        .map(|hz| (hz, response_at(taps, hz, rate), wanted(At { hz, rate }).into()));
    let loudest = highest(pairs.map(|own| own.2.norm()));
    for (hz, got, wanted) in pairs {
        assert!(
            (got - wanted).norm() <= 0.005 * loudest + 1e-6,
            "at {hz} Hz of {rate}: {got}, and not {wanted}"
        );
    }
}

#[track_caller]
fn assert_refuses(folder: &Folder, text: &str, causes: &[&str]) {
    let said = refusal(folder.file("set-up", text));
    assert!(causes.iter().all(|cause| said.contains(cause)), "{said}");
}

#[test]
fn any_line_ends_encodings_and_blank_lines_give_the_same() {
    let folder = folder();
    for text in SAMPLES {
        let wanted = samples_of(&load(folder.file("set-up", text)));
        let utf16 = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let texts = [
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace('\n', "  \n\n"),
            format!("\u{FEFF}\n\n{text}\n\n\x1A"),
        ];
        for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
            assert!(samples_of(&load(folder.file("set-up", bytes))) == wanted, "{text}");
        }
    }
}

#[test]
fn a_project_holds_all_that_was_read_and_is_of_format_3_only_if_it_must_be() {
    for (text, format) in SAMPLES.into_iter().zip([3, 3, 3, 2, 3, 3]) {
        let folder = folder();
        let (path, state) =
            (folder.file("set-up", text), folder.state("--ir set-up --set Normalize=Off"));
        assert!(
            String::from_utf8_lossy(&state).contains(&format!(r#""format":"{format}""#)),
            "{text}"
        );
        let response = load(path);
        drop(folder);
        for rate in [44.1e3, 48e3, 96e3] {
            let input =
                [vec![noise(1, 3000)], vec![noise(2, 3000)], vec![vec![0.0; 3000]; 2]].concat();
            let wanted =
                play(&mut effect(Setup::new(rate, 4, 4), &[&response], ""), input.clone(), 64);
            let got = host_with(&state).start_with((4, 4), rate, 64, false).play(input, || 64);
            assert_below!(worst_db(&got[..2], &wanted[..2], 0), -110.0, "{text}");
        }
    }
}

#[test]
fn a_crossover_turns_protect_on_whatever_its_format() {
    let folder = folder();
    folder.file("high.txt", String::from_iter([0.25, -0.5, 0.25].map(|tap| format!("{tap}\n"))));
    let brutefir = r#"sampling_rate: 48000;
        coeff 0 { filename: "high.txt"; };
        input 0 { channels: 1; }; output "low", "high" { channels: 2; };
        filter 0 { from_inputs: 0; to_outputs: "low"; coeff: -1; };
        filter 1 { from_inputs: 0; to_outputs: "high"; coeff: 0; };"#;
    let pipewire = r#"filter.graph = { nodes = [ { type = builtin name = in label = copy }
        { type = builtin name = low label = bq_lowpass control = { Freq = 900 } }
        { type = builtin name = high label = bq_highpass control = { Freq = 900 } } ]
        links = [ { output = "in:Out" input = "low:In" } { output = "in:Out" input = "high:In" } ]
        inputs = [ "in:In" ] outputs = [ "low:Out" "high:Out" ] }"#;
    let apo = "Copy: RL=L RR=R\nChannel: L R\nFilter: ON LP Fc 900 Hz\nChannel: RL RR\nFilter: ON HP Fc 900 Hz";
    for (text, wanted) in [
        (camilla::CROSSOVER, "On"),
        (brutefir, "On"),
        (pipewire, "On"),
        (apo, "On"),
        (pipewire::CROSSFEED, "Off"),
        ("Copy: C=L RL=R", "Off"),
    ] {
        folder.file("set-up", text);
        assert_eq!(host_with(&folder.state("--ir set-up")).text("Protect"), wanted, "{text}");
    }
    folder.wav("in.wav", 44_100, &[impulse(0, 9), vec![0.0; 9]]);
    folder.file("set-up", apo);
    folder.run("render in.wav out.wav --ir set-up --set Normalize=Off");
    assert_is(&folder.read("out.wav")[2], 44.1e3, |at| {
        at.low_pass(900.0, 1.0 / SQRT_2) * at.s(900.0).powi(2)
    });
}

#[test]
fn a_network_that_was_saved_in_format_3_still_opens() {
    // It is PipeWire's sample, whose files are gone.
    let state = include_bytes!("../../../released/format-3-network.state");
    let mut player = host_with(state).start(RATE, 64);
    let got = player.play(vec![vec![0.0; 1 << 14], impulse(0, 1 << 14)], || 64);
    let wanted = &paths(&folder(), pipewire::CROSSFEED, RATE, 2)[1];
    assert_below!(
        worst_db(&got, &wanted.iter().map(|taps| taps[..1 << 14].to_vec()).collect::<Vec<_>>(), 0),
        -110.0
    );
}
