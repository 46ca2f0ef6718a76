//! Memory that the audio thread streams through.
//!
//! On Linux a large buffer starts on a huge page, and asks for as many of those as it fills. That
//! spares the address translation of each 4 kB, and lays the buffer evenly over the cache's sets.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use bytemuck::Pod;

const HUGE_PAGE_BYTES: usize = 2 << 20;

/// A boxed slice with an alignment of its own.
pub(super) struct Pages<T> {
    start: NonNull<T>,
    len: usize,
}

// SAFETY: it owns its values, as a box does.
unsafe impl<T: Send> Send for Pages<T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Pages<T> {}

impl<T> Pages<T> {
    fn layout(len: usize) -> Layout {
        let plain = Layout::array::<T>(len).expect("no plan is as large as the address space");
        let is_huge = cfg!(target_os = "linux") && plain.size() >= HUGE_PAGE_BYTES;
        plain.align_to(if is_huge { HUGE_PAGE_BYTES } else { 1 }).unwrap_or(plain)
    }
}

impl<T: Pod> Pages<T> {
    /// The zeros are written now, so that the audio thread takes no page fault.
    pub fn zeros(len: usize) -> Self {
        let layout = Self::layout(len);
        if layout.size() == 0 {
            return Self { start: NonNull::dangling(), len };
        }
        // SAFETY: the layout has a size.
        let start =
            NonNull::new(unsafe { alloc(layout) }).unwrap_or_else(|| handle_alloc_error(layout));
        #[cfg(target_os = "linux")]
        if layout.align() == HUGE_PAGE_BYTES {
            let bytes = layout.size() / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES;
            // SAFETY: the range lies in this allocation, and the advice changes no contents. It may be refused.
            unsafe { libc::madvise(start.as_ptr().cast(), bytes, libc::MADV_HUGEPAGE) };
        }
        // SAFETY: it has that many bytes, and zeros are a value of any `Pod`.
        unsafe { start.write_bytes(std::hint::black_box(0), layout.size()) };
        Self { start: start.cast(), len }
    }
}

impl<T> Drop for Pages<T> {
    fn drop(&mut self) {
        let layout = Self::layout(self.len);
        if layout.size() > 0 {
            // SAFETY: it was allocated with this layout.
            unsafe { dealloc(self.start.as_ptr().cast(), layout) };
        }
    }
}

impl<T> Deref for Pages<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: it owns that many values, which have been written.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl<T> DerefMut for Pages<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as above.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}
