//! Small files that stand for a great deal.

use super::*;

#[test]
fn each_limit_refuses_with_its_number_and_in_little_memory() {
    let folder = folder();
    let numbered =
        |count: usize, line: &dyn Fn(usize) -> String| String::from_iter((0..count).map(line));
    let laughs = numbered(30, &|n| format!("  a{}: &a{0} [*a{n}, *a{n}, *a{n}]\n", n + 1));
    let node = "{ type = builtin label = copy }";
    let spares = numbered(900, &|n| format!(" x{n}=L"));
    let slow = "Filter: ON PK Fc 20 Hz Gain -3 dB Q 900\n";
    for (text, cause) in [
        (format!("filters:\n  a0: &a0 [1]\n{laughs}pipeline: []"), "over a million values"),
        ("pipeline: &all [*all]".into(), "loop"),
        (format!("pipeline: {}", "[".repeat(200)), "nested over 64 deep"),
        (format!("filter.graph = {}", "{ a = ".repeat(100_000)), "nested over 64 deep"),
        (format!("filter.graph = {{ nodes = [ {} ] }}", node.repeat(2001)), "1 to 2000"),
        (slow.repeat(4001), "the limit is 4000"),
        ("Delay: 0 ms\n".repeat(100_001), "100000 steps"),
        (format!("Copy:{spares}\nChannel: all\n{}", slow.repeat(2000)), "a million values"),
        (format!("{slow}Copy: L=0.9*L+0.1*R R=0.9*R+0.1*L\n").repeat(500), "about a second"),
        (numbered(65, &|n| format!("Device: {n}x\n")), "over 64 devices"),
    ] {
        let mut said = String::new();
        assert_below!(
            xtask::heap::largest_in(|| said = refusal(folder.file("set-up", text))),
            1 << 26,
            "{cause}"
        );
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn five_hundred_sharp_filters_are_played_rightly() {
    let hz = |n: usize| (100.0 * 1.01f64.powi(n as i32)).round();
    let gain_db = |n: usize| if n.is_multiple_of(2) { 2.0 } else { -2.0 };
    let text = String::from_iter(
        (0..500).map(|n| format!("Filter: ON PK Fc {} Hz Gain {} dB Q 30\n", hz(n), gain_db(n))),
    );
    let taps = samples_of(&load(folder().file("sharp.txt", text))).remove(0);
    assert_is(&taps, RATE, |at| {
        (0..500).map(|n| at.peak(hz(n), gain_db(n), 30.0)).product::<Complex64>()
    });
}
