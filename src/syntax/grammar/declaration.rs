//! Each kind of declaration.

use super::expression::Parts;
use super::{Cursor, Fault, Grammar, Rule, Token, by_hand, parse_expression, position};
use crate::source::{Diagnostic, Span, blank_length};
use crate::syntax::precedence::Level;
use crate::syntax::*;
use chumsky::prelude::*;
use std::rc::Rc;

impl<'a: 't, 't> Grammar<'a, 't> {
    pub(super) fn script(&'t self) -> Rule<'t, &'a [Decl<'a>]> {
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
        let inner = decl.clone();
        let name = self.name();
        let names = self.commas(self.name(), 1);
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
        let property = self.named_formula(&expr);
        by_hand(move |cursor| {
            use Token::*;
            let at = position(cursor);
            // A `choice` would build a fault for each rule before the right one.
            match (self.token(at), self.token(at + 1)) {
                (Name, Comma | HasType) => cursor.parse(&annotation),
                (Name, Name | Assert | Timed | Module | Instance | Channel) if self.text_at(at) == "passive" => {
                    self.passive_definition(cursor, &inner)
                }
                (Name, Name) if self.starts_action_system(at) => cursor.parse(&actions),
                (Name, Name) if self.text_at(at) == "termination" => self.termination(cursor),
                (Name, Name) if self.text_at(at) == "property" => cursor.parse(&property),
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

    /// `property Name(x, y) = F`
    fn named_formula(&'t self, expr: &Rule<'t, E<'a>>) -> Rule<'t, DeclKind<'a>> {
        let head = self.word("property").ignore_then(self.name()).then(self.arguments(expr).or_not());
        let expr = expr.clone();
        let formula = by_hand(move |cursor| self.with_specification(true, || cursor.parse(&expr)));
        let declared = |((name, parameters), body): ((_, Option<_>), _)| {
            DeclKind::Property(self.tree.one(Clause { name, parameters: self.tree.collect(parameters), body }))
        };
        head.then_ignore(just(Token::Define)).then(formula).map(declared).boxed()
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
        let takes = arguments.first().copied();
        let delta = arguments.get(1).copied();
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
}
