//! The program, and its allocator.

use mimalloc::MiMalloc;
use std::alloc::{GlobalAlloc, Layout};
use std::io::Write;
use std::process::{self, ExitCode};

/// Ends with status 3 and a message when the system refuses memory before `--max-memory` is reached.
/// Rust would abort, and has no other way on the stable toolchain to be told not to.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

// SAFETY: this is the signature in mimalloc.h, and the function may be called with any size.
unsafe extern "C" {
    safe fn mi_malloc(size: usize) -> *mut u8;
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        // Neither call allocates or unwinds.
        let _ = std::io::stderr().write_all(b"Error: the system has no more memory for this script\n");
        process::exit(3);
    }
    block
}

/// A vector that doubles would be in memory twice for a moment, where no limit can be checked.
#[cfg(target_os = "linux")]
mod large {
    use super::{GlobalAlloc, Layout, MiMalloc, granted};
    use std::ffi::{c_int, c_void};

    /// A huge page, which is a multiple of any ordinary one.
    pub const PIECE: usize = 2 << 20;
    const MADV_DONTNEED: c_int = 4;

    unsafe extern "C" {
        fn madvise(start: *mut c_void, length: usize, advice: c_int) -> c_int;
    }

    /// Moves a block to a larger one, and gives each piece back to the system as soon as it has been copied.
    ///
    /// # Safety
    /// As for `GlobalAlloc::realloc`, and `size` must be at least that of `layout`.
    #[cold]
    pub unsafe fn grow(old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller of `realloc` has promised that this is a layout.
        let new = granted(unsafe { MiMalloc.alloc(Layout::from_size_align_unchecked(size, layout.align())) });
        let mut done = 0;
        while done < layout.size() {
            let length = (PIECE - (old.addr() + done) % PIECE).min(layout.size() - done);
            // SAFETY: the range is within both blocks. A whole piece is aligned, has nothing of the allocator's in it,
            // and is not read again.
            unsafe {
                old.add(done).copy_to_nonoverlapping(new.add(done), length);
                if length == PIECE {
                    madvise(old.add(done).cast(), PIECE, MADV_DONTNEED);
                }
            }
            done += length;
        }
        // SAFETY: the caller has given the old block up.
        unsafe { MiMalloc.dealloc(old, layout) };
        new
    }
}

// SAFETY: each method returns a block of mimalloc's with the size and alignment that were asked for, or does not return.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // Every block is aligned to a word, and to ask for that takes three more calls.
        if layout.align() <= size_of::<usize>() {
            return granted(mi_malloc(layout.size()));
        }
        granted(unsafe { MiMalloc.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        #[cfg(target_os = "linux")]
        if layout.size() >= 2 * large::PIECE && size > layout.size() {
            return unsafe { large::grow(block, layout, size) };
        }
        granted(unsafe { MiMalloc.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

fn main() -> ExitCode {
    tocspm::main()
}
