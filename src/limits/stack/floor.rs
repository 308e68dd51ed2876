//! How far down the present stretch of stack a recursion may go.

use std::cell::Cell;

/// The most that any pass may use between one call of `grow` and the next.
pub const RED_ZONE: usize = 256 << 10;
/// What is added to the stack at a time.
pub const STRETCH: usize = 8 << 20;

/// No address is above this, so the next `grow` measures the stack.
pub const UNMEASURED: usize = usize::MAX;

thread_local! {
    /// The address at which the red zone of this stretch starts. To ask `stacker` at each node would cost more than
    /// most passes spend on the node.
    pub static FLOOR: Cell<usize> = const { Cell::new(UNMEASURED) };
}

/// An address in the caller's frame. The stack grows down, as `stacker` also assumes.
#[inline(always)]
pub fn here() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    marker.as_ptr() as usize
}
