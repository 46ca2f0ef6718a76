//! `cargo xtask bundle`: the library, laid out as a CLAP, as a VST3 and on Linux as an LV2.

use std::ffi::{CString, c_char};
use std::fs;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::shell::{self, Run, command, copy};
use crate::target::{System, Target};

const EXTENSIONS: [&str; 3] = ["clap", "vst3", "lv2"];
const MAC_TARGETS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-apple-darwin"];

/// What has been built.
pub struct Built {
    /// The folder that holds the bundles.
    folder: PathBuf,
    /// The bundles' name, with no extension.
    name: String,
    pub command: PathBuf,
    /// Those of its bundles.
    pub extensions: &'static [&'static str],
}

impl Built {
    pub fn bundle(&self, extension: &str) -> PathBuf {
        self.folder.join(format!("{}.{extension}", self.name))
    }

    /// The environment that has the tests load these bundles.
    pub fn variables(&self) -> impl Iterator<Item = (String, PathBuf)> {
        self.extensions.iter().map(|extension| {
            (format!("AFTERRING_{extension}").to_uppercase(), self.bundle(extension))
        })
    }
}

/// The bundles' name, from `bundler.toml`.
fn name() -> Result<String> {
    let path = shell::root().join("bundler.toml");
    let read = || name_in(&fs::read_to_string(&path)?);
    read().with_context(|| format!("cannot take the bundles' name from {}", path.display()))
}

fn name_in(bundler_toml: &str) -> Result<String> {
    let packages: toml::Table = bundler_toml.parse()?;
    let name = packages.get("afterring").and_then(|package| package.get("name")?.as_str());
    Ok(name.context("it has no `name` under [afterring]")?.to_owned())
}

/// The value of a flag, given as `--flag value` or as `--flag=value`.
fn value_of<'a>(flags: &[&'a str], name: &str) -> Option<&'a str> {
    let separate = flags.iter().position(|&flag| flag == name).and_then(|at| flags.get(at + 1));
    separate
        .copied()
        .or_else(|| flags.iter().find_map(|flag| flag.strip_prefix(name)?.strip_prefix('=')))
}

/// Builds with Cargo's `flags`, and returns the folder that the results are in.
fn compile(target: Target, flags: &[&str]) -> Result<PathBuf> {
    let is_target = |&(at, flag): &(usize, &&str)| {
        flag.starts_with("--target=")
            || **flag == *"--target"
            || flags[..at].last() == Some(&"--target")
    };
    let others = flags.iter().enumerate().filter(|flag| !is_target(flag)).map(|(_, flag)| flag);
    target.cargo("build -p afterring")?.args(others).run()?;
    let profile = match value_of(flags, "--profile") {
        None if flags.contains(&"--release") || flags.contains(&"-r") => "release",
        None | Some("dev") => "debug",
        Some(profile) => profile,
    };
    Ok(target.folder().join(profile))
}

/// Builds the library and the command with Cargo's `flags`, and bundles the library.
pub fn build(flags: &[&str]) -> Result<Built> {
    let target = Target::new(value_of(flags, "--target"))?;
    lay_out(target, &compile(target, flags)?)
}

pub fn release(triple: Option<&str>) -> Result<Built> {
    let target = Target::new(triple)?;
    lay_out(target, &compile(target, &["--release"])?)
}

/// Builds with a profile and Cargo's `flags`, and bundles that apart from what is shipped.
pub fn apart(profile: &str, flags: &[&str]) -> Result<Built> {
    let target = Target::new(None)?;
    let results = compile(target, &[&["--profile", profile], flags].concat())?;
    fill(results.join("bundled"), target, &results, &results)
}

/// Bundles the library that `cargo test` has built, apart from those that are shipped.
pub fn of_tests() -> Result<Built> {
    let (target, results) = (Target::new(None)?, shell::target().join("debug"));
    fill(results.join("bundled"), target, &results.join("deps"), &results)
}

/// [`build`] for both kinds of Mac in one.
pub fn universal(flags: &[&str]) -> Result<Built> {
    let [first, second] = MAC_TARGETS.map(|triple| compile(Target::new(Some(triple))?, flags));
    let (parts, joined) = ([first?, second?], shell::target().join("universal"));
    let target = Target { triple: None, system: System::Macos, arch: "universal" };
    fs::create_dir_all(&joined)?;
    for name in [target.library_name(), target.command_name()] {
        let sources = parts.iter().map(|part| part.join(name));
        command("lipo", "-create -output").arg(joined.join(name)).args(sources).run()?;
    }
    sign(&joined.join(target.command_name()))?;
    lay_out(target, &joined)
}

/// The standalone app for both kinds of Mac in one.
pub fn universal_app() -> Result<PathBuf> {
    let [first, second] = MAC_TARGETS.map(|triple| crate::live::build(Target::new(Some(triple))?));
    let joined = shell::target().join("universal/afterring-live");
    command("lipo", "-create -output").arg(&joined).args([first?, second?]).run()?;
    sign(&joined).map(|()| joined)
}

/// Apple silicon runs nothing that is not signed, if only ad hoc.
fn sign(path: &Path) -> Result<()> {
    command("codesign", "--force --sign -").arg(path).run()
}

/// Where the library lies in a bundle, unless the bundle is the library itself.
fn place_of_library(target: Target, name: &str, extension: &str) -> Option<String> {
    Some(match (target.system, extension, target.arch) {
        (System::Macos, ..) => format!("Contents/MacOS/{name}"),
        (_, "clap", _) => return None,
        (_, "lv2", _) => format!("{name}.so"),
        (System::Linux, _, "i686" | "x86") => format!("Contents/i386-linux/{name}.so"),
        (System::Linux, _, arch) => format!("Contents/{arch}-linux/{name}.so"),
        (System::Windows, _, "i686") => format!("Contents/x86-win/{name}.vst3"),
        (System::Windows, _, "aarch64") => format!("Contents/arm64-win/{name}.vst3"),
        (System::Windows, _, arch) => format!("Contents/{arch}-win/{name}.vst3"),
    })
}

fn lay_out(target: Target, results: &Path) -> Result<Built> {
    fill(target.folder().join("bundled"), target, results, results)
}

/// Makes the bundles in `folder`, from the library in `libraries`. The command is in `programs`.
fn fill(folder: PathBuf, target: Target, libraries: &Path, programs: &Path) -> Result<Built> {
    let extensions = &EXTENSIONS[..if target.system == System::Linux { 3 } else { 2 }];
    let built =
        Built { folder, name: name()?, command: programs.join(target.command_name()), extensions };
    for &extension in extensions {
        let bundle = built.bundle(extension);
        let library = place_of_library(target, &built.name, extension)
            .map_or(bundle.clone(), |place| bundle.join(place));
        copy(&libraries.join(target.library_name()), &library)
            .with_context(|| format!("cannot write {}", library.display()))?;
        if extension == "lv2" {
            describe_lv2(target, &library)?;
        } else if target.system == System::Macos {
            fs::write(bundle.join("Contents/PkgInfo"), "BNDL????")?;
            fs::write(
                bundle.join("Contents/Info.plist"),
                property_list(&built.name, extension, &version()?),
            )?;
            sign(&bundle)?;
        }
        eprintln!("Bundled {}", bundle.display());
    }
    Ok(built)
}

/// Has the library write its own Turtle files beside it. For another machine's, one is built for this.
fn describe_lv2(target: Target, library: &Path) -> Result<()> {
    let native = Target::new(None)?;
    let is_loadable = (target.system, target.arch) == (native.system, native.arch);
    let author = match is_loadable {
        true => library.to_owned(),
        false => compile(native, &["--lib"])?.join(native.library_name()),
    };
    let path = CString::new(library.as_os_str().as_encoded_bytes())?;
    // SAFETY: the library is our own, and that is the function's type. It is never unloaded.
    let is_written = unsafe {
        let author = ManuallyDrop::new(libloading::Library::new(author)?);
        author.get::<unsafe extern "C" fn(*const c_char) -> bool>(b"afterring_describe_lv2")?(
            path.as_ptr(),
        )
    };
    ensure!(is_written, "cannot write the Turtle files beside {}", library.display());
    Ok(())
}

/// The product's version.
pub fn version() -> Result<String> {
    let manifest = fs::read_to_string(shell::root().join("Cargo.toml"))?;
    let version = manifest.lines().find_map(|line| line.strip_prefix("version = "));
    Ok(version.context("the package has no version")?.trim_matches('"').to_owned())
}

/// macOS keeps one bundle for each identifier, so the two formats have one each.
fn property_list(name: &str, extension: &str, version: &str) -> String {
    let entries = [
        ("CFBundleExecutable", name),
        ("CFBundleIdentifier", &format!("org.afterring.afterring.{extension}")),
        ("CFBundleInfoDictionaryVersion", "6.0"),
        ("CFBundleName", name),
        ("CFBundlePackageType", "BNDL"),
        ("CFBundleShortVersionString", version),
        ("CFBundleVersion", version),
        ("LSMinimumSystemVersion", "11.0"),
    ]
    .map(|(key, value)| format!("  <key>{key}</key><string>{value}</string>\n"));
    let head = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
    format!("{head}\n<plist version=\"1.0\"><dict>\n{}</dict></plist>\n", entries.concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_system_has_the_layout_that_its_hosts_search() {
        let places = |triple| {
            ["clap", "vst3"].map(|format| {
                place_of_library(Target::new(Some(triple)).unwrap(), "Afterring", format)
                    .unwrap_or_default()
            })
        };
        assert_eq!(places("x86_64-pc-windows-gnu"), ["", "Contents/x86_64-win/Afterring.vst3"]);
        assert_eq!(
            places("aarch64-unknown-linux-gnu"),
            ["", "Contents/aarch64-linux/Afterring.so"]
        );
        assert_eq!(places("aarch64-apple-darwin"), ["Contents/MacOS/Afterring"; 2]);
    }

    #[test]
    fn the_name_comes_from_bundler_toml() {
        assert_eq!(name().unwrap(), "Afterring");
        assert_eq!(name_in("[other]\nname = 'A'\n[afterring]\nname = 'B 2'").unwrap(), "B 2");
        assert!(name_in("[other]\nname = 'A'").is_err());
    }

    #[test]
    fn a_mac_bundle_has_our_identifier_and_version() {
        let (version, list) = (version().unwrap(), property_list("Afterring", "vst3", "1.2.3"));
        assert!(version.split('.').map(str::parse::<u32>).filter(Result::is_ok).count() == 3);
        assert!(
            list.contains("<key>CFBundleIdentifier</key><string>org.afterring.afterring.vst3<")
        );
        assert!(list.contains("<key>CFBundleShortVersionString</key><string>1.2.3<"));
    }
}
