//! Counting what a program allocates and holds.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The system's allocator, counted. Make it the `#[global_allocator]` to use this module.
pub struct Counting;

static LIVE_BYTES: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static CALLS: Cell<usize> = const { Cell::new(0) };
    static LARGEST_BYTES: Cell<usize> = const { Cell::new(0) };
}

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        LARGEST_BYTES.set(LARGEST_BYTES.get().max(layout.size()));
        LIVE_BYTES.fetch_add(layout.size(), Ordering::Relaxed);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        CALLS.set(CALLS.get() + 1);
        LIVE_BYTES.fetch_sub(layout.size(), Ordering::Relaxed);
        // SAFETY: the caller's promises are the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// What the whole process has allocated and not freed.
pub fn live_bytes() -> usize {
    LIVE_BYTES.load(Ordering::Relaxed) + mapped_bytes()
}

/// On Linux the engine maps its large buffers itself, and asks for huge pages for them.
fn mapped_bytes() -> usize {
    let (mut kilobytes, mut total) = (0, 0);
    for line in std::fs::read_to_string("/proc/self/smaps").unwrap_or_default().lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["Size:", size, _] => kilobytes = size.parse().unwrap_or(0),
            ["VmFlags:", ref flags @ ..] if flags.contains(&"hg") => total += 1024 * kilobytes,
            _ => {}
        }
    }
    total
}

/// The largest resident size of any child process that has ended. Only Linux tells it.
pub fn children_peak_mb() -> Option<f64> {
    #[cfg(target_os = "linux")]
    // SAFETY: the figures are plain numbers, which the call fills in.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage) == 0)
            .then(|| usage.ru_maxrss as f64 * 1024.0 / 1e6)
    }
    #[cfg(not(target_os = "linux"))]
    None
}

/// How often this thread allocates or frees in `work`.
pub fn calls_in(work: impl FnOnce()) -> usize {
    let before = CALLS.get();
    work();
    CALLS.get() - before
}

/// The largest single allocation that this thread makes in `work`.
pub fn largest_in(work: impl FnOnce()) -> usize {
    LARGEST_BYTES.set(0);
    work();
    LARGEST_BYTES.get()
}

/// What the process holds, whichever library took it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Holdings {
    /// Those that are running.
    pub threads: usize,
    /// Those that are open, sockets too.
    pub files: usize,
    /// What has been allocated and not freed. The process's size would also count what has been
    /// freed, which the C library keeps in an arena for each thread, and so rises and falls by chance.
    pub bytes: usize,
}

impl Holdings {
    /// Only glibc gives these figures. Elsewhere the bytes are [`live_bytes`], and the rest is 0.
    pub fn now() -> Self {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        {
            let count = |folder| std::fs::read_dir(folder).map_or(0, Iterator::count);
            // SAFETY: it only reads the allocator's counters.
            let heap = unsafe { libc::mallinfo2() };
            Self {
                threads: count("/proc/self/task"),
                files: count("/proc/self/fd"),
                bytes: heap.uordblks + heap.hblkhd + mapped_bytes(),
            }
        }
        #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
        Self { bytes: live_bytes(), ..Self::default() }
    }

    /// By how much the least of the second half exceeds the least of the first. What is held only
    /// for a while does not show in that, and a leak does.
    pub fn growth(series: &[Self]) -> Self {
        let (early, late) = series.split_at(series.len() / 2);
        let grown = |part: fn(&Self) -> usize| {
            let [early, late] = [early, late].map(|half| half.iter().map(part).min().unwrap_or(0));
            late.saturating_sub(early)
        };
        Self {
            threads: grown(|all| all.threads),
            files: grown(|all| all.files),
            bytes: grown(|all| all.bytes),
        }
    }
}
