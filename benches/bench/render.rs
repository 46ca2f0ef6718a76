//! `afterring render` beside ffmpeg's `afir` and SciPy's `oaconvolve`, from file to file.

use std::process::{Command, Stdio};

use xtask::signal::{decaying_noise, noise, stereo, write_wav};

use crate::measure::{seconds, table};

const SCIPY: &str = "from scipy.io import wavfile as w; from scipy.signal import oaconvolve as c; \
    r, x = w.read('in.wav'); w.write('out.wav', r, c(x, w.read('ir.wav')[1], axes=0))";
const FFMPEG: &str =
    "ffmpeg -v error -i in.wav -i ir.wav -lavfi afir=minp=32768:maxp=32768 -c:a pcm_f32le out.wav";

pub fn run() {
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    write_wav(&folder.path().join("ir.wav"), 48_000, &stereo(decaying_noise, 1, 144_000));
    write_wav(&folder.path().join("short.wav"), 48_000, &stereo(noise, 2, 60 * 48_000));
    write_wav(&folder.path().join("in.wav"), 48_000, &stereo(noise, 2, 600 * 48_000));
    let python = std::env::var("AFTERRING_PYTHON").unwrap_or("python3".into());
    let ours =
        |input| vec![env!("CARGO_BIN_EXE_afterring"), "render", input, "out.wav", "--ir", "ir.wav"];
    let commands = [
        ("afterring, 10 minutes", ours("in.wav")),
        ("afterring, 1 minute", ours("short.wav")),
        ("ffmpeg", FFMPEG.split(' ').collect()),
        ("SciPy", vec![&python, "-c", SCIPY]),
        ("copying the file", "dd if=in.wav of=out.wav bs=1M status=none".split(' ').collect()),
    ];
    let mut results = [(f64::MAX, 0.0); 5];
    for _ in 0..5 {
        for ((_, words), (least, peak_mb)) in commands.iter().zip(&mut results) {
            _ = std::fs::remove_file(folder.path().join("out.wav"));
            // GNU time gives the peak of resident memory, in kB.
            let mut command = Command::new("time");
            command.args(["-f", "%M"]).args(words).current_dir(&folder).stdin(Stdio::null());
            *least = least.min(seconds(|| {
                let output = command.output().expect("GNU time is installed");
                let said = String::from_utf8_lossy(&output.stderr);
                assert!(output.status.success(), "{words:?}: {said}");
                *peak_mb =
                    said.trim().parse::<f64>().map_or(f64::NAN, |kb| (kb * 1.024e-3).max(*peak_mb));
            }));
        }
    }
    table("stereo with a 3 s response|s|÷ afterring|peak MB");
    for ((name, _), (time, mb)) in commands.iter().zip(results) {
        println!("| {name} | {time:.2} | {:.1} | {mb:.0} |", time / results[0].0);
    }
}
