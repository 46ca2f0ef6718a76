//! The tasks that check and measure.

use std::process::Command;

use anyhow::{Result, ensure};

use crate::shell::{self, Run, cargo, command};

/// Each set of features below the whole.
const FEATURE_SETS: [&str; 6] = ["", "plugin", "editor", "cli", "cli,plugin", "cli,editor"];
/// What the JUCE hosts load.
const HOST_LIBRARIES: &str = "libatomic1 libgl1 libglib2.0-0";

fn pytest(args: &str) -> Result<()> {
    command(shell::python()?, &format!("-B -m pytest -q -p no:cacheprovider {args}"))
        .env("AFTERRING_VST3", shell::bundled("vst3"))
        .env("AFTERRING_COMMAND", shell::afterring())
        .run()
}

/// Has the tests load the release bundles.
fn with_bundles(test: &mut Command) -> &mut Command {
    test.env("AFTERRING_CLAP", shell::bundled("clap")).env("AFTERRING_VST3", shell::bundled("vst3"))
}

/// `cargo xtask soak`: the hostile host, for so many minutes.
pub fn soak(minutes: &str) -> Result<()> {
    #[cfg(target_os = "linux")]
    shell::need_packages(xtask::window::PACKAGES)?;
    shell::need_packages(crate::live::PACKAGES)?;
    cargo("test --locked --workspace --features live --lib -- --ignored for_an_hour").run()?;
    crate::bundle::release(None)?;
    with_bundles(&mut cargo("test --locked --workspace --features live --test soak -- --nocapture"))
        .env("AFTERRING_SOAK_MINUTES", minutes)
        .run()
}

/// `cargo xtask test`: every check that needs no DAW.
pub fn test() -> Result<()> {
    if !(cargo("fmt --version").works() && cargo("clippy --version").works()) {
        command("rustup", "component add rustfmt clippy").run()?;
    }
    #[cfg(target_os = "linux")]
    shell::need_packages(xtask::window::PACKAGES)?;
    shell::need_packages(&format!("{HOST_LIBRARIES} {} jackd2", crate::live::PACKAGES))?;
    let python = shell::python()?;

    cargo("fmt --all --check").run()?;
    command(&python, "-m ruff check --no-cache .").run()?;
    command(&python, "-m ruff format --no-cache --check .").run()?;
    cargo("clippy --locked --workspace --features live --all-targets -- -D warnings").run()?;
    for features in FEATURE_SETS {
        cargo(&format!(
            "clippy --locked --no-default-features --features={features} -- -D warnings"
        ))
        .run()?;
    }
    cargo("doc --locked --no-deps").env("RUSTDOCFLAGS", "-D warnings").run()?;

    crate::bundle::release(None)?;
    with_bundles(&mut cargo("test --locked --workspace --features live")).run()?;
    pytest("tests/hosts tests/readers")
}

/// `cargo xtask test-daw`: a project in Ardour.
pub fn daw() -> Result<()> {
    ensure!(cfg!(target_os = "linux"), "this check runs on Linux only");
    shell::need_packages("ardour")?;
    crate::bundle::release(None)?;
    pytest("-s tests/hosts/ardour/check_bounce.py")
}

/// `cargo xtask test-readers`: files from other people's encoders, against their decoders.
pub fn readers() -> Result<()> {
    shell::need_packages("ffmpeg sox vorbis-tools lame flac opus-tools")?;
    shell::need_packages("jconvolver jconvolver-config-files libmysofa-utils")?;
    crate::bundle::release(None)?;
    pytest("tests/readers/check_encoders.py tests/readers/check_setups.py")
}

/// `cargo xtask bench`.
pub fn bench(parts: &[&str]) -> Result<()> {
    let mut bench = cargo("bench --locked --bench bench --");
    if parts.is_empty() || parts.contains(&"render") {
        shell::need_packages("ffmpeg time")?;
        bench.env("AFTERRING_PYTHON", shell::python()?);
    }
    bench.args(parts).run()
}

/// `cargo xtask fuzz`: the readers and the state, for so many seconds.
pub fn fuzz(seconds: &str) -> Result<()> {
    if !cargo("fuzz --version").works() {
        cargo("install cargo-fuzz").run()?;
    }
    shell::need_packages("ffmpeg")?;
    let corpus = shell::target().join("fuzz-corpus");
    std::fs::create_dir_all(&corpus)?;
    cargo("test --locked --workspace --test suite every_container")
        .env("AFTERRING_SEEDS", &corpus)
        .run()?;
    command(shell::python()?, "-B tests/readers/material.py").arg(&corpus).run()?;
    // The readers have no `unsafe`, so there is nothing for a sanitizer to add.
    let mut fuzz = cargo("fuzz run --sanitizer none --features engine --codegen-units 16 readers");
    fuzz.arg(corpus).args(["--", "-timeout=2", "-malloc_limit_mb=256", "-rss_limit_mb=400"]);
    fuzz.arg(format!("-max_total_time={seconds}")).run()
}
