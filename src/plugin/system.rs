//! What a plugin must ask of the system, on threads that are not its own.

/// A number that identifies the calling thread. `std::thread::current` would allocate on a host's thread.
pub(super) fn thread_id() -> usize {
    // SAFETY: it has no conditions.
    #[cfg(unix)]
    return unsafe { libc::pthread_self() } as usize;
    // SAFETY: it has no conditions.
    #[cfg(windows)]
    return unsafe { windows_sys::Win32::System::Threading::GetCurrentThreadId() } as usize;
}
