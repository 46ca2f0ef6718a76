//! What the tasks, the tests and the benchmarks share: hosts for both formats, and signals to measure with.

pub mod heap;
pub mod host;
pub mod signal;
#[cfg(target_os = "linux")]
pub mod window;

/// Raises a flag when it is dropped, so that a failing test still stops its other threads.
pub struct SetOnDrop<'a>(pub &'a std::sync::atomic::AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, std::sync::atomic::Ordering::Release);
    }
}
