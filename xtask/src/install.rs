//! `cargo xtask install`: the bundles and the factory presets, into the folders that hosts search.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::bundle;
use crate::shell::{Run, command, copy};

/// The folders for `CLAP`, `VST3` or `LV2`, the best first. On Windows every host searches the one for all
/// users, and only newer ones the user's own.
fn folders(format: &str) -> Vec<PathBuf> {
    let under =
        |name: &str, path: &str| Some(Path::new(&std::env::var_os(name)?).join(path).join(format));
    let at_home = |path: String| std::env::home_dir().map(|home| home.join(path));
    let folders = if cfg!(windows) {
        vec![under("COMMONPROGRAMFILES", ""), under("LOCALAPPDATA", "Programs\\Common")]
    } else if cfg!(target_os = "macos") {
        vec![at_home(format!("Library/Audio/Plug-Ins/{format}"))]
    } else {
        vec![at_home(format!(".{}", format.to_lowercase()))]
    };
    folders.into_iter().flatten().collect()
}

/// Where VST3 hosts look for a user's presets: the vendor's folder, and in it the plugin's.
pub const PRESETS: &str = "Afterring/Afterring";

fn presets_folder() -> Option<PathBuf> {
    let all = match std::env::consts::OS {
        "windows" => "Documents\\VST3 Presets",
        "macos" => "Library/Audio/Presets",
        _ => ".vst3/presets",
    };
    Some(std::env::home_dir()?.join(all).join(PRESETS))
}

/// Puts `name` into the first folder that `write` may write to, and says what was done.
fn install(
    name: &Path,
    folders: &[PathBuf],
    write: impl Fn(&Path) -> io::Result<()>,
) -> Result<String> {
    let rights = if cfg!(windows) {
        "in a terminal that was started with Run as administrator"
    } else {
        "as that folder's owner"
    };
    let best = folders.first().context("cannot find your home folder")?;
    let advice = format!("close your host, and run this again {rights}");
    for folder in folders {
        let to = folder.join(name);
        match write(&to) {
            Ok(()) if folder == best => return Ok(format!("Installed {}", to.display())),
            Ok(()) => {
                let (to, best) = (to.display(), best.display());
                return Ok(format!(
                    "Installed {to}, since {best} may not be written. If your host does not find it there, {advice}."
                ));
            }
            // With an old copy left there, a host would never get to the new one.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied && !to.exists() => {}
            Err(error) => bail!("cannot write {}: {error}; {advice}", to.display()),
        }
    }
    bail!("{} may not be written; {advice}", best.display())
}

pub fn run() -> Result<()> {
    let built = bundle::release(None)?;
    for extension in built.extensions {
        let from = built.bundle(extension);
        let name = Path::new(from.file_name().unwrap_or_default());
        println!("{}", install(name, &folders(&extension.to_uppercase()), |to| copy(&from, to))?);
    }
    let presets = presets_folder().context("cannot find your home folder")?;
    command(&built.command, "factory-presets").arg(&presets).run()?;
    println!("Installed the factory presets in {}", presets.display());
    println!("Have your host scan for plugins, and look for Afterring.");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn where_it_may_not_write_it_takes_the_next_folder_and_says_what_to_do() {
        let folders = ["all", "own"].map(PathBuf::from);
        let with = |allowed: &'static [&str]| {
            let write = |to: &Path| match allowed.iter().any(|folder| to.starts_with(folder)) {
                true => Ok(()),
                false => Err(io::ErrorKind::PermissionDenied.into()),
            };
            install(Path::new("a.clap"), &folders, write).map_err(|error| error.to_string())
        };
        assert_eq!(
            with(&["all", "own"]),
            Ok(format!("Installed {}", folders[0].join("a.clap").display()))
        );
        assert!(
            with(&["own"]).is_ok_and(
                |said| said.starts_with("Installed own") && said.contains("run this again")
            )
        );
        assert!(
            with(&[])
                .is_err_and(|said| said.starts_with("all may not be written; close your host"))
        );
    }

    #[cfg(windows)]
    #[test]
    fn it_knows_both_of_windows_folders() {
        let [all, own] = <[PathBuf; 2]>::try_from(folders("VST3")).unwrap();
        assert!(all.ends_with(r"Common Files\VST3") && own.ends_with(r"Programs\Common\VST3"));
    }
}
