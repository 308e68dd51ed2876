//! Where the printer's documents live. With `pretty`'s own arena, allocating took a third of the time of printing.

use bumpalo::Bump;
use pretty::{Doc, DocAllocator, DocBuilder, DocPtr, RefDoc};
use std::borrow::Cow;

/// It runs no destructors, so a document in it must own nothing. `text` sees to that.
pub struct Arena(Bump);

impl Arena {
    /// With room for most declarations.
    pub fn new() -> Self {
        Self(Bump::with_capacity(16 << 10))
    }
}

impl<'d> DocAllocator<'d> for Arena {
    type Doc = RefDoc<'d>;

    #[inline(always)]
    fn alloc(&'d self, doc: Doc<'d, Self::Doc>) -> Self::Doc {
        RefDoc(self.0.alloc(doc))
    }

    fn alloc_column_fn(&'d self, f: impl Fn(usize) -> Self::Doc + 'd) -> <Self::Doc as DocPtr<'d, ()>>::ColumnFn {
        self.0.alloc(f)
    }

    fn alloc_width_fn(&'d self, f: impl Fn(isize) -> Self::Doc + 'd) -> <Self::Doc as DocPtr<'d, ()>>::WidthFn {
        self.0.alloc(f)
    }

    /// `pretty` would build the two sides afresh for each line.
    #[inline(always)]
    fn line(&'d self) -> DocBuilder<'d, Self> {
        let line = const { &Doc::FlatAlt(RefDoc(&Doc::Hardline), RefDoc(&Doc::BorrowedText(" "))) };
        DocBuilder(self, RefDoc(line).into())
    }

    #[inline(always)]
    fn line_(&'d self) -> DocBuilder<'d, Self> {
        let line = const { &Doc::FlatAlt(RefDoc(&Doc::Hardline), RefDoc(&Doc::Nil)) };
        DocBuilder(self, RefDoc(line).into())
    }

    /// Its width is its length in bytes: only a string literal can be narrower, and then a line breaks early.
    #[inline(always)]
    fn text<U: Into<Cow<'d, str>>>(&'d self, text: U) -> DocBuilder<'d, Self> {
        let text = match text.into() {
            Cow::Borrowed(text) => text,
            Cow::Owned(text) => self.0.alloc_str(&text),
        };
        DocBuilder(self, Doc::BorrowedText(text).into())
    }
}
