//! Owns the nodes of a script and of everything built from it.

use super::tree::{E, Expr, Kind};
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
