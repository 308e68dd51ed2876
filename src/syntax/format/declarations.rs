//! The layout of declarations, assertions and commands.

use super::gaps::Break;
use super::{Doc, Formatter};
use crate::limits::stack::grow;
use crate::syntax::lexer::Token;
use crate::syntax::*;
use pretty::DocAllocator;
use std::slice::Iter;

impl<'d> Formatter<'d> {
    pub fn script(mut self, decls: &[Decl<'d>]) -> Doc<'d> {
        self.opening().append(self.declarations(decls, Break::Hard)).append(self.closing())
    }

    /// One to a line, with `edge` before the first.
    pub fn declarations(&mut self, decls: &[Decl<'d>], edge: Break) -> Doc<'d> {
        // A passive block may hold only some clauses of a function, so each clause is a line of its own.
        let mut lines = Vec::new();
        for decl in decls {
            match decl.kind {
                DeclKind::Function(clauses) => {
                    lines.extend(clauses.chunks(1).map(|clause| Decl { kind: DeclKind::Function(clause), ..*decl }));
                }
                _ => lines.push(*decl),
            }
        }
        self.lines(&mut lines.iter(), edge, false)
    }

    /// The tree has no passive blocks, so the tokens say where each starts and ends.
    fn lines(&mut self, decls: &mut Iter<Decl<'d>>, mut edge: Break, is_passive: bool) -> Doc<'d> {
        let mut doc = self.arena.nil();
        loop {
            let wanted = std::mem::replace(&mut edge, Break::Hard);
            if self.next_word() == "passive" && self.after_next() == Token::SetOpen {
                doc = doc.append(self.gap(wanted)).append(self.token()).append(self.token());
                doc = doc.append(grow(|| self.block(|this| this.lines(decls, Break::Hard, true))));
            } else if is_passive && self.next() == Token::SetClose {
                return doc;
            } else if let Some(decl) = decls.next() {
                doc = doc.append(self.gap(wanted));
                if self.next_word() == "passive" && self.after_next() == Token::Name {
                    doc = doc.append(self.token());
                }
                doc = doc.append(grow(|| self.declaration(decl)));
            } else {
                return doc;
            }
        }
    }

    /// Indented lines, and then the token that closes them.
    fn block(&mut self, lines: impl FnOnce(&mut Self) -> Doc<'d>) -> Doc<'d> {
        let lines = self.nested(lines);
        let (comments, end) = self.split_gap(Break::Hard);
        lines.append(comments.nest(2)).append(end).append(self.token())
    }

    fn declaration(&mut self, decl: &Decl<'d>) -> Doc<'d> {
        match decl.kind {
            DeclKind::Function(clauses) => self.clause(&clauses[0]),
            DeclKind::Property(clause) => self.clause(clause),
            DeclKind::Value(name, body @ Expr { kind: Kind::Actions(_), .. }) => {
                self.clause(&Clause { name, parameters: &[], body })
            }
            DeclKind::Value(pattern, body) => self.expr(pattern).append(self.defined_as(body)),
            DeclKind::Nametype(_, set) => self.token().append(self.token()).append(self.defined_as(set)),
            DeclKind::Channel(names, fields) => {
                let names = self.token().append(self.aligned(|this| this.run(names[names.len() - 1].span.end, &[])));
                names.append(fields.map(|fields| self.token().append(self.hung(|this| this.expr(fields)))))
            }
            DeclKind::Datatype(_, variants) | DeclKind::Subtype(_, variants) => {
                let head = self.token().append(self.token()).append(self.token());
                head.append(self.hung(|this| this.variants(variants)))
            }
            DeclKind::Assert(assertion) => self.token().append(self.nested(|this| this.assertion(decl, assertion))),
            DeclKind::Module(module) => {
                let mut head = self.token().append(self.token());
                if !module.parameters.is_empty() {
                    head = head.append(self.arguments(module.parameters));
                }
                let private = self.block(|this| this.declarations(module.private, Break::Hard));
                head.append(private).append(self.block(|this| this.declarations(module.public, Break::Hard)))
            }
            DeclKind::Timed(section) => {
                let mut head = self.token();
                let arguments = Vec::from_iter(section.takes.into_iter().chain(section.delta));
                if !arguments.is_empty() {
                    head = head.append(self.arguments(&arguments));
                }
                head.append(self.token()).append(self.block(|this| this.declarations(section.decls, Break::Hard)))
            }
            DeclKind::Instance(_, module, arguments) => {
                let head = self.run(module.span.end, &[]);
                head.append((!arguments.is_empty()).then(|| self.arguments(arguments)))
            }
            DeclKind::Transparent(_) | DeclKind::External(_) | DeclKind::Annotation(..) => {
                self.nested(|this| this.run(decl.span.end, &[]))
            }
            DeclKind::Print(_) | DeclKind::Termination(_) | DeclKind::Comment(_) => self.run(decl.span.end, &[]),
        }
    }

    fn clause(&mut self, clause: &Clause<'d>) -> Doc<'d> {
        // `actions` or `property` may come before the name, and brackets may stand round it or round the whole left side.
        let mut doc = self.run(clause.name.span.end, &[]);
        let mut parameters = clause.parameters.iter();
        while matches!(self.next(), Token::Open | Token::Close) {
            doc = doc.append(match self.next() {
                Token::Open => self.nested(|this| this.arguments(parameters.next().unwrap_or(&&[][..]))),
                _ => self.token(),
            });
        }
        match clause.body.kind {
            Kind::Actions(_) => doc.append(self.expr(clause.body)),
            _ => doc.append(self.defined_as(clause.body)),
        }
    }

    /// From the `=` on.
    fn defined_as(&mut self, body: E<'d>) -> Doc<'d> {
        self.token().append(self.hung(|this| this.expr(body)))
    }

    /// Bare constructors fill their lines. Others share one line, or have one each.
    fn variants(&mut self, variants: &[Variant<'d>]) -> Doc<'d> {
        let are_bare = variants.iter().all(|variant| variant.fields.is_none());
        let mut doc =
            self.arena.nil().append((variants.len() > 1).then(|| self.arena.text("  ").flat_alt(self.arena.nil())));
        for (at, variant) in variants.iter().enumerate() {
            let mut part = self.arena.nil();
            if at > 0 {
                let between = if self.is_at_line_edge() { Break::Hard } else { Break::Line };
                self.lead_with_operator();
                part = self.gap(between).append(self.token());
            }
            part = part.append(self.token());
            if let Some(fields) = variant.fields {
                part = part.append(self.token()).append(self.aligned(|this| this.expr(fields)));
            }
            doc = doc.append(if are_bare && at > 0 { part.group() } else { part });
        }
        doc.group()
    }

    /// After `assert`. A long one breaks before its claim and its options.
    fn assertion(&mut self, decl: &Decl<'d>, assertion: &Assertion<'d>) -> Doc<'d> {
        let mut doc = self.arena.nil().append(assertion.negated.then(|| self.token()));
        let mut parts = Vec::new();
        Assertion { tock: None, ..*assertion }.each_expr(&mut |part| parts.push(part));
        parts.sort_by_key(|part| part.span.start);
        doc = doc.append(self.aligned(|this| this.expr(parts[0])));
        while self.is_before(decl.span.end) {
            doc = doc.append(self.gap(Break::Line)).append(self.token());
            let end = self.next_property().min(decl.span.end);
            if self.is_before(end) {
                doc = doc.append(self.gap(Break::Space)).append(self.aligned(|this| this.run(end, &parts[1..])));
            }
        }
        doc.group()
    }

    /// From the `{` on. The tree has lost the order of the items, so their keywords say which comes next.
    pub fn action_system(&mut self, system: &ActionSystem<'d>) -> Doc<'d> {
        let mut variables = system.variables.chunk_by(|a, b| a.values.id == b.values.id);
        let mut actions = system.actions.iter();
        self.token().append(self.block(|this| {
            let mut doc = this.arena.nil();
            while this.next() == Token::Name {
                let keyword = this.next_word();
                let line = this.gap(Break::Hard).append(this.token());
                doc = doc.append(line).append(match keyword {
                    "var" => variables.next().map(|declared| this.variables(declared)),
                    "action" => actions.next().map(|&(action, command)| {
                        let head = this.gap(Break::Space).append(this.action(action)).append(this.token());
                        head.append(this.hung(|this| this.command(command)))
                    }),
                    _ => Some(this.gap(Break::Space).nest(2).append(this.aligned(|this| this.command(system.init)))),
                });
            }
            doc
        }))
    }

    /// After one `var`.
    fn variables(&mut self, declared: &[Variable<'d>]) -> Doc<'d> {
        let places = self.aligned(|this| {
            let mut doc = this.arena.nil();
            for variable in declared {
                doc = doc.append(this.token()).append(variable.indices.map(|indices| this.arguments(&[indices])));
                doc = doc.append(this.token());
            }
            doc
        });
        let values = self.aligned(|this| this.expr(declared[0].values));
        places.append(values).append(declared[0].first.map(|first| self.defined_as(first)))
    }

    fn command(&mut self, command: &Command<'d>) -> Doc<'d> {
        let space = self.space();
        // The span of a command takes in its brackets, so those of its first part start later.
        let is_bracketed = self.next() == Token::Open
            && match command.kind {
                CommandKind::Then(parts) | CommandKind::Either(parts) => self.is_before(parts[0].span.start),
                _ => true,
            };
        space.append(grow(|| match is_bracketed {
            true => self.token().append(self.aligned(|this| this.command(command))).append(self.token()),
            false => self.bare_command(command),
        }))
    }

    fn bare_command(&mut self, command: &Command<'d>) -> Doc<'d> {
        let condition = |this: &mut Self, condition| {
            this.token().append(this.gap(Break::Space).nest(2)).append(this.aligned(|this| this.expr(condition)))
        };
        match command.kind {
            CommandKind::Skip | CommandKind::Abort => self.token(),
            CommandKind::Assign(pairs) => {
                let mut doc = self.arena.nil();
                for part in pairs.iter().map(|pair| pair.0).chain(pairs.iter().map(|pair| pair.1)).enumerate() {
                    doc = doc.append((part.0 > 0).then(|| self.token())).append(self.aligned(|this| this.expr(part.1)));
                }
                doc.nest(2)
            }
            // With no blanks round `::`, the last place and the set are one token.
            CommandKind::Choose(places, set) if places.span.end + 2 == set.span.start => self.run(set.span.end, &[]),
            CommandKind::Choose(places, set) => {
                let places = self.run(places.span.end, &places.places());
                places.append(self.defined_as(set))
            }
            CommandKind::When(guard) => condition(self, guard),
            CommandKind::Then(parts) => {
                let mut doc = self.command(&parts[0]);
                for part in &parts[1..] {
                    let between = if self.is_at_line_edge() { Break::Hard } else { Break::Line };
                    doc = doc.append(self.token()).append(self.gap(between)).append(self.command(part));
                }
                doc.group()
            }
            CommandKind::Either(parts) => {
                let mut doc = self.arena.text("    ").flat_alt(self.arena.nil());
                doc = doc.append(self.aligned(|this| this.command(&parts[0])));
                for part in &parts[1..] {
                    let between = if self.is_at_line_edge() { Break::Hard } else { Break::Line };
                    self.lead_with_operator();
                    doc = doc
                        .append(self.gap(between))
                        .append(self.token())
                        .append(self.aligned(|this| this.command(part)));
                }
                doc.group()
            }
            CommandKind::If(guard, yes, no) => {
                let mut doc = condition(self, guard).append(self.token()).append(self.hung(|this| this.command(yes)));
                if no.span.start < no.span.end {
                    doc = doc
                        .append(self.gap(Break::Line))
                        .append(self.token())
                        .append(self.hung(|this| this.command(no)));
                }
                doc.group()
            }
            CommandKind::While(guard, body) => {
                let head = condition(self, guard).append(self.token());
                head.append(self.hung(|this| this.command(body)))
            }
            CommandKind::Let(name, value, body) => {
                let head = condition(self, name).append(self.defined_as(value));
                let head = head.append(self.gap(Break::Space)).append(self.token());
                head.append(self.hung(|this| this.command(body)))
            }
        }
    }
}
