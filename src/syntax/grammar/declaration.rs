//! Declarations, and going on after one that cannot be read.

use super::expression::Parts;
use super::{Cursor, Fault, Grammar, Rule, Token, by_hand, parse_expression, position};
use crate::source::{Diagnostic, Span, blank_length};
use crate::syntax::precedence::Level;
use crate::syntax::*;
use chumsky::prelude::*;
use std::rc::Rc;

const MAX_ERRORS: usize = 1_000;
/// Modules, sections and `let`s inside one another. Several passes cost the square of this.
const MAX_SCOPES: usize = 1_000;

type Block<'a, 't> = Rule<'t, &'a [Decl<'a>]>;

impl<'a: 't, 't> Grammar<'a, 't> {
    pub(super) fn script(&'t self) -> Block<'a, 't> {
        self.block(self.declaration(), &[], true).then_ignore(just(Token::End)).boxed()
    }

    /// Every cycle in the grammar goes through `recursive`. `Recursive::declare` would leak it.
    pub(super) fn declaration(&'t self) -> Rule<'t, DeclKind<'a>> {
        recursive(|decl| self.declaration_of(self.nested(decl))).boxed()
    }

    /// An expression whose `let`s hold `decl`, and its parts, which work for as long as it lives.
    pub(super) fn expression_of(&'t self, decl: Rule<'t, DeclKind<'a>>) -> (Rule<'t, E<'a>>, Rc<Parts<'a, 't>>) {
        let mut parts = None;
        let expr = recursive(|expr| {
            self.expression(
                parts.insert(self.parts(expr.boxed(), self.block(decl, &[Token::Within], false))),
                Level::Binder,
            )
        });
        (expr.boxed(), parts.expect("`recursive` calls its closure"))
    }

    fn declaration_of(&'t self, decl: Rule<'t, DeclKind<'a>>) -> Rule<'t, DeclKind<'a>> {
        let (expr, parts) = self.expression_of(decl.clone());
        let (name, names) = (self.name(), self.commas(self.name(), 1));
        let named = |keyword| name.delimited_by(just(keyword), just(Token::Define));
        let variant = name.then(just(Token::Dot).ignore_then(expr.clone()).or_not());
        let variants =
            variant.map(|(name, fields)| Variant { name, fields }).separated_by(just(Token::Bar)).at_least(1);
        let variants = variants.collect::<Vec<_>>().map(|variants| self.tree.list(&variants));
        let arguments = self.commas(expr.clone(), 1).delimited_by(just(Token::Open), just(Token::Close));
        let arguments = arguments.or_not().map(Option::unwrap_or_default);
        let channel = just(Token::Channel)
            .ignore_then(names.clone())
            .then(just(Token::Colon).ignore_then(expr.clone()).or_not())
            .map(|(names, fields)| DeclKind::Channel(names, fields));
        let datatype = named(Token::Datatype).then(variants.clone());
        let datatype = datatype.map(|(name, variants)| DeclKind::Datatype(name, variants));
        let subtype = named(Token::Subtype).then(variants).map(|(name, variants)| DeclKind::Subtype(name, variants));
        let nametype = named(Token::Nametype).then(expr.clone()).map(|(name, set)| DeclKind::Nametype(name, set));
        let assertion = self.assertion(&expr);
        let transparent = just(Token::Transparent).ignore_then(names.clone()).map(DeclKind::Transparent);
        let external = just(Token::External).ignore_then(names.clone()).map(DeclKind::External);
        let print = just(Token::Print).map_with(|_, e| self.print(self.span(e.span())));
        let instance = named(Token::Instance)
            .then(name)
            .then(arguments.clone())
            .map(|((name, module), arguments)| DeclKind::Instance(name, module, arguments));
        let module = just(Token::Module)
            .ignore_then(name.then(arguments.clone()))
            .then(self.block(decl.clone(), &[Token::Exports], true).then_ignore(just(Token::Exports)))
            .then(self.block(decl.clone(), &[Token::EndModule], true).then_ignore(just(Token::EndModule)))
            .map(|(((name, parameters), private), public)| {
                DeclKind::Module(self.tree.one(Module { name, parameters, private, public }))
            });
        let section = just(Token::Timed)
            .map_with(|_, e| self.node(e.span(), Kind::Name("tock")))
            .then(arguments)
            .then(self.block(decl, &[Token::SetClose], true).delimited_by(just(Token::SetOpen), just(Token::SetClose)))
            .map(|((tock, arguments), decls)| self.section(tock, arguments, decls));
        let annotation = names.then_ignore(just(Token::HasType)).then(self.scheme());
        let annotation = annotation.map(|(names, scheme)| DeclKind::Annotation(names, scheme));
        let definition = expr.clone().then_ignore(just(Token::Define)).then(expr.clone());
        let definition = definition.map(|(left, body)| self.definition(left, body));
        let actions = self.actions(&parts);
        by_hand(move |cursor| {
            use Token::*;
            let at = position(cursor);
            // A `choice` would build a fault for each rule before the right one.
            match (self.token(at), self.token(at + 1)) {
                (Name, Comma | HasType) => cursor.parse(&annotation),
                (Name, Name) if self.starts_action_system(at) => cursor.parse(&actions),
                (Name, Name) if self.text_at(at) == "termination" => self.termination(cursor),
                (Channel, _) => cursor.parse(&channel),
                (Datatype, _) => cursor.parse(&datatype),
                (Subtype, _) => cursor.parse(&subtype),
                (Nametype, _) => cursor.parse(&nametype),
                (Assert, _) => cursor.parse(&assertion),
                (Transparent, _) => cursor.parse(&transparent),
                (External, _) => cursor.parse(&external),
                (Print, _) => cursor.parse(print),
                (Instance, _) => cursor.parse(&instance),
                (Module, _) => cursor.parse(&module),
                (Timed, _) => cursor.parse(&section),
                (first, _) if first.may_start_line() || first.ends_operand() || first == SeqOpen => {
                    cursor.parse(&definition)
                }
                _ => Err(Fault::wanted(at, "a declaration")),
            }
        })
        .boxed()
    }

    fn print(&self, line: Span) -> DeclKind<'a> {
        let rest = line.start as usize + "print".len()..line.end as usize;
        let after_blank = rest.start + blank_length(&self.text.as_bytes()[rest.start..]);
        let unread = || self.tree.expr(Span::new(after_blank, rest.end.max(after_blank)), Kind::Error);
        // `print print print …` would otherwise be read once for each word.
        let starts_blank = |after: &str| blank_length(after.as_bytes()) > 0;
        let is_nested = self.text[rest.clone()].split("print").skip(1).any(starts_blank);
        let printed = if is_nested { None } else { parse_expression(self.tree, self.text, rest.clone()) };
        DeclKind::Print(printed.unwrap_or_else(unread))
    }

    fn termination(&self, cursor: &mut Cursor<'t, '_>) -> Result<DeclKind<'a>, Fault> {
        cursor.skip();
        let termination = match self.text_at(position(cursor)) {
            "signal" => Termination::Signal,
            "refusable" => Termination::Refusable,
            _ => return Err(Fault::wanted(position(cursor), "`signal` or `refusable`")),
        };
        cursor.skip();
        Ok(DeclKind::Termination(termination))
    }

    fn section(&self, tock: E<'a>, arguments: &[E<'a>], decls: &'a [Decl<'a>]) -> DeclKind<'a> {
        if let Some(third) = arguments.get(2) {
            let message = "`Timed` takes at most two arguments: the time of each event, and delta";
            self.errors.borrow_mut().push(Diagnostic::error(third.span, message));
        }
        let (takes, delta) = (arguments.first().copied(), arguments.get(1).copied());
        DeclKind::Timed(self.tree.one(Section { takes, delta, tock, decls }))
    }

    fn definition(&self, left: E<'a>, body: E<'a>) -> DeclKind<'a> {
        let (mut name, mut parameters) = (left, smallvec::SmallVec::<[_; 2]>::new());
        while let Kind::Apply(function, arguments) = name.kind {
            parameters.push(arguments);
            name = function;
        }
        if parameters.is_empty() || !matches!(name.kind, Kind::Name(_)) {
            return DeclKind::Value(left, body);
        }
        let parameters = self.tree.collect(parameters.into_iter().rev());
        DeclKind::Function(self.tree.list(&[Clause { name, parameters, body }]))
    }

    /// Declarations up to one of `closers`. A block that `recovers` reports a bad declaration and goes on.
    fn block(&'t self, decl: Rule<'t, DeclKind<'a>>, closers: &'static [Token], recovers: bool) -> Block<'a, 't> {
        let closes = move |token| token == Token::End || closers.contains(&token);
        let read = move |cursor: &mut Cursor<'t, '_>| {
            let mut decls = Vec::new();
            loop {
                while cursor.peek() == Some(Token::Separator) {
                    cursor.skip();
                }
                let (start, checkpoint) = (position(cursor), cursor.save());
                if closes(self.token(start)) {
                    return Ok(self.join_clauses(&mut decls));
                }
                let read = cursor.parse(&decl).and_then(|kind| match self.token(position(cursor)) {
                    next if next == Token::Separator || closes(next) => Ok(kind),
                    _ => {
                        Err(Fault::wanted(position(cursor), if recovers { "the end of the line" } else { "`within`" }))
                    }
                });
                match read {
                    Ok(kind) => {
                        decls.push(Decl {
                            span: self.span((start..position(cursor)).into()),
                            origin: Origin::Written,
                            kind,
                        });
                    }
                    Err(fault) if recovers => {
                        let end = self.resumption(start, fault.at, closers);
                        self.errors.borrow_mut().extend(self.explain(start, fault));
                        decls.extend(self.salvage(start, end));
                        if position(cursor) > end {
                            cursor.rewind(checkpoint);
                        }
                        (position(cursor)..end).for_each(|_| cursor.skip());
                    }
                    Err(fault) => return Err(fault),
                }
            }
        };
        by_hand(move |cursor| {
            let (outer, at) = (self.scopes.get(), position(cursor));
            if outer > MAX_SCOPES {
                let message = format!("these declarations are nested more deeply than the limit of {MAX_SCOPES}");
                return Err(Fault::said(self.lexed.tokens.len() - 1, Diagnostic::error(self.span_at(at), message)));
            }
            self.scopes.set(outer + 1);
            let decls = read(cursor);
            self.scopes.set(outer);
            decls
        })
        .boxed()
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
        let (most, mut braces) = (indent(start).unwrap_or(usize::MAX), 0_isize);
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
        let (mut read, mut kept) = (0, 0);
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
