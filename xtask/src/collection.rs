//! A large made-up collection of cabinets, to try the library on.

use std::path::Path;

use crate::signal::{decaying_noise, write_wav};

const MAKERS: [&str; 5] = ["Vintage", "Modern", "Boutique", "Classic", "Heavy"];
const CABINETS: [&str; 4] = ["1x12 open", "2x12 closed", "4x12 straight", "8x10 bass"];
const MICROPHONES: [&str; 5] = ["sm57", "md421", "r121", "u87", "e906"];
const PLACES: [&str; 4] = ["cap", "cap edge", "cone", "rim"];
const FILES_IN_A_PACK: usize = 100;

/// Writes so many short responses, in packs whose tone changes with the microphone's place.
pub fn write(folder: &Path, count: usize) {
    for number in 0..count {
        let (pack, own) = (number / FILES_IN_A_PACK, number % FILES_IN_A_PACK);
        let folder = folder
            .join(format!("{} {}", MAKERS[pack % 5], pack / 20 + 1))
            .join(CABINETS[pack / 5 % 4]);
        let (microphone, place, inches) = (own % 5, own / 5 % 4, own / 20);
        std::fs::create_dir_all(&folder).expect("the folder can be written");
        let smoothing = 0.56 + 0.05 * place as f32 + 0.012 * microphone as f32;
        let mut taps =
            [decaying_noise((pack * 5 + microphone) as u64, 200), vec![0.0; 824]].concat();
        for _ in 0..4 {
            (1..taps.len()).for_each(|at| taps[at] += smoothing * (taps[at - 1] - taps[at]));
        }
        // Further away there is less bass.
        let mut bass = 0.0;
        for tap in &mut taps {
            bass += (0.006 + 0.008 * inches as f32) * (*tap - bass);
            *tap -= bass;
        }
        let name = format!("{} {} {inches}in.wav", MICROPHONES[microphone], PLACES[place]);
        write_wav(&folder.join(name), 48_000, &[taps]);
    }
}
