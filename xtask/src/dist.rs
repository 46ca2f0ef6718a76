//! `cargo xtask dist`: the archive that a musician downloads.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::bundle;
use crate::shell::{self, Run, cargo, command, copy};
use crate::target::{System, Target};

const COMPLETIONS: [(&str, &str); 4] = [
    ("bash", "afterring.bash"),
    ("zsh", "_afterring"),
    ("fish", "afterring.fish"),
    ("powershell", "afterring.ps1"),
];

fn read_me(system: System) -> String {
    let places = match system {
        System::Linux => {
            "  Afterring.clap  to  ~/.clap\n  Afterring.vst3  to  ~/.vst3\n  Afterring.lv2   to  ~/.lv2"
        }
        System::Windows => {
            r"  Afterring.clap  to  C:\Program Files\Common Files\CLAP
  Afterring.vst3  to  C:\Program Files\Common Files\VST3   (the whole folder)

If you may not write there, newer hosts also search CLAP and VST3 in %LOCALAPPDATA%\Programs\Common."
        }
        System::Macos => {
            "  Afterring.clap  to  ~/Library/Audio/Plug-Ins/CLAP
  Afterring.vst3  to  ~/Library/Audio/Plug-Ins/VST3

Before that, lift the quarantine that macOS puts on a download. In a terminal, in this folder:

  xattr -dr com.apple.quarantine .

The editor needs macOS 14. On 11 to 13 the plugin plays with the host's own controls."
        }
    };
    let presets = match system {
        System::Linux => "~/.vst3/presets",
        System::Windows => r"Documents\VST3 Presets",
        System::Macos => "~/Library/Audio/Presets",
    };
    let text = format!(
        "Afterring: convolution with no latency, for reverbs, cabinets and correction filters

Copy the plugins to your plugin folders, and have your host scan them.

{places}

For the factory sounds in a VST3 host's own preset browser, copy the folder Afterring that is in
`VST3 Presets` to {presets}. A CLAP host finds them by itself.

`afterring-live` plays through it with no DAW.
The program `afterring` is the same effect for files: try `afterring --help`.
`afterring completions` prints completions for your shell. The manual starts at README.md.
"
    );
    if system == System::Windows { text.replace('\n', "\r\n") } else { text }
}

fn output(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    ensure!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

pub fn run(triple: Option<&str>) -> Result<()> {
    let target = Target::new(triple)?;
    let (built, arch) = match (target.system, triple) {
        (System::Macos, None) => (bundle::universal(&["--release"])?, "universal"),
        _ => (bundle::release(triple)?, target.arch),
    };
    let name =
        format!("afterring-{}-{:?}-{arch}", bundle::version()?, target.system).to_lowercase();
    let (dist, folder) = (shell::target().join("dist"), shell::target().join("dist").join(&name));
    _ = fs::remove_dir_all(&folder);

    let documents = ["README.md", "docs", "LICENSE-MIT", "LICENSE-APACHE"].map(Into::into);
    let plugins = built.extensions.iter().map(|extension| built.bundle(extension));
    for from in plugins.chain([built.command.clone()]).chain(documents) {
        copy(&from, &folder.join(from.file_name().unwrap_or_default()))?;
    }
    let app =
        if arch == "universal" { bundle::universal_app()? } else { crate::live::build(target)? };
    copy(&app, &folder.join(app.file_name().unwrap_or_default()))?;
    // Only a command for this machine can be asked for them.
    for (shell, file) in COMPLETIONS.iter().filter(|_| triple.is_none()) {
        fs::create_dir_all(folder.join("completions"))?;
        let script = output(command(&built.command, "completions").arg(shell))?;
        fs::write(folder.join("completions").join(file), script)?;
    }
    let mut presets = match triple {
        None => command(&built.command, "factory-presets"),
        Some(_) => cargo("run --locked --bin afterring -- factory-presets"),
    };
    presets.arg(folder.join("VST3 Presets").join(crate::install::PRESETS)).run()?;
    fs::write(folder.join("INSTALL.txt"), read_me(target.system))?;
    fs::write(folder.join("THIRD-PARTY-NOTICES.txt"), notices(triple)?)?;

    let archive =
        format!("{name}.{}", if target.system == System::Linux { "tar.gz" } else { "zip" });
    _ = fs::remove_file(dist.join(&archive));
    // The tar of Windows and macOS writes zip files too, and GNU's does not.
    let mut pack = command("tar", "-caf");
    if cfg!(target_os = "linux") && target.system != System::Linux {
        shell::need_packages("zip")?;
        pack = command("zip", "-qr");
    }
    pack.args([&archive, &name]).current_dir(&dist).run()?;
    println!("The archive is {}", dist.join(archive).display());
    Ok(())
}

/// Every crate that is linked in, with the licence texts that it comes with.
fn notices(triple: Option<&str>) -> Result<String> {
    let mut tree = cargo(
        "tree --locked -p afterring --features live -e normal,no-proc-macro --prefix none --format {p}",
    );
    let linked = output(tree.args(triple.iter().flat_map(|triple| ["--target", triple])))?;
    let metadata: Value = serde_json::from_str(&output(&mut cargo(
        "metadata --locked --features live --format-version 1",
    ))?)?;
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
