//! `cargo xtask install`: the bundles, into the folders that hosts search.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::shell;

/// The user's own folder for `CLAP` or `VST3`.
fn folder(format: &str) -> Option<PathBuf> {
    Some(if cfg!(windows) {
        Path::new(&std::env::var_os("LOCALAPPDATA")?).join("Programs").join("Common").join(format)
    } else if cfg!(target_os = "macos") {
        std::env::home_dir()?.join("Library/Audio/Plug-Ins").join(format)
    } else {
        std::env::home_dir()?.join(format!(".{}", format.to_lowercase()))
    })
}

pub fn run() -> Result<()> {
    shell::bundle_release()?;
    for format in ["CLAP", "VST3"] {
        let from = shell::bundled(&format.to_lowercase());
        let folder = folder(format).context("cannot find your home folder")?;
        let to = folder.join(from.file_name().unwrap_or_default());
        copy(&from, &to).with_context(|| {
            format!("cannot write {}; close your host and try again", to.display())
        })?;
        println!("Installed {}", to.display());
    }
    println!("Have your host scan for plugins, and look for Afterring.");
    Ok(())
}

/// Copies a file or a tree. Each file is renamed into place, because writing over a library
/// crashes a host that has it loaded.
pub fn copy(from: &Path, to: &Path) -> std::io::Result<()> {
    if from.is_dir() {
        return fs::read_dir(from)?.try_for_each(|entry| {
            let name = entry?.file_name();
            copy(&from.join(&name), &to.join(&name))
        });
    }
    fs::create_dir_all(to.parent().unwrap_or(to))?;
    let part = to.with_extension("part");
    fs::copy(from, &part)?;
    fs::rename(part, to)
}
