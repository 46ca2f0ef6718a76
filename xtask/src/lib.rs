//! What the tasks, the tests and the benchmarks share: hosts for both formats, and signals to measure with.

pub mod collection;
pub mod crossover;
pub mod heap;
pub mod host;
pub mod room;
pub mod signal;
#[cfg(any(windows, target_os = "linux"))]
pub mod window;

/// Raises a flag when it is dropped, so that a failing test still stops its other threads.
pub struct SetOnDrop<'a>(pub &'a std::sync::atomic::AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, std::sync::atomic::Ordering::Release);
    }
}

/// A program that was built with the tests, under the emulator that `AFTERRING_RUNNER` names if any.
pub fn program(path: &str) -> std::process::Command {
    let runner = std::env::var("AFTERRING_RUNNER").unwrap_or_default();
    let mut words = runner.split_whitespace().chain([path]);
    let mut command = std::process::Command::new(words.next().unwrap_or(path));
    command.args(words);
    command
}

/// Whether tests may open windows: unless `AFTERRING_NO_SCREEN` is set to anything.
pub fn has_screen() -> bool {
    std::env::var_os("AFTERRING_NO_SCREEN").is_none_or(|value| value.is_empty())
}

/// Says that the calling test has left something out. It writes past the test harness, which would
/// hide the line of a test that passes.
pub fn say_skipped(what: &str, why: &str) {
    use std::io::Write;
    let thread = std::thread::current();
    _ = writeln!(std::io::stderr(), "SKIPPED {what} in {}: {why}", thread.name().unwrap_or("?"));
}
