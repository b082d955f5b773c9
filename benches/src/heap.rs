//! Puts a heap structure on huge pages, as a tuned allocator would, and measures one.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

struct Heap(AtomicBool);

#[global_allocator]
static HEAP: Heap = Heap(AtomicBool::new(false));

/// What `make` allocates in large pieces is on huge pages.
pub fn on_huge_pages<T>(make: impl FnOnce() -> T) -> T {
    HEAP.0.store(true, Relaxed);
    let made = make();
    HEAP.0.store(false, Relaxed);
    made
}

/// With the bytes that it holds on the heap.
pub fn allocated<T>(make: impl FnOnce() -> T) -> (T, usize) {
    let in_use = || {
        // SAFETY: it only reads the allocator's counts.
        let counts = unsafe { libc::mallinfo2() };
        counts.uordblks + counts.hblkhd
    };
    let before = in_use();
    (make(), in_use().saturating_sub(before))
}

// SAFETY: every call goes to the system's allocator, and the advice changes no memory.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above; the caller keeps the allocator's contract.
        unsafe {
            let memory = System.alloc(layout);
            if layout.size() >= 2 << 20 && self.0.load(Relaxed) {
                libc::madvise(
                    memory.map_addr(|at| at & !4095).cast(),
                    layout.size(),
                    libc::MADV_HUGEPAGE,
                );
            }
            memory
        }
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the allocator's contract.
        unsafe { System.realloc(memory, layout, size) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the allocator's contract.
        unsafe { System.dealloc(memory, layout) }
    }
}
