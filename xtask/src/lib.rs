//! What the tasks, the tests and the benchmarks share: a CLAP host, and signals to measure with.

pub mod heap;
pub mod host;
pub mod signal;
#[cfg(target_os = "linux")]
pub mod window;
