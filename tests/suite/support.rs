//! What several groups of tests use.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::Arc;

use afterring::effect::{Effect, Param, Setup, Slot};
use afterring::ir::Response;
use proptest::test_runner::{Config, RngSeed};
use tempfile::TempDir;
use xtask::host::{Format, Host};
pub use xtask::signal::*;

pub const RATE: f64 = 48_000.0;
pub const SECOND: usize = 48_000;

/// Asserts that a measure is at most a bound, and shows it if not.
macro_rules! assert_below {
    ($value:expr, $bound:expr $(, $($context:tt)+)?) => {{
        let (value, bound, context) = ($value, $bound, String::new() $(+ &format!($($context)+))?);
        assert!(value <= bound, "{} is {value:?}, above {bound:?} {context}", stringify!($value));
    }};
}
pub(crate) use assert_below;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A file of the collection of real responses, if that lies beside the project. If it does not,
/// the test's output says that the file was skipped.
pub fn real(name: &str) -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/irs");
    if !folder.is_dir() {
        xtask::say_skipped(name, "the real responses are not in ../shared/irs");
        return None;
    }
    Some(folder.join(name))
}

pub fn real_response(name: &str) -> Option<Arc<Response>> {
    real(&format!("real/{name}")).map(load)
}

pub fn load(path: impl AsRef<Path>) -> Arc<Response> {
    Arc::new(Response::load(path).unwrap())
}

pub fn response(rate: u32, channels: Audio) -> Arc<Response> {
    Arc::new(Response::from_channels("test", Some(rate), channels).unwrap())
}

pub fn samples_of(response: &Response) -> Audio {
    response.channels().map(<[f32]>::to_vec).collect()
}

/// Applies settings such as `Mix=50; Low Cut=100`.
pub fn set(effect: &Effect, settings: &str) {
    for (name, text) in settings.split(';').filter_map(|setting| setting.split_once('=')) {
        let param = Param::from_name(name).unwrap();
        effect.controls().set(param, param.parse(text).unwrap());
    }
}

/// An effect that is ready to play. Normalize is off unless `settings` turn it on.
pub fn effect(setup: Setup, responses: &[&Arc<Response>], settings: &str) -> Effect {
    let effect = Effect::new(setup).unwrap();
    set(&effect, &format!("Normalize=Off;{settings}"));
    for (slot, &response) in [Slot::A, Slot::B].into_iter().zip(responses) {
        effect.controls().set_response(slot, Some(response.clone()));
    }
    effect.controls().prepare();
    effect
}

pub fn borrow(audio: &mut [Vec<f32>], part: std::ops::Range<usize>) -> Vec<&mut [f32]> {
    audio.iter_mut().map(|channel| &mut channel[part.clone()]).collect()
}

pub fn play(effect: &mut Effect, mut audio: Audio, block: usize) -> Audio {
    let frames = audio[0].len();
    for start in (0..frames).step_by(block) {
        effect.process(&mut borrow(&mut audio, start..frames.min(start + block)));
    }
    audio
}

/// The whole of what an impulse on both inputs gives, in stereo at `rate`.
pub fn taps_at(rate: f64, responses: &[&Arc<Response>], settings: &str) -> Audio {
    let mut effect = effect(Setup::new(rate, 2, 2).block_frames(1024), responses, settings);
    effect.process(&mut [&mut [], &mut []]);
    let frames = effect.tail_frames();
    play(&mut effect, vec![impulse(0, frames); 2], 1024)
}

/// [`taps_at`] the first response's own rate.
pub fn taps(responses: &[&Arc<Response>], settings: &str) -> Audio {
    taps_at(responses[0].rate().unwrap().into(), responses, settings)
}

/// The largest error over all channels, from frame `from` on.
pub fn worst_db<T: Copy + Into<f64>>(got: &[Vec<f32>], wanted: &[Vec<T>], from: usize) -> f64 {
    assert_eq!(got.len(), wanted.len());
    let errors =
        got.iter().zip(wanted).map(|(got, wanted)| error_db(&got[from..], &wanted[from..]));
    highest(errors)
}

pub fn convolve_each(signal: &[Vec<f32>], filters: &[Vec<f32>]) -> Vec<Vec<f64>> {
    signal.iter().zip(filters).map(|(signal, filter)| convolve(signal, filter)).collect()
}

pub fn host() -> Host {
    Host::built(Format::Clap).unwrap()
}

pub fn host_with(state: &[u8]) -> Host {
    loaded(Format::Clap, state)
}

pub fn loaded(format: Format, state: &[u8]) -> Host {
    let mut host = Host::built(format).unwrap();
    assert!(host.load(state));
    host
}

/// A temporary folder to run the command in.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: impl AsRef<OsStr>) -> PathBuf {
        self.0.path().join(name.as_ref())
    }

    pub fn file(&self, name: impl AsRef<OsStr>, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(&name), bytes).unwrap();
        self.path(name)
    }

    pub fn wav(&self, name: impl AsRef<OsStr>, rate: u32, audio: &[Vec<f32>]) -> PathBuf {
        write_wav(&self.path(&name), rate, audio);
        self.path(name)
    }

    pub fn read(&self, name: &str) -> Audio {
        read_wav(&self.path(name)).1
    }

    pub fn names(&self) -> Vec<String> {
        let entries = self.0.path().read_dir().unwrap();
        let mut names: Vec<_> =
            entries.map(|e| e.unwrap().file_name().to_string_lossy().into_owned()).collect();
        names.sort();
        names
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = xtask::program(env!("CARGO_BIN_EXE_afterring"));
        command.current_dir(self.0.path()).args(words.split_whitespace());
        command
    }

    /// Runs the command, which must exit with `code`. Returns its standard output and error.
    pub fn exits(&self, code: i32, words: &str) -> (String, String) {
        exits(code, &mut self.command(words))
    }

    pub fn run(&self, words: &str) -> (String, String) {
        self.exits(0, words)
    }

    /// The state that `afterring preset` makes.
    pub fn state(&self, words: &str) -> Vec<u8> {
        self.run(&format!("preset {words} -o state"));
        std::fs::read(self.path("state")).unwrap()
    }
}

pub fn exits(code: i32, command: &mut Command) -> (String, String) {
    let Output { status, stdout, stderr } = command.output().unwrap();
    let [stdout, stderr] =
        [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert_eq!(status.code(), Some(code), "{command:?}: {stderr}");
    (stdout, stderr)
}

/// The state for a response at 48 kHz, with Normalize off.
pub fn state_of(channels: &[Vec<f32>], words: &str) -> Vec<u8> {
    let folder = Folder::new();
    folder.wav("ir.wav", 48_000, channels);
    folder.state(&format!("--ir ir.wav --set Normalize=Off {words}"))
}

/// The octave around `hz`, by a sixth-order Butterworth band-pass with no phase.
pub fn octave(signal: &[f32], hz: f64, rate: f64) -> Vec<f64> {
    filtered(signal, |share| {
        let x = share * rate / hz;
        Complex64::from((1.0 + ((x - 1.0 / x) * 2f64.sqrt()).powi(12)).sqrt().recip())
    })
}

/// The reverberation time in seconds from T20, over all channels, in an octave or in all.
pub fn t20(audio: &[Vec<f32>], rate: f64, hz: Option<f64>) -> f64 {
    let mut left = vec![0.0; audio[0].len()];
    for channel in audio {
        let band = hz.map_or_else(
            || channel.iter().map(|&x| x.into()).collect(),
            |hz| octave(channel, hz, rate),
        );
        left.iter_mut().zip(band).for_each(|(to, x)| *to += x * x);
    }
    (1..left.len()).rev().for_each(|frame| left[frame - 1] += left[frame]);
    let levels = left.iter().map(|energy| 10.0 * (energy / left[0]).log10());
    let levels: Vec<f64> = levels.filter(|db| (-25.0..=-5.0).contains(db)).collect();
    let centred = |frame: usize| frame as f64 - (levels.len() - 1) as f64 / 2.0;
    let moment: f64 = levels.iter().enumerate().map(|(frame, db)| centred(frame) * db).sum();
    -60.0 * (0..levels.len()).map(|frame| centred(frame).powi(2)).sum::<f64>() / moment / rate
}

/// The energy in dB of each stretch of `frames`, over all channels.
pub fn envelope_db(audio: &[Vec<f32>], frames: usize) -> Vec<f64> {
    let level = |n: usize| audio.iter().map(|c| energy(&c[n * frames..][..frames])).sum::<f64>();
    (0..audio[0].len() / frames).map(|n| 10.0 * level(n).log10()).collect()
}

/// How much louder pink noise on two inputs comes out of two filters, in dB, K-weighted with the
/// coefficients that ITU-R BS.1770 prints for 48 kHz.
pub fn loudness_db(taps: &[Vec<f32>], rate: f64) -> f64 {
    let size = taps[0].len().next_power_of_two().max(1 << 17);
    let weight = |hz: f64| {
        let z = Complex64::cis(-std::f64::consts::TAU * hz / 48e3);
        let poly = |[a, b, c]: [f64; 3]| a + z * (b + z * c);
        let shelf = poly([1.535_124_86, -2.691_696_19, 1.198_392_81])
            / poly([1.0, -1.690_659_29, 0.732_480_77]);
        (shelf * poly([1.0, -2.0, 1.0]) / poly([1.0, -1.990_047_45, 0.990_072_25])).norm_sqr() / hz
    };
    let (mut output, mut input) = (0.0, 0.0);
    for (bin, value) in taps.iter().flat_map(|taps| spectrum(taps, size).into_iter().enumerate()) {
        let hz = bin as f64 * rate / size as f64;
        if (20.0..=20e3).contains(&hz) {
            (output, input) = (output + weight(hz) * value.norm_sqr(), input + weight(hz));
        }
    }
    10.0 * (output / input).log10()
}
