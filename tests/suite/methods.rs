//! The textbook methods and their cost model, in the library and behind the command.

use afterring::convolve::{self, Complex, OverlapAdd, OverlapSave, Sample, cost};
use proptest::prelude::*;
use serde_json::Value;

use crate::support::*;

/// Holds every method to the definition, for one kind of sample.
fn check<T: Sample>(
    lens: [usize; 2],
    spare: usize,
    piece: usize,
    from: fn(f32, f32) -> T,
    wide: fn(T) -> Complex64,
    bound: f64,
) {
    let make = |seed, len| {
        noise(seed, 2 * len).chunks(2).map(|pair| from(pair[0], pair[1])).collect::<Vec<T>>()
    };
    let (signal, filter) = (make(1, lens[0]), make(2, lens[1]));
    let len = if lens.contains(&0) { 0 } else { lens[0] + lens[1] - 1 };
    let wrapped = |size: usize| {
        let mut sums = vec![Complex64::ZERO; size];
        for (n, &x) in signal.iter().enumerate() {
            filter.iter().enumerate().for_each(|(m, &h)| sums[(n + m) % size] += wide(x) * wide(h));
        }
        sums
    };
    let assert_close = |name: &str, got: Vec<T>, wanted: &[Complex64]| {
        assert_eq!(got.len(), wanted.len(), "{name}");
        let error = got.into_iter().zip(wanted).map(|(got, wanted)| (wide(got) - wanted).norm());
        assert_below!(highest(error.chain([0.0])), bound * (1.0 + lens[1] as f64).sqrt(), "{name}");
    };
    let (wanted, size) = (wrapped(len), lens[1].max(1) + spare);
    assert_close("direct", convolve::direct(&signal, &filter), &wanted);
    assert_close("auto", convolve::auto(&signal, &filter), &wanted);
    assert_close(
        "linear",
        convolve::linear(&signal, &filter, len.max(1) + spare).unwrap(),
        &wanted,
    );
    assert_close("overlap-save", convolve::overlap_save(&signal, &filter, size).unwrap(), &wanted);
    assert_close("overlap-add", convolve::overlap_add(&signal, &filter, size).unwrap(), &wanted);

    let (mut save, mut add) =
        (OverlapSave::new(&filter, size).unwrap(), OverlapAdd::new(&filter, size).unwrap());
    let (mut saved, mut added) = (Vec::new(), Vec::new());
    for piece in signal.chunks(piece) {
        save.push(piece, &mut saved);
        add.push(piece, &mut added);
    }
    save.finish(&mut saved);
    add.finish(&mut added);
    assert_close("streamed overlap-save", saved, &wanted);
    assert_close("streamed overlap-add", added, &wanted);

    let size = size.max(lens[0]);
    assert_close("circular", convolve::circular(&signal, &filter, size).unwrap(), &wrapped(size));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn every_method_equals_the_definition(
        lens in [prop_oneof![0..3usize, 0..60usize, 0..3000usize], prop_oneof![0..3usize, 0..20usize, 0..200usize]],
        spare in prop_oneof![0..2usize, 0..300usize],
        piece in 1..100usize,
    ) {
        check(lens, spare, piece, |re, _| re, |x| f64::from(x).into(), 2e-6);
        check(lens, spare, piece, |re, _| f64::from(re), Complex64::from, 1e-14);
        check(lens, spare, piece, Complex::new, |x| Complex64::new(x.re.into(), x.im.into()), 2e-6);
        check(lens, spare, piece, |re, im| Complex64::new(re.into(), im.into()), |x| x, 1e-14);
    }
}

#[test]
fn a_size_that_is_too_small_gets_the_least_that_works() {
    let folder = Folder::new();
    folder.file("a.txt", "1\n2\n3\n4\n5");
    folder.file("b.txt", "1\n1\n1");
    for (method, least) in [("circular", 5), ("linear", 7), ("overlap-save", 3), ("overlap-add", 3)]
    {
        let call =
            |size| format!("convolve a.txt b.txt out.txt --method {method} --fft-size {size}");
        assert!(
            folder
                .exits(1, &call(least - 1))
                .1
                .contains(&format!("the least that works is {least}"))
        );
        assert!(!folder.path("out.txt").exists());
        folder.run(&call(least));
        let wanted = if method == "circular" {
            "10.0 8.0 6.0 9.0 12.0 "
        } else {
            "1.0 3.0 6.0 9.0 12.0 9.0 5.0 "
        };
        assert_eq!(
            std::fs::read_to_string(folder.path("out.txt")).unwrap().replace('\n', " "),
            wanted
        );
        std::fs::remove_file(folder.path("out.txt")).unwrap();
    }
}

#[test]
fn the_command_convolves_by_every_method() {
    let (folder, signal, filter) = (Folder::new(), stereo(noise, 1, 30_000), noise(9, 5000));
    folder.wav("a.wav", 44_100, &signal);
    folder.wav("b.wav", 44_100, std::slice::from_ref(&filter));
    let wanted = convolve_each(&signal, &vec![filter; 2]);
    for method in
        ["direct", "circular --fft-size 34999", "linear", "overlap-save", "overlap-add", "auto"]
    {
        for output in ["out.wav", "out.csv"] {
            folder.run(&format!("convolve a.wav b.wav {output} --method {method}"));
            let got = samples_of(&load(folder.path(output)));
            assert_eq!(got[0].len(), 34_999);
            assert_below!(worst_db(&got, &wanted, 0), -110.0, "{method}");
        }
    }
}

#[test]
fn the_plan_marks_the_known_best_sizes() {
    let folder = Folder::new();
    for (taps, size) in [
        (4, 16),
        (16, 128),
        (64, 512),
        (256, 2048),
        (1024, 8192),
        (4096, 65_536),
        (144_000, 2_097_152),
    ] {
        let plan: Value =
            serde_json::from_str(&folder.run(&format!("plan --taps {taps} --block 64 --json")).0)
                .unwrap();
        assert_eq!(plan["fft_size"], size);
        let end = |stage: &Value| {
            ["offset", "size", "partitions"].map(|key| stage[key].as_u64().unwrap())
        };
        let [offset, stage_size, partitions] =
            end(plan["stages"].as_array().unwrap().last().unwrap());
        assert!((taps..taps + stage_size).contains(&(offset + stage_size * partitions)));
        let (table, _) = folder.run(&format!("plan --taps {taps}"));
        assert!(table.lines().any(
            |line| line.trim_start().starts_with(&format!("{size} ")) && line.ends_with("best")
        ));
    }
}

#[test]
fn the_counts_are_the_textbooks() {
    let pair = |cost: cost::Cost| (cost.products, cost.sums);
    assert_eq!(pair(cost::block(4, 16).unwrap()), (80.0 / 13.0, 128.0 / 13.0));
    assert_eq!(
        [cost::direct(4), cost::circular(8), cost::circular_direct(8)].map(pair),
        [(4.0, 3.0), (44.0, 72.0), (64.0, 56.0)]
    );
    assert_eq!(cost::block(17, 16), None);
}
