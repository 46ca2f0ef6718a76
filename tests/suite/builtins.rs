//! The built-in responses are what their names say.

use crate::support::*;

#[test]
fn the_spaces_have_their_times_highs_that_die_first_and_unrelated_sides() {
    for (name, seconds) in
        [("room", 0.48), ("chamber", 1.35), ("hall", 2.1), ("cathedral", 5.2), ("plate", 2.2)]
    {
        let space = load(format!("builtin:{name}"));
        let (audio, time) = (samples_of(&space), |audio: &Audio, hz| t20(audio, RATE, Some(hz)));
        assert!(space.name().ends_with("(synthetic)"));
        assert_below!((time(&audio, 1e3) / seconds - 1.0).abs(), 0.1, "{name}");
        assert_below!(time(&audio, 8e3), 0.75 * seconds, "{name}");
        let shared: f32 = audio[0].iter().zip(&audio[1]).map(|(left, right)| left * right).sum();
        assert_below!(f64::from(shared.abs()) / energy(&audio[0]), 0.1, "{name}");
    }
}

#[test]
fn the_cabinets_pass_a_guitars_range() {
    for name in ["builtin:cabinet-1x12", "builtin:cabinet-4x12"] {
        let db = |hz| gain_db(&samples_of(&load(name))[0], hz, RATE);
        assert_below!(highest([25.0, 12e3].map(db)) + 20.0, lowest([150.0, 2500.0].map(db)));
    }
}

#[test]
fn together_they_take_under_three_megabytes() {
    let assets = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/assets")).unwrap();
    assert_below!(
        assets.map(|file| file.unwrap().metadata().unwrap().len()).sum::<u64>(),
        3_000_000
    );
}
