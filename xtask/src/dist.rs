//! `cargo xtask dist`: the archive that a musician downloads.

use std::collections::BTreeMap;
use std::env::consts::{ARCH, OS};
use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::install::copy;
use crate::shell::{self, Run, cargo, command};

const COMPLETIONS: [(&str, &str); 4] = [
    ("bash", "afterring.bash"),
    ("zsh", "_afterring"),
    ("fish", "afterring.fish"),
    ("powershell", "afterring.ps1"),
];

const READ_ME: &str = "\
Afterring: convolution with no latency, for reverbs, cabinets and correction filters

Copy Afterring.clap and Afterring.vst3 to your plugin folders, and have your host scan them.

  Linux     ~/.clap                              ~/.vst3
  macOS     ~/Library/Audio/Plug-Ins/CLAP        ~/Library/Audio/Plug-Ins/VST3
  Windows   %LOCALAPPDATA%\\Programs\\Common\\CLAP  %LOCALAPPDATA%\\Programs\\Common\\VST3

The program `afterring` is the same effect for files: try `afterring --help`.
Its shell completions are in `completions`. The manual starts at README.md.
";

fn output(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    ensure!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

pub fn run() -> Result<()> {
    shell::bundle_release()?;
    let version = output(&mut command(shell::afterring(), "--version"))?;
    let name = format!("{}-{OS}-{ARCH}", version.trim().replace(' ', "-"));
    let (dist, folder) = (shell::target().join("dist"), shell::target().join("dist").join(&name));
    _ = fs::remove_dir_all(&folder);

    let documents = ["README.md", "docs", "LICENSE-MIT", "LICENSE-APACHE"].map(Into::into);
    for from in [shell::bundled("clap"), shell::bundled("vst3"), shell::afterring()]
        .into_iter()
        .chain(documents)
    {
        copy(&from, &folder.join(from.file_name().unwrap_or_default()))?;
    }
    fs::create_dir(folder.join("completions"))?;
    for (shell, file) in COMPLETIONS {
        fs::write(
            folder.join("completions").join(file),
            output(command(shell::afterring(), "completions").arg(shell))?,
        )?;
    }
    fs::write(folder.join("INSTALL.txt"), READ_ME)?;
    fs::write(folder.join("THIRD-PARTY-NOTICES.txt"), notices()?)?;

    // The tar of Windows and macOS writes zip files too.
    let archive = format!("{name}.{}", if cfg!(target_os = "linux") { "tar.gz" } else { "zip" });
    command("tar", "-caf").args([&archive, &name]).current_dir(&dist).run()?;
    println!("The archive is {}", dist.join(archive).display());
    Ok(())
}

/// Every crate that is linked in, with the licence texts that it comes with.
fn notices() -> Result<String> {
    let linked = output(&mut cargo(
        "tree --locked -p afterring -e normal,no-proc-macro --prefix none --format {p}",
    ))?;
    let metadata: Value =
        serde_json::from_str(&output(&mut cargo("metadata --locked --format-version 1"))?)?;
    let mut list = String::from(
        "Afterring contains these Rust crates, unchanged. The source of each, which those under the\n\
         MPL 2.0 entitle you to, is published under its name and version, and at its repository.\n\n",
    );
    let mut texts: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for package in metadata["packages"].as_array().context("no packages")? {
        let [name, version, licence, repository, manifest] =
            ["name", "version", "license", "repository", "manifest_path"]
                .map(|key| package[key].as_str().unwrap_or_default());
        let is_linked =
            linked.lines().any(|line| line.split(' ').take(2).eq([name, &format!("v{version}")]));
        if is_linked && name != "afterring" {
            writeln!(list, "{name} {version}: {licence}  {repository}")?;
            for text in licence_texts(&Path::new(manifest).with_file_name("")) {
                texts.entry(text).or_default().push(name);
            }
        }
    }
    for (text, names) in texts {
        write!(list, "\n{}\nFor {}:\n\n{text}\n", "=".repeat(80), names.join(", "))?;
    }
    Ok(list)
}

/// A crate's licence files, and those of the fonts in it.
fn licence_texts(folder: &Path) -> Vec<String> {
    let files =
        |folder: &Path| folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let is_licence = |path: &std::path::PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        ["licen", "copying", "notice"].iter().any(|start| name.starts_with(start))
    };
    let of_fonts =
        files(&folder.join("fonts")).filter(|path| path.extension().is_some_and(|e| e == "txt"));
    files(folder)
        .filter(is_licence)
        .chain(of_fonts)
        .filter_map(|path| fs::read_to_string(path).ok())
        .map(|text| text.trim().to_owned())
        .collect()
}
