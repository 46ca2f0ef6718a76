//! `cargo xtask test`: every check.

use anyhow::Result;

use crate::shell::{self, Run, cargo, command};

/// Each set of features below the default one.
const FEATURE_SETS: [&str; 2] = ["", "plugin"];
/// What the JUCE hosts load.
const HOST_LIBRARIES: &str = "libatomic1 libgl1 libfreetype6";

pub fn run() -> Result<()> {
    if !(cargo("fmt --version").works() && cargo("clippy --version").works()) {
        command("rustup", "component add rustfmt clippy").run()?;
    }
    shell::need_packages(HOST_LIBRARIES)?;
    let python = shell::python()?;

    cargo("fmt --all --check").run()?;
    command(&python, "-m ruff check --no-cache .").run()?;
    command(&python, "-m ruff format --no-cache --check .").run()?;
    cargo("clippy --locked --workspace --all-targets -- -D warnings").run()?;
    for features in FEATURE_SETS {
        cargo("clippy --locked --no-default-features --features")
            .arg(features)
            .args(["--", "-D", "warnings"])
            .run()?;
    }
    cargo("doc --locked --no-deps").env("RUSTDOCFLAGS", "-D warnings").run()?;

    shell::bundle_release()?;
    cargo("test --locked --workspace").env("AFTERRING_CLAP", shell::bundled("clap")).run()?;
    command(&python, "-m pytest -q -p no:cacheprovider tests/hosts")
        .env("AFTERRING_VST3", shell::bundled("vst3"))
        .env("AFTERRING_COMMAND", shell::afterring())
        .run()
}
