//! The tasks that check and measure.

use std::time::Duration;

use anyhow::{Result, ensure};

use crate::bundle::{self, Built};
use crate::shell::{self, Run, cargo, cargo_when_idle, command};

/// Each set of features below the whole.
const FEATURE_SETS: [&str; 5] = ["", "plugin", "editor", "cli", "cli,editor"];
/// Always with the same features, so that nothing is built twice.
const TESTS: &str = "test --locked --workspace --features live";
/// The engine's invariants are debug assertions, which the other tests' build leaves out.
const ASSERTIONS: &str = "--config profile.dev.package.afterring.debug-assertions=true";
/// All tests but the library's own, which are built once, with [`ASSERTIONS`].
const OUTER_TESTS: &str = "--test * --bin xtask --examples";
/// What the JUCE hosts load.
const HOST_LIBRARIES: &str = "libatomic1 libgl1 libglib2.0-0";

fn pytest(built: &Built, args: &str) -> Result<()> {
    command(shell::python()?, &format!("-B -m pytest -q -rs -p no:cacheprovider {args}"))
        .env("AFTERRING_COMMAND", &built.command)
        .envs(built.variables())
        .run()
}

/// `cargo xtask soak`: the hostile host, for so many minutes.
pub fn soak(minutes: &str) -> Result<()> {
    need_test_packages()?;
    cargo(&format!("{TESTS} --lib {ASSERTIONS} -- --include-ignored for_an_hour no_sequence"))
        .env("AFTERRING_SEQUENCES", "1000")
        .run()?;
    cargo(&format!("{TESTS} --test soak -- --nocapture"))
        .envs(bundle::release(None)?.variables())
        .env("AFTERRING_SOAK_MINUTES", minutes)
        .run()
}

fn need_test_packages() -> Result<()> {
    #[cfg(target_os = "linux")]
    shell::need_packages(xtask::window::PACKAGES)?;
    shell::need_packages(&format!(
        "{HOST_LIBRARIES} {} jackd2 lv2-dev sordi",
        crate::live::PACKAGES
    ))
}

/// Runs the tests of these targets on the bundles.
fn run_tests(built: &Built, targets: &str) -> Result<()> {
    cargo(&format!("{TESTS} {targets}")).envs(built.variables()).run()
}

/// All tests but [`OUTER_TESTS`].
fn run_other_tests(built: &Built) -> Result<()> {
    run_tests(built, &format!("--lib {ASSERTIONS}"))?;
    run_tests(built, "--doc")?;
    pytest(built, "tests/hosts tests/readers")
}

/// Clippy on all code and on each set of features, and the docs.
fn lint_rust() -> Result<()> {
    cargo_when_idle("clippy --locked --workspace --features live --all-targets -- -D warnings")
        .run()?;
    for features in FEATURE_SETS {
        cargo_when_idle(&format!(
            "clippy --locked --no-default-features --features={features} -- -D warnings"
        ))
        .run()?;
    }
    cargo_when_idle("doc --locked --no-deps").env("RUSTDOCFLAGS", "-D warnings").run()
}

/// Does two things at once.
fn both<T: Send>(
    first: impl FnOnce() -> Result<()>,
    second: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    std::thread::scope(|scope| {
        let second = scope.spawn(second);
        first().and(second.join().expect("it does not panic"))
    })
}

/// `cargo xtask test`: the lints, and every test that needs no DAW, on the tests' own build.
pub fn test() -> Result<()> {
    if !(cargo("fmt --version").works() && cargo("clippy --version").works()) {
        command("rustup", "component add rustfmt clippy").run()?;
    }
    cargo("fmt --all --check").run()?;
    need_test_packages()?;
    // Fetching Python's packages, and the tests that play in real time, leave the processor to the compiler.
    let python = both(|| cargo(&format!("{TESTS} {OUTER_TESTS} --no-run")).run(), shell::python)?;
    command(&python, "-m ruff check --no-cache .").run()?;
    command(&python, "-m ruff format --no-cache --check .").run()?;
    let built = bundle::of_tests()?;
    let compile = || {
        // The tests must first get past Cargo's lock.
        std::thread::sleep(Duration::from_secs(2));
        cargo_when_idle(&format!("{TESTS} --lib {ASSERTIONS} --no-run")).run()?;
        lint_rust()
    };
    both(|| run_tests(&built, OUTER_TESTS).and_then(|()| run_other_tests(&built)), compile)
}

/// `cargo xtask test-release`: the same tests on the bundles that are shipped.
pub fn release() -> Result<()> {
    need_test_packages()?;
    let built = bundle::release(None)?;
    run_tests(&built, OUTER_TESTS)?;
    run_other_tests(&built)
}

/// `cargo xtask test-debug`: the main suite, with the engine's invariants checked, and a render with
/// no optimisation on threads that have half of the stack of Core Audio's.
pub fn debug() -> Result<()> {
    need_test_packages()?;
    cargo(&format!("{TESTS} --test suite {ASSERTIONS}")).run()?;
    command(crate::demo::build()?.command, "render --force --ir builtin:hall assets/room.flac")
        .arg(shell::target().join("unoptimised.wav"))
        .env("RUST_MIN_STACK", "262144")
        .run()
}

/// `cargo xtask test-daw`: the LV2 in jalv, and projects in Ardour.
pub fn daw() -> Result<()> {
    ensure!(cfg!(target_os = "linux"), "this check runs on Linux only");
    need_test_packages()?;
    shell::need_packages("ardour jalv")?;
    let built = bundle::release(None)?;
    run_tests(&built, "--test live -- --ignored --nocapture jalv")?;
    pytest(&built, "-s tests/hosts/ardour/check_bounce.py")
}

/// `cargo xtask test-readers`: files from other people's encoders, against their decoders.
pub fn readers() -> Result<()> {
    shell::need_packages("ffmpeg sox vorbis-tools lame flac opus-tools")?;
    shell::need_packages("jconvolver jconvolver-config-files libmysofa-utils brutefir pipewire")?;
    let checks =
        ["encoders", "setups", "networks"].map(|own| format!("tests/readers/check_{own}.py"));
    pytest(&bundle::release(None)?, &checks.join(" "))
}

/// `cargo xtask bench`.
pub fn bench(parts: &[&str]) -> Result<()> {
    let mut bench = cargo("bench --locked --bench bench --");
    if parts.is_empty() || parts.contains(&"render") {
        shell::need_packages("ffmpeg time")?;
        bench.env("AFTERRING_PYTHON", shell::python()?);
    }
    bench.args(parts).run()?;
    // The window's parts are not public, so the library's own tests time them.
    if parts.is_empty() || parts.contains(&"library") {
        cargo("test --locked --release --lib --quiet -- --ignored --nocapture the_library_screen_with_20_000").run()?;
    }
    if cfg!(target_os = "linux") && (parts.is_empty() || parts.contains(&"stage")) {
        need_test_packages()?;
        cargo(&format!("{TESTS} --test live --quiet -- --ignored --nocapture how_soon")).run()?;
    }
    Ok(())
}

/// `cargo xtask fuzz`: the readers and the state, for so many seconds.
pub fn fuzz(seconds: &str) -> Result<()> {
    if !cargo("fuzz --version").works() {
        cargo("install cargo-fuzz").run()?;
    }
    need_test_packages()?;
    shell::need_packages("ffmpeg")?;
    let corpus = shell::target().join("fuzz-corpus");
    std::fs::create_dir_all(&corpus)?;
    cargo(&format!("{TESTS} --test suite every_container"))
        .env("AFTERRING_SEEDS", &corpus)
        .run()?;
    command(shell::python()?, "-B tests/readers/material.py").arg(&corpus).run()?;
    // The readers have no `unsafe`, so there is nothing for a sanitizer to add.
    let mut fuzz = cargo("fuzz run --sanitizer none --features engine --codegen-units 16 readers");
    fuzz.arg(corpus).args(["--", "-timeout=2", "-malloc_limit_mb=256", "-rss_limit_mb=400"]);
    fuzz.arg(format!("-max_total_time={seconds}")).run()
}
