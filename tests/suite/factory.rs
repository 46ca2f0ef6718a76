//! The factory sounds.

use crate::support::*;

#[test]
fn each_is_as_loud_as_its_input() {
    let folder = Folder::new();
    // Too quiet to duck.
    folder.wav("in.wav", 48_000, &[vec![1e-3], vec![1e-3]]);
    let said = folder.exits(1, "preset --preset factory:none -o out").1;
    let loudness = |name: &str| {
        folder.run(&format!("render in.wav out.wav --preset factory:{name}"));
        (name.to_owned(), loudness_db(&folder.read("out.wav"), RATE) + 60.0)
    };
    let all: Vec<_> =
        said.trim().split_once("there are ").unwrap().1.split(", ").map(loudness).collect();
    assert!(all.len() == 16 && all.iter().all(|(_, db)| db.abs() < 0.3), "{all:.2?}");
}
