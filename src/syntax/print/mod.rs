//! Trees to text, through `pretty`. Lines break only where FDR absorbs the break.

mod arena;
mod declarations;
mod expressions;
#[cfg(test)]
mod tests;

use super::tree::Decl;
use arena::Arena;
use pretty::{DocAllocator, DocBuilder};
use std::cell::Cell;

pub use declarations::{module_header, section_header};

const WIDTH: usize = 100;
/// Deeper trees are indented no further, or a long chain would print in quadratic space.
const MAX_INDENTS: usize = 24;

/// Text whose line breaks are still to be chosen.
type Doc<'d> = DocBuilder<'d, Arena>;

/// Turns trees into documents.
struct Printer<'d> {
    arena: &'d Arena,
    indents: Cell<usize>,
}

/// The text of `decl`. Every line but the first starts with `indent` spaces.
pub fn print(decl: &Decl, indent: usize) -> String {
    let arena = Arena::new();
    render(Printer::new(&arena).declaration(decl).nest(indent as isize))
}

fn render(doc: Doc) -> String {
    let mut text = String::with_capacity(2 * WIDTH);
    // Writing to a string cannot fail.
    let _ = doc.render_fmt(WIDTH, &mut text);
    text
}

impl<'d> Printer<'d> {
    fn new(arena: &'d Arena) -> Self {
        Self { arena, indents: Cell::new(0) }
    }

    fn text(&self, text: &'d str) -> Doc<'d> {
        self.arena.text(text)
    }

    fn indented(&self, inner: impl FnOnce() -> Doc<'d>) -> Doc<'d> {
        let depth = self.indents.replace(self.indents.get() + 1);
        let doc = inner();
        self.indents.set(depth);
        if depth < MAX_INDENTS { doc.nest(2) } else { doc }
    }

    /// `head`, and `body` beside it or else below.
    fn hang(&self, head: Doc<'d>, body: impl FnOnce() -> Doc<'d>) -> Doc<'d> {
        head.append(self.indented(|| self.arena.line().append(body())).group())
    }

    fn commas(&self, items: impl IntoIterator<Item = Doc<'d>>) -> Doc<'d> {
        let list = items.into_iter().reduce(|list, item| list.append(",").append(self.arena.line()).append(item));
        list.unwrap_or_else(|| self.arena.nil()).group()
    }

    fn enclosed(&self, open: &'d str, close: &'d str, inner: impl FnOnce() -> Doc<'d>) -> Doc<'d> {
        self.text(open).append(self.indented(|| self.arena.line_().append(inner()))).append(close).group()
    }
}
