//! The systems that can be built for, and the compiler for each.

use std::env::consts::{ARCH, OS};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail};

use crate::shell::{self, cargo, command};

pub const WINDOWS: &str = "x86_64-pc-windows-gnu";
pub const ARM: &str = "aarch64-unknown-linux-gnu";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum System {
    Linux,
    Windows,
    Macos,
}

#[derive(Clone, Copy, Debug)]
pub struct Target<'a> {
    /// `None` for this machine.
    pub triple: Option<&'a str>,
    pub system: System,
    pub arch: &'a str,
}

impl<'a> Target<'a> {
    pub fn new(triple: Option<&'a str>) -> Result<Self> {
        let system = match triple.unwrap_or(OS) {
            name if name.contains("windows") => System::Windows,
            name if name.contains("linux") => System::Linux,
            name if name.contains("darwin") || name == "macos" => System::Macos,
            name => bail!("there is no plugin for {name}"),
        };
        Ok(Self {
            triple,
            system,
            arch: triple.and_then(|name| name.split('-').next()).unwrap_or(ARCH),
        })
    }

    /// The part of the target folder that is this target's.
    pub fn folder(self) -> PathBuf {
        shell::target().join(self.triple.unwrap_or_default())
    }

    pub fn library_name(self) -> &'static str {
        match self.system {
            System::Linux => "libafterring.so",
            System::Windows => "afterring.dll",
            System::Macos => "libafterring.dylib",
        }
    }

    pub fn command_name(self) -> &'static str {
        if self.system == System::Windows { "afterring.exe" } else { "afterring" }
    }

    /// Cargo with a subcommand and its flags, for this target. What that takes is installed.
    pub fn cargo(self, args: &str) -> Result<Command> {
        let Some(triple) = self.triple else { return Ok(cargo(args)) };
        let libraries = command("rustc", "--print target-libdir --target").arg(triple).output()?;
        let mut build = if Path::new(String::from_utf8_lossy(&libraries.stdout).trim()).is_dir() {
            cargo(args)
        } else if cfg!(target_os = "linux") {
            with_debians_compiler(args)?
        } else {
            shell::Run::run(command("rustup", "target add").arg(triple))?;
            cargo(args)
        };
        build.args(["--target", triple]);
        if cfg!(target_os = "linux") && triple == WINDOWS {
            shell::need_packages("gcc-mingw-w64-x86-64")?;
        } else if cfg!(target_os = "linux") && triple == ARM && ARCH != "aarch64" {
            shell::need_packages("gcc-aarch64-linux-gnu libc6-dev-arm64-cross")?;
            build.env(self.setting("LINKER"), "aarch64-linux-gnu-gcc");
        }
        Ok(build)
    }

    /// The variable that holds one of Cargo's settings for this target.
    pub fn setting(self, name: &str) -> String {
        format!("CARGO_TARGET_{}_{name}", self.triple.unwrap_or_default())
            .replace('-', "_")
            .to_uppercase()
    }
}

/// With no standard library for a target at hand, Debian's compiler builds one from source.
fn with_debians_compiler(args: &str) -> Result<Command> {
    shell::need_packages("rustc-web cargo-web rust-web-src rust-web-clippy")?;
    // Cargo would find rustup's Clippy first, so Debian's is called as Cargo would call it.
    let program =
        if args.starts_with("clippy") { "/usr/bin/cargo-clippy" } else { "/usr/bin/cargo" };
    let mut build = command(program, &format!("{args} -Zbuild-std=std,panic_unwind"));
    build.envs([
        ("RUSTC_BOOTSTRAP", "1"),
        ("RUSTC", "/usr/bin/rustc"),
        ("RUSTDOC", "/usr/bin/rustdoc"),
        ("CARGO", "/usr/bin/cargo"),
    ]);
    for name in ["LD_LIBRARY_PATH", "RUSTUP_HOME", "RUSTUP_TOOLCHAIN"] {
        build.env_remove(name);
    }
    Ok(build)
}
