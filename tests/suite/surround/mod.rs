//! Surround and immersive buses.

mod buses;
mod fields;
mod spread;

use crate::support::*;

/// The channels of 7.1.4, in WAV's order.
const LFE: usize = 3;
const LEFT_OF_7_1_4: [usize; 5] = [0, 4, 6, 8, 10];
const RIGHT_OF_7_1_4: [usize; 5] = [1, 5, 7, 9, 11];

/// What one frame of input gives through `render`, with Normalize off unless `flags` turn it on.
fn rendered(folder: &Folder, frame: &[f32], flags: &str) -> Audio {
    folder.wav("in.wav", 48_000, &Audio::from_iter(frame.iter().map(|&sample| vec![sample])));
    folder.run(&format!("render in.wav out.wav --set Normalize=Off {flags}"));
    folder.read("out.wav")
}

fn level_db(audio: &[Vec<f32>]) -> f64 {
    10.0 * audio.iter().map(|channel| energy(channel)).sum::<f64>().log10()
}

fn levels_db(audio: &[Vec<f32>]) -> Vec<f64> {
    audio.chunks(1).map(level_db).collect()
}

/// One frame in which only this input sounds.
fn only(input: usize, inputs: usize) -> Vec<f32> {
    impulse(input, inputs)
}
