//! Which expressions are patterns, and what they bind.

use super::{Resolver, is_qualified};
use crate::analysis::Meaning;
use crate::limits::stack::grow;
use crate::source::Diagnostic;
use crate::syntax::*;

impl<'a> Resolver<'a> {
    pub(super) fn pattern(&mut self, pattern: E<'a>) {
        self.bind(pattern, Meaning::Variable);
        self.qualified_constants(pattern);
    }

    /// These wait until every module has been declared.
    pub(super) fn qualified_constants(&mut self, pattern: E<'a>) {
        pattern.each_descendant(&mut |name| {
            if is_qualified(name.name()) && self.refer(name).is_some() && !self.out.names.is_constant(name) {
                let error =
                    Diagnostic::error(name.span, "in a pattern, a qualified name must be a channel or a constructor");
                let hint = "a property that is used outside its module can match only what the module exports";
                self.report(if self.in_specification { error.hint(hint) } else { error });
            }
        });
    }

    pub(super) fn bind(&mut self, pattern: E<'a>, meaning: Meaning<'a>) {
        let error = |message: &str| Diagnostic::error(pattern.span, message);
        match pattern.kind {
            Kind::Name(text) if is_qualified(text) => {}
            Kind::Name(text) => {
                self.find(text).into_iter().for_each(|id| self.point(pattern, id));
                if !self.out.names.is_constant(pattern) {
                    let id = self.introduce(pattern, meaning);
                    self.declare(id);
                }
            }
            Kind::Int(_) | Kind::Bool(_) | Kind::Char(_) | Kind::Str(_) | Kind::Wildcard => {}
            Kind::Unary(Unary::Negate, Expr { kind: Kind::Int(_), .. }) => {}
            Kind::Binary(Binary::Concat, ..) => {
                let parts = pattern.operands(Binary::Concat);
                if parts.iter().filter(|part| !has_known_length(part)).count() > 1 {
                    self.report(error("only one part of a `^` pattern may have an unknown length"));
                }
                parts.into_iter().for_each(|part| grow(|| self.bind(part, meaning)));
            }
            Kind::Tuple(_)
            | Kind::Listed(Shape::Seq, _, [])
            | Kind::Listed(Shape::Set, [] | [_], [])
            | Kind::Binary(Binary::Dot | Binary::Both, ..) => pattern.each_child(&mut |part| self.bind(part, meaning)),
            _ => {
                self.report(match pattern.kind {
                    Kind::Listed(Shape::Set, _, []) => error("a set pattern has at most one element"),
                    _ => error("this is not a pattern")
                        .hint("a pattern is made of names, literals, `_`, tuples, sequences and dots; to send a value use `!`"),
                });
                // Its names are bound all the same, so that their uses raise no further errors.
                pattern.each_descendant(&mut |name| {
                    if matches!(name.kind, Kind::Name(text) if self.find(text).is_none()) {
                        self.bind(name, meaning);
                    }
                });
            }
        }
    }
}

fn has_known_length(pattern: E) -> bool {
    grow(|| match pattern.kind {
        Kind::Listed(..) | Kind::Str(_) => true,
        Kind::Binary(Binary::Both, left, right) => has_known_length(left) || has_known_length(right),
        Kind::Binary(Binary::Concat, left, right) => has_known_length(left) && has_known_length(right),
        _ => false,
    })
}
