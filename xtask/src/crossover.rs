//! A two-way crossover for tests and pictures.

use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::path::{Path, PathBuf};

use crate::signal::{impulse, write_wav};

/// A Butterworth filter of the second order, which keeps its state from one sample to the next.
pub fn butterworth(hz: f64, rate: f64, is_high_pass: bool) -> impl FnMut(f64) -> f64 {
    let k = (PI * hz / rate).tan();
    let norm = 1.0 + k / FRAC_1_SQRT_2 + k * k;
    let b = if is_high_pass { [1.0, -2.0, 1.0] } else { [k * k, 2.0 * k * k, k * k] };
    let a = [2.0 * (k * k - 1.0), 1.0 - k / FRAC_1_SQRT_2 + k * k];
    let mut state = [0.0; 2];
    move |input| {
        let output = b[0] / norm * input + state[0];
        state = [
            (b[1] * input - a[0] * output) / norm + state[1],
            (b[2] * input - a[1] * output) / norm,
        ];
        output
    }
}

/// Writes `NAME.cfg` and `NAME.wav` into a folder, and returns the first. They split input 1 at `hz`
/// with Linkwitz-Riley filters of the fourth order: the woofer is on output 1, and the tweeter on 2.
pub fn write(folder: &Path, name: &str, hz: f64) -> PathBuf {
    let way = |is_high: bool| {
        let [mut first, mut second] = [(); 2].map(|()| butterworth(hz, 48e3, is_high));
        impulse(0, 2048).iter().map(|&sample| second(first(sample.into())) as f32).collect()
    };
    write_wav(&folder.join(format!("{name}.wav")), 48_000, &[way(false), way(true)]);
    let paths = format!("{name}.wav\n0\n0.0\n0.0\n{name}.wav\n1\n0.0\n1.0\n");
    let config = folder.join(format!("{name}.cfg"));
    std::fs::write(&config, format!("48000 2 2 3\n0 0\n0 0\n{paths}"))
        .expect("the folder takes files");
    config
}
