//! `passive`, which leaves no node of its own: it puts `offer` before each prefix that is written under it.

use super::block::Block;
use super::{Cursor, Fault, Grammar, Rule, Token, position};
use crate::source::{Diagnostic, Span};
use crate::syntax::*;

/// The text of one use of `passive`, which the output must leave out.
#[derive(Clone, Copy, Debug)]
pub struct Passive {
    pub keyword: Span,
    /// Those of a block.
    pub braces: Option<[Span; 2]>,
}

impl<'a: 't, 't> Grammar<'a, 't> {
    /// Where the brace is, if `passive {` stands at `at`.
    pub(super) fn passive_brace(&self, at: usize) -> Option<usize> {
        let brace = at + 1 + usize::from(self.token(at + 1) == Token::Separator);
        (self.token(brace) == Token::SetOpen && self.is_word(at, "passive")).then_some(brace)
    }

    /// `passive { … }`. It is no scope, so its declarations join `decls`, those of the block round it.
    pub(super) fn passive_block(
        &self,
        cursor: &mut Cursor<'t, '_>,
        brace: usize,
        block: Block<'_, 'a, 't>,
        decls: &mut Vec<Decl<'a>>,
    ) -> Result<(), Fault> {
        let keyword = position(cursor);
        let first = decls.len();
        (keyword..=brace).for_each(|_| cursor.skip());
        self.declarations(cursor, Block { closers: &[Token::SetClose], ..block }, decls)?;
        for decl in &mut decls[first..] {
            decl.kind = self.offered_in(decl.kind);
        }
        let end = position(cursor);
        if self.token(end) != Token::SetClose {
            return Err(Fault::wanted(end, "`}`"));
        }
        cursor.skip();
        let braces = Some([brace, end].map(|at| self.span_at(at)));
        self.passives.borrow_mut().push(Passive { keyword: self.span_at(keyword), braces });
        Ok(())
    }

    /// `passive X = …`, or `passive actions X { … }`.
    pub(super) fn passive_definition(
        &self,
        cursor: &mut Cursor<'t, '_>,
        decl: &Rule<'t, DeclKind<'a>>,
    ) -> Result<DeclKind<'a>, Fault> {
        let keyword = position(cursor);
        cursor.skip();
        let kind = cursor.parse(decl)?;
        if !matches!(kind, DeclKind::Function(_) | DeclKind::Value(..)) {
            let error = Diagnostic::error(self.span_at(keyword), "`passive` must stand before a definition");
            self.errors.borrow_mut().push(error.hint("for any other declarations, write `passive { … }`"));
        }
        // With the blanks after it, so that a copy of the definition starts where the word did.
        let word = self.span_at(keyword).range();
        let rest = self.text[word.end..].trim_start_matches([' ', '\t']);
        let keyword = Span::new(word.start, self.text.len() - rest.len());
        self.passives.borrow_mut().push(Passive { keyword, braces: None });
        Ok(self.offered_in(kind))
    }

    fn offered_in(&self, kind: DeclKind<'a>) -> DeclKind<'a> {
        if self.adds_offers { self.tree.map_decl(kind, &mut |part| self.offered(part)) } else { kind }
    }

    fn offered(&self, expr: E<'a>) -> E<'a> {
        let with_parts = |expr: E<'a>| self.tree.map(expr, &mut |part| self.offered(part));
        let kind = match expr.kind {
            Kind::Offer(prefix) => Kind::Offer(with_parts(prefix)),
            // `$` takes a step to choose, so its event cannot be on offer at once.
            Kind::Prefix(Action { fields: [Field::Choose(..), ..], .. }, ..) => return with_parts(expr),
            Kind::Prefix(..) => Kind::Offer(with_parts(expr)),
            Kind::Actions(system) => Kind::Actions(self.tree.one(ActionSystem { passive: true, ..*system })),
            _ => return with_parts(expr),
        };
        self.tree.expr(expr.span, kind)
    }
}
