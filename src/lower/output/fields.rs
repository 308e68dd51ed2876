//! The fields of a prefix as generators, for encodings that need its events as values.

use super::build::Builder;
use super::helpers::Helper;
use crate::analysis::{Builtin, Names};
use crate::syntax::*;

/// `c$x?y!z` is `|~| chosen @ [] offered @ event`.
pub struct Spread<'a> {
    pub chosen: Vec<Stmt<'a>>,
    pub offered: Vec<Stmt<'a>>,
    pub event: E<'a>,
    /// The prefix once its `$` fields have been chosen.
    pub rest: Action<'a>,
}

/// Whether a field takes every value.
pub fn is_free_input(names: &Names, field: &Field) -> bool {
    let is_free = |pattern: E| matches!(pattern.kind, Kind::Name(_) | Kind::Wildcard) && !names.is_constant(pattern);
    matches!(*field, Field::Input(pattern, None) if is_free(pattern))
}

impl<'a> Builder<'a> {
    pub fn spread(&self, action: Action<'a>) -> Spread<'a> {
        let fields = self.tree.collect(action.fields.iter().map(|field| match *field {
            Field::Input(pattern, set) => Field::Input(self.without_wildcards(pattern), set),
            Field::Choose(pattern, set) => Field::Choose(self.without_wildcards(pattern), set),
            output => output,
        }));
        let rest = Action { head: action.head, fields };
        let mut spread = Spread { chosen: Vec::new(), offered: Vec::new(), event: action.head, rest };
        for (at, field) in fields.iter().enumerate() {
            let (pattern, set, stmts) = match *field {
                Field::Input(pattern, set) => (pattern, set, &mut spread.offered),
                Field::Choose(pattern, set) => (pattern, set, &mut spread.chosen),
                Field::Output(value) => {
                    spread.event = self.dot(spread.event, value);
                    continue;
                }
            };
            let source = set.unwrap_or_else(|| self.field_values(spread.event, pattern, at + 1 == fields.len()));
            stmts.push(Stmt::Generator(pattern, source));
            spread.event = self.dot(spread.event, pattern);
            if matches!(field, Field::Choose(..)) {
                spread.rest = Action { head: spread.event, fields: &fields[at + 1..] };
            }
        }
        spread
    }

    /// The set of the events of a prefix that has no `$` field.
    pub fn events_of(&self, names: &Names, action: Action<'a>) -> E<'a> {
        let is_free = |field: &&Field| is_free_input(names, field);
        let fixed = action.fields.len() - action.fields.iter().rev().take_while(is_free).count();
        let start = self.spread(Action { head: action.head, fields: &action.fields[..fixed] });
        if start.offered.is_empty() && fixed < action.fields.len() {
            return self.productions(&[start.event]);
        }
        let whole = self.spread(action);
        self.listed(Shape::Set, &[whole.event], &whole.offered)
    }

    /// All that can follow `partial`, to the end of the event.
    pub fn extensions(&self, partial: E<'a>) -> E<'a> {
        // As an argument, `c.i` would make an `i` of unknown type stand for all of `c`'s fields.
        match partial.operands(Binary::Dot)[..] {
            [_] | [.., Expr { kind: Kind::Int(_) | Kind::Binary(..), .. }] => {
                self.builtin(Builtin::Extensions, &[partial])
            }
            _ => self.helper(Helper::FieldsAfter, &[self.productions(&[partial]), partial]),
        }
    }

    /// The values of `pattern`, as the next fields of `partial`.
    pub fn field_values(&self, partial: E<'a>, pattern: E<'a>, is_last: bool) -> E<'a> {
        if is_last {
            return self.extensions(partial);
        }
        let with_rest = self.dot(pattern, self.node(Kind::Wildcard));
        self.listed(Shape::Set, &[pattern], &[Stmt::Generator(with_rest, self.extensions(partial))])
    }

    /// A pattern that is also an expression for what it matched.
    pub fn without_wildcards(&self, pattern: E<'a>) -> E<'a> {
        match pattern.kind {
            Kind::Wildcard => self.name(self.fresh("any")),
            _ => self.tree.map(pattern, &mut |part| self.without_wildcards(part)),
        }
    }
}
