//! Running other programs, and getting the ones that are missing.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is inside the project")
}

pub fn target() -> PathBuf {
    root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()))
}

/// A program with arguments that hold no spaces.
pub fn command(program: impl AsRef<OsStr>, args: &str) -> Command {
    let mut command = Command::new(program);
    command.args(args.split_whitespace());
    command
}

pub fn cargo(args: &str) -> Command {
    command(std::env::var_os("CARGO").unwrap_or("cargo".into()), args)
}

/// [`cargo`], quietly and at the lowest priority, so that it can run beside tests that play in real time.
pub fn cargo_when_idle(args: &str) -> Command {
    let mut own = cargo(args);
    if cfg!(unix) {
        own = command("nice", "-n 19");
        own.arg(cargo("").get_program()).args(args.split_whitespace());
    }
    own.env("CARGO_TERM_QUIET", "true");
    own
}

pub trait Run {
    /// Shows the command, runs it, and fails if it does.
    fn run(&mut self) -> Result<()>;
    /// Whether it runs and succeeds, unseen.
    fn works(&mut self) -> bool;
}

impl Run for Command {
    fn run(&mut self) -> Result<()> {
        let program = Path::new(self.get_program()).file_name().unwrap_or_default();
        let words: Vec<_> =
            [program].into_iter().chain(self.get_args()).map(OsStr::to_string_lossy).collect();
        let line = words.join(" ");
        eprintln!("$ {line}");
        let status = self.status().with_context(|| format!("cannot start `{line}`"))?;
        ensure!(status.success(), "`{line}` failed: {status}");
        Ok(())
    }

    fn works(&mut self) -> bool {
        self.stdout(Stdio::null())
            .stderr(Stdio::null())
            .status()
            .is_ok_and(|status| status.success())
    }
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
    fs::rename(&part, to).inspect_err(|_| _ = fs::remove_file(&part))
}

/// Installs the Debian packages that are missing. Elsewhere it says what may be needed.
pub fn need_packages(packages: &str) -> Result<()> {
    if !command("apt-get", "--version").works() {
        if cfg!(target_os = "linux") {
            eprintln!("note: this needs your system's equivalents of {packages}");
        }
        return Ok(());
    }
    if command("dpkg", "-s").args(packages.split_whitespace()).works() {
        return Ok(());
    }
    let is_root = command("id", "-u").output().is_ok_and(|id| id.stdout.trim_ascii() == b"0");
    let apt = |args: &str| {
        let mut apt = command(
            if is_root { "env" } else { "sudo" },
            "DEBIAN_FRONTEND=noninteractive apt-get -qq",
        );
        apt.args(args.split_whitespace()).stdout(Stdio::null()).run()
    };
    apt("update")?;
    apt(&format!("install -y --no-install-recommends {packages}"))
}

/// The Python of an environment under `target` that has `tests/hosts/requirements.txt`.
pub fn python() -> Result<PathBuf> {
    let (folder, requirements) = (target().join("python"), "tests/hosts/requirements.txt");
    let python = folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    let (stamp, wanted) = (folder.join("installed.txt"), fs::read(requirements)?);
    if fs::read(&stamp).ok().as_ref() != Some(&wanted) || !command(&python, "--version").works() {
        let system = if cfg!(windows) { "python" } else { "python3" };
        if !command(system, "-m ensurepip --version").works() {
            need_packages("python3 python3-venv")?;
        }
        command(system, "-m venv --clear").arg(&folder).run()?;
        command(&python, "-m pip install --quiet -r").arg(requirements).run()?;
        fs::write(stamp, wanted)?;
    }
    Ok(python)
}
