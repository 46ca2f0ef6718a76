//! The textbook methods: how well `auto` chooses, and how well the cost model predicts.

use std::fmt::Write;
use std::hint::black_box;

use afterring::convolve::{self, Complex, OverlapSave, Sample, cost};
use xtask::signal::noise;

use crate::measure::{least_seconds, table};

/// `auto`'s time against the best of all other methods at all of their sizes.
fn against_the_best<T: Sample>(signal: usize, filter: usize, from: fn(f32) -> T) -> f64 {
    let [x, h] =
        [signal, filter].map(|len| noise(1, len).into_iter().map(from).collect::<Vec<T>>());
    let (x, h, whole) = (&x, &h, convolve::linear_size(signal, filter));
    let mut methods: Vec<Box<dyn Fn() -> Vec<T>>> =
        vec![Box::new(|| convolve::linear(x, h, whole).unwrap_or_default())];
    if filter <= 256 {
        methods.push(Box::new(|| convolve::direct(x, h)));
    }
    for size in (5..22)
        .map(|bits| 1 << bits)
        .filter(|&size| size >= 2 * filter && size <= whole.min(4096 + 32 * filter))
    {
        methods.push(Box::new(move || convolve::overlap_save(x, h, size).unwrap_or_default()));
        methods.push(Box::new(move || convolve::overlap_add(x, h, size).unwrap_or_default()));
    }
    // After another method, the allocator has to fetch fresh pages for the first run or two.
    let time = |method: &dyn Fn() -> Vec<T>| {
        least_seconds(3, || (0..=20_000 / signal).for_each(|_| drop(black_box(method()))))
    };
    // Times are compared in pairs, since the machine's speed changes from one moment to the next.
    let ratio = |other: &dyn Fn() -> Vec<T>| {
        let mut ratios = [(); 9].map(|()| time(&|| convolve::auto(x, h)) / time(other));
        ratios.sort_by(f64::total_cmp);
        ratios[4]
    };
    methods.iter().map(|other| ratio(other)).fold(0.0, f64::max)
}

pub fn auto() {
    table("L|M|auto ÷ best, f32|f64|complex f32|complex f64");
    for signal in [100, 3000, 50_000, 500_000] {
        for filter in [4, 16, 64, 1000, 30_000].into_iter().filter(|&filter| filter <= signal) {
            println!(
                "| {signal} | {filter} | {:.2} | {:.2} | {:.2} | {:.2} |",
                against_the_best(signal, filter, |x| x),
                against_the_best(signal, filter, f64::from),
                against_the_best(signal, filter, |x| Complex::new(x, x)),
                against_the_best(signal, filter, |x| Complex::new(f64::from(x), 1.0)),
            );
        }
    }
}

/// Draws `docs/cost.svg`: overlap-save's predicted and measured cost against the FFT size.
pub fn cost_plot() {
    let signal: Vec<_> = noise(1, 1 << 21).into_iter().map(|x| Complex::new(x, -x)).collect();
    let measure = |taps: usize, size: usize| {
        let mut stream = OverlapSave::new(&signal[..taps], size).expect("the size is large enough");
        let outputs = size - taps + 1;
        let (input, mut output) = (&signal[..((1 << 19) / outputs).max(2) * outputs], Vec::new());
        let time = least_seconds(2, || {
            output.clear();
            stream.push(input, &mut output);
        });
        (
            size,
            cost::block(taps, size).map_or(0.0, |cost| cost.products),
            time * 1e9 / input.len() as f64,
        )
    };
    let mut curves = [64, 1024, 16_384].map(|taps: usize| {
        (taps, (taps.ilog2() + 1..=20).map(|bits| measure(taps, 1 << bits)).collect::<Vec<_>>())
    });
    // Rounds over all points, so that a busy spell of the machine does not bend one stretch of a curve.
    for _ in 0..12 {
        for (taps, points) in &mut curves {
            points.iter_mut().for_each(|(size, _, ns)| *ns = ns.min(measure(*taps, *size).2));
        }
    }
    // One factor turns products into time: the median over all points.
    let mut factors: Vec<f64> =
        curves.iter().flat_map(|curve| &curve.1).map(|&(_, products, ns)| ns / products).collect();
    factors.sort_by(f64::total_cmp);
    let factor = factors[factors.len() / 2];
    let top = curves
        .iter()
        .flat_map(|curve| &curve.1)
        .map(|point| point.2.max(point.1 * factor))
        .fold(0.0, f64::max);
    let step = (top / 6.0).ceil();
    let (x, y) = (
        |size: usize| 60.0 + f64::from(size.ilog2() - 7) * 49.0,
        |ns: f64| 330.0 - 280.0 * ns / (6.0 * step),
    );

    let mut svg = String::from(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 730 380" font-family="sans-serif" font-size="12" fill="#333">
<rect width="730" height="380" fill="#fff"/>
<text x="60" y="24" font-size="14">Overlap-save, ns for each complex sample: predicted (dashed) and measured (dots)</text>
<text x="380" y="370" text-anchor="middle">FFT size N</text>
"##,
    );
    for ns in (0..=6).map(|tick| f64::from(tick) * step) {
        _ = writeln!(
            svg,
            r##"<path d="M60 {0:.0}H697" stroke="#e4e4e4"/><text x="50" y="{1:.0}" text-anchor="end">{ns}</text>"##,
            y(ns),
            y(ns) + 4.0
        );
    }
    for size in (7..=20).map(|bits| 1usize << bits) {
        let label = if size < 1024 { size.to_string() } else { format!("{}k", size / 1024) };
        _ = writeln!(svg, r#"<text x="{}" y="348" text-anchor="middle">{label}</text>"#, x(size));
    }
    table("M|predicted best N|measured best N|time at the predicted ÷ best");
    for (index, ((taps, points), colour)) in
        curves.iter().zip(["#1b8a87", "#c9741a", "#7457c9"]).enumerate()
    {
        let line = |ns: &dyn Fn(&(usize, f64, f64)) -> f64| {
            points.iter().map(|p| format!("{},{:.1} ", x(p.0), y(ns(p)))).collect::<String>()
        };
        let stroke = format!(r#"fill="none" stroke="{colour}""#);
        _ = writeln!(
            svg,
            r#"<polyline points="{}" {stroke} stroke-dasharray="5 4"/>"#,
            line(&|point| point.1 * factor)
        );
        _ = writeln!(
            svg,
            r#"<polyline points="{}" {stroke} stroke-width="2"/>"#,
            line(&|point| point.2)
        );
        points.iter().for_each(|p| {
            _ = writeln!(
                svg,
                r#"<circle cx="{}" cy="{:.1}" r="3" fill="{colour}"/>"#,
                x(p.0),
                y(p.2)
            )
        });
        _ = writeln!(
            svg,
            r#"<text x="{}" y="68" fill="{colour}">M = {taps}</text>"#,
            76 + 90 * index
        );
        let best = points.iter().min_by(|a, b| a.2.total_cmp(&b.2)).expect("there are points");
        let predicted =
            points.iter().find(|point| point.0 == cost::best_size(*taps)).expect("it was measured");
        println!("| {taps} | {} | {} | {:.2} |", predicted.0, best.0, predicted.2 / best.2);
    }
    std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/cost.svg"), svg + "</svg>\n")
        .expect("the docs can be written");
}
