//! A run of declarations, and going on after one that cannot be read.

use super::{Cursor, Fault, Grammar, Rule, Token, by_hand, position};
use crate::limits::stack::grow;
use crate::source::Diagnostic;
use crate::syntax::*;
use chumsky::prelude::*;

const MAX_ERRORS: usize = 1_000;
/// Modules, sections, `let`s and passive blocks inside one another. Several passes cost the square of this.
const MAX_SCOPES: usize = 1_000;

/// How a run of declarations is read.
#[derive(Clone, Copy)]
pub(super) struct Block<'r, 'a, 't> {
    pub decl: &'r Rule<'t, DeclKind<'a>>,
    /// The tokens that end it.
    pub closers: &'static [Token],
    /// Whether it reports a bad declaration and goes on.
    pub recovers: bool,
}

impl Block<'_, '_, '_> {
    fn ends_at(self, token: Token) -> bool {
        token == Token::End || self.closers.contains(&token)
    }
}

impl<'a: 't, 't> Grammar<'a, 't> {
    pub(super) fn block(
        &'t self,
        decl: Rule<'t, DeclKind<'a>>,
        closers: &'static [Token],
        recovers: bool,
    ) -> Rule<'t, &'a [Decl<'a>]> {
        by_hand(move |cursor| {
            let mut decls = Vec::new();
            self.declarations(cursor, Block { decl: &decl, closers, recovers }, &mut decls)?;
            Ok(self.join_clauses(&mut decls))
        })
        .boxed()
    }

    /// Adds to `decls` all that stands before the end of `block`.
    pub(super) fn declarations(
        &self,
        cursor: &mut Cursor<'t, '_>,
        block: Block<'_, 'a, 't>,
        decls: &mut Vec<Decl<'a>>,
    ) -> Result<(), Fault> {
        let outer = self.scopes.get();
        let at = position(cursor);
        if outer > MAX_SCOPES {
            let message = format!("these declarations are nested more deeply than the limit of {MAX_SCOPES}");
            return Err(Fault::said(self.lexed.tokens.len() - 1, Diagnostic::error(self.span_at(at), message)));
        }
        self.scopes.set(outer + 1);
        let read = grow(|| self.lines(cursor, block, decls));
        self.scopes.set(outer);
        read
    }

    fn lines(
        &self,
        cursor: &mut Cursor<'t, '_>,
        block: Block<'_, 'a, 't>,
        decls: &mut Vec<Decl<'a>>,
    ) -> Result<(), Fault> {
        loop {
            while cursor.peek() == Some(Token::Separator) {
                cursor.skip();
            }
            let start = position(cursor);
            let checkpoint = cursor.save();
            let count = decls.len();
            if block.ends_at(self.token(start)) {
                return Ok(());
            }
            let Err(fault) = self.line(cursor, block, decls) else { continue };
            if !block.recovers {
                return Err(fault);
            }
            let end = self.resumption(start, fault.at, block.closers);
            self.errors.borrow_mut().extend(self.explain(start, fault));
            // What a passive block has already declared stays.
            if self.passive_brace(start).is_none() {
                decls.truncate(count);
                decls.extend(self.salvage(start, end));
            }
            if position(cursor) > end {
                cursor.rewind(checkpoint);
            }
            (position(cursor)..end).for_each(|_| cursor.skip());
        }
    }

    /// One declaration, or a passive block, up to the end of its line.
    fn line(
        &self,
        cursor: &mut Cursor<'t, '_>,
        block: Block<'_, 'a, 't>,
        decls: &mut Vec<Decl<'a>>,
    ) -> Result<(), Fault> {
        let start = position(cursor);
        if let Some(brace) = self.passive_brace(start) {
            self.passive_block(cursor, brace, block, decls)?;
        } else {
            let kind = cursor.parse(block.decl)?;
            decls.push(Decl { span: self.span((start..position(cursor)).into()), origin: Origin::Written, kind });
        }
        let end = position(cursor);
        if self.token(end) == Token::Separator || block.ends_at(self.token(end)) {
            return Ok(());
        }
        let awaits_within = block.closers == [Token::Within];
        Err(Fault::wanted(end, if awaits_within { "`within`" } else { "the end of the line" }))
    }

    /// The next line after the fault that is indented no further than the broken declaration, or the block's end.
    fn resumption(&self, start: usize, fault: usize, closers: &[Token]) -> usize {
        let last = self.lexed.tokens.len() - 1;
        if fault >= last || self.errors.borrow().len() >= MAX_ERRORS {
            return last;
        }
        let indent = |at: usize| {
            let before = &self.text[..self.span_at(at).start as usize];
            let line = before.trim_end_matches([' ', '\t']);
            (line.is_empty() || line.ends_with('\n')).then_some(before.len() - line.len())
        };
        let most = indent(start).unwrap_or(usize::MAX);
        let mut braces = 0_isize;
        let resumes = |&at: &usize| {
            let token = self.token(at);
            braces += isize::from(token == Token::SetOpen)
                - isize::from(matches!(token, Token::SetClose | Token::DurationClose));
            let starts_line = token.may_start_line() && indent(at).is_some_and(|found| found <= most);
            let closes = closers.contains(&token) && (token != Token::SetClose || braces < 0);
            at > start && at >= fault && (closes || starts_line)
        };
        (start..last).find(resumes).unwrap_or(last)
    }

    /// Binds the names that a broken declaration meant to, so that their uses raise no further errors.
    fn salvage(&self, start: usize, end: usize) -> Vec<Decl<'a>> {
        let start = start + usize::from(self.is_word(start, "passive") && self.token(start + 1) == Token::Name);
        let declares = |&at: &usize| {
            self.token(at) == Token::Name
                && match self.token(start) {
                    Token::Name if self.is_word(start, "fecund") && self.is_word(start + 1, "actions") => {
                        at == start + 2
                    }
                    Token::Name if self.token(start + 1) == Token::Name => at == start + 1,
                    Token::Name => at == start,
                    Token::Channel => matches!(self.token(at - 1), Token::Channel | Token::Comma),
                    Token::Datatype => matches!(self.token(at - 1), Token::Datatype | Token::Define | Token::Bar),
                    Token::Subtype | Token::Nametype | Token::Instance | Token::Module => at == start + 1,
                    _ => false,
                }
        };
        let bind = |at| {
            let span = self.span_at(at);
            let [name, unknown] = [Kind::Name(self.text_at(at)), Kind::Error].map(|kind| self.tree.expr(span, kind));
            Decl { span, origin: Origin::Written, kind: DeclKind::Value(name, unknown) }
        };
        let end = if matches!(self.token(start), Token::Channel | Token::Datatype) { end } else { end.min(start + 3) };
        (start..end).filter(declares).map(bind).collect()
    }

    /// Adjacent clauses of one name, in one file, are one function.
    fn join_clauses(&self, decls: &mut [Decl<'a>]) -> &'a [Decl<'a>] {
        let file = |decl: &Decl| self.seams.partition_point(|&seam| seam <= decl.span.start as usize);
        let clauses = |decl: &Decl<'a>| if let DeclKind::Function(clauses) = decl.kind { clauses } else { &[] };
        let name = |decl: &Decl<'a>| clauses(decl).first().map(|clause| clause.name.name());
        let is_joined = |a: &Decl<'a>, b: &Decl<'a>| name(a).is_some() && name(a) == name(b) && file(a) == file(b);
        // In place, since a script's own block is large.
        let mut read = 0;
        let mut kept = 0;
        while let Some(run) = decls[read..].chunk_by(is_joined).next() {
            read += run.len();
            decls[kept] = match run {
                [first, .., last] => Decl {
                    span: first.span.to(last.span),
                    kind: DeclKind::Function(self.tree.collect(run.iter().flat_map(clauses).copied())),
                    ..*first
                },
                _ => run[0],
            };
            kept += 1;
        }
        self.tree.list(&decls[..kept])
    }
}
