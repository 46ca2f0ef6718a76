//! Memory that the audio thread streams through.
//!
//! On Linux a large buffer starts on a huge page, and asks for as many of those as it fills. That
//! spares the address translation of each 4 kB, and lays the buffer evenly over the cache's sets.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use bytemuck::Pod;

/// A boxed slice, which may lie in a mapping of its own.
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
        Layout::array::<T>(len).expect("no plan is as large as the address space")
    }
}

impl<T: Pod> Pages<T> {
    /// The zeros are written now, so that the audio thread takes no page fault.
    pub fn zeros(len: usize) -> Self {
        let layout = Self::layout(len);
        let start = match layout.size() {
            0 => return Self { start: NonNull::dangling(), len },
            #[cfg(target_os = "linux")]
            bytes @ huge::PAGE_BYTES.. => huge::map(bytes),
            // SAFETY: the layout has a size.
            _ => unsafe { alloc(layout) },
        };
        let start = NonNull::new(start).unwrap_or_else(|| handle_alloc_error(layout));
        // SAFETY: it has that many bytes, and zeros are a value of any `Pod`.
        unsafe { start.write_bytes(std::hint::black_box(0), layout.size()) };
        Self { start: start.cast(), len }
    }
}

impl<T> Drop for Pages<T> {
    fn drop(&mut self) {
        let (start, layout) = (self.start.as_ptr(), Self::layout(self.len));
        match layout.size() {
            0 => {}
            #[cfg(target_os = "linux")]
            // SAFETY: it was mapped with this size.
            bytes @ huge::PAGE_BYTES.. => _ = unsafe { libc::munmap(start.cast(), bytes) },
            // SAFETY: it was allocated with this layout.
            _ => unsafe { dealloc(start.cast(), layout) },
        }
    }
}

/// The allocator could align a buffer too, but the gaps that it leaves stay resident.
#[cfg(target_os = "linux")]
mod huge {
    use libc::{MADV_HUGEPAGE, MAP_ANONYMOUS, MAP_FAILED, MAP_PRIVATE, PROT_READ, PROT_WRITE};

    pub const PAGE_BYTES: usize = 2 << 20;

    /// Maps so many bytes from the start of a huge page on, or returns null.
    pub fn map(bytes: usize) -> *mut u8 {
        // SAFETY: it only asks for a number.
        let small_page_bytes = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        let (bytes, protection) =
            (bytes.next_multiple_of(small_page_bytes), PROT_READ | PROT_WRITE);
        // SAFETY: the mapping is new, and only its own two ends are given back. The advice changes no
        // contents, and may be refused.
        unsafe {
            let all = libc::mmap(
                std::ptr::null_mut(),
                bytes + PAGE_BYTES,
                protection,
                MAP_PRIVATE | MAP_ANONYMOUS,
                -1,
                0,
            );
            if all == MAP_FAILED {
                return std::ptr::null_mut();
            }
            let before = all.addr().next_multiple_of(PAGE_BYTES) - all.addr();
            let start = all.byte_add(before);
            if before > 0 {
                libc::munmap(all, before);
            }
            libc::munmap(start.byte_add(bytes), PAGE_BYTES - before);
            libc::madvise(start, bytes, MADV_HUGEPAGE);
            start.cast()
        }
    }
}

impl<T> Deref for Pages<T> {
    type Target = [T];

    #[cfg_attr(not(unoptimised), inline(always))]
    fn deref(&self) -> &[T] {
        // SAFETY: it owns that many values, which have been written.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl<T> DerefMut for Pages<T> {
    #[cfg_attr(not(unoptimised), inline(always))]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as above.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_and_large_buffers_start_as_zeros_and_hold_what_is_written() {
        for len in [0, 1, 524_287, 524_288, 524_289, 1_500_001] {
            let mut pages = Pages::<u32>::zeros(len);
            assert!(pages.len() == len && pages.iter().all(|&word| word == 0));
            pages.iter_mut().zip(0..).for_each(|(word, index)| *word = index);
            assert!(pages.iter().copied().eq(0..len as u32));
        }
    }
}
