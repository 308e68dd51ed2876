//! Owns the nodes of a script and of everything built from it.

use super::{E, Expr, Kind};
use crate::source::Span;
use bumpalo::Bump;
use std::cell::Cell;

/// Nothing in it has a destructor, so a deep tree is dropped without recursion.
#[derive(Debug, Default)]
pub struct Tree {
    memory: Bump,
    nodes: Cell<u32>,
}

impl Tree {
    #[inline(always)]
    pub fn expr<'a>(&'a self, span: Span, kind: Kind<'a>) -> E<'a> {
        self.memory.alloc(Expr { id: self.nodes.replace(self.nodes.get() + 1), span, kind })
    }

    pub fn one<T: Copy>(&self, value: T) -> &T {
        self.memory.alloc(value)
    }

    pub fn list<T: Copy>(&self, values: &[T]) -> &[T] {
        self.memory.alloc_slice_copy(values)
    }

    pub fn collect<T: Copy>(&self, values: impl IntoIterator<Item = T>) -> &[T] {
        self.list(&values.into_iter().collect::<smallvec::SmallVec<[T; 8]>>())
    }

    /// As `collect`, with no copy.
    pub fn fill<T: Copy>(&self, values: impl ExactSizeIterator<Item = T>) -> &[T] {
        self.memory.alloc_slice_fill_iter(values)
    }

    pub fn text(&self, text: &str) -> &str {
        self.memory.alloc_str(text)
    }

    /// One more than the largest id.
    pub fn node_count(&self) -> usize {
        self.nodes.get() as usize
    }
}

/// How far from a node to prefetch: about a hundred nodes, so that they arrive before a pass does.
#[cfg(target_arch = "x86_64")]
const PREFETCH_BYTES: isize = 6 << 10;

/// A long script's tree does not fit in a core's cache, and a pass visits parents first, which is not the order in
/// memory. So the processor cannot guess what comes next. The arena grows down.
impl Expr<'_> {
    /// Asks for nodes later in the text: three cache lines, which is about what a node takes with its leaves.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn prefetch_later(&self) {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        for line in [0, 64, 128] {
            let address = std::ptr::from_ref(self).cast::<i8>().wrapping_offset(line - PREFETCH_BYTES);
            // SAFETY: every x86-64 has SSE, and a prefetch of any address neither faults nor reads for the program.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(address) };
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    pub fn prefetch_later(&self) {}
}
