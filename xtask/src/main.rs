//! The project's tasks: `cargo xtask TASK`.

mod bundle;
mod checks;
#[cfg(target_os = "linux")]
mod cross;
mod demo;
mod dist;
mod install;
mod live;
#[cfg(target_os = "linux")]
mod pictures;
#[cfg(target_os = "linux")]
mod screenshot;
mod shell;
mod synth;
mod target;

use anyhow::{Result, bail};

const USAGE: &str = "\
cargo xtask TASK

  demo                        play a phrase through the built plugin into a WAV file
  install                     bundle, and copy to your plugin folders
  live [FLAG]...              build and run the standalone app
  test                        install what the checks need, and run them all
  bundle afterring --release  make target/bundled/Afterring.clap, .vst3 and on Linux .lv2
  bundle-universal afterring  the same for both kinds of Mac in one
  dist [--target TRIPLE]      make the archive that a musician downloads
  bench [PART]...             run the benchmarks
  pictures [NAME]...          make the manual's pictures (Linux)
  screenshot OUT.png [FLAG]... photograph the editor (Linux); --help lists the flags
  test-release                run the tests on the release bundles
  test-debug                  run the main suite with debug assertions
  test-daw                    play the LV2 in jalv, and export projects from Ardour (Linux)
  test-readers                compare every reader with ffmpeg, on files of many encoders
  test-windows [FLAG]...      run the tests and the editor under Wine (Linux)
  test-arm [FLAG]...          run the tests on NEON under qemu (Linux)
  check-targets               run Clippy for Windows, macOS and ARM (Linux)
  soak MINUTES                play both built plugins in a hostile host
  fuzz SECONDS                fuzz the readers and the state
  assets                      synthesise the built-in responses again";

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let started_in = std::env::current_dir()?;
    std::env::set_current_dir(shell::root())?;
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["demo"] => demo::run(),
        ["install"] => install::run(),
        ["live", ref flags @ ..] => live::run(&started_in, flags),
        ["dist"] => dist::run(None),
        ["dist", "--target", triple] => dist::run(Some(triple)),
        ["test"] => checks::test(),
        ["test-release"] => checks::release(),
        ["test-debug"] => checks::debug(),
        ["test-readers"] => checks::readers(),
        ["test-daw"] => checks::daw(),
        #[cfg(target_os = "linux")]
        ["check-targets"] => cross::check(),
        #[cfg(target_os = "linux")]
        ["test-windows", ref flags @ ..] => cross::test_windows(flags),
        #[cfg(target_os = "linux")]
        ["test-arm", ref flags @ ..] => cross::test_arm(flags),
        ["soak", minutes] => checks::soak(minutes),
        ["fuzz", seconds] => checks::fuzz(seconds),
        ["bench", ref parts @ ..] => checks::bench(parts),
        #[cfg(target_os = "linux")]
        ["screenshot", output, ref flags @ ..] => screenshot::run(&started_in, output, flags),
        #[cfg(target_os = "linux")]
        ["pictures", ref names @ ..] => pictures::run(names),
        ["assets"] => synth::write_assets(),
        ["bundle", "afterring", ref flags @ ..] | ["bundle", "-p", "afterring", ref flags @ ..] => {
            bundle::build(flags).map(drop)
        }
        ["bundle-universal", "afterring", ref flags @ ..] => bundle::universal(flags).map(drop),
        [] | ["help" | "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("no such task\n\n{USAGE}"),
    }
}
