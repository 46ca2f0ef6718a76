//! `cargo xtask pictures`: follows each job of the manual in the real window, and photographs the result.

use anyhow::{Context, Result};

use crate::shell::{self, Run, command};

/// Each picture's name, and its page's steps as flags of `cargo xtask screenshot`.
const PICTURES: [(&str, &str); 9] = [
    ("empty", "--empty"),
    (
        "reverb",
        "--empty --click 829,625 --click 335,362 --drag 759,531,759,510 --drag 51,660,51,640 --drag 660,660,660,610",
    ),
    (
        "cabinet",
        "--empty --click 420,402 --click 855,122 --click 855,330 --drag 130,531,130,581 --drag 290,531,290,481 --drag 51,660,51,620 --drag 570,660,570,686",
    ),
    (
        "surround",
        "--empty --outputs 12 --click 335,362 --drag 958,403,958,423 --drag 1026,403,1026,443",
    ),
    ("finding", "--empty --collection --click 244,164 --wait 2 --type 4x12 --click 300,330"),
    ("headphones", "--empty --drop ParametricEQ.txt --click 580,430"),
    (
        "room",
        "--empty --room --click 316,164 --click 290,310 --click 70,306 --click 70,344 --click 250,354 --wait 17 --click 845,500 --wait 17",
    ),
    ("crossover", "--empty --outputs 4 --drop crossover.txt --click 646,422"),
    (
        "stage",
        "--app --click 420,402 --click 600,28 --wait 1 --type intro --enter --click 646,422 --click 1010,164 --click 902,417 --click 902,472 --click 902,447 --click 902,502 --right-click 805,660 --click 860,676",
    ),
];

/// A made-up correction in AutoEq's form.
const HEADPHONES: &str = "Preamp: -6.1 dB
Filter 1: ON LSC Fc 105 Hz Gain 6.0 dB Q 0.70
Filter 2: ON PK Fc 190 Hz Gain -3.0 dB Q 0.70
Filter 3: ON PK Fc 1900 Hz Gain 3.2 dB Q 1.20
Filter 4: ON PK Fc 5800 Hz Gain -4.5 dB Q 3.00
Filter 5: ON HSC Fc 10000 Hz Gain -2.0 dB Q 0.70
";

/// Makes the pictures of these names, or all of them.
pub fn run(names: &[&str]) -> Result<()> {
    let (manual, files) = (shell::root().join("docs/manual"), tempfile::tempdir()?);
    let page = std::fs::read_to_string(manual.join("crossover.md"))?;
    let crossover = page
        .split("```")
        .nth(1)
        .and_then(|block| block.strip_prefix("text"))
        .context("the page has no crossover")?;
    std::fs::write(files.path().join("crossover.txt"), crossover)?;
    std::fs::write(files.path().join("ParametricEQ.txt"), HEADPHONES)?;
    for (name, flags) in PICTURES.iter().filter(|own| names.is_empty() || names.contains(&own.0)) {
        let mut shot = command(std::env::current_exe()?, "screenshot");
        shot.arg(manual.join(format!("pictures/{name}.png"))).args(flags.split(' '));
        shot.current_dir(&files).env_remove("DISPLAY").run()?;
    }
    Ok(())
}
