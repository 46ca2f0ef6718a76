//! `cargo xtask live`: building and running the standalone app.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use crate::shell::{self, Run};
use crate::target::{System, Target};

/// What it is built with on Linux. JACK's library is only sought when it runs.
pub const PACKAGES: &str = "pkg-config libasound2-dev libjack-jackd2-dev";

/// Returns the program. This leaves the library built with the app's feature, so bundle first.
pub fn build(target: Target) -> Result<PathBuf> {
    if target.system == System::Linux && !shell::command("pkg-config", "--exists alsa jack").works()
    {
        shell::need_packages(PACKAGES)?;
    }
    target.cargo("build --release --features live --bin afterring-live")?.run()?;
    let name =
        if target.system == System::Windows { "afterring-live.exe" } else { "afterring-live" };
    Ok(target.folder().join("release").join(name))
}

pub fn run(folder: &Path, flags: &[&str]) -> Result<()> {
    let mut app = Command::new(build(Target::new(None)?)?);
    app.args(flags).current_dir(folder);
    // It takes this program's place, so that it gets the signals and gives the exit code.
    #[cfg(unix)]
    return Err(std::os::unix::process::CommandExt::exec(&mut app).into());
    #[cfg(not(unix))]
    std::process::exit(app.status()?.code().unwrap_or(1))
}
