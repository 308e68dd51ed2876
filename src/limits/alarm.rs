//! What makes a loop look at the limits, however much one of its turns costs.
//!
//! A loop polls after a fixed number of turns, and a turn may copy a word or a megabyte. So a thread rings an alarm
//! shortly after each poll, and the next turn of any loop then polls at once. The thread sleeps while nothing polls.
//! Where there are no threads, as in a browser, the number of turns is all there is.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread::{self, Thread};
use std::time::Duration;

/// The steps of evaluation from one poll to the next, unless the alarm rings.
pub const STEPS: u64 = 1024;
/// A core fills a few megabytes in this time.
const DELAY: Duration = Duration::from_millis(2);

const SET: u64 = STEPS - 1;
const RUNG: u64 = 0;

/// The bits of a count of steps that are 0 when a poll is due, so that one test serves for the count and the alarm.
/// It starts as rung, so that the first step starts the thread.
static MASK: AtomicU64 = AtomicU64::new(RUNG);

static RINGER: LazyLock<Option<Thread>> = LazyLock::new(|| {
    let ring = || {
        loop {
            thread::park();
            thread::sleep(DELAY);
            MASK.store(RUNG, Relaxed);
        }
    };
    let started = thread::Builder::new().stack_size(64 << 10).spawn(ring);
    started.ok().map(|handle| handle.thread().clone())
});

#[inline(always)]
pub fn has_rung() -> bool {
    MASK.load(Relaxed) == RUNG
}

/// Whether it has rung, or `steps` is a multiple of [`STEPS`].
#[inline(always)]
pub fn is_due(steps: u64) -> bool {
    steps & MASK.load(Relaxed) == 0
}

/// Sets it again, if it has rung.
pub fn set() {
    if has_rung() && MASK.swap(SET, Relaxed) == RUNG {
        RINGER.iter().for_each(Thread::unpark);
    }
}
