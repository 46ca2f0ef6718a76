//! Checking and running the builds for other systems, on Linux.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::bundle;
use crate::shell::{self, Run, command};
use crate::target::{ARM, Target, WINDOWS};

const CHECKED: [&str; 4] =
    ["x86_64-pc-windows-msvc", "aarch64-apple-darwin", "x86_64-apple-darwin", ARM];

/// Wine loads these only when it needs them. It needs Xcomposite for OpenGL in a child window.
const WINE_PACKAGES: &str = "wine wine64 libxcomposite1 libxrender1 libfreetype6";

/// Wine 8 lacks the library from which Rust's standard library gets its random numbers.
const RANDOM_STAND_IN: &str = "
unsigned char SystemFunction036(void *buffer, unsigned long bytes);
__declspec(dllexport) int ProcessPrng(void *buffer, unsigned long long bytes) {
    return SystemFunction036(buffer, bytes);
}";

/// `cargo xtask check-targets`: Clippy on all code, tests too, as each other system sees it.
pub fn check() -> Result<()> {
    for triple in CHECKED {
        let mut clippy = Target::new(Some(triple))?
            .cargo("clippy --locked -p afterring -p xtask --all-targets")?;
        // On Linux the app is built with the libraries of the machine that it is for.
        clippy.args(["--features", "live"].into_iter().filter(|_| triple != ARM));
        clippy
            .env("CARGO_TARGET_DIR", shell::target().join("other-systems"))
            .args(["--", "-D", "warnings"])
            .run()?;
    }
    Ok(())
}

/// `cargo xtask test-arm`: the tests on NEON, under qemu. `flags` are for `cargo test`.
pub fn test_arm(flags: &[&str]) -> Result<()> {
    const QEMU: &str = "qemu-aarch64 -L /usr/aarch64-linux-gnu";
    shell::need_packages("qemu-user")?;
    let target = Target::new(Some(ARM))?;
    // There is no X library for ARM to open a window with.
    let mut test = target.cargo("test --locked --no-default-features --features cli")?;
    test.envs([(&*target.setting("RUNNER"), QEMU), ("AFTERRING_RUNNER", QEMU)]);
    // The sweeps in real time need a machine that can keep up with it.
    let all = ["--lib", "--test", "suite", "--", "--skip", "sweeps_in_real_time"];
    test.args(if flags.is_empty() { &all } else { flags }).run()
}

/// A Windows of our own for Wine, with a folder under the target's.
struct Wine(PathBuf);

impl Wine {
    fn start(target: Target) -> Result<Self> {
        let wine = Self(target.folder().join("wine"));
        let stand_in = wine.0.join("drive_c/windows/system32/bcryptprimitives.dll");
        if !stand_in.exists() {
            wine.set_up(&mut command("wine", "wineboot --init")).run()?;
        }
        if !stand_in.exists() {
            let source = target.folder().join("random.c");
            std::fs::write(&source, RANDOM_STAND_IN)?;
            command("x86_64-w64-mingw32-gcc", "-shared -o")
                .args([&stand_in, &source])
                .arg("-ladvapi32")
                .run()?;
        }
        Ok(wine)
    }

    fn set_up<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        // Wine takes the encoding of file names from the locale. Nothing here needs .NET or a browser.
        let settings = [
            ("WINEDEBUG", "-all"),
            ("LC_ALL", "C.UTF-8"),
            ("WINEDLLOVERRIDES", "mscoree,mshtml=;winemenubuilder.exe="),
        ];
        command.env("WINEPREFIX", &self.0).envs(settings)
    }
}

impl Drop for Wine {
    fn drop(&mut self) {
        self.set_up(&mut command("wineserver", "--kill")).works();
    }
}

/// Fails if a program or library needs a DLL that does not come with Windows.
fn check_imports(file: &Path) -> Result<()> {
    let listing = command("x86_64-w64-mingw32-objdump", "-p").arg(file).output()?.stdout;
    let listing = String::from_utf8_lossy(&listing).to_lowercase();
    let imports: Vec<_> =
        listing.lines().filter_map(|line| line.trim().strip_prefix("dll name: ")).collect();
    let is_runtime = |name: &&str| {
        ["lib", "vcruntime", "msvcp", "std-"].iter().any(|start| name.starts_with(start))
    };
    ensure!(
        imports.contains(&"kernel32.dll") && !imports.iter().any(is_runtime),
        "{} needs {imports:?}",
        file.display()
    );
    Ok(())
}

/// `cargo xtask test-windows`: the tests under Wine, on the release bundles. `flags` are for
/// `cargo test`.
pub fn test_windows(flags: &[&str]) -> Result<()> {
    shell::need_packages(&format!("{WINE_PACKAGES} {}", xtask::window::PACKAGES))?;
    let (target, built) = (Target::new(Some(WINDOWS))?, bundle::release(Some(WINDOWS))?);
    [built.bundle("clap"), built.command.clone()]
        .iter()
        .try_for_each(|file| check_imports(file))?;
    // SAFETY: this program has no other thread yet.
    let _screen = unsafe { xtask::window::VirtualScreen::start() }?;
    let wine = Wine::start(target)?;
    let mut test = target.cargo("test --locked -p afterring -p xtask")?;
    wine.set_up(&mut test).env(target.setting("RUNNER"), "wine").envs(built.variables());
    let picture = target.folder().join("editor.png");
    test.env("AFTERRING_PHOTOGRAPH", &picture)
        .args(if flags.is_empty() { &["--tests"] } else { flags })
        .run()?;
    println!("A photograph of the editor is in {}", picture.display());
    Ok(())
}
