//! WebAssembly has two stacks. Values whose address is taken are on one in the module's memory, which `stacker` can add
//! to. The calls themselves are on the browser's, which holds a megabyte or less, and which only the host can replace.

use super::floor::{FLOOR, RED_ZONE, STRETCH, here};
use std::cell::Cell;

/// A module cannot see how full the stack of calls is, so it takes another each time this much of its own is used.
/// A level of recursion takes at least 16 bytes of its own, and a few hundred of the browser's.
const BETWEEN_SWITCHES: usize = 32 << 10;

/// Runs its argument once, on an empty stack of calls.
type Switch = fn(&mut dyn FnMut());

thread_local! {
    static SWITCH: Cell<Switch> = const { Cell::new(|level| level()) };
}

/// Without a switch, recursion ends where the host's first stack does.
pub fn set_stack_switch(switch: Switch) {
    SWITCH.set(switch);
}

/// Runs `work` on stacks of its own.
pub fn with_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    measure_and_grow(work)
}

#[cold]
#[inline(never)]
pub fn measure_and_grow<T>(level: impl FnOnce() -> T) -> T {
    let mut level = Some(level);
    let mut done = None;
    switch(&mut || done = level.take().map(|level| level()));
    done.expect("the level runs exactly once")
}

/// Not generic, so that the download holds one copy.
#[inline(never)]
fn switch(level: &mut dyn FnMut()) {
    let outer = FLOOR.get();
    stacker::maybe_grow(RED_ZONE + BETWEEN_SWITCHES, STRETCH, || {
        FLOOR.set(here().saturating_sub(BETWEEN_SWITCHES));
        SWITCH.get()(level);
    });
    FLOOR.set(outer);
}
