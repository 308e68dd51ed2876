//! Every pass recurses over the script, so the stack grows as deep input needs it.

mod floor;
#[cfg(target_family = "wasm")]
mod wasm;

use floor::{FLOOR, RED_ZONE, STRETCH, UNMEASURED, here};
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
#[cfg(target_family = "wasm")]
pub use wasm::{measure_and_grow, set_stack_switch, with_stack};

/// Address space only: pages are touched as deep input needs them.
const SIZES: [usize; 4] = [2 << 30, 512 << 20, MODEST, 32 << 20];
/// A larger stack is taken only if it leaves three times as much for the heap.
const MODEST: usize = 256 << 20;

thread_local! {
    /// If `with_stack` started this thread: the lowest and the highest address that are sure to be in its stack.
    static OWN: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

/// The system has no memory for another stretch of stack.
pub struct Exhausted;

/// Runs `work` on a large stack, for passes that do not call [`grow`]. Under a cap it settles for a smaller one.
#[cfg(not(target_family = "wasm"))]
pub fn with_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let work = std::sync::Mutex::new(Some(work));
    let run = || work.lock().ok().and_then(|mut work| work.take()).map(|work| work());
    let done = std::thread::scope(|scope| {
        let mut sizes = SIZES.into_iter().filter(|&size| size <= MODEST || is_addressable(size.saturating_mul(4)));
        let thread = sizes.find_map(|size| {
            let start = move || {
                // The thread's own data and its first frames take far less than a stretch.
                OWN.set((here() - (size - STRETCH), here()));
                run()
            };
            std::thread::Builder::new().stack_size(size).spawn_scoped(scope, start).ok()
        });
        thread?.join().unwrap_or_else(|panic| panic::resume_unwind(panic))
    });
    done.or_else(run).expect("the work runs exactly once")
}

/// Gives the system the pages that a deep recursion has left, which can come to gigabytes.
pub fn release() {
    #[cfg(target_os = "linux")]
    {
        use std::ffi::{c_int, c_void};
        unsafe extern "C" {
            fn madvise(start: *mut c_void, length: usize, advice: c_int) -> c_int;
        }
        const MADV_DONTNEED: c_int = 4;
        let (lowest, highest) = OWN.get();
        let now = here();
        // The red zone is a multiple of any size of page, and leaves room for the frames of this call.
        let start = lowest.next_multiple_of(RED_ZONE);
        let end = (now / RED_ZONE).saturating_sub(1) * RED_ZONE;
        if now <= highest && start < end {
            // SAFETY: the range is in this thread's stack and below its last frame, so nothing in it is alive.
            unsafe { madvise(start as *mut c_void, end - start, MADV_DONTNEED) };
        }
    }
}

/// Whether a cap on address space, such as `ulimit -v`, leaves this much.
fn is_addressable(bytes: usize) -> bool {
    // Windows has no such cap, and would commit the whole of this mapping. A thread's stack it only reserves.
    cfg!(windows) || memmap2::MmapOptions::new().len(bytes).no_reserve_swap().map_anon().is_ok()
}

/// The bytes left on this stretch of the thread's stack.
#[inline]
pub fn remaining() -> usize {
    stacker::remaining_stack().unwrap_or(usize::MAX)
}

/// Runs one level of a recursion, on a new stretch of stack if this one is nearly used up.
#[inline(always)]
pub fn grow<T>(level: impl FnOnce() -> T) -> T {
    if here() > FLOOR.get() { level() } else { measure_and_grow(level) }
}

/// Forgets the floor of a stretch when that is left, by a return or by unwinding.
struct Stretch;

impl Drop for Stretch {
    fn drop(&mut self) {
        FLOOR.set(UNMEASURED);
    }
}

#[cfg(not(target_family = "wasm"))]
#[cold]
#[inline(never)]
fn measure_and_grow<T>(level: impl FnOnce() -> T) -> T {
    if let Some(spare) = remaining().checked_sub(RED_ZONE) {
        FLOOR.set(here().saturating_sub(spare));
        return level();
    }
    // stacker would panic if the system refused. Twice the room allows for its guard pages, and for other threads.
    if memmap2::MmapMut::map_anon(2 * STRETCH).is_err() {
        panic::resume_unwind(Box::new(Exhausted));
    }
    FLOOR.set(UNMEASURED);
    let _stretch = Stretch;
    stacker::grow(STRETCH, level)
}

/// Abandons `work` if [`grow`] runs out of memory inside it.
pub fn unless_exhausted<T>(work: impl FnOnce() -> T) -> Result<T, Exhausted> {
    match panic::catch_unwind(AssertUnwindSafe(work)) {
        Ok(done) => Ok(done),
        Err(cause) if cause.is::<Exhausted>() => Err(Exhausted),
        Err(cause) => panic::resume_unwind(cause),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Goes `depth` levels down and comes back, and asks `stacker` both ways whether `grow` has left room.
    fn descend(depth: usize) {
        let has_room = || assert!(remaining() > RED_ZONE / 2);
        let frame = std::hint::black_box([0_u8; 4 << 10]);
        has_room();
        if depth > 0 {
            grow(|| descend(depth - 1));
        }
        grow(has_room);
        std::hint::black_box(&frame);
    }

    #[test]
    fn leaves_room_on_every_stretch() {
        let depth = 3 * STRETCH / (4 << 10);
        descend(depth);
        descend(depth);
    }
}
